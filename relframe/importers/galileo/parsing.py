"""Text to statements, whose words know their place."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from attrs import Factory, define
from lark import Lark, Token, Tree, UnexpectedInput

from relframe.importers.refusals import Refusal
from relframe.syntax.grammar import grammar_text
from relframe.syntax.source import Fault, Source
from relframe.syntax.spans import Span

MOST_WORDS = 1_000_000  # each takes up to a kilobyte, by the time that it is in a model

_QUOTES = '"“„'
_WORD = re.compile(r"[^\s;]{1,40}|;")
_FORMS = 'a statement is toplevel "T"; or "T" or "A" "B"; or "A" lambda=0.1 dorm=0;'


class Word(NamedTuple):
    """`text` is without its quotes."""

    text: str
    source: Source
    start: int

    @property
    def line(self) -> int:
        return self.source.line_of(self.start)

    def fault(self, message: str, hint: str = "", topic: str = "") -> Refusal:
        at = Span(self.source, self.start, self.start)
        return Refusal(self.source.diagnostic(Fault(message, at, hint)), topic)


@define
class Statement:
    """`rule` is the grammar's: top, param, gate or event."""

    rule: str
    words: list[Word]
    comments: list[str] = Factory(list)


def parse(source: Source) -> list[Statement]:
    """Raises ModelError."""
    if extra := next(islice(re.finditer(r"[^\s;=]+", source.text), MOST_WORDS, None), None):
        message = f"the tree is over the limit of {MOST_WORDS:,} words, comments included"
        raise source.error([Fault(message, Span(source, extra.start(), extra.start()))])
    try:
        tree = _lark().parse(source.text)
    except UnexpectedInput as unexpected:
        raise source.error([_explained(unexpected, source)]) from None
    statements = [
        Statement(str(rule.data), [_word(t, source) for t in rule.children if isinstance(t, Token)])
        for rule in tree.children
        if isinstance(rule, Tree)
    ]
    if statements and "/" in source.text:
        _attach_comments(statements, source)
    return statements


@cache
def _lark() -> Lark:
    return Lark(grammar_text("galileo"), parser="lalr", maybe_placeholders=False)


def _word(token: Token, source: Source) -> Word:
    is_quoted = token.type == "NAME" and token[0] in _QUOTES
    return Word(token[1:-1] if is_quoted else str(token), source, token.start_pos or 0)


def _attach_comments(statements: Sequence[Statement], source: Source) -> None:
    """A comment goes with the statement that it is in or on a line with, or else with the next."""
    name, comment = (_lark().get_terminal(t).pattern.value for t in ("NAME", "COMMENT"))
    starts = [statement.words[0].start for statement in statements]
    for found in re.finditer(f"(?P<comment>{comment})|{name}", source.text):
        if text := found["comment"]:
            index = bisect_right(starts, found.start())
            if index and source.line_of(found.start()) <= statements[index - 1].words[-1].line:
                index -= 1
            inside = text[2:-2] if text.startswith("/*") else text
            lines = (line.strip("/* \t") for line in inside.split("\n"))
            statements[min(index, len(starts) - 1)].comments += filter(None, lines)


def _explained(unexpected: UnexpectedInput, source: Source) -> Fault:
    text = source.text
    if getattr(getattr(unexpected, "token", None), "type", "") == "$END":
        return Fault("the last statement is not complete", source.last_line(), _FORMS)
    at = unexpected.pos_in_stream or 0
    span = Span(source, at, at)
    if text.startswith("/*", at):
        return Fault("this comment is never closed", span, "end it with */")
    if text[at] in _QUOTES and not re.match(_lark().get_terminal("NAME").pattern.value, text[at:]):
        return Fault("this quote is never closed", span)
    found = _WORD.match(text, at)
    line_start = text.rfind("\n", 0, at) + 1
    before = re.sub(r"//.*", "", text[text.rfind(";", 0, at) + 1 : line_start])
    hint = "end the statement before this line with ;" if before.strip() else _FORMS
    return Fault(f"'{found[0] if found else text[at]}' is not expected here", span, hint)
