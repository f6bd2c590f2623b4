"""Availability with random parameters: the means, over samples, of probability's results."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from relframe.plugin import Array, FirstFailure, Law, RepairTheory, System, Theory
from relframe.toolkit import (
    CLOCK_KINDS,
    POOL_KIND,
    STATE_BUDGET,
    Draws,
    RepairedSystem,
    any_imprecise,
    installed,
)
from relframe_bayesian import laws, summary, votes
from relframe_bayesian.samples import FEWEST, OPTIONS, Budget, is_random

_WORK = 1.5e8  # in the units of RepairedSystem.work, for a few seconds
_FIRST_FAILURES = 256  # samples of a small system, each of which takes Markov chains of its own
_STRUCTURES = 64
_CELLS = 1 << 21  # times × samples, held at once


class RepairedBayesian(RepairTheory):
    """With precise inputs, every answer is probability's own."""

    name = "bayesian"
    options = (*OPTIONS, STATE_BUDGET)
    node_kinds = frozenset((*Theory.node_kinds, *CLOCK_KINDS, POOL_KIND, "not", "xor"))
    probabilistic = True
    band = "lower"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        probability = installed("probability").repaired
        assert probability is not None
        budgets = {key: value for key, value in self.settings.items() if key.startswith("max_")}
        self._nominal = probability(system, budgets)
        self._random = is_random(system) or any_imprecise(self.upkeep_values())
        self.notes = [n for n in self._nominal.notes if not n.endswith("at their nominal values.")]
        self._nominal.notes = self.notes
        self._budget = Budget(system, self.settings)

    @classmethod
    def read_lifetime(cls, law: Law) -> Law:
        return laws.read_lifetime(law)

    @classmethod
    def read_value(cls, law: Law) -> Law:
        return laws.read_value(law)

    def long_run(self) -> tuple[float, float]:
        if not self._random:
            return self._nominal.long_run()
        up, down = summary.mean(self._long_runs).tolist()
        return up, down

    def long_run_columns(self) -> Mapping[str, float]:
        if self._random:
            spread = self._spread(self._long_runs[:1], self._long_runs[1:])
        else:
            spread = summary.no_spread(np.array(self.long_run()[:1]))
        return {name: float(values[0]) for name, values in spread.items()}

    def frequency(self) -> float | None:
        if not self._random:
            return self._nominal.frequency()
        found = [each for part in self._for_long_run if (each := part.frequency()) is not None]
        return float(np.concatenate(found).mean()) if found else None

    def availability(self, times: Array) -> tuple[Array, Array] | None:
        if not self._random:
            return self._nominal.availability(times)
        means = self._over_time(times, lambda *both: dict(enumerate(map(summary.mean, both))))
        return means[0], means[1]

    def availability_columns(self, times: Array) -> Mapping[str, Array]:
        if self._random:
            return self._over_time(times, self._spread)
        curve = self._nominal.availability(times)
        assert curve is not None
        return {**summary.no_spread(curve[0]), **self._nominal.availability_columns(times)}

    def average_unavailability(self, times: Array) -> Array:
        if not self._random:
            return self._nominal.average_unavailability(times)
        averages = [part.average(times) for part in self._for_curves]
        return np.asarray(np.average(averages, 0, [len(p.samples) for p in self._for_curves]))

    def first_failure(self, times: Array) -> FirstFailure | None:
        if not self._random:
            return self._nominal.first_failure(times)
        size = max(len(self.system.components) / 8, 1) ** 2
        count = self._budget.affordable(_FIRST_FAILURES / size)
        return RepairedSystem(self, draws=self._draws.first(count)).first_failure(times)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        if not self._random:
            return self._nominal.importance(time, nodes)
        first, *others = self._with_fewer(self._work[0] * 2 * len(nodes), "Importance")
        return first.importance(nodes, others)

    @cached_property
    def _work(self) -> tuple[float, float]:
        return RepairedSystem(self).work()

    @cached_property
    def _draws(self) -> Draws:
        budget = self._budget
        budget.require(self._usual(self._work[0]), "each takes a long run of its own")
        components = sorted(self.system.components, key=lambda component: component.declared)
        values = [x for c in components if c.upkeep for x in c.upkeep.parameters()]
        draws = budget.draw(list(dict.fromkeys(x for x in values if any_imprecise([x]))))
        classes = self._classes(draws)
        while budget.count > FEWEST and len(set(classes[: budget.count])) > budget.scaled(
            _STRUCTURES
        ):
            budget.halve("imprecise weights give each a structure of its own")
        if any(votes.is_rounded(v, draws) for v in votes.random_votes(self.system).values()):
            self.note("In a long wkn, drawn weights are rounded to three digits of the heaviest.")
        draws = draws.first(budget.count)
        budget.explain(draws, lambda text: self.note(text.replace("Reliability", "Availability")))
        return draws

    @cached_property
    def _for_long_run(self) -> list[RepairedSystem]:
        return self._parts(self._draws)

    @cached_property
    def _for_curves(self) -> list[RepairedSystem]:
        return self._with_fewer(self._work[1], "The curve")

    @cached_property
    def _long_runs(self) -> Array:
        return _in_order(self._for_long_run, RepairedSystem.long_run)

    def _usual(self, work: float) -> float:
        """A budget grows with the system's size. Here that is damped, as curves are dear."""
        return _WORK / work / math.sqrt(max(len(self.system.components) / 30, 1))

    def _with_fewer(self, work: float, what: str) -> list[RepairedSystem]:
        count = self._draws.count
        if (affordable := self._budget.affordable(self._usual(work))) >= count:
            return self._for_long_run
        self.note(
            f"{what} takes more work, so it is from the first {affordable:,} samples. Raising "
            "the option samples raises that number in proportion."
        )
        return self._parts(self._draws.first(affordable))

    def _classes(self, draws: Draws) -> Array:
        return votes.classes(list(votes.random_votes(self.system).values()), draws)

    def _parts(self, draws: Draws) -> list[RepairedSystem]:
        """One for each set of samples in which the weights decide alike."""
        classes, random_votes = self._classes(draws), votes.random_votes(self.system)
        parts: list[RepairedSystem] = []
        for first in np.unique(classes).tolist():
            system = votes.settled(self.system, random_votes, draws, first)
            samples, reuse = np.flatnonzero(classes == first), parts[0] if parts else None
            parts.append(RepairedSystem(self, system, draws=draws, samples=samples, reuse=reuse))
        return parts

    def _over_time(
        self, times: Array, summarise: Callable[[Array, Array], Mapping[Any, Array]]
    ) -> dict[Any, Array]:
        blocks = np.array_split(times, 1 + len(times) * self._draws.count // _CELLS)
        found = [
            summarise(*_in_order(self._for_curves, partial(RepairedSystem.at, times=block)))
            for block in blocks
        ]
        return {key: np.concatenate([each[key] for each in found]) for key in found[0]}

    def _spread(self, up: Array, down: Array) -> dict[str, Array]:
        self.note(summary.legend(self.settings["level"]).replace("reliability", "availability"))
        return summary.spread(up, down, self.settings["level"], self.note)


def _in_order(
    parts: Sequence[RepairedSystem], measure: Callable[[RepairedSystem], tuple[Array, Array]]
) -> Array:
    """Up and down in all the samples, in the order in which those are evenly spread."""
    order = np.argsort(np.concatenate([part.samples for part in parts]))
    return np.concatenate([measure(part) for part in parts], axis=-1)[..., order]
