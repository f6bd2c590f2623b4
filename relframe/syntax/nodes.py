"""The syntax tree. `at` spans a node's whole text, or is NOWHERE in a model built in Python.

Brackets that only group belong to the node around them: in `(a + b) * c` the sum spans `a + b`,
and the product all of it. So `at.text` of a number or a name is just that, as it was typed.

Nodes compare by identity, since comparing by value would recurse.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction

from attrs import field, frozen

from relframe.syntax.spans import NOWHERE as NOWHERE
from relframe.syntax.spans import Span


@frozen(eq=False, weakref_slot=False)
class Number:
    """A literal. A float stands for the shortest decimal that prints it."""

    value: int | float | Fraction
    at: Span = NOWHERE


@frozen(eq=False, weakref_slot=False)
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
class Measured:
    """`5 years`, or with `per`, `2 per year`. The unit is the word as it was typed."""

    value: Expr
    unit: Name
    per: bool = False
    at: Span = NOWHERE


@frozen(eq=False, repr=False)
class Pair:
    left: Expr
    right: Expr
    at: Span = NOWHERE


@frozen(eq=False, repr=False)
class Call:
    """A law or a function. `key_ranges` has the place of each key of `named`, counted from `at`."""

    word: str
    arguments: tuple[Expr | Pair, ...]
    named: Mapping[str, Expr]
    at: Span = NOWHERE
    key_ranges: tuple[range, ...] = ()

    def key_at(self, key: str) -> Span:
        if not self.key_ranges:
            return NOWHERE
        within = self.key_ranges[list(self.named).index(key)]
        return Span(self.at.source, self.at.start + within.start, self.at.start + within.stop)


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
Expr = int | float | Number | Name | Negation | Binary | Measured | Call | Network
NONE_NAMED: Mapping[str, Expr] = {}  # for all the calls with no named argument, to save memory


@frozen(eq=False)
class Let:
    name: Name
    value: Expr
    at: Span = NOWHERE


@frozen
class Shelved:
    """Where in its statement a value stands that names nothing. The trees of a million
    components would not fit in 2 GB, so far into a file they are read again when wanted."""

    start: int
    end: int
    has_unit: bool

    def within(self, statement: Span) -> Span:
        return Span(statement.source, statement.start + self.start, statement.start + self.end)


@frozen(eq=False)
class Component:
    """`form` is "~", "works", "fails" or "states"; or empty, without a `value`, for no data.
    A template has `parameters`. The keys of `attributes` are in lower case."""

    names: tuple[Name, ...]
    form: str
    held: Expr | Shelved | None = field(alias="value")
    at: Span = NOWHERE
    parameters: tuple[Name, ...] = ()
    attributes: tuple[tuple[Name, Expr], ...] = ()
    shared: bool = False

    @property
    def value(self) -> Expr | None:
        if not isinstance(self.held, Shelved):
            return self.held
        from relframe.syntax.parser import expression_at  # which imports this module

        return expression_at(self.held.within(self.at))


@frozen(eq=False)
class Block:
    name: Name
    value: Expr
    is_system: bool
    at: Span = NOWHERE
    parameters: tuple[Name, ...] = ()
    shared: bool = False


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


@frozen(eq=False)
class Unit:
    """`unit years`."""

    name: Name
    at: Span = NOWHERE


@frozen(eq=False)
class Mission:
    value: Expr
    at: Span = NOWHERE


@frozen(eq=False)
class Include:
    """`include "path"`, or `include "path" as alias`."""

    path: Name
    alias: Name | None = None
    at: Span = NOWHERE


@frozen(eq=False)
class Common:
    """`common seals = beta_factor(a, b, 0.1)`."""

    name: Name
    value: Expr
    at: Span = NOWHERE


@frozen(eq=False)
class Limit:
    """`limit cost <= 130`. The resource's name is in lower case, as an attribute's key is."""

    name: Name
    value: Expr
    at: Span = NOWHERE


Statement = Let | Component | Block | Theory | Under | Unit | Mission | Include | Common | Limit


@frozen(eq=False)
class Comment:
    """From its `#` to the end of the line. Comments stand beside the tree, not in it."""

    text: str
    at: Span = NOWHERE


def place(node: Expr | Pair) -> Span:
    return NOWHERE if isinstance(node, int | float) else node.at


def names_in(expression: Expr | None) -> Iterator[str]:
    """The names that an expression uses."""
    return (node.text for node in nodes_in(expression) if isinstance(node, Name))


def is_plain(expression: Expr) -> bool:
    """Whether it has no unit, and names nothing that might have one."""
    return not any(isinstance(node, Measured | Name) for node in nodes_in(expression))


def nodes_in(expression: Expr | None) -> Iterator[Expr | Pair]:
    stack: list[Expr | Pair] = [] if expression is None else [expression]
    while stack:
        node = stack.pop()
        yield node
        if isinstance(node, Call):
            stack += [*node.arguments, *node.named.values()]
        elif isinstance(node, Binary | Pair):
            stack += [node.left, node.right]
        elif isinstance(node, Negation):
            stack.append(node.operand)
        elif isinstance(node, Measured):
            stack.append(node.value)
        elif isinstance(node, Network):
            stack += [link.item for link in node.links]
