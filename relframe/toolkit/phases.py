"""Which times are exponential, or a sum of like exponential phases, under whatever name."""

from __future__ import annotations

from typing import NamedTuple

from relframe.laws.composite import Moved
from relframe.laws.imprecise import Imprecise, Quantity
from relframe.laws.smooth import Exponential, ExponentialByMean, Gamma, Weibull
from relframe.model.system import Lifetime


class Phases(NamedTuple):
    """Each has the rate `value`, or 1 over it if `is_mean`, divided by `stretch`."""

    number: int
    value: Quantity
    is_mean: bool
    stretch: Quantity


def phases_of(time: Lifetime) -> Phases | None:
    law, values = time.law, time.parameters
    stretch: Quantity = 1
    if type(law) is Moved and values[-1] == 0:
        law, values, stretch = law.law, values[:-2], values[-2]
    if type(law) in (Exponential, ExponentialByMean):
        return Phases(1, values[0], type(law) is ExponentialByMean, stretch)
    if type(law) is Weibull and values[1] == 1:
        return Phases(1, values[0], True, stretch)
    if type(law) is Gamma and not isinstance(shape := values[0], Imprecise) and shape == int(shape):
        return Phases(int(shape), values[1], True, stretch)
    return None
