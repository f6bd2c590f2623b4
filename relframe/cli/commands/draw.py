"""`relframe draw`."""

from __future__ import annotations

from typing import Any

import click

from relframe import api
from relframe.api import File
from relframe.cli import arguments
from relframe.cli.output import save
from relframe.progress import step


@click.command("draw")
@arguments.model
@arguments.output
@arguments.theory
@arguments.system
@arguments.values
def command(file: File, encoding: str | None, output: str, **request: Any) -> None:
    """Write the reliability block diagram as SVG."""
    if output.lower().endswith((".png", ".pdf", ".jpg", ".jpeg")):
        raise click.UsageError("draw writes SVG, so name the output FILE.svg")
    arguments.refuse_overwriting(output, [file])
    model = api.load(file, encoding=encoding)
    with step("drawing"):
        save(output, model.draw(**request))
