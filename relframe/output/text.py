"""Lays tables out as plain text, in 80 columns, and never drops a character to do so."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from attrs import define

from relframe.analysis.presentation import Table
from relframe.errors import display_width, printable
from relframe.output.wrapping import fitted, longest_piece, wrap

WIDTH = 80
_INDENT = "  "
_ROOM = WIDTH - len(_INDENT)
_WIDE_GAP, _GAP = 3, 2
_NARROWEST_WORDS, _WIDEST_NAME = 14, 30
_WIDEST_KEYS, _WIDEST_BESIDE_KEYS = 40, 36  # with a gap, they fill the room


def tables_text(tables: Iterable[Table]) -> str:
    """The tables, with an empty line between them."""
    return "\n".join("\n".join(_lines(table)) + "\n" for table in tables)


def _lines(table: Table) -> Iterator[str]:
    yield from fitted(table.title, WIDTH, "", "    ")
    if table.rows:
        for number, part in enumerate(_parts(table)):
            if number:
                yield ""
            yield from _grid(part)
    for fact in table.facts:
        yield from fitted(fact, WIDTH, _INDENT, "    ")
    for note in table.notes:
        yield from fitted(printable(note), WIDTH, "  note: ", " " * 8)


@define
class _Column:
    """`needed` is the width of the widest cell, and `width` what the column is given."""

    heading: list[str]
    cells: list[str]
    is_words: bool
    needed: int
    width: int

    @classmethod
    def of(cls, heading: str, cells: Iterable[str], is_words: bool) -> _Column:
        lines, shown = list(map(printable, heading.split("\n"))), list(map(printable, cells))
        needed = max(1, *map(display_width, shown))
        return cls(lines, shown, is_words, needed, max(needed, *map(display_width, lines)))

    @property
    def snug(self) -> int:
        """The width with the heading on several lines."""
        return max(self.needed, *map(longest_piece, self.heading))

    def padded(self, text: str) -> str:
        gap = " " * (self.width - display_width(text))
        return text + gap if self.is_words else gap + text


def _span(widths: Sequence[int], gap: int = _GAP) -> int:
    return sum(widths) + gap * (len(widths) - 1)


def _excess(columns: Sequence[_Column], gap: int = _GAP) -> int:
    return _span([column.width for column in columns], gap) - _ROOM


def _parts(table: Table) -> list[list[_Column]]:
    """The whole table if it can be made to fit, or else parts that each repeat its keys."""
    columns = [
        _Column.of(heading, cells, place in table.words)
        for place, (heading, *cells) in enumerate(zip(table.header, *table.rows, strict=True))
    ]
    if _squeeze(columns):
        return [columns]
    keys, rest = columns[: table.keys], columns[table.keys :]
    if len(keys) == 1 and keys[0].width > _WIDEST_NAME:  # the longer get lines of their own
        widths = map(display_width, [*keys[0].heading, *keys[0].cells])
        keys[0].width = max((w for w in widths if w <= _WIDEST_NAME), default=_WIDEST_NAME)
    if not rest or _span([key.width for key in keys]) > _WIDEST_KEYS:
        numbers = map(str, range(1, len(table.rows) + 1))
        keys, rest = [_Column.of("row", numbers, is_words=False)], columns
    parts = [list(keys)]
    for column in rest:
        column.width = min(column.width, _WIDEST_BESIDE_KEYS)
        if _excess([*parts[-1], column]) > 0:
            parts.append(list(keys))
        parts[-1].append(column)
    return parts


def _squeeze(columns: Sequence[_Column]) -> bool:
    """Narrows headings, and then columns of words, if that is enough to make the columns fit."""
    least = [min(c.snug, _NARROWEST_WORDS) if c.is_words else c.snug for c in columns]
    if _span(least) > _ROOM:
        return False
    for column in sorted(columns, key=lambda column: column.snug - column.width):
        if _excess(columns) > 0:
            column.width = column.snug
    words = [column for column in columns if column.is_words]
    for column in words:
        column.width = min(column.width, _ROOM)
    while _excess(columns) > 0:
        max(words, key=lambda column: column.width).width -= 1
    return True


def _grid(columns: Sequence[_Column]) -> Iterator[str]:
    gap = " " * (_WIDE_GAP if _excess(columns, _WIDE_GAP) <= 0 else _GAP)

    def line(cells: Iterable[str]) -> str:
        return (_INDENT + gap.join(map(_Column.padded, columns, cells))).rstrip()

    # Headings stand on the rule, so they are filled from the bottom up.
    headings = [[part for text in c.heading for part in wrap(text, c.width)][::-1] for c in columns]
    yield from map(line, reversed(list(zip_longest(*headings, fillvalue=""))))
    yield line("-" * column.width for column in columns)
    first = columns[0]
    for name, *cells in zip(*(column.cells for column in columns), strict=True):
        beside = name
        if first.is_words and display_width(name) > first.width:  # whole, above its numbers
            yield from fitted(name, WIDTH, _INDENT, "    ")
            beside = ""
        pieces = map(wrap, (beside, *cells), (column.width for column in columns))
        yield from filter(None, map(line, zip_longest(*pieces, fillvalue="")))
