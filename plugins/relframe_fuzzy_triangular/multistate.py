"""Multi-state systems with fuzzy data: the exact range of the probability at each α."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relframe.laws.banks import ValueBank
from relframe.plugin import Array, Level
from relframe_fuzzy_triangular.levels import alphas, note_fuzzy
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
            np.clip(ValueBank(values).alpha_cuts(steps), -1e290, 1e290)
            for values in (self.model.performances, self.model.probabilities, [self.demand])
        )

        def end(step: int, best: int) -> Array:
            performance = performances[best, :, step]
            probability = self._leaning(
                -performance if best else performance, *probabilities[:, :, step]
            )
            works, _ = self.meets_with(performance, probability, demands[1 - best, :, step])
            return np.repeat(works, len(times))

        return [Level(alpha, end(step, 0), end(step, 1)) for step, alpha in enumerate(steps)]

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
