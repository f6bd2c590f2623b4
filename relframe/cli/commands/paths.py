"""`relframe paths`."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from relframe.analysis.minimal_sets import minimal_sets
from relframe.cli import arguments
from relframe.cli.output import show
from relframe.cli.selection import Selection


@click.command("paths")
@arguments.selection
@arguments.listing
@arguments.style
def command(limit: int, max_order: int | None, style: str, **request: Any) -> None:
    """The minimal path sets, smallest first.

    A path set is a set of items that together keep the system working.
    """
    analysis = partial(minimal_sets, kind="path", limit=limit, max_order=max_order)
    show(Selection(**request).each(analysis), style)
