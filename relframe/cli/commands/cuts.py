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
@arguments.listing
@arguments.style
def command(limit: int, max_order: int | None, style: str, **request: Any) -> None:
    """The minimal cut sets, smallest first."""
    analysis = partial(minimal_sets, kind="cut", limit=limit, max_order=max_order)
    show(Selection(**request).each(analysis), style)
