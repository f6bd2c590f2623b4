"""The integral of a curve from its start to each of many times, each to its own relative accuracy.

The samples are Gauss's, which avoid a panel's ends, since the curve jumps at a test. The
polynomial through them gives the area up to any time within the panel.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from relframe.arrays import Array

POINTS = 12
_NODES, _WEIGHTS = legendre.leggauss(POINTS)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, POINTS - 1)).T
_TO_AREA_SERIES = _TO_SERIES @ legendre.legint(np.eye(POINTS), lbnd=-1, axis=1)
_ENDS = np.array([-1.0, 1.0])
_UNSEEN = 1 - _NODES[-1]  # of half a panel, at either end
_WITHIN = 1e-10  # of the time; any nearer to a test would count as its instant

# They bound the polynomial's error. That of a whole panel's area is far smaller.
_OF_THE_PANEL, _OF_THE_WHOLE = 1e-7, 1e-10
_OF_A_SAMPLED_WHOLE = 3e-6
_MOST_ROUNDS = 80
_MOST_ADDED = 40_000  # panels in one round


def gauss_rule(start: Array, end: Array) -> tuple[Array, Array]:
    """Points and weights, with a row for each panel."""
    half = (end - start)[:, None] / 2
    return start[:, None] + half * (_NODES + 1), half * _WEIGHTS


def graded(edges: Array, quickest: float) -> Array:
    """With further edges after each, so that a transient of this time constant is seen there."""
    gaps, first = np.diff(edges), 2 * max(quickest, 1e-10 * float(edges[-1]))
    steps = first * 3.0 ** np.arange(4)
    inner = (edges[:-1, None] + steps)[steps * 1.2 < gaps[:, None]]
    return np.sort(np.concatenate([edges, inner]))


class Integral:
    """Of `curve`, which gives one row of values >= 0 or several, from the first of `edges` to each
    of `times`. `areas` has a row for each, and `error` is the worst estimate, as a share.

    A curve that `may_step` between the edges is also checked just within each panel's ends, where
    the samples would not see a step. One that `is_sampled` is a mean over random cases, each of
    which may bring a small step of its own; its sampling error makes those not worth finding.
    """

    def __init__(
        self,
        curve: Callable[[Array], Array],
        edges: Array,
        times: Array,
        may_step: bool = False,
        is_sampled: bool = False,
    ) -> None:
        least = _OF_A_SAMPLED_WHOLE if is_sampled else _OF_THE_WHOLE
        self._curve, self._may_step, wanted = curve, may_step, np.sort(times)
        start, end = edges[:-1], edges[1:]
        values, errors = self._sampled(start, end)
        for remaining in reversed(range(_MOST_ROUNDS)):
            self._start, self._end, self._values = start, end, values
            half = (end - start) / 2
            areas = values @ _WEIGHTS * half
            self._before = np.hstack([np.zeros((len(areas), 1)), np.cumsum(areas[:, :-1], axis=1)])
            following = np.minimum(np.searchsorted(wanted, start, "right"), len(wanted) - 1)
            whole = np.abs(self._up_to(wanted))[:, following] + 1e-290
            allowed = np.maximum(_OF_THE_PANEL * np.minimum(areas, whole), least * whole)
            rough = (errors > allowed).any(axis=0) & (half > 1e-14 * end)
            if not rough.any() or not remaining or rough.sum() > _MOST_ADDED:
                break
            # Towards time 0 a curve is a power, which only long strides close in on.
            cut = np.where(start[rough] == 0, end[rough] / 8, start[rough] + half[rough])
            new = np.concatenate([start[rough], cut]), np.concatenate([cut, end[rough]])
            start, end = np.append(start[~rough], new[0]), np.append(end[~rough], new[1])
            order = np.argsort(start)
            start, end = start[order], end[order]
            values, errors = (
                np.concatenate([old[:, ~rough], added], axis=1)[:, order]
                for old, added in zip((values, errors), self._sampled(*new), strict=True)
            )
        self.error = float((errors / whole)[:, rough].sum(axis=1).max())
        self.areas = np.maximum(self._up_to(times), 0)

    def rule(self) -> tuple[Array, Array]:
        """The points and weights that it came to, for other curves of the same kind."""
        points, weights = gauss_rule(self._start, self._end)
        return points.ravel(), weights.ravel()

    def _sampled(self, start: Array, end: Array) -> tuple[Array, Array]:
        """The values at each panel's points, and the error of the area that they give."""
        points, half = gauss_rule(start, end)[0], (end - start) / 2
        within = np.minimum(_WITHIN * end / half, _UNSEEN)[:, None]
        if self._may_step:
            points = np.hstack(
                [points, (start + half)[:, None] + half[:, None] * _ENDS * (1 - within)]
            )
        found = self._curve(points.ravel()).reshape(-1, *points.shape)
        values, series = found[..., :POINTS], found[..., :POINTS] @ _TO_SERIES
        errors = np.abs(series[..., -2:]).max(axis=2)
        if self._may_step:
            terms = legendre.legvander(_ENDS * (1 - within), POINTS - 1)
            missed = np.abs((series[:, :, None] * terms).sum(axis=3) - found[..., POINTS:])
            errors = np.maximum(errors, _UNSEEN * missed.max(axis=2))
        return values, errors * half

    def _up_to(self, times: Array) -> Array:
        panel = np.minimum(np.searchsorted(self._end, times), len(self._end) - 1)
        start, width = self._start[panel], (self._end - self._start)[panel]
        weights = legendre.legvander(2 * (times - start) / width - 1, POINTS) @ _TO_AREA_SERIES.T
        within = (self._values[:, panel] * weights).sum(axis=2) * width / 2
        return np.asarray(self._before[:, panel] + within)
