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
@arguments.cutoff
@arguments.long_run
@arguments.listing
@arguments.style
def command(
    time: Any, cutoff: float | None, limit: int, max_order: int | None, style: str, **request: Any
) -> None:
    """The minimal cut sets, smallest first or, with --at, likeliest first.

    A cut set is a set of items whose failures together fail the system.
    """
    analysis = partial(
        minimal_sets, kind="cut", limit=limit, max_order=max_order, time=time, cutoff=cutoff
    )
    show(Selection(**request).each(analysis), style)
