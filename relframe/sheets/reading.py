"""From a file or a DataFrame to a table."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from attrs import evolve

from relframe import limits
from relframe.errors import Diagnostic, listing
from relframe.sheets.delimited import read_delimited
from relframe.sheets.grid import Grid, cell_of, refusal
from relframe.sheets.headers import Column, Headers
from relframe.sheets.notation import COMMA, POINT, looks_like_number
from relframe.sheets.table import Marks, Table, cells_in, marks_used
from relframe.sheets.workbook import RESAVE_HINT, read_workbook
from relframe.syntax.decoding import ENCODING_HINT, garbled_at

_ZIP = b"PK\x03\x04"
_OLD_OR_LOCKED_WORKBOOK = b"\xd0\xcf\x11\xe0"
_COMMENT = re.compile(r"#(?![A-Z/0]{3,}[!?]?\Z|#+\Z)")  # #N/A and #### are values
_NO_UNIT = ("", "-", "–", "[-]", "(-)")
# Without brackets only a well-known unit is one, so that "tbd" in a lone column stays a fault.
_UNIT = re.compile(
    r"[(\[](?:1/)?[^\W\d].*[)\]]|[(\[]?%[)\]]?|FIT|FPMH|pcs|kg|g|cycles|km"
    r"|(?:1?/|per )?(?:[shdy]|min|(?:hr|yr|second|minute|hour|day|week|month|year)s?)",
    re.IGNORECASE,
)


def is_frame(source: object) -> bool:
    """Whether this is a pandas DataFrame. Whoever has one has imported pandas already."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def read_table(
    source: str | os.PathLike[str] | bytes | Any,
    headers: Headers,
    *,
    name: str | None = None,
    encoding: str | None = None,
    limit: int = limits.TEXT_BYTES,
) -> Table:
    """Read a table from a path, a file's bytes, a pandas DataFrame, or columns by header.

    `name` is what messages call it; by default, the path. `encoding` is that of a text file with
    no byte-order mark. A DataFrame's named index is a column too, and its first row is row 2.
    """
    if is_frame(source):
        return _table(_frame_grid(source), name or "<DataFrame>", headers, POINT)
    if isinstance(source, Mapping):
        return _table(_mapping_grid(source, name or "<table>"), name or "<table>", headers, POINT)
    if isinstance(source, bytes):
        name, data = name or "<table>", source
    else:
        name = name or os.fspath(source)
        data = _contents(source, name, limit)
    if len(data) > limit:
        raise refusal(limits.TEXT_MESSAGE, name)
    if data.startswith(_OLD_OR_LOCKED_WORKBOOK):
        raise refusal("this is an old .xls workbook, or one with a password", name, RESAVE_HINT)
    if data.startswith(_ZIP):
        return _table(read_workbook(data, name, limit), name, headers, "")
    grid = read_delimited(data, name, headers, encoding)
    return _table(grid, name, headers, POINT if grid.separator == COMMA else "")


def _contents(path: str | os.PathLike[str], name: str, limit: int) -> bytes:
    try:
        with open(os.fspath(path), "rb") as stream:
            return stream.read(max(limit, 0) + 1)
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", None) or problem
        raise refusal(f"cannot read the file: {reason}", name) from None


def _frame_grid(frame: Any) -> Grid:
    if any(frame.index.names):
        is_a_copy = all(level in frame.columns for level in frame.index.names)
        frame = frame.reset_index(drop=is_a_copy, allow_duplicates=True)
    columns = []
    for header, series in frame.items():
        if str(series.dtype).lower() == "float32":  # widened, 0.1 would be 0.10000000149
            series = series.astype(str).where(series.notna()).astype(float)
        values = zip(series.tolist(), series.isna().tolist(), strict=True)
        columns.append([cell_of(header), *("" if gap else cell_of(value) for value, gap in values)])
    return Grid([list(row) for row in zip(*columns, strict=True)])


def _mapping_grid(columns: Mapping[object, Any], name: str) -> Grid:
    cells = []
    for header, values in columns.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise refusal(f"the column '{header}' is not a list", name)
        cells.append([cell_of(header), *("" if v is None else cell_of(v) for v in values)])
    if len(set(map(len, cells))) > 1:
        raise refusal("the columns differ in length", name)
    return Grid([list(row) for row in zip(*cells, strict=True)])


def _table(grid: Grid, name: str, headers: Headers, usual_mark: str) -> Table:
    """`usual_mark` is the decimal mark that this kind of source has unless it shows another."""
    found = headers.search(grid.rows)
    if found is None:
        if not any(map(any, grid.rows)):
            what = f"first sheet, '{grid.sheet}'," if grid.sheet else "table"
            raise refusal(f"the {what} is empty", name)
        hint = listing([*headers.numeric, *headers.text], "known headers")
        where = f" of the first sheet, '{grid.sheet}'," if grid.sheet else ""
        raise refusal(f"no row{where} has a known header", name, hint)
    header = grid.rows[found.position]
    columns = [headers.column(number, cell) for number, cell in enumerate(header, 1) if cell]
    numeric = [column for column in columns if column.key in headers.numeric]
    body = {
        number: row
        for number, row in enumerate(grid.rows[found.position + 1 :], found.position + 2)
        if any(row) and row != header and not _is_comment(row, numeric)
    }
    below = found.position + 2
    if below in body and _is_row_of_units(body[below], columns, headers):
        units = body.pop(below)
        columns = [_with_unit(column, units, headers) for column in columns]
        numeric = [column for column in columns if column.key in headers.numeric]
    cells = list(body.values())
    table = Table(
        name=name,
        header_row=found.position + 1,
        columns=tuple(columns),
        rows=list(body),
        size=grid.size,
        warnings=(),
        cells=cells,
        marks=_marks(cells, columns, numeric, grid.separator, usual_mark),
    )
    return evolve(table, warnings=_garbled(table)) if grid.guessed_encoding else table


def _is_comment(row: Sequence[str], numeric: Sequence[Column]) -> bool:
    """A part may be called #1, but then it has data."""
    if not _COMMENT.match(row[0]):
        return False
    data = [cell for column in numeric if column.number > 1 for cell in cells_in([row], column)]
    if row[0].startswith("# "):
        return not any(map(looks_like_number, data))
    return not any(data)


def _is_row_of_units(row: Sequence[str], columns: Iterable[Column], headers: Headers) -> bool:
    """Units under the headers of numbers. A row with a name or a status is data, however odd."""
    known = {column: cells_in([row], column)[0] for column in columns if column.key}
    return any(known.values()) and all(
        cell in _NO_UNIT or (column.key in headers.numeric and _UNIT.fullmatch(cell))
        for column, cell in known.items()
    )


def _with_unit(column: Column, units: Sequence[str], headers: Headers) -> Column:
    (unit,) = cells_in([units], column)
    if unit in _NO_UNIT or column.unit:
        return column
    read = headers.column(column.number, f"({unit.strip('()[]')})")
    return evolve(column, unit=read.unit, in_percent=read.in_percent)


def _marks(
    cells: Sequence[Sequence[str]],
    columns: Sequence[Column],
    numeric: Sequence[Column],
    separator: str,
    usual_mark: str,
) -> Marks:
    used = {column.number: marks_used(cells, [column]) for column in numeric}
    marks = list({mark for found in used.values() for mark in found})
    marks = marks or _mark_elsewhere(cells, columns, separator)
    # Between commas 1.250 is a decimal. "1,250" is still in doubt, as any locale may quote it.
    if not marks and usual_mark and not _has_comma(cells, numeric):
        marks = [usual_mark]
    commonest = {number: found[0] for number, found in used.items() if found}
    return Marks(marks[0] if len(marks) == 1 else "", commonest, disagree=len(marks) > 1)


def _mark_elsewhere(
    cells: Sequence[Sequence[str]], columns: Iterable[Column], separator: str
) -> list[str]:
    """The one decimal mark of the unknown columns that hold nothing but numbers, such as prices."""
    others = [
        column
        for column in columns
        if not column.key and all(map(looks_like_number, filter(None, cells_in(cells, column))))
    ]
    marks = marks_used(cells, others)
    # Against the custom for the separator, 1.2 is as likely a revision, and 1,2 a list of pins.
    is_customary = marks == [COMMA if separator == ";" else POINT]
    return marks if is_customary or (separator == "\t" and marks == [COMMA]) else []


def _has_comma(cells: Sequence[Sequence[str]], numeric: Iterable[Column]) -> bool:
    return any(
        COMMA in cell and not ("(" in cell or "<" in cell)
        for column in numeric
        for cell in cells_in(cells, column)
    )


def _garbled(table: Table) -> tuple[Diagnostic, ...]:
    """A warning at the first cell which shows that the guess at the encoding was wrong."""
    for column in table.columns:
        for index, cell in enumerate(table.texts(column) if column.key else ()):
            if not cell.isascii() and garbled_at(f" {cell} ") is not None:
                message = f"'{cell:.40}' was read as Windows-1252, and looks garbled"
                return (table.diagnostic(message, index, column, ENCODING_HINT, "warning"),)
    return ()
