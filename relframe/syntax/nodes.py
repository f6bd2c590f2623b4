"""The syntax tree. `at` spans a node's whole text, or is NOWHERE in a model built in Python.

Nodes compare by identity, since comparing by value would recurse.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction

from attrs import frozen

from relframe.syntax.spans import NOWHERE as NOWHERE
from relframe.syntax.spans import Span


@frozen(eq=False)
class Number:
    """A literal. A float stands for the shortest decimal that prints it."""

    value: int | float | Fraction
    at: Span = NOWHERE


@frozen(eq=False)
class Name:
    text: str
    at: Span = NOWHERE


@frozen(eq=False, repr=False)
class Negation:
    operand: Expr
    at: Span = NOWHERE


@frozen(eq=False, repr=False)
class Binary:
    operator: str
    left: Expr
    right: Expr
    at: Span = NOWHERE


@frozen(eq=False, repr=False)
class Pair:
    left: Expr
    right: Expr
    at: Span = NOWHERE


@frozen(eq=False, repr=False)
class Call:
    """A law or a function. `named_at` has the place of each key of `named`."""

    word: str
    arguments: tuple[Expr | Pair, ...]
    named: Mapping[str, Expr]
    at: Span = NOWHERE
    named_at: tuple[Span, ...] = ()

    def key_at(self, key: str) -> Span:
        return self.named_at[list(self.named).index(key)] if self.named_at else NOWHERE


@frozen(eq=False, repr=False)
class Structure(Call):
    """A call of one of the structure words."""


@frozen(eq=False, repr=False)
class Link:
    tail: Name
    two_way: bool
    head: Name
    item: Expr
    at: Span = NOWHERE


@frozen(eq=False, repr=False)
class Network:
    source: Name
    target: Name
    links: tuple[Link, ...]
    at: Span = NOWHERE


# The Python builders leave numbers bare, which halves the objects in a large model.
Expr = int | float | Number | Name | Negation | Binary | Call | Network


@frozen(eq=False)
class Let:
    name: Name
    value: Expr
    at: Span = NOWHERE


@frozen(eq=False)
class Component:
    """`form` is "~", "works", "fails" or "states"."""

    names: tuple[Name, ...]
    form: str
    value: Expr
    at: Span = NOWHERE


@frozen(eq=False)
class Block:
    name: Name
    value: Expr
    is_system: bool
    at: Span = NOWHERE


@frozen(eq=False)
class Theory:
    name: Name
    options: tuple[tuple[Name, str], ...]
    at: Span = NOWHERE


@frozen(eq=False)
class Under:
    theories: tuple[Name, ...]
    body: tuple[Statement, ...]
    at: Span = NOWHERE


Statement = Let | Component | Block | Theory | Under


def place(node: Expr | Pair) -> Span:
    return NOWHERE if isinstance(node, int | float) else node.at


def names_in(expression: Expr) -> Iterator[str]:
    """The names that an expression uses."""
    return (node.text for node in nodes_in(expression) if isinstance(node, Name))


def nodes_in(expression: Expr) -> Iterator[Expr | Pair]:
    stack: list[Expr | Pair] = [expression]
    while stack:
        node = stack.pop()
        yield node
        if isinstance(node, Call):
            stack += [*node.arguments, *node.named.values()]
        elif isinstance(node, Binary | Pair):
            stack += [node.left, node.right]
        elif isinstance(node, Negation):
            stack.append(node.operand)
        elif isinstance(node, Network):
            stack += [link.item for link in node.links]
