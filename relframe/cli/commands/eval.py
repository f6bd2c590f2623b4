"""`relframe eval`."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from relframe.analysis.curve import curve_of
from relframe.analysis.study import Study
from relframe.cli import arguments
from relframe.cli.output import show
from relframe.cli.selection import Selection
from relframe.output.plots.figures import Plotter
from relframe.progress import counted


@click.command("eval")
@arguments.selection
@arguments.times
@arguments.life
@click.option("--hazard", is_flag=True, help="Also give the rate at which survivors fail.")
@arguments.given
@arguments.style
@arguments.plot
@arguments.plot_scale
def command(
    times: Any, life: Any, hazard: bool, given: Any, style: str, plot: str | None, **request: Any
) -> None:
    """Reliability over time, and the MTTF."""
    plotter = Plotter(plot)
    evaluators = {each.system.name: each for each in Selection(**request).evaluators()}
    curve = partial(curve_of, hazard=hazard, given=given)
    curves = [curve(each, times, life) for each in counted("systems", evaluators.values())]
    plotter.study(Study(tuple(curves)), times, lambda at, system: curve(evaluators[system], at))
    show(curves, style)
