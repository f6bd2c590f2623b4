"""Gives a model's text its one layout. It works on tokens, so every word stays as it was typed."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import TYPE_CHECKING

from relframe.errors import Diagnostic, ModelError, display_width
from relframe.syntax.decoding import ENCODING_HINT
from relframe.syntax.layout import BEFORE_COMMENT, INDENT, WIDTH, MisplacedComment, laid_out
from relframe.syntax.parser import Parsed, parse
from relframe.syntax.printing import statements_text
from relframe.syntax.slips import Slips
from relframe.syntax.source import Fault, Source
from relframe.syntax.typed import Typed
from relframe.walk import building

if TYPE_CHECKING:
    from relframe.syntax.lexer import Token

LONGEST = 3_000_000  # characters, since every token is held

_AS_TYPED = frozenset(("NAME", "NUMBER", "NODE_NUMBER", "THEORY_NAME", "OPTION_VALUE", "UNIT"))
_SIGNS = {"–": "-", "≤": "<="}
_DEFINING = ("LET", "BLOCK", "SYSTEM", "COMMON")
_OPENERS, _CLOSERS = ("LPAR", "ANGLE"), ("RPAR", "MORETHAN")
_CALLED = ("NAME", "STRUCTURE", "NETWORK", "STATES", "THEORY_NAME")
_OPERAND_ENDS = ("NAME", "NUMBER", "UNIT", *_CLOSERS)
_TIGHT_BEFORE = ("COMMA", "COLON", "POWER", *_CLOSERS)
_BETWEEN_STATEMENTS = ("_NL", "LBRACE", "RBRACE")
_BLANK_LINE = re.compile(r"\n[ \t]*\n")


def formatted(typed: Typed) -> str:
    """The text in the one layout, with the kind of line end that it has most of.

    Raises ModelError if it cannot be parsed, or if the result would not read as the same model.
    """
    source = typed.source
    require_short(source)
    if source.garbled_at is not None:  # some bytes of its letters would be taken for signs
        message = "the file is not UTF-8, and as Windows-1252 this looks garbled"
        raise source.error([Fault(message, source.garbled_at, ENCODING_HINT)])
    with building():
        before = _Reading(source)
        if before.parsed.faults:
            raise source.error(before.parsed.faults)
        lines = _aligned(_Formatter(typed, before).lines())
        text = "".join(line + "\n" for line in lines).replace("\n", _line_end_of(typed.text))
        if text == typed.text:
            return text
        content = before.content()
        del before  # two readings would double the memory
        if content != _content_of(Source(text, source.name)):
            message = "the layout would change how this file is read, so it is left as it is"
            raise ModelError([Diagnostic(message, source.name)])
    return text


def require_short(source: Source) -> None:
    if len(source.text) > LONGEST:
        message = f"the text is over the formatter's limit of {LONGEST:,} characters"
        raise ModelError([Diagnostic(message, source.name)])


def _line_end_of(text: str) -> str:
    return "\r\n" if 2 * text.count("\r\n") > text.count("\n") else "\n"


class _Reading:
    def __init__(self, source: Source) -> None:
        slips = Slips(source)
        for points in dict.fromkeys([slips.decimal_points(), ()]):
            self.parsed: Parsed = parse(source, points, keep_comments=True, keep_tokens=True)
            if not self.parsed.faults:
                break
        self.slips = slips.doubts(points, self.parsed.statements)

    def content(self) -> tuple[object, ...]:
        """All that a layout must keep."""
        return (
            self.parsed.faults,
            statements_text(self.parsed.statements),
            [token.type for token in self.parsed.tokens if token.type not in ("_NL", "COMMA")],
            [comment.text[1:].rstrip() for comment in self.parsed.comments],
            [slip.message for slip in self.slips],
        )


def _content_of(source: Source) -> tuple[object, ...] | None:
    try:
        return _Reading(source).content()
    except ModelError:
        return None


class _Formatter:
    def __init__(self, typed: Typed, reading: _Reading) -> None:
        self._typed, self._text = typed, typed.source.text
        self._tokens = reading.parsed.tokens
        self._comments = [comment.at for comment in reading.parsed.comments]
        self._comment_starts = [at.start for at in self._comments]
        self._slips = [slip.at.start for slip in reading.slips]
        self._lines: list[str] = []
        self._depth = self._done = 0
        self._starts_block = True

    def lines(self) -> list[str]:
        for is_between, run in groupby(self._tokens, lambda t: t.type in _BETWEEN_STATEMENTS):
            tokens = list(run)
            if not is_between:
                self._add_comments(tokens[0].start_pos)
                self._add(self._statement(tokens), tokens[0].start_pos, tokens[-1].end_pos)
                if tokens[0].type == "UNDER":  # comments before its brace go inside
                    self._lines[-1] += " {"
                    self._depth, self._starts_block = self._depth + 1, True
                continue
            for brace in (token for token in tokens if token.type == "RBRACE"):
                self._add_comments(brace.start_pos)
                self._depth -= 1
                self._add("}", self._done, brace.end_pos)
        self._add_comments(len(self._text))
        return self._lines

    def _add(self, text: str, start: int, end: int) -> None:
        if not self._starts_block and _BLANK_LINE.search(self._text, self._done, start):
            self._lines.append("")
        self._lines += (INDENT * self._depth + text).split("\n")
        self._done, self._starts_block = end, False

    def _add_comments(self, until: int) -> None:
        for start, end in self._comments_within(self._done, until):
            if self._lines and "\n" not in self._text[self._done : start]:
                self._lines[-1] += BEFORE_COMMENT + self._comment(start, end)
                self._done = end
            else:
                self._add(self._comment(start, end), start, end)

    def _comments_within(self, start: int, end: int) -> list[tuple[int, int]]:
        first, last = (bisect_left(self._comment_starts, offset) for offset in (start, end))
        return [(at.start, at.end) for at in self._comments[first:last]]

    def _comment(self, start: int, end: int) -> str:
        return "#" + self._typed.between(start + 1, end).rstrip(" \t")

    def _statement(self, tokens: Sequence[Token]) -> str:
        start, end = tokens[0].start_pos, tokens[-1].end_pos
        has_comments = bool(self._comments_within(start, end))
        # Spacing out 5*10-6 would silence its warning, and hide the slip for good.
        if bisect_left(self._slips, start) == bisect_left(self._slips, end):
            text = "".join(self._spaced(tokens, has_comments))
            if tokens[0].type != "THEORY":
                with suppress(MisplacedComment):
                    return laid_out(text, self._depth)
            elif not has_comments:  # an option's value may hold any bracket
                return text
        lines = []
        for line in self._text[start:end].split("\n"):
            lines.append(self._typed.between(start, start + len(line)).rstrip(" \t"))
            start += len(line) + 1
        return "\n".join(lines)

    def _spaced(self, tokens: Sequence[Token], has_comments: bool) -> Iterator[str]:
        """On one line, as `laid_out` takes it."""
        before, is_tight = "", True
        awaits_equals = any(token.type in _DEFINING for token in tokens[:2])
        for token, following in zip(tokens, [*tokens[1:], tokens[-1]], strict=True):
            kind = token.type
            is_key = kind == "EQUAL" and not awaits_equals
            if kind == "EQUAL":
                awaits_equals = False
            if kind == "COMMA":
                yield "" if following.type in _CLOSERS else ", "
            elif kind in ("PLUS", "MINUS") and before in _OPERAND_ENDS:
                yield f" {self._word(token)} "
            else:
                is_call = kind == "LPAR" and before in _CALLED
                gap = "" if is_tight or is_key or is_call or kind in _TIGHT_BEFORE else " "
                yield gap + self._word(token)
            is_tight = is_key or kind in ("COMMA", "PLUS", "MINUS", "POWER", *_OPENERS)
            before = kind
            if has_comments:
                for start, end in self._comments_within(token.end_pos, following.start_pos):
                    is_alone = "\n" in self._text[token.end_pos : start]
                    yield ("\n" if is_alone else "") + self._comment(start, end) + "\n"

    def _word(self, token: Token) -> str:
        if token.type == "ARROW":
            return "->" if token.value.endswith((">", "→")) else "--"
        if token.type not in _AS_TYPED:
            return _SIGNS.get(token.value) or token.value.lower()
        start, end = token.start_pos, token.end_pos
        if token.value.startswith('"'):
            return f'"{self._typed.between(start + 1, end - 1)}"'
        if token.type == "NUMBER" or token.value == self._text[start:end]:
            return self._typed.between(start, end)
        return token.value


def _aligned(lines: Iterable[str]) -> Iterator[str]:
    """The comments beside neighbouring lines start in one column, where there is room."""
    for has_comment, run in groupby(lines, lambda line: BEFORE_COMMENT in line):
        if not has_comment:
            yield from run
            continue
        parts = [line.split(BEFORE_COMMENT) for line in run]
        column = max(display_width(code) for code, _ in parts)
        if column + 2 + max(display_width(comment) for _, comment in parts) > WIDTH:
            column = 0
        for code, comment in parts:
            yield f"{code}{' ' * (column - display_width(code))}  {comment}"
