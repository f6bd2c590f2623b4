"""`relframe optimize`."""

from __future__ import annotations

from functools import partial
from typing import Any

import click
from attrs import evolve

from relframe.cli import arguments
from relframe.cli.output import save, show
from relframe.cli.selection import Selection
from relframe.output.plots.figures import Plotter


@click.command("optimize")
@arguments.selection
@arguments.design_time
@arguments.long_run
@arguments.target
@click.option(
    "--minimize",
    metavar="RESOURCE",
    default="cost",
    help="What to save: for a target, along the front, and among equally reliable designs. "
    "Default: cost.",
)
@click.option("--front", is_flag=True, help="Also list every design that no other beats.")
@click.option(
    "--seconds",
    type=float,
    metavar="S",
    default=60,
    callback=arguments.at_least(0),
    help="Stop after this long, or at Ctrl-C, with the best design so far. Default: 60.",
)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Also write the design as a model; - for standard output.",
)
@arguments.style
@arguments.plot
@arguments.plot_scale
def command(
    time: Any,
    target: float | None,
    minimize: str,
    front: bool,
    seconds: float,
    output: str | None,
    style: str,
    plot: str | None,
    **request: Any,
) -> None:
    """The best design of a system with choices, within its limits."""
    from relframe.analysis.design.optimization import optimize

    plotter, selection = Plotter(plot), Selection(**request)
    if output is not None:
        arguments.refuse_overwriting(output, [request["file"]])
        if len(selection.loaded.system_names(selection.request)) > 1:
            raise click.UsageError("-o writes one design, so choose a system with --system")
    asked = {"time": time, "target": target, "minimize": minimize, "seconds": seconds}
    designs = selection.each(partial(optimize, front=front or plot is not None, **asked))
    plotter.panels(designs)
    if output is not None:
        save(output, designs[0].text)
    if output != "-":
        show(designs if front else [evolve(design, front=None) for design in designs], style)
