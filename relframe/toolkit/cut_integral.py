"""Integrals over the α-cuts of imprecise values."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from relframe.arrays import Array
from relframe.laws.imprecise import Imprecise, Quantity
from relframe.numerics.quadrature import Floor, Integrand, integrate

_DEEPEST = 200  # -ln α; a value that grows as 1/α is then still far from the end of the floats


class CutIntegral:
    """Integrates over α in 0..1 functions of the α-cuts of some values."""

    def __init__(self, values: Iterable[Quantity]) -> None:
        imprecise = {value for value in values if isinstance(value, Imprecise)}
        self.knots = sorted({0.0, 1.0}.union(*(value.knots() for value in imprecise)))
        self.straight = all(value.straight for value in imprecise)
        # Cuts that move without end as α falls to 0 are smooth in -ln α.
        self.open = not all(value.closed for value in imprecise)
        edges = self.knots[:: len(self.knots) // 64 + 1]
        if self.open:
            edges = [*-np.log(edges[1:]), 0, 2, 6, 16, 40, 100, _DEEPEST]
        self._edges = np.unique([*edges, 1.0])

    def __call__(self, f: Integrand, count: int, rtol: float, atol: Floor) -> tuple[Array, Array]:
        def in_logarithm(owner: Array, points: Array) -> Array:
            alpha = np.exp(-points)
            return np.asarray(f(owner, alpha) * alpha)

        owner = np.repeat(np.arange(count), len(self._edges) - 1)
        start, end = np.tile(self._edges[:-1], count), np.tile(self._edges[1:], count)
        return integrate(in_logarithm if self.open else f, owner, start, end, count, rtol, atol)

    def unbounded(self, f: Integrand, count: int, rtol: float, atol: Floor) -> tuple[Array, Array]:
        """For functions that may grow without end as α falls to 0; inf where that diverges."""
        total, error = self(f, count, rtol, atol)
        if self.open:  # the rest is taken to be a power of α
            alpha = np.tile(np.exp([80.0 - _DEEPEST, 40.0 - _DEEPEST, -_DEEPEST]), (count, 1))
            values = np.abs(f(np.arange(count), alpha)) * alpha
            earlier, decay = -np.diff(np.log(values)).T / 40
            rest = np.where(decay > 1e-7, values[:, -1] / decay, np.inf)
            matters = ~(values[:, -1] <= 1e-15 * np.abs(total))
            total = np.where(matters, total + np.copysign(rest, total), total)
            error = np.where(matters, error + rest * np.abs(decay - earlier) / decay, error)
        return np.where(np.isnan(total), np.inf, total), error
