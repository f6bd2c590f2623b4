"""Multi-state systems under probability: the ordinary universal generating function.

A combination of states has the product of their probabilities, and a state of the system the sum
over the combinations that give its performance.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relframe.plugin import Array, MultiStateTheory, Quantity, StateArrays, System, nominal
from relframe.toolkit import StateSpace


class MultiStateProbability(MultiStateTheory):
    """Takes every value at its nominal. Raises ModelError unless probabilities sum to 1."""

    name = "probability"
    composition = "products"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._space = space = StateSpace(self)
        self._probabilities = space.scaled_probabilities(self.note)
        self.note_nominal("values", [*space.performances, *space.probabilities, self.demand])

    def meets(self, demands: Sequence[Quantity]) -> tuple[Array, Array]:
        """The probability of the states that reach each demand, and of the rest."""
        needs = np.array([nominal(demand) for demand in demands], float)
        return self._space.meets(self._space.nominal_performances, self._probabilities, needs)

    def states(self) -> StateArrays:
        """Each performance that the system can have, with its probability."""
        terms = self._space.terms(self._space.nominal_performances)
        probability = terms.combine(self._probabilities, times=np.multiply, plus=np.add)
        return StateArrays(probability, terms.performance, float(probability @ terms.performance))
