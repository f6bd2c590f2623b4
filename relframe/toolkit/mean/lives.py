"""Lives on a curve that is costly, and known only within an error.

A rough curve says about where each life is. Newton's method then needs the accurate curve at a
few times only. Where that is not straight enough, at a step or a plateau, a search takes over.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from relframe import progress
from relframe.arrays import Array
from relframe.errors import BudgetError
from relframe.numerics import curves, exact

# (times, tolerance, share of the work that is left) -> reliability, unreliability, their error.
# A share of 1 also draws on a reserve.
Curve = Callable[[Array, float, float], tuple[Array, Array, Array]]

_TOLERANCE = 1e-6
_SEARCH_RTOL = 5e-8
_NEWTON_STEPS = 8
_SEARCH_CALLS = 10


class CostlyCurve(NamedTuple):
    rough: curves.Measures
    accurate: Curve
    affords: Callable[[int, int], bool]  # whether so many calls, of so many times, can be paid for


def lives(
    curve: CostlyCurve, targets: Array, bounded: set[bool], note: Callable[[str], None]
) -> tuple[Array, float]:
    """The first times at which reliability is each target or less, and the largest share of
    itself by which one may be wrong."""
    found = curves.crossings(curve.rough, targets.tolist(), lambda _: None, bounded, 1e-12, 1e-3)
    error, settled = np.full(len(targets), np.inf), np.zeros(len(targets), bool)
    inside = (found > 0) & (found < np.inf) & (targets > 0)
    found[inside], error[inside], settled[inside] = _newton(curve, targets[inside], found[inside])
    endless = (targets == 0) & np.isinf(found) & (True not in bounded)
    error[endless], settled[endless] = 0, True
    if len(rest := np.flatnonzero(~settled)) and curve.affords(_SEARCH_CALLS, 2 * len(rest)):
        with suppress(BudgetError):
            searched = _search(curve, targets[rest], bounded, note)
            spreads = _spreads(curve, targets[rest], searched)
            found[rest] = np.where(spreads <= error[rest], searched, found[rest])
            error[rest], settled[rest] = np.minimum(spreads, error[rest]), True
    if len(rest := np.flatnonzero(~inside & ~settled)):
        # A life of 0, or of no end, is confirmed by the curve at that end of time.
        at_once = found[rest] == 0
        times = np.where(at_once, 0, 1e300)
        margins, errors = _margins_at(curve.accurate, targets[rest], times, _SEARCH_RTOL, 0.5)
        error[rest[at_once & ((margins >= errors) | (targets[rest] == 1))]] = 0
        error[rest[np.isinf(found[rest]) & (margins < -errors)]] = 0
    return found, float(error.max())


def _margins(targets: Array, r: Array, q: Array, error: Array) -> tuple[Array, Array]:
    """How far the curve has passed each target (the last axis), as the ln of a ratio of the
    smaller tails, and the error of that."""
    doubts = np.array([exact.complement(target) for target in targets.tolist()])
    early = targets > 0.5
    tail = np.maximum(np.where(early, q, r), 1e-305)
    return np.where(early, np.log(tail / doubts), np.log(targets / tail)), error / tail


def _margins_at(
    curve: Curve, targets: Array, times: Array, rtol: float, share: float
) -> tuple[Array, Array]:
    return _margins(targets, *(v.reshape(times.shape) for v in curve(times.ravel(), rtol, share)))


def _newton(curve: CostlyCurve, targets: Array, start: Array) -> tuple[Array, Array, Array]:
    """Lives, their relative errors, and whether each has settled. Steps are in ln t."""
    found, error, settled = np.log(start), np.full(len(start), np.inf), np.zeros(len(start), bool)
    rest, rtol = np.arange(len(start)), 2e-5
    low, high = found - np.inf, found + np.inf
    # With little work to spend the curve is noisy, and shows its slope only over a wider reach.
    reach = np.full(len(start), 0.01 if curve.affords(8, 3 * len(start)) else 0.1)
    for step in range(_NEWTON_STEPS):
        if not len(rest) or (step and not curve.affords(1, 3 * len(rest))):
            break
        progress.advance("lives", step, _NEWTON_STEPS)
        points, share = found[rest] + np.outer([-1, 0, 1], reach), 0.6 if step else 0.2
        margins, errors = _margins_at(curve.accurate, targets[rest], np.exp(points), rtol, share)
        low = np.maximum(low, np.where(margins < -4 * errors, points, -np.inf).max(axis=0))
        high = np.minimum(high, np.where(margins > 4 * errors, points, np.inf).min(axis=0))
        before, at, after = margins
        slope = (after - before) / (2 * reach)
        move, noise = -at / slope, errors.max(axis=0) / slope
        bend = np.abs(before + after - 2 * at) / slope
        guess, width = found[rest] + move, high - low
        usable = (slope > 0) & (np.abs(move) < 1) & (low <= guess) & (guess <= high)
        straight = (bend < _TOLERANCE / 2 + 4 * noise) & (noise < reach / 4)
        settled[rest] = usable & straight & (np.abs(move) <= reach)
        settled[rest] &= (rtol <= _TOLERANCE * slope) | (noise < _TOLERANCE / 4)
        expected = (bend + 2 * noise) * (1 + np.abs(move) / reach) + bend * (move / reach) ** 2
        doubt = np.minimum(np.where(usable, expected, np.inf), width / 4)
        error[rest] = np.where(settled[rest], np.maximum(noise, bend / 4), doubt)
        middle = np.where(width < np.inf, (low + high) / 2, found[rest])
        found[rest] = np.where(usable, guess, middle)
        reach = np.where(usable, np.minimum(expected, np.abs(move)) + 10 * noise, np.inf)
        reach = np.clip(np.minimum(reach, width / 4), 1e-5, 0.1)
        going = (doubt < np.inf) & ~settled[rest] & (slope > 0)
        rest, reach, low, high, slope = (v[going] for v in (rest, reach, low, high, slope))
        # A wide reach cannot settle, so its curve need not be as accurate.
        wanted = slope * np.maximum(_TOLERANCE / 3, reach**2 / 10)
        rtol = float(np.clip(wanted.min(initial=1), 1e-10, 1e-3))
    return np.exp(found), error, settled


def _search(
    curve: CostlyCurve, targets: Array, bounded: set[bool], note: Callable[[str], None]
) -> Array:
    def measures(times: Array) -> tuple[Array, Array]:
        """Accurate only at the times where the curve is near a target."""
        distinct, column = np.unique(times, return_inverse=True)
        if not curve.affords(1, len(distinct)):
            raise BudgetError("the search for a life has used up its work")
        r, q, error = curve.accurate(distinct, _SEARCH_RTOL, 0)
        margins, errors = _margins(targets, r[:, None], q[:, None], error[:, None])
        near = ((np.abs(margins) < 30 * errors) & (errors > _SEARCH_RTOL)).any(axis=1)
        if near.any():
            r[near], q[near], error[near] = curve.accurate(distinct[near], _SEARCH_RTOL, 0.25)
        # A plateau at a target must count as reaching it, whatever its noise.
        margins, errors = _margins(targets, r[:, None], q[:, None], error[:, None])
        time, target = np.nonzero((margins < 0) & (-margins < np.minimum(errors, _SEARCH_RTOL)))
        r[time], q[time] = targets[target], [exact.complement(t) for t in targets[target].tolist()]
        return r[column], q[column]

    found = curves.crossings(measures, targets.tolist(), note, bounded, 1e-12, _SEARCH_RTOL)
    # A step at a round time is found to the search's tolerance only.
    rounded = np.array([float(f"{time:.6g}") for time in found])
    return np.where(np.abs(rounded - found) <= _SEARCH_RTOL * rounded, rounded, found)


def _spreads(curve: CostlyCurve, targets: Array, found: Array) -> Array:
    """The share of each life within which the curve, for all its error, passes the target."""
    spreads = np.where((found > 0) & (found < np.inf) & (targets > 0), np.inf, 0)
    for spread, share in ((_TOLERANCE, 0.5), (2e-5, 0.5), (2e-3, 1), (2e-2, 0.5)):
        if len(rest := np.flatnonzero(np.isinf(spreads))):
            times = np.outer([1 - spread, 1 + spread], found[rest])
            margins, errors = _margins_at(curve.accurate, targets[rest], times, _SEARCH_RTOL, share)
            passes = (margins[0] + errors[0] < 1e-11) & (margins[1] - errors[1] > -_SEARCH_RTOL)
            spreads[rest[passes]] = spread / 4  # a bound, where the others are estimates
    return spreads
