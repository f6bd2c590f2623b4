"""Breaks a long statement into lines. The printer and the formatter share this, so they agree.

A statement comes in evenly spaced and on one line, but for its comments. Each of those ends with
a line end, and starts with one too if it has a line to itself.
"""

from __future__ import annotations

import re
from itertools import accumulate

from relframe.errors import display_width
from relframe.syntax.grammar import QUOTED

WIDTH = 100
INDENT = "    "
# Stands between code and the comment that follows it, until such comments are aligned.
BEFORE_COMMENT = "\r"

_DEEPEST = 12  # no list breaks below this, which also bounds the recursion here
_SHORT = 24  # a list as short as this is not worth three lines
_PIECE = re.compile(
    rf'\n?#[^\n]*+\n|, | [+-] |[()<>]|(?:{QUOTED}|->| <= |[^\n"#,()<> -]++|-| (?![+-] ))++'
)
_WORD = re.compile(rf"{QUOTED}|[^ ]+")
_ATTRIBUTE = re.compile(rf"(?:{QUOTED}|[^ =]+)=")
_COMMA, _SIGNS = (", ",), (" + ", " - ")


class MisplacedComment(Exception):
    """A comment stands where the layout breaks no line."""


def laid_out(statement: str, depth: int = 0) -> str:
    """The first line comes without its margin. Raises MisplacedComment."""
    if "\n" not in statement and len(INDENT) * depth + display_width(statement) <= WIDTH:
        return statement
    return _Layout(statement).statement(depth)


def _is_comment(piece: str) -> bool:
    return piece[-1] == "\n"


class _Layout:
    def __init__(self, statement: str) -> None:
        self._pieces: list[str] = _PIECE.findall(statement)
        self._width = len if statement.isascii() else display_width
        self._columns = [0, *accumulate(map(self._width, self._pieces))]
        self._comments = [0, *accumulate(piece[-1] == "\n" for piece in self._pieces)]
        self._closers: dict[int, int] = {}
        opened = []
        for index, piece in enumerate(self._pieces):
            if piece in ("(", "<"):
                opened.append(index)
            elif piece in (")", ">"):
                self._closers[opened.pop()] = index
        self._lines: list[str] = []

    def statement(self, depth: int) -> str:
        self._lines.append(INDENT * depth)
        self._write(0, len(self._pieces), depth, 0)
        return "\n".join(self._lines).lstrip(" ")

    def _write(self, start: int, end: int, depth: int, after: int) -> None:
        """Add these pieces to the last line, and break the lists that would not fit on it."""
        column, written = self._width(self._lines[-1]), start
        in_attributes, index = False, start
        while index < end:
            piece, last = self._pieces[index], self._closers.get(index, index)
            width = self._columns[last + 1] - self._columns[index]
            has_comments = self._comments[last + 1] > self._comments[index]
            if has_comments and (last == index or depth > _DEEPEST):
                raise MisplacedComment
            is_long = width > _SHORT and column + width + after > WIDTH and depth <= _DEEPEST
            if has_comments or (last > index and is_long and not in_attributes):
                self._lines[-1] += "".join(self._pieces[written : index + 1])
                self._break(index, last, depth + 1)
                self._lines.append(INDENT * depth)
                column, written = len(self._lines[-1]) + 1, last
            else:
                column += width
            if piece == ", " and _ATTRIBUTE.match(self._pieces[index + 1]):
                in_attributes = True
            index = last + 1
        self._lines[-1] += "".join(self._pieces[written:end])

    def _break(self, opener: int, closer: int, depth: int) -> None:
        """A list has an item on each line, and a sum in brackets a term."""
        before = self._pieces[opener - 1][-1]
        is_list = self._pieces[opener] == "<" or before not in " (<^=+-\n"
        rows = self._rows(opener, closer, _COMMA if is_list else _SIGNS)
        comma, margin = "," if is_list else "", INDENT * depth
        fills = is_list and self._may_share_lines(rows)
        is_network = self._pieces[opener - 1].rpartition(" ")[2] == "network"
        may_comment, may_join, items = True, False, 0
        for row in rows:
            if isinstance(row, str):
                if may_comment and row[0] == "#":
                    self._lines[-1] += BEFORE_COMMENT + row[:-1]
                else:
                    self._lines.append(margin + row.strip("\n"))
                may_comment = may_join = False
                continue
            sign, start, end = row
            width = self._columns[end] - self._columns[start]
            if may_join and self._width(self._lines[-1]) + width + 2 <= WIDTH:
                self._lines[-1] += f" {''.join(self._pieces[start:end])},"
            else:
                self._lines.append(margin + sign)
                self._write(start, end, depth, len(comma))
                self._lines[-1] += comma
            items += 1
            # A network's two terminals share a line.
            may_comment, may_join = True, fills or (is_network and items == 1 and end == start + 1)

    def _rows(
        self, opener: int, closer: int, separators: tuple[str, ...]
    ) -> list[str | tuple[str, int, int]]:
        """The comments, and for each item the sign before it and the range of its pieces."""
        rows: list[str | tuple[str, int, int]] = []
        index, sign, is_due = opener + 1, "", True
        while index < closer:
            piece, start = self._pieces[index], index
            index += 1
            if piece in separators:
                sign, is_due = piece[1:] if piece in _SIGNS else "", True
            elif _is_comment(piece):
                rows.append(piece)
            elif is_due:
                if piece in ("(", "<") or self._pieces[index] != ", ":  # more than one word
                    index = self._end_of_item(start, closer, separators)
                rows.append((sign, start, index))
                is_due = False
            else:
                raise MisplacedComment
        return rows

    def _end_of_item(self, index: int, closer: int, separators: tuple[str, ...]) -> int:
        while index < closer:
            if self._pieces[index] in separators or _is_comment(self._pieces[index]):
                break
            index = self._closers.get(index, index) + 1
        return index

    def _may_share_lines(self, rows: list[str | tuple[str, int, int]]) -> bool:
        """Single words do, unless a comment beside one would then seem to be about others."""
        for place, row in enumerate(rows):
            if isinstance(row, str):
                if place and row[0] == "#":
                    return False
            elif row[2] > row[1] + 1 or not _WORD.fullmatch(self._pieces[row[1]]):
                return False
        return True
