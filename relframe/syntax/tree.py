"""Turns what the grammar matches into syntax nodes, as the parser goes."""

from __future__ import annotations

import sys
from functools import lru_cache
from typing import Any, NamedTuple

from lark import Transformer

from relframe.syntax import nodes
from relframe.syntax.decoding import ENCODING_HINT
from relframe.syntax.explain import odd_character
from relframe.syntax.lexer import Token
from relframe.syntax.names import name_fault, option_key, theory_key, unquoted
from relframe.syntax.numbers import literal
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span

_ONE_WAY_ENDINGS = (">", "→")


class _Wrapped(NamedTuple):
    """An expression in brackets or after a plus sign. These make no node, so they are part of
    the span of whatever holds the expression."""

    expression: nodes.Expr
    at: Span


class _Named(NamedTuple):
    key: Token
    value: nodes.Expr


def _bare(part: Any) -> Any:
    return part.expression if type(part) is _Wrapped else part


def _between(first: Token, last: Token) -> Span:
    return Span(first.source, first.start_pos, last.end_pos)


def _from(first: Token, last: Any) -> Span:
    """From a token to the end of an expression."""
    return Span(first.source, first.start_pos, last.at.end)


def _name_text(token: Token) -> str:
    text = token.value
    if text.isidentifier():
        return text
    if text.startswith('"'):
        text = unquoted(text)
        if reason := name_fault(text):
            raise Fault(reason, token.at, ENCODING_HINT if "\x1b" in text else "")
        return text
    index = _first_odd_character(text)
    offset = token.start_pos + index
    raise odd_character(text[index], Span(token.source, offset, offset + 1))


def _first_odd_character(text: str) -> int:
    if not text[0].isidentifier():
        return 0
    return next(index for index, letter in enumerate(text) if not f"_{letter}".isidentifier())


def _name(token: Token) -> nodes.Name:
    return nodes.Name(_name_text(token), token.at)


def _theory_name(token: Token) -> nodes.Name:
    return nodes.Name(theory_key(token.value), token.at)


@lru_cache(maxsize=1024)
def _shared(key_ranges: tuple[range, ...]) -> tuple[range, ...]:
    """The calls of a large model are laid out alike, so they can share one tuple."""
    return key_ranges


def _call(kind: type[nodes.Call], parts: list[Any]) -> nodes.Call:
    word, *arguments, closer = parts
    positional: list[nodes.Expr | nodes.Pair] = []
    named: dict[str, nodes.Expr] = {}
    key_ranges: list[range] = []
    for argument in arguments:
        if type(argument) is not _Named:
            positional.append(_bare(argument))
            continue
        token = argument.key
        key = sys.intern(unquoted(token.value).casefold())
        if key in named:
            raise Fault(f"'{key}' is given twice", token.at)
        named[key] = argument.value
        key_ranges.append(range(token.start_pos - word.start_pos, token.end_pos - word.start_pos))
    text = sys.intern(_name_text(word).casefold())
    return kind(text, tuple(positional), named, _between(word, closer), _shared(tuple(key_ranges)))


class TreeBuilder(Transformer[Token, Any]):
    """One method for each rule of the grammar. `parts` are the rule's own rules and those
    terminals that it calls by name."""

    def start(self, statements: list[nodes.Statement]) -> tuple[nodes.Statement, ...]:
        return tuple(statements)

    def lone_expression(self, parts: list[Any]) -> Any:
        return _bare(parts[0])

    def let(self, parts: list[Any]) -> nodes.Let:
        keyword, name, value = parts
        return nodes.Let(_name(name), _bare(value), _from(keyword, value))

    def block(self, parts: list[Any]) -> nodes.Block:
        keyword, name, value = parts
        is_system = keyword.type == "SYSTEM"
        return nodes.Block(_name(name), _bare(value), is_system, _from(keyword, value))

    def component(self, parts: list[Any]) -> nodes.Component:
        keyword, *names, word, value = parts
        form = sys.intern(word.value.lower())
        return nodes.Component(tuple(map(_name, names)), form, _bare(value), _from(keyword, value))

    def states_component(self, parts: list[Any]) -> nodes.Component:
        keyword, *names, states = parts
        return nodes.Component(tuple(map(_name, names)), "states", states, _from(keyword, states))

    def states(self, parts: list[Any]) -> nodes.Call:
        return _call(nodes.Call, parts)

    def theory(self, parts: list[Any]) -> nodes.Theory:
        keyword, name, *bracketed = parts
        options = tuple(bracketed[:-1])  # all but the closing bracket
        return nodes.Theory(_theory_name(name), options, _between(keyword, parts[-1]))

    def option(self, parts: list[Token]) -> tuple[nodes.Name, str]:
        key, value = parts
        return nodes.Name(option_key(key.value), key.at), unquoted(value.value)

    def under(self, parts: list[Any]) -> nodes.Under:
        keyword, theories, *body, closer = parts
        return nodes.Under(theories, tuple(body), _between(keyword, closer))

    def theory_names(self, tokens: list[Token]) -> tuple[nodes.Name, ...]:
        return tuple(map(_theory_name, tokens))

    def binary(self, parts: list[Any]) -> nodes.Binary:
        left, sign, right = parts
        operator = sign.value.replace("–", "-")
        return nodes.Binary(operator, _bare(left), _bare(right), left.at.through(right.at))

    def signed(self, parts: list[Any]) -> nodes.Negation | _Wrapped:
        sign, operand = parts
        if sign.type == "PLUS":
            return _Wrapped(_bare(operand), _from(sign, operand))
        return nodes.Negation(_bare(operand), _from(sign, operand))

    def bracketed(self, parts: list[Any]) -> _Wrapped:
        opener, inside, closer = parts
        return _Wrapped(_bare(inside), _between(opener, closer))

    def number(self, tokens: list[Token]) -> nodes.Number:
        at = tokens[0].at
        return nodes.Number(literal(tokens[0].value.replace("–", "-"), at), at)

    def name(self, tokens: list[Token]) -> nodes.Name:
        return _name(tokens[0])

    def call(self, parts: list[Any]) -> nodes.Call:
        return _call(nodes.Call, parts)

    def triangle(self, parts: list[Any]) -> nodes.Call:
        opener, *corners, closer = parts
        return nodes.Call("triangular", tuple(map(_bare, corners)), {}, _between(opener, closer))

    def structure(self, parts: list[Any]) -> nodes.Call:
        return _call(nodes.Structure, parts)

    def network(self, parts: list[Any]) -> nodes.Network:
        word, source, target, *links, closer = parts
        return nodes.Network(source, target, tuple(links), _between(word, closer))

    def link(self, parts: list[Any]) -> nodes.Link:
        tail, arrow, head, item = parts
        two_way = not arrow.value.endswith(_ONE_WAY_ENDINGS)
        return nodes.Link(tail, two_way, head, _bare(item), tail.at.through(item.at))

    def node(self, tokens: list[Token]) -> nodes.Name:
        token = tokens[0]
        return _name(token) if token.type == "NAME" else nodes.Name(token.value, token.at)

    def named(self, parts: list[Any]) -> _Named:
        key, value = parts
        return _Named(key, _bare(value))

    def pair(self, parts: list[Any]) -> nodes.Pair:
        left, right = parts
        return nodes.Pair(_bare(left), _bare(right), left.at.through(right.at))
