"""Bisection over the floats themselves, so that it lands exactly on a jump."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from relframe.arrays import Array

_SIGN = np.uint64(1 << 63)


def _rank(x: Array) -> Array:
    """Floats as unsigned integers in the same order."""
    bits = np.array(x, float).view(np.uint64)
    return np.where(bits & _SIGN, ~bits, bits | _SIGN)


def _unrank(rank: Array) -> Array:
    return np.where(rank & _SIGN, rank ^ _SIGN, ~rank).view(np.float64)


def least(holds: Callable[[Array], Array], low: Array, high: Array, fan: int = 1) -> Array:
    """Elementwise, the least x above `low` where a monotone test holds, or else `high`.

    With `fan` above 1, `holds` gets that many trials for each element, along a new first axis.
    Fewer and larger calls pay when a call has a high fixed cost.
    """
    below, above = _rank(low), _rank(high)
    trials = np.arange(1, fan + 1, dtype=np.uint64).reshape(-1, *[1] * below.ndim)
    while np.any(above - below > 1):
        step = np.maximum((above - below) // np.uint64(fan + 1), np.uint64(1))
        points = np.minimum(below + step * trials, above)
        held = holds(_unrank(points)) if fan > 1 else holds(_unrank(points[0]))[None]
        above = np.where(held, points, above).min(axis=0)
        below = np.where(~held & (points < above), points, below).max(axis=0)
    return _unrank(above)
