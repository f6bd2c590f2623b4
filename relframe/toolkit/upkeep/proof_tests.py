"""Components whose failures are found only at proof tests.

Just after a test a component works or is under repair, so from test to test it is a Markov chain
of two states. Any number of tests then has a closed form, in sums of positive terms.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen

from relframe.arrays import Array
from relframe.toolkit.upkeep.process import SETTLING, Flow, Pair, Process

SAME_INSTANT = 1e-12  # relative; 3 × 0.1 is the third test, however it is rounded


@frozen
class Schedule:
    """Tests fall at each of `firsts`, which rise, and every `interval` after it."""

    interval: float
    firsts: tuple[float, ...]

    def offsets(self, count: int) -> Array:
        """When the tests that follow from the first `count` fall, in a cycle that starts at the
        last of those. They begin with 0 and end with the interval."""
        start, slack = self.firsts[count - 1], SAME_INSTANT * (self.firsts[-1] + self.interval)
        found = np.sort((np.array(self.firsts[:count]) - start + slack) % self.interval - slack)
        return np.array([0, *found[1:][np.diff(found) > slack], self.interval])

    def phases(self) -> Array:
        """When the tests fall in the long run, counted from any multiple of the interval."""
        return np.asarray((self.offsets(len(self.firsts))[:-1] + self.firsts[-1]) % self.interval)

    def has(self, time: float) -> bool:
        """Whether a test falls then, in the long run."""
        counts = [(time - first) / self.interval for first in self.firsts]
        return any(abs(count - round(count)) < 1e-9 for count in counts)


class _Passage(NamedTuple):
    """Over some time: the probabilities of being up, and down, from a start at which the component
    works, and from one at which it is under repair."""

    stays_up: Array
    goes_down: Array
    comes_up: Array
    stays_down: Array

    def after(self, up: Array, down: Array) -> Pair:
        return (
            up * self.stays_up + down * self.comes_up,
            up * self.goes_down + down * self.stays_down,
        )

    def then(self, later: _Passage) -> _Passage:
        return _Passage(*later.after(*self[:2]), *later.after(*self[2:]))

    def limit(self) -> Pair:
        change = self.goes_down + self.comes_up
        return self.comes_up / change, self.goes_down / change

    def memory(self) -> Pair:
        """The second eigenvalue, by which each repeat shrinks what is left of the start: whether
        it is negative, and the logarithm of its size."""
        change = self.goes_down + self.comes_up
        value = self.stays_up * self.stays_down - self.goes_down * self.comes_up
        with np.errstate(divide="ignore"):
            size = np.where(change < 0.5, np.log1p(-np.minimum(change, 0.5)), np.log(np.abs(value)))
        return value < 0, np.clip(size, -700, 0)

    def repeats_to_settle(self) -> Array:
        smaller = np.maximum(np.minimum(*self.limit()), 1e-300)
        return np.asarray(1 + (SETTLING - np.log(smaller)) / np.maximum(-self.memory()[1], 1e-290))

    def repeated(self, count: Array, up: Array, down: Array) -> Pair:
        negative, size = self.memory()
        flipped = negative & (count % 2 == 1)
        left = np.exp(np.maximum(count * size, -600))
        gone = np.where(flipped, 1 + left, -np.expm1(count * size))
        left = np.where(flipped, -left, left)
        limit = self.limit()
        return np.maximum(limit[0] * gone + up * left, 0), np.maximum(
            limit[1] * gone + down * left, 0
        )


class _Hidden(Process):
    """`repair` is None for components that are mended at once."""

    def __init__(self, failure: Array, repair: Array | None, down: Array) -> None:
        self._failure, self._repair, self._down = failure, repair, down

    def quickest(self) -> float:
        """After each test too."""
        fastest = self._failure if self._repair is None else self._failure + self._repair
        return 1 / max(float(fastest.max()), 1e-300)

    def _flow(self, found: Pair, since: Array) -> Flow:
        """So long after a test that found this. Its `repairs` leave out those made at once."""
        up, down = self._passage(since).after(*found)
        repairs = np.zeros(1)
        if self._repair is not None:
            repairs = found[1] * self._repair * np.exp(np.maximum(-self._repair * since, -600))
        return Flow(up, down, self._failure * up, repairs)

    def _before_tests(self, times: Array) -> Pair:
        exponent = -self._failure * times
        works = 1 - self._down
        return works * np.exp(exponent), self._down - works * np.expm1(exponent)

    def _passage(self, span: Array) -> _Passage:
        """From just after a test, with no other on the way."""
        failure, repair = self._failure, self._repair
        lasts, fails = np.exp(-failure * span), -np.expm1(-failure * span)
        if repair is None:
            return _Passage(lasts, fails, lasts, fails)
        unfinished = np.exp(np.maximum(-repair * span, -600))
        apart = np.maximum(np.abs(repair - failure) * span, 1e-300)
        # (e^(−λs) − e^(−μs)) / (μ − λ), in a form that holds for equal rates too
        between = span * np.maximum(lasts, unfinished) * (-np.expm1(-apart) / apart)
        failed_again = np.maximum(fails - failure * between, 0)
        return _Passage(lasts, fails, repair * between, unfinished + failed_again)


class Tested(_Hidden):
    """Components that each have one first test, and an interval of their own."""

    def __init__(
        self, schedules: Sequence[Schedule], failure: Array, repair: Array | None, down: Array
    ) -> None:
        super().__init__(failure, repair, down)
        each = [(schedule.firsts[0], schedule.interval) for schedule in schedules]
        self._first, self._interval = np.transpose(each[: 1 if len(set(each)) == 1 else None])[
            ..., None, None
        ]
        self._cycle, self._start = self._passage(self._interval), self._before_tests(self._first)

    def at(self, times: Array) -> Pair:
        times = times[:, None]
        count, since = _cycles_before(times, self._first, self._interval)
        if self._repair is None:  # a test leaves nothing of the past
            up, down = self._passage(since)[:2]
        else:
            up, down = self._passage(since).after(*self._cycle.repeated(count, *self._start))
        if (early := times * (1 - SAME_INSTANT) <= self._first).any():
            at_first = self._before_tests(times)
            return np.where(early, at_first[0], up), np.where(early, at_first[1], down)
        return up, down

    def in_cycle(self, times: Array) -> Flow:
        first, interval = self._first % self._interval, self._interval
        since = _cycles_before(times[:, None] + 2 * interval, first, interval)[1]
        return self._flow(self._cycle.limit(), since)

    def settled(self) -> float:
        return float((self._first + self._cycle.repeats_to_settle() * self._interval).max())


class TestedInTurn(_Hidden):
    """Common causes on one schedule with several first tests, which are those of their members."""

    def __init__(
        self, schedule: Schedule, failure: Array, repair: Array | None, down: Array
    ) -> None:
        super().__init__(failure, repair, down)
        self.schedule = schedule
        self._offsets = [schedule.offsets(n + 1) for n in range(len(schedule.firsts))]
        self._cycles = [self._from_cycle_start(offsets) for offsets in self._offsets]
        self._starts = [self._before_tests(np.array(schedule.firsts[0]))]
        for stage, first in enumerate(schedule.firsts[1:]):
            self._starts.append(self._in_stage(stage, np.array([first])))

    def at(self, times: Array) -> Pair:
        # Each further first test starts a new stage, with more tests in a cycle.
        stages = np.searchsorted(self.schedule.firsts, times * (1 - SAME_INSTANT)) - 1
        rows, _, samples = np.broadcast(*self._starts[0], *self._cycles[0][-1]).shape
        found = np.empty((2, rows, len(times), samples))
        for stage in np.unique(stages).tolist():
            own = stages == stage
            some = times[own]
            up, down = (
                self._before_tests(some[:, None]) if stage < 0 else self._in_stage(stage, some)
            )
            found[0][:, own], found[1][:, own] = up, down
        return found[0], found[1]

    def in_cycle(self, times: Array) -> Flow:
        offsets, cycle = self._offsets[-1], self._cycles[-1]
        phase = (times - self.schedule.firsts[-1]) % self.schedule.interval
        slack = SAME_INSTANT * (times + self.schedule.firsts[-1])
        phase = np.where(phase <= slack, phase + self.schedule.interval, phase)
        last = np.clip(np.searchsorted(offsets, phase - slack) - 1, 0, len(offsets) - 2)
        found = _chosen(cycle, last).after(*cycle[-1].limit())
        return self._flow(found, (phase - offsets[last])[:, None])

    def settled(self) -> float:
        cycles = float(self._cycles[-1][-1].repeats_to_settle().max())
        return self.schedule.firsts[-1] + cycles * self.schedule.interval

    def _in_stage(self, stage: int, times: Array) -> Pair:
        offsets, cycle, interval = self._offsets[stage], self._cycles[stage], self.schedule.interval
        count, phase = _cycles_before(times, self.schedule.firsts[stage], interval)
        slack = np.minimum(SAME_INSTANT * times, interval / 2)
        last = np.clip(np.searchsorted(offsets, phase - slack) - 1, 0, len(offsets) - 2)
        state = cycle[-1].repeated(count[:, None], *self._starts[stage])
        state = _chosen(cycle, last).after(*state)
        return self._passage((phase - offsets[last])[:, None]).after(*state)

    def _from_cycle_start(self, offsets: Array) -> list[_Passage]:
        """To each of a cycle's tests, and to its end."""
        one, zero = np.ones((1, 1, 1)), np.zeros((1, 1, 1))
        passages = [_Passage(one, zero, zero, one)]
        for gap in np.diff(offsets):
            passages.append(passages[-1].then(self._passage(np.array([[gap]]))))
        return passages


def _cycles_before(times: Array, first: Array | float, interval: Array | float) -> Pair:
    """How many whole intervals have passed since the first test, and how much of one more. At a
    test's instant that is all of it."""
    elapsed, slack = times - first, np.minimum(SAME_INSTANT * times, interval / 2)
    count = np.maximum(np.ceil((elapsed - slack) / interval) - 1, 0)
    return count, np.clip(elapsed - count * interval, 0, interval)


def _chosen(passages: Sequence[_Passage], which: Array) -> _Passage:
    """One of them for each time."""
    entries = zip(*passages, strict=True)
    return _Passage(*(np.hstack(np.broadcast_arrays(*entry))[:, which] for entry in entries))
