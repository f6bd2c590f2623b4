"""The life that remains to a system which has survived to some age: R(age + t) / R(age)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from copy import copy
from fractions import Fraction
from functools import cached_property

import numpy as np

from relframe.analysis.evaluator import Evaluator
from relframe.analysis.parts import INTEGRATED, Parts, has_standby, parts_of, require_probability
from relframe.arrays import Array
from relframe.errors import EvaluationError
from relframe.numerics import curves, exact
from relframe.numerics.slopes import ROUNDING
from relframe.theory.contract import Theory, measured

_LEAST_SURVIVAL = 1e-250  # leaves the curve after it some fifty decades to fall through
_LEAST_WITH_STANDBY = 1e-16
_CANCELLED = 1e-4  # a difference this much smaller than its terms is found part by part
_TOLERANCE = 1e-6
_MOST_POINTS = 64
_MOST_TYPED_DIGITS = 12
_DENOMINATORS = (10**4, 10**8)  # the second reaches a second as a share of a year


def after(evaluator: Evaluator, age: float) -> Evaluator:
    """An evaluator of the life that remains, whose times count from the age."""
    require_probability(evaluator, "the life that remains after an age")
    survivor = copy(evaluator)
    with evaluator.guard():
        survivor.theory = Remaining(evaluator, age)
    survivor._mttf = None  # noqa: SLF001
    return survivor


def ages(age: float, times: Array) -> Array:
    """Added as the numbers that were typed: 0.7 + 0.1 must not fall short of a step at 0.8, nor
    4 months + 2 months of one at half a year."""
    start, sums = _as_typed(age), []
    for time in times.tolist():
        rough = age + time
        sums.append(float(start + _as_typed(time)) if math.isfinite(2 * rough) else rough)
    return np.array(sums)


def _as_typed(time: float) -> Fraction:
    """A short decimal, or else a simple fraction such as a change of unit leaves."""
    if float(f"{time:.{_MOST_TYPED_DIGITS}g}") != time:
        for most in _DENOMINATORS:
            simple = Fraction(time).limit_denominator(most)
            if float(simple) == time:
                return simple
    return exact.fraction(time)


class Remaining(Theory):
    """Another theory's single curve, given survival to an age."""

    name = "remaining life"

    def __init__(self, evaluator: Evaluator, age: float) -> None:
        whole = evaluator.theory
        super().__init__(whole.system, whole.settings)
        self._evaluator, self._whole, self._age = evaluator, whole, age
        self._survived, self._failed = (float(side[0]) for side in measured(whole, np.array([age])))
        if self._survived == 0 and whole.simulated:
            raise EvaluationError(
                f"'{self.system.name}' outlasts the age {age:g} in none of its simulated lives; "
                "give an earlier age, or raise the option samples"
            )
        if self._survived < _LEAST_SURVIVAL:
            raise EvaluationError(
                f"'{self.system.name}' has no life left after the age {age:g}, since its "
                f"reliability there is {self._survived:.3g}; give an earlier age"
            )
        self._searching = False  # a search tries times whose digits do not matter
        self._integrated = has_standby(whole)
        self.curve_noise = INTEGRATED if self._integrated else whole.curve_noise
        if self._integrated and self._survived < _LEAST_WITH_STANDBY:
            self.note("With standby, results after an age so seldom reached may be far off.")
        if whole.levels(np.array([age])):
            self.note("After an age only the single curve is given, with no range.")

    def reliability(self, times: Array) -> Array:
        later, _ = measured(self._whole, ages(self._age, times))
        return np.asarray(np.minimum(later / self._survived, 1))

    def columns(self, times: Array) -> Mapping[str, Array]:
        if not self._whole.simulated:
            return {}
        errors = self._whole.columns(np.append(self._age, ages(self._age, times)))["standard_error"]
        # At most this, however the two errors of the ratio go together.
        error = (errors[1:] + self.reliability(times) * errors[0]) / self._survived
        return {"standard_error": np.where(times > 0, error, 0)}

    def mttf(self) -> float:
        return curves.mean_life(self.reliability, self.note)

    def life(self, reliabilities: Array) -> Array:
        self._searching = True
        try:
            return super().life(reliabilities)
        finally:
            self._searching = False

    def measures(self, times: Array) -> tuple[Array, Array]:
        r, q = measured(self._whole, ages(self._age, times))
        lost = np.maximum(np.where(q < 0.5, q - self._failed, self._survived - r), 0)
        cancelled = (lost < _CANCELLED * min(self._survived, self._failed)) & (times > 0)
        if not (self.system.timeless or curves.sketching.get()):
            for column in np.flatnonzero(cancelled):
                lost[column], error = self._lost(float(times[column]))
                if error > _TOLERANCE * lost[column] and not self._searching:
                    self.note(
                        "An unreliability that is tiny beside that at the age may miss its "
                        "tolerance of 1e-6 of itself."
                    )
        lost = np.minimum(lost / self._survived, 1)
        return np.where(lost < 0.5, 1 - lost, r / self._survived), lost

    @cached_property
    def _parts(self) -> Parts:
        return parts_of(self._evaluator)

    def _lost(self, time: float) -> tuple[float, float]:
        """R(age) - R(age + time) and its error. The parts' probabilities move along a straight
        line from the one time to the other, and the system's slope is integrated along it."""
        start, rise, error = self._rises(time)
        works, fails = np.exp(-start), -np.expm1(-start)
        moved = -works * np.expm1(-rise)
        if not moved.any():
            return 0.0, 0.0
        points, before = 1, -1.0
        while True:
            shares, sizes = np.polynomial.legendre.leggauss(points)
            weights = np.zeros(len(start))
            for share, size in zip((shares + 1) / 2, sizes / 2, strict=True):
                weights += size * self._parts.weights(works - share * moved, fails + share * moved)
            lost = float(weights @ moved)
            if abs(lost - before) <= 1e-9 * lost or points >= _MOST_POINTS:
                return lost, abs(lost - before) + float(weights @ (works * np.exp(-rise) * error))
            points, before = 2 * points, lost

    def _rises(self, time: float) -> tuple[Array, Array, Array]:
        """Each part's cumulative hazard at the age, its rise within the time, and that's error."""
        both = ages(self._age, np.array([0, time]))
        start, end = self._parts.cumulative(both).T
        rise = np.where(np.isfinite(start), np.maximum(end - start, 0), 0)
        error = np.where((rise > 0) & np.isfinite(rise), ROUNDING * end, 0)
        # Over a moment, the hazard has more digits than the difference.
        if self._integrated or time < _CANCELLED * self._age or (error > 1e-9 * rise).any():
            rate, doubt = np.array(self._parts.rates(np.array([self._age + time / 2])))[:, :, 0]
            rounding = ROUNDING * (start + rate * self._age)
            agrees = np.abs(rate * time - rise) <= rounding
            better = agrees & (doubt * time < rounding) & np.isfinite(rounding)
            rise, error = np.where(better, rate * time, rise), np.where(better, doubt * time, error)
            if self._integrated:  # a standby group's difference is no better than its hazard
                error = np.where(agrees, np.maximum(error, doubt * time), error)
        return start, rise, error
