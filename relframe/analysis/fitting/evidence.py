"""The two kinds of evidence, as numbers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from relframe.arrays import Array


class NoFit(Exception):
    """One law cannot be fitted to sound evidence. The message says why, and what to do."""


@frozen(eq=False)
class Tally:
    """Distinct rising times, their logarithms, and how many units have each."""

    times: Array
    logs: Array
    counts: Array

    @classmethod
    def of(cls, times: Array, counts: Array) -> Tally:
        distinct, places = np.unique(times[counts > 0], return_inverse=True)
        totals = np.bincount(places, counts[counts > 0]).astype(float)
        with np.errstate(divide="ignore"):
            return cls(distinct, np.log(distinct), totals)

    @property
    def units(self) -> int:
        return int(self.counts.sum())

    def sum(self, values: Array) -> float:
        """The sum over the units, of a value for each time."""
        return float(np.dot(self.counts, values))


@frozen(eq=False)
class Lives:
    """When units failed, and the ages at which others were last seen working."""

    failures: Tally
    survivors: Tally

    @classmethod
    def of(cls, times: Array, failed: Array, counts: Array) -> Lives:
        return cls(Tally.of(times, counts * failed), Tally.of(times, counts * ~failed))

    @property
    def total_time(self) -> float:
        return self.failures.sum(self.failures.times) + self.survivors.sum(self.survivors.times)

    @property
    def longest(self) -> float:
        return float(max(self.failures.times.max(initial=0), self.survivors.times.max(initial=0)))

    def median_ranks(self) -> Array:
        """The share that has failed by each time of failure, with no law assumed.

        The ranks are Johnson's, which allow for the survivors, in Benard's approximation.
        """
        failures, survivors = self.failures, self.survivors
        units = failures.units + survivors.units
        left = np.append(0, np.cumsum(survivors.counts))
        failed_before = np.cumsum(failures.counts) - failures.counts
        at_risk = units - failed_before - left[np.searchsorted(survivors.times, failures.times)]
        ranks = -(units + 1) * np.expm1(np.cumsum(np.log1p(-failures.counts / (at_risk + 1))))
        return np.asarray((ranks - 0.3) / (units + 0.4))


@frozen(eq=False)
class Points:
    """Distinct rising times, and the belief that the item has failed by each."""

    times: Array
    beliefs: Array


@frozen(eq=False)
class Expert:
    name: str
    weight: float
    points: Points


@frozen(eq=False)
class Panel:
    """The experts, and what they believe together."""

    experts: Sequence[Expert]
    pooled: Points

    @classmethod
    def of(cls, experts: Sequence[Expert]) -> Panel:
        return cls(experts, experts[0].points if len(experts) == 1 else _pooled(experts))


def _pooled(experts: Sequence[Expert]) -> Points:
    """The weighted mean of the experts' empirical laws, at every time that anyone gave.

    Each law is a jump at its first time, a continuous rise, and a jump just after its last time.
    """
    weights = np.array([expert.weight for expert in experts])
    shares = weights / weights.sum()
    laws = [expert.points for expert in experts]
    rises = [
        Points(law.times, share * (law.beliefs - law.beliefs[0]))
        for law, share in zip(laws, shares, strict=True)
    ]
    while len(rises) > 1:  # in pairs, so that a large panel does not take quadratic time
        rises = [_added(rises[start : start + 2]) for start in range(0, len(rises), 2)]
    times = rises[0].times
    jumps = np.zeros(len(times) + 1)
    firsts = np.searchsorted(times, [law.times[0] for law in laws])
    lasts = np.searchsorted(times, [law.times[-1] for law in laws])
    np.add.at(jumps, firsts, shares * [law.beliefs[0] for law in laws])
    np.add.at(jumps, lasts + 1, shares * [1 - law.beliefs[-1] for law in laws])
    beliefs = np.round(rises[0].beliefs + np.cumsum(jumps[:-1]), 14)
    return Points(times, np.maximum.accumulate(np.clip(beliefs, 0, 1)))


def _added(rises: Sequence[Points]) -> Points:
    times = np.unique(np.concatenate([rise.times for rise in rises]))
    return Points(times, np.sum([np.interp(times, r.times, r.beliefs) for r in rises], axis=0))
