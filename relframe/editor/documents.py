"""A file as an editor has it, and places in it. Offsets are those of the source's tidy text."""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from relframe.editor.outline import Mention, Statement, statements_in
from relframe.errors import Diagnostic
from relframe.syntax.grammar import NUMBER, QUOTED
from relframe.syntax.names import unquoted
from relframe.syntax.source import Source
from relframe.syntax.typed import Typed

INCLUDE = re.compile(rf"^[ \t]*include[ \t]*({QUOTED})", re.I | re.M)
_SYSTEM = re.compile(r'^[ \t]*system\b[ \t]*["\w]', re.I | re.M)
_WORD = re.compile(rf"{QUOTED}|{NUMBER}(?!\w)|\w+|.?")
_THEORY_WORD = re.compile(r"[\w-]+|.?")
# How the protocol may count along a line: a codec, and the bytes in one of its units.
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Edit(NamedTuple):
    start: int
    end: int
    text: str


class Include(NamedTuple):
    start: int
    end: int
    path: str


class Document(Typed):
    """`path` is a URI if the text has no file. `key` is the same for every path to one file."""

    def __init__(self, text: str, path: str) -> None:
        super().__init__(text, path)
        self.path, self.key = path, key_of(path)
        self.folder = os.path.dirname(path) if os.path.isabs(path) else None

    @cached_property
    def statements(self) -> list[Statement]:
        return statements_in(self.source)

    @cached_property
    def includes(self) -> list[Include]:
        if self.folder is None:
            return []
        return [
            Include(*found.span(1), os.path.join(self.folder, _with_slashes(found[1])))
            for found in INCLUDE.finditer(self.source.plain)
        ]

    @cached_property
    def has_system(self) -> bool:
        return has_system(self.source)

    def statement_at(self, offset: int) -> Statement:
        return self.statements[bisect_right(self.statements, offset, key=lambda s: s.start) - 1]

    def mention_at(self, offset: int) -> tuple[Statement, Mention] | None:
        statement = self.statement_at(offset)
        inside = offset - statement.start
        return next(
            ((statement, m) for m in statement.mentions if m.start <= inside <= m.end), None
        )

    def place_of(self, diagnostic: Diagnostic) -> tuple[int, int]:
        """The start and the end of the word that it points at."""
        line = min(max(diagnostic.line, 1), len(self.source.line_starts))
        start = self.source.line_starts[line - 1] + max(diagnostic.column - 1, 0)
        start = min(start, len(self.source.text))
        slip = re.match("'(.+?)' is read as", diagnostic.message)
        if slip and self.source.text.startswith(slip[1], start):
            return start, start + len(slip[1])
        is_theory = re.match(r"[ \t{]*(theory|under)\b", diagnostic.text, re.I)
        word = (_THEORY_WORD if is_theory else _WORD).match(self.source.plain, start)
        return start, word.end() if word else start

    def edited(self, edits: Iterable[Edit]) -> str:
        pieces, done = [], 0
        for start, end, text in sorted(edits):
            pieces += [self.text[done : self.typed_offset(start)], text]
            done = self.typed_offset(end)
        return "".join([*pieces, self.text[done:]])

    @cached_property
    def _line_starts(self) -> list[int]:
        """Of the editor's lines, which end at fewer characters than the source's do."""
        return [0, *(found.end() for found in re.finditer("\r\n?|\n", self.text))]

    def position(self, offset: int, encoding: str) -> tuple[int, int]:
        """The protocol's line and character."""
        return self.typed_position(self.typed_offset(offset), encoding)

    def typed_position(self, typed: int, encoding: str) -> tuple[int, int]:
        codec, size = _UNITS[encoding]
        line = bisect_right(self._line_starts, typed) - 1
        before = self.text[self._line_starts[line] : typed]
        return line, len(before.encode(codec, "surrogatepass")) // size

    def offset(self, line: int, character: int, encoding: str) -> int:
        if line >= len(self._line_starts):
            return len(self.source.text)
        codec, size = _UNITS[encoding]
        start = self._line_starts[line]
        text = re.split("[\r\n]", self.text[start : start + character], maxsplit=1)[0]
        before = text.encode(codec, "replace")[: character * size].decode(codec, "ignore")
        return self.source_offset(start + len(before))


def has_system(source: Source) -> bool:
    return bool(_SYSTEM.search(source.plain))


def key_of(path: str) -> str:
    try:
        return os.path.normcase(os.path.realpath(path)) if os.path.isabs(path) else path
    except ValueError:  # no file has such a name
        return path


def _with_slashes(quoted: str) -> str:
    return unquoted(quoted).replace("\\", "/")
