"""`relframe states`."""

from __future__ import annotations

from typing import Any

import click

from relframe.analysis.states import states_of
from relframe.cli import arguments
from relframe.cli.output import show
from relframe.cli.selection import Selection
from relframe.output.plots.figures import Plotter
from relframe.progress import counted


@click.command("states")
@arguments.selection
@arguments.style
@arguments.plot
def command(style: str, plot: str | None, **request: Any) -> None:
    """The states of a multi-state system."""
    plotter, evaluators = Plotter(plot), Selection(**request).evaluators()
    multistate = [evaluator for evaluator in evaluators if evaluator.system.multistate]
    # If every system is binary, the first gives the error that says so.
    results = [states_of(evaluator) for evaluator in counted("systems", multistate or evaluators)]
    plotter.panels(results)
    show(results, style)
