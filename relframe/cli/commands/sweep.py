"""`relframe sweep`."""

from __future__ import annotations

from typing import Any

import click

from relframe import api
from relframe.api import File
from relframe.cli import arguments
from relframe.cli.output import already_warned, show
from relframe.errors import EvaluationError
from relframe.output.plots.figures import Plotter
from relframe.output.tables import point_text


@click.command("sweep")
@arguments.selection
@arguments.vary
@arguments.max_points
@arguments.times
@arguments.life
@arguments.availability
@click.option(
    "--jobs",
    metavar="N",
    default=1,
    callback=arguments.at_least(1),
    help="Run in this many processes. Default: 1.",
)
@arguments.style
@arguments.plot
@arguments.plot_scale
def command(file: File, encoding: str | None, style: str, plot: str | None, **request: Any) -> None:
    """What if: the results for each of several values of a let."""
    plotter, model = Plotter(plot), api.load(file, encoding=encoding)
    study = model.sweep(**request)
    with already_warned():
        plotter.study(
            study,
            request["times"],
            lambda at, system: model.sweep(**dict[str, Any](request, times=at, system=system)),
        )
    show(study, style)
    if failures := study.failures:
        reasons = [f"{f.system} at {point_text(f)}:\n{f.error}" for f in failures[:10]]
        raise EvaluationError(
            "\n".join([f"{len(failures)} of {len(study.entries)} points failed", *reasons])
        )
