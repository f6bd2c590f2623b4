"""Python functions that write a syntax tree. `Model` then checks it exactly as it checks a file."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from relframe.arrays import refuse_times
from relframe.errors import RelframeError
from relframe.model.values import STRUCTURE_WORDS
from relframe.syntax import nodes
from relframe.syntax.names import name_fault, option_key, theory_key
from relframe.syntax.printing import expression_text, statement_text
from relframe.syntax.source import tidy

_NO_NAMES: dict[str, nodes.Expr] = {}
_WORD = re.compile(r"[^\W\d][\w-]*")


class _Built:
    """An expression, the declaration that it names if any, and what was used to make them."""

    __slots__ = ("_declaration", "_expression", "_uses")
    __array_ufunc__ = None  # so that a NumPy number times an item reaches __rmul__

    def __init__(
        self,
        expression: nodes.Expr,
        uses: Sequence[_Built] = (),
        declaration: nodes.Statement | None = None,
    ) -> None:
        self._expression, self._uses, self._declaration = expression, uses, declaration

    def __repr__(self) -> str:
        declared = self._declaration
        text = statement_text(declared) if declared else expression_text(self._expression)
        text = " ".join(text.split())
        return f"<{type(self).__name__} {text if len(text) <= 80 else text[:77] + '...'}>"


class Item(_Built):
    """A component, block or structure. `n * item` makes n independent copies."""

    __slots__ = ()

    def __rmul__(self, count: Number) -> Item:
        uses: list[_Built] = [self]
        return Item(nodes.Binary("*", _number(count, uses), self._expression), uses)


class Value(_Built):
    """A law, a `let`, or arithmetic on them."""

    __slots__ = ()

    def _combine(self, operator: str, other: Any, swapped: bool = False) -> Value:
        uses: list[_Built] = [self]
        sides = [self._expression, _number(other, uses)]
        return Value(nodes.Binary(operator, sides[swapped], sides[not swapped]), uses)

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


Number = float | Fraction | Decimal | Value
Pairs = Mapping[Any, Number] | Iterable[tuple[Any, Number]]


def law(name: str, /, *arguments: Number | Pairs, **named: Number) -> Value:
    """A law, or one of the functions ln, exp and sqrt. `empirical` takes {value: level}."""
    word = _word(name, "a law").casefold()
    if word in STRUCTURE_WORDS or "-" in word:
        raise RelframeError(f"'{name}' is not a law")
    uses: list[_Built] = []
    if word == "empirical" and len(arguments) == 1:
        return Value(nodes.Call(word, _pairs(arguments[0], _number, uses), _NO_NAMES), uses)
    positional = tuple([_number(a, uses) for a in arguments]) if arguments else ()
    keyed = {key.casefold(): _number(value, uses) for key, value in named.items()}
    return Value(nodes.Call(word, positional, keyed), uses)


def let(name: str, value: Number) -> Value:
    """A named value, which `values=` and `sweep` can then override."""
    uses: list[_Built] = []
    label = _name(name)
    return Value(label, uses, nodes.Let(label, _number(value, uses)))


def component(
    name: str,
    lifetime: Value | None = None,
    *,
    works: Number | None = None,
    fails: Number | None = None,
    states: Pairs | None = None,
) -> Item:
    """One physical item, with exactly one of a lifetime, `works`, `fails` and `states`."""
    if (lifetime is None) + (works is None) + (fails is None) + (states is None) != 3:
        raise RelframeError(
            f"component {name!r} needs exactly one of lifetime, works, fails, states"
        )
    uses: list[_Built] = []
    value: nodes.Expr
    if lifetime is not None:
        form, value = "~", _number(lifetime, uses)
    elif states is not None:
        form, value = "states", nodes.Call("states", _pairs(states, _number, uses), _NO_NAMES)
    else:
        form = "fails" if works is None else "works"
        value = _number(fails if works is None else works, uses)
    label = _name(name)
    return Item(label, uses, nodes.Component((label,), form, value))


def block(name: str, item: Item) -> Item:
    """A named structure: one physical item, with an importance of its own."""
    uses: list[_Built] = []
    label = _name(name)
    return Item(label, uses, nodes.Block(label, _item(item, uses), is_system=False))


def series(*items: Item) -> Item:
    """Works while all the items work."""
    return _structure("series", items)


def parallel(*items: Item) -> Item:
    """Works while any item works."""
    return _structure("parallel", items)


def kofn(k: Number, *items: Item) -> Item:
    """Works while at least k of the items work."""
    uses: list[_Built] = []
    arguments = (_number(k, uses), *[_item(item, uses) for item in items])
    return Item(nodes.Structure("kofn", arguments, _NO_NAMES), uses)


def wkn(weights: Pairs, *, need: Number | None = None, fail: Number | None = None) -> Item:
    """Works while the working weight reaches `need`, or the failed weight stays below `fail`."""
    if (need is None) == (fail is None):
        raise RelframeError("wkn needs exactly one of need= and fail=")
    uses: list[_Built] = []
    named = {"fail": _number(fail, uses)} if need is None else {"need": _number(need, uses)}
    return Item(nodes.Structure("wkn", _pairs(weights, _item, uses), named), uses)


def standby(*units: Item, decay: Number = 0, switch: Number | Item | None = None) -> Item:
    """One unit at a time, in order. A waiting unit ages at the rate `decay`."""
    return _structure("standby", [*units, *_switch(switch)], decay=decay)


def cold(*units: Item, switch: Number | Item | None = None) -> Item:
    """Standby in which a waiting unit does not age."""
    return _structure("cold", [*units, *_switch(switch)])


def network(source: str | int, target: str | int, links: Iterable[Sequence[Any]]) -> Item:
    """Works while working links lead to the target. A link is (a, "--" or "->", b, item)."""
    uses: list[_Built] = []
    made = []
    for link in _tuples(links, 4, "links of the form (node, '--' or '->', node, item)"):
        tail, arrow, head, item = link
        if arrow not in ("--", "->"):
            raise RelframeError(f"a link's arrow is '--' or '->', not {arrow!r}")
        made.append(
            nodes.Link(_name(str(tail)), arrow == "--", _name(str(head)), _item(item, uses))
        )
    return Item(nodes.Network(_name(str(source)), _name(str(target)), tuple(made)), uses)


def flow(item: Item, *, demand: Number) -> Item:
    """A multi-state system in which a series carries the least of its items."""
    return _structure("flow", [item], demand=demand)


def task(item: Item, *, demand: Number) -> Item:
    """A multi-state system in which the items of a series work on a task in turn."""
    return _structure("task", [item], demand=demand)


def always() -> Item:
    """An item that is certain to work, and is in no cut set or path set."""
    return _structure("always", [])


def never() -> Item:
    """An item that is certain to have failed, and is in no cut set or path set."""
    return _structure("never", [])


def statements_of(
    systems: Mapping[str, Item],
    theory: str | None,
    options: Mapping[str, object],
    under: Mapping[str, Iterable[Item | Value]],
) -> tuple[nodes.Statement, ...]:
    """The statements of a model: each declaration that the systems use, before its users."""
    if not all(isinstance(given, Mapping) for given in (systems, options, under)):
        raise RelframeError("a Model's systems, options and under are each a mapping from names")
    statements: list[nodes.Statement] = []
    if theory or options:
        if not theory:
            raise RelframeError("a Model's options need its theory")
        pairs = tuple(
            (nodes.Name(option_key(_word(key, "an option"))), _name(str(value)).text)
            for key, value in options.items()
        )
        statements.append(nodes.Theory(nodes.Name(theory_key(_word(theory, "a theory"))), pairs))
    roots: list[_Built] = []
    promoted: dict[nodes.Statement, nodes.Statement] = {}
    for name, item in systems.items():
        label, value = _name(name), _item(item, roots)
        declared = item._declaration
        if isinstance(declared, nodes.Block) and declared.name.text == label.text:
            promoted[declared] = nodes.Block(label, declared.value, is_system=True)
        else:
            roots.append(Item(label, (), nodes.Block(label, value, is_system=True)))
    seen: set[_Built] = set()
    statements += [promoted.get(s, s) for s in _declarations(roots, seen)]
    for name, redefined in under.items():
        variants = list(redefined) if isinstance(redefined, Iterable) else [redefined]
        if not all(isinstance(v, _Built) and v._declaration for v in variants):
            raise RelframeError("'under' takes components and lets that redefine the model's")
        theories = (nodes.Name(theory_key(_word(name, "a theory"))),)
        statements.append(nodes.Under(theories, tuple(_declarations(variants, set(seen)))))
    return tuple(statements)


def literal(value: Number) -> nodes.Expr:
    """A number or a value as an expression. The lets that it names are the model's own."""
    return _number(value, [])


def _declarations(roots: Sequence[_Built], seen: set[_Built]) -> list[nodes.Statement]:
    found: list[nodes.Statement] = []
    stack = [(iter(roots), _Built(0))]
    while stack:
        for built in stack[-1][0]:
            if built not in seen:
                seen.add(built)
                if built._uses:
                    stack.append((iter(built._uses), built))
                    break
                if built._declaration:
                    found.append(built._declaration)
        else:
            if declaration := stack.pop()[1]._declaration:
                found.append(declaration)
    return found


def _structure(word: str, items: Sequence[Item], **named: Number) -> Item:
    uses: list[_Built] = []
    arguments = tuple([_item(item, uses) for item in items])
    keyed = {key: _number(value, uses) for key, value in named.items()}
    return Item(nodes.Structure(word, arguments, keyed), uses)


def _switch(switch: Number | Item | None) -> list[Item]:
    if switch is None:
        return []
    uses: list[_Built] = []
    argument = _item(switch, uses) if isinstance(switch, Item) else _number(switch, uses)
    return [Item(nodes.Structure("switch", (argument,), _NO_NAMES), uses)]


def _name(text: Any) -> nodes.Name:
    if type(text) is str and text.isascii() and text.isidentifier():
        return nodes.Name(text)
    if not isinstance(text, str):
        raise RelframeError(f"a name is a string, not {text!r}")
    if reason := name_fault(tidy(text)) or name_fault(text) or _line_break(text):
        raise RelframeError(f"{reason}: {text!r}")
    return nodes.Name(tidy(str(text)))


def _line_break(text: str) -> str:
    return "a name cannot contain a line break" if len(f"{text}.".splitlines()) > 1 else ""


def _word(text: Any, what: str) -> str:
    if not isinstance(text, str) or not (text.isidentifier() or _WORD.fullmatch(text)):
        raise RelframeError(f"{text!r} is not the name of {what}")
    return text


def _item(item: Any, uses: list[_Built]) -> nodes.Expr:
    if type(item) is not Item:
        hint = "; unpack a list with *" if isinstance(item, list | tuple) else ""
        raise RelframeError(f"expected a component, block or structure, not {item!r:.80}{hint}")
    uses.append(item)
    return item._expression


def _number(value: Any, uses: list[_Built]) -> nodes.Expr:
    if type(value) in (float, int) and (1e-305 <= value <= 1e308 or value == 0):
        return value  # type: ignore[no-any-return]
    if type(value) is Value:
        if value._uses or value._declaration:
            uses.append(value)
        return value._expression
    refuse_times(value, "a value")  # NumPy's timedelta counts as a whole number
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise RelframeError(f"expected a number or a law, not {value!r:.80}")
    size: Any = abs(value) if isinstance(value, numbers.Rational) else math.fabs(value)
    if not (size == 0 or 1e-305 <= size <= 1e308):
        raise RelframeError("a number must be finite, and 0 or between 1e-305 and 1e308 in size")
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, Fraction | Decimal):
        return nodes.Binary("/", *value.as_integer_ratio())
    return float(value)


def _tuples(rows: Any, size: int, what: str) -> list[Any]:
    listed = list(rows) if isinstance(rows, Iterable) else [None]
    if not all(isinstance(row, tuple | list) and len(row) == size for row in listed):
        raise RelframeError(f"expected {what}")
    return listed


def _pairs(pairs: Any, left: Any, uses: list[_Built]) -> tuple[nodes.Pair, ...]:
    rows = pairs.items() if isinstance(pairs, Mapping) else _tuples(pairs, 2, "a mapping, or pairs")
    return tuple([nodes.Pair(left(key, uses), _number(value, uses)) for key, value in rows])
