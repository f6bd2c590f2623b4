"""The laws that ship with relframe. They arrive through the same hook as any plugin's."""

from __future__ import annotations

from relframe.laws.base import Law
from relframe.laws.piecewise import Empirical, Linear, Trapezoidal, Triangular, Zigzag
from relframe.laws.smooth import Exponential, Gamma, Gaussian, Lognormal, Normal, Weibull
from relframe.theory.hooks import hookimpl


@hookimpl
def relframe_laws() -> list[type[Law]]:
    distributions = [Exponential, Weibull, Gamma, Normal, Lognormal, Linear, Zigzag, Empirical]
    return [*distributions, Triangular, Trapezoidal, Gaussian]
