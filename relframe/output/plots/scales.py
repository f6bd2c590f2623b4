"""What a plot's axis of results shows: the reliability, or the unreliability over decades."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from relframe.analysis.curve import Curve, legend_of, wide_cuts
from relframe.analysis.presentation import Scale
from relframe.arrays import Array
from relframe.output.wording import ROUNDING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RELIABILITY = ("reliability", "unreliability")

_MOST_SHADES = 5
_ALL_HUG, _ONE_HUGS = 1e-2, 1e-3  # the unreliabilities below which curves hug 1
_MOST_DECADES = 8  # of one curve's rise from nothing


@frozen
class Band:
    """A range around a curve. `meaning` is its label, if it is the first of its kind."""

    low: Array
    high: Array
    meaning: str


@frozen
class Reading:
    """How curves are read onto an axis. A logarithmic one starts at `floor`."""

    is_log: bool = False
    floor: float = 0
    nouns: tuple[str, str] = RELIABILITY

    @property
    def quantity(self) -> str:
        return self.nouns[1] if self.is_log else self.nouns[0]

    def values(self, curve: Curve) -> Array:
        """NaN for a zero, which a logarithmic axis has no place for."""
        if not self.is_log:
            return curve.reliability
        return np.where(curve.unreliability > 0, curve.unreliability, np.nan)

    def heights(self, values: Array) -> Array:
        """In proportion to the distance along the axis."""
        return np.log10(np.fmax(values, self.floor)) if self.is_log else values

    def bands(self, curve: Curve) -> list[Band]:
        """The widest first."""
        bands = []
        if cuts := wide_cuts(curve):
            widest, *inner = cuts[:: math.ceil(len(cuts) / _MOST_SHADES)]
            bands.append(Band(widest.lower, widest.upper, f"α-cuts from α = {widest.alpha:g}"))
            bands += [Band(cut.lower, cut.upper, "") for cut in inner]
        if (column := legend_of(curve).band) and "upper" in curve.columns:
            low, high = curve.columns[column], curve.columns["upper"]
            bands += [Band(low, high, f"{column} to upper")] if (low < high).any() else []
        elif column:
            meaning = f"up to 1 − {column}" if self.is_log else f"down to {column}"
            bands.append(Band(curve.columns[column], curve.reliability, meaning))
        if not self.is_log:
            return bands
        return [Band(self._lack(b.high), self._lack(b.low), b.meaning) for b in bands]

    def _lack(self, reliability: Array) -> Array:
        return np.where(1 - reliability > ROUNDING, 1 - reliability, self.floor / 10)

    def limits(self, highest: float) -> tuple[float, float]:
        """Of a logarithmic axis up to this value: whole decades, and a little room."""
        top = min(10.0 ** math.ceil(math.log10(max(highest, 9 * self.floor))), 1)
        return min(self.floor, top / 10) / 1.3, top * 1.3


def hugs_one(unreliabilities: Array) -> bool:
    return bool(0 < unreliabilities.max() <= _ALL_HUG)


def reading_of(
    curves: Sequence[Curve], scale: Scale, ax: Axes, nouns: tuple[str, str] = RELIABILITY
) -> Reading:
    """With "auto", axes that hold a curve already keep their scale. `nouns` are what the axis calls
    the curves' two measures."""
    positive = [lack for c in curves if (lack := c.unreliability[c.unreliability > 0]).size]
    peaks = [float(lack.max()) for lack in positive]
    if scale != "auto":
        is_log = scale == "log"
    elif ax.lines:
        is_log = ax.get_ylabel().startswith(nouns[1])
    else:
        is_log = bool(peaks) and (max(peaks) <= _ALL_HUG or min(peaks) <= _ONE_HUGS)
    if not is_log:
        return Reading(nouns=nouns)
    ends = [1 - cut.upper for curve in curves for cut in wide_cuts(curve)[:1]]
    positive += [lack[lack > ROUNDING] for lack in ends if (lack > ROUNDING).any()]
    least = min((max(q.min(), q.max() / 10**_MOST_DECADES) for q in positive), default=1e-6)
    floor = 10.0 ** math.floor(math.log10(max(least, 1e-300)))
    return Reading(is_log=True, floor=floor, nouns=nouns)
