"""`relframe import`."""

from __future__ import annotations

from collections.abc import Sequence

import click

from relframe import api
from relframe.cli import arguments
from relframe.cli.output import save, say
from relframe.errors import printable


@click.command("import")
@click.argument("trees", metavar="TREE.xml...", nargs=-1, required=True)
@arguments.output
@arguments.encoding
def command(trees: Sequence[str], output: str, encoding: str | None) -> None:
    """Turn Open-PSA fault trees into a .rel model."""
    arguments.refuse_overwriting(output, trees)
    imported = api.import_mef(*trees, encoding=encoding)
    save(output, imported.text)
    for note in imported.notes:
        say(f"note: {printable(note)}", error=True)
