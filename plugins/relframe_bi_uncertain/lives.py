"""Lives on a curve that is costly, and known only within an error.

A rough curve says about where each life is. Newton's method then needs the accurate curve at a
few times only. Where that is not straight enough, at a step or a plateau, a search takes over.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from relframe import progress
from relframe.laws import exact
from relframe.numerics import curves
from relframe.plugin import Array

# (times, tolerance, share of the work that is left) -> reliability, unreliability, their error
Curve = Callable[[Array, float, float], tuple[Array, Array, Array]]

_TOLERANCE = 1e-6
_SEARCH_RTOL = 5e-8
_NEWTON_STEPS = 5


def lives(
    curve: Curve, targets: Array, bounded: set[bool], note: Callable[[str], None]
) -> tuple[Array, float]:
    """The first times at which reliability is each target or less, and the largest share of
    itself by which one may be wrong."""

    def rough(times: Array) -> tuple[Array, Array]:
        distinct, column = np.unique(times, return_inverse=True)
        r, q, _ = curve(distinct, 1e-3, 0)
        return r[column], q[column]

    found = curves.crossings(rough, targets.tolist(), lambda _: None, bounded, 1e-12, 3e-3)
    error = np.full(len(targets), np.nan)
    inside = (found > 0) & (found < np.inf) & (targets > 0)
    found[inside], error[inside] = _newton(curve, targets[inside], found[inside])
    if (rest := np.isnan(error)).any():
        found[rest] = _search(curve, targets[rest], bounded, note)
        error[rest] = _spreads(curve, targets[rest], found[rest])
    return found, float(error.max())


def _margins(targets: Array, r: Array, q: Array, error: Array) -> tuple[Array, Array]:
    """How far the curve has passed each target (the last axis), as the ln of a ratio of the
    smaller tails, and the error of that."""
    doubts = np.array([exact.complement(target) for target in targets.tolist()])
    early = targets > 0.5
    tail = np.maximum(np.where(early, q, r), 1e-320)
    return np.where(early, np.log(tail / doubts), np.log(targets / tail)), error / tail


def _margins_at(
    curve: Curve, targets: Array, times: Array, rtol: float, share: float
) -> tuple[Array, Array]:
    return _margins(targets, *(v.reshape(times.shape) for v in curve(times.ravel(), rtol, share)))


def _newton(curve: Curve, targets: Array, start: Array) -> tuple[Array, Array]:
    """Lives and their relative errors, which are NaN where this does not settle."""
    found, error = start.copy(), np.full(len(start), np.nan)
    rest, reach, rtol = np.arange(len(start)), np.full(len(start), 4e-3), 2e-5
    for step in range(_NEWTON_STEPS):
        if not len(rest):
            break
        progress.advance("lives", step, _NEWTON_STEPS)
        times = found[rest] * np.exp(np.outer([-1, 0, 1], reach))
        margins, errors = _margins_at(curve, targets[rest], times, rtol, 0.7 if step else 0.2)
        (before, at, after), worst = margins, errors.max(axis=0)
        slope = (after - before) / (2 * reach)
        move, noise, bend = -at / slope, worst / slope, np.abs(before + after - 2 * at) / slope
        usable = (slope > 0) & (np.abs(move) < 1)
        found[rest[usable]] *= np.exp(move[usable])
        straight = (bend < _TOLERANCE / 2 + 4 * noise) & (noise < reach / 4)
        done = usable & straight & (np.abs(move) <= reach) & ((step > 0) | (noise < _TOLERANCE / 4))
        error[rest[done]] = np.maximum(noise, bend / 4)[done]
        expected = (bend + 2 * noise) * (1 + np.abs(move) / reach) + bend * (move / reach) ** 2
        going = usable & ~done
        rest, reach = rest[going], np.clip(3 * expected + 10 * noise, 1e-5, 0.1)[going]
        rtol = float(np.clip(_TOLERANCE / 3 * slope[going].min(initial=1), 1e-11, None))
    return found, error


def _search(curve: Curve, targets: Array, bounded: set[bool], note: Callable[[str], None]) -> Array:
    def measures(times: Array) -> tuple[Array, Array]:
        """Accurate only at the times where the curve is near a target."""
        distinct, column = np.unique(times, return_inverse=True)
        r, q, error = curve(distinct, _SEARCH_RTOL, 0)
        margins, errors = _margins(targets, r[:, None], q[:, None], error[:, None])
        near = ((np.abs(margins) < 30 * errors) & (errors > _SEARCH_RTOL)).any(axis=1)
        if near.any():
            r[near], q[near], _ = curve(distinct[near], _SEARCH_RTOL, 0.25)
        return r[column], q[column]

    found = curves.crossings(measures, targets.tolist(), note, bounded, 1e-12, _SEARCH_RTOL)
    # A step at a round time is found to the search's tolerance only.
    rounded = np.array([float(f"{time:.6g}") for time in found])
    return np.where(np.abs(rounded - found) <= _SEARCH_RTOL * rounded, rounded, found)


def _spreads(curve: Curve, targets: Array, found: Array) -> Array:
    """The share of each life within which the curve, for all its error, passes the target."""
    spreads = np.where((found > 0) & (found < np.inf) & (targets > 0), np.inf, 0)
    for spread in (_TOLERANCE, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1):
        if len(rest := np.flatnonzero(np.isinf(spreads))):
            times = np.outer([1 - spread, 1 + spread], found[rest])
            margins, errors = _margins_at(curve, targets[rest], times, _SEARCH_RTOL, 0.7)
            passes = (margins[0] + errors[0] < 1e-11) & (margins[1] - errors[1] > -1e-11)
            spreads[rest[passes]] = spread
    return spreads
