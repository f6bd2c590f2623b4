"""One more unit behind a standby group: the distribution of max(T, (1 - decay) T + X).

T and X each lie at a step or in their continuous part, which makes four cases. Two steps give a
step, and so does a step of T at which the waiting unit has already died. All else is continuous.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from attrs import frozen

from relframe.plugin import Array
from relframe_probability.standby.budget import CALL, Allowance
from relframe_probability.standby.convolution import Convolution
from relframe_probability.standby.distribution import Distribution
from relframe_probability.standby.interpolated_curve import InterpolatedCurve, Kinks, Support, share
from relframe_probability.standby.steps import Steps

_HINT_ODDS = np.array([-120, -85, -60, -42, -29, -20, -13, -8, -5, -2.5, 0.0])
_HINT_ODDS = np.concatenate([_HINT_ODDS, [2.5, 5, 8, 13, 20, 29, 42, 60]])
_MOST_KINKS = 40_000
_CELLS = 50_000
# The work of adding two steps, and that of each step that results: counted on a lattice, sorted, or
# sorted with times beyond machine integers.
_PAIR, _COUNTED, _SORTED, _LONG = 0.12, 1.5, 5, 12


def changeover(
    group: Distribution, unit: Distribution, decay: Fraction, allowance: Allowance
) -> Distribution:
    """The group's life once the unit has had its turn."""
    if group.dead or unit.dead:
        return unit if group.dead else group
    if float(decay) == 1:
        return Distribution.of(_Parallel(group, unit), allowance)
    steps = _both_at_steps(group, unit, decay, allowance)
    if unit.curve and decay:
        died = unit.mass * unit.curve(float(decay) * group.steps.times)[1]
        steps = Steps.joined([steps, group.steps.with_masses(group.steps.masses * died)])
    cases = _continuous_cases(group, unit, float(decay), allowance)
    part = _Continuous(cases, group, unit, float(decay)) if cases else None
    endless = group.endless + group.finite * unit.endless
    return Distribution.fitted(steps, part, endless, allowance)


def _both_at_steps(
    group: Distribution, unit: Distribution, decay: Fraction, allowance: Allowance
) -> Steps:
    first, second = group.steps, unit.steps
    work = allowance.work / (6 if group.curve or unit.curve else 1)
    pairs, lattice = len(first) * len(second), first.lattice_with(second, decay)
    per_step = _COUNTED if lattice < pairs else _SORTED if lattice < 1e14 else _LONG
    if pairs * _PAIR + min(pairs, lattice) * per_step > work:
        pairs = int(max(work / (_PAIR + per_step), (work - min(lattice, work) * per_step) / _PAIR))
        faintest = allowance.accuracy.faintest
        second, *errors = second.thinned(max(pairs // len(first), math.isqrt(pairs)), faintest)
        first, *more_errors = first.thinned(pairs // len(second), faintest)
        allowance.shortfall.record(*np.add(errors, more_errors))
    steps = first.followed_by(second, decay)
    allowance.spent += len(first) * len(second) * _PAIR + len(steps) * per_step + CALL
    return steps


@frozen
class _Parallel:
    """A unit that waits at full pace is simply in parallel."""

    group: Distribution
    unit: Distribution

    @property
    def breaks(self) -> Steps:
        return Steps.joined([self.group.breaks, self.unit.breaks])

    @property
    def endless(self) -> float:
        return self.group.endless + self.group.finite * self.unit.endless

    def __call__(self, times: Array) -> tuple[Array, Array]:
        (group_r, group_q), (unit_r, unit_q) = self.group(times), self.unit(times)
        return group_r + group_q * unit_r, group_q * unit_q


@frozen
class _Case:
    """A case of this probability, and given that, its (R, Q) at times and to a tolerance."""

    mass: float
    low: float
    high: float
    measures: Callable[[Array, float], tuple[Array, Array]]


def _total(group_life: Array | float, unit_life: Array | float, decay: float) -> Array:
    return np.asarray(np.maximum(group_life, (1 - decay) * group_life + unit_life))


def _continuous_cases(
    group: Distribution, unit: Distribution, decay: float, allowance: Allowance
) -> list[_Case]:
    cases = []
    if group.curve and unit.curve:
        first, second = group.curve.support, unit.curve.support
        low, high = _total(first.low, second.low, decay), _total(first.high, second.high, decay)
        both = Convolution(group.curve, unit.curve, decay, allowance)
        cases.append(_Case(group.mass * unit.mass, float(low), float(high), both))
    if group.curve and len(unit.steps):
        cases.append(_unit_at_a_step(group.curve, group.mass, unit.steps, decay, allowance))
    if unit.curve and len(group.steps):
        alive = group.steps.masses * unit.curve(decay * group.steps.times)[0]
        if alive.any():
            steps = group.steps.with_masses(alive)
            cases.append(_group_at_a_step(steps, unit.curve, unit.mass, decay, allowance))
    return cases


def _unit_at_a_step(
    curve: InterpolatedCurve, mass: float, steps: Steps, decay: float, allowance: Allowance
) -> _Case:
    lives, weights = _fewer(steps, mass * curve.steepest / (1 - decay), allowance)

    def measures(times: Array) -> tuple[Array, Array]:
        return curve(np.minimum(times, (times - lives) / (1 - decay)))

    low = _total(curve.support.low, lives[0], decay)
    high = _total(curve.support.high, lives[-1], decay)
    return _Case(mass * steps.total, float(low), float(high), _mean(measures, weights, allowance))


def _group_at_a_step(
    steps: Steps, curve: InterpolatedCurve, mass: float, decay: float, allowance: Allowance
) -> _Case:
    """The steps are those at which the waiting unit is still alive."""
    lives, weights = _fewer(steps, mass * curve.steepest, allowance)
    alive, died = curve(decay * lives)

    def measures(times: Array) -> tuple[Array, Array]:
        y = curve.log_odds(np.maximum(times - (1 - decay) * lives, decay * lives))
        r = share(-y)
        return r / alive, np.where(died < 0.5, share(y) - died, alive - r) / alive

    low = _total(lives[0], curve.support.low, decay)
    high = _total(lives[-1], curve.support.high, decay)
    return _Case(mass * steps.total, float(low), float(high), _mean(measures, weights, allowance))


def _fewer(steps: Steps, density: float, allowance: Allowance) -> tuple[Array, Array]:
    """The steps' times and shares, with runs at their means if there are too many. Added to a
    continuous life of this density, a run differs little from its mean."""
    starts = steps.runs(allowance.per_time // 2)
    if len(starts) == len(steps):
        return steps.times, steps.masses / steps.total
    masses = np.add.reduceat(steps.masses, starts)
    first = steps.times[starts]
    run = np.searchsorted(starts, np.arange(len(steps)), side="right") - 1
    means = first + np.add.reduceat(steps.masses * (steps.times - first[run]), starts) / masses
    moved = np.add.reduceat(steps.masses * np.abs(steps.times - means[run]), starts)
    allowance.shortfall.record(np.minimum(moved * density, masses).max() / 2)
    return means, masses / steps.total


def _mean(
    measures: Callable[[Array], tuple[Array, Array]], weights: Array, allowance: Allowance
) -> Callable[[Array, float], tuple[Array, Array]]:
    """The weighted mean of measures that give a column for each step."""

    def mean(times: Array, tolerance: float) -> tuple[Array, Array]:
        allowance.spent += len(times) * len(weights) + CALL // 4
        blocks = np.array_split(times, len(times) * len(weights) // _CELLS + 1)
        r, q = np.hstack([np.array(measures(block[:, None])) @ weights for block in blocks])
        return r, q

    return mean


class _Continuous:
    """The continuous cases together, for fitting."""

    def __init__(
        self, cases: list[_Case], group: Distribution, unit: Distribution, decay: float
    ) -> None:
        self._cases = cases
        self.mass = math.fsum(case.mass for case in cases)
        low = min(case.low for case in cases)
        self.support = Support(low, max(*(case.high for case in cases), np.nextafter(low, np.inf)))
        first, second = _spread(group), _spread(unit)
        middle = len(first) // 2
        self.hints = np.concatenate(
            [_total(first, second, decay), _total(first[:middle], second[middle], decay)]
        )
        self.kinks = _next_kinks(group, unit, decay)

    def __call__(self, times: Array, tolerance: float) -> tuple[Array, Array]:
        total = np.zeros((2, len(times)))
        for case in self._cases:
            total += case.mass * np.array(case.measures(times, tolerance))
        return total[0], total[1]


def _spread(life: Distribution) -> Array:
    """Rising times from one tail of a life to the other."""
    if life.curve:
        return life.curve.quantiles(_HINT_ODDS)
    return life.steps.times.take(np.linspace(0, len(life.steps) - 1, len(_HINT_ODDS), dtype=int))


def _sharp_points(life: Distribution) -> Kinks:
    if not life.curve:
        return Kinks(life.steps.times, life.steps.masses)
    kinks = life.curve.kinks
    return Kinks(
        np.concatenate([life.steps.times, kinks.times]),
        np.concatenate([life.steps.masses, life.mass * kinks.strengths]),
    )


def _next_kinks(group: Distribution, unit: Distribution, decay: float) -> Kinks:
    """Where the next curve may bend. One that is left out is found by bisection if it matters."""
    first, second = _sharp_points(group), _sharp_points(unit)
    second = second.strongest(max(_MOST_KINKS // max(len(first.times), 1), math.isqrt(_MOST_KINKS)))
    first = first.strongest(_MOST_KINKS // max(len(second.times), 1))
    alive = decay * first.times[:, None] <= second.times
    times = [_total(first.times[:, None], second.times, decay)[alive]]
    strengths = [np.outer(first.strengths, second.strengths)[alive]]
    if decay:
        # Where the unit may have died waiting, the group's kinks stay, and the unit's are met late.
        times += [first.times, second.times / decay]
        strengths.append(first.strengths * unit(decay * first.times)[1])
        strengths.append(second.strengths * np.minimum(*group(second.times / decay)) / 10)
    every, strength = np.concatenate(times), np.concatenate(strengths)
    real = (strength > 0) & np.isfinite(every)
    return Kinks.merged(every[real], strength[real])
