"""Breaks text into lines by its width in a terminal, which `textwrap` does not know."""

from __future__ import annotations

import re
from collections.abc import Iterator

from relframe.errors import display_width, printable

# A line may end after a space, or after a hyphen between letters.
_BREAKS = re.compile(r"(?<= )(?! )|(?<=[^\W\d]-)(?=[^\W\d])")
_SPACES = re.compile(r"(?<= )(?! )")
_JOINTS = re.compile(r"(?<=[-_.,/])")  # within a word that is too long for a line
_POINTER = re.compile(r"( *)\^+ *")
_MARGIN, _BEFORE_POINTER = 2, 30


def longest_piece(text: str) -> int:
    """The least width that `wrap` needs so as to break no word."""
    return max(display_width(piece.rstrip()) for piece in _BREAKS.split(text))


def wrap(text: str, width: int) -> list[str]:
    """Lines of at most this width. A word is broken only if no line could hold it."""
    if display_width(text) <= width:
        return [text]
    lines, used = [""], 0
    for piece in _pieces(text, width):
        if used and used + display_width(piece.rstrip()) > width:
            lines.append("")
            used = 0
        lines[-1] += piece
        used += display_width(piece)
    return [line.rstrip() for line in lines]


def _pieces(text: str, width: int) -> Iterator[str]:
    for word in _SPACES.split(text):
        for piece in [word] if display_width(word.rstrip()) <= width else _JOINTS.split(word):
            yield from [piece] if display_width(piece.rstrip()) <= width else piece


def fitted(text: str, width: int, first: str, later: str) -> Iterator[str]:
    """Each line of the text after `first`, and what does not fit there after `later`."""
    lines = list(map(printable, text.split("\n")))
    for number, line in enumerate(lines[1:], 1):
        if pointer := _POINTER.fullmatch(line):
            excerpt = _excerpt(lines[number - 1], line, pointer.end(1), width - len(first))
            lines[number - 1 : number + 1] = excerpt
    for line in lines:
        if display_width(first + line) <= width:
            yield (first + line).rstrip()
        else:
            head, *rest = wrap(line, width - max(len(first), len(later)))
            yield first + head
            yield from (later + part for part in rest)


def _excerpt(quoted: str, pointer: str, column: int, width: int) -> list[str]:
    """An error's line of the model, cut so that the ^ below it still points at the fault."""
    if display_width(quoted) > width and column > _MARGIN + _BEFORE_POINTER + 3:
        start = _MARGIN
        while start < len(quoted) and display_width(quoted[:start]) < column - _BEFORE_POINTER:
            start += 1
        pointer = pointer[:_MARGIN] + "   " + pointer[display_width(quoted[:start]) :]
        quoted = quoted[:_MARGIN] + "..." + quoted[start:]
    if display_width(quoted) > width:
        quoted = quoted[: width - 3]
        while display_width(quoted) > width - 3:
            quoted = quoted[:-1]
        quoted += "..."
    return [quoted, pointer[:width]]
