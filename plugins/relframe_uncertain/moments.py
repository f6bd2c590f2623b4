"""The expected values and variances of the probabilities of a system's states.

An uncertain variable with the inverse distribution Φ⁻¹ has E = ∫ Φ⁻¹(u) du and
V = ∫ (Φ⁻¹(u) - E)² du, over the levels u from 0 to 1. A state's probability is a sum of products of
its components', so its inverse distribution is that sum of products of theirs, all at one level.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from relframe.plugin import Array, Imprecise, Law
from relframe.toolkit import AlphaCuts, StateSpace, Terms


class StateProbabilities:
    """The inverse distributions of the components' probabilities, at the levels of a Gauss rule.

    Args:
        space: The components' states.
        read: How a law in the place of a number is read.
    """

    def __init__(self, space: StateSpace, read: Callable[[Law], Law]) -> None:
        imprecise = {value for value in space.probabilities if isinstance(value, Imprecise)}
        self.uncertain = bool(imprecise)
        if imprecise:
            alpha, weights = _gauss_rule(imprecise, len(space.components))
            # The two ends of an α-cut are the levels α/2 and 1 - α/2.
            self._inverses = np.hstack(AlphaCuts(space.probabilities, read).at(alpha))
            self._weights = np.tile(weights / 2, 2)
        else:
            self._inverses, self._weights = space.nominal_probabilities[:, None], np.ones(1)

    def expected(self, terms: Terms) -> Array:
        """The expected value of each term's probability."""
        expected = np.zeros(len(terms.performance))
        for levels, inverse in terms.combine_in_blocks(self._inverses):
            expected += inverse @ self._weights[levels]
        return expected

    def expected_and_variance(self, terms: Terms) -> tuple[Array, Array]:
        """The expected value of each term's probability, and its variance."""
        # Moments about a point near the mean keep the variance from cancelling.
        centre = terms.combine(self._inverses @ self._weights)
        first, second = np.zeros((2, len(centre)))
        for levels, inverse in terms.combine_in_blocks(self._inverses):
            offset = inverse - centre[:, None]
            first += offset @ self._weights[levels]
            second += offset**2 @ self._weights[levels]
        return centre + first, np.maximum(second - first**2, 0)


def _gauss_rule(values: set[Imprecise], components: int) -> tuple[Array, Array]:
    """Points and weights for an integral over α, on each stretch between the values' bends."""
    # With straight-sided data a state's probability is piecewise a polynomial, of a degree no
    # more than the number of components; far fewer points than that already integrate it.
    count = min(components + 1, 8 + int(6 * math.sqrt(components)))
    edges = np.array(sorted({0.0, 1.0}.union(*(value.knots() for value in values))))
    if not all(value.straight for value in values):  # a curve may be steep at either end
        graded = 4.0 ** -np.arange(1, 17)
        count, edges = max(count, 12), np.union1d(edges, [*graded, *(1 - graded)])
    points, weights = np.polynomial.legendre.leggauss(count)
    starts, widths = edges[:-1, None], np.diff(edges)[:, None]
    return (starts + widths * (points + 1) / 2).ravel(), (widths * weights / 2).ravel()
