"""Where something is written."""

from __future__ import annotations

from functools import total_ordering
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from relframe.syntax.source import Source


class Position(NamedTuple):
    """Where a span starts. Positions sort as if each included file stood at its include.

    `offsets` are those of the includes that lead to the file, and then the one in the file.
    """

    offsets: tuple[int, ...]
    file: str


@total_ordering
class Span:
    """A stretch of a source's text: from the offset `start` up to, but without, `end`."""

    # A large model has millions of spans. Both ends in one number save a sixth of their
    # memory, and read-only properties are much quicker to make than a frozen class.
    __slots__ = ("_ends", "_source")

    def __init__(self, source: Source | None, start: int, end: int) -> None:
        self._source = source
        self._ends = start << 32 | end

    @property
    def source(self) -> Source | None:
        return self._source

    @property
    def start(self) -> int:
        return self._ends >> 32

    @property
    def end(self) -> int:
        return self._ends & 0xFFFF_FFFF

    @property
    def file(self) -> str:
        return self._source.name if self._source else ""

    @property
    def text(self) -> str:
        """What is written there, as it was typed."""
        return self._source.text[self.start : self.end] if self._source else ""

    @property
    def line(self) -> int:
        """The line of the start, counted from 1. NOWHERE is on line 0."""
        return self._source.line_of(self.start) if self._source else 0

    @property
    def position(self) -> Position:
        if self._source is None:
            return Position((), "")
        return Position((*self._source.include_offsets, self.start), self._source.name)

    def through(self, last: Span) -> Span:
        """From the start of this span to the end of a later one in the same source."""
        return Span(self._source, self.start, last.end)

    def line_seen_from(self, other: Span) -> str:
        """For a message about `other`: "line 3", or "line 3 of site.rel" in another file."""
        if self._source is other.source:
            return f"line {self.line}"
        return f"line {self.line} of {self.file}"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Span):
            return NotImplemented
        return self._source is other.source and (self.start, self.end) == (other.start, other.end)

    def __lt__(self, other: Span) -> bool:
        return (self.position, self.end) < (other.position, other.end)

    def __hash__(self) -> int:
        return hash(self._ends)

    def __reduce__(self) -> str | tuple[type[Span], tuple[Source, int, int]]:
        if self._source is None:
            return "NOWHERE"
        return Span, (self._source, self.start, self.end)

    def __repr__(self) -> str:
        return f"<Span {self.file}[{self.start}:{self.end}]>" if self._source else "NOWHERE"


# The place of what was built in Python, and of a fault in a file as a whole.
NOWHERE = Span(None, 0, 0)
