"""Multi-state systems with uncertain data: the uncertain universal generating function of Hu,
Yue and Zhao (2019). A state's probability and performance rise with every input, so their
inverse distributions are the generating function of the inputs' inverse distributions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from relframe.laws.banks import ValueBank
from relframe.laws.imprecise import any_imprecise
from relframe.numerics.generating import EVERYTHING, Composition, Window, outcomes
from relframe.numerics.quadrature import CutIntegral
from relframe.numerics.statetree import Operation, StateModel, Tree, summands
from relframe.plugin import (
    Array,
    Component,
    Imprecise,
    MultiStateTheory,
    Quantity,
    StateArrays,
    System,
)
from relframe_uncertain.laws import read
from relframe_uncertain.moments import expected_values, moment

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
        if any_imprecise(self._model.performances):
            performance, probability = self._expected_terms(needs)
        else:
            exact = np.array(self._model.performances, float)[:, None]
            terms = Composition(self._model.tree, exact, self.settings["max_terms"], window)
            performance = terms.performance[:, 0]
            probability = terms.probabilities(self._at_levels(self._model))
        works, fails = outcomes(performance, probability @ self._weights, needs)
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

    def _expected_terms(self, needs: Array) -> tuple[Array, Array]:
        """Each term's expected performance, and its probability at each level.

        Expectation passes through a sum but not through a series. So each part of the topmost
        sum is reduced to expected values first, after which like terms are plain numbers.
        """
        parts, budget = summands(self.system), self.settings["max_terms"]
        if len(parts) == 1:
            terms = _Terms(self._model, budget, (float(needs.min()), math.inf))
            return terms.deciding(needs), terms.composition.probabilities(
                self._at_levels(self._model)
            )
        made: dict[Any, tuple[Array, Array]] = {}
        reduced = []
        for part in parts:
            node = self.system.nodes[part]
            key = node.data if isinstance(node, Component) else part
            if key not in made:
                model = StateModel(self.system, part)
                terms = _Terms(model, budget, EVERYTHING)
                made[key] = (
                    terms.moment(terms.all),
                    terms.composition.probabilities(self._at_levels(model)),
                )
            reduced.append(made[key])
        means, probabilities = (np.concatenate(column) for column in zip(*reduced, strict=True))
        tree = Tree(
            np.cumsum([0, *(len(m) for m, _ in reduced)]),
            (Operation("sum", tuple(range(len(parts)))),),
        )
        total = Composition(
            tree,
            np.minimum(means, 1e290)[:, None],
            budget,
            (float(needs.min()), float(needs.max())),
        )
        return total.performance[:, 0], total.probabilities(probabilities)

    def states(self) -> StateArrays:
        terms = _Terms(self._model, self.settings["max_terms"], EVERYTHING)
        given = self._at_levels(self._model)
        # The first column is a shift that keeps the variance from cancelling.
        shift = terms.composition.probabilities(given @ self._weights[:, None])[:, 0]
        first, second = np.zeros((2, len(shift)))
        for start in range(0, len(self._weights), 8):  # a few levels at a time bounds the memory
            block = slice(start, start + 8)
            offset = terms.composition.probabilities(given[:, block]) - shift[:, None]
            first += offset @ self._weights[block]
            second += offset**2 @ self._weights[block]
        probability, performance = shift + first, terms.moment(terms.all)
        return StateArrays(
            probability,
            performance,
            float(probability @ np.where(probability > 0, performance, 0)),
            np.maximum(second - first**2, 0),
            terms.moment(terms.all, about=performance),
            terms.inverse,
        )

    def _at_levels(self, model: StateModel) -> Array:
        low, high = ValueBank(model.probabilities, read).alpha_cuts(self._alpha)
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


class _Terms:
    """The terms of one subtree, merged where their performances have the same distribution."""

    def __init__(self, model: StateModel, max_terms: int, window: Window) -> None:
        self._tree, self._probabilities = model.tree, model.probabilities
        position: dict[Quantity, int] = {}
        self._row = np.array(
            [position.setdefault(value, len(position)) for value in model.performances]
        )
        self._bank, self._cuts = ValueBank(list(position), read), CutIntegral(position)
        imprecise = [value for value in position if isinstance(value, Imprecise)]
        self._closed = all(value.closed for value in imprecise)
        # Distributions are compared at every bend, and at a few unremarkable levels between.
        self._alpha = np.union1d(
            np.maximum(self._cuts.knots, 0 if self._closed else 1e-6), [0.13, 0.41, 0.77]
        )
        low, high = self._bank.alpha_cuts(self._alpha)
        marks = np.hstack([low, high]) if imprecise else low[:, -1:]
        self.composition = Composition(
            self._tree, marks[self._row], max_terms, window if self._closed else EVERYTHING
        )
        self.all = np.arange(len(self.composition.performance))

    def _ends(self, terms: Array, alpha: Array) -> Array:
        """The two ends of each term's α-cuts, for a row of α each."""
        distinct, column = np.unique(alpha, return_inverse=True)
        table = np.reshape(self._bank.alpha_cuts(distinct), (2, -1))
        column = column.reshape(alpha.shape)
        states = self.composition.states_of(terms)
        return self._tree.performance(
            [
                table.take(self._row[state, None] * len(distinct) + column, axis=1)
                for state in states
            ]
        )

    def moment(self, terms: Array, about: Array | None = None) -> Array:
        """The expected performance of these terms or, given that, their variance."""
        marks = self.composition.performance[terms]
        result: Array = marks[:, 0] * (about is None)  # exact, for the terms that are precise
        vague = np.flatnonzero(np.ptp(marks, axis=1))

        def ends(which: Array, alpha: Array) -> Array:
            return self._ends(terms[vague[which]], alpha)

        means = None if about is None else about[vague]
        result[vague] = moment(self._cuts, ends, len(vague), means, self._tree.leaves)
        return result

    def deciding(self, needs: Array) -> Array:
        """For each term, a number on the same side of every need as its expected performance."""
        if not self._closed:
            return self.moment(self.all)
        low, high = np.split(self.composition.performance, 2, axis=1)
        widths = np.diff(self._alpha) / 2  # the ends of a cut are monotone, which bounds the mean
        least, most = (low[:, :-1] + high[:, 1:]) @ widths, (low[:, 1:] + high[:, :-1]) @ widths
        ordered = np.sort(needs)
        close = np.flatnonzero(
            np.searchsorted(ordered, least, "right") != np.searchsorted(ordered, most, "right")
        )
        least[close] = self.moment(close)
        return np.asarray(least)

    def inverse(
        self, term: int, what: Literal["probability", "performance"], levels: Array
    ) -> Array:
        alpha, upper = 2 * np.minimum(levels, 1 - levels), levels > 0.5
        if what == "performance":
            low, high = self._ends(np.array([term]), alpha[None])[:, 0]
            return np.asarray(np.where(upper, high, low))
        given = ValueBank(self._probabilities, read).ends(alpha, upper)
        return np.asarray(self.composition.probabilities(given)[term])
