"""The laws that are fitted to failure times, with their log-likelihoods.

A failure adds the logarithm of the density at its time, and a survivor that of the reliability.
The search moves in coordinates that have no bounds: a positive parameter's is its logarithm.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from attrs import frozen

from relframe.analysis.fitting.evidence import Lives, Tally
from relframe.arrays import Array
from relframe.laws.smooth import special

Point = Sequence[float]

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


@frozen
class Coordinate:
    """A parameter. The search gives up beyond `reach`, where the formulas lose their digits."""

    name: str
    positive: bool = True
    reach: float = 1e15

    def of(self, value: float) -> float:
        return math.log(value) if self.positive else value

    def value(self, coordinate: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(coordinate)) if self.positive else coordinate


class LifeLaw:
    """A law's likelihood for some lives. `spread` names the parameter that sets the scatter."""

    name: ClassVar[str]
    coordinates: ClassVar[Sequence[Coordinate]]
    spread: ClassVar[str] = ""
    takes_failure_at_zero: ClassVar[bool] = False

    def __init__(self, lives: Lives) -> None:
        self.lives = lives
        self.failures, self.survivors = lives.failures, lives.survivors
        if not self.takes_failure_at_zero:  # then every unit survives age 0
            times, counts = self.survivors.times, self.survivors.counts
            self.survivors = Tally.of(times, counts * (times > 0))

    def guess(self) -> list[float]:
        raise NotImplementedError

    def log_likelihood(self, point: Point) -> float:
        raise NotImplementedError

    def slope(self, point: Point, axis: int) -> float:
        """The derivative of the log-likelihood along one coordinate."""
        raise NotImplementedError

    def stride(self, point: Point, axis: int) -> float:
        """Roughly how far along a coordinate the likelihood stays high."""
        return 1 / math.sqrt(self.failures.units + 1)

    def _mean_life(self) -> float:
        return self.lives.total_time / max(self.failures.units, 1)


class Exponential(LifeLaw):
    name = "exponential"
    coordinates = (Coordinate("rate"),)
    takes_failure_at_zero = True

    def guess(self) -> list[float]:
        return [-math.log(self._mean_life())]

    def log_likelihood(self, point: Point) -> float:
        return float(self.failures.units * point[0] - np.exp(point[0]) * self.lives.total_time)

    def slope(self, point: Point, axis: int) -> float:
        return float(self.failures.units - np.exp(point[0]) * self.lives.total_time)


class Weibull(LifeLaw):
    """With z = shape · ln(t / scale), the reliability is exp(−eᶻ)."""

    name = "weibull"
    coordinates = (Coordinate("scale"), Coordinate("shape", reach=20))
    spread = "shape"

    def guess(self) -> list[float]:
        return [math.log(self._mean_life()), 0.0]

    def log_likelihood(self, point: Point) -> float:
        failed, survived = self._z(self.failures, point), self._z(self.survivors, point)
        densities = point[1] - self.failures.logs + failed - np.exp(failed)
        return self.failures.sum(densities) - self.survivors.sum(np.exp(survived))

    def slope(self, point: Point, axis: int) -> float:
        failed, survived = self._z(self.failures, point), self._z(self.survivors, point)
        if axis == 0:
            excess = self.failures.sum(np.expm1(failed)) + self.survivors.sum(np.exp(survived))
            return math.exp(point[1]) * excess
        of_failures = self.failures.sum(1 - failed * np.expm1(failed))
        return of_failures - self.survivors.sum(survived * np.exp(survived))

    @staticmethod
    def _z(tally: Tally, point: Point) -> Array:
        return math.exp(point[1]) * (tally.logs - point[0])


class Normal(LifeLaw):
    name = "normal"
    coordinates: ClassVar[Sequence[Coordinate]] = (
        Coordinate("mean", positive=False, reach=1e300),
        Coordinate("sd", reach=690),
    )
    spread = "sd"
    takes_failure_at_zero = True

    def guess(self) -> list[float]:
        values = np.append(self._values(self.failures), self._values(self.survivors))
        return [float(np.median(values)), math.log(np.ptp(values) / 4 or 1.0)]

    def stride(self, point: Point, axis: int) -> float:
        return super().stride(point, axis) * (math.exp(point[1]) if axis == 0 else 1)

    def log_likelihood(self, point: Point) -> float:
        failed, survived = self._z(self.failures, point), self._z(self.survivors, point)
        densities = -(failed**2) / 2 - point[1] - _LOG_ROOT_TWO_PI
        return self.failures.sum(densities) + self.survivors.sum(special().log_ndtr(-survived))

    def slope(self, point: Point, axis: int) -> float:
        failed, survived = self._z(self.failures, point), self._z(self.survivors, point)
        hazards = math.sqrt(2 / math.pi) / special().erfcx(survived / math.sqrt(2))
        if axis == 0:
            return (self.failures.sum(failed) + self.survivors.sum(hazards)) / math.exp(point[1])
        return self.failures.sum(failed**2 - 1) + self.survivors.sum(survived * hazards)

    def _values(self, tally: Tally) -> Array:
        return tally.times

    def _z(self, tally: Tally, point: Point) -> Array:
        return (self._values(tally) - point[0]) / math.exp(point[1])


class Lognormal(Normal):
    name = "lognormal"
    coordinates = (Coordinate("mu", positive=False), Coordinate("sigma", reach=20))
    spread = "sigma"
    takes_failure_at_zero = False

    def log_likelihood(self, point: Point) -> float:
        return super().log_likelihood(point) - self.failures.sum(self.failures.logs)

    def _values(self, tally: Tally) -> Array:
        return tally.logs


class Gamma(LifeLaw):
    """With x = t / scale, the reliability is the regularised upper gamma function Q(shape, x)."""

    name = "gamma"
    coordinates = (Coordinate("shape", reach=18), Coordinate("scale"))
    spread = "shape"

    def guess(self) -> list[float]:
        return [0.0, math.log(self._mean_life())]

    def log_likelihood(self, point: Point) -> float:
        shape = math.exp(point[0])
        densities = _log_kernel(shape, self.failures.logs - point[1]) - self.failures.logs
        tails = _log_upper_gamma(shape, self.survivors.logs - point[1])
        return self.failures.sum(densities) + self.survivors.sum(tails)

    def slope(self, point: Point, axis: int) -> float:
        shape = math.exp(point[0])
        failed, survived = self.failures.logs - point[1], self.survivors.logs - point[1]
        if axis == 1:
            hazards = np.exp(_log_kernel(shape, survived) - _log_upper_gamma(shape, survived))
            # So far out, the two logarithms are too large for their difference to have digits.
            hazards = np.where(survived > point[0] + 20, np.exp(survived), hazards)
            return self.failures.sum(np.exp(failed) - shape) + self.survivors.sum(hazards)
        step = 1e-5 / math.sqrt(1 + shape)  # Q has no closed derivative by the shape
        above, below = (_log_upper_gamma(shape * math.exp(s), survived) for s in (step, -step))
        of_failures = shape * self.failures.sum(failed - special().digamma(shape))
        change = np.where(survived > point[0] + 20, shape * survived, (above - below) / (2 * step))
        return float(of_failures + self.survivors.sum(change))


def _log_kernel(shape: float, log_x: Array) -> Array:
    """ln(x^shape e^−x / Γ(shape)), which is x times the density."""
    return np.asarray(shape * log_x - np.exp(log_x) - math.lgamma(shape))


def _log_upper_gamma(shape: float, log_x: Array) -> Array:
    """ln Q(shape, x), also where x or Q is too small for a float."""
    x = np.exp(log_x)
    lower = special().gammainc(shape, x)
    tiny = log_x < -600
    lower[tiny] = np.exp(shape * log_x[tiny] - math.lgamma(shape + 1))
    logs = np.log1p(-lower)
    late = (lower > 0.99) & ~tiny
    logs[late] = np.log(special().gammaincc(shape, x[late]))
    far = (logs < -600) & np.isfinite(x)
    if far.any():
        fraction = x[far]
        for term in range(20, 0, -1):  # Legendre's continued fraction
            fraction = x[far] + 2 * term - 1 - shape - term * (term - shape) / fraction
        logs[far] = _log_kernel(shape, log_x[far]) - np.log(fraction)
    return np.asarray(logs)


LIFE_LAWS: dict[str, type[LifeLaw]] = {
    law.name: law for law in (Exponential, Weibull, Lognormal, Normal, Gamma)
}
