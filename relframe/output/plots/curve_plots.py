"""Reliability on matplotlib axes: against time, against a varied value, or side by side."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve

from relframe.analysis.curve import Curve
from relframe.analysis.presentation import Scale
from relframe.analysis.study import Failure, Study
from relframe.arrays import Array
from relframe.output.plots.lettering import heading, lettered
from relframe.output.plots.scales import RELIABILITY, Reading, reading_of
from relframe.output.wording import condition, headed, measure, moment, number, point_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# After Okabe and Ito, so that readers who are colour-blind can tell them apart.
COLOURS = ("#0072b2", "#009e73", "#d55e00", "#222222", "#e69f00", "#cc79a7", "#56b4e9", "#8c6d31")

SMOOTH = 40  # with this many times a line needs no dots
_DASHES = ("-", (0, (2.5, 2.5)), (0, (1, 2.5)), (0, (1, 5)))
_MOST_LINES, _MOST_BANDS, _MOST_SCENARIOS = 40, 3, 25
_WITH_UNIT = re.compile(r"([-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?+) *([A-Za-z][A-Za-z ]*)")


def draw_study(
    study: Study,
    ax: Axes,
    marks: Sequence[float],
    scale: Scale,
    nouns: tuple[str, str] = RELIABILITY,
) -> None:
    first, reading = study.curves[0], reading_of(study.curves, scale, ax, nouns)
    systems = list(dict.fromkeys(entry.system for entry in study.entries))
    theories = {entry.theory for entry in study.entries}
    entitle(ax, heading(", ".join(systems), first.theory if len(theories) == 1 else ""))
    if any(np.ptp(curve.times) for curve in study):
        _against_time(study, ax, marks, reading)
    elif first.values and not _are_scenarios(study):
        _against_value(study, ax, reading)
    else:
        _side_by_side(study, ax, reading)


def _values_taken(study: Study) -> dict[str, list[float | str]]:
    return {
        name: list(dict.fromkeys(entry.values[name] for entry in study.entries))
        for name in study.curves[0].values
    }


def _are_scenarios(study: Study) -> bool:
    """A few points that make no grid, so that no let gives them an axis."""
    grid = math.prod(map(len, _values_taken(study).values()))
    return len(study.entries) < min(grid, _MOST_SCENARIOS + 1)


def entitle(ax: Axes, title: str) -> None:
    """A title fits only what was drawn first, so a second result takes it away."""
    ax.set_title(title if not ax.lines or ax.get_title() == title else "")


def next_colour(ax: Axes) -> str:
    return COLOURS[
        sum(not str(line.get_label()).startswith("_") for line in ax.lines) % len(COLOURS)
    ]


def legend_beside(ax: Axes, **choice: Any) -> None:
    """For plots that leave no corner free."""
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False, **choice)


def is_logarithmic(values: Array) -> bool:
    """Whether values are spread over decades rather than evenly."""
    positive = values[values > 0]
    return bool(
        len(positive) >= 3
        and positive.max() >= 100 * positive.min()
        and np.median(positive) < positive.max() / 8
    )


def mark_measures(axis: Axis) -> None:
    """Ticks that stay readable however near to 1 they are."""
    axis.set_major_formatter(
        lambda v, _: f"1 − {round(1 - v, 15):g}" if 1e-15 < 1 - v < 1e-5 else f"{v:.13g}"
    )


def draw_column(curve: Curve, column: Array, ax: Axes) -> None:
    order, joined = _time_axis(curve, ax, is_logarithmic(curve.times))
    times, values, colour = curve.times[order], column[order], next_colour(ax)
    style: dict[str, Any] = {
        "linestyle": "-" if joined else "",
        "marker": "o" if len(times) < SMOOTH or not joined else "",
    }
    ax.plot(times, values, color=colour, label=lettered(curve.system), **style)
    if joined:
        ax.fill_between(times, values, color=colour, alpha=0.15, linewidth=0)


def _time_axis(curve: Curve, ax: Axes, logarithmic: bool) -> tuple[Any, bool]:
    """The order to draw the times in, and whether they are close enough for a line."""
    times, order = np.unique(curve.times, return_index=True)
    if logarithmic:
        ax.set_xscale("log")
        times, order = np.log(times[times > 0]), order[times > 0]
    return order, len(times) > 1 and np.diff(times).max() <= 0.26 * np.ptp(times)


def _label(entry: Curve | Failure, study: Study) -> str:
    """What tells an entry from the others."""
    if len(study.entries) == 1 and not entry.values:
        return f"{entry.system} under {entry.theory}"
    several = study.entries[0].system != study.entries[-1].system
    own = point_text(entry) if entry.values else entry.theory
    return f"{entry.system}: {own}" if several else own


def _styled(labels: Sequence[str], ax: Axes) -> Iterator[tuple[int, Any, str]]:
    """Which of some lines to draw, each with its colour and its label. Many lines are thinned,
    take their colours in order from one scale, and have only samples in the legend."""
    from matplotlib import colormaps

    if len(labels) <= len(COLOURS):
        yield from ((n, next_colour(ax), lettered(label)) for n, label in enumerate(labels))
        return
    chosen = np.linspace(0, len(labels) - 1, min(len(labels), _MOST_LINES)).round().astype(int)
    named = chosen[np.linspace(0, len(chosen) - 1, 6).round().astype(int)]
    for n in chosen.tolist():
        label = lettered(labels[n]) if n in named else ""
        yield n, colormaps["viridis"](0.9 * n / len(labels)), label
    drawn = f"{len(chosen)} of " if len(chosen) < len(labels) else ""
    _remark(ax, f"{drawn}{len(labels):,} lines, coloured in order")


def _remark(ax: Axes, text: str) -> None:
    ax.fill([], [], alpha=0, label=lettered(text))  # a legend's line with nothing beside it


def _finish(study: Study, ax: Axes, reading: Reading) -> None:
    failures = study.failures
    for failure in failures if len(failures) <= 3 else ():
        _remark(ax, f"{_label(failure, study)}: no result")
    if len(failures) > 3:
        _remark(ax, f"{len(failures):,} gave no result")
    if reading.is_log:
        bottom, top = reading.limits(ax.dataLim.y1)
        if ax.get_yscale() == "log":  # what was drawn before stays in view
            bottom = min(bottom, ax.get_ylim()[0])
        ax.set(yscale="log", ylim=(bottom, top))
    else:
        if ax.dataLim.height > 0.5 or ax.dataLim.height == 0:
            ax.set_ylim(-0.02, 1.02)
        mark_measures(ax.yaxis)
    ax.grid(alpha=0.3)
    if len(ax.lines) > len(COLOURS):
        legend_beside(ax)
    elif len(ax.get_legend_handles_labels()[1]) > 1:
        ax.legend(loc="best", fontsize="small", handlelength=2.6)


def _against_time(study: Study, ax: Axes, marks: Sequence[float], reading: Reading) -> None:
    curves = study.curves
    logarithmic = all(is_logarithmic(curve.times) for curve in curves if len(curve.times) > 1)
    banded = sum(bool(reading.bands(curve)) for curve in curves) <= _MOST_BANDS
    few = len(curves) <= len(COLOURS)
    heights = reading.heights(np.concatenate([reading.values(curve) for curve in curves]))
    near = 0.015 * float(np.ptp(heights) or 1)
    for index, colour, label in _styled([_label(curve, study) for curve in curves], ax):
        curve = curves[index]
        order, joined = _time_axis(curve, ax, logarithmic)
        times, values = curve.times[order], reading.values(curve)[order]
        hidden = min(_covered(ax, times, values, near, reading), len(_DASHES) - 1) if few else 0
        dots = np.isin(times, marks) | (not joined) | (few and len(times) < SMOOTH)
        ax.plot(
            times,
            values,
            color=colour,
            label=label,
            linewidth=2.2 if few else 1.2,
            linestyle=_DASHES[hidden] if joined else "",
            marker="o" if dots.any() else "",
            markevery=dots.tolist(),
            markersize=6 - 1.5 * hidden if few else 4,
        )
        owner = f"{_label(curve, study)}, " if len(curves) > 1 else ""
        for band in reading.bands(curve) if banded else ():
            low, high = band.low[order], band.high[order]
            style = {
                "color": colour,
                "label": lettered(owner + band.meaning) if band.meaning else "",
            }
            if joined:
                ax.fill_between(times, low, high, alpha=0.13, linewidth=0, **style)
            else:
                ax.vlines(times, low, high, alpha=0.25, linewidth=6, **style)
    for curve in curves if few and reading.is_log else ():
        if not curve.unreliability.any():
            _remark(ax, f"{_label(curve, study)}: 0, below the axis")
    if not banded:
        _remark(ax, "their ranges are not drawn")
    ax.set(xlabel=headed("time", curves[0].unit) + condition(curves[0]), ylabel=reading.quantity)
    ax.margins(x=0.015)
    _finish(study, ax, reading)


def _covered(ax: Axes, times: Array, values: Array, near: float, reading: Reading) -> int:
    """How many lines on the axes this one would hide for much of its fall."""
    own = reading.heights(values)
    falling = (own < own.max() - near) & (own > own.min() + near)
    falling = falling if falling.any() else ~falling
    return sum(
        np.mean(np.abs(reading.heights(np.asarray(line.get_ydata())) - own)[falling] <= near) > 0.25
        for line in ax.lines
        if np.array_equal(line.get_xdata(), times)
    )


def _against_value(study: Study, ax: Axes, reading: Reading) -> None:
    """A sweep at one time: along the let that has the most values, a line for each of the rest."""
    first = study.curves[0]
    taken = _values_taken(study)
    along = max(taken, key=lambda name: len(taken[name]))
    numbers, unit = _in_one_unit(taken[along])
    numeric = bool(numbers)
    places = dict(zip(taken[along], numbers or range(len(taken[along])), strict=True))
    lines: dict[str, list[Curve | Failure]] = {}
    for entry in study.entries:
        rest = {name: value for name, value in entry.values.items() if name != along}
        lines.setdefault(_label(evolve(entry, values=rest), study), []).append(entry)
    groups = list(lines.values())
    for index, colour, label in _styled(list(lines), ax):
        entries = sorted(groups[index], key=lambda entry: places[entry.values[along]])
        x = [places[entry.values[along]] for entry in entries]
        # A point without a result breaks the line.
        y = [reading.values(e)[0] if isinstance(e, Curve) else np.nan for e in entries]
        dots = len(x) < SMOOTH and len(lines) <= len(COLOURS)
        marker = "o" if dots or not numeric else ""
        line = ""
        if numeric:
            line = ":" if len(x) < 8 else "-"  # dotted, it only guides the eye
        ax.plot(x, y, color=colour, label=label, marker=marker, markersize=5, linestyle=line)
        spans = [
            (at, band.low[0], band.high[0], band.meaning)
            for at, entry in zip(x, entries, strict=True)
            if isinstance(entry, Curve) and len(lines) <= _MOST_BANDS
            for band in reading.bands(entry)[:1]
        ]
        if spans:
            at, lows, highs, meanings = zip(*spans, strict=True)
            label = lettered(meanings[0]) if index == len(lines) - 1 else ""
            ax.vlines(at, lows, highs, color=colour, alpha=0.25, linewidth=5, label=label)
    if reading.is_log and (zeros := sum(not curve.unreliability[0] for curve in study)):
        _remark(ax, f"{zeros:,} at 0, below the axis")
    values = np.array(list(places.values()), float)
    if not numeric:
        ticks = list(places.items())[:: len(places) // 20 + 1]
        texts = [lettered(v if isinstance(v, str) else number(v), 28) for v, _ in ticks]
        ax.set_xticks([place for _, place in ticks], texts, rotation=25, ha="right")
    elif values.min() > 0 and is_logarithmic(values):
        ax.set_xscale("log")
    elif not (values % 1).any():
        ax.locator_params(axis="x", integer=True)
    ax.set(xlabel=lettered(headed(along, unit)), ylabel=_quantity(first, reading))
    _finish(study, ax, reading)


def _in_one_unit(values: Sequence[float | str]) -> tuple[list[float], str | None]:
    """The numbers of values such as "1 year" and "2 years", and their unit; or else no numbers."""
    if not any(isinstance(value, str) for value in values):
        return [float(value) for value in values], None
    found = [match for value in values if (match := _WITH_UNIT.fullmatch(str(value)))]
    if len(found) < len(values) or len({match[2].removesuffix("s") for match in found}) > 1:
        return [], None
    return [float(match[1]) for match in found], max((match[2] for match in found), key=len)


def _quantity(curve: Curve, reading: Reading) -> str:
    when = "" if curve.mttf is None else f" {moment(curve.times[0], curve.unit)}"
    return reading.quantity + when + condition(curve)


def _side_by_side(study: Study, ax: Axes, reading: Reading) -> None:
    """Results at one time: a row for each, with a dot and any range."""
    keyed = set()
    across: dict[str, Any] = {"va": "center", "color": "0.4", "transform": ax.get_yaxis_transform()}
    for place, entry in enumerate(study.entries):
        if isinstance(entry, Failure):
            ax.text(0.5, place, "no result", ha="center", **across)
            continue
        colour, value = COLOURS[place % len(COLOURS)], reading.values(entry)[0]
        for band in reading.bands(entry):
            label = "" if band.meaning in keyed else lettered(band.meaning)
            ax.hlines(
                place, band.low[0], band.high[0], color=colour, alpha=0.22, linewidth=9, label=label
            )
            keyed.add(band.meaning)
        label = lettered(_label(entry, study))
        ax.plot([value], [place], "o", color=colour, markeredgecolor="0.1", label=label)
        if np.isnan(value):
            ax.text(0.01, place, "0", **across)
            continue
        figure = measure(value, None if reading.is_log else entry.unreliability[0])
        ax.annotate(
            figure.replace(" - ", " − "),
            (value, place),
            xytext=(0, 7),
            textcoords="offset points",
            ha="center",
            fontsize="small",
        )
    labels = [_label(e, study) if len(study.entries) > 1 else e.theory for e in study.entries]
    ax.set_yticks(range(len(labels)), [lettered(label, 40) for label in labels])
    ax.set(ylim=(len(labels) - 0.5, -0.7), xlabel=_quantity(study.curves[0], reading))
    if reading.is_log:
        left, right = reading.limits(ax.dataLim.x1)
        ax.set(xscale="log", xlim=(left / 2, right * 2))  # with room for the figures
    else:
        ax.set_xlim(-0.07, 1.07)
    ax.grid(alpha=0.3)
    if bands := [drawn for drawn in ax.collections if not str(drawn.get_label()).startswith("_")]:
        legend_beside(ax, handles=bands)
