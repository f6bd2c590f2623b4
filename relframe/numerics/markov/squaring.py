"""Any time, however stiff the process: the matrix of one tick's time, squared again and again.

Its entries are never negative, and its columns are rescaled to sum to 1. So a rounding is like a
slight change in the rates, and does not grow with the number of ticks.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from relframe.arrays import Array
from relframe.numerics.markov.process import FAINT, Process
from relframe.numerics.markov.ticks import DENSE, poisson
from relframe.progress import advance

FROM_TICKS = 64  # in fewer, a remote state would need more jumps in one tick's time than are kept
_JUMPS = 28
_KEPT_CELLS = 40_000_000
_MOST_WORK = 1e12  # multiplications


class Squaring:
    """Times are given as mean numbers of ticks. Results have a row for each label."""

    def __init__(self, process: Process) -> None:
        self._process, tick = process, process.tick(dense=process.size <= DENSE)
        after = [process.start]
        total = term = np.eye(process.size)
        for jumps in range(1, _JUMPS):
            after.append(tick @ after[-1])
            term = tick @ term / jumps
            total = total + term
        self._after = np.array(after).T
        self._kept = [total / total.sum(axis=0)]
        self._last_level: int | None = None  # from which the matrix stays as it is

    def __call__(self, means: Array) -> Array:
        left = np.floor(means)
        now = self._after @ poisson(means - left, _JUMPS)
        for level, matrix in enumerate(self._powers()):
            final = level == self._last_level
            odd = left > 0 if final else np.fmod(left, 2) == 1
            now[:, odd] = matrix @ now[:, odd]
            left = np.floor(left / 2)
            if final or not left.any():
                break
        found = np.zeros((self._process.kinds, len(means)))
        np.add.at(found, self._process.labels, now)
        return found

    def _powers(self) -> Iterator[Array]:
        """The matrices of 1, 2, 4, … ticks' time."""
        yield from self._kept
        level, matrix = len(self._kept), self._kept[-1]
        while True:
            if level * self._process.size**3 > _MOST_WORK:
                raise self._process.too_hard()
            advance("Markov chain", level)
            before, matrix = matrix, matrix @ matrix
            matrix /= matrix.sum(axis=0)
            matrix[matrix < 1e-305] = 0  # numbers without full digits are slow
            if np.all(np.abs(matrix - before) <= 1e-12 * matrix + FAINT):
                self._last_level = level
            if level == len(self._kept) and level * matrix.size < _KEPT_CELLS:
                self._kept.append(matrix)
            yield matrix
            level += 1
