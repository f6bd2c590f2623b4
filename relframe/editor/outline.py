"""The names that each statement declares and uses, in a text that may be half typed.

Each statement is parsed alone and remembered by its text, so a keystroke costs one parse.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from relframe.errors import ModelError
from relframe.model.attributes import is_text
from relframe.model.declarations import Declaration, names_of, noun, parameters_of
from relframe.syntax import nodes
from relframe.syntax.grammar import COMMENT, QUOTED
from relframe.syntax.names import unquoted
from relframe.syntax.parser import NOTHING_TO_READ_ALONE, parse, statement_spans
from relframe.syntax.slips import Slips
from relframe.syntax.source import Source
from relframe.walk import building

DECLARING = ("value", "component", "block", "system", "template")
NAME = rf"{QUOTED}|[^\W\d]\w*"

_CALLED = re.compile(rf"{QUOTED}|[^\s(<]+")
_HEAD = re.compile(r"\s*(?:shared\s+)?(let|component|block|system)\s", re.I)
_WORD = re.compile(rf"{COMMENT}|[0-9][\w.]*|(?P<name>{NAME})(?P<after>[ \t]*[(=,]?)")


class Mention(NamedTuple):
    """A word, at offsets that count from its statement's start. `role` is what it declares, one of
    DECLARING or "group" or "parameter"; or "use", "call", or "key" of a call of `callee`."""

    start: int
    end: int
    text: str
    role: str
    callee: str = ""


class Statement(NamedTuple):
    """Without a `node` it is blank or faulty, and its mentions are guesses."""

    start: int
    end: int
    is_under: bool
    node: nodes.Statement | None
    mentions: tuple[Mention, ...]


def statements_in(source: Source) -> list[Statement]:
    """They cover the whole text, but for the line ends and braces between them."""
    statements, text, is_under = [], source.plain, False
    with building():
        for span in statement_spans(source, text):
            start, end = span.start, span.end
            statements.append(Statement(start, end, is_under, *_read(source.text[start:end])))
            is_under = {"{": True, "}": False}.get(text[end : end + 1], is_under)
    return statements


def parsed_alone(text: str) -> nodes.Statement | None:
    source = Source(text, "")
    with suppress(ModelError):
        parsed = parse(source, Slips(source).decimal_points())
        if len(parsed.statements) == 1 and not parsed.faults:
            return parsed.statements[0]
    return None


@lru_cache(maxsize=50_000)
def _read(text: str) -> tuple[nodes.Statement | None, tuple[Mention, ...]]:
    if NOTHING_TO_READ_ALONE.match(text):
        return None, ()
    if node := parsed_alone(text):
        return node, tuple(_mentions(node))
    return None, tuple(_guesses(Source(text, "").plain))


def _at(name: nodes.Name, role: str) -> Mention:
    return Mention(name.at.start, name.at.end, name.text, role)


def _mentions(statement: nodes.Statement) -> Iterator[Mention]:
    if isinstance(statement, Declaration):
        yield from (_at(name, noun(statement)) for name in names_of(statement))
        yield from (_at(name, "parameter") for name in parameters_of(statement))
    elif isinstance(statement, nodes.Common):
        yield _at(statement.name, "group")
    elif isinstance(statement, nodes.Include) and statement.alias:
        yield _at(statement.alias, "block")
    for node in nodes_of(statement):
        if isinstance(node, nodes.Name):
            yield _at(node, "use")
        elif isinstance(node, nodes.Call | nodes.Network):
            yield from _call_mentions(node)


def nodes_of(statement: nodes.Statement) -> Iterator[nodes.Expr | nodes.Pair]:
    """Those of all its expressions, but for a label and a word that chooses a rule."""
    if isinstance(statement, nodes.Theory | nodes.Under | nodes.Unit | nodes.Include):
        return
    rule = None
    if isinstance(statement, nodes.Common) and isinstance(statement.value, nodes.Call):
        rule = statement.value.named.get("split")
    yield from (node for node in nodes.nodes_in(statement.value) if node is not rule)
    for key, value in statement.attributes if isinstance(statement, nodes.Component) else ():
        if not is_text(key):
            yield from nodes.nodes_in(value)


def _call_mentions(call: nodes.Call | nodes.Network) -> Iterator[Mention]:
    assert call.at.source is not None
    word = call.word if isinstance(call, nodes.Call) else "network"
    if written := _CALLED.match(call.at.source.plain, call.at.start):  # <a, b, c> has no word
        yield Mention(*written.span(), word, "call")
    if isinstance(call, nodes.Call):
        for key, place in zip(call.named, call.key_ranges, strict=True):
            yield Mention(call.at.start + place.start, call.at.start + place.stop, key, "key", word)


def _guesses(text: str) -> Iterator[Mention]:
    """A faulty line still declares its names, and its other words may be uses."""
    head = _HEAD.match(text)
    role = head[1].lower().replace("let", "value") if head else "use"
    for word in _WORD.finditer(text, head.end() if head else 0):
        if not word["name"]:
            continue
        name, after = unquoted(word["name"]), word["after"].strip()
        if role in DECLARING:
            yield Mention(*word.span("name"), name, "template" if after == "(" else role)
            role = "parameter" if after == "(" else role if after == "," else "use"
        elif role == "parameter":
            yield Mention(*word.span("name"), name, role)
            role = role if after == "," else "use"
        elif after == "(":
            yield Mention(*word.span("name"), name.casefold(), "call")
        elif after != "=":
            yield Mention(*word.span("name"), name, "use")
