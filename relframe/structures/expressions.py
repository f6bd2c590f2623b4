"""What the Python builders pass around: pieces of a syntax tree, and the declarations they use."""

# ruff: noqa: SLF001
# Users hold Items and Values, so their fields are private. Only this module reads them.

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from relframe.arrays import refuse_times
from relframe.errors import RelframeError
from relframe.syntax import nodes
from relframe.syntax.names import name_fault
from relframe.syntax.printing import expression_text, statement_text
from relframe.syntax.source import tidy

# The structures that the grammar knows by name. Any other is read as a plain call.
GRAMMAR_WORDS = (
    *("series", "parallel", "kofn", "wkn", "standby", "cold", "switch", "network"),
    *("flow", "task", "always", "never"),
)


class Built:
    """An expression, the declaration that it names if any, and what was used to make them."""

    __slots__ = ("_declaration", "_expression", "_uses")
    __array_ufunc__ = None  # so that a NumPy number times an item reaches __rmul__

    def __init__(
        self,
        expression: nodes.Expr,
        uses: Sequence[Built] = (),
        declaration: nodes.Statement | None = None,
    ) -> None:
        self._expression, self._uses, self._declaration = expression, uses, declaration

    def __repr__(self) -> str:
        declared = self._declaration
        text = statement_text(declared) if declared else expression_text(self._expression)
        text = " ".join(text.split())
        return f"<{type(self).__name__} {text if len(text) <= 80 else text[:77] + '...'}>"


class Item(Built):
    """A component, block or structure. `n * item` makes n independent copies."""

    __slots__ = ()

    def __rmul__(self, count: Number) -> Item:
        uses = Uses([self])
        return Item(nodes.Binary("*", uses.number(count), self._expression), uses)


class Value(Built):
    """A law, a `let`, or arithmetic on them."""

    __slots__ = ()

    def _combine(self, operator: str, other: Any, swapped: bool = False) -> Value:
        uses = Uses([self])
        left, right = self._expression, uses.number(other)
        if swapped:
            left, right = right, left
        return Value(nodes.Binary(operator, left, right), uses)

    def __add__(self, other: Number) -> Value:
        return self._combine("+", other)

    def __radd__(self, other: Number) -> Value:
        return self._combine("+", other, swapped=True)

    def __sub__(self, other: Number) -> Value:
        return self._combine("-", other)

    def __rsub__(self, other: Number) -> Value:
        return self._combine("-", other, swapped=True)

    def __mul__(self, other: Number) -> Value:
        return NotImplemented if isinstance(other, Item) else self._combine("*", other)

    def __rmul__(self, other: Number) -> Value:
        return self._combine("*", other, swapped=True)

    def __truediv__(self, other: Number) -> Value:
        return self._combine("/", other)

    def __rtruediv__(self, other: Number) -> Value:
        return self._combine("/", other, swapped=True)

    def __pow__(self, other: Number) -> Value:
        return self._combine("^", other)

    def __rpow__(self, other: Number) -> Value:
        return self._combine("^", other, swapped=True)

    def __neg__(self) -> Value:
        return Value(nodes.Negation(self._expression), [self])


class Placeholder(Item, Value):
    """A template's argument, or a multiple of one. Only a use says if it is an item or a value."""

    __slots__ = ()

    def __mul__(self, other: Number) -> Value:
        return other.__rmul__(self) if isinstance(other, Placeholder) else super().__mul__(other)

    def __rmul__(self, count: Number) -> Placeholder:
        uses = Uses([self])
        return Placeholder(nodes.Binary("*", uses.number(count), self._expression), uses)


class Template(Built):
    """A block or a component that takes arguments. Calling it gives an item."""

    __slots__ = ()

    def __call__(self, *arguments: Number | Item, **named: Number | Item) -> Item:
        """One use. The arguments are items or values, in order or by name."""
        assert isinstance(self._expression, nodes.Name)
        uses = Uses([self])
        positional = tuple([uses.item_or_number(argument) for argument in arguments])
        keyed = {key.casefold(): uses.item_or_number(value) for key, value in named.items()}
        return Item(nodes.Call(self._expression.text.casefold(), positional, keyed), uses)


_FOR_TEXT = '; a unit is written measured(3, "years"), and a law law("exponential", mtbf=...)'

Number = float | Fraction | Decimal | Value
Pairs = Mapping[Any, Number] | Iterable[tuple[Any, Number]]


class Uses(list[Built]):
    """Turns a builder's arguments into expressions, and keeps those that its result uses."""

    __slots__ = ()

    def item(self, item: Any) -> nodes.Expr:
        if not isinstance(item, Item):
            hint = "; unpack a list with *" if isinstance(item, list | tuple) else ""
            raise RelframeError(f"expected a component, block or structure, not {item!r:.80}{hint}")
        self.append(item)
        return item._expression

    def number(self, value: Any) -> nodes.Expr:
        if type(value) in (float, int) and (1e-305 <= value <= 1e308 or value == 0):
            return value  # type: ignore[no-any-return]
        if isinstance(value, Value):
            if value._uses or value._declaration or type(value) is Placeholder:
                self.append(value)
            return value._expression
        refuse_times(value, "a value")  # NumPy's timedelta counts as a whole number
        if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
            hint = _FOR_TEXT if isinstance(value, str) else ""
            raise RelframeError(f"expected a number or a law, not {value!r:.80}{hint}")
        size: Any = abs(value) if isinstance(value, numbers.Rational) else math.fabs(value)
        if not (size == 0 or 1e-305 <= size <= 1e308):
            raise RelframeError(
                "a number must be finite, and 0 or between 1e-305 and 1e308 in size"
            )
        if isinstance(value, numbers.Integral):
            return int(value)
        if isinstance(value, Fraction | Decimal):
            return nodes.Binary("/", *value.as_integer_ratio())
        return float(value)

    def item_or_number(self, given: Any) -> nodes.Expr:
        return self.item(given) if isinstance(given, Item | list | tuple) else self.number(given)

    def pairs(self, pairs: Any, left: Callable[[Any], nodes.Expr]) -> tuple[nodes.Pair, ...]:
        """`key: number` for each entry. `left` reads the keys."""
        if isinstance(pairs, Mapping):
            pairs = pairs.items()
        else:
            pairs = rows_of(pairs, 2, "a mapping, or pairs")
        return tuple([nodes.Pair(left(key), self.number(value)) for key, value in pairs])

    def call(
        self,
        word: str,
        arguments: Iterable[nodes.Expr | nodes.Pair],
        named: Mapping[str, nodes.Expr] = nodes.NONE_NAMED,
    ) -> Item:
        """The structure `word(arguments, named)`, as the parser would give it."""
        kind = nodes.Structure if word in GRAMMAR_WORDS else nodes.Call
        return Item(kind(word, tuple(arguments), named), self)


def call_of(word: str, items: Sequence[Item], **named: Number) -> Item:
    """The structure `word(items, key=number)`."""
    uses = Uses()
    arguments = [uses.item(item) for item in items]
    return uses.call(word, arguments, {key: uses.number(value) for key, value in named.items()})


def declaration_of(built: object) -> nodes.Statement | None:
    """The declaration that a component, block or let names."""
    return built._declaration if isinstance(built, Built) else None


def declarations_used(roots: Sequence[Built], seen: set[Built]) -> list[nodes.Statement]:
    """Each declaration that the roots reach, before its users. It skips, and adds to, `seen`."""
    found: list[nodes.Statement] = []
    path: list[Built] = []
    unvisited = [iter(roots)]  # for the roots, and then for each step of the path
    while unvisited:
        built = next(unvisited[-1], None)
        if built is None:
            unvisited.pop()
            if path and (declaration := path.pop()._declaration):
                found.append(declaration)
        elif built not in seen:
            seen.add(built)
            if built._uses:
                path.append(built)
                unvisited.append(iter(built._uses))
            elif built._declaration:
                found.append(built._declaration)
    return found


def check_template_body(name: str, uses: Sequence[Built], own: Sequence[Placeholder]) -> None:
    """In the model's text only names are left, so they must mean what the Python objects did."""
    hidden = {expression_text(placeholder._expression) for placeholder in own}
    waiting = [(built, True) for built in uses]  # and whether it stands in the body itself
    seen = set(waiting)
    while waiting:
        built, in_body = waiting.pop()
        if type(built) is Placeholder and not built._uses and not (in_body and built in own):
            raise RelframeError(
                f"in the template {name!r}, the argument {expression_text(built._expression)} is "
                "used in another declaration; make that a template too, and pass it the argument"
            )
        if built._declaration and in_body and expression_text(built._expression) in hidden:
            raise RelframeError(
                f"the template {name!r} uses the model's {expression_text(built._expression)}, "
                "which its argument of that name would hide; rename the argument"
            )
        if type(built) is not Template:  # which was checked when it was made
            further = {(used, in_body and not built._declaration) for used in built._uses} - seen
            seen |= further
            waiting += further


def name_of(text: Any) -> nodes.Name:
    if type(text) is str and text.isascii() and text.isidentifier():
        return nodes.Name(text)
    if not isinstance(text, str):
        raise RelframeError(f"a name is a string, not {text!r}")
    if reason := name_fault(tidy(text)) or name_fault(text) or _line_break(text):
        raise RelframeError(f"{reason}: {text!r}")
    return nodes.Name(tidy(str(text)))


def _line_break(text: str) -> str:
    return "a name cannot contain a line break" if len(f"{text}.".splitlines()) > 1 else ""


def rows_of(rows: Any, size: int, what: str) -> list[Any]:
    """Rows of one size. `what` describes them in the error."""
    listed = list(rows) if isinstance(rows, Iterable) else [None]
    if not all(isinstance(row, tuple | list) and len(row) == size for row in listed):
        raise RelframeError(f"expected {what}")
    return listed
