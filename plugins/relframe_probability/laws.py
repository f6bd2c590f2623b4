"""How probability reads a fuzzy lifetime: as the density with its outline."""

from __future__ import annotations

from typing import Any

import numpy as np

from relframe.plugin import Array, Law, Parameter, Theory
from relframe.toolkit import hazard_from

_OUTLINES = {"triangular", "trapezoidal"}


def _shares(x: Array, start: Array, end: Array) -> tuple[Any, Any]:
    """The shares of start..end that lie up to x and past x. An empty stretch is a step."""
    width = end - start
    past = np.where(width > 0, np.clip((end - x) / width, 0, 1), x < end)
    return np.where(width > 0, np.clip((x - start) / width, 0, 1), x >= end), past


class _Density(Law):
    """It rises from a to b, is level up to c, and falls to d. A triangle has b = c."""

    name = "trapezoidal density"

    def parameters_for(self, count: int) -> list[Parameter]:
        return [Parameter("corner", effect="longer")] * count

    def cumulative_hazard(self, x: Array, *corners: Array) -> Any:
        a, b, c, d = corners[0], corners[1], corners[-2], corners[-1]
        up, up_left = _shares(x, a, b)
        top, top_left = _shares(x, b, c)
        down, down_left = _shares(x, c, d)
        area = (d - a) + (c - b)
        cdf = (b - a) * up**2 + 2 * (c - b) * top + (d - c) * down * (1 + down_left)
        sf = (b - a) * up_left * (1 + up) + 2 * (c - b) * top_left + (d - c) * down_left**2
        return hazard_from(
            np.where(area > 0, cdf / area, up), np.where(area > 0, sf / area, up_left)
        )

    def kinks(self, *parameters: float) -> tuple[float, ...]:
        return parameters


_DENSITY = _Density()


def read(law: Law) -> Law:
    return _DENSITY if law.name in _OUTLINES else law


def note_readings(theory: Theory) -> None:
    # A shifted or mixed law has the laws that were written inside it.
    written = (part for law in theory.system.laws() for part in getattr(law, "inner", [law]))
    fuzzy = {law.name for law in written if law.fuzzy}
    readings = []
    if fuzzy & _OUTLINES:
        readings.append("a triangular or trapezoidal one as the density of that shape")
    if others := sorted(fuzzy - _OUTLINES):
        readings.append(f"a {' or '.join(others)} one as its credibility distribution")
    if readings:
        theory.note(f"Fuzzy lifetimes are read as distributions: {', and '.join(readings)}.")
