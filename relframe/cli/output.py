"""Prints to whatever terminal, pipe or file there is."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from relframe.errors import printable
from relframe.formats.data import csv_text, json_text
from relframe.formats.files import write_whole
from relframe.formats.tables import Table


def say(text: str, error: bool = False, end: str = "\n") -> None:
    stream = sys.stderr if error else sys.stdout
    if stream is None:  # closed before the program started
        return
    encoding = stream.encoding or "utf-8"
    if not "α".encode(encoding, "ignore"):
        text = text.replace("α", "alpha")
    stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + end)
    stream.flush()


def show(results: Sequence[Any], style: str, tables: Callable[[], Iterable[Table]]) -> None:
    if style == "json":
        say(json_text({"results": [result.to_dict() for result in results]}), end="")
    elif style == "csv":
        say(csv_text([row for result in results for row in result.rows()]), end="")
        # A spreadsheet has no place for notes, but they must not be lost.
        for note in dict.fromkeys(note for result in results for note in result.notes):
            say(f"note: {printable(note)}", error=True)
    else:
        say("\n".join(map(str, tables())), end="")


def save(output: str, text: str) -> None:
    if output == "-":
        sys.stdout.buffer.write(text.encode("utf-8", "replace"))
        sys.stdout.buffer.flush()
    else:
        write_whole(output, text)


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    # No refresh thread: worker processes may be forked while the bar is up.
    with Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False
    ) as bar:
        task = bar.add_task("sweep", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
