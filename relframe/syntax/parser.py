"""Text to statements. After a fault it reads on, so that one run reports every faulty line."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from relframe import limits
from relframe.syntax import nodes
from relframe.syntax.mends import mend
from relframe.syntax.slips import Slips
from relframe.syntax.source import COMMA_HINT, Fault, Source
from relframe.syntax.spans import Span

if TYPE_CHECKING:
    from lark import Lark

_MOST_FAULTS = 200
_BOUNDARY = re.compile(r'"(?:[^"\\\n]|\\.)*+"|#[^\n]*+|-->|->|[()<>{}\n]')
_STATEMENT = re.compile(r'[ \t]*(?:(?:let|component|block|system|theory|under)[ \t]+["\w]|})', re.I)
_SILENT = re.compile(r"\s*(?:under\b|#|\Z)", re.I)
_WORDS = re.compile(r'"((?:[^"\\\n]|\\.)*+)"|(\w+)')
# 1,050 could be one number or two. Strings and comments are matched only to be passed over.
_COMMA_ZERO = re.compile(r'"(?:[^"\\\n]|\\.)*+"|#[^\n]*+|((?<![\w.])[0-9]++,0[0-9]++)')


@frozen
class Parsed:
    """`unread` holds the words of the faulty lines, any of which may have declared a name."""

    statements: tuple[nodes.Statement, ...]
    faults: tuple[Fault, ...] = ()
    unread: frozenset[str] = frozenset()


@cache
def _lark() -> Lark:
    from lark import Lark  # late: a model built in Python never needs it

    from relframe.syntax.lexer import ContextualLexer
    from relframe.syntax.tree import TreeBuilder

    package = Path(__file__).resolve().parent.parent
    # A wheel has the grammar inside the package, and a checkout beside it.
    folder = package / "grammar" if (package / "grammar").is_dir() else package.parent / "grammar"
    return Lark(
        (folder / "relframe.lark").read_text(encoding="utf-8"),
        parser="lalr",
        start=["start", "lone_expression"],
        lexer=ContextualLexer,
        transformer=TreeBuilder(),
        maybe_placeholders=False,
    )


def _read(source: Source, text: str, start: str = "start") -> Any:
    from lark import UnexpectedInput

    from relframe.syntax.explain import explain
    from relframe.syntax.lexer import READING

    if re.search("[0-9],0[0-9]", text):
        for found in _COMMA_ZERO.finditer(text):
            if found.group(1):
                message = f"'{found.group(1)}' has a decimal comma or a thousands separator"
                raise Fault(message, Span(source, *found.span()), COMMA_HINT)
    token = READING.set(source)
    try:
        return _lark().parse(text, start=start)
    except UnexpectedInput as unexpected:
        raise explain(unexpected, text, source) from None
    except Fault as fault:
        if not text[fault.at.start : fault.at.start + 1].isascii():  # a sign taken for a letter
            fault.hint = mend(text, fault.at.start) or fault.hint
        raise
    finally:
        READING.reset(token)


def _with_points(text: str, points: Sequence[int]) -> str:
    edges = zip([-1, *points], [*points, len(text)], strict=True)
    return ".".join(text[start + 1 : end] for start, end in edges)


def parse_expression(text: str) -> nodes.Expr:
    """One expression alone. Raises Fault."""
    source = Source(text, "")
    try:
        pointed = _with_points(source.plain, Slips(source).decimal_points())
        expression: nodes.Expr = _read(source, pointed, "lone_expression")
    except Fault:
        expression = _read(source, source.plain, "lone_expression")
    return expression


def parse(source: Source, points: Sequence[int] = ()) -> Parsed:
    """`points` are the offsets of the raised dots to read as decimal points."""
    text = _with_points(source.plain, points)
    try:
        return Parsed(_read(source, text))
    except Fault as fault:
        if fault.message == limits.NESTING_MESSAGE:
            raise source.error([fault]) from None
    faults: list[Fault] = []
    unread: set[str] = set()
    kept, done = [], 0
    for start, end in _statements(text):
        if _SILENT.match(text, start, end):
            continue
        try:
            _read(source, text[start:end])
        except Fault as fault:
            faults.append(
                Fault(
                    fault.message,
                    Span(source, start + fault.at.start, start + fault.at.end),
                    fault.hint,
                )
            )
            if len(faults) == _MOST_FAULTS:
                raise source.error(faults) from None
            unread.update(quoted or bare for quoted, bare in _WORDS.findall(text, start, end))
            kept += [text[done:start], " " * (end - start)]
            done = end
    try:
        return Parsed(_read(source, "".join(kept) + text[done:]), tuple(faults), frozenset(unread))
    except Fault as fault:
        raise source.error([*faults, fault]) from None


def _statements(text: str) -> Iterator[tuple[int, int]]:
    """Where each statement starts and ends, even if its brackets do not match."""
    start = depth = 0
    for found in _BOUNDARY.finditer(text):
        mark = found.group()
        if mark in ("(", "<"):
            depth += 1
        elif mark in (")", ">"):
            depth -= 1
        elif (mark in ("{", "}", "\n") and depth <= 0) or (
            mark == "\n" and _STATEMENT.match(text, found.end())
        ):
            yield start, found.start()
            start, depth = found.end(), 0
    yield start, len(text)
