"""`relframe availability`."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from relframe.analysis.availability import availability
from relframe.cli import arguments
from relframe.cli.output import show
from relframe.cli.selection import Selection
from relframe.output.plots.figures import Plotter


@click.command("availability")
@arguments.selection
@arguments.repair_times
@arguments.style
@arguments.plot
@arguments.plot_scale
def command(times: Any, style: str, plot: str | None, **request: Any) -> None:
    """With repairs and tests: how much of the time it is down."""
    plotter = Plotter(plot)
    results = Selection(**request).each(partial(availability, times=times))
    plotter.panels(results)
    show(results, style)
