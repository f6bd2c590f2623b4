"""A survival curve stored as piecewise polynomials, so that it is cheap to evaluate again.

What is stored is ln H against ln t, H being the cumulative hazard. That is nearly straight at
both ends for the usual laws, and an error in it is a relative error in whichever tail is small.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from relframe.laws.base import hazard_from
from relframe.numerics.curves import PROBES
from relframe.numerics.quadrature import DEGREE, TO_COEFFICIENTS, halves, panel_points, roughness
from relframe.plugin import Array

_NONE, _ALL = math.log(1e-300), math.log(800.0)  # ln H where nothing, and everything, has failed
_SLIVER = 1e-11  # a step is located to this share of its time
_MOST_PANELS = 4000


class Survival(Protocol):
    """times -> (R, Q), in any shape. `kinks` are times at which it may bend or step."""

    @property
    def kinks(self) -> Sequence[float]: ...

    def __call__(self, times: Array) -> tuple[Array, Array]: ...


class Tolerance:
    """The error allowed in R and in Q. Both are relative, down to where a tail cannot matter:
    for Q far below any target, and for R where it adds nothing to the MTTF."""

    def __init__(self, relative: float, scale: float) -> None:
        self.relative, self._scale = relative, scale

    def __call__(self, times: Array, r: Array, q: Array) -> tuple[Array, Array]:
        floor = 1e-16 * np.minimum(1, self._scale / times)
        return self.relative * (r + floor), self.relative * (q + 1e-50)


def time_scale(curve: Survival) -> float:
    """Roughly a lower bound on the mean of the curve's finite lives."""
    r = curve(PROBES)[0]
    return float(np.max((r - r[-1]) * PROBES * (r - r[-1] > 1e-9 * r[0]))) or 1.0


class Table:
    def __init__(
        self,
        curve: Callable[[Array], tuple[Array, Array]],
        kinks: Sequence[float],
        at_zero: tuple[float, float],
        tolerance: Tolerance,
    ) -> None:
        self.kinks, self._at_zero = kinks, at_zero
        self.missed = False
        inside = np.log([k for k in kinks if PROBES[0] < k < PROBES[-1]])
        edges = np.unique([*np.log(PROBES), *(inside - _SLIVER), *(inside + _SLIVER)])
        known = _log_hazard(curve, edges)
        start, end, first, last = edges[:-1], edges[1:], known[:-1], known[1:]
        pieces: list[tuple[Array, Array, Array]] = []
        while len(start):
            step = end - start < 3 * _SLIVER
            # At its very time a true step has fallen, and a mere bend has not begun to.
            falls = _measures(first[step])[0] - _measures(last[step])[0] > 1e-9
            middle = (start[step] + end[step]) / 2 + np.where(falls, -1, 1) * _SLIVER / 500
            pieces.append((start[step], middle, panel_points(first[step], first[step])))
            pieces.append((middle, end[step], panel_points(last[step], last[step])))
            flat = ~step & _flat(np.exp(end), first, last, tolerance)
            pieces.append((start[flat], end[flat], panel_points(first[flat], last[flat])))
            start, end, first, last = (a[~(step | flat)] for a in (start, end, first, last))
            if not len(start):
                break
            points = panel_points(start, end)
            samples = np.column_stack([first, _log_hazard(curve, points[:, 1:-1]), last])
            good = _smooth(points, samples, tolerance)
            if len(start) > _MOST_PANELS:
                self.missed, good = True, np.ones_like(good)
            pieces.append((start[good], end[good], samples[good]))
            middle = samples[~good, DEGREE // 2]
            start, end = halves(start[~good], end[~good])
            first, last = (
                np.concatenate([first[~good], middle]),
                np.concatenate([middle, last[~good]]),
            )
        start, end, samples = (np.concatenate(part) for part in zip(*pieces, strict=True))
        order = np.argsort(start)
        self._start, self._stretch = start[order], 2 / (end - start)[order]
        self._coefficients = np.ascontiguousarray((samples[order] @ TO_COEFFICIENTS).T)
        self._least, self._most = samples[order].min(axis=1), samples[order].max(axis=1)

    def __call__(self, times: Array) -> tuple[Array, Array]:
        x = np.log(np.clip(times, PROBES[0], PROBES[-1]))
        panel = np.maximum(np.searchsorted(self._start, x, side="right") - 1, 0)
        twice = 2 * ((x - self._start[panel]) * self._stretch[panel] - 1)
        later, latest = self._coefficients[-1].take(panel), 0.0
        for row in self._coefficients[-2:0:-1]:  # Clenshaw's recurrence
            later, latest = row.take(panel) + twice * later - latest, later
        y = self._coefficients[0].take(panel) + twice / 2 * later - latest
        y = np.clip(y, self._least[panel], self._most[panel])
        r, q = _measures(y)
        q[y <= _NONE] = 0
        r[times == 0], q[times == 0] = self._at_zero
        return r, q


def _measures(log_hazard: Array) -> tuple[Array, Array]:
    logs = -np.exp(log_hazard)
    return np.exp(logs), -np.expm1(logs)


def _log_hazard(curve: Callable[[Array], tuple[Array, Array]], log_times: Array) -> Array:
    r, q = curve(np.exp(log_times).ravel())
    return np.clip(np.log(hazard_from(q, r)), _NONE, _ALL).reshape(log_times.shape)


def _flat(end_times: Array, first: Array, last: Array, tolerance: Tolerance) -> Array:
    """The curve is monotone, so between ends this close any line will do."""
    (r0, q0), (r1, q1) = _measures(first), _measures(last)
    change = np.where(q1 < 0.5, q1 - q0, r0 - r1)
    return np.asarray(np.abs(change) <= np.minimum(*tolerance(end_times, r1, q0)) / 10)


def _smooth(points: Array, samples: Array, tolerance: Tolerance) -> Array:
    r, q = _measures(samples)
    allowed = np.minimum(*tolerance(np.exp(points), r, q)) / (r * np.exp(samples))
    # Next to the end of a bounded law, the rounding of time itself is the larger error.
    slope = np.abs(samples[:, -1] - samples[:, 0]) / (points[:, -1] - points[:, 0])
    return np.asarray(
        roughness(samples) <= np.fmin(np.fmin.reduce(allowed, axis=1), 0.01) + 1e-14 * slope
    )
