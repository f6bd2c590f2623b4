"""The cells of a workbook's first sheet.

Calamine reads the values. It gives an error cell and a formula with no saved value as empty, and
does not say which numbers are shown as percentages, so those are looked up in the sheet's XML.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from relframe import limits
from relframe.sheets.grid import Grid, Stored, cell_of, refusal

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

RESAVE_HINT = "save it from the spreadsheet as .xlsx or .csv"
_MOST_CELLS = 20_000_000  # Calamine holds the whole rectangle around the filled cells
_BUILT_IN_PERCENT_FORMATS = ("9", "10")
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')
_PLACE = re.compile(rb"""\sr=["']([A-Za-z]+)([0-9]+)["'][^<>]*+(?<!/)>""")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^<>]*+)(?<!/)>((?:[^<]++|<(?!/?(?:\w+:)?c[\s>]))*+)")
_ATTRIBUTE = re.compile(rb"""\s([rst])=["']([^"']*)""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>]*)?>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_ERROR_TYPE = re.compile(rb"""t=["']e["']""")
_REFERENCE = re.compile(rb"([A-Za-z]+)([0-9]+)")


class _Sheet(NamedTuple):
    name: str
    xml: bytes


def read_workbook(data: bytes, name: str, limit: int) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = _unpacked_size(archive, name, limit)
            sheet = _first_sheet(archive, name)
            percent_styles = _percent_styles(archive)
        _check_extent(sheet, name)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            values = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
    except (
        CalamineError,
        EOFError,
        LookupError,
        OSError,
        RuntimeError,
        SyntaxError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
    ):
        raise refusal(
            "this is not an .xlsx workbook, or it is damaged", name, RESAVE_HINT
        ) from None
    rows = [[_cell(value) for value in row] for row in values]
    for row, column, cell in _special_cells(sheet.xml, percent_styles):
        rows += [[] for _ in range(row - len(rows))]
        rows[row - 1] += [""] * (column - len(rows[row - 1]))
        rows[row - 1][column - 1] = cell
    return Grid(rows, size, sheet=sheet.name)


def _cell(value: object) -> str:
    # A spreadsheet keeps 15 digits: what it shows as 3 may be stored as 3.0000000000000004.
    return Stored(f"{value:.15g}") if isinstance(value, float) else cell_of(value)


def _unpacked_size(archive: zipfile.ZipFile, name: str, limit: int) -> int:
    size = sum(member.file_size for member in archive.infolist())
    if size > limit:
        raise refusal(f"unpacked, {limits.TEXT_MESSAGE}", name, "save the sheet alone, as .csv")
    for member in archive.infolist():  # one that understates its size fails its checksum
        with archive.open(member) as stream:
            while stream.read(1 << 20):
                pass
    return size


def _elements(archive: zipfile.ZipFile, part: str, path: str) -> list[Element]:
    from defusedxml.ElementTree import fromstring

    return fromstring(archive.read(part)).findall(path)


def _first_sheet(archive: zipfile.ZipFile, name: str) -> _Sheet:
    """The first sheet that the user sees, charts apart."""
    targets = {
        link.get("Id"): link.get("Target", "")
        for link in _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship")
        if link.get("Type", "").endswith("/worksheet")
    }
    for sheet in _elements(archive, "xl/workbook.xml", "{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if link in targets and sheet.get("state", "visible") == "visible":
            part = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
            return _Sheet(sheet.get("name", ""), archive.read(part))
    raise refusal("the workbook has no sheet of cells to be seen", name)


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    formats = {
        entry.get("numFmtId")
        for entry in _elements(archive, "xl/styles.xml", "{*}numFmts/{*}numFmt")
        if "%" in _LITERAL_IN_FORMAT.sub("", entry.get("formatCode", ""))
    }.union(_BUILT_IN_PERCENT_FORMATS)
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf")
    return {b"%d" % index for index, style in enumerate(styles) if style.get("numFmtId") in formats}


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = number * 26 + letter - ord("A") + 1
    return number


def _check_extent(sheet: _Sheet, name: str) -> None:
    places = _PLACE.findall(sheet.xml)
    width = max(map(_column_number, {letters for letters, _ in places}), default=0)
    height = max((int(row) for _, row in places), default=0)
    if width * height > _MOST_CELLS:
        raise refusal(
            f"the sheet spans {height:,} rows and {width:,} columns, "
            f"over the limit of {_MOST_CELLS:,} cells",
            name,
            "delete the stray cells far from the table",
        )


def _special_cells(xml: bytes, percent_styles: set[bytes]) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of each error, formula with no value, and percentage."""
    if not (percent_styles or _ERROR_TYPE.search(xml) or _FORMULA.search(xml)):
        return
    for found in _CELL.finditer(xml):
        attributes = dict(_ATTRIBUTE.findall(found[1]))
        kind, value = attributes.get(b"t", b"n"), _VALUE.search(found[2])
        if kind == b"e":
            cell = value[1].decode(errors="replace") if value else "#N/A"
        elif kind == b"n" and not value and _FORMULA.search(found[2]):
            cell = "=…"
        elif kind == b"n" and value and attributes.get(b"s") in percent_styles:
            cell = _percentage(value[1])
        else:
            continue
        place = _REFERENCE.fullmatch(attributes.get(b"r", b""))
        if place and int(place[2]):
            yield int(place[2]), _column_number(place[1]), cell


def _percentage(value: bytes) -> str:
    try:
        return Stored(f"{float(value) * 100:.15g}%")
    except ValueError:
        return "#VALUE!"
