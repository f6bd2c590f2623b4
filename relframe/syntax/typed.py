"""The way between a source's tidy text and the text as it was typed, which tools must write."""

from __future__ import annotations

import re
from bisect import bisect_right
from typing import NamedTuple

from relframe.syntax.source import Source, tidy

# Tidying changes nothing outside these. An accent may join the letter before it.
_MAY_CHANGE = re.compile(r"\r++\n?|[^\r]?[^\x00-\x7f]++")


class _Change(NamedTuple):
    """A stretch whose length tidying changes."""

    start: int
    end: int
    typed_start: int
    typed_end: int


class Typed:
    """`text` is as typed, and `source` is what the parser reads of it."""

    def __init__(self, text: str, name: str, legacy_encoding: bool = False) -> None:
        self.text, self.source = text, Source(text, name, legacy_encoding)
        self._changes = [_Change(0, 0, 0, 0)]
        shift = 0
        for found in _MAY_CHANGE.finditer(text) if text != self.source.text else ():
            piece, start = found[0], found.start() - shift
            length = 1 if piece.endswith("\r\n") else len(tidy(piece))
            if length != len(piece):
                self._changes.append(_Change(start, start + length, *found.span()))
                shift += len(piece) - length

    def typed_offset(self, offset: int) -> int:
        change = self._changes[bisect_right(self._changes, offset, key=lambda c: c.start) - 1]
        if offset >= change.end:
            return change.typed_end + offset - change.end
        piece = self.text[change.typed_start : change.typed_end]
        inside = offset - change.start
        ends = range(1, len(piece))
        return change.typed_start + bisect_right(ends, inside, key=lambda n: len(tidy(piece[:n])))

    def source_offset(self, typed: int) -> int:
        change = self._changes[bisect_right(self._changes, typed, key=lambda c: c.typed_start) - 1]
        if typed >= change.typed_end:
            return min(change.end + typed - change.typed_end, len(self.source.text))
        return min(change.start + len(tidy(self.text[change.typed_start : typed])), change.end)

    def between(self, start: int, end: int) -> str:
        """What was typed between two offsets of the source."""
        if len(self._changes) == 1:
            return self.text[start:end]
        return self.text[self.typed_offset(start) : self.typed_offset(end)]
