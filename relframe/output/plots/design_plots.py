"""The trade-off between a resource and reliability, with the chosen design marked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from relframe.analysis.design.result import Design
from relframe.analysis.presentation import Scale, draw, draw_scaled
from relframe.errors import RelframeError
from relframe.output.design_tables import amount, nouns_of, when
from relframe.output.plots.curve_plots import COLOURS
from relframe.output.plots.lettering import heading, lettered
from relframe.output.plots.result_plots import drawing_on
from relframe.output.wording import measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DOTS = 150
_NEAR_ONE = 1e-2  # an unreliability below which a linear axis hides the best designs


@draw.register(Design)
def _draw_unasked(design: Design, ax: Axes | None = None, marks: Sequence[float] = ()) -> Axes:
    return draw_scaled(design, "auto", ax, marks)


@draw_scaled.register(Design)
def _draw_front(
    design: Design, scale: Scale, ax: Axes | None = None, marks: Sequence[float] = ()
) -> Axes:
    if design.front is None:
        raise RelframeError("a design's plot is of its front, so optimize with front=True")
    name = design.minimized
    totals = [point.resources[name] for point in design.front]
    works, fails = np.array([(p.reliability, p.unreliability) for p in design.front]).T
    is_log = fails.all() and (scale == "log" or (scale == "auto" and fails.min() < _NEAR_ONE))
    with drawing_on(ax) as axes:
        axes.step(
            totals,
            fails if is_log else works,
            where="post",
            color=COLOURS[0],
            marker="o" if len(totals) <= _MOST_DOTS else "",
            markersize=3.5,
            linewidth=1.2,
            label="designs that no other beats"
            if design.optimal
            else "the best so far, not proven",
        )
        figure = measure(design.reliability, design.unreliability)
        axes.plot(
            design.resources[name],
            design.unreliability if is_log else design.reliability,
            "o",
            color=COLOURS[1],
            markersize=8,
            label=f"chosen: {figure} for {amount(design.resources[name])}",
        )
        if design.target is not None and not (is_log and design.target == 1):
            level = 1 - design.target if is_log else design.target
            axes.axhline(level, color="0.4", linestyle="--", linewidth=1, label="target")
        axes.set(
            title=heading(design.system, design.theory) + when(design),
            xlabel=lettered(name, 40),
            ylabel=nouns_of(design)[1 if is_log else 0],
            yscale="log" if is_log else "linear",
        )
        axes.grid(alpha=0.3)
        axes.legend(loc="upper right" if is_log else "lower right")
    return axes
