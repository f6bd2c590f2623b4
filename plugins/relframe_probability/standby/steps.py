"""The steps of a distribution, at exact times, so that 1.1 + 2.2 has fallen at 3.3."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from relframe.plugin import Array

_EXACT_IN_FLOATS = 1 << 53
_LONGEST = int(sys.float_info.max)
_MOST_BITS = 2400  # of a denominator; half of that still resolves the smallest float
_DENSE = 4  # lattice points for each step, up to which counting beats sorting


class Steps:
    """Step i has the probability `masses[i]`, at `numerators[i] / denominator`.

    `times` are the floats nearest to those, and rise strictly. `fallen[i]` is the total of the
    first i steps and `standing[i]` that of the rest; neither is a difference.
    """

    def __init__(self, numerators: Array, denominator: int, masses: Array) -> None:
        numerators, masses = numerators[masses > 0], masses[masses > 0]
        if denominator.bit_length() > _MOST_BITS:
            surplus = denominator.bit_length() - _MOST_BITS // 2
            numerators, denominator = numerators.astype(object) >> surplus, denominator >> surplus
        if numerators.dtype == object or denominator >= _EXACT_IN_FLOATS:
            numerators = np.minimum(numerators.astype(object), _LONGEST * denominator)
        times = np.asarray(numerators / denominator, float)
        self.times, first, step = np.unique(times, return_index=True, return_inverse=True)
        self.numerators, self.denominator = numerators[first], denominator
        self.masses = np.bincount(step, masses, len(first)).astype(float)
        self.fallen = np.concatenate([[0.0], np.cumsum(self.masses)])
        self.standing = np.concatenate([np.cumsum(self.masses[::-1])[::-1], [0.0]])

    @classmethod
    def at(cls, times: Sequence[Fraction]) -> Steps:
        """Steps of size 1, which only mark times."""
        denominator = math.lcm(*(time.denominator for time in times))
        numerators = np.array([int(time * denominator) for time in times], object)
        return cls(_compact(numerators), denominator, np.ones(len(times)))

    @classmethod
    def near(cls, times: Sequence[float]) -> Steps:
        """The same, at the shortest decimals that print these floats."""
        return cls.at([Fraction(repr(time)) for time in times])

    @classmethod
    def joined(cls, parts: Sequence[Steps]) -> Steps:
        denominator = math.lcm(*(part.denominator for part in parts))
        numerators = np.concatenate(
            [part.scaled(denominator // part.denominator) for part in parts]
        )
        return cls(numerators, denominator, np.concatenate([part.masses for part in parts]))

    def __len__(self) -> int:
        return len(self.times)

    @property
    def total(self) -> float:
        return float(self.fallen[-1])

    def __call__(self, times: Array) -> tuple[Array, Array]:
        """The total of the steps after each time, and of those up to it."""
        passed = np.searchsorted(self.times, times, side="right")
        return self.standing[passed], self.fallen[passed]

    def with_masses(self, masses: Array) -> Steps:
        return Steps(self.numerators, self.denominator, masses)

    def scaled(self, factor: int) -> Array:
        """The numerators times a whole number: machine integers while a sum of two stays exact."""
        largest = int(self.numerators[-1]) if len(self) else 0
        if 2 * max(largest, 1) * factor < _EXACT_IN_FLOATS:
            return np.asarray(self.numerators.astype(np.int64) * factor)
        return np.asarray(self.numerators.astype(object) * factor)

    def followed_by(self, unit: Steps, decay: Fraction) -> Steps:
        """The steps of max(T, (1 - decay) T + X), for T among these and X among the unit's."""
        denominator = math.lcm(self.denominator * decay.denominator, unit.denominator)
        factor = denominator // self.denominator
        own, kept = self.scaled(factor), self.scaled(int(factor * (1 - decay)))
        added = unit.scaled(denominator // unit.denominator)
        numerators = np.maximum(own, kept + added[:, None]).ravel()
        masses = np.outer(unit.masses, self.masses).ravel()
        if len(masses) and numerators[-1] - numerators[0] < _DENSE * len(masses):
            masses = np.bincount((numerators - numerators[0]).astype(int), masses)
            numerators = np.arange(len(masses)).astype(numerators.dtype) + numerators[0]
        return Steps(numerators, denominator, masses)

    def lattice_with(self, unit: Steps, decay: Fraction) -> int:
        """How many times `followed_by` can give at most, since all are multiples of one time."""
        denominator = math.lcm(self.denominator * decay.denominator, unit.denominator)
        return sum(
            int(side.numerators[-1] - side.numerators[0]) * (denominator // side.denominator)
            for side in (self, unit)
            if len(side)
        )

    def runs(self, count: int) -> Array:
        """Where each of at most `count` runs of neighbours starts. They hold about equal shares,
        but less in the tails, whose small probabilities should keep their digits."""
        if len(self) <= count:
            return np.arange(len(self))
        before, after = self.fallen[:-1] + self.masses / 2, self.standing[1:] + self.masses / 2
        odds = np.clip(np.log(before / after), -30, 30)
        place = 0.75 * before / self.total + 0.25 * (odds + 30) / 60
        return np.flatnonzero(np.diff(np.floor(place * (count - 1)), prepend=-1) > 0)

    def thinned(self, count: int, faintest: float) -> tuple[Steps, float, float]:
        """Each run moved to its median step, and the most that this changes a probability:
        outright, and as a share of itself if it is at least `faintest`."""
        if len(self) <= count:
            return self, 0.0, 0.0
        starts = self.runs(count)
        ends, masses = np.append(starts[1:], len(self)), np.add.reduceat(self.masses, starts)
        median = np.searchsorted(self.fallen, self.fallen[starts] + masses / 2) - 1
        median = np.clip(median, starts, ends - 1)
        moved = np.minimum(masses / 2, masses - self.masses[median])
        tail = np.maximum(np.minimum(self.fallen[ends], self.standing[starts]), faintest)
        thinned = Steps(self.numerators[median], self.denominator, masses)
        return thinned, float(moved.max()), float((moved / tail).max())


def _compact(numerators: Array) -> Array:
    fits = not len(numerators) or numerators.max() < _EXACT_IN_FLOATS
    return numerators.astype(np.int64) if fits else numerators
