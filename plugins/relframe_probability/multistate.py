"""Multi-state systems under probability: the ordinary universal generating function."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relframe.numerics.generating import TIE, Composition, outcomes
from relframe.numerics.statetree import StateModel, nominals
from relframe.plugin import Array, MultiStateTheory, Quantity, StateArrays, System


class MultiStateProbability(MultiStateTheory):
    name = "probability"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self.model = StateModel(system)
        if np.abs(self.model.totals() - 1).max() > 1e-12:
            self.note("State probabilities that sum to nearly 1 are scaled to sum to exactly 1.")
        self._note_inputs()

    def _note_inputs(self) -> None:
        self.note_nominal(
            "values", [*self.model.performances, *self.model.probabilities, self.demand]
        )

    def meets(self, demands: Sequence[Quantity]) -> tuple[Array, Array]:
        model = self.model
        return self.meets_with(
            nominals(model.performances), nominals(model.probabilities), nominals(demands)
        )

    def meets_with(
        self, performances: Array, probabilities: Array, demands: Array
    ) -> tuple[Array, Array]:
        needs = demands * (1 - TIE)
        window = float(needs.min()), float(needs.max())
        terms = Composition(
            self.model.tree, performances[:, None], self.settings["max_terms"], window, dense=True
        )
        return outcomes(terms.performance[:, 0], self._of_terms(terms, probabilities), needs)

    def states(self) -> StateArrays:
        model = self.model
        self.note_nominal("values", [*model.performances, *model.probabilities])
        terms = Composition(
            model.tree, nominals(model.performances)[:, None], self.settings["max_terms"]
        )
        probability, performance = (
            self._of_terms(terms, nominals(model.probabilities)),
            terms.performance[:, 0],
        )
        return StateArrays(probability, performance, float(probability @ performance))

    def _of_terms(self, terms: Composition, probabilities: Array) -> Array:
        tree = self.model.tree
        scaled = probabilities / tree.per_leaf(np.add.reduceat(probabilities, tree.starts[:-1]))
        return terms.probabilities(scaled[:, None])[:, 0]
