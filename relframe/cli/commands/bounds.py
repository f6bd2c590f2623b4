"""`relframe bounds`."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from relframe.analysis.bounds import bounds
from relframe.cli import arguments
from relframe.cli.output import show
from relframe.cli.selection import Selection


@click.command("bounds")
@arguments.selection
@arguments.time
@arguments.style
def command(time: float | None, style: str, **request: Any) -> None:
    """Bounds on the probability when components may be dependent.

    'associated' is for failures that tend to come together, and 'any' for any dependence at all.
    """
    # Without a chosen theory, the data may be another's than the file's.
    selection = Selection(every_theory=request["theory"] is None, **request)
    show(selection.each(partial(bounds, time=time)), style)
