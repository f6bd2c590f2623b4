"""Liu's normal and lognormal uncertainty distributions, which are logistic in form."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from relframe.plugin import Array, Law, Parameter

_SPREAD = math.sqrt(3) / math.pi


class LiuNormal(Law):
    """Φ(x) = 1 / (1 + exp(π (e − x) / (√3 σ))), with the expected value e."""

    name = "normal"
    parameters = (
        Parameter("mean", effect="longer"),
        Parameter("sd", 0, strict=True, effect="either"),
    )

    def cumulative_hazard(self, x: Array, e: Array, sigma: Array) -> Any:
        """−ln(1 − Φ(x)) = ln(1 + exp(z)), written so that it cannot overflow."""
        z = (x - e) / sigma / _SPREAD
        return np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))

    def inverse_hazard(self, h: Array, e: Array, sigma: Array) -> Any:
        """Φ⁻¹(p) = e + (√3 σ / π) ln(p / (1 − p)), at p = 1 − exp(−h)."""
        log_odds = h + np.log(-np.expm1(-h))
        # The median is e to the last digit, so that a nominal value keeps its ties.
        return e + sigma * np.where(h == math.log(2), 0.0, _SPREAD * log_odds)


class LiuLognormal(LiuNormal):
    """The variable whose logarithm is Liu's normal."""

    name = "lognormal"
    parameters = (
        Parameter("mu", effect="longer"),
        Parameter("sigma", 0, strict=True, effect="either"),
    )

    def cumulative_hazard(self, x: Array, e: Array, sigma: Array) -> Any:
        """The normal's, at ln x."""
        return super().cumulative_hazard(np.log(np.maximum(x, 0)), e, sigma)

    def inverse_hazard(self, h: Array, e: Array, sigma: Array) -> Any:
        """The exponential of the normal's."""
        return np.exp(super().inverse_hazard(h, e, sigma))


_LIU: dict[str, Law] = {"normal": LiuNormal(), "lognormal": LiuLognormal()}


def read(law: Law) -> Law:
    """Liu's law of the same name if there is one, and otherwise the law itself."""
    return _LIU.get(law.name, law)
