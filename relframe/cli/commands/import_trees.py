"""`relframe import`."""

from __future__ import annotations

from collections.abc import Sequence

import click

from relframe.analysis.model_warnings import warn_of_model
from relframe.cli import arguments
from relframe.cli.output import save, say
from relframe.errors import printable
from relframe.progress import step
from relframe.walk import building


@click.command("import")
@click.argument("trees", metavar="TREE...", nargs=-1, required=True)
@arguments.output
@arguments.encoding
def command(trees: Sequence[str], output: str, encoding: str | None) -> None:
    """Turn a fault tree into a .rel model.

    Give all the Open-PSA (.xml) files of one model, or one Galileo (.dft) file.
    """
    from relframe.importers.formats import translate

    arguments.refuse_overwriting(output, trees)
    with building(), step("importing"):
        translated = translate(trees, encoding)
    arguments.refuse_overwriting(output, translated.files)  # which has the included ones too
    warn_of_model(translated.loaded)
    save(output, translated.text)
    for note in translated.notes:
        say(f"note: {printable(note)}", error=True)
