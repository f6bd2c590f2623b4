"""Multi-state systems with fuzzy data: the exact range of the probability at each α.

The system is at its worst with every performance at the bottom of its cut, the demand at the top
of its own, and as much probability on each component's poorest states as the cuts allow.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relframe.plugin import Array, Level, MultiStateTheory, Quantity, StateArrays, System, nominal
from relframe.toolkit import LEVELS, AlphaCuts, StateSpace
from relframe_fuzzy_triangular.levels import alphas, note_fuzzy

_FAR = 1e290  # unbounded cuts end here, so that sums stay finite


class MultiStateFuzzy(MultiStateTheory):
    """The single figures are probabilities at the nominal values, and `levels` has the ranges.
    Raises ModelError unless the nominal probabilities sum to 1."""

    name = "fuzzy-triangular"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._space = space = StateSpace(self)
        self._probabilities = space.scaled_probabilities(self.note)
        self._fuzzy = note_fuzzy(self, system.quantities())

    def meets(self, demands: Sequence[Quantity]) -> tuple[Array, Array]:
        """The nominal probability of reaching each demand, and of missing it."""
        needs = np.array([nominal(demand) for demand in demands], float)
        return self._space.meets(self._space.nominal_performances, self._probabilities, needs)

    def states(self) -> StateArrays:
        """Each nominal performance that the system can have, with its nominal probability."""
        space = self._space
        self.note_nominal("values", [*space.performances, *space.probabilities])
        terms = space.terms(space.nominal_performances)
        probability = terms.combine(self._probabilities)
        return StateArrays(probability, terms.performance, float(probability @ terms.performance))

    def levels(self, times: Array) -> Sequence[Level]:
        """The least and the greatest reliability over the α-cuts of the data, at each α."""
        steps = np.array(alphas(self), float)
        if not self._fuzzy:
            reliability = self.reliability(times)
            return [Level(alpha, reliability, reliability) for alpha in steps]

        def cuts(values: Sequence[Quantity]) -> Array:
            return np.clip(AlphaCuts(values, self.read_value).at(steps), -_FAR, _FAR)

        poor, good = cuts(self._space.performances)
        rare, common = cuts(self._space.probabilities)
        light, heavy = cuts([self.demand])
        worst, best = self._leaning(poor, rare, common), self._leaning(-good, rare, common)
        works, _ = self._space.meets(
            _side_by_side(poor, good),
            _side_by_side(worst, best),
            _side_by_side(heavy, light),
            budgets=max(1, len(steps) / LEVELS.default),  # more levels were asked for
        )
        return [
            Level(alpha, np.full(len(times), lower), np.full(len(times), upper))
            for alpha, (lower, upper) in zip(steps, works.reshape(-1, 2), strict=True)
        ]

    def _leaning(self, rank: Array, low: Array, high: Array) -> Array:
        """The probabilities within their cuts that sum to 1 and favour the states of least rank,
        with a column for each α.

        They are stochastically extreme, so they are the extreme for every monotone system.
        """
        space, columns = self._space, np.arange(rank.shape[1])
        counts = np.bincount(space.owner)
        firsts = np.cumsum(counts) - counts
        ranked = np.lexsort((rank, np.broadcast_to(space.owner[:, None], rank.shape)), axis=0)
        # Every state has its least. What is left of 1 goes to each in turn, up to its most.
        probability, room = low.copy(), high - low
        spare = 1 - space.per_component(np.add, low)
        for turn in range(counts.max()):
            components = np.flatnonzero(counts > turn)
            states = ranked[firsts[components] + turn]
            share = np.clip(spare[components], 0, room[states, columns])
            probability[states, columns] += share
            spare[components] -= share
        return np.asarray(probability / space.per_component(np.add, probability)[space.owner])


def _side_by_side(worst: Array, best: Array) -> Array:
    """For each α in turn, the worst case's column and then the best's."""
    return np.stack([worst, best], axis=2).reshape(len(worst), -1)
