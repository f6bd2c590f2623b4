"""Searches on monotone functions, which land exactly on a jump."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

import numpy as np

from relframe.arrays import Array

_SIGN = np.uint64(1 << 63)
_CLOSE = 2e-15  # a smooth root is found to a few of these, as a share of itself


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


def root(
    rising: Callable[[Array, Array], Array], ends: Array, values: Array, rtol: float = 0
) -> Array:
    """For each column, the least x between its positive `ends` at which a rising function is at
    least 0. `values` are those at the ends, below 0 and not, and rising(columns, x) gives more.

    Chandrupatla's method in ln x, on the columns that are still open. It needs a dozen calls where
    the function is smooth; where it is not, it bisects and ends exactly on the jump. With
    `rtol` it stops once x is known to that share of itself.
    """
    found, columns = np.array(ends[1]), np.arange(ends.shape[1])
    (a, b), (fa, fb) = ends, values  # a is the newest point, and b the other end of the bracket
    share = np.full(len(a), 0.5)
    for step in count():
        low, high = np.minimum(a, b), np.maximum(a, b)
        found[columns] = high
        smooth = (high < low * (1 + 4 * _CLOSE)) & (np.abs(fa - fb) < 1e-9)
        live = ~smooth & (high - low > rtol * low) & (np.nextafter(low, np.inf) < high)
        if not live.any():
            break
        columns, a, b, fa, fb, share, low, high = (
            v[live] for v in (columns, a, b, fa, fb, share, low, high)
        )
        width = np.where(high < 2 * low, np.log1p((b - a) / a), np.log(b / a))
        margin = np.minimum(max(_CLOSE, rtol / 3) / np.abs(width), 0.5)
        move = width * np.clip(share, margin, 1 - margin)
        x = np.where(np.abs(move) < 1, a + a * np.expm1(move), a * np.exp(move))
        x = np.clip(x, np.nextafter(low, np.inf), np.nextafter(high, 0))
        fx = rising(columns, x)
        same_side = (fx >= 0) == (fa >= 0)
        c, fc = np.where(same_side, a, b), np.where(same_side, fa, fb)
        a, b, fa, fb = x, np.where(same_side, b, a), fx, np.where(same_side, fb, fa)
        # Inverse quadratic interpolation, where the last three points make that safe.
        xi, phi = np.log(a / b) / np.log(c / b), (fa - fb) / (fc - fb)
        guess = fa / (fb - fa) * fc / (fb - fc) + (1 - 1 / xi) * fa / (fc - fa) * fb / (fc - fb)
        safe = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi) & (step < 20 or step % 2 == 0)
        share = np.where(safe & np.isfinite(guess), guess, 0.5)
    return found
