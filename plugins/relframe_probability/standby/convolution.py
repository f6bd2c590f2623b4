"""max(T, (1 - decay) T + X) for two continuous lives, T the group's and X the next unit's.

    Q(t) =          integral over s in 0..t of Q_X(t - (1 - decay) s) dQ_T(s)
    R(t) = R_T(t) + integral over s in 0..t of R_X(t - (1 - decay) s) dQ_T(s)

Only the smaller is integrated, as a sum of positive terms. The panels lie between the edges of
both curves, so the integrand is smooth on each. The variable is u = ln((s - start) / (end - s)),
which opens up both ends of the range, where lives that start steeply are singular.
"""

from __future__ import annotations

import numpy as np
from attrs import frozen
from numpy.polynomial import legendre

from relframe.plugin import Array
from relframe_probability.standby.budget import CALL, Allowance
from relframe_probability.standby.interpolated_curve import CERTAIN, InterpolatedCurve, share

_REACH = 38.0  # beyond this u, s is an end of its range to the last digit
_EDGES = np.array([-_REACH, -18, -9, -4, 0, 4, 9, 18, _REACH])
_MANY_LANDMARKS = 90  # from here on panels are so narrow that few points do
_CELLS = 30_000  # panels at one time, which then stay in the processor's cache
_MOST_ROUNDS = 50


@frozen(eq=False)
class _Rule:
    """At Lobatto's points, g @ stieltjes @ m is the integral of g dm to twice the usual order.
    `roughness` gives the last two coefficients of the polynomial through some values."""

    points: Array
    stieltjes: Array
    roughness: Array

    @classmethod
    def of_degree(cls, degree: int) -> _Rule:
        points = np.concatenate([[-1], legendre.Legendre.basis(degree).deriv().roots().real, [1]])
        to_series = np.linalg.inv(legendre.legvander(points, degree))
        weights = 2 * to_series[0]
        slopes = legendre.legval(points, legendre.legder(to_series)).T
        last = to_series[-2:] * [[0.2 if degree > 4 else 0.02], [1]]
        return cls((points[:, None] + 1) / 2, weights[:, None] * slopes, last)


_FEW_POINTS, _MANY_POINTS = _Rule.of_degree(3), _Rule.of_degree(8)


class Convolution:
    def __init__(
        self, group: InterpolatedCurve, unit: InterpolatedCurve, decay: float, allowance: Allowance
    ) -> None:
        self.group, self.unit, self.decay, self.allowance = group, unit, decay, allowance
        most = allowance.per_time // 8
        self.group_marks = group.landmarks(max(most - min(len(unit.edges), most // 2), 8))
        self.unit_marks = unit.landmarks(max(most - len(self.group_marks), 8))
        self._marks = len(self.group_marks) + len(self.unit_marks)
        self.rule = _FEW_POINTS if self._marks > _MANY_LANDMARKS else _MANY_POINTS

    def __call__(self, times: Array, tolerance: float) -> tuple[Array, Array]:
        """R and Q, each within that share of itself."""
        blocks = np.array_split(times, len(times) * (self._marks + len(_EDGES)) // _CELLS + 1)
        r, q = np.hstack([_Integrals(self, block).solve(tolerance) for block in blocks])
        return r, q


class _Integrals:
    """The integrals for some times. An array of panels has a column for each, and `owner` says
    which time it belongs to."""

    def __init__(self, problem: Convolution, times: Array) -> None:
        self._problem, self._times = problem, times
        group, unit, kept = problem.group.support, problem.unit.support, 1 - problem.decay
        # Outside start..end, the group cannot end or the unit's outcome is certain.
        latest = np.minimum(np.minimum(times, group.high), (times - unit.low) / kept)
        self._end = np.maximum(latest, group.low)
        earliest = (times - unit.high) / kept
        self._start, self._outlived = np.clip(earliest, group.low, self._end), earliest > group.low
        self._width = self._end - self._start
        self._least_age = np.maximum(problem.decay * times, times - kept * group.high)
        self._least_age = np.maximum(self._least_age, unit.low)

    def _first_edges(self) -> tuple[Array, Array]:
        """Each time's edges in rising order, one time after the other, and their owners."""
        problem, start, end = self._problem, self._start[:, None], self._end[:, None]
        left = (problem.unit_marks - self._least_age[:, None]) / (1 - problem.decay)
        odds = np.hstack(
            [(problem.group_marks - start) / (end - problem.group_marks), (end - start) / left - 1]
        )
        u = np.fmin(np.fmax(np.log(odds), -_REACH), _REACH)
        u = np.sort(np.hstack([np.broadcast_to(_EDGES, (len(u), len(_EDGES))), u]), axis=1)
        distinct = np.ones(u.shape, bool)
        distinct[:, 1:] = u[:, 1:] > u[:, :-1]
        return u[distinct], np.nonzero(distinct)[0]

    def _sample(self, u: Array, owner: Array) -> tuple[Array, Array]:
        """The log-odds of the group at s, and of the unit at the age that it then reaches by t."""
        problem, odds = self._problem, np.exp(u)
        width, rest = self._width[owner], 1 / (1 + odds)
        problem.allowance.spent += 2 * u.size + CALL
        return (
            problem.group.log_odds(self._start[owner] + width * (odds * rest)),
            problem.unit.log_odds(self._least_age[owner] + (1 - problem.decay) * width * rest),
        )

    def solve(self, tolerance: float) -> Array:
        count, rule, allowance = len(self._times), self._problem.rule, self._problem.allowance
        u, owner = self._first_edges()
        group, unit = self._sample(u, owner)
        first = np.searchsorted(owner, np.arange(count))
        panel = np.flatnonzero(owner[1:] == owner[:-1])
        ends = np.array([panel, panel + 1])
        before, unit_before = share(group[first]), np.where(self._outlived, CERTAIN, unit[first])
        u, group, unit, owner = u[ends], group[ends], unit[ends], owner[panel]
        # `side` is 1 where Q is the smaller, and -1 where R is.
        roughly = np.bincount(owner, _failures(group)[-1] * share(unit).mean(axis=0), count)
        side = np.where(roughly + before * share(unit_before) < 0.5, 1.0, -1.0)
        total = before * share(side * unit_before)
        total += np.where(side < 0, share(-self._problem.group.log_odds(self._end)), 0)
        # A range that is narrow beside its time is blurred by rounding.
        tolerance_at = tolerance + 1e-14 * self._times / np.maximum(
            self._width, 1e-15 * self._times
        )
        missed, work = np.zeros(count), np.zeros(count)
        for remaining in reversed(range(_MOST_ROUNDS)):
            area, error, least = _panels(_failures(group), share(side[owner] * unit), rule)
            known = total + np.bincount(owner, least, count)
            good = ~(error > (tolerance_at * known + 1e-305)[owner] / 2)
            work += np.bincount(owner[~good], minlength=count) * 2 * len(rule.points)
            if len(group) > 2:
                given_up = ~good & ((work > allowance.per_time)[owner] | (remaining == 0))
                missed += np.bincount(owner[given_up], error[given_up], count)
                good |= given_up
            total += np.bincount(owner[good], area[good], count)
            if good.all():
                break
            halve = len(group) > 2
            u, owner = u[:, ~good], owner[~good]
            group, unit = group[[0, -1]][:, ~good], unit[[0, -1]][:, ~good]
            if halve:
                middle = u.mean(axis=0)
                u, owner = np.hstack([[u[0], middle], [middle, u[1]]]), np.tile(owner, 2)
                group, unit = self._sample(u[0] + (u[1] - u[0]) * rule.points, owner)
            else:
                inner = self._sample(u[0] + (u[1] - u[0]) * rule.points[1:-1], owner)
                group = np.vstack([group[0], inner[0], group[1]])
                unit = np.vstack([unit[0], inner[1], unit[1]])
        if tolerance < 1e-4:  # a rough outline claims nothing
            relative = missed / np.maximum(total, allowance.accuracy.faintest)
            allowance.shortfall.record(missed.max(initial=0), relative.max(initial=0))
        return np.where(side > 0, [1 - total, total], [total, 1 - total])


def _failures(log_odds: Array) -> Array:
    """The probability of failing since each panel's start, from the tail that has the digits."""
    side = np.where(log_odds[0] < 0, 1.0, -1.0)
    tail = share(side * log_odds)
    return np.asarray(side * (tail - tail[0]))


def _panels(failed: Array, outcome: Array, rule: _Rule) -> tuple[Array, Array, Array]:
    """Each panel's integral of outcome d(failed), its error, and a value surely below it."""
    mass, change = np.maximum(failed[-1], 0), np.abs(outcome[-1] - outcome[0])
    # Both curves are monotone, so their ends bound the integral.
    floor, bound = np.minimum(outcome[0], outcome[-1]) * mass, change * mass
    if len(failed) == 2:
        return floor + bound / 2, bound / 2, floor
    area = np.einsum("ij,ij->j", outcome, rule.stieltjes @ failed)
    area = np.minimum(np.maximum(area, floor), floor + bound)
    rough = np.abs(rule.roughness @ outcome).sum(axis=0) / change
    rough += np.abs(rule.roughness @ failed).sum(axis=0) / mass
    # The rule's order would square the roughness; the power 1.5 allows for weak kinks.
    error = bound * np.fmin(rough * np.sqrt(rough), 1)
    return area, error, np.maximum(area - 10 * error, floor)
