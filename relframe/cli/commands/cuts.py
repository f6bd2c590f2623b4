"""`relframe cuts`."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from relframe.analysis.minimal_sets import minimal_sets
from relframe.cli import arguments
from relframe.cli.output import show
from relframe.cli.selection import Selection


@click.command("cuts")
@arguments.selection
@arguments.ranking_time
@click.option(
    "--cutoff",
    metavar="P",
    type=click.FloatRange(0, 1),
    help="List no set that is less likely than this.",
)
@arguments.long_run
@arguments.listing
@arguments.style
def command(
    time: Any, cutoff: float | None, limit: int, max_order: int | None, style: str, **request: Any
) -> None:
    """The minimal cut sets, smallest first or, with --at, likeliest first."""
    analysis = partial(
        minimal_sets, kind="cut", limit=limit, max_order=max_order, time=time, cutoff=cutoff
    )
    show(Selection(**request).each(analysis), style)
