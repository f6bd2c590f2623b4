"""A continuous distribution as polynomials between strictly rising edges.

What is stored is the log-odds y = ln(Q / R), against x = ln((t - low) / (high - t)), or
ln(t - low) if the life has no last moment. That is nearly straight at both ends for the usual laws,
and an error in y is a relative error in whichever tail is small. One array of edges divides the
line, so pieces can neither overlap nor leave a gap.
"""

from __future__ import annotations

import math
import sys
from functools import cached_property

import numpy as np
from attrs import frozen

from relframe.plugin import Array

DEGREE = 10
NODES = -np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)
CERTAIN = 800.0  # log-odds beyond the floats, at which one tail is exactly 0

_TO_POWERS = np.linalg.inv(np.vander(NODES, increasing=True))
_FAR = 1500.0  # no float lies at a larger x


def share(log_odds: Array) -> Array:
    """The probability that has these log-odds."""
    return np.asarray(1 / (1 + np.exp(-log_odds)))


@frozen
class Support:
    """The times from `low` to `high`, which may be inf, and their coordinate x."""

    low: float
    high: float

    def x(self, times: Array) -> Array:
        x = np.log(np.maximum(times - self.low, 0))
        if self.high < math.inf:
            x -= np.log(np.maximum(self.high - times, 0))
        return np.asarray(x)

    def times(self, x: Array) -> Array:
        if self.high == math.inf:
            return np.asarray(np.minimum(self.low + np.exp(x), sys.float_info.max))
        nearest = (self.high - self.low) * share(-np.abs(x))
        return np.where(x < 0, self.low + nearest, self.high - nearest)

    def stretch(self, times: Array) -> Array:
        """dt/dx."""
        if self.high == math.inf:
            return times - self.low
        return (times - self.low) * ((self.high - times) / (self.high - self.low))


@frozen(eq=False)
class Kinks:
    """Rising times at which a curve bends, and how strongly. Strengths only rank them."""

    times: Array
    strengths: Array

    @classmethod
    def merged(cls, times: Array, strengths: Array) -> Kinks:
        """Sorted, with times that differ only by rounding made one."""
        order = np.argsort(times)
        times, strengths = times[order], strengths[order]
        starts = np.flatnonzero(np.diff(times, prepend=-np.inf) > 1e-14 * times)
        return cls(times[starts], np.add.reduceat(strengths, starts) if len(times) else strengths)

    def strongest(self, count: int) -> Kinks:
        if len(self.times) <= count:
            return self
        chosen = np.sort(np.argpartition(-self.strengths, count)[:count])
        return Kinks(self.times[chosen], self.strengths[chosen])


class InterpolatedCurve:
    """`samples` has the log-odds at the NODES of each piece, a row between each two `edges` of x.
    Past the outer edges the curve goes on straight, as a power of the distance to its end."""

    def __init__(self, support: Support, edges: Array, samples: Array, kinks: Kinks) -> None:
        self.support, self.kinks, self.edges = support, kinks, edges
        self.edge_times = support.times(edges)
        self._samples = samples
        widths = np.diff(edges)
        gap = (NODES[1] - NODES[0]) / 2
        # The slopes at the outer edges, kept from 0 where a piece is rough.
        first, last = samples[0], samples[-1]
        first_slope = max((first[1] - first[0]) / gap, (first[-1] - first[0]) / 2, 0) / widths[0]
        last_slope = max((last[-1] - last[-2]) / gap, (last[-1] - last[0]) / 2, 0) / widths[-1]
        # A fit ends where the rest no longer counts, so a level end must not add to the mean.
        if support.high == math.inf and last_slope <= 1:
            last_slope = 2.0
        # Two more pieces at each end: the straight line, and certainty outside the support.
        powers = np.zeros((len(samples) + 4, DEGREE + 1))
        powers[2:-2] = (samples - samples[:, :1]) @ _TO_POWERS.T
        powers[:, 0] += np.concatenate(
            [[-CERTAIN, samples[0, 0]], samples[:, 0], [samples[-1, -1], CERTAIN]]
        )
        powers[1, 1], powers[-2, 1] = first_slope, last_slope
        self._powers = np.ascontiguousarray(powers.T[::-1])
        self._bounds = np.concatenate([[-_FAR], edges, [_FAR]])
        self._middles = np.concatenate([[0, edges[0]], edges[:-1] + widths / 2, [edges[-1], 0]])
        self._scales = np.concatenate([[0, 1], 2 / widths, [1, 0]])
        # The curve rises, so each piece lies between its ends, however rough it is.
        ends = np.maximum.accumulate(np.append(samples[:, 0], samples[-1, -1]))
        self._limits = np.concatenate([[-CERTAIN, -CERTAIN], ends, [CERTAIN, CERTAIN]])

    def log_odds(self, times: Array) -> Array:
        x = np.minimum(np.maximum(self.support.x(times), -2 * _FAR), 2 * _FAR)
        piece = self._bounds.searchsorted(x, side="right")
        x -= self._middles[piece]
        x *= self._scales[piece]
        y = self._powers[0][piece]
        for coefficients in self._powers[1:]:
            y *= x
            y += coefficients[piece]
        return np.asarray(np.minimum(np.maximum(y, self._limits[piece]), self._limits[1:][piece]))

    def __call__(self, times: Array) -> tuple[Array, Array]:
        """R and Q."""
        y = self.log_odds(times)
        return share(-y), share(y)

    def landmarks(self, count: int) -> Array:
        """At most `count` times between which the curve is as smooth as can be."""
        if len(self.edges) <= count:
            return self.edge_times
        spread = self.edge_times[np.linspace(0, len(self.edges) - 1, count // 2).astype(int)]
        return np.union1d(spread, self.kinks.strongest(count // 2).times)

    def quantiles(self, log_odds: Array) -> Array:
        """Roughly, and within the outer edges."""
        x = self.edges[:-1, None] + np.diff(self.edges)[:, None] * (NODES + 1) / 2
        rising = np.maximum.accumulate(self._samples.ravel())
        return self.support.times(np.interp(log_odds, rising, x.ravel()))

    @cached_property
    def steepest(self) -> float:
        """About the greatest density."""
        return float(np.nanmax(np.diff(self(self.edge_times)[1]) / np.diff(self.edge_times)))
