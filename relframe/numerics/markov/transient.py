"""Where a process is at any times, by the method that suits its size and each time."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from relframe.arrays import Array
from relframe.numerics.markov.process import Process
from relframe.numerics.markov.squaring import FROM_TICKS, Squaring
from relframe.numerics.markov.strides import Strides
from relframe.numerics.markov.ticks import Ticks, state_after

_SMALL = 250  # states, for which squaring is always cheap
_SMALL_ONE_WAY = 100  # strides take far less memory
_MOST_SQUARED = 2100
# The ticks that cost no more than squaring, for each state; and than strides, for a shallow
# process and for each jump of its depth.
_TICKS_A_STATE, _SHALLOW_TICKS, _TICKS_A_JUMP = 30, 3000, 5
_GONE = 745  # exp(-this) is less than any float
_STRIDES_FROM = 256.0  # ticks
# The work of a tick is that of its jumps and this much more. Two squarings take size³ / 20.
_TICK_OVERHEAD = 8000
_MOST_WORK = 4e9
_MOST_CELLS = 3e7


class Transient:
    """times -> the probability of each label, with a column for each time. What one call has
    worked out serves the next. Raises BudgetError if a large, stiff process is too much work."""

    def __init__(self, process: Process) -> None:
        self._process = process

    def __call__(self, times: Array) -> Array:
        process = self._process
        if not len(process.rates) or not len(times):
            return np.repeat(process.by_label(process.start)[:, None], len(times), axis=1)
        with np.errstate(over="ignore", under="ignore"):
            means = np.minimum(times * process.pace, self._end)
            early, found = self._by_ticks(means), np.empty((process.kinds, len(times)))
            if early.any():
                found[:, early] = self._ticks(means[early])
            if not early.all():
                found[:, ~early] = self._later(means[~early])
        # The likeliest is 1 less the others, which have the digits. So a certain one is exactly 1.
        likeliest = found.argmax(axis=0), np.arange(len(times))
        found[likeliest] = 0
        found[likeliest] = 1 - found.sum(axis=0)
        return found

    @cached_property
    def _end(self) -> float:
        """The mean number of ticks after which nothing changes. Without returns, the time to the
        end is less than that of its longest way at the slowest rate, which has a gamma law."""
        process = self._process
        if not process.one_way:
            return 1e308
        stays = process.depth + math.sqrt(2 * process.depth * _GONE) + _GONE
        return min(stays * process.pace / float(process.exits[process.exits > 0].min()), 1e308)

    @cached_property
    def _is_small(self) -> bool:
        return self._process.size <= (_SMALL_ONE_WAY if self._process.one_way else _SMALL)

    def _by_ticks(self, means: Array) -> Array:
        process = self._process
        if process.one_way and self._end <= min(
            _TICKS_A_STATE * process.size, _SHALLOW_TICKS + _TICKS_A_JUMP * process.depth
        ):
            return np.ones(len(means), bool)
        if self._is_small or means.max() <= FROM_TICKS:
            return means <= FROM_TICKS
        if process.one_way:
            return means <= _STRIDES_FROM
        work = min(process.size**3, _MOST_WORK)
        most = min(work / (len(process.rates) + _TICK_OVERHEAD), _MOST_CELLS / process.kinds)
        return self._ticks.reaches(means, max(most, FROM_TICKS))

    @cached_property
    def _ticks(self) -> Ticks:
        return Ticks(self._process)

    @cached_property
    def _later(self) -> Squaring | Strides:
        process = self._process
        if process.one_way and not self._is_small:
            return Strides(process, _STRIDES_FROM, state_after(process, _STRIDES_FROM))
        if process.size > _MOST_SQUARED:
            raise process.too_hard()
        return Squaring(process)
