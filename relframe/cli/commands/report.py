"""`relframe report`."""

from __future__ import annotations

from typing import Any

import click

from relframe import api
from relframe.api import File
from relframe.cli import arguments
from relframe.cli.output import save
from relframe.errors import Diagnostic, warn


@click.command("report")
@arguments.selection
@arguments.output
@arguments.times
def command(file: File, encoding: str | None, output: str, **request: Any) -> None:
    """Write one self-contained HTML page for a reviewer."""
    arguments.refuse_overwriting(output, [file])
    if output.lower().endswith((".pdf", ".docx", ".xlsx", ".png", ".svg")):
        hint = "name it FILE.html; a browser can print that as a PDF"
        warn(
            Diagnostic("a report is HTML, whatever its name", output, hint=hint, severity="warning")
        )
    save(output, api.load(file, encoding=encoding).report(**request))
