"""Bytes to text as people save and type it, and faults in that text to diagnostics."""

from __future__ import annotations

import os
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from functools import cached_property
from numbers import Integral
from typing import BinaryIO

from relframe import limits
from relframe.errors import Diagnostic, ModelError
from relframe.syntax.decoding import ENCODING_HINT, decode, garbled_at
from relframe.syntax.grammar import QUOTED_OR_COMMENT
from relframe.syntax.spans import NOWHERE, Span

_SYSTEM_LINE = re.compile(r"\bsystem\b[^=\n]{0,1000}=", re.I)
_TABLE_HINT = (
    'a model reads a parts list with include "FILE" as parts, and system s = parts; '
    "'relframe fit' reads failure times"
)
COMMA_HINT = "write a decimal point, as in 0.98, and no thousands separator"

_LINE_END = re.compile("\r+\n|[\r\x85\u2028\u2029\x0b\x0c]")
_SPACES = "\xa0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u2060\ufeff]|\x1a\\Z")
_LOOK_ALIKES = {
    "-": "−‐‑‒﹣",
    "~": "∼˜〜⁓",
    "<": "⟨〈《‹",
    ">": "⟩〉》›",
    "*": "×∗·⋅",
    "/": "÷∕⁄",
    ",": "、",
    ".": "。",
    ":": "∶",
    "^": "ˆ",
}
_FULL_WIDTH = {ord("！") + index: ord("!") + index for index in range(ord("~") - ord("!") + 1)}
_TO_ASCII = _FULL_WIDTH | {
    ord(alike): ord(plain) for plain, alikes in _LOOK_ALIKES.items() for alike in alikes
}
_PIECE = re.compile(
    rf"(?P<kept>{QUOTED_OR_COMMENT})"
    r"|(?P<comment>＃[^\n]*+)"
    r"""|(?P<quoted>["“”„＂][^"“”＂\n]*+["“”＂]|['‘’‚][^'"‘’\n]*+['‘’]|[«「][^"»」\n]*+[»」])"""
    r"|[^\x00-\x7f]"
)


class Fault(Exception):
    """A fault at a span, on its way to becoming a Diagnostic."""

    def __init__(self, message: str, at: Span = NOWHERE, hint: str = "") -> None:
        super().__init__(message)
        self.message, self.at, self.hint = message, at, hint


class Doubt(Fault):
    """Something valid that was probably not meant. Every command warns of it.

    `topic` is the same for one doubt whatever values the lets have, so that it is said once.
    """

    def __init__(self, message: str, at: Span = NOWHERE, hint: str = "", topic: str = "") -> None:
        super().__init__(message, at, hint)
        self.topic = topic or message


class Source:
    """The text of a model, with one kind of line end and accents composed.

    `included_at` is the statement that brought the file in, which orders its faults among others.
    """

    def __init__(
        self, text: str, name: str, legacy_encoding: bool = False, included_at: Span = NOWHERE
    ) -> None:
        if len(text) > limits.TEXT_BYTES:
            raise ModelError([Diagnostic(limits.TEXT_MESSAGE, name)])
        self.text = tidy(_LINE_END.sub("\n", text))
        self.name = name
        self.legacy_encoding = legacy_encoding
        self._quoted_lines: dict[int, str] = {}  # one copy of a line, however many faults it has
        self.include_offsets: tuple[int, ...] = included_at.position.offsets

    @classmethod
    def open(
        cls, path: str | os.PathLike[str], encoding: str | None = None, included_at: Span = NOWHERE
    ) -> Source:
        name = os.fspath(path)
        if name.lower().endswith((".csv", ".tsv", ".xlsx")) and os.path.isfile(name):
            with suppress(ModelError):
                source = cls._decoded(read_bytes(name, name), name, encoding, included_at)
                if _SYSTEM_LINE.search(source.plain):  # a model may have any name
                    return source
            raise ModelError([Diagnostic("this is a table, not a model", name, hint=_TABLE_HINT)])
        return cls._decoded(read_bytes(name, name), name, encoding, included_at)

    @classmethod
    def read(
        cls, stream: BinaryIO, name: str, encoding: str | None = None, included_at: Span = NOWHERE
    ) -> Source:
        return cls._decoded(read_bytes(stream, name), name, encoding, included_at)

    @classmethod
    def _decoded(cls, data: bytes, name: str, encoding: str | None, included_at: Span) -> Source:
        decoded = decode(data, name, encoding)
        return cls(decoded.text, name, decoded.guessed, included_at)

    @cached_property
    def garbled_at(self) -> Span | None:
        """Where the guess at the encoding shows itself wrong, if it does."""
        offset = garbled_at(self.text) if self.legacy_encoding else None
        return None if offset is None else Span(self, offset, offset + 1)

    @cached_property
    def plain(self) -> str:
        """The text with look-alikes made ASCII outside quotes and comments. Offsets are kept."""
        if self.text.isascii() and "'" not in self.text:
            return self.text
        return _PIECE.sub(_plain_piece, self.text)

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer("\n", self.text))]

    def line_of(self, offset: int) -> int:
        return bisect_right(self.line_starts, offset)

    def last_line(self) -> Span:
        """The last line that is not blank."""
        if not self.text:
            return NOWHERE
        written = self.text.rstrip()
        return Span(self, written.rfind("\n") + 1, len(written))

    def diagnostic(self, fault: Fault, severity: str = "error") -> Diagnostic:
        """The fault in the file of its span. One without a place is put down to this file."""
        at = self._span_of(fault)
        if at.source is None:
            return Diagnostic(fault.message, self.name, hint=fault.hint, severity=severity)
        return at.source._diagnostic_at(at.start, fault, severity)  # noqa: SLF001

    def error(self, faults: Iterable[Fault]) -> ModelError:
        """The faults of this file and of those that it includes, once each, in reading order."""
        distinct = {(self._span_of(fault).position, fault.message): fault for fault in faults}
        return ModelError(self.diagnostic(distinct[key]) for key in sorted(distinct))

    def _span_of(self, fault: Fault) -> Span:
        at: object = fault.at
        if isinstance(at, Span):
            return at
        # A plugin may make a system's node with a plain offset as its `at`.
        if isinstance(at, Integral) and 0 <= int(at) <= len(self.text):
            return Span(self, int(at), int(at))
        return NOWHERE

    def _diagnostic_at(self, offset: int, fault: Fault, severity: str) -> Diagnostic:
        line = self.line_of(offset)
        start = self.line_starts[line - 1]
        if line not in self._quoted_lines:
            is_last = line == len(self.line_starts)
            end = None if is_last else self.line_starts[line] - 1
            self._quoted_lines[line] = self.text[start:end]
        text = self._quoted_lines[line]
        column = offset - start + 1
        hint = fault.hint
        if severity == "error" and self.legacy_encoding and not text.isascii():
            if self.garbled_at is not None:
                hint = f"the file was read as Windows-1252; {ENCODING_HINT}"
            elif not text[column - 1 : column].isascii():
                hint = f"{hint}; or {ENCODING_HINT}" if hint else ENCODING_HINT
        return Diagnostic(fault.message, self.name, line, column, text, hint, severity)


def read_bytes(file: str | BinaryIO, name: str) -> bytes:
    """Those of a model's file. Raises ModelError if they cannot be read, or are too many."""
    try:
        with open(file, "rb") if isinstance(file, str) else nullcontext(file) as stream:
            data = stream.read(limits.TEXT_BYTES + 1)
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", None) or problem
        hint = f"did you mean '{name}.rel'?" if os.path.isfile(f"{name}.rel") else ""
        raise ModelError([Diagnostic(f"cannot read the file: {reason}", name, hint=hint)]) from None
    if len(data) > limits.TEXT_BYTES:
        raise ModelError([Diagnostic(limits.TEXT_MESSAGE, name)])
    return data


def tidy(text: str) -> str:
    """One spelling for text that looks the same, so that such names are the same name."""
    if text.isascii():
        return text.removesuffix("\x1a")
    text = re.sub(f"[{_SPACES}]", " ", _INVISIBLE.sub("", text))
    return unicodedata.normalize("NFC", text)


def _plain_piece(found: re.Match[str]) -> str:
    piece = found.group()
    if found.lastgroup == "kept":
        return piece
    if found.lastgroup == "comment":
        return "#" + piece[1:]
    if found.lastgroup == "quoted":
        return f'"{piece[1:-1]}"'
    return piece.translate(_TO_ASCII)
