"""Fits an interpolated curve to the continuous part of a distribution."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Protocol

import numpy as np
from attrs import frozen
from numpy.polynomial import chebyshev

from relframe.plugin import Array
from relframe_probability.standby.budget import Allowance
from relframe_probability.standby.interpolated_curve import (
    DEGREE,
    NODES,
    InterpolatedCurve,
    Kinks,
    Support,
)

_LAST_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE))[-2:].T
_FIRST_EDGES = np.array([-70, -36, -17, -8, -3.5, -1, 1.2, 4, 10, 24])  # log-odds
_LARGEST_ODDS = 700.0
_LAST_ODDS = 680.0  # a fit ends here, so that it need not follow a tail that was clipped
_ROUNDING = 2 * sys.float_info.epsilon
_BESIDE_STEPS = 1e-9  # a share of the steps around it, below which the continuous part is noise
_EARLIEST = 1e-270  # of the median; sooner, a law's time over its scale runs out of digits
_MOST_KINKS_AT_ONCE = 12
_GRADING = 3  # the power that draws even cuts towards a piece's start
_MOST_ROUNDS = 80

Measures = Callable[[Array], tuple[Array, Array]]


class ContinuousPart(Protocol):
    """`mass` is its probability in all, and `hints` are times over which it probably rises."""

    support: Support
    mass: float
    hints: Array
    kinks: Kinks

    def __call__(self, times: Array, tolerance: float) -> tuple[Array, Array]:
        """Its probability after each time and up to it, each within that share of itself."""


@frozen(eq=False)
class _Pieces:
    """For each piece: its log-odds at the nodes, its error over the error allowed, and its error
    in a probability, outright and as a share of the smaller tail."""

    samples: Array
    excess: Array
    absolute: Array
    relative: Array


def fit(part: ContinuousPart, rest: Measures, allowance: Allowance) -> InterpolatedCurve:
    """`rest` is the R and Q of the rest of the distribution, beside which errors are judged."""
    fitting = _Fitting(part, rest, allowance)
    edges = fitting.first_edges()
    before = allowance.spent
    pieces, sampled = fitting.sample(edges[:-1], edges[1:]), len(edges) - 1
    for _ in range(_MOST_ROUNDS):
        affordable = int(allowance.left / max((allowance.spent - before) / sampled, 1))
        finer = np.union1d(edges, fitting.cuts(edges, pieces, affordable))
        if len(finer) == len(edges):
            break
        parent = np.searchsorted(edges, finer[:-1], side="right") - 1
        new = np.bincount(parent)[parent] > 1
        before, sampled = allowance.spent, int(new.sum())
        pieces = _replaced(pieces, parent, new, fitting.sample(finer[:-1][new], finer[1:][new]))
        edges = finer
    if (missed := pieces.excess > 1).any():
        allowance.shortfall.record(pieces.absolute[missed].max(), pieces.relative[missed].max())
    return InterpolatedCurve(part.support, edges, pieces.samples, fitting.kinks_among(edges))


def _replaced(old: _Pieces, parent: Array, new: Array, fresh: _Pieces) -> _Pieces:
    def merged(kept: Array, added: Array) -> Array:
        values = kept[parent]
        values[new] = added
        return values

    return _Pieces(
        merged(old.samples, fresh.samples),
        merged(old.excess, fresh.excess),
        merged(old.absolute, fresh.absolute),
        merged(old.relative, fresh.relative),
    )


class _Fitting:
    def __init__(self, part: ContinuousPart, rest: Measures, allowance: Allowance) -> None:
        self._part, self._rest, self._allowance = part, rest, allowance
        self._support, self._accuracy = part.support, allowance.accuracy
        self._kinks_x = part.support.x(part.kinks.times)
        self._median = 1.0

    def first_edges(self) -> Array:
        """From where the part begins to matter to where it ceases to, found on a rough outline."""
        low, high = self._support.low, self._support.high
        nearest = np.array([low + max(4 * _ROUNDING * low, 1e-315), high * (1 - 4 * _ROUNDING)])
        ends = np.clip(self._support.x(np.minimum(nearest, sys.float_info.max)), -740, 709.78)
        ends = np.array([min(ends[0], ends[1] - 1), max(ends[1], ends[0] + 1)])
        x, y, new = np.empty(0), np.empty(0), np.clip(self._support.x(self._part.hints), *ends)
        new = np.union1d(new, ends)
        for _ in range(20):
            order = np.argsort(np.concatenate([x, new]))
            x, y = np.concatenate([x, new])[order], np.append(y, self._odds(new, 0.05))[order]
            y = np.maximum.accumulate(y)
            first, last = self._stretch_that_matters(x, y)
            # A gap is filled where it leaves an end or an edge in doubt.
            gaps = np.arange(first, last)
            steep = y[gaps + 1] - y[gaps] > 6 + 0.6 * np.minimum(abs(y[gaps]), abs(y[gaps + 1]))
            steep |= (y[gaps + 1] >= _LARGEST_ODDS) & (x[gaps + 1] - x[gaps] > 5)
            gaps = gaps[steep & (x[gaps + 1] - x[gaps] > 1e-12)]
            if not len(gaps):
                break
            new = np.linspace(x[gaps], x[gaps + 1], 12)[1:-1].ravel()
        x, y = x[first : last + 1], y[first : last + 1]
        inside = _FIRST_EDGES[(y[0] + 1 < _FIRST_EDGES) & (y[-1] - 1 > _FIRST_EDGES)]
        edges = np.interp(inside, y, x)
        # An edge beside a kink is better on it.
        if len(kinks := self._kinks_x[(self._kinks_x > x[0]) & (self._kinks_x < x[-1])]):
            nearest = kinks[np.abs(kinks - edges[:, None]).argmin(axis=1)]
            room = np.diff(np.concatenate([x[:1], edges, x[-1:]]))
            edges = np.where(abs(nearest - edges) < np.minimum(room[1:], room[:-1]), nearest, edges)
        return np.union1d(edges, [x[0], x[-1]])

    def _stretch_that_matters(self, x: Array, y: Array) -> tuple[int, int]:
        low, high = self._support.low, self._support.high
        times = self._support.times(x)
        self._median = float(times[min(int(np.searchsorted(y, 0)), len(y) - 1)])
        r, q = self._tails(y)
        rest_r, rest_q = self._rest(times)
        least_r, least_q = self._floors(times)
        # Close to an end the rounding of time is the larger error, and a power law takes over.
        early = (q <= least_q + _BESIDE_STEPS * rest_q) | ((times - low < 1e-8 * low) & (y < -12))
        early |= times < _EARLIEST * self._median
        late = (r <= least_r + _BESIDE_STEPS * rest_r) | ((high - times < 1e-8 * times) & (y > 12))
        early, late = early & (y < -3), (late | (y >= _LAST_ODDS)) & (y > 3)
        first = max(int(np.argmin(np.append(early, False))) - 1, 0)
        last = len(x) - max(int(np.argmin(np.append(late[::-1], False))), 1)
        return min(first, len(x) - 2), max(last, min(first + 1, len(x) - 1))

    def _floors(self, times: Array) -> tuple[Array, float]:
        """The least R and Q that matter. A long tail's R counts for the MTTF, however small."""
        least_r = self._accuracy.least_surviving * np.minimum(1, self._median / times)
        return least_r * self._part.mass, self._accuracy.least_failed * self._part.mass

    def _tails(self, y: Array) -> tuple[Array, Array]:
        return self._part.mass / (1 + np.exp(y)), self._part.mass / (1 + np.exp(-y))

    def _odds(self, x: Array, tolerance: float) -> Array:
        r, q = self._part(self._support.times(x), tolerance)
        y = np.log(np.maximum(q, 0)) - np.log(np.maximum(r, 0))
        return np.asarray(np.clip(y, -_LARGEST_ODDS, _LARGEST_ODDS))

    def sample(self, start: Array, end: Array) -> _Pieces:
        x = start[:, None] + (end - start)[:, None] * ((NODES + 1) / 2)
        x[:, -1] = end
        distinct, which = np.unique(x, return_inverse=True)  # neighbours share an end
        y = self._odds(distinct, self._accuracy.relative / 4)[which].reshape(x.shape)
        times, rise = self._support.times(x), np.abs(y[:, -1] - y[:, 0])
        error = np.minimum(np.abs(y @ _LAST_COEFFICIENTS) @ [0.3, 1], rise)
        r, q = self._tails(y)
        rest_r, rest_q = self._rest(times)
        least_r, least_q = self._floors(times)
        r_all, q_all, effect = r + rest_r, q + rest_q, r / self._part.mass * q
        relative = self._accuracy.relative
        allowed = np.minimum(relative * r_all + least_r, relative * q_all + least_q) / effect
        blur = _ROUNDING * (np.abs(x) + 1) + 2 * np.spacing(times) / self._support.stretch(times)
        allowed = np.fmin(allowed, 0.05) + blur * (rise / (end - start))[:, None]
        tail = np.maximum(np.minimum(r_all, q_all), self._accuracy.faintest)
        # A piece that misses has kinks inside, and the coefficients left out then add up.
        at_worst = np.minimum(DEGREE * error, rise)
        return _Pieces(
            y,
            error / np.fmin.reduce(allowed, axis=1),
            at_worst * effect.max(axis=1),
            at_worst * (effect / tail).max(axis=1),
        )

    def cuts(self, edges: Array, pieces: _Pieces, affordable: int) -> Array:
        """Where to divide the pieces that miss, the worst first, into about that many new ones."""
        missed = np.flatnonzero(pieces.excess > 1)
        if not len(missed) or affordable < 2:
            return np.empty(0)
        # Short of work, only the worst are divided, so that the next round can choose again.
        harm = np.maximum(pieces.absolute, pieces.relative / 100)[missed]
        missed = missed[np.argsort(-harm)][: max(affordable // 4, 1)]
        rank = np.full(len(edges) + 1, -1)
        rank[missed + 1] = np.arange(len(missed))
        start, end = edges[missed], edges[missed + 1]
        # A piece is cut at its strongest kinks.
        owner = rank[np.searchsorted(edges, self._kinks_x, side="right")]
        inside = np.flatnonzero(owner >= 0)
        inside = inside[self._kinks_x[inside] > start[owner[inside]]]
        inside = inside[np.lexsort((-self._part.kinks.strengths[inside], owner[inside]))]
        turn = np.arange(len(inside)) - np.searchsorted(owner[inside], owner[inside])
        most = min(_MOST_KINKS_AT_ONCE, max(affordable // (2 * len(missed)) - 1, 1))
        wanted = np.minimum(1 + np.log10(pieces.excess[missed]) * 3, most)
        chosen = inside[turn < wanted[owner[inside]]]
        at, owner = self._kinks_x[chosen], owner[chosen]
        # Without one well inside it, it is cut evenly, into as many parts as its error calls for.
        central = np.abs((at - start[owner]) / (end - start)[owner] - 0.5) < 0.4
        even = np.flatnonzero(np.bincount(owner[central], minlength=len(missed)) == 0)
        parts = np.clip(np.ceil(1.3 * pieces.excess[missed[even]] ** (1 / DEGREE)), 2, most + 1)
        shares = np.arange(1, math.ceil(parts.max(initial=2))) / parts[:, None]
        shares[self._starts_steeply(start[even], pieces.samples[missed[even]])] **= _GRADING
        evenly = start[even, None] + (end - start)[even, None] * shares
        return np.concatenate([at, evenly[shares < 1]])

    def _starts_steeply(self, start: Array, samples: Array) -> Array:
        """Whether each piece rises from a kink as a root does, so needs its cuts near there."""
        first, second = (np.diff(samples[:, :3]) / np.diff(NODES[:3])).T
        return np.asarray(np.isin(start, self._kinks_x) & (first > 1.3 * second))

    def kinks_among(self, edges: Array) -> Kinks:
        """Those that had to become edges, or lie past them. The rest are too weak to matter."""
        x, kinks = self._kinks_x, self._part.kinks
        kept = (x <= edges[0]) | (edges[np.minimum(np.searchsorted(edges, x), len(edges) - 1)] <= x)
        return Kinks(kinks.times[kept], kinks.strengths[kept])
