"""The laws and rules that ship with relframe. They arrive through the same hooks as a plugin's."""

from __future__ import annotations

from relframe.laws.base import Law
from relframe.laws.piecewise import Empirical, Fixed, Linear, Trapezoidal, Triangular, Zigzag
from relframe.laws.smooth import Beta, Exponential, Gamma, Gaussian, Lognormal, Normal, Weibull
from relframe.structures.catalogue import RULES
from relframe.structures.contract import StructureRule
from relframe.theory.hooks import hookimpl


@hookimpl
def relframe_laws() -> list[type[Law]]:
    distributions = [Exponential, Weibull, Gamma, Normal, Lognormal, Linear, Zigzag, Empirical]
    return [*distributions, Triangular, Trapezoidal, Gaussian, Beta, Fixed]


@hookimpl
def relframe_structures() -> list[type[StructureRule]]:
    return list(RULES)
