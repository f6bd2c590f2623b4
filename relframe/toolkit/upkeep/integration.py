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

# They bound the polynomial's error. That of a whole panel's area is far smaller.
_OF_THE_PANEL, _OF_THE_WHOLE = 1e-7, 1e-10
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
    of `times`. `areas` has a row for each, and `error` is the worst estimate, as a share."""

    def __init__(self, curve: Callable[[Array], Array], edges: Array, times: Array) -> None:
        self._curve, wanted = curve, np.sort(times)
        start, end = edges[:-1], edges[1:]
        values = self._sampled(start, end)
        for remaining in reversed(range(_MOST_ROUNDS)):
            self._start, self._end, self._values = start, end, values
            half = (end - start) / 2
            areas = values @ _WEIGHTS * half
            self._before = np.hstack([np.zeros((len(areas), 1)), np.cumsum(areas[:, :-1], axis=1)])
            errors = np.abs(values @ _TO_SERIES[:, -2:]).max(axis=2) * half
            following = np.minimum(np.searchsorted(wanted, start, "right"), len(wanted) - 1)
            whole = np.abs(self._up_to(wanted))[:, following] + 1e-290
            allowed = np.maximum(_OF_THE_PANEL * np.minimum(areas, whole), _OF_THE_WHOLE * whole)
            rough = (errors > allowed).any(axis=0) & (half > 1e-14 * end)
            if not rough.any() or not remaining or rough.sum() > _MOST_ADDED:
                break
            # Towards time 0 a curve is a power, which only long strides close in on.
            cut = np.where(start[rough] == 0, end[rough] / 8, start[rough] + half[rough])
            new = np.concatenate([start[rough], cut]), np.concatenate([cut, end[rough]])
            start, end = np.append(start[~rough], new[0]), np.append(end[~rough], new[1])
            values = np.concatenate([values[:, ~rough], self._sampled(*new)], axis=1)
            order = np.argsort(start)
            start, end, values = start[order], end[order], values[:, order]
        self.error = float((errors / whole)[:, rough].sum(axis=1).max())
        self.areas = np.maximum(self._up_to(times), 0)

    def rule(self) -> tuple[Array, Array]:
        """The points and weights that it came to, for other curves of the same kind."""
        points, weights = gauss_rule(self._start, self._end)
        return points.ravel(), weights.ravel()

    def _sampled(self, start: Array, end: Array) -> Array:
        return self._curve(gauss_rule(start, end)[0].ravel()).reshape(-1, len(start), POINTS)

    def _up_to(self, times: Array) -> Array:
        panel = np.minimum(np.searchsorted(self._end, times), len(self._end) - 1)
        start, width = self._start[panel], (self._end - self._start)[panel]
        weights = legendre.legvander(2 * (times - start) / width - 1, POINTS) @ _TO_AREA_SERIES.T
        within = (self._values[:, panel] * weights).sum(axis=2) * width / 2
        return np.asarray(self._before[:, panel] + within)
