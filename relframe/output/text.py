"""Lays tables out as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator

from relframe.analysis.presentation import Table
from relframe.errors import display_width, printable

_NOTE_WIDTH = 96


def tables_text(tables: Iterable[Table]) -> str:
    """The tables, with an empty line between them."""
    return "\n".join("\n".join(_lines(table)) + "\n" for table in tables)


def _lines(table: Table) -> Iterator[str]:
    yield printable(table.title)
    if table.rows:
        yield from _grid(table)
    for fact in table.facts:
        yield from (f"  {printable(line)}".rstrip() for line in fact.split("\n"))
    for note in map(printable, table.notes):
        yield textwrap.fill(note, _NOTE_WIDTH, initial_indent="  note: ", subsequent_indent=" " * 8)


def _grid(table: Table) -> Iterator[str]:
    header, *rows = ([printable(cell) for cell in row] for row in (table.header, *table.rows))
    widths = [max(map(display_width, column)) for column in zip(header, *rows, strict=True)]
    rule = ["-" * width for width in widths]
    for row in (header, rule, *rows):
        padded = []
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            gap = " " * (width - display_width(cell))
            padded.append(cell + gap if column in table.words else gap + cell)
        yield ("  " + "   ".join(padded)).rstrip()
