"""Turns what the grammar matches into syntax nodes, as the parser goes."""

from __future__ import annotations

import re
import sys
import unicodedata
from typing import Any

from lark import Transformer

from relframe.syntax import nodes
from relframe.syntax.decoding import ENCODING_HINT
from relframe.syntax.lexer import Token
from relframe.syntax.names import name_fault, option_key, theory_key
from relframe.syntax.numbers import literal
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span

_ESCAPE = re.compile(r'\\(["\\])')
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"


def _unquoted(text: str) -> str:
    return _ESCAPE.sub(r"\1", text[1:-1]) if text[0] == '"' else text


def _name(token: Token) -> nodes.Name:
    text = token.value
    if text.isidentifier():
        return nodes.Name(text, token.at)
    if text[0] == '"':
        text = _unquoted(text)
        if reason := name_fault(text):
            raise Fault(reason, token.at, ENCODING_HINT if "\x1b" in text else "")
        return nodes.Name(text, token.at)
    index = next(i for i, c in enumerate(text) if not (("_" if i else "") + c).isidentifier())
    raise odd_character(
        text[index], Span(token.at.source, token.at.start + index, token.at.start + index + 1)
    )


def odd_character(character: str, at: Span) -> Fault:
    hint = "a name with such a character goes in double quotes"
    if character in _SUPERSCRIPTS:
        hint = "write a power with ^"
    elif character in "\x1b\ufffd":  # the escapes of ISO 2022, and what a wrong decoding leaves
        hint = ENCODING_HINT
    elif character in "\"'“”„‘’":
        return Fault("this quote is never closed", at, "a quoted name ends on its own line")
    label = unicodedata.name(character, f"U+{ord(character):04X}").lower()
    return Fault(f"unexpected character '{character}' ({label})", at, hint)


def _call(kind: type[nodes.Call], word: Token, arguments: list[Any]) -> nodes.Call:
    named: dict[str, nodes.Expr] = {}
    places, positional = [], []
    for argument in arguments:
        if type(argument) is not tuple:
            positional.append(argument)
            continue
        token, value = argument
        key = sys.intern(_unquoted(token.value).casefold())
        if key in named:
            raise Fault(f"'{key}' is given twice", token.at)
        named[key] = value
        places.append(token.at)
    text = sys.intern(_name(word).text.casefold())
    return kind(text, tuple(positional), named, word.at, tuple(places))


class TreeBuilder(Transformer[Token, Any]):
    """One method for each rule of the grammar."""

    def start(self, statements: list[nodes.Statement]) -> tuple[nodes.Statement, ...]:
        return tuple(statements)

    def lone_expression(self, parts: list[nodes.Expr]) -> nodes.Expr:
        return parts[0]

    def let(self, parts: list[Any]) -> nodes.Let:
        return nodes.Let(_name(parts[0]), parts[1])

    def block(self, parts: list[Any]) -> nodes.Block:
        return nodes.Block(_name(parts[1]), parts[2], parts[0].type == "SYSTEM")

    def component(self, parts: list[Any]) -> nodes.Component:
        *names, form, value = parts
        return nodes.Component(tuple(map(_name, names)), sys.intern(form.value.lower()), value)

    def states_component(self, parts: list[Any]) -> nodes.Component:
        split = next(i for i, part in enumerate(parts) if part.type == "STATES")
        states = _call(nodes.Call, parts[split], parts[split + 1 :])
        return nodes.Component(tuple(map(_name, parts[:split])), "states", states)

    def theory(self, parts: list[Any]) -> nodes.Theory:
        return nodes.Theory(self.theory_names(parts[:1])[0], tuple(parts[1:]))

    def option(self, parts: list[Token]) -> tuple[nodes.Name, str]:
        return nodes.Name(option_key(parts[0].value), parts[0].at), _unquoted(parts[1].value)

    def under(self, parts: list[Any]) -> nodes.Under:
        return nodes.Under(parts[0], tuple(parts[1:]))

    def theory_names(self, tokens: list[Token]) -> tuple[nodes.Name, ...]:
        return tuple(nodes.Name(theory_key(token.value), token.at) for token in tokens)

    def binary(self, parts: list[Any]) -> nodes.Binary:
        left, operator, right = parts
        return nodes.Binary(operator.value.replace("–", "-"), left, right, left.at)

    def signed(self, parts: list[Any]) -> nodes.Expr:
        operand: nodes.Expr = parts[1]
        return operand if parts[0].value == "+" else nodes.Negation(operand, parts[0].at)

    def number(self, tokens: list[Token]) -> nodes.Number:
        at = tokens[0].at
        return nodes.Number(literal(tokens[0].value.replace("–", "-"), at), at)

    def name(self, tokens: list[Token]) -> nodes.Name:
        return _name(tokens[0])

    def call(self, parts: list[Any]) -> nodes.Call:
        return _call(nodes.Call, parts[0], parts[1:])

    def triangle(self, parts: list[Any]) -> nodes.Call:
        return nodes.Call("triangular", tuple(parts[1:]), {}, parts[0].at)

    def structure(self, parts: list[Any]) -> nodes.Call:
        return _call(nodes.Structure, parts[0], parts[1:])

    def network(self, parts: list[Any]) -> nodes.Network:
        return nodes.Network(parts[1], parts[2], tuple(parts[3:]), parts[0].at)

    def link(self, parts: list[Any]) -> nodes.Link:
        tail, arrow, head, item = parts
        return nodes.Link(tail, arrow.value[-1] not in ">→", head, item)

    def node(self, tokens: list[Token]) -> nodes.Name:
        token = tokens[0]
        return _name(token) if token.type == "NAME" else nodes.Name(token.value, token.at)

    def named(self, parts: list[Any]) -> tuple[Token, nodes.Expr]:
        return parts[0], parts[1]

    def pair(self, parts: list[Any]) -> nodes.Pair:
        return nodes.Pair(parts[0], parts[1], parts[0].at)
