"""Adaptive integration of many functions at once.

Each panel is sampled at Chebyshev points, ends included, so that a step in a monotone function
cannot hide between panels. The last Chebyshev coefficients give the error.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from relframe.arrays import Array
from relframe.laws.imprecise import Imprecise, Quantity

DEGREE = 16
_ORDERS = np.arange(DEGREE + 1)
NODES = -np.cos(np.pi * _ORDERS / DEGREE)
# samples @ TO_COEFFICIENTS are the coefficients of the polynomial through the samples.
TO_COEFFICIENTS = np.linalg.inv(np.cos(np.outer(_ORDERS, np.arccos(NODES))))
WEIGHTS = TO_COEFFICIENTS @ np.array([0 if k % 2 else 2 / (1 - k * k) for k in _ORDERS])
_TAIL = np.ascontiguousarray(TO_COEFFICIENTS[:, -3:])

_DEEPEST = 200  # -ln α; a value that grows as 1/α is then still far from the end of the floats
_MOST_ROUNDS = 60
_MOST_PANELS = 4000  # for each function, at one time

# (which function each panel belongs to, a row of points for each panel) -> values
Integrand = Callable[[Array, Array], Array]
Floor = Array | float  # an error that is always allowed, for all functions or for each


def panel_points(start: Array, end: Array) -> Array:
    points = start[:, None] + (end - start)[:, None] * ((NODES + 1) / 2)
    points[:, -1] = end
    return np.asarray(points)


def roughness(samples: Array) -> Array:
    """How far each row of samples may be from the polynomial through it."""
    return np.asarray(np.abs(samples @ _TAIL).max(axis=-1))


def halves(start: Array, end: Array) -> tuple[Array, Array]:
    middle = (start + end) / 2
    return np.concatenate([start, middle]), np.concatenate([middle, end])


def integrate(
    f: Integrand, owner: Array, start: Array, end: Array, count: int, rtol: float, atol: Floor
) -> tuple[Array, Array]:
    """The integrals of `count` functions over their panels, and an estimate of each error."""
    total, error = np.zeros(count), np.zeros(count)
    for remaining in reversed(range(_MOST_ROUNDS)):
        if not len(owner):
            break
        samples = f(owner, panel_points(start, end))
        width = end - start
        areas, errors = samples @ WEIGHTS * width / 2, roughness(samples) * width / 2
        panels = np.bincount(owner, minlength=count)
        allowed = rtol * np.abs(total + np.bincount(owner, areas, count)) + atol
        # Each round may spend part of what is left. A panel's error is as likely to be over as
        # under, so errors add in squares, and a function with hundreds of bends stays affordable.
        share = np.maximum(allowed - error, allowed / 8) / (2 * np.sqrt(np.maximum(panels, 1)))
        done = ~(errors > share[owner]) | (panels[owner] > _MOST_PANELS) | (remaining == 0)
        total += np.bincount(owner[done], areas[done], count)
        unit = np.maximum(share, 1e-300)  # keeps the squares within the floats
        spent = unit * np.sqrt(np.bincount(owner[done], (errors / unit[owner])[done] ** 2, count))
        error = np.hypot(error, spent)
        owner = np.tile(owner[~done], 2)
        start, end = halves(start[~done], end[~done])
    return total, error


class CutIntegral:
    """Integrates over α in 0..1 functions of the α-cuts of some values."""

    def __init__(self, values: Iterable[Quantity]) -> None:
        imprecise = {value for value in values if isinstance(value, Imprecise)}
        self.knots = sorted({0.0, 1.0}.union(*(value.knots() for value in imprecise)))
        self.straight = all(value.straight for value in imprecise)
        # Cuts that move without end as α falls to 0 are smooth in -ln α.
        self._open = not all(value.closed for value in imprecise)
        edges = self.knots[:: len(self.knots) // 64 + 1]
        if self._open:
            edges = [*-np.log(edges[1:]), 0, 2, 6, 16, 40, 100, _DEEPEST]
        self._edges = np.unique([*edges, 1.0])

    def __call__(self, f: Integrand, count: int, rtol: float, atol: Floor) -> tuple[Array, Array]:
        def in_logarithm(owner: Array, points: Array) -> Array:
            alpha = np.exp(-points)
            return np.asarray(f(owner, alpha) * alpha)

        owner = np.repeat(np.arange(count), len(self._edges) - 1)
        start, end = np.tile(self._edges[:-1], count), np.tile(self._edges[1:], count)
        return integrate(in_logarithm if self._open else f, owner, start, end, count, rtol, atol)

    def unbounded(self, f: Integrand, count: int, rtol: float, atol: Floor) -> tuple[Array, Array]:
        """For functions that may grow without end as α falls to 0; inf where that diverges."""
        total, error = self(f, count, rtol, atol)
        if self._open:  # the rest is taken to be a power of α
            alpha = np.tile(np.exp([80.0 - _DEEPEST, 40.0 - _DEEPEST, -_DEEPEST]), (count, 1))
            values = np.abs(f(np.arange(count), alpha)) * alpha
            earlier, decay = -np.diff(np.log(values)).T / 40
            rest = np.where(decay > 1e-7, values[:, -1] / decay, np.inf)
            matters = ~(values[:, -1] <= 1e-15 * np.abs(total))
            total = np.where(matters, total + np.copysign(rest, total), total)
            error = np.where(matters, error + rest * np.abs(decay - earlier) / decay, error)
        return np.where(np.isnan(total), np.inf, total), error
