"""Uniformisation (Jensen, 1953): the process jumps only at the ticks of one Poisson clock.

The probabilities after each tick are worked out once. Any time is then a weighted mean of them.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from attrs import frozen

from relframe.arrays import Array, column_blocks
from relframe.numerics.markov.process import FAINT, Process
from relframe.progress import advance

DENSE = 150  # states, up to which full matrices are the faster
_FEW_TICKS = 500  # up to here, exp(-ticks) is a fair start for the Poisson weights
_LOOK_EVERY = 64  # ticks
_STEADY = 2e-13


def poisson(means: Array, count: int) -> Array:
    """The probabilities of 0 to count - 1 ticks, with a column for each mean, which is small."""
    factors = means / np.maximum(np.arange(count), 1)[:, None]
    factors[0] = np.exp(-means)
    return np.cumprod(factors, axis=0)


@frozen
class _Tail:
    """From the tick `since` on, each stage only loses the share `leaks` of its probability at a
    tick. `held` is that probability, `lost` where it ends, and `ended` what has ended before."""

    since: int
    leaks: Array
    held: Array
    lost: Array
    ended: Array

    @property
    def start(self) -> float:
        """The mean number of ticks at which fewer than `since` no longer count."""
        return (self.since + 12 * math.sqrt(self.since) + 100) / (1 - float(self.leaks.max()))

    def __call__(self, means: Array) -> Array:
        leaks = self.leaks[:, None]
        fall = leaks * means + self.since * np.log1p(-leaks)
        moved = self.held @ np.exp(-fall) - self.lost @ np.expm1(-fall)
        return np.asarray(self.ended[:, None] + moved)


def state_after(process: Process, mean: float) -> Array:
    """Each state's probability after a small mean number of ticks."""
    tick, now, total = process.tick(dense=False), process.start, np.zeros(process.size)
    for weight in poisson(np.array([mean]), _enough(process, mean))[:, 0]:
        total += weight * now
        now = tick @ now
    return total


def _enough(process: Process, mean: float) -> int:
    """The ticks that count. A remote state takes some just to be reached."""
    spread = math.sqrt(mean)
    return int(mean + min(process.size + 10 * spread + 25, 38 * spread + 200))


class Ticks:
    """Times are given as mean numbers of ticks. Results have a row for each label."""

    def __init__(self, process: Process) -> None:
        self._process, self._tick = process, process.tick(dense=process.size <= DENSE)
        self._now = self._earlier = process.start
        self._after = process.by_label(process.start)[None]
        self._tail: _Tail | None = None

    def reaches(self, means: Array, most: float) -> Array:
        """Which times it can give in about `most` ticks. That may be all, if it settles."""
        if self._stages is not None:
            wanted = min(float(means.max()), most)
            while self._tail is None and len(self._after) < wanted:
                self._extend(int(min(2 * len(self._after) + _LOOK_EVERY, wanted + 1)), watch=True)
        if self._tail is not None and self._tail.start <= 2 * most:
            return np.ones(len(means), bool)
        return means <= most

    def __call__(self, means: Array) -> Array:
        found = np.empty((self._process.kinds, len(means)))
        late = means >= (self._tail.start if self._tail else math.inf)
        if self._tail:
            found[:, late] = self._tail(means[late])
        early = np.flatnonzero(~late & (means <= _FEW_TICKS))
        if len(early):
            count = _enough(self._process, float(means[early].max()))
            self._extend(count)
            for block in column_blocks(count, len(early)):
                weights = poisson(means[early[block]], count)
                found[:, early[block]] = self._after[:count].T @ weights
        between = np.flatnonzero(~late & (means > _FEW_TICKS))
        if len(between):
            self._extend(_enough(self._process, float(means[between].max())))
            for column in between:
                found[:, column] = self._around(float(means[column]))
        return found

    def _around(self, mean: float) -> Array:
        mode, end = int(mean), _enough(self._process, mean)
        first = max(int(mean - 38 * math.sqrt(mean)), 0)
        fewer = np.cumprod(np.arange(mode, first, -1) / mean)[::-1]
        weights = np.concatenate([fewer, [1], np.cumprod(mean / np.arange(mode + 1, end))])
        return np.asarray(weights @ self._after[first:end] / weights.sum())

    def _extend(self, count: int, watch: bool = False) -> None:
        more = []
        for tick in range(len(self._after), count):
            self._now = self._tick @ self._now
            more.append(self._process.by_label(self._now))
            if tick % _LOOK_EVERY == 0:
                advance("Markov chain", tick)
                self._now[self._now < 1e-305] = 0  # numbers without full digits are slow
                if watch and (tail := self._settled(tick)):
                    self._tail = tail
                    break
                self._earlier = self._now
        if more:
            self._after = np.vstack([self._after, more])

    @cached_property
    def _stages(self) -> Array | None:
        """The stage of each state, if none leads to another but for states that are never left.
        Only then is a shape that has stopped changing sure to stay."""
        process = self._process
        stages, goes_on = process.stages, process.exits[process.targets] > 0
        if np.any(stages[process.sources[goes_on]] != stages[process.targets[goes_on]]):
            return None
        return np.unique(np.where(process.exits > 0, stages, -1), return_inverse=True)[1]

    def _settled(self, tick: int) -> _Tail | None:
        process, stages = self._process, self._stages
        assert stages is not None
        now, earlier = (np.where(process.exits > 0, p, 0) for p in (self._now, self._earlier))
        masses, earlier_masses = (np.maximum(np.bincount(stages, p), FAINT) for p in (now, earlier))
        shape, earlier_shape = now / masses[stages], earlier / earlier_masses[stages]
        if np.any(np.abs(shape - earlier_shape) * masses[stages] > _STEADY * now + FAINT):
            return None
        ending = process.exits[process.targets] == 0
        sources, targets = process.sources[ending], process.targets[ending]
        held, flows = np.zeros((2, process.kinds, len(masses)))
        np.add.at(held, (process.labels, stages), now)
        flow = shape[sources] * process.rates[ending] / process.pace
        np.add.at(flows, (process.labels[targets], stages[sources]), flow)
        leaks = flows.sum(axis=0)
        lost = flows / np.where(leaks > 0, leaks, 1) * held.sum(axis=0)
        return _Tail(tick, leaks, held, lost, process.by_label(self._now - now))
