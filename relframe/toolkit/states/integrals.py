"""The terms of a system whose performances are inverse distributions, and their integrals."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from relframe.arrays import Array, column_blocks
from relframe.laws.base import Reading
from relframe.laws.batches import ValueBatch
from relframe.laws.imprecise import Imprecise, Quantity, whole_range
from relframe.numerics.concave import straight_pieces
from relframe.progress import advance
from relframe.toolkit.cut_integral import CutIntegral
from relframe.toolkit.states.allowance import Allowance
from relframe.toolkit.states.distributions import Distributions
from relframe.toolkit.states.generating import EVERYTHING, Window
from relframe.toolkit.states.moments import moment
from relframe.toolkit.states.tree import StateModel

_BESIDE = 1e-14  # a curve may jump at a bend, so its marks are this far to either side
_GAUSS = (1 - 3**-0.5) / 2, (1 + 3**-0.5) / 2

# (which terms, levels, their performances there) -> what is integrated over the levels
Integrand = Callable[[Array, Array, Array], Array]


class IntegratedDistributions(Distributions):
    """Chooses the marks from the data, and integrates the terms' curves."""

    def __init__(
        self, model: StateModel, read: Reading, allowance: Allowance, window: Window
    ) -> None:
        position: dict[Quantity, int] = {}
        self._row = np.array(
            [position.setdefault(value, len(position)) for value in model.performances]
        )
        self._batch, self._cuts = ValueBatch(list(position), read), CutIntegral(position)
        self._values = len(position)
        imprecise = [value for value in position if isinstance(value, Imprecise)]
        self._formulas = sum(not value.law for value in imprecise)  # each is worked out alone
        closed = all(value.closed for value in imprecise)
        knots = np.unique(np.round(self._cuts.knots, 15))
        knots = knots[np.diff(knots, append=np.inf) > 4 * _BESIDE]  # of close ones, the last
        alpha = _mark_levels(knots, closed)
        allowance.spend(alpha.size * len(self._row) / 2)
        low, high = self._batch.alpha_cuts(alpha.ravel())
        marks = np.hstack([low, high[:, ::-1]])
        self._levels = np.concatenate([alpha.ravel() / 2, 1 - alpha.ravel()[::-1] / 2])
        # Between two bends of the data: each value at the start, plus i times its rise.
        stretches = marks.reshape(len(marks), -1, alpha.shape[1])
        self._lines = stretches[..., 0] + 1j * (stretches[..., -1] - stretches[..., 0])
        self._edges = np.concatenate([knots / 2, 1 - knots[-2::-1] / 2])
        labels = [row + 1 if _may_turn(value) else 0 for value, row in position.items()]
        super().__init__(
            model.tree,
            marks[self._row],
            np.array(labels)[self._row],
            allowance,
            window if closed else EVERYTHING,
            straight=self._cuts.straight and all(o.kind != "task" for o in model.tree.operations),
            closed=closed,
        )

    def means(self, terms: Array | None = None) -> Array:
        """The mean performance of these terms, or of all."""
        terms = np.arange(len(self.performance)) if terms is None else terms
        means = self.performance[terms, 0]  # exact, for the terms that are precise
        vague = self._is_vague(terms)
        means[vague] = self._mean_of(terms[vague], lambda _, __, values: values)
        return np.asarray(means)

    def variances(self, means: Array) -> Array:
        vague = np.flatnonzero(self._is_vague(np.arange(len(means))))
        about, variances = means[vague], np.zeros(len(means))
        if self._straight:
            variances[vague] = self._mean_of(vague, lambda i, _, values: (values - about[i]) ** 2)
        else:
            variances[vague] = moment(
                self._cuts, partial(self._paid_ends, vague), len(vague), about
            )
        return variances

    def deciding(self, needs: Array) -> Array:
        """For each term, a number on the same side of every need as its expected performance."""
        if not self._closed:
            return self.means()
        widths = np.diff(self._levels)  # a curve rises, which bounds its mean
        least, most = self.performance[:, :-1] @ widths, self.performance[:, 1:] @ widths
        ordered = np.sort(needs)
        close = np.flatnonzero(
            np.searchsorted(ordered, least, "right") != np.searchsorted(ordered, most, "right")
        )
        least[close] = self.means(close)
        return np.asarray(least)

    def cuts(self, term: int, alpha: Array) -> Array:
        """The lower and the upper ends of one term's α-cuts."""
        table = np.stack(self._batch.alpha_cuts(alpha), axis=1)
        return np.asarray(self._evaluate(np.array([term]), lambda s: table[self._row[s]])[0])

    def _is_vague(self, terms: Array) -> Array:
        spread = self.performance[terms, 0] != self.performance[terms, -1]
        return np.asarray(spread | (self._labels[self._root][terms] != 0))

    def _fingerprints(self, terms: Array) -> Array:
        # A quadratic weight is integrated exactly, and round numbers cannot conspire against π.
        return self._mean_of(
            terms, lambda _, level, values: values * (0.1 + (level - 1 / math.pi) ** 2)
        )

    def _mean_of(self, terms: Array, integrand: Integrand) -> Array:
        """For terms of the last step. Over straight pieces it is exact up to cubics."""
        if not self._straight:

            def ends(which: Array, alpha: Array) -> Array:
                levels = np.stack([alpha / 2, 1 - alpha / 2])
                return integrand(which[:, None], levels, self._paid_ends(terms, which, alpha))

            return moment(self._cuts, ends, len(terms))
        total, widths = np.zeros(len(terms)), np.diff(self._edges)
        self._allowance.expect(2 * len(terms) * len(widths) * self._tangent_cost())
        for block in column_blocks(8 * len(widths), len(terms)):
            advance("integrating states", block.start, len(terms))
            count = block.stop - block.start
            tangents = partial(self._tangents, terms[block])
            for piece in straight_pieces(tangents, count * len(widths)):
                which, stretch = np.divmod(piece.owner, len(widths))
                length = (piece.end - piece.start) * widths[stretch]
                start = self._edges[stretch] + piece.start * widths[stretch]
                for share in _GAUSS:
                    values = piece.first + share * (piece.last - piece.first)
                    sample = integrand(which + block.start, start + share * length, values)
                    total[block] += np.bincount(which, sample * length / 2, count)
        return total

    def _tangent_cost(self) -> float:
        return 0.5 + self.tree.leaves / 4

    def _tangents(self, terms: Array, owner: Array, share: Array) -> Array:
        """An owner is one term on one stretch, and `share` how far along that stretch."""
        self._allowance.spend(len(owner) * self._tangent_cost())
        which, stretch = np.divmod(owner, self._lines.shape[1])

        def of_states(states: Array) -> Array:
            lines = self._lines.take(self._row[states] * self._lines.shape[1] + stretch)
            lines.real += share * lines.imag
            return np.asarray(lines)

        return self._evaluate(terms[which], of_states)

    def _paid_ends(self, terms: Array, which: Array, alpha: Array) -> Array:
        """The two ends of the α-cuts of terms[which], for a row of α each."""
        # A row of α is known by its two ends, and a complex number sorts as such a pair.
        panels = alpha[:, 0] + 1j * alpha[:, -1]
        _, first, row = np.unique(panels, return_index=True, return_inverse=True)
        distinct = alpha[first]
        self._allowance.spend(
            alpha.size * (2 + self.tree.leaves) / 12
            + distinct.size * self._values / 4
            + 300 * self.tree.leaves
            + 800 * self._formulas
        )
        table = np.reshape(self._batch.alpha_cuts(distinct.ravel()), (2, -1, alpha.shape[1]))
        return self._evaluate(
            terms[which], lambda states: table.take(self._row[states] * len(first) + row, axis=1)
        )


def _mark_levels(edges: Array, closed: bool) -> Array:
    """A row of α for each stretch between bends: its ends, and points within.

    Smooth curves that differ at all differ at almost every point, so the points are irrational.
    """
    inner = math.ceil(3 / (len(edges) - 1))
    shares = np.array([0, *(np.arange(inner) + 2**0.5 - 1) / inner, 1])
    alpha = edges[:-1, None] + np.diff(edges)[:, None] * shares
    alpha[:, 0] += _BESIDE
    alpha[:, -1] -= _BESIDE
    if not closed:
        alpha[0, 0] = min(1e-6, alpha[0, 1] / 2)
    return np.asarray(alpha)


def _may_turn(value: Quantity) -> bool:
    """Whether a product or power in it bends at a level of its own, where a part changes sign."""
    seen, stack = set(), [value]
    while stack:
        part = stack.pop()
        if isinstance(part, Imprecise) and not part.straight and not part.law and part not in seen:
            seen.add(part)
            stack += part.operands
            pivots = {"*": [0], "/": [0], "^": [0, 1]}.get(part.operator, [])
            ranges = [whole_range(operand) for operand in part.operands]
            if any(low < pivot < high for low, high in ranges for pivot in pivots):
                return True
    return False
