"""The worst or best of a component whose availability need not be monotone in its parameters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np

from relframe.arrays import Array
from relframe.laws.imprecise import Imprecise, Quantity
from relframe.model.system import Component, Lifetime, System
from relframe.toolkit.cases import Case
from relframe.toolkit.upkeep.periods import Period
from relframe.toolkit.upkeep.process import Flow, Pair, Process
from relframe.toolkit.upkeep.proof_tests import Schedule
from relframe.toolkit.upkeep.samples import with_values

_MOST_VALUES = 6


def values_of(component: Component) -> list[Imprecise]:
    """The imprecise numbers of a repaired component."""
    assert isinstance(component.data, Lifetime)
    assert component.upkeep is not None
    values = (*component.data.parameters, *component.upkeep.parameters())
    return list(dict.fromkeys(value for value in values if isinstance(value, Imprecise)))


def corners(system: System, component: Component, case: Case) -> list[Component]:
    """The component with each imprecise value at either end of its cut."""
    values = values_of(component)
    if len(values) > _MOST_VALUES:
        message = (
            f"the range of '{component.declared}' comes from the corners of its imprecise values, "
            f"and it has more than {_MOST_VALUES}"
        )
        raise system.error(component, message, "make some of them precise, or use 'bayesian'")
    found = []
    for ends in product(*({case.value(v, False), case.value(v, True)} for v in values)):
        numbers: dict[Quantity, Quantity] = dict(zip(values, ends, strict=True))
        found.append(with_values(component, lambda value: numbers.get(value, value)))  # noqa: B023
    return found


def at_open_end(corner: Component, best: bool) -> bool | None:
    """None for a valid corner. Otherwise whether it is always up: if that is the limit there, or
    for want of a known limit, whether this is the best case."""
    assert isinstance(corner.data, Lifetime)
    assert corner.upkeep is not None
    assert corner.upkeep.repair is not None
    verdicts = set()
    for time, longer_helps in ((corner.data, True), (corner.upkeep.repair, False)):
        declared = time.law.parameters_for(len(time.parameters))
        for value, parameter in zip(time.parameters, declared, strict=True):
            assert not isinstance(value, Imprecise)
            if math.isinf(value) or (parameter.strict and value <= parameter.low):
                longer = (value == math.inf) == (parameter.effect == "longer")
                directed = parameter.effect in ("longer", "shorter")
                verdicts.add(longer == longer_helps if directed else best)
    return None if not verdicts else verdicts.pop() if len(verdicts) == 1 else best


class Envelope(Process):
    """Each component at the worst or the best of its corners: at each time, and in the long run at
    the corner with that average. The `corners` are rows of another process, of which `counts` says
    how many each component has, in order. `schedules` has each one's tests, if any."""

    def __init__(
        self, corners: Process, counts: Sequence[int], best: bool, schedules: Sequence[Schedule]
    ) -> None:
        self._corners, self._best, self._schedules = corners, best, schedules
        self._starts = np.cumsum(counts) - counts

    def at(self, times: Array) -> Pair:
        up, down = self._corners.at(times)
        of_up, of_down = (np.maximum, np.minimum) if self._best else (np.minimum, np.maximum)
        return of_up.reduceat(up, self._starts), of_down.reduceat(down, self._starts)

    def in_cycle(self, times: Array) -> Flow:
        return Flow(*(values[self._chosen] for values in self._corners.in_cycle(times)))

    def quickest(self) -> float:
        return self._corners.quickest()

    def breaks(self, horizon: float) -> Array:
        return self._corners.breaks(horizon)

    @cached_property
    def _chosen(self) -> Array:
        def down(times: Array) -> Array:
            return self._corners.in_cycle(times).down[..., 0]

        averages: dict[Schedule | None, list[Array]] = {}
        chosen = self._starts.copy()
        for owner, schedule in enumerate(self._schedules or [None] * len(chosen)):
            if schedule not in averages:
                times, weights = (
                    Period([schedule], 1).plain_rule(self.quickest())
                    if schedule
                    else (np.zeros(1), np.ones(1))
                )
                averages[schedule] = np.split(down(times) @ weights, self._starts[1:])
            own = averages[schedule][owner]
            chosen[owner] += own.argmin() if self._best else own.argmax()
        return np.asarray(chosen)
