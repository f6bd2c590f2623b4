"""`relframe importance`."""

from __future__ import annotations

from typing import Any

import click

from relframe.analysis.importance import importance_of
from relframe.cli import arguments
from relframe.cli.output import show
from relframe.cli.selection import Selection
from relframe.output.plots.figures import Plotter
from relframe.progress import counted


@click.command("importance")
@arguments.selection
@arguments.time
@arguments.long_run
@click.option(
    "--no-blocks", is_flag=True, help="Components only, which is faster in a large fault tree."
)
@click.option(
    "--sort",
    metavar="MEASURE",
    default="birnbaum",
    help="The column that orders the items, such as criticality or raw. Default: birnbaum.",
)
@arguments.style
@arguments.plot
def command(
    time: Any, no_blocks: bool, sort: str, style: str, plot: str | None, **request: Any
) -> None:
    """How much each component and named block matters.

    \b
    works, fails  the reliability with the item perfect, and with it dead
    birnbaum      their difference
    criticality   the share of the failures that would go with it perfect
    raw           how many times likelier a failure is with it dead
    rrw           how many times rarer a failure is with it perfect
    """
    plotter = Plotter(plot)
    evaluators = counted("systems", Selection(**request).evaluators())
    results = [importance_of(each, time, blocks=not no_blocks, sort=sort) for each in evaluators]
    plotter.panels(results)
    show(results, style)
