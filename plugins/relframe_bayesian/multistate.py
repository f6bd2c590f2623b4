"""Flow and task systems: probability's generating function, with a column for each sample."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from relframe import BudgetError
from relframe.plugin import Array, Law, MultiStateTheory, Quantity, StateArrays, System
from relframe.toolkit import Draws, StateSpace, Terms, any_imprecise, installed
from relframe_bayesian import laws, summary
from relframe_bayesian.samples import FEWEST, Budget, is_random
from relframe_bayesian.states import sampled_states

_LISTED = 2000  # combinations for each component, up to which all samples go through together
_FEW_TERMS = 10_000
_JOINS = 8192  # components over all the samples, where each sample needs terms of its own


class MultiStateBayesian(MultiStateTheory):
    """Raises ModelError if a component's probabilities are all precise and do not sum to 1."""

    name = "bayesian"
    band = "lower"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._space = StateSpace(self)
        self._precise: MultiStateTheory | None = None
        self._own: tuple[Array, Array] | None = None
        if is_random(system):
            self._space.check_probabilities(only_precise=True)
        else:
            probability = installed("probability").multistate
            assert probability
            self._precise = probability(system, self.settings)
            self.notes = self._precise.notes

    @classmethod
    def read_value(cls, law: Law) -> Law:
        return laws.read_value(law)

    def meets(self, demands: Sequence[Quantity]) -> tuple[Array, Array]:
        if self._precise and not any_imprecise(demands):
            return self._precise.meets(demands)
        own = list(demands) == [self.demand]
        works, fails = self._own_samples() if own else self._sampled(demands)
        return summary.mean(works), summary.mean(fails)

    def columns(self, times: Array) -> Mapping[str, Array]:
        if self._precise:
            return summary.no_spread(self.reliability(times))
        spread = summary.spread(*self._own_samples(), self.settings["level"], self.note)
        self.note(summary.legend(self.settings["level"]))
        return {name: np.repeat(values, len(times)) for name, values in spread.items()}

    def states(self) -> StateArrays:
        if self._precise:
            return self._precise.states()
        draws = Budget(self.system, self.settings).draw()
        found, count = sampled_states(self, self._space, *self._drawn(draws))
        self.note(f"The states have means and variances over {count:,} samples.")
        return found

    def _own_samples(self) -> tuple[Array, Array]:
        if self._own is None:
            self._own = self._sampled([self.demand])
        return self._own

    def _sampled(self, demands: Sequence[Quantity]) -> tuple[Array, Array]:
        """R and Q, as demands × samples."""
        space, budget = self._space, Budget(self.system, self.settings)
        size, combinations = len(space.components), math.prod(np.bincount(space.owner).tolist())
        meets = partial(space.meets, budgets=budget.scaled(1))
        if any_imprecise(demands) and (terms := self._few_terms()):
            meets = partial(_meets_by_terms, terms)
        elif any_imprecise([*space.performances, *demands]) and combinations > _LISTED * size:
            budget.limit(_JOINS / size / len(demands), "each has system states of its own")
        draws = budget.draw(demands)
        performances, probabilities = self._drawn(draws)
        needs = np.array([draws.of(demand) for demand in demands])
        while True:
            given = (array[:, : budget.count] for array in (performances, probabilities, needs))
            try:
                works, fails = meets(*given)
            except BudgetError:
                if budget.count <= FEWEST:
                    raise
                budget.halve("the system has so many states")
            else:
                budget.explain(draws, self.note)
                return np.clip(works, 0, 1), np.clip(fails, 0, 1)

    def _few_terms(self) -> Terms | None:
        """The system's states, if they are the same in every sample and few enough to list."""
        if any_imprecise(self._space.performances):
            return None
        try:
            terms = self._space.terms(self._space.nominal_performances)
        except BudgetError:
            return None
        return terms if len(terms.performance) <= _FEW_TERMS else None

    def _drawn(self, draws: Draws) -> tuple[Array, Array]:
        """Performances and probabilities, as states × samples."""
        space = self._space
        probabilities = np.array([draws.of(value) for value in space.probabilities])
        totals = space.per_component(np.add, probabilities)
        if not totals.all():
            component = space.components[int(np.argmin(totals.min(axis=1)))]
            message = f"the probabilities of '{component.declared}' are all 0 in some samples"
            raise self.system.error(component, message)
        if any_imprecise(space.probabilities):
            self.note("In each sample, a component's state probabilities are scaled to sum to 1.")
        performances = np.array([draws.of(value) for value in space.performances])
        return performances, probabilities / totals[space.owner]


def _meets_by_terms(
    terms: Terms, performances: Array, probabilities: Array, needs: Array
) -> tuple[Array, Array]:
    """As `StateSpace.meets`, which would make the terms anew for each sample's demand."""
    works, fails = np.empty((2, *needs.shape))
    for block, measures in terms.combine_in_blocks(probabilities):
        works[:, block], fails[:, block] = terms.split(measures, needs[:, block])
    return works, fails
