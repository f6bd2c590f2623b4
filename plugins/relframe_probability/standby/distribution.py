"""A life's distribution as exact steps, a continuous part, and the chance of lasting for ever."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from attrs import frozen

from relframe.plugin import Array
from relframe_probability.standby.budget import CALL, Allowance
from relframe_probability.standby.fitting import ContinuousPart, fit
from relframe_probability.standby.interpolated_curve import InterpolatedCurve, Kinks, Support
from relframe_probability.standby.steps import Steps

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_BEND = 0.1  # the strength of a kink beside that of a step, for the same probability around it
_ANY_SCALE = np.concatenate([10.0 ** np.arange(-300, -20, 20), 10.0 ** np.arange(-20, 20, 0.25)])
_ANY_SCALE = np.concatenate([_ANY_SCALE, 10.0 ** np.arange(20, 308, 20)])


class Survival(Protocol):
    """times -> (R, Q), for a flat array of times."""

    @property
    def breaks(self) -> Steps:
        """The times at which it may step or bend."""

    @property
    def endless(self) -> float:
        """The probability that the life never ends."""

    def __call__(self, times: Array) -> tuple[Array, Array]: ...


@frozen(eq=False)
class Distribution:
    """`curve` is the distribution given that the life is in the continuous part, whose probability
    is `mass`. Without such a part it is None."""

    steps: Steps
    curve: InterpolatedCurve | None
    mass: float
    endless: float

    @classmethod
    def fitted(
        cls, steps: Steps, part: ContinuousPart | None, endless: float, allowance: Allowance
    ) -> Distribution:
        if part is None or part.mass < 1e-280:
            return cls(steps, None, 0.0, endless)

        def rest(times: Array) -> tuple[Array, Array]:
            standing, fallen = steps(times)
            return standing + endless, fallen

        return cls(steps, fit(part, rest, allowance), part.mass, endless)

    @classmethod
    def of(cls, block: Survival, allowance: Allowance) -> Distribution:
        split = Split(block)
        allowance.spent += 2 * CALL + 40 * len(split.times)
        part = _Sampled(split, allowance) if split.mass else None
        return cls.fitted(split.steps, part, block.endless, allowance)

    def __call__(self, times: Array) -> tuple[Array, Array]:
        r, q = self.steps(times)
        if self.curve:
            later, earlier = self.curve(times)
            r, q = r + self.mass * later, q + self.mass * earlier
        return _complementary(r + self.endless, q)

    @cached_property
    def breaks(self) -> Steps:
        if not self.curve:
            return self.steps
        ends = self.curve.support.low, self.curve.support.high
        # Thousands of faint kinks may lie past the outer edges, and exact times are dear.
        kinks = self.curve.kinks.strongest(2 * len(self.curve.edges))
        bends = [time for time in (*kinks.times.tolist(), *ends) if time < math.inf]
        return Steps.joined([self.steps, Steps.near(bends)])

    @property
    def finite(self) -> float:
        """The probability that the life ends."""
        return self.steps.total + self.mass

    @property
    def dead(self) -> bool:
        """Whether the life is sure to be 0."""
        return not self.curve and not self.endless and not self.steps.times.any()

    def finite_mean(self) -> float:
        """The mean of the life, with an endless one counted as 0."""
        mean = float(self.steps.masses @ self.steps.times)
        if not (curve := self.curve):
            return mean

        # Gauss's rule in x, on panels short enough for the exponentials in the integrand.
        start, end = curve.edges[0] - 30, curve.edges[-1] + 3
        edges = np.union1d(curve.edges, np.linspace(start, end, math.ceil(end - start) + 1))
        widths = np.diff(edges)[:, None] / 2
        times = curve.support.times(edges[:-1, None] + widths * (_POINTS + 1))
        area = np.sum(curve(times)[0] * curve.support.stretch(times) * widths * _WEIGHTS)
        return mean + self.mass * (curve.support.low + float(area))


def _complementary(r: Array, q: Array) -> tuple[Array, Array]:
    """The larger from the smaller, which has the digits. So a certain outcome is exactly 1."""
    return np.where(q < r, 1 - q, r), np.where(q < r, q, 1 - r)


class Mixture:
    """Each distribution with a probability."""

    def __init__(self, parts: Sequence[tuple[float, Distribution]]) -> None:
        self._parts = parts
        self.endless = math.fsum(weight * part.endless for weight, part in parts)

    @cached_property
    def breaks(self) -> Steps:
        return Steps.joined([part.breaks for _, part in self._parts])

    def __call__(self, times: Array) -> tuple[Array, Array]:
        total = np.zeros((2, len(times)))
        for weight, part in self._parts:
            total += weight * np.stack(part(times))
        return _complementary(total[0], total[1])


class Split:
    """Any block's `steps`, and as a function its continuous part, whose probability is `mass`.

    That part is added up from stretch to stretch between the breaks. So where the block is flat it
    is exactly so, which the block less its steps would not be.
    """

    def __init__(self, block: Survival) -> None:
        self._block = block
        breaks = Steps.joined([Steps.near([0.0]), block.breaks])
        self.times = times = breaks.times
        just_before = np.nextafter(times[1:], 0)
        earlier = np.maximum(times[1:] * (1 - 1e-13), times[:-1])
        measures = np.array(block(np.concatenate([times, just_before, earlier])))
        at, before, further = np.split(measures, [len(times), 2 * len(times) - 1], axis=1)
        jumps = _failures(before, at[:, 1:])
        # At a mere bend, the last float before it adds no more than the hundreds before that.
        stepped = jumps > _failures(further, before)
        self.steps = breaks.with_masses(np.append(at[1, 0], np.where(stepped, jumps, 0)))
        self._starts = at
        last = [[block.endless], [1 - block.endless]]
        self._ends = np.hstack([np.where(stepped, before, at[:, 1:]), last])
        self.stretches = _failures(self._starts, self._ends)
        self.stretches[-1] = max(at[0, -1] - block.endless, 0)
        self.stretches[self.stretches < 1e-14 * at.min(axis=0)] = 0  # only rounding
        self._earlier = np.concatenate([[0.0], np.cumsum(self.stretches)])
        self._later = np.concatenate([np.cumsum(self.stretches[::-1])[::-1], [0.0]])
        self.mass = float(self._earlier[-1])

    def __call__(self, times: Array) -> tuple[Array, Array]:
        """The continuous part's probability after each time, and up to it."""
        stretch = np.searchsorted(self.times, times, side="right") - 1
        now, whole = np.array(self._block(times)), self.stretches[stretch]
        since = np.minimum(_failures(self._starts[:, stretch], now), whole)
        until = np.minimum(_failures(now, self._ends[:, stretch]), whole)
        return self._later[stretch + 1] + until, self._earlier[stretch] + since


def _failures(start: Array, end: Array) -> Array:
    """The probability of failing between two (R, Q), from the tail that has the digits."""
    return np.asarray(np.maximum(np.where(end[1] < 0.5, end[1] - start[1], start[0] - end[0]), 0))


class _Sampled:
    """The continuous part of a block, for fitting."""

    def __init__(self, split: Split, allowance: Allowance) -> None:
        self._split, self._allowance, self.mass = split, allowance, split.mass
        used = np.flatnonzero(split.stretches)
        ends = np.append(split.times, np.inf)
        self.support = Support(float(ends[used[0]]), float(ends[used[-1] + 1]))
        around = (split.stretches + np.append(0, split.stretches[:-1])) / split.mass
        self.kinks = Kinks(split.times[around > 0], _BEND * around[around > 0])
        bounded = self.support.high < math.inf
        x = np.arange(-36.0, 37.0) if bounded else np.log(_ANY_SCALE)
        self.hints = self.support.times(x)

    def __call__(self, times: Array, tolerance: float) -> tuple[Array, Array]:
        self._allowance.spent += 4 * len(times) + 2 * CALL
        return self._split(times)
