"""The cells of a text file, whatever separates them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from relframe.sheets.grid import Grid, column_letters, refusal
from relframe.sheets.headers import HeaderRow, Headers
from relframe.sheets.notation import looks_like_number
from relframe.syntax.decoding import decode
from relframe.syntax.source import tidy

_SEPARATORS = ("\t", ";", ",", "|")
_RARE_SEPARATORS = ("，", "；", ":", "~", "^", "\x1f", " ")
_NO_SEPARATOR = "\0"  # decoded text never has it
_DECLARED = re.compile(r'"?sep=([^"\r\n])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_CODE_FENCE = re.compile(r"\A```\w*|```(?=\s*+\Z)")  # around a table copied from a page
_HEAD = 200_000


def read_delimited(data: bytes, name: str, headers: Headers, encoding: str | None) -> Grid:
    decoded = decode(data, name, encoding)
    text = _CODE_FENCE.sub("", tidy(decoded.text))
    if declared := _DECLARED.match(text):  # a spreadsheet does not count this line as a row
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = _separator(text[:_HEAD], headers)
    rows = _rows(text, separator, name)
    if header := headers.search(rows):
        _check_widths(rows, header.position, separator, headers, name)
    return Grid(rows, len(data), separator.strip(_NO_SEPARATOR), decoded.guessed)


def _separator(head: str, headers: Headers) -> str:
    """The separator that brings out the most known headers. A lone column needs none."""
    for candidates in ((_NO_SEPARATOR, *_SEPARATORS), _RARE_SEPARATORS):
        found: dict[str, HeaderRow] = {}
        for separator in candidates:
            if header := headers.search(_trial_rows(head, separator)):
                found[separator] = header
        if found:
            return max(found, key=lambda separator: found[separator].merit)
    return max(_SEPARATORS, key=head.count)


def _trial_rows(head: str, separator: str) -> Iterator[list[str]]:
    if separator == _NO_SEPARATOR or separator in head:
        with suppress(csv.Error):
            yield from _records(head, separator, strict=False)


def _records(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    for record in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
        yield [" ".join(cell.split()) for cell in record]


def _rows(text: str, separator: str, name: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(_records(text, separator, strict=True))
    except csv.Error as problem:
        row = len(rows) + 1
        if "limit" in str(problem) and '"' not in text:
            raise refusal(f"row {row} has a cell that is too long", name, row=row) from None
        rows = _rows_with_stray_quotes(text, separator)
        if not rows:
            message = f"row {row}: a quote opens a cell, and is not closed where the cell ends"
            raise refusal(message, name, "close the quote, or take it out", row) from None
    if '="' in text:
        return [[_unwrapped(cell) for cell in row] for row in rows]
    return rows


def _rows_with_stray_quotes(text: str, separator: str) -> list[list[str]]:
    """Text after a closing quote does no harm, unless an open quote has swallowed a line."""
    with suppress(csv.Error):
        rows = list(_records(text, separator, strict=False))
        if len(rows) == sum(1 for _ in io.StringIO(text, newline="")):
            return rows
    return []


def _unwrapped(cell: str) -> str:
    """Exports write ="007" so that a spreadsheet keeps the cell as text."""
    found = _KEPT_AS_TEXT.fullmatch(cell)
    return found[1] if found else cell


def _check_widths(
    rows: list[list[str]], position: int, separator: str, headers: Headers, name: str
) -> None:
    """A separator inside a cell, such as a decimal comma, would shift the cells after it."""
    header = rows[position]
    width = len(header)
    numeric = [headers.column(0, cell).key in headers.numeric for cell in header]
    body = rows[position + 1 :]
    narrowest = min((len(row) for row in body if len(row) >= width and any(row)), default=width)
    for number, row in enumerate(body, position + 2):
        if not any(row) or (row[0].startswith("#") and not any(map(looks_like_number, row))):
            continue
        if len(row) > width and (
            any(row[width:])
            or (separator == "," and len(row) > narrowest and _has_split_number(row, numeric))
        ):
            raise refusal(
                f"row {number} has {len(row)} cells, but the header ends at column "
                f"{column_letters(width)}",
                name,
                f"put quotes around a cell that has '{separator}' in it, or add the missing header",
                number,
                width + 1,
            )
        if separator == " " and sum(map(bool, row)) != sum(map(bool, header)):
            raise refusal(
                f"row {number} does not have one cell for each header",
                name,
                "spaces cannot show which cell is empty: separate the cells by commas or tabs",
                number,
            )


def _has_split_number(row: list[str], numeric: list[bool]) -> bool:
    return any(
        is_numeric and cell.isdigit() and following[:1].isdigit()
        for is_numeric, (cell, following) in zip(numeric, pairwise(row), strict=False)
    )
