"""Multi-state systems under probability: the ordinary universal generating function."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relframe.plugin import Array, MultiStateTheory, Quantity, StateArrays, System
from relframe.toolkit.states.allowance import Allowance
from relframe.toolkit.states.generating import TIE, Composition, outcomes
from relframe.toolkit.states.tree import StateModel, nominals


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
        needs = nominals(demands) * (1 - TIE)
        terms = self._deciding(nominals(self.model.performances), needs, self._allowance())
        probability = self._of_terms(terms, nominals(self.model.probabilities))
        return outcomes(terms.performance[:, 0], probability, needs)

    def _allowance(self, questions: float = 1) -> Allowance:
        return Allowance(self.settings["max_terms"], self.model.tree.leaves, questions)

    def _deciding(self, performances: Array, needs: Array, allowance: Allowance) -> Composition:
        """No more terms than it takes to tell which of these needs are met."""
        window = float(needs.min()), float(needs.max())
        return Composition(self.model.tree, performances[:, None], allowance, window, dense=True)

    def states(self) -> StateArrays:
        model = self.model
        self.note_nominal("values", [*model.performances, *model.probabilities])
        allowance = self._allowance()
        terms = Composition(model.tree, nominals(model.performances)[:, None], allowance)
        allowance.spend_on_table(len(terms.performance))
        probability, performance = (
            self._of_terms(terms, nominals(model.probabilities)),
            terms.performance[:, 0],
        )
        return StateArrays(probability, performance, float(probability @ performance))

    def _of_terms(self, terms: Composition, probabilities: Array) -> Array:
        tree = self.model.tree
        scaled = probabilities / tree.per_leaf(np.add.reduceat(probabilities, tree.starts[:-1]))
        return terms.probabilities(scaled[:, None])[:, 0]
