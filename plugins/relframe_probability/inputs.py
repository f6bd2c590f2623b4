"""How probability reads a model's numbers and laws."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from relframe.laws.base import hazard_from
from relframe.laws.batches import LifeBatch, Lives
from relframe.laws.piecewise import ramp
from relframe.numerics import exact
from relframe.numerics.exact import Scalar
from relframe.plugin import Array, Law, Lifetime, Parameter, Quantity, Theory, Timeless, nominal


class _Density(Law):
    """The density with the outline of a triangular or trapezoidal fuzzy number."""

    name = "trapezoidal"

    def parameters_for(self, count: int) -> list[Parameter]:
        return [Parameter("corner", effect="longer")] * count

    def cumulative_hazard(self, x: Array, *corners: Array) -> Any:
        a, b, c, d = corners[0], corners[1], corners[-2], corners[-1]
        (up, up_left), (top, top_left), (down, down_left) = (
            ramp(x, a, b),
            ramp(x, b, c),
            ramp(x, c, d),
        )
        area = (d - a) + (c - b)
        cdf = (b - a) * up**2 + 2 * (c - b) * top + (d - c) * down * (1 + down_left)
        sf = (b - a) * up_left * (1 + up) + 2 * (c - b) * top_left + (d - c) * down_left**2
        return hazard_from(
            np.where(area > 0, cdf / area, up), np.where(area > 0, sf / area, up_left)
        )

    def kinks(self, *parameters: float) -> tuple[float, ...]:
        return parameters


_DENSITY = _Density()
_OUTLINES = ("triangular", "trapezoidal")

# Where the curves for all spreads or shapes cross, from the law's first parameter. The worst of
# them bends there.
CROSSINGS: dict[str, Callable[[float], float]] = {
    "weibull": float,
    "normal": float,
    "lognormal": np.exp,
}


def note_readings(theory: Theory) -> None:
    fuzzy = {law.name for law in theory.system.laws() if law.fuzzy}
    readings = []
    if fuzzy & {*_OUTLINES}:
        readings.append("a triangular or trapezoidal one as the density of that shape")
    if others := sorted(fuzzy - {*_OUTLINES}):
        readings.append(f"a {' or '.join(others)} one as its credibility distribution")
    if readings:
        theory.note(f"Fuzzy lifetimes are read as distributions: {', and '.join(readings)}.")


class Inputs:
    """Every imprecise value at its nominal. A subclass may settle them otherwise."""

    def settle(self, value: Quantity, helps: bool) -> Scalar:
        return nominal(value)

    def lives(self, batch: LifeBatch) -> Lives:
        return batch.nominal()

    def settled(self, data: Lifetime) -> Lifetime:
        """With exact numbers for its parameters, where one choice serves at all times."""
        return Lifetime(data.law, tuple(map(nominal, data.parameters)))

    def lifetimes(self, lifetimes: list[Any]) -> Lives:
        read = [(_DENSITY if law.name in _OUTLINES else law, given) for law, given in lifetimes]
        return self.lives(LifeBatch(read))

    def timeless(self, data: Timeless) -> tuple[float, float]:
        value = self.settle(data.value, helps=data.stated == "works")
        stated, opposite = float(value), exact.complement(value)
        return (stated, opposite) if data.stated == "works" else (opposite, stated)
