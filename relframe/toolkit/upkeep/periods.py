"""The span over which all the proof tests repeat, and how to average over it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from fractions import Fraction
from itertools import combinations

import numpy as np

from relframe.arrays import Array
from relframe.toolkit.upkeep.integration import Integral, gauss_rule, graded
from relframe.toolkit.upkeep.proof_tests import SAME_INSTANT, Schedule

_FEWEST_ROUNDS = 8  # of the longest interval, for an average that fades in and out


class Period:
    """If more than `most` tests fall before they repeat, it is not `exact`, and `length` is a span
    of that many. An average over it then fades in and out, which all but hides its ends."""

    def __init__(self, schedules: Collection[Schedule], most: int) -> None:
        # Tests that fall together count once.
        self._series = {(s.interval, phase) for s in schedules for phase in s.phases().tolist()}
        intervals = {interval for interval, _ in self._series}
        longest, rounds = max(intervals), 1.0
        for interval in intervals:
            ratio = Fraction(longest / interval).limit_denominator(100_000)
            whole = abs(ratio * interval / longest - 1) < 1e-14 and rounds < 1e15
            rounds = math.lcm(int(rounds), ratio.denominator) if whole else 1e15
        affordable = most / sum(longest / interval for interval, _ in self._series)
        affordable = max(affordable, _FEWEST_ROUNDS)
        self.exact = rounds <= affordable
        self.length = longest * min(rounds, affordable)
        self.count = sum(self.length / interval for interval, _ in self._series)

    def drifting(self) -> tuple[float, float] | None:
        """Two intervals that are all but in step, so that the span is too short to see them drift
        through all their phases. The average over it is then far from the endless one."""
        for short, long in combinations(sorted({interval for interval, _ in self._series}), 2):
            ratio = Fraction(long / short).limit_denominator(12)
            slip = abs(float(ratio * short / long) - 1)
            if slip > 1e-14 and slip * ratio.denominator * self.length / short < 4:
                return short, long
        return None

    def tests(self) -> Array:
        """From 0 to the end, without those two."""
        times = np.unique(
            np.concatenate([np.arange(phase, self.length, step) for step, phase in self._series])
        )
        slack = 4 * SAME_INSTANT * self.length
        return np.asarray(
            times[(np.diff(times, prepend=0) > slack) & (times < self.length - slack)]
        )

    def rule(self, curve: Callable[[Array], Array], quickest: float) -> tuple[Array, Array, float]:
        """Times and weights that average this curve and its like, and the estimated error."""
        edges = graded(np.array([0, *self.tests(), self.length]), quickest)
        integral = Integral(curve, edges, edges[-1:])
        times, weights = integral.rule()
        weights = weights * self.fading(times)
        return times, weights * (1 / weights.sum()), integral.error

    def plain_rule(self, quickest: float) -> tuple[Array, Array]:
        """The same with no refinement, which is good to a few digits."""
        edges = graded(np.array([0, *self.tests(), self.length]), quickest)
        times, weights = gauss_rule(edges[:-1], edges[1:])
        return times.ravel(), weights.ravel() / self.length

    def fading(self, times: Array) -> Array:
        """The weight of each time, with a mean of 1."""
        return (
            np.ones(len(times)) if self.exact else np.sin(np.pi * times / self.length) ** 4 * 8 / 3
        )
