"""Laws are read as probability reads a lifetime, so a triangle is a density."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from relframe.plugin import Array, Law, Parameter
from relframe.toolkit import installed


class _Outline(Law):
    """A triangular or trapezoidal density, with quantiles that need no search."""

    name = "trapezoidal density"

    def __init__(self, density: Law) -> None:
        self._density = density

    def parameters_for(self, count: int) -> Sequence[Parameter]:
        return self._density.parameters_for(count)

    def cumulative_hazard(self, x: Array, *corners: Array) -> Array:
        return self._density.cumulative_hazard(x, *corners)

    def kinks(self, *parameters: float) -> Sequence[float]:
        return self._density.kinks(*parameters)

    def inverse_hazard(self, h: Array, *corners: Array) -> Any:
        a, b, c, d = corners[0], corners[1], corners[-2], corners[-1]
        # Twice the area under an outline of height 1, and its parts on each side of the quantile.
        area = (d - a) + (c - b)
        before, after = -np.expm1(-h) * area, np.exp(-h) * area
        rising, falling = a + np.sqrt(before) * np.sqrt(b - a), d - np.sqrt(after) * np.sqrt(d - c)
        level = np.clip((a + b + before) / 2, b, c)
        return np.where(before < b - a, rising, np.where(after < d - c, falling, level))


_outline = cache(_Outline)


def read_lifetime(law: Law) -> Law:
    return installed("probability").read_lifetime(law)


def read_value(law: Law) -> Law:
    read = read_lifetime(law)
    return _outline(read) if law.name in ("triangular", "trapezoidal") else read
