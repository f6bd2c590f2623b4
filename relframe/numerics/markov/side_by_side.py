"""Many independent processes, of which none may have failed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from relframe.arrays import Array, column_blocks
from relframe.numerics.markov.process import Process
from relframe.numerics.markov.ticks import poisson
from relframe.numerics.markov.transient import Transient

# A process that stops when it fails, whether each of its labels works, and the number of copies.
Part = tuple[Process, Array, int]

_SMALL = 12  # states
_MANY = 8  # processes of one size, from which they are solved as one stack
_JUMPS = _SMALL + 20


class SummedHazard:
    """times -> the sum of the processes' cumulative hazards."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._at_once = self._rate = 0.0
        by_size: dict[int, list[Part]] = defaultdict(list)
        for process, up, count in parts:
            working = up[process.labels]
            if working.sum() > 1:
                by_size[process.size].append((process, up, count))
            else:
                start = process.start[working].sum(), process.start[~working].sum()
                self._at_once += count * float(_hazard(*start))
                self._rate += count * float(process.exits[working].sum())
        self._stacks, self._alone = [], []
        for size, like in by_size.items():
            if size <= _SMALL and len(like) >= _MANY:
                self._stacks.append(_Stack(like))
            else:
                self._alone += [(Transient(process), up, count) for process, up, count in like]

    def __call__(self, times: Array) -> Array:
        with np.errstate(over="ignore", under="ignore"):
            total = self._at_once + self._rate * times
            for transient, up, count in self._alone:
                found = transient(times)
                total += count * _hazard(found[up].sum(axis=0), found[~up].sum(axis=0))
            for stack in self._stacks:
                for block in column_blocks(stack.cells, len(times)):
                    total[block] += stack(times[block])
        return total


def _hazard(works: Array, fails: Array) -> Array:
    with np.errstate(all="ignore"):  # a certain failure has an infinite hazard
        return np.where(fails < 0.5, -np.log1p(-fails), -np.log(works))


class _Stack:
    """Small processes of one size, on one clock, each solved as in `squaring`."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._pace = max(process.pace for process, _, _ in parts) or 1.0
        tick = np.array([process.tick(True, self._pace) for process, _, _ in parts])
        working = np.array([up[process.labels] for process, up, _ in parts])
        self._sides = np.stack([working, ~working], axis=1).astype(float)
        self._counts = np.array([count for _, _, count in parts], float)
        self.cells = working.size
        after = [np.array([process.start for process, _, _ in parts])[:, :, None]]
        total = term = np.broadcast_to(np.eye(tick.shape[1]), tick.shape)
        for jumps in range(1, _JUMPS):
            after.append(tick @ after[-1])
            term = tick @ term / jumps
            total = total + term
        self._after = np.concatenate(after, axis=2)
        self._powers = [total / total.sum(axis=1, keepdims=True)]

    def __call__(self, times: Array) -> Array:
        means = np.minimum(times * self._pace, 1e308)
        left, level = np.floor(means), 0
        now = self._after @ poisson(means - left, _JUMPS)
        while left.any():
            odd = np.flatnonzero(np.fmod(left, 2))
            now[:, :, odd] = self._power(level) @ now[:, :, odd]
            left, level = np.floor(left / 2), level + 1
        works, fails = np.moveaxis(self._sides @ now, 1, 0)
        return np.asarray(self._counts @ _hazard(works, fails))

    def _power(self, level: int) -> Array:
        """The matrices of 2^level ticks' time."""
        if level == len(self._powers):
            last = self._powers[-1]
            matrix = last @ last
            matrix /= matrix.sum(axis=1, keepdims=True)
            matrix[matrix < 1e-305] = 0  # numbers without full digits are slow
            self._powers.append(last if np.array_equal(matrix, last) else matrix)
        return np.asarray(self._powers[level])
