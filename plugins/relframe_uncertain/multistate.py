"""Multi-state systems with uncertain data: the uncertain universal generating function of Hu,
Yue and Zhao (2019). A state's probability and performance rise with every input, so their
inverse distributions are the generating function of the inputs' inverse distributions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from relframe.arrays import column_blocks
from relframe.laws.batches import ValueBatch
from relframe.laws.imprecise import any_imprecise
from relframe.plugin import (
    Array,
    Component,
    MultiStateTheory,
    Quantity,
    StateArrays,
    System,
)
from relframe.toolkit.cut_integral import CutIntegral
from relframe.toolkit.states.allowance import Allowance
from relframe.toolkit.states.generating import EVERYTHING, Composition, outcomes
from relframe.toolkit.states.tree import Operation, StateModel, Tree, summands
from relframe_uncertain.laws import read
from relframe_uncertain.moments import expected_values
from relframe_uncertain.terms import UncertainTerms

# An expected performance ties with the demand within this share of it, far above the error of
# the integration that gives them both.
_TIE = 1e-10


class MultiStateUncertain(MultiStateTheory):
    name = "uncertain"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._model = StateModel(system)
        self._model.totals()
        self._alpha, self._weights = _gauss_rule(self._model)

    def meets(self, demands: Sequence[Quantity]) -> tuple[Array, Array]:
        needs = expected_values(demands) * (1 - _TIE)
        window = float(needs.min()), float(needs.max())
        allowance = self._allowance()
        if any_imprecise(self._model.performances):
            performance, probability = self._expected_terms(needs, allowance)
        else:
            exact = np.array(self._model.performances, float)[:, None]
            terms = Composition(self._model.tree, exact, allowance, window)
            performance = terms.performance[:, 0]
            probability = self._expected(terms, self._at_levels(self._model))
        works, fails = outcomes(performance, probability, needs)
        if works.max() > 1 + 1e-9:
            self.note(
                f"The sum of expected probabilities is {works.max():.6g}, and is reported as 1: "
                "uncertain probabilities are not held to a total of 1."
            )
        elif len(self._weights) > 1:
            self.note(
                "Reliability is a sum of expected probabilities, which need not total 1 "
                "over all states."
            )
        works = np.minimum(works, 1)
        return works, fails if len(self._weights) == 1 and np.allclose(
            works + fails, 1, 0, 1e-12
        ) else 1 - works

    def _expected_terms(self, needs: Array, allowance: Allowance) -> tuple[Array, Array]:
        """Each term's expected performance and expected probability.

        Expectation passes through a sum but not through a series. So each part of the topmost
        sum is reduced to expected values first, after which like terms are plain numbers.
        """
        parts = summands(self.system)
        if len(parts) == 1:
            terms = UncertainTerms(self._model, allowance, (float(needs.min()), math.inf))
            given = self._at_levels(self._model)
            return terms.deciding(needs), self._expected(terms, given)
        made: dict[Any, tuple[Array, Array]] = {}
        reduced = []
        for part in parts:
            node = self.system.nodes[part]
            key = node.data if isinstance(node, Component) else part
            if key not in made:
                model = StateModel(self.system, part)
                terms = UncertainTerms(model, allowance, EVERYTHING)
                terms.pay_for(len(self._weights))
                made[key] = terms.means(), terms.probabilities(self._at_levels(model))
            reduced.append(made[key])
        means, probabilities = (np.concatenate(column) for column in zip(*reduced, strict=True))
        tree = Tree(
            np.cumsum([0, *(len(m) for m, _ in reduced)]),
            (Operation("sum", tuple(range(len(parts)))),),
        )
        total = Composition(
            tree,
            np.minimum(means, 1e290)[:, None],
            allowance,
            (float(needs.min()), float(needs.max())),
        )
        return total.performance[:, 0], self._expected(total, probabilities)

    def states(self) -> StateArrays:
        allowance = self._allowance()
        terms = UncertainTerms(self._model, allowance, EVERYTHING)
        terms.merge_all_alike()
        allowance.spend_on_table(len(terms.performance))
        terms.pay_for(len(self._weights))
        given = self._at_levels(self._model)
        # The first column is a shift that keeps the variance from cancelling.
        shift = terms.probabilities(given @ self._weights[:, None])[:, 0]
        first, second = np.zeros((2, len(shift)))
        for start in range(0, len(self._weights), 8):  # a few levels at a time bounds the memory
            block = slice(start, start + 8)
            offset = terms.probabilities(given[:, block]) - shift[:, None]
            first += offset @ self._weights[block]
            second += offset**2 @ self._weights[block]
        probability, performance = shift + first, terms.means()
        return StateArrays(
            probability,
            performance,
            float(probability @ np.where(probability > 0, performance, 0)),
            np.maximum(second - first**2, 0),
            terms.variances(performance),
            partial(_inverse, terms, self._model.probabilities),
        )

    def _allowance(self) -> Allowance:
        return Allowance(self.settings["max_terms"], self._model.tree.leaves)

    def _expected(self, terms: Composition, given: Array) -> Array:
        """Each term's expected probability, from each state's at every level."""
        terms.pay_for(len(self._weights))
        expected = np.zeros(len(terms.performance))
        for block in column_blocks(len(expected), len(self._weights)):
            expected += terms.probabilities(given[:, block]) @ self._weights[block]
        return expected

    def _at_levels(self, model: StateModel) -> Array:
        low, high = ValueBatch(model.probabilities, read).alpha_cuts(self._alpha)
        return np.hstack([low, high])[:, : len(self._weights)]


def _gauss_rule(model: StateModel) -> tuple[Array, Array]:
    """The α at which probabilities are taken, and weights for their lower and then upper ends."""
    if not any_imprecise(model.probabilities):
        return np.ones(1), np.ones(1)
    cuts = CutIntegral(model.probabilities)
    # With straight-sided data a state's probability is piecewise a polynomial, of a degree no
    # more than the number of components; far fewer points than that already integrate it.
    count = min(model.tree.leaves + 1, 8 + int(6 * math.sqrt(model.tree.leaves)))
    edges = np.array(cuts.knots)
    if not cuts.straight:
        graded = 4.0 ** -np.arange(1, 17)
        count, edges = max(count, 12), np.union1d(edges, [*graded, *(1 - graded)])
    points, weights = np.polynomial.legendre.leggauss(count)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * (points + 1) / 2).ravel(), np.tile(
        (widths * weights / 4).ravel(), 2
    )


def _inverse(
    terms: UncertainTerms,
    probabilities: Sequence[Quantity],
    term: int,
    what: Literal["probability", "performance"],
    levels: Array,
) -> Array:
    alpha, upper = 2 * np.minimum(levels, 1 - levels), levels > 0.5
    if what == "performance":
        low, high = terms.cuts(term, alpha)
        return np.asarray(np.where(upper, high, low))
    return np.asarray(terms.probabilities(ValueBatch(probabilities, read).ends(alpha, upper))[term])
