"""Numbers, times and ranges in words, the same in tables, plots and reports."""

from __future__ import annotations

import math

from attrs import frozen

from relframe.analysis.curve import Curve, legend_of, wide_cuts
from relframe.analysis.result import Result
from relframe.arrays import Array

_NEARLY_ONE = 0.9999905  # above this, six decimals keep at most one digit of what is missing
ROUNDING = 1e-15  # what a number near 1 may be off by


def measure(value: float, complement: float | None = None) -> str:
    """A number near 0..1. One that is nearly 1 shows what it lacks, as `1 - 2.50e-09`.

    `complement` is 1 - value with its own digits, where those are known.
    """
    if _NEARLY_ONE < value <= 1:
        if complement:
            return f"1 - {complement:.2e}"
        return "1" if value == 1 else _nearly_one(1 - value)
    if value == 0:
        return "0"
    if 1e-3 <= value < 1:
        return f"{value:.6f}"
    return f"{value:.3e}" if 0 < value < 1 else number(value)


def _nearly_one(lack: float) -> str:
    """With only the digits that a subtraction from 1 leaves."""
    if lack < ROUNDING:
        return f"> 1 - {ROUNDING:g}"
    return f"1 - {lack:.{min(2, int(math.log10(lack / ROUNDING)))}e}"


def number(value: float | None) -> str:
    """Any other number, to six digits or to the unit."""
    if value is None or math.isnan(value):
        return "-"
    return f"{value:.0f}" if 1e6 <= value < 1e12 else f"{value:.6g}"


def time_text(value: float) -> str:
    """A time that was asked for keeps its digits."""
    return f"{value:.12g}" if value != 0 and len(f"{value:.12g}") <= 11 else number(value)


def cell(value: float | str | None) -> str:
    return value if isinstance(value, str) else number(value)


def point_text(entry: Result) -> str:
    """The values of the lets at an entry's point of a sweep."""
    return ", ".join(f"{name} = {cell(v)}" for name, v in entry.values.items())


def headed(quantity: str, unit: str | None) -> str:
    """`time (hours)`, for a column or an axis."""
    return f"{quantity} ({unit})" if unit else quantity


def hazard_heading(unit: str | None) -> str:
    return headed("hazard", unit and f"per {unit.removesuffix('s')}")


def duration(figure: str, unit: str | None) -> str:
    """`5 years`, `1 year`, or the figure alone."""
    if not unit or figure in ("-", "inf"):
        return figure
    return f"{figure} {unit.removesuffix('s') if figure == '1' else unit}"


def moment(time: float, unit: str | None) -> str:
    """`at 5 years`, `at time 5`, or `in the long run`."""
    if time == math.inf:
        return "in the long run"
    return f"at {duration(time_text(time), unit)}" if unit else f"at time {time_text(time)}"


def condition(curve: Curve) -> str:
    """What follows the title of a curve of the life that remains."""
    if not curve.given:
        return ""
    age = duration(time_text(curve.given), curve.unit) if curve.unit else None
    return f", after surviving {age or f'to time {time_text(curve.given)}'}"


@frozen
class Spread:
    """The range around a curve's figures. `ends` are its columns by name, the lowest first; if
    there is just one, the figures themselves are the top."""

    ends: dict[str, Array]
    meaning: str
    mttf: tuple[float, float] | None = None


def spread_of(curve: Curve) -> Spread | None:
    """The widest α-cut, if it has any width, or else the theory's band."""
    cut = curve.levels[0] if curve.levels else None
    if cut and (wide_cuts(curve) or (cut.mttf and not math.isclose(*cut.mttf))):
        meaning = (
            "lower and upper: with every estimate at its worst, and at its best "
            f"(α = {cut.alpha:g})"
        )
        return Spread({"lower": cut.lower, "upper": cut.upper}, meaning, cut.mttf)
    if (band := legend_of(curve).band) and "upper" in curve.columns:
        ends = {name: curve.columns[name] for name in (band, "upper")}
        meaning = f"{band} and upper: the range in which {curve.theory} expects the reliability"
        return Spread(ends, meaning) if (ends[band] < ends["upper"]).any() else None
    if band:
        meaning = f"{band}: the least that {curve.theory} allows; its reliability is the most"
        return Spread({band: curve.columns[band]}, meaning)
    return None


def reliabilities(curve: Curve) -> list[str]:
    return list(map(measure, curve.reliability, curve.unreliability))


def end_cells(curve: Curve, end: Array) -> list[str]:
    """One end of a range. It has no complement of its own, so a 1 may only be rounding."""
    return [
        _nearly_one(0) if value == 1 and 0 < lack < 1e-10 else measure(value)
        for value, lack in zip(end, curve.unreliability, strict=True)
    ]
