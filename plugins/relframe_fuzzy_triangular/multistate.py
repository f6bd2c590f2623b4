"""Multi-state systems with fuzzy data: the exact range of the probability at each α."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from relframe.laws.batches import ValueBatch
from relframe.plugin import Array, Level
from relframe.progress import advance
from relframe.toolkit.states.generating import TIE, outcomes
from relframe_fuzzy_triangular.levels import LEVELS, alphas, note_fuzzy
from relframe_probability.multistate import MultiStateProbability


class MultiStateFuzzy(MultiStateProbability):
    name = "fuzzy-triangular"

    def _note_inputs(self) -> None:
        self._fuzzy = note_fuzzy(self, self.system.quantities())

    def levels(self, times: Array) -> Sequence[Level]:
        steps = np.array(alphas(self), float)
        if not self._fuzzy:
            return [Level(alpha, r, r) for r in [self.reliability(times)] for alpha in steps]
        performances, probabilities, demands = (
            np.clip(ValueBatch(values).alpha_cuts(steps), -1e290, 1e290)
            for values in (self.model.performances, self.model.probabilities, [self.demand])
        )
        # Ends with the same performances and demand have the same terms.
        alike: dict[tuple[bytes, float], list[tuple[int, int]]] = defaultdict(list)
        for step, best in product(range(len(steps)), (0, 1)):
            key = performances[best, :, step].tobytes(), demands[1 - best, 0, step]
            alike[key].append((step, best))
        # More levels than usual are more work that was asked for.
        allowance = self._allowance(max(1, len(steps) / LEVELS.default))
        works = np.empty((len(steps), 2))
        for done, ends in enumerate(reversed(alike.values())):
            advance("α-cuts", done, len(alike))
            step, best = ends[0]
            performance = performances[best, :, step]
            needs = demands[1 - best, :, step] * (1 - TIE)
            terms = self._deciding(performance, needs, allowance)
            if not done:  # the narrowest cut comes first, and seldom has more terms than the rest
                allowance.expect(terms.work * (len(alike) - 1) / 2)
            terms.pay_for(len(ends))
            for step, best in ends:
                leaning = self._leaning(
                    -performance if best else performance, *probabilities[:, :, step]
                )
                probability = self._of_terms(terms, leaning)
                works[step, best] = outcomes(terms.performance[:, 0], probability, needs)[0][0]
        return [
            Level(alpha, np.full(len(times), lower), np.full(len(times), upper))
            for alpha, (lower, upper) in zip(steps, works, strict=True)
        ]

    def _leaning(self, rank: Array, low: Array, high: Array) -> Array:
        """The probabilities within their cuts that sum to 1 and favour the states of least rank.

        They are stochastically extreme, so they are the extreme for every monotone system.
        """
        tree = self.model.tree
        order = np.lexsort((rank, tree.per_leaf(np.arange(tree.leaves))))
        spare = 1 - np.add.reduceat(low, tree.starts[:-1])
        probability, counts = low.copy(), np.diff(tree.starts)
        for position in range(counts.max()):
            leaves = np.flatnonzero(counts > position)
            states = order[tree.starts[leaves] + position]
            share = np.clip(spare[leaves], 0, high[states] - low[states])
            probability[states] += share
            spare[leaves] -= share
        return probability
