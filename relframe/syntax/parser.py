"""Text to statements. After a fault it reads on, so that one run reports every faulty line."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from attrs import evolve, frozen

from relframe import limits
from relframe.syntax import nodes
from relframe.syntax.grammar import COMMENT, GRAMMAR, QUOTED, QUOTED_OR_COMMENT
from relframe.syntax.mends import mend
from relframe.syntax.names import unquoted
from relframe.syntax.slips import Slips
from relframe.syntax.source import COMMA_HINT, Fault, Source
from relframe.syntax.spans import Span

if TYPE_CHECKING:
    from lark import Lark

    from relframe.syntax.lexer import Lexer, Token

_MOST_FAULTS = 200
_BOUNDARY = re.compile(rf"{QUOTED_OR_COMMENT}|-->|->|<=|[()<>{{}}\n]")
_STATEMENT = re.compile(
    r"[ \t]*(?:(?:let|component|block|system|theory|under|unit|mission|include|shared|common|limit)"
    r'[ \t]+["\w]|})',
    re.I,
)
NOTHING_TO_READ_ALONE = re.compile(r"\s*(?:under\b|#|\Z)", re.I)
_WORD = re.compile(rf"{QUOTED}|\w+")
_COMMENT = re.compile(rf"{QUOTED}|(?P<comment>{COMMENT})")
# 1,050 could be one number or two.
_COMMA_ZERO = re.compile(rf"{QUOTED_OR_COMMENT}|(?P<number>(?<![\w.])[0-9]++,0[0-9]++)")


@frozen
class Parsed:
    """`unread` holds the words of the faulty lines, any of which may have declared a name."""

    statements: tuple[nodes.Statement, ...]
    faults: tuple[Fault, ...] = ()
    unread: frozenset[str] = frozenset()
    comments: tuple[nodes.Comment, ...] = ()
    tokens: Sequence[Token] = ()


def parse(
    source: Source,
    points: Sequence[int] = (),
    *,
    keep_comments: bool = False,
    keep_tokens: bool = False,
) -> Parsed:
    """`points` are the offsets of the raised dots to read as decimal points. Tokens are kept only
    of a text without faults."""
    text = _with_points(source.plain, points)
    tokens: list[Token] = []
    try:
        parsed = Parsed(_read(source, text, kept=tokens if keep_tokens else None), tokens=tokens)
    except Fault as fault:
        if fault.message == limits.NESTING_MESSAGE:
            raise source.error([fault]) from None
        # A decimal comma may be found ahead of the parser.
        sound_until = 0 if fault.hint == COMMA_HINT else fault.at.start
        parsed = _read_around_faults(source, text, sound_until)
    return evolve(parsed, comments=tuple(_comments(source))) if keep_comments else parsed


def parse_expression(text: str) -> nodes.Expr:
    """One expression alone. Raises Fault."""
    source = Source(text, "")
    try:
        pointed = _with_points(source.plain, Slips(source).decimal_points())
        expression: nodes.Expr = _read(source, pointed, "lone_expression")
    except Fault:
        expression = _read(source, source.plain, "lone_expression")
    return expression


def expression_at(at: Span) -> nodes.Expr:
    """The expression that was read at this place before."""
    assert at.source is not None
    parser: Any = _lark().parse_interactive("", start="lone_expression")
    for token in _lexer().tokens(at.source, at.source.plain, parser.choices, at.start, at.end):
        parser.feed_token(token)
    expression: nodes.Expr = parser.feed_eof()
    return expression


@cache
def _lark() -> Lark:
    from lark import Lark  # late: a model built in Python never needs it

    from relframe.syntax.tree import TreeBuilder

    return Lark(
        GRAMMAR,
        parser="lalr",
        start=["start", "lone_expression"],
        lexer="basic",  # never run, and the quickest to set up
        transformer=TreeBuilder(),
        maybe_placeholders=False,
    )


@cache
def _lexer() -> Lexer:
    from relframe.syntax.lexer import Lexer

    return Lexer(_lark())


def _read(source: Source, text: str, rule: str = "start", kept: list[Token] | None = None) -> Any:
    """What the rule makes of the text, whose offsets become spans of the source."""
    from lark import UnexpectedInput

    from relframe.syntax.explain import explain

    _refuse_comma_zero(source, text)
    parser: Any = _lark().parse_interactive("", start=rule)
    try:
        for token in _lexer().tokens(source, text, parser.choices):
            parser.feed_token(token)
            if kept is not None:
                kept.append(token)
        return parser.feed_eof()
    except UnexpectedInput as unexpected:
        raise explain(unexpected, text, source) from None
    except Fault as fault:
        start = fault.at.start
        if not text[start : start + 1].isascii():  # a sign that was taken for part of a name
            fault.hint = mend(text, start) or fault.hint
        raise


def _refuse_comma_zero(source: Source, text: str) -> None:
    if not re.search("[0-9],0[0-9]", text):  # much quicker than the full search
        return
    for found in _COMMA_ZERO.finditer(text):
        if found["number"]:
            message = f"'{found['number']}' has a decimal comma or a thousands separator"
            raise Fault(message, Span(source, found.start(), found.end()), COMMA_HINT)


def _with_points(text: str, points: Sequence[int]) -> str:
    starts = [0, *(point + 1 for point in points)]
    ends = [*points, len(text)]
    return ".".join(text[start:end] for start, end in zip(starts, ends, strict=True))


def _comments(source: Source) -> Iterator[nodes.Comment]:
    for found in _COMMENT.finditer(source.plain):
        if found["comment"]:
            at = Span(source, found.start(), found.end())
            yield nodes.Comment(at.text, at)


def _read_around_faults(source: Source, text: str, sound_until: int) -> Parsed:
    """Try each statement alone, and then read the text with the faulty ones blanked out."""
    faults: list[Fault] = []
    unread: set[str] = set()
    pieces: list[str] = []
    done = 0
    for statement in statement_spans(source, text):
        start, end = statement.start, statement.end
        if end < sound_until or NOTHING_TO_READ_ALONE.match(text, start, end):
            continue
        try:
            _read(source, text[start:end])
        except Fault as fault:
            in_whole_text = Span(source, start + fault.at.start, start + fault.at.end)
            faults.append(Fault(fault.message, in_whole_text, fault.hint))
            if len(faults) == _MOST_FAULTS:
                raise source.error(faults) from None
            unread.update(unquoted(word) for word in _WORD.findall(text, start, end))
            pieces += [text[done:start], " " * (end - start)]
            done = end
    pieces.append(text[done:])
    try:
        return Parsed(_read(source, "".join(pieces)), tuple(faults), frozenset(unread))
    except Fault as fault:
        raise source.error([*faults, fault]) from None


def statement_spans(source: Source, text: str) -> Iterator[Span]:
    """Where each statement starts and ends, even if its brackets do not match."""
    start = depth = 0
    for found in _BOUNDARY.finditer(text):
        mark = found.group()
        if mark in ("(", "<"):
            depth += 1
        elif mark in (")", ">"):
            depth -= 1
        elif mark in ("{", "}", "\n"):
            keyword_follows = mark == "\n" and _STATEMENT.match(text, found.end())
            if depth <= 0 or keyword_follows:
                yield Span(source, start, found.start())
                start, depth = found.end(), 0
    yield Span(source, start, len(text))
