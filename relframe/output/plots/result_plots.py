"""Draws results onto matplotlib axes. Each class of result registers its plot with `draw`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from relframe.analysis.curve import Curve, wide_cuts
from relframe.analysis.importance import Importance, grouped
from relframe.analysis.presentation import Plottable, Scale, draw, draw_membership, draw_scaled
from relframe.analysis.states import StateTable
from relframe.analysis.study import Study
from relframe.arrays import Array, numbers_in
from relframe.errors import RelframeError
from relframe.output.plots import curve_plots
from relframe.output.plots.curve_plots import COLOURS
from relframe.output.plots.lettering import DRAWING, heading, lettered, require
from relframe.output.plots.scales import hugs_one
from relframe.output.wording import ROUNDING, condition, hazard_heading, headed, moment, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 20
_LIKE = re.compile(r"^([0-9]+) × .* \(like (.*)\)$")  # too long for an axis as the table has it
_MOST_STEMS = 400


@draw.register(Curve)
@draw.register(Study)
@draw.register(Importance)
def _draw_unasked(result: object, ax: Axes | None = None, marks: Sequence[float] = ()) -> Axes:
    return draw_scaled(result, "auto", ax, marks)


@draw_scaled.register(Curve)
def _draw_curve(
    curve: Curve, scale: Scale, ax: Axes | None = None, marks: Sequence[float] = ()
) -> Axes:
    if len(curve.times) == 1 and wide_cuts(curve):
        with DRAWING:
            return _membership(curve, None, ax, scale)
    return draw_scaled(Study((curve,)), scale, ax, marks)


@draw_scaled.register(Study)
def _draw_study(
    study: Study, scale: Scale, ax: Axes | None = None, marks: Sequence[float] = ()
) -> Axes:
    if not any(curve.times.size for curve in study):
        reasons = [failure.error for failure in study.failures[:1]]
        raise RelframeError(": ".join(["there is no result to plot", *reasons]))
    with drawing_on(ax) as axes:
        curve_plots.draw_study(study, axes, marks, scale)
    return axes


@draw_scaled.register(Importance)
def _draw_importance(
    result: Importance, scale: Scale, ax: Axes | None = None, marks: Sequence[float] = ()
) -> Axes:
    with drawing_on(ax) as axes:
        _importance(result, axes, scale)
    return axes


@draw.register(StateTable)
def _draw_states(result: StateTable, ax: Axes | None = None, marks: Sequence[float] = ()) -> Axes:
    with drawing_on(ax) as axes:
        _states(result, axes)
    return axes


@frozen(eq=False)
class HazardPlot(Plottable):
    """A curve's hazard, which needs a panel of its own."""

    curve: Curve
    hazard: Array


@draw.register(HazardPlot)
def _draw_hazard(plot: HazardPlot, ax: Axes | None = None, marks: Sequence[float] = ()) -> Axes:
    curve = plot.curve
    with drawing_on(ax) as axes:
        curve_plots.draw_column(curve, np.where(np.isinf(plot.hazard), np.nan, plot.hazard), axes)
        axes.set(
            title=heading(curve.system, curve.theory),
            xlabel=headed("time", curve.unit) + condition(curve),
            ylabel=hazard_heading(curve.unit),
        )
        axes.margins(x=0.015)
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
    return axes


@draw_membership.register(Curve)
def _draw_membership(curve: Curve, time: float | None = None, ax: Axes | None = None) -> Axes:
    """Of a fuzzy reliability at a time, or of a fuzzy lifetime, on which the time is marked."""
    with DRAWING:
        return _membership(curve, time, ax, "linear")


def _membership(curve: Curve, time: float | None, ax: Axes | None, scale: Scale) -> Axes:
    at = None if time is None else numbers_in(time, "a time", 0)
    if at is not None and at.size != 1:
        raise RelframeError("a membership function is drawn at one time")
    title = heading(curve.system, curve.theory)
    if curve.levels:
        index = _place(curve, None if at is None else at[0])
        rising, falling = curve.levels, curve.levels[::-1]
        ends = [*(c.lower[index] for c in rising), *(c.upper[index] for c in falling)]
        alphas = [cut.alpha for cut in (*rising, *falling)]
        ax = axes_for(ax)
        lacks = 1 - np.array(ends)
        is_log = scale == "log" or (scale == "auto" and not ax.lines and hugs_one(lacks))
        if is_log := is_log and bool((lacks > ROUNDING).any()):
            ends = np.fmax(lacks, lacks[lacks > ROUNDING].min() / 10).tolist()
        colour = curve_plots.next_colour(ax)
        at_time = moment(curve.times[index], curve.unit)
        curve_plots.entitle(ax, title)
        label = lettered(f"{curve.system} {at_time}")
        dots = "o" if len(rising) <= 21 else ""
        ax.plot(ends, alphas, color=colour, marker=dots, markersize=3.5, label=label)
        ax.fill(ends, alphas, color=colour, alpha=0.15, linewidth=0)
        when = f" {at_time}" if curve.mttf is not None else ""
        if is_log:
            ax.set(xlabel=f"unreliability{when}", xscale="log")
            if lacks.min() <= ROUNDING:  # an end at 0 runs off the axis
                ax.set_xlim(left=2 * min(ends))
        else:
            ax.set_xlabel(f"reliability{when}")
            curve_plots.mark_measures(ax.xaxis)
            ax.locator_params(axis="x", nbins=6)
    elif "membership" in curve.columns and curve.mttf is not None:
        ax = axes_for(ax)
        curve_plots.entitle(ax, title)
        curve_plots.draw_column(curve, curve.columns["membership"], ax)
        ax.set_xlabel(headed("lifetime", curve.unit))
        if at is not None:
            ax.axvline(at[0], color="0.3", linestyle=":")
    else:
        raise RelframeError(
            f"'{curve.system}' under {curve.theory} has no membership function: "
            "it has neither α-cuts nor a fuzzy lifetime"
        )
    ax.set(ylabel="membership", ylim=(0, 1.04))
    ax.grid(alpha=0.3)
    return ax


def _place(curve: Curve, time: float | None) -> int:
    if time is None:
        return int(np.argmax(curve.levels[0].upper - curve.levels[0].lower))
    index = int(np.argmin(np.abs(curve.times - time)))
    if abs(curve.times[index] - time) > 1e-9 * time:
        raise RelframeError(
            f"the curve has no time {number(time)}; the nearest is {number(curve.times[index])}"
        )
    return index


@contextmanager
def drawing_on(ax: Axes | None) -> Iterator[Axes]:
    """These axes, or new ones, while no other thread draws."""
    with DRAWING:
        yield axes_for(ax)


def axes_for(ax: Axes | None) -> Axes:
    require("a plot", "matplotlib")
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise RelframeError(f"a plot goes onto one matplotlib Axes, not a {type(ax).__name__}")
    return ax


def _importance(result: Importance, ax: Axes, scale: Scale) -> None:
    rows, measure = grouped(result), result.sorted_by
    items = rows[:MOST_BARS]
    values = np.array([item.to_dict()[measure] for item in items], float)
    finite = values[np.isfinite(values)]
    largest, is_log = finite.max(initial=0) or 1, scale == "log" and (finite > 0).any()
    # An infinite ratio is a bar longer than the rest.
    lengths = np.nan_to_num(values, nan=0, posinf=1.05 * largest)
    for kind, colour in (("component", COLOURS[0]), ("block", "#9aa5b1")):
        if ranks := [rank for rank, item in enumerate(items) if item.kind == kind]:
            bars = ax.barh(ranks, lengths[ranks], 0.7, color=colour, label=kind)
            ax.bar_label(bars, [f"{v:.3g}" for v in values[ranks]], padding=3, fontsize="small")
    labels = [lettered(_LIKE.sub(r"\1 like \2", item.name), 28) for item in items]
    if len(rows) > len(items):
        labels.append(f"and {len(rows) - len(items):,} more")
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    if is_log:
        least = finite[finite > 0].min() / 3
        ax.set(xscale="log", xlim=(least, largest * (largest / least) ** 0.2))
    else:
        lowest = finite.min(initial=0)
        room = 0.18 * (largest - lowest)  # for a bar's label
        ax.set_xlim(lowest - room if lowest else 0, largest + room)
    ax.set_xlabel("Birnbaum importance" if measure == "birnbaum" else lettered(measure))
    ax.set_title(f"{heading(result.system, result.theory)}, {moment(result.time, result.unit)}")
    if any(item.kind == "block" for item in items):
        curve_plots.legend_beside(ax)


def _states(result: StateTable, ax: Axes) -> None:
    performance, measure, variance = np.array(
        [(s.performance, s.probability, s.performance_variance) for s in result]
    ).T
    degrees = measure.max() == 1 and measure.sum() > 1
    shown = np.ones(len(result), bool)
    if len(result) > _MOST_STEMS:  # of stems too close to tell apart, only the tallest shows
        slots = np.digitize(performance, np.linspace(performance[0], performance[-1], _MOST_STEMS))
        order = np.lexsort((measure, slots))
        shown[order] = np.diff(slots[order], append=-1) != 0
    meets = performance >= result.demand * (1 - 1e-11)
    for side, colour, label in (
        (meets & shown, COLOURS[0], "meets the demand"),
        (~meets & shown, COLOURS[2], "falls short"),
    ):
        if side.any():
            x, y = performance[side], measure[side]
            ax.vlines(x, 0, y, color=colour, linewidth=1.4)
            ax.plot(x, y, "o", color=colour, markersize=5 if len(result) < 80 else 2, label=label)
    if (vague := shown & (variance > 0)).any():
        x, spread = performance[vague], np.sqrt(variance[vague])
        label = "± one standard deviation"
        ax.hlines(measure[vague], x - spread, x + spread, color="0.5", linewidth=1, label=label)
    label = f"demand {number(result.demand)}"
    ax.axvline(result.demand, color="0.15", linestyle="--", linewidth=1.2, label=label, zorder=1)
    ax.set_ylim(0, 1.08 * measure.max())
    ax.set(xlabel="performance", ylabel="possibility degree" if degrees else "probability")
    ax.set_title(heading(result.system, result.theory))
    curve_plots.legend_beside(ax)
    ax.grid(alpha=0.3)
