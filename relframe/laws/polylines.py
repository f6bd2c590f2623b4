"""Empirical laws of many points, with the points along a first axis instead of in a loop."""

from __future__ import annotations

from typing import Any

import numpy as np

from relframe.arrays import Array
from relframe.laws.base import Law, hazard_from
from relframe.laws.piecewise import Empirical, ramp

_FEW_POINTS = 3


def is_long(law: Law, parameters: int) -> bool:
    return type(law) is Empirical and parameters > 2 * _FEW_POINTS


class Polylines:
    """From the parameters x1, p1, x2, p2, ..., as an array of parameters x laws x columns."""

    def __init__(self, parameters: Array) -> None:
        xs, ps = parameters[::2], parameters[1::2]
        self._xs = np.concatenate([xs[:1], xs, xs[-1:]])
        self._ps = np.concatenate([np.zeros_like(ps[:1]), ps, np.ones_like(ps[:1])])

    def cumulative_hazard(self, x: Array) -> Array:
        start, end, low, high = self._stretch(self._xs[1:-1] <= x)
        reached, past = ramp(x, start, end)
        return hazard_from(low + (high - low) * reached, 1 - high + (high - low) * past)

    def inverse_hazard(self, h: Array) -> Array:
        p = -np.expm1(-h)
        return self._quantile(p, self._ps[1:-1] < p)

    def alpha_cut(self, alpha: Array) -> tuple[Array, Array]:
        half, inner = np.maximum(alpha / 2, 1e-300), self._ps[1:-1]
        with np.errstate(all="ignore"):
            upper = self._quantile(1 - half, (inner <= 1 - half) & (inner < 1))
            return self._quantile(half, inner < half), upper

    def _quantile(self, p: Array, passed: Array) -> Array:
        start, end, low, high = self._stretch(passed)
        share = np.where(high > low, (p - low) / (high - low), 1.0)
        return np.asarray(np.where(share >= 1, end, start + share * (end - start)))

    def _stretch(self, passed: Array) -> list[Any]:
        """The two times and two levels of the stretch that follows the points passed."""
        index = passed.sum(axis=0)
        laws, columns = np.arange(self._xs.shape[1])[:, None], np.arange(self._xs.shape[2])
        return [v[index + step, laws, columns] for v in (self._xs, self._ps) for step in (0, 1)]
