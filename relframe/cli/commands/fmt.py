"""`relframe fmt`."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence

import click

from relframe.analysis.model_warnings import warn_of_model
from relframe.cli import arguments
from relframe.cli.output import say
from relframe.errors import ModelError, RelframeError, printable
from relframe.model.files import Files, models_in
from relframe.output.files import write_whole
from relframe.progress import counted
from relframe.syntax.decoding import decode
from relframe.syntax.source import Source, read_bytes


@click.command("fmt")
@click.argument("paths", metavar="MODEL...", nargs=-1, required=True)
@click.option("--check", is_flag=True, help="Change nothing, and fail if a file would change.")
@arguments.encoding
@click.pass_context
def command(
    context: click.Context, /, paths: Sequence[str], check: bool, encoding: str | None
) -> None:
    """Give model files the standard layout, in place.

    A folder stands for the .rel files in it and below it, and - formats standard input to
    standard output. A faulty file is left as it is.
    """
    failed = False
    for path in counted("files", list(_files(paths))):
        try:
            changed = _format(path, check, encoding)
        except RelframeError as error:
            is_placed = isinstance(error, ModelError)
            say(str(error) if is_placed else f"relframe: error: {printable(str(error))}", True)
            failed = True
        else:
            failed = failed or (check and changed)
    context.exit(1 if failed else 0)


def _files(paths: Sequence[str]) -> Iterator[str]:
    for path in paths:
        if path == "-" or not os.path.isdir(path):
            yield path
        elif found := list(models_in(path)):
            yield from found
        else:
            raise RelframeError(f"there is no .rel file in {path}")


def _format(path: str, check: bool, encoding: str | None) -> bool:
    """Whether the layout is new."""
    from relframe.editor.tidying import checked_model, formatted_file

    is_stream = path == "-"
    name = "<stdin>" if is_stream else path
    files = Files(None if is_stream else os.path.dirname(path) or os.curdir, encoding)
    before = read_bytes(sys.stdin.buffer if is_stream else path, name)
    after, loaded = formatted_file(before, name, files)
    changed = after != before
    if check:
        if changed:
            say(f"{printable(name)}: would be formatted")
    elif is_stream:
        sys.stdout.buffer.write(after)
        sys.stdout.buffer.flush()
    elif changed:
        if not os.access(path, os.W_OK):  # replacing it would succeed
            raise RelframeError(f"cannot write {path}: it is read-only")
        write_whole(path, after)
        say(f"{printable(name)}: formatted")
    if loaded and loaded.doubts and changed and not check:  # their places have moved
        decoded = decode(after, name, encoding)
        loaded = checked_model(Source(decoded.text, name, decoded.guessed), files)
    if loaded:
        warn_of_model(loaded)
    return changed
