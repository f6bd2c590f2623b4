"""A repaired system on matplotlib axes: its unavailability over time, or its long run."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import frozen

from relframe.analysis.availability import Availability, band_of, traced
from relframe.analysis.curve import Curve
from relframe.analysis.presentation import Plottable, Scale, draw, draw_scaled
from relframe.analysis.study import AvailabilityStudy, Failure, Study
from relframe.errors import RelframeError
from relframe.output.availability_tables import range_of
from relframe.output.plots import curve_plots
from relframe.output.plots.curve_plots import COLOURS, entitle, next_colour
from relframe.output.plots.lettering import heading, lettered
from relframe.output.plots.result_plots import drawing_on
from relframe.output.wording import headed, measure, point_text
from relframe.theory.contract import Level

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DECADES = 5  # below the peak, on a logarithmic axis
_MOST_DOTS = 40


@frozen(eq=False)
class CurvesOverTime(Plottable):
    """The curves of a comparison or a sweep, which need a panel of their own."""

    results: Sequence[Availability]


def panels_of(study: AvailabilityStudy) -> list[Plottable]:
    """For one system: its long run and, if times were asked for, its curves."""
    curves = [result for result in study if result.times.any()]
    if study.over_time and 0 < len(curves) <= len(COLOURS):
        return [study, CurvesOverTime(curves)]
    return [study]


@draw.register(Availability)
@draw.register(AvailabilityStudy)
def _draw_unasked(result: object, ax: Axes | None = None, marks: Sequence[float] = ()) -> Axes:
    return draw_scaled(result, "auto", ax, marks)


@draw_scaled.register(Availability)
def _draw_one(
    result: Availability, scale: Scale, ax: Axes | None = None, marks: Sequence[float] = ()
) -> Axes:
    if result.times.any():
        return _draw_curves(CurvesOverTime([result]), scale, ax)
    if len({level.long_run for level in result.levels}) < 2:
        return _draw_study(AvailabilityStudy((result,)), scale, ax)
    with drawing_on(ax) as axes:
        _membership(result, axes, scale)
    return axes


@draw_scaled.register(AvailabilityStudy)
def _draw_study(
    study: AvailabilityStudy, scale: Scale, ax: Axes | None = None, marks: Sequence[float] = ()
) -> Axes:
    if not study.curves:
        reasons = [failure.error for failure in study.failures[:1]]
        raise RelframeError(": ".join(["there is no result to plot", *reasons]))
    points = [e if isinstance(e, Failure) else _long_run_point(e) for e in study.entries]
    if scale == "auto" and all(0 < result.long_run.unavailability < 0.5 for result in study):
        scale = "log"
    with drawing_on(ax) as axes:
        nouns = ("long-run availability", "long-run unavailability")
        curve_plots.draw_study(Study(tuple(points)), axes, (), scale, nouns)
    return axes


def _long_run_point(result: Availability) -> Curve:
    """As the curve of a timeless system, which is drawn against a let or beside others."""
    run = result.long_run
    columns = {name: np.array([value]) for name, value in run.columns.items()}
    return Curve(
        system=result.system,
        theory=result.theory,
        values=result.values,
        times=np.zeros(1),
        reliability=np.array([run.availability]),
        unreliability=np.array([run.unavailability]),
        mttf=None,
        life={},
        columns=columns,
        levels=tuple(Level(c.alpha, *np.array(c.long_run)[:, None]) for c in result.levels),
        band=band_of(result) if band_of(result) in columns else "",
    )


@draw_scaled.register(CurvesOverTime)
def _draw_curves(
    plot: CurvesOverTime, scale: Scale, ax: Axes | None = None, marks: Sequence[float] = ()
) -> Axes:
    lines = [_line_of(result) for result in plot.results]  # before the lock, as it may take long
    first, alone = plot.results[0], len(plot.results) == 1
    with drawing_on(ax) as axes:
        one_theory = len({result.theory for result in plot.results}) == 1
        entitle(axes, heading(first.system, first.theory if one_theory else ""))
        is_first = not axes.lines
        for result, line in zip(plot.results, lines, strict=True):
            if alone and is_first:
                _with_averages(result, line, axes)
            else:
                name = first.system if alone else point_text(result) or result.theory
                _curve(result, line, axes, next_colour(axes), lettered(name))
        axes.set(xlabel=headed("time", first.unit), ylabel="unavailability")
        axes.margins(x=0.015)
        _scale(axes, scale)
        axes.grid(alpha=0.3)
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.15),
            ncols=3,
            fontsize="small",
            frameon=False,
        )
    return axes


def _line_of(result: Availability) -> Availability | None:
    with suppress(RelframeError):
        return traced(result)
    return None


def _curve(
    result: Availability, line: Availability | None, ax: Axes, colour: str, label: str
) -> None:
    """Without a line there are only dots, since joining them would hide the teeth between."""
    shown = line or result
    assert shown.unavailability is not None
    dots = np.isin(shown.times, result.times if len(result.times) <= _MOST_DOTS else ())
    style: dict[str, Any] = {"linestyle": "", "marker": "o"}
    if line:
        style = {"linewidth": 1.6, "marker": "o" if dots.any() else "", "markevery": dots.tolist()}
    ax.plot(shown.times, shown.unavailability, color=colour, label=label, markersize=4, **style)


def _with_averages(result: Availability, line: Availability | None, ax: Axes) -> None:
    shown = line or result
    assert shown.average_unavailability is not None
    _curve(result, line, ax, COLOURS[0], "at each time")
    if (spread := range_of(shown)) and spread.over_time:
        style: dict[str, Any] = {"color": COLOURS[0], "label": "its range"}
        if line:
            ax.fill_between(shown.times, *spread.over_time, alpha=0.13, linewidth=0, **style)
        else:
            ax.vlines(shown.times, *spread.over_time, alpha=0.25, linewidth=6, **style)
    order = np.argsort(shown.times)
    times, average = shown.times[order], shown.average_unavailability[order]
    ax.plot(times, average, "--" if line else "s--", color=COLOURS[2], label="average so far")
    down = result.long_run.unavailability
    label = f"long run: {measure(down)}" + (f", SIL {result.sil}" if result.sil else "")
    if 0 < down <= 3 * ax.dataLim.y1:
        ax.axhline(down, color="0.25", linestyle=":", label=label)
    else:  # far off, it would flatten the curve
        ax.fill([], [], alpha=0, label=label)


def _scale(ax: Axes, scale: Scale) -> None:
    """Linear unless asked, since that is how a sawtooth is known."""
    top = ax.dataLim.y1
    if scale == "log" and top > 0:
        least = max(ax.dataLim.minposy, top / 10**_MOST_DECADES)
        ax.set(yscale="log", ylim=(least / 1.3, top * 1.3))
    elif ax.get_yscale() != "log":
        ax.set_ylim(-0.02 * (top or 1), 1.05 * (top or 1))
        ax.yaxis.set_major_formatter(lambda value, _: f"{value:.3g}")


def _membership(result: Availability, ax: Axes, scale: Scale) -> None:
    """Of a long run that is itself a fuzzy or an uncertain variable."""
    rising, falling = result.levels, result.levels[::-1]
    ends = 1 - np.array([*(c.long_run[1] for c in rising), *(c.long_run[0] for c in falling)])
    alphas = [cut.alpha for cut in (*rising, *falling)]
    colour = next_colour(ax)
    entitle(ax, heading(result.system, result.theory))
    label = lettered(result.system)
    ax.plot(ends, alphas, color=colour, marker="o", markersize=3.5, label=label)
    ax.fill(ends, alphas, color=colour, alpha=0.15, linewidth=0)
    mean = result.long_run.unavailability
    ax.axvline(mean, color=colour, linestyle=":", label=f"its mean: {measure(mean)}")
    if ends.min() > 0 and (scale == "log" or (scale == "auto" and ends.max() > 30 * ends.min())):
        ax.set_xscale("log")
    ax.set(xlabel="long-run unavailability", ylabel="α", ylim=(0, 1.04))
    ax.grid(alpha=0.3)
    ax.legend(fontsize="small")
