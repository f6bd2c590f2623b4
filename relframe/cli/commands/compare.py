"""`relframe compare`."""

from __future__ import annotations

from typing import Any

import click

from relframe.analysis.comparison import Comparison
from relframe.cli import arguments
from relframe.cli.output import show
from relframe.cli.selection import Selection
from relframe.errors import EvaluationError
from relframe.output.plots.figures import Plotter


@click.command("compare")
@arguments.model
@arguments.system
@arguments.values
@arguments.options
@arguments.times
@arguments.life
@arguments.style
@arguments.plot
def command(times: Any, life: Any, style: str, plot: str | None, **request: Any) -> None:
    """One model under every installed theory, side by side."""
    plotter, selection = Plotter(plot), Selection(every_theory=True, **request)
    comparison = Comparison(selection.loaded, selection.request)
    study = comparison.at(times, life=life)
    if not study.curves:
        raise EvaluationError("\n".join(dict.fromkeys(failure.error for failure in study.failures)))
    plotter.study(study, times, comparison.at)
    show(study, style)
