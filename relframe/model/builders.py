"""Python functions that write a syntax tree. `Model` then checks it exactly as it checks a file.

A structure's own builder is in its module.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from relframe.errors import RelframeError
from relframe.structures.expressions import (
    GRAMMAR_WORDS,
    NO_NAMES,
    Built,
    Pairs,
    Uses,
    declaration_of,
    declarations_used,
    name_of,
)
from relframe.structures.expressions import Item as Item
from relframe.structures.expressions import Number as Number
from relframe.structures.expressions import Value as Value
from relframe.syntax import nodes
from relframe.syntax.names import option_key, theory_key
from relframe.syntax.parser import parse_expression
from relframe.syntax.source import Fault

_WORD = re.compile(r"[^\W\d][\w-]*")


def law(name: str, /, *arguments: Number | Pairs, **named: Number) -> Value:
    """A law, or one of the functions ln, exp and sqrt. `empirical` takes {value: level}."""
    word = _word(name, "a law").casefold()
    if word in GRAMMAR_WORDS or "-" in word:
        raise RelframeError(f"'{name}' is not a law")
    uses = Uses()
    if word == "empirical" and len(arguments) == 1:
        return Value(nodes.Call(word, uses.pairs(arguments[0], uses.number), NO_NAMES), uses)
    positional = tuple([uses.number(a) for a in arguments]) if arguments else ()
    keyed = {key.casefold(): uses.number(value) for key, value in named.items()}
    return Value(nodes.Call(word, positional, keyed), uses)


def measured(value: Number, unit: str) -> Value:
    """A number or a law with a unit: `measured(5, "years")`, `measured(450, "FIT")` or
    `measured(2, "per year")`."""
    words = unit.split() if isinstance(unit, str) else []
    per = len(words) == 2 and words[0].casefold() == "per"
    if len(words) != (2 if per else 1) or not _is_unit(words[-1]):
        raise RelframeError(
            f"{unit!r} is not a unit; the units are s, min, h, d, week, month and year, "
            "also spelt out, each of those after 'per', and FIT and FPMH"
        )
    uses = Uses()
    return Value(nodes.Measured(uses.number(value), nodes.Name(words[-1]), per), uses)


def let(name: str, value: Number) -> Value:
    """A named value, which `values=` and `sweep` can then override."""
    uses = Uses()
    label = name_of(name)
    return Value(label, uses, nodes.Let(label, uses.number(value)))


def component(
    name: str,
    lifetime: Value | None = None,
    *,
    works: Number | None = None,
    fails: Number | None = None,
    states: Pairs | None = None,
    label: str = "",
) -> Item:
    """One physical item, with one of a lifetime, `works`, `fails` and `states`, or with no data.
    `label` describes it in diagrams and reports."""
    if len([data for data in (lifetime, works, fails, states) if data is not None]) > 1:
        raise RelframeError(f"component {name!r} takes just one of lifetime, works, fails, states")
    uses = Uses()
    value: nodes.Expr | None
    if lifetime is not None:
        form, value = "~", uses.number(lifetime)
    elif states is not None:
        form, value = "states", nodes.Call("states", uses.pairs(states, uses.number), NO_NAMES)
    elif works is None and fails is None:
        form, value = "", None
    else:
        form = "fails" if works is None else "works"
        value = uses.number(fails if works is None else works)
    own = name_of(name)
    attributes = () if label == "" else ((nodes.Name("label"), name_of(label)),)
    return Item(own, uses, nodes.Component((own,), form, value, attributes=attributes))


def block(name: str, item: Item) -> Item:
    """A named structure: one physical item, with an importance of its own."""
    uses = Uses()
    label = name_of(name)
    return Item(label, uses, nodes.Block(label, uses.item(item), is_system=False))


def structure(word: str, /, *arguments: Number | Item, **named: Number) -> Item:
    """Any structure by its word, such as a plugin's, with the arguments that it has in a file."""
    word = _word(word, "a structure").casefold()
    if word == "network":
        raise RelframeError("build a network with relframe.network")
    uses = Uses()
    positional = [uses.item_or_number(argument) for argument in arguments]
    keyed = {key.casefold(): uses.number(value) for key, value in named.items()}
    return uses.call(word, positional, keyed)


def statements_of(
    systems: Mapping[str, Item],
    theory: str | None,
    options: Mapping[str, object],
    under: Mapping[str, Iterable[Item | Value]],
    unit: str | None = None,
    mission: Number | timedelta | np.timedelta64 | None = None,
) -> tuple[nodes.Statement, ...]:
    """The statements of a model: each declaration that the systems use, before its users."""
    if not all(isinstance(given, Mapping) for given in (systems, options, under)):
        raise RelframeError("a Model's systems, options and under are each a mapping from names")
    statements: list[nodes.Statement] = []
    if theory or options:
        if not theory:
            raise RelframeError("a Model's options need its theory")
        pairs = tuple(
            (nodes.Name(option_key(_word(key, "an option"))), name_of(str(value)).text)
            for key, value in options.items()
        )
        statements.append(nodes.Theory(nodes.Name(theory_key(_word(theory, "a theory"))), pairs))
    roots = Uses()
    if unit is not None:
        statements.append(nodes.Unit(nodes.Name(_word(unit, "a unit"))))
    if mission is not None:
        statements.append(nodes.Mission(roots.number(_duration(mission))))
    promoted: dict[nodes.Statement, nodes.Statement] = {}
    for name, item in systems.items():
        label, value = name_of(name), roots.item(item)
        declared = declaration_of(item)
        if isinstance(declared, nodes.Block) and declared.name.text == label.text:
            promoted[declared] = nodes.Block(label, declared.value, is_system=True)
        else:
            roots.append(Item(label, (), nodes.Block(label, value, is_system=True)))
    seen: set[Built] = set()
    statements += [promoted.get(s, s) for s in declarations_used(roots, seen)]
    for name, redefined in under.items():
        variants = list(redefined) if isinstance(redefined, Iterable) else [redefined]
        if not all(map(declaration_of, variants)):
            raise RelframeError("'under' takes components and lets that redefine the model's")
        theories = (nodes.Name(theory_key(_word(name, "a theory"))),)
        statements.append(nodes.Under(theories, tuple(declarations_used(variants, set(seen)))))
    return tuple(statements)


def literal(value: Number) -> nodes.Expr:
    """A number or a value as an expression. The lets that it names are the model's own."""
    return Uses().number(value)


def _is_unit(word: str) -> bool:
    """Whether a file could have it after a number."""
    try:
        return word.isalpha() and isinstance(parse_expression(f"1 {word}"), nodes.Measured)
    except Fault:
        return False


def _duration(time: Number | timedelta | np.timedelta64) -> Number:
    if isinstance(time, timedelta):
        return measured(time / timedelta(hours=1), "hours")
    if isinstance(time, np.timedelta64):
        if np.datetime_data(time.dtype)[0] in ("Y", "M", "generic"):
            raise RelframeError(f"{time!r} has no fixed length; use relframe.measured")
        return measured(float(time / np.timedelta64(1, "h")), "hours")
    return time


def _word(text: Any, what: str) -> str:
    if not isinstance(text, str) or not (text.isidentifier() or _WORD.fullmatch(text)):
        raise RelframeError(f"{text!r} is not the name of {what}")
    return text
