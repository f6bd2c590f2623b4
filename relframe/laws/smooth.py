"""The built-in laws with smooth distributions.

SciPy is imported only by the laws that need it, since that takes longer than most evaluations.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from relframe.arrays import Array
from relframe.laws.base import Law, Parameter, hazard_from


def special() -> Any:
    import scipy.special

    return scipy.special


def _log(x: Array) -> Any:
    return np.log(np.maximum(x, 0))


class Exponential(Law):
    name = "exponential"
    parameters = (Parameter("rate", 0, strict=True, effect="shorter"),)
    names_required = True

    def cumulative_hazard(self, x: Array, rate: Array) -> Any:
        return np.maximum(x, 0) * rate

    def inverse_hazard(self, h: Array, rate: Array) -> Any:
        return h / rate

    def forms(self) -> Sequence[Law]:
        return self, _BY_MEAN


class ExponentialByMean(Law):
    name = "exponential"
    parameters = (Parameter("mean", 0, strict=True, effect="longer"),)
    names_required = True

    def cumulative_hazard(self, x: Array, mean: Array) -> Any:
        return np.maximum(x, 0) / mean

    def inverse_hazard(self, h: Array, mean: Array) -> Any:
        return h * mean


_BY_MEAN = ExponentialByMean()


class Weibull(Law):
    name = "weibull"
    parameters = (
        Parameter("scale", 0, strict=True, effect="longer"),
        Parameter("shape", 0, strict=True, effect="either"),
    )
    names_required = True

    def cumulative_hazard(self, x: Array, scale: Array, shape: Array) -> Any:
        # The logarithms are taken before broadcasting, which is far cheaper than a power after.
        return np.exp((_log(x) - np.log(scale)) * shape)

    def inverse_hazard(self, h: Array, scale: Array, shape: Array) -> Any:
        return scale * np.exp(np.log(h) / shape)


class Gamma(Law):
    name = "gamma"
    parameters = (
        Parameter("shape", 0, strict=True, effect="longer"),
        Parameter("scale", 0, strict=True, effect="longer"),
    )
    names_required = True

    def cumulative_hazard(self, x: Array, shape: Array, scale: Array) -> Any:
        z = np.maximum(x, 0) / scale
        return hazard_from(special().gammainc(shape, z), special().gammaincc(shape, z))

    def inverse_hazard(self, h: Array, shape: Array, scale: Array) -> Any:
        h, shape = np.broadcast_arrays(h, shape)
        z, early = np.empty(h.shape), h < math.log(2)
        z[early] = special().gammaincinv(shape[early], -np.expm1(-h[early]))
        z[~early] = special().gammainccinv(shape[~early], np.exp(-h[~early]))
        return scale * z


class Beta(Law):
    name = "beta"
    parameters = (
        Parameter("a", 0, strict=True, effect="longer"),
        Parameter("b", 0, strict=True, effect="shorter"),
    )

    def cumulative_hazard(self, x: Array, a: Array, b: Array) -> Any:
        z = np.clip(x, 0, 1)
        return hazard_from(special().betainc(a, b, z), special().betaincc(a, b, z))

    def inverse_hazard(self, h: Array, a: Array, b: Array) -> Any:
        h, a, b = np.broadcast_arrays(h, a, b)
        x, early = np.empty(h.shape), h < math.log(2)
        x[early] = special().betaincinv(a[early], b[early], -np.expm1(-h[early]))
        x[~early] = special().betainccinv(a[~early], b[~early], np.exp(-h[~early]))
        if (lost := np.isnan(x)).any():  # SciPy gives up far out in the tails
            x[lost] = super().inverse_hazard(h[lost], a[lost], b[lost])
        return x

    def kinks(self, *parameters: float) -> Sequence[float]:
        return 0.0, 1.0


class Normal(Law):
    name = "normal"
    parameters = (
        Parameter("mean", effect="longer"),
        Parameter("sd", 0, strict=True, effect="either"),
    )

    def cumulative_hazard(self, x: Array, mean: Array, sd: Array) -> Any:
        return -special().log_ndtr((mean - x) / sd)

    def inverse_hazard(self, h: Array, mean: Array, sd: Array) -> Any:
        # The median is the mean to the last digit, so that a nominal value keeps its ties.
        return mean + sd * np.where(h == math.log(2), 0.0, -special().ndtri_exp(-h))


class Lognormal(Normal):
    name = "lognormal"
    parameters = (
        Parameter("mu", effect="longer"),
        Parameter("sigma", 0, strict=True, effect="either"),
    )

    def cumulative_hazard(self, x: Array, mean: Array, sd: Array) -> Any:
        return super().cumulative_hazard(_log(x), mean, sd)

    def inverse_hazard(self, h: Array, mean: Array, sd: Array) -> Any:
        return np.exp(super().inverse_hazard(h, mean, sd))


class Gaussian(Law):
    """The fuzzy number with membership exp(-((x - m) / b)²)."""

    name = "gaussian"
    parameters = (Parameter("m", effect="longer"), Parameter("b", 0, strict=True, effect="either"))
    fuzzy = True

    def cumulative_hazard(self, x: Array, m: Array, b: Array) -> Any:
        square = ((x - m) / b) ** 2
        return np.where(x < m, -np.log1p(-np.exp(-square) / 2), square + math.log(2))

    def inverse_hazard(self, h: Array, m: Array, b: Array) -> Any:
        early = h < math.log(2)
        square = np.where(early, -np.log(-2 * np.expm1(-h)), h - math.log(2))
        return m + b * np.where(early, -1, 1) * np.sqrt(np.maximum(square, 0))

    def alpha_cut(self, alpha: Any, *parameters: Any) -> tuple[Array, Array]:
        m, b = parameters
        with np.errstate(divide="ignore"):
            reach = b * np.sqrt(np.abs(np.log(alpha)))
        return m - reach, m + reach

    def kinks(self, *parameters: float) -> Sequence[float]:
        return parameters[:1]
