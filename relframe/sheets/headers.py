"""Which row is the header, and what each of its cells names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from attrs import frozen

from relframe.sheets.notation import looks_like_number

ROWS_SEARCHED = 200
_LONGEST_HEADER = 200
_WITH_UNIT = re.compile(r"(?P<word>[^(\[]*)[(\[](?P<unit>.*)[)\]][ .:*]*")
_DECORATION = re.compile(r"\A#|[\s_-]|[.:*]+\Z")


@frozen
class Column:
    """`number` counts from 1. `key` is the known header that `header` matches, or ""."""

    number: int
    header: str
    key: str = ""
    unit: str = ""
    in_percent: bool = False


class HeaderRow(NamedTuple):
    """A row that may be the header, and how many known and filled cells speak for it."""

    position: int
    known: int
    filled: int

    @property
    def merit(self) -> tuple[int, int]:
        return self.known, self.filled


class Headers:
    """The headers that a caller knows. Those in `numeric` head numbers or expressions."""

    def __init__(self, *, text: Iterable[str] = (), numeric: Iterable[str] = ()) -> None:
        self.text, self.numeric = tuple(text), tuple(numeric)
        self._keys = {_folded(key): key for key in (*self.text, *self.numeric)}

    def column(self, number: int, header: str) -> Column:
        word, unit = unicodedata.normalize("NFKC", header[:_LONGEST_HEADER]), ""
        if found := _WITH_UNIT.fullmatch(word):
            # The unit is taken as written, since NFKC would make 106 of 10⁶.
            written = _WITH_UNIT.fullmatch(header[:_LONGEST_HEADER]) or found
            word, unit = found["word"], written["unit"].strip()
        elif word.endswith("%"):
            word, unit = word.removesuffix("%"), "%"
        key = self._keys.get(_folded(word), "")
        if unit.casefold() in ("%", "in %", "percent", "per cent"):
            return Column(number, header, key, in_percent=True)
        return Column(number, header, key, unit)

    def search(self, rows: Iterable[Sequence[str]]) -> HeaderRow | None:
        """The first row that is plainly a header, or else the one that is most like one."""
        best = None
        filled_rows = ((position, row) for position, row in enumerate(rows) if any(row))
        for position, row in islice(filled_rows, ROWS_SEARCHED):
            cells = [cell for cell in row if cell]
            keys = {self.column(0, cell).key for cell in cells} - {""}
            candidate = HeaderRow(position, len(keys), len(cells))
            if keys and (best is None or candidate.merit > best.merit):
                best = candidate
                heads_numbers = not keys.isdisjoint(self.numeric)
                if len(keys) > 1 and heads_numbers and not any(map(looks_like_number, cells)):
                    break
        return best


def _folded(header: str) -> str:
    return _DECORATION.sub("", header.strip()).casefold()
