"""The built-in laws whose distributions are straight lines between points."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from relframe.arrays import Array
from relframe.laws.base import Law, Parameter, Range, hazard_from
from relframe.numerics import exact
from relframe.numerics.exact import Scalar


def _points(*names: str) -> tuple[Parameter, ...]:
    return tuple(Parameter(name, effect="longer") for name in names)


def _rising(ranges: Sequence[Range]) -> bool:
    return not any(exact.less(after[0], before[1]) for before, after in pairwise(ranges))


def ramp(x: Array, start: Any, end: Any) -> tuple[Any, Any]:
    """The shares of start..end that lie up to x and past x. An empty stretch is a step."""
    width = end - start
    past = np.where(width > 0, np.clip((end - x) / width, 0, 1), x < end)
    return np.where(width > 0, np.clip((x - start) / width, 0, 1), x >= end), past


class _Stretch(NamedTuple):
    """From `start` to `end`, a distribution rises from `low` to `high`."""

    start: Scalar
    end: Scalar
    low: Scalar
    high: Scalar


class Piecewise(Law):
    """A distribution through the points (xs, ps), from p = 0 to p = 1."""

    levels: Sequence[float]

    def points(self, *parameters: Any) -> tuple[Sequence[Any], Sequence[Any]]:
        return parameters, self.levels

    def check(self, *ranges: Range) -> str:
        if _rising(ranges):
            return ""
        return f"{self.name} needs {' <= '.join(p.name for p in self.parameters)}"

    def cumulative_hazard(self, x: Array, *parameters: Array) -> Array:
        xs, ps = self.points(*parameters)
        cdf: Any = 0.0
        sf: Any = 0.0
        for (start, end), (low, high) in zip(pairwise(xs), pairwise(ps), strict=True):
            reached, past = ramp(x, start, end)
            cdf, sf = cdf + (high - low) * reached, sf + (high - low) * past
        return hazard_from(cdf, sf)

    def inverse_hazard(self, h: Array, *parameters: Array) -> Array:
        return self._quantile(-np.expm1(-h), parameters, upper=False)

    def _quantile(self, p: Array, parameters: Sequence[Any], upper: bool) -> Array:
        """On a flat stretch, its upper or its lower end."""
        xs, ps = self.points(*parameters)
        x: Any = xs[0]
        for (start, end), (low, high) in zip(pairwise(xs), pairwise(ps), strict=True):
            share = np.where(high > low, (p - low) / np.subtract(high, low), 1.0)
            entered = (p >= low) & (low < 1) if upper else p > low
            x = np.where(entered, np.where(share >= 1, end, start + share * (end - start)), x)
        return np.asarray(x)

    def exact_cut(self, alpha: Fraction, *parameters: Scalar) -> Range:
        xs, ps = self.points(*parameters)
        stretches = [
            _Stretch(start, end, low, high)
            for (start, end), (low, high) in zip(pairwise(xs), pairwise(ps), strict=True)
            if low != high
        ]
        if alpha == 0:
            return stretches[0].start, stretches[-1].end
        below, above = alpha / 2, 1 - alpha / 2
        lower = next(s for s in stretches if exact.fraction(s.high) >= below)
        upper = next(s for s in reversed(stretches) if exact.fraction(s.low) <= above)
        return _between(below, *lower), _between(above, *upper)

    def kinks(self, *parameters: float) -> Sequence[float]:
        return self.points(*parameters)[0]


def _between(p: Fraction, start: Scalar, end: Scalar, low: Scalar, high: Scalar) -> Scalar:
    if p in (low, high):
        return start if p == low else end
    share = (p - exact.fraction(low)) / (exact.fraction(high) - exact.fraction(low))
    return exact.fraction(start) + share * (exact.fraction(end) - exact.fraction(start))


class _StraightSided(Piecewise):
    """A law whose cuts narrow evenly from its whole range to its core."""

    def alpha_cut(self, alpha: Any, *parameters: Any) -> tuple[Array, Array]:
        first, last = parameters[0], parameters[-1]
        core = [(first + last) / 2] * 2 if len(parameters) == 2 else (parameters[1], parameters[-2])
        inner = np.asarray(alpha) > 0.5  # measured from the nearer end, so that both are exact
        offset = np.where(inner, alpha - 1, alpha)
        low = np.where(inner, core[0], first) + offset * (core[0] - first)
        return low, np.where(inner, core[1], last) + offset * (core[1] - last)


class Fixed(Piecewise):
    """All the measure at one value."""

    name = "fixed"
    parameters = _points("x")
    levels = (0, 1)

    def points(self, *parameters: Any) -> tuple[Sequence[Any], Sequence[Any]]:
        return parameters * 2, self.levels


class Linear(_StraightSided):
    name = "linear"
    aliases = ("uniform",)
    parameters = _points("a", "b")
    levels = (0, 1)


class Zigzag(_StraightSided):
    name = "zigzag"
    parameters = _points("a", "b", "c")
    levels = (0, 0.5, 1)


class Triangular(Zigzag):
    name = "triangular"
    fuzzy = True


class Trapezoidal(_StraightSided):
    name = "trapezoidal"
    parameters = _points("a", "b", "c", "d")
    levels = (0, 0.5, 0.5, 1)
    fuzzy = True


class Empirical(Piecewise):
    """An expert's points, as the parameters x1, p1, x2, p2, ..."""

    name = "empirical"

    def parameters_for(self, count: int) -> Sequence[Parameter]:
        point = Parameter("a point's value", effect="longer")
        return (point, Parameter("a point's level", 0, 1, effect="shorter")) * (count // 2)

    def points(self, *parameters: Any) -> tuple[Sequence[Any], Sequence[Any]]:
        xs, ps = parameters[::2], parameters[1::2]
        return (xs[0], *xs, xs[-1]), (0, *ps, 1)

    def alpha_cut(self, alpha: Any, *parameters: Any) -> tuple[Array, Array]:
        # Off 0, so that points with nothing below them are left out of the widest cut.
        half = np.maximum(np.asarray(alpha, float) / 2, 1e-300)
        with np.errstate(all="ignore"):
            upper = self._quantile(1 - half, parameters, upper=True)
            return self._quantile(half, parameters, upper=False), upper

    def check(self, *ranges: Range) -> str:
        if not _rising(ranges[::2]):
            return "the values of an empirical law's points must not fall"
        return "" if _rising(ranges[1::2]) else "the levels of an empirical law must not fall"
