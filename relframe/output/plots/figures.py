"""Plots as files: what `--plot` writes, and what a report holds."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

import click
import numpy as np
from attrs import evolve, frozen

from relframe.analysis.availability import Availability
from relframe.analysis.curve import Curve, wide_cuts
from relframe.analysis.importance import Importance, grouped
from relframe.analysis.presentation import Plottable, Scale, draw_scaled
from relframe.analysis.study import AvailabilityStudy, Study
from relframe.arrays import Array
from relframe.errors import RelframeError
from relframe.output.files import write_whole
from relframe.output.plots import availability_plots, result_plots
from relframe.output.plots.curve_plots import SMOOTH, is_logarithmic
from relframe.output.plots.lettering import DRAWING, font_families, require
from relframe.progress import step

Again = Callable[[Array, str], Curve | Study]  # evaluates one system at other times

_DENSE = 121
_MOST_PANELS = 24
_MOST_REDONE = 24
_WIDTH = 7.5  # inches
# No dates, so that one result always gives the same file.
_METADATA = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@frozen
class Panel:
    """`marks` are the times that the user asked for, among the many of a smooth curve."""

    result: Plottable
    marks: Sequence[float] = ()


class Plotter:
    """Writes one file with a panel for each system. Without a path it does nothing."""

    def __init__(self, path: str | None) -> None:
        self._path, self._scale = path, _scale_asked()
        if path is not None:  # before any long evaluation
            require("--plot", "matplotlib")

    def study(self, study: Study[Any], times: object, again: Again) -> None:
        """`times` are the user's, or None. `again` is called to smooth a coarse curve."""
        if self._path is None:
            return
        groups = groupby(study.entries, key=lambda entry: entry.system)
        parts: list[Study[Any]] = [evolve(study, entries=tuple(entries)) for _, entries in groups]
        parts = [part for part in parts if part.curves]
        if repaired := [part for part in parts if isinstance(part, AvailabilityStudy)]:
            plots = map(availability_plots.panels_of, repaired[:_MOST_PANELS])
            self._write([Panel(plot) for own in plots for plot in own], len(parts))
        elif parts:  # otherwise the command has failures to report
            panels = [smoothed(part, times is not None, again) for part in parts[:_MOST_PANELS]]
            self._write([each for panel in panels for each in _with_hazard(panel)], len(parts))

    def panels(self, results: Sequence[Plottable]) -> None:
        """Each result as it is."""
        self._write([Panel(result) for result in results[:_MOST_PANELS]], len(results))

    def _write(self, panels: Sequence[Panel], systems: int) -> None:
        if self._path is not None:
            more = systems > _MOST_PANELS
            title = f"the first {_MOST_PANELS} of {systems:,} systems" if more else ""
            kind = self._path.rpartition(".")[2].lower()
            write_whole(self._path, picture(panels, kind, title, self._scale))


def _with_hazard(panel: Panel) -> list[Panel]:
    curve = panel.result
    if isinstance(curve, Curve) and curve.hazard is not None and len(curve.times) > 1:
        return [panel, Panel(result_plots.HazardPlot(curve, curve.hazard))]
    return [panel]


def _scale_asked() -> Scale:
    """What `--plot-scale` says, to whichever command is running."""
    context = click.get_current_context(silent=True)
    scale: Scale = context.meta.get("plot_scale", "auto") if context else "auto"
    return scale


def smoothed(study: Study, asked: bool, again: Again) -> Panel:
    """One system's curves at enough times to look smooth, where that is possible and cheap."""
    first = study.curves[0]
    times, alone = np.unique(first.times), len(study.entries) == 1 and not first.values
    coarse = Panel(first if alone else study)
    # At one time, a sweep is drawn against its values and a fuzzy result as its membership.
    if len(times) == 1 and (first.values or (alone and wide_cuts(first))):
        return coarse
    if first.mttf is None or not times[-1] or len(times) >= SMOOTH or len(study) > _MOST_REDONE:
        return coarse
    if is_logarithmic(times):
        grid = np.geomspace(times[times > 0][0], times[-1], _DENSE)
    else:
        grid = np.linspace(times[0] if len(times) > 1 else 0, times[-1], _DENSE)
    with suppress(RelframeError):
        dense = again(np.union1d(grid, times), first.system)
        if isinstance(dense, Curve) or len(dense) == len(study):
            return Panel(dense, times.tolist() if asked else ())
    return coarse


def picture(panels: Sequence[Panel], kind: str, title: str = "", scale: Scale = "auto") -> bytes:
    """The contents of a "png", "svg" or "pdf" file. It leaves pyplot and its windows alone."""
    with step("plotting"), DRAWING:
        return _picture(panels, kind, title, scale)


def _picture(panels: Sequence[Panel], kind: str, title: str, scale: Scale) -> bytes:
    from matplotlib import style
    from matplotlib.figure import Figure

    columns = _columns(len(panels))
    heights = [
        max(_height(panel.result) for panel in panels[start : start + columns])
        for start in range(0, len(panels), columns)
    ]
    settings = {
        "font.family": [*font_families(), "sans-serif"] if kind == "svg" else font_families(),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "svg.fonttype": "none" if kind == "svg" else "path",
        "svg.hashsalt": "relframe",
    }
    stream = io.BytesIO()
    with style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure((_WIDTH * columns, sum(heights)), layout="constrained")
        grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
        for place, panel in enumerate(panels):
            draw_scaled(panel.result, scale, figure.add_subplot(grid[place]), panel.marks)
        if title:
            figure.suptitle(title)
        figure.savefig(stream, format=kind, dpi=130, metadata=_METADATA.get(kind))
    return stream.getvalue()


def _columns(panels: int) -> int:
    if panels <= 3:
        return 1
    return 2 if panels <= 12 else 3


def _height(result: Plottable) -> float:
    if isinstance(result, Importance):
        return 1.2 + 0.24 * min(max(len(grouped(result)), 3), result_plots.MOST_BARS + 1)
    if isinstance(result, Availability | availability_plots.CurvesOverTime):
        return 4.4
    if isinstance(result, AvailabilityStudy):
        return 4.4 if result.entries[0].values else 1.2 + 0.4 * len(result.entries)
    if not isinstance(result, Curve | Study):
        return 3.6
    curves = [result] if isinstance(result, Curve) else result.curves
    first = curves[0]
    if np.ptp(first.times) or first.values or (isinstance(result, Curve) and wide_cuts(result)):
        return 4.4
    return 1.2 + 0.4 * (len(result.entries) if isinstance(result, Study) else 1)
