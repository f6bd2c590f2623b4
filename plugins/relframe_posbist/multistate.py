"""Multi-state systems under possibility: the generating function with max and min in the place
of sum and product."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from relframe.plugin import Array, Imprecise, MultiStateTheory, Quantity, StateArrays, System
from relframe.toolkit import AlphaCuts, StateSpace
from relframe_posbist.measures import columns

_TIE = 1e-12  # a performance within this share of the demand reaches it
_NEARLY_ONE = 1.000001e-6
_FAINTEST = 1e-300  # a possibility below this is 0


class MultiStatePosbist(MultiStateTheory):
    """Reads the states' probabilities as possibility degrees. Raises ModelError unless each
    component's largest is 1."""

    name = "posbist"
    band = "necessity"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._space = space = StateSpace(self)
        largest = space.per_component(np.maximum, space.nominal_probabilities)
        for component, degree in zip(space.components, largest.tolist(), strict=True):
            if abs(degree - 1) > _NEARLY_ONE:
                raise system.error(
                    component,
                    f"under posbist the states of '{component.declared}' need possibility "
                    f"degrees, the largest being 1, not {degree:.12g}",
                    "give them in a block: under posbist { component ... }",
                )
        degree_of = {value: _degree(value) for value in set(space.probabilities)}
        degrees = np.array([degree_of[value] for value in space.probabilities])
        self._degrees = np.minimum(degrees / largest[space.owner], 1)
        self._performances = AlphaCuts(space.performances, self.read_value)

    def meets(self, demands: Sequence[Quantity]) -> tuple[Array, Array]:
        """The possibility of reaching each demand, and 1 less that."""
        possible = self._possibility_of_meeting(demands)
        return possible, 1 - possible

    def columns(self, times: Array) -> Mapping[str, Array]:
        """The further measures of posbist, such as the necessity of reaching the demand."""
        works = np.repeat(self._possibility_of_meeting([self.demand]), len(times))
        fails = np.repeat(self._possibility_of_missing(), len(times))
        return columns(times, works, fails, works)

    def states(self) -> StateArrays:
        """Each nominal performance that the system can have, with its possibility degree."""
        self.note("Under posbist, a state's probability is its possibility degree.")
        self.note_nominal("performances", self._space.performances)
        terms = self._space.terms(self._space.nominal_performances)
        degree = terms.combine(self._degrees, times=np.minimum, plus=np.maximum)
        # The credibilistic expected value: the integral of Cr{performance >= x}.
        at_least = np.maximum.accumulate(degree[::-1])[::-1]
        below = np.maximum.accumulate(np.concatenate([[0], degree[:-1]]))
        expected = np.diff(terms.performance, prepend=0) @ (at_least + 1 - below) / 2
        return StateArrays(degree, terms.performance, float(expected))

    def _possibility_of_meeting(self, demands: Sequence[Quantity]) -> Array:
        """The greatest α at which the best of the states that are that possible reach the demand.
        No other states can matter, so no terms need to be listed."""
        space, demand_cuts = self._space, AlphaCuts(demands, self.read_value)

        def can_meet(alpha: Array) -> Array:  # an α for each demand
            _, high = self._performances.at(alpha)
            lightest, _ = demand_cuts.at(alpha)
            possible = np.where(self._degrees[:, None] >= alpha, high, 0)
            best = space.system_performance(space.per_component(np.maximum, possible))
            return np.asarray(best >= np.diagonal(lightest) * (1 - _TIE))

        return _greatest(can_meet, len(demands))

    def _possibility_of_missing(self) -> Array:
        """The greatest α at which the worst of the states that are that possible fall short."""
        space, demand_cuts = self._space, AlphaCuts([self.demand], self.read_value)

        def can_miss(alpha: Array) -> Array:
            low, _ = self._performances.at(alpha)
            _, heaviest = demand_cuts.at(alpha)
            possible = np.where(self._degrees[:, None] >= alpha, low, np.inf)
            worst = space.system_performance(space.per_component(np.minimum, possible))
            return np.asarray(worst < heaviest[0] * (1 - _TIE))

        return _greatest(can_miss, 1)


def _degree(value: Quantity) -> float:
    """A fuzzy degree counts for the greatest α that its own α-cut reaches."""
    if isinstance(value, Imprecise):
        return float(_greatest(lambda alpha: value.alpha_cut(alpha)[1] >= alpha, 1)[0])
    return float(value)


def _greatest(holds: Callable[[Array], Array], count: int) -> Array:
    """For each of `count` tests, the greatest α in 0..1 at which it holds, given that it then
    holds at all below."""
    faintest, one = np.full(count, _FAINTEST), np.ones(count)
    # Positive floats are in the order of their bits, so halving those finds the very last one.
    low, high = faintest.view(np.int64), one.view(np.int64)
    while np.any(high - low > 1):
        middle = low + (high - low) // 2
        held = holds(middle.view(float))
        low, high = np.where(held, middle, low), np.where(held, high, middle)
    return np.where(holds(one), 1.0, np.where(holds(faintest), low.view(float), 0.0))
