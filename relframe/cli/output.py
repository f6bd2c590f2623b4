"""Prints to whatever terminal, pipe or file there is."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from relframe.analysis.presentation import tables_of
from relframe.analysis.result import Result
from relframe.analysis.study import Study
from relframe.cli import progress
from relframe.errors import Diagnostic, ModelWarning, printable
from relframe.output.data import csv_text, json_text
from relframe.output.files import write_whole
from relframe.output.text import tables_text


def say(text: str, error: bool = False, end: str = "\n") -> None:
    """Text for a person to read, in the terminal's own encoding."""
    stream = sys.stderr if error else sys.stdout
    if stream is None:  # closed before the program started
        return
    encoding = stream.encoding or "utf-8"
    if not "α".encode(encoding, "ignore"):
        text = text.replace("α", "alpha")
    with progress.hidden():
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + end)
        stream.flush()


def show(found: Study | Sequence[Result], style: str) -> None:
    """Print results in the style that `--format` chose. A study's entries share their tables."""
    results = found.entries if isinstance(found, Study) else found
    if style == "json":
        emit(json_text({"results": [result.to_dict() for result in results]}))
    elif style == "csv":
        emit(csv_text([row for result in results for row in result.rows()]))
        # A spreadsheet has no place for notes, but they must not be lost.
        for note in dict.fromkeys(note for result in results for note in result.notes):
            say(f"note: {printable(note)}", error=True)
    else:
        parts = [found] if isinstance(found, Study) else found
        say(tables_text(table for part in parts for table in tables_of(part)), end="")


def emit(text: str) -> None:
    """Text for a program to read, which is UTF-8 whatever the terminal's code page."""
    if not hasattr(sys.stdout, "buffer"):  # closed, or replaced by a caller's own text stream
        say(text, end="")
        return
    with progress.hidden():
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode("utf-8", "replace"))
        sys.stdout.buffer.flush()


def save(output: str, text: str) -> None:
    """Write a file, or standard output for "-"."""
    if output == "-":
        emit(text)
    else:
        write_whole(output, text)


@contextmanager
def warnings_said() -> Iterator[None]:
    """Print each ModelWarning once and as it stands, whatever Python's filters say."""
    said: set[Diagnostic] = set()
    show_other = warnings.showwarning

    def show_warning(message: Warning | str, *rest: Any, **named: Any) -> None:
        if not isinstance(message, ModelWarning):
            show_other(message, *rest, **named)
        elif message.diagnostic not in said:
            said.add(message.diagnostic)
            say(str(message), error=True)

    with warnings.catch_warnings(action="always", category=ModelWarning):
        warnings.showwarning = show_warning
        yield


def already_warned() -> warnings.catch_warnings[None]:
    """For the parts of a request that has had its warnings as a whole."""
    return warnings.catch_warnings(action="ignore", category=ModelWarning)
