"""A multi-state system, laid out as arrays for a theory."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from relframe.arrays import Array
from relframe.laws.imprecise import Imprecise, Quantity
from relframe.model.system import Component
from relframe.theory.contract import MultiStateTheory
from relframe.theory.options import TERM_BUDGET
from relframe.toolkit.states.allowance import Allowance
from relframe.toolkit.states.cases import meet_in_cases
from relframe.toolkit.states.generating import EVERYTHING, HUGE, Composition
from relframe.toolkit.states.integrals import IntegratedDistributions
from relframe.toolkit.states.tables import (
    QuantileTable,
    Table,
    as_columns,
    deciding_table,
    needs_of,
)
from relframe.toolkit.states.terms import QuantileTerms, Terms
from relframe.toolkit.states.tree import StateModel, nominals

_NEARLY_ONE = 1.000001e-6  # a sum that is written 1e-6 away from 1 still passes, after rounding


class StateSpace:
    """The states of all a system's components, end to end, and the generating functions of them.

    Arrays have a row for each state, in the order of `performances`. Columns, where there are any,
    are cases: samples, levels, or the ends of α-cuts. Each call has a budget of its own.

    Args:
        theory: Gives the system, the reading of laws (`read_value`), and the budget (the setting
            `max_terms`, or else the default of `TERM_BUDGET`).

    Attributes:
        components: The components, with each copy on its own.
        owner: For each state, the position of its component in `components`. It never falls.
        performances: Each state's performance as written, a number or an imprecise value.
        probabilities: The same for its probability.
        nominal_performances: An array of the performances' nominal values.
        nominal_probabilities: The same for the probabilities.

    Raises:
        ValueError: The theory's system is not a flow or a task.
    """

    def __init__(self, theory: MultiStateTheory) -> None:
        if not theory.system.multistate:
            raise ValueError("a StateSpace needs a flow or task system")
        self._system, self._read = theory.system, theory.read_value
        self._max_terms: int = theory.settings.get(TERM_BUDGET.name, TERM_BUDGET.default)
        self._model = model = StateModel(theory.system)
        self._tree = model.tree
        self.components: Sequence[Component] = model.components
        self.owner: Array = np.repeat(np.arange(model.tree.leaves), np.diff(model.tree.starts))
        self.performances: Sequence[Quantity] = model.performances
        self.probabilities: Sequence[Quantity] = model.probabilities
        self.nominal_performances: Array = nominals(model.performances)
        self.nominal_probabilities: Array = nominals(model.probabilities)

    def per_component(self, operation: np.ufunc, values: ArrayLike) -> Array:
        """Reduce over each component's states, as `np.add` does to their sum.

        Args:
            operation: A NumPy function of two arguments, such as `np.add` or `np.maximum`.
            values: A row for each state, and optionally columns.

        Returns:
            A row for each component. Index it by `owner` for a row for each state again.

        Raises:
            ValueError: `values` has another shape.
        """
        self._of_states(values, "values")
        return np.asarray(operation.reduceat(np.asarray(values), self._tree.starts[:-1]))

    def check_probabilities(self, *, only_precise: bool = False) -> Array:
        """Each component's sum of nominal probabilities, which must be within 1e-6 of 1.

        Args:
            only_precise: Pass any component that has an imprecise probability.

        Raises:
            ModelError: At the first component whose sum is not.
        """
        totals = self.per_component(np.add, self.nominal_probabilities)
        wrong = np.abs(totals - 1) > _NEARLY_ONE
        if only_precise:
            precise = [not isinstance(p, Imprecise) for p in self.probabilities]
            wrong &= self.per_component(np.logical_and, precise)
        if wrong.any():
            index = int(np.argmax(wrong))
            component = self.components[index]
            raise self._system.error(
                component,
                f"the probabilities of '{component.declared}' must sum to 1, "
                f"but sum to {totals[index]:.12g}",
                "possibility degrees go in an 'under' block, for the theory that reads them",
            )
        return totals

    def scaled_probabilities(self, note: Callable[[str], None]) -> Array:
        """The nominal probabilities, checked as above and scaled to sum to exactly 1.

        Args:
            note: A theory's `note`, which is told if the scaling changes them.
        """
        totals = self.check_probabilities()
        if np.abs(totals - 1).max() > 1e-12:
            note("State probabilities that sum to nearly 1 are scaled to sum to exactly 1.")
        return np.asarray(self.nominal_probabilities / totals[self.owner])

    def system_performance(self, performances: ArrayLike) -> Array:
        """The structure function: the system's performance, given each component's.

        Args:
            performances: A row for each of `components`, and optionally a column for each case.

        Returns:
            A number for each case.

        Raises:
            ValueError: `performances` has another shape.
        """
        as_columns(performances, len(self.components), "performances")
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(self._tree.performance(list(np.asarray(performances, float))))

    def meets(
        self,
        performances: ArrayLike,
        probabilities: ArrayLike,
        demands: ArrayLike,
        *,
        budgets: float = 1,
    ) -> tuple[Array, Array]:
        """The probability that the system reaches each demand, and that it does not.

        This is `split` of `combine` of `terms`, but lists far fewer terms. Each of the three
        arrays may have a column for each case; one without columns serves every case. Cases with
        the same performances and demands share most of the work.

        Args:
            performances: A row for each state.
            probabilities: A row for each state. They are taken as given, and not scaled to 1.
            demands: A row for each demand.
            budgets: How many times the budget of work the cases may take together.

        Returns:
            Two arrays with a row for each demand, and a column for each case if any were given.

        Raises:
            BudgetError: The work is more than `max_terms` allows.
            ValueError: The shapes do not fit, a performance is negative or NaN, or a demand NaN.
        """
        needs = needs_of(demands)
        given = [self._performances(performances), self._of_states(probabilities, "probabilities")]
        (cases,) = np.broadcast_shapes(*(array.shape[1:] for array in (*given, needs)))
        g, p, needs = (np.broadcast_to(array, (len(array), cases)) for array in (*given, needs))
        works, fails = meet_in_cases(self._tree, g, p, needs, self._allowance(budgets))
        if max(map(np.ndim, (performances, probabilities, demands))) == 1:
            return works[:, 0], fails[:, 0]
        return works, fails

    def terms(self, performances: ArrayLike) -> Terms:
        """All the system's states, by rising performance, given a number for each state.

        Raises:
            BudgetError: There are more than `max_terms` allows to be listed.
            ValueError: `performances` has another shape, or one is negative or NaN.
        """
        given, allowance = self._performances(performances), self._allowance()
        if given.shape[1] > 1:
            raise ValueError("terms takes one performance for each state, and no columns")
        composition = Composition(self._tree, given, allowance)
        allowance.spend_on_table(len(composition.performance))
        return Table(composition)

    def quantile_terms(self) -> QuantileTerms:
        """All the system's states, in any order, where the performances as written are
        distributions that rise together. Terms merge only if their whole distributions agree.

        Raises:
            BudgetError: There are more than `max_terms` allows to be listed.
        """
        allowance = self._allowance()
        distributions = IntegratedDistributions(self._model, self._read, allowance, EVERYTHING)
        distributions.merge_all_alike()
        allowance.spend_on_table(len(distributions.performance))
        return QuantileTable(distributions)

    def deciding_terms(self, demands: ArrayLike) -> Terms:
        """`quantile_terms`, merged as far as `split` at these demands allows, which is far faster.

        A term's `performance` is then only on the same side of each demand as the means are.

        Raises:
            BudgetError: The work is more than `max_terms` allows.
            ValueError: There are no demands, or one is NaN.
        """
        needs = needs_of(demands).ravel()
        return deciding_table(self._system, self._model, self._read, self._allowance(), needs)

    def _allowance(self, budgets: float = 1) -> Allowance:
        return Allowance(self._max_terms, self._tree.leaves, budgets)

    def _of_states(self, given: ArrayLike, what: str) -> Array:
        return as_columns(given, len(self.owner), what)

    def _performances(self, given: ArrayLike) -> Array:
        performances = self._of_states(given, "performances")
        if not np.all(performances >= 0):
            raise ValueError(f"performances must be at least 0, not {performances.min():g}")
        return np.where(np.isinf(performances), HUGE, performances)
