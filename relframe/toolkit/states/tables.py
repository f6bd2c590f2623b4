"""What stands behind `Terms` and `QuantileTerms`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relframe.arrays import Array, column_blocks
from relframe.laws.base import Reading
from relframe.laws.imprecise import any_imprecise
from relframe.model.system import Component, System
from relframe.toolkit.states.allowance import Allowance
from relframe.toolkit.states.alpha_cuts import checked_levels
from relframe.toolkit.states.generating import (
    EVERYTHING,
    HUGE,
    TIE,
    Composition,
    outcomes,
    window_of,
)
from relframe.toolkit.states.integrals import IntegratedDistributions
from relframe.toolkit.states.tree import Operation, StateModel, Tree, nominals, summands


class Table:
    """The terms of one composition."""

    def __init__(self, composition: Composition, performance: Array | None = None) -> None:
        self._composition = composition
        self._performance = composition.performance[:, 0] if performance is None else performance
        self._states = int(composition.tree.starts[-1])

    @property
    def performance(self) -> Array:
        return self._performance

    def combine(
        self, measures: ArrayLike, times: np.ufunc = np.multiply, plus: np.ufunc = np.add
    ) -> Array:
        given = self._of_leaves(as_columns(measures, self._states, "measures"), times, plus)
        combined = self._composition.probabilities(given, times, plus)
        return combined if np.ndim(measures) == 2 else combined[:, 0]

    def combine_in_blocks(self, measures: ArrayLike) -> Iterator[tuple[slice, Array]]:
        given = as_columns(measures, self._states, "measures")
        self._pay_for(given.shape[1])
        given = self._of_leaves(given, np.multiply, np.add)
        for block in column_blocks(len(self._performance), given.shape[1]):
            yield block, self._composition.probabilities(given[:, block])

    def split(self, measures: ArrayLike, demands: ArrayLike) -> tuple[Array, Array]:
        cases = as_columns(measures, len(self.performance), "measures").shape[1]
        needs = needs_of(demands)
        if cases == 1 or needs.shape[1] != cases:
            needs = needs.ravel()
        return outcomes(self.performance, np.asarray(measures, float), needs)

    def _pay_for(self, columns: int) -> None:
        self._composition.pay_for(columns)

    def _of_leaves(self, measures: Array, times: np.ufunc, plus: np.ufunc) -> Array:
        """The measures of the composition's own leaves, from those of the components' states."""
        return measures


class QuantileTable(Table):
    """Terms whose means and variances are integrated when they are first asked for."""

    def __init__(self, distributions: IntegratedDistributions) -> None:
        super().__init__(distributions)
        self._distributions = distributions

    @cached_property
    def performance(self) -> Array:
        return self._distributions.means()

    @cached_property
    def performance_variance(self) -> Array:
        return self._distributions.variances(self.performance)

    def quantiles(self, term: int, levels: ArrayLike) -> Array:
        levels = checked_levels(levels)
        low, high = self._distributions.cuts(term, 2 * np.minimum(levels, 1 - levels))
        return np.asarray(np.where(levels > 0.5, high, low))


class _Summand(NamedTuple):
    """One part of the topmost sum. `states` are its rows among those of the whole system."""

    states: Array
    terms: Composition
    means: Array


class _SumOfMeans(Table):
    """A mean passes through a sum but not through a series. So each part of the topmost sum is
    reduced to its terms' means first, after which like terms are plain numbers."""

    def __init__(self, parts: Sequence[_Summand], allowance: Allowance, needs: Array) -> None:
        tree = Tree(
            np.cumsum([0, *(len(part.means) for part in parts)]),
            (Operation("sum", tuple(range(len(parts)))),),
        )
        means = np.minimum(np.concatenate([part.means for part in parts]), HUGE)
        super().__init__(Composition(tree, means[:, None], allowance, window_of(needs)))
        self._parts = parts
        self._states = sum(len(part.states) for part in parts)

    def _pay_for(self, columns: int) -> None:
        for part in self._parts:
            part.terms.pay_for(columns)
        super()._pay_for(columns)

    def _of_leaves(self, measures: Array, times: np.ufunc, plus: np.ufunc) -> Array:
        return np.concatenate(
            [part.terms.probabilities(measures[part.states], times, plus) for part in self._parts]
        )


def deciding_table(
    system: System, model: StateModel, read: Reading, allowance: Allowance, needs: Array
) -> Table:
    """No more terms than it takes to tell which needs their mean performances reach."""
    if not any_imprecise(model.performances):
        exact = nominals(model.performances)[:, None]
        return Table(Composition(model.tree, exact, allowance, window_of(needs)))
    nodes = summands(system)
    if len(nodes) == 1:
        terms = IntegratedDistributions(model, read, allowance, (float(needs.min()), math.inf))
        return Table(terms, terms.deciding(needs))
    made: dict[object, _Summand] = {}
    parts = []
    for index in nodes:
        node, own = system.nodes[index], StateModel(system, index)
        states = model.states_of(own.nodes)
        key = node.data if isinstance(node, Component) else index  # like components share terms
        if key not in made:
            terms = IntegratedDistributions(own, read, allowance, EVERYTHING)
            made[key] = _Summand(states, terms, terms.means())
        parts.append(made[key]._replace(states=states))
    return _SumOfMeans(parts, allowance, needs)


def needs_of(demands: ArrayLike) -> Array:
    """The least performance that reaches each demand, as demands x cases."""
    given = np.asarray(demands, float)
    if given.ndim not in (1, 2) or not given.size or np.isnan(given).any():
        raise ValueError("demands must be a list of one or more numbers, none of them NaN")
    return np.asarray(given.reshape(len(given), -1) * (1 - TIE))


def as_columns(given: ArrayLike, rows: int, what: str) -> Array:
    """A theory's numbers as rows x cases. A plain list is one case."""
    values = np.asarray(given, float)
    if values.ndim not in (1, 2) or len(values) != rows or not values.size:
        raise ValueError(
            f"{what} must have the shape ({rows},) or ({rows}, cases), not {values.shape}"
        )
    return values.reshape(rows, -1)
