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
@click.option(
    "--theory",
    "theories",
    metavar="NAME",
    multiple=True,
    help="Only this theory; repeat it for more, in the order to show. Default: all.",
)
@arguments.system
@arguments.values
@arguments.options
@arguments.times
@arguments.life
@arguments.availability
@arguments.style
@arguments.plot
@arguments.plot_scale
def command(
    theories: tuple[str, ...], times: Any, life: Any, style: str, plot: str | None, **request: Any
) -> None:
    """One model under every installed theory, side by side."""
    plotter, selection = Plotter(plot), Selection(every_theory=True, **request)
    comparison = Comparison(selection.loaded, selection.request, theories or None)
    study = comparison.at(times, life=life)
    if not study.curves:
        raise EvaluationError("\n".join(dict.fromkeys(failure.error for failure in study.failures)))
    plotter.study(study, times, comparison.at)
    show(study, style)
