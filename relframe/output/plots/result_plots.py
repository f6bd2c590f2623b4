"""Draws results onto matplotlib axes. Each class of result registers its plot with `draw`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from relframe.analysis.curve import Curve, wide_cuts
from relframe.analysis.importance import Importance
from relframe.analysis.presentation import draw, draw_membership
from relframe.analysis.states import StateTable
from relframe.analysis.study import Study
from relframe.arrays import numbers_in
from relframe.errors import RelframeError
from relframe.output.plots import curve_plots
from relframe.output.plots.curve_plots import COLOURS
from relframe.output.plots.lettering import DRAWING, heading, lettered, require
from relframe.output.tables import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 20
_MOST_STEMS = 400


@draw.register(Curve)
def _draw_curve(curve: Curve, ax: Axes | None = None, marks: Sequence[float] = ()) -> Axes:
    if len(curve.times) == 1 and wide_cuts(curve):
        return draw_membership(curve, None, ax)
    return draw(Study((curve,)), ax, marks)


@draw.register(Study)
def _draw_study(study: Study, ax: Axes | None = None, marks: Sequence[float] = ()) -> Axes:
    if not any(curve.times.size for curve in study):
        reasons = [failure.error for failure in study.failures[:1]]
        raise RelframeError(": ".join(["there is no result to plot", *reasons]))
    with _drawing_on(ax) as axes:
        curve_plots.draw_study(study, axes, marks)
    return axes


@draw.register(Importance)
def _draw_importance(
    result: Importance, ax: Axes | None = None, marks: Sequence[float] = ()
) -> Axes:
    with _drawing_on(ax) as axes:
        _importance(result, axes)
    return axes


@draw.register(StateTable)
def _draw_states(result: StateTable, ax: Axes | None = None, marks: Sequence[float] = ()) -> Axes:
    with _drawing_on(ax) as axes:
        _states(result, axes)
    return axes


@draw_membership.register(Curve)
def _draw_membership(curve: Curve, time: float | None = None, ax: Axes | None = None) -> Axes:
    """Of a fuzzy reliability at a time, or of a fuzzy lifetime, on which the time is marked."""
    with DRAWING:
        return _membership(curve, time, ax)


def _membership(curve: Curve, time: float | None, ax: Axes | None) -> Axes:
    at = None if time is None else numbers_in(time, "a time", 0)
    if at is not None and at.size != 1:
        raise RelframeError("a membership function is drawn at one time")
    title = heading(curve.system, curve.theory)
    if curve.levels:
        index = _place(curve, None if at is None else at[0])
        rising, falling = curve.levels, curve.levels[::-1]
        ends = [*(c.lower[index] for c in rising), *(c.upper[index] for c in falling)]
        alphas = [cut.alpha for cut in (*rising, *falling)]
        ax = _axes(ax)
        colour = curve_plots.next_colour(ax)
        curve_plots.entitle(ax, title)
        label = lettered(f"{curve.system} at time {number(curve.times[index])}")
        dots = "o" if len(rising) <= 21 else ""
        ax.plot(ends, alphas, color=colour, marker=dots, markersize=3.5, label=label)
        ax.fill(ends, alphas, color=colour, alpha=0.15, linewidth=0)
        when = f" at time {number(curve.times[index])}" if curve.mttf is not None else ""
        ax.set_xlabel(f"reliability{when}")
        curve_plots.mark_measures(ax.xaxis)
        ax.locator_params(axis="x", nbins=6)
    elif "membership" in curve.columns and curve.mttf is not None:
        ax = _axes(ax)
        curve_plots.entitle(ax, title)
        curve_plots.draw_column(curve, "membership", ax)
        ax.set_xlabel("lifetime")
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
def _drawing_on(ax: Axes | None) -> Iterator[Axes]:
    """These axes, or new ones, while no other thread draws."""
    with DRAWING:
        yield _axes(ax)


def _axes(ax: Axes | None) -> Axes:
    require("a plot", "matplotlib")
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise RelframeError(f"a plot goes onto one matplotlib Axes, not a {type(ax).__name__}")
    return ax


def _importance(result: Importance, ax: Axes) -> None:
    items = result.items[:MOST_BARS]
    for kind, colour in (("component", COLOURS[0]), ("block", "#9aa5b1")):
        if ranks := [rank for rank, item in enumerate(items) if item.kind == kind]:
            values = [items[rank].birnbaum for rank in ranks]
            bars = ax.barh(ranks, values, 0.7, color=colour, label=kind)
            ax.bar_label(bars, [f"{value:.3g}" for value in values], padding=3, fontsize="small")
    labels = [lettered(item.name, 28) for item in items]
    if len(result) > len(items):
        labels.append(f"and {len(result) - len(items):,} more")
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    ax.set_xlim(0, 1.18 * max((item.birnbaum for item in items), default=0) or 1)
    ax.set_xlabel("Birnbaum importance")
    ax.set_title(f"{heading(result.system, result.theory)}, at time {number(result.time)}")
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
