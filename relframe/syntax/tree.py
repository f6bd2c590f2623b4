"""Turns what the grammar matches into syntax nodes, as the parser goes."""

from __future__ import annotations

import sys
from collections.abc import Container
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

SHELVING_FROM = 4_000_000  # an offset in a file
_FORMS = {"TILDE": "~", "WORKS": "works", "FAILS": "fails"}
_ONE_WAY_ENDINGS = (">", "→")


class _Wrapped(NamedTuple):
    """An expression in brackets or after a plus sign. These make no node, so they are part of
    the span of whatever holds the expression."""

    expression: nodes.Expr
    at: Span


class _Named(NamedTuple):
    key: Token
    value: nodes.Expr
    at: Span  # of the value, with any brackets around it


class _Parameters(NamedTuple):
    names: tuple[nodes.Name, ...]
    at: Span  # of the closing bracket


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
        return sys.intern(text)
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


def _key(token: Token, earlier: Container[str]) -> str:
    key = sys.intern(unquoted(token.value).casefold())
    if key in earlier:
        raise Fault(f"'{key}' is given twice", token.at)
    return key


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
        named[_key(token, named)] = argument.value
        key_ranges.append(range(token.start_pos - word.start_pos, token.end_pos - word.start_pos))
    text, at = sys.intern(_name_text(word).casefold()), _between(word, closer)
    return kind(text, tuple(positional), named or nodes.NONE_NAMED, at, _shared(tuple(key_ranges)))


_shared_shelf = lru_cache(maxsize=1024)(nodes.Shelved)


def _shelved(call: nodes.Call, first: int) -> nodes.Call | nodes.Shelved:
    kinds = set(map(type, nodes.nodes_in(call)))
    # How a raised dot is read depends on the whole file.
    if nodes.Name in kinds or nodes.Network in kinds or not call.at.text.isascii():
        return call
    return _shared_shelf(call.at.start - first, call.at.end - first, nodes.Measured in kinds)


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
        shared = parts[0].type == "SHARED"
        keyword, name, *template, value = parts[1:] if shared else parts
        parameters = template[0].names if template else ()
        is_system, at = keyword.type == "SYSTEM", _from(parts[0], value)
        return nodes.Block(_name(name), _bare(value), is_system, at, parameters, shared)

    def component(self, parts: list[Any]) -> nodes.Component:
        names: list[nodes.Name] = []
        attributes: dict[str, tuple[nodes.Name, nodes.Expr]] = {}
        form = ""
        value: nodes.Expr | nodes.Shelved | None = None
        parameters: tuple[nodes.Name, ...] = ()
        for part in parts:
            if type(part) is Token:
                if part.type == "NAME":
                    names.append(_name(part))
                elif part.type in _FORMS:
                    form = _FORMS[part.type]
            elif type(part) is _Parameters:
                parameters = part.names
            elif type(part) is _Named:
                key = _key(part.key, attributes)
                attributes[key] = nodes.Name(key, part.key.at), part.value
            else:
                form, value = form or "states", _bare(part)
        at, shared = _from(parts[0], parts[-1]), parts[0].type == "SHARED"
        if at.start > SHELVING_FROM and type(value) is nodes.Call and not parameters:
            value = _shelved(value, at.start)
        return nodes.Component(
            tuple(names), form, value, at, parameters, tuple(attributes.values()), shared
        )

    def parameters(self, tokens: list[Token]) -> _Parameters:
        *names, closer = tokens
        return _Parameters(tuple(map(_name, names)), closer.at)

    def unit(self, tokens: list[Token]) -> nodes.Unit:
        return nodes.Unit(_name(tokens[1]), _between(*tokens))

    def mission(self, parts: list[Any]) -> nodes.Mission:
        keyword, value = parts
        return nodes.Mission(_bare(value), _from(keyword, value))

    def include(self, tokens: list[Token]) -> nodes.Include:
        alias = _name(tokens[-1]) if len(tokens) > 2 else None
        return nodes.Include(_name(tokens[1]), alias, _between(tokens[0], tokens[-1]))

    def common(self, parts: list[Any]) -> nodes.Common:
        keyword, name, value = parts
        return nodes.Common(_name(name), _bare(value), _from(keyword, value))

    def limit(self, parts: list[Any]) -> nodes.Limit:
        keyword, name, value = parts
        resource = nodes.Name(_name_text(name).casefold(), name.at)
        return nodes.Limit(resource, _bare(value), _from(keyword, value))

    def measured(self, parts: list[Any]) -> nodes.Measured:
        value, unit = parts
        return nodes.Measured(_bare(value), _name(unit), False, value.at.through(unit.at))

    def rate(self, parts: list[Any]) -> nodes.Measured:
        value, _, unit = parts
        return nodes.Measured(_bare(value), _name(unit), True, value.at.through(unit.at))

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
        operator = "/" if sign.type == "PER" else sign.value.replace("–", "-")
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
        return _Named(key, _bare(value), value.at)

    def pair(self, parts: list[Any]) -> nodes.Pair:
        left, right = parts
        return nodes.Pair(_bare(left), _bare(right), left.at.through(right.at))
