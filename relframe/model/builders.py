"""Python functions that write a syntax tree. `Model` then checks it exactly as it checks a file.

A structure's own builder is in its module.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from typing import Any

import numpy as np
from attrs import evolve

from relframe.errors import RelframeError
from relframe.laws.units import is_unit
from relframe.structures.expressions import (
    GRAMMAR_WORDS,
    Built,
    Pairs,
    Placeholder,
    Template,
    Uses,
    check_template_body,
    declaration_of,
    declarations_used,
    name_of,
)
from relframe.structures.expressions import Item as Item
from relframe.structures.expressions import Number as Number
from relframe.structures.expressions import Value as Value
from relframe.syntax import nodes
from relframe.syntax.names import option_key, theory_key
from relframe.syntax.spans import NOWHERE

Duration = Number | timedelta | np.timedelta64

_WORD = re.compile(r"[^\W\d][\w-]*")


def law(name: str, /, *arguments: Number | Pairs, **named: Number) -> Value:
    """A law, or a function such as ln. `empirical` takes {value: level}, and `mixture` and
    `consensus` take {law: weight}."""
    word = _word(name, "a law").casefold()
    if word in GRAMMAR_WORDS or "-" in word:
        raise RelframeError(f"'{name}' is not a law")
    uses = Uses()
    positional: tuple[nodes.Expr | nodes.Pair, ...] = ()
    if len(arguments) == 1 and (word == "empirical" or isinstance(arguments[0], Mapping | list)):
        positional = uses.pairs(arguments[0], uses.number)
    elif arguments:
        positional = tuple([uses.number(a) for a in arguments])
    keyed = {key.casefold(): uses.number(value) for key, value in named.items()}
    return Value(nodes.Call(word, positional, keyed), uses)


def measured(value: Number, unit: str) -> Value:
    """A number or a law with a unit: `measured(5, "years")`, `measured(450, "FIT")` or
    `measured(2, "per year")`."""
    words = unit.split() if isinstance(unit, str) else []
    per = len(words) == 2 and words[0].casefold() == "per"
    if len(words) != (2 if per else 1) or not is_unit(words[-1]):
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
    shared: bool = False,
    **attributes: Duration,
) -> Item:
    """One physical item, with one of a lifetime, `works`, `fails` and `states`, or with no data.

    `label` describes it in diagrams and reports. A `shared` one is not copied with what holds it.
    Other attributes are as in a file, such as `mttr=8` or `cost=120`; a time may be a timedelta.
    """
    uses, own = Uses(), name_of(name)
    value: nodes.Expr | None
    if lifetime is not None and works is None and fails is None and states is None:
        form, value = "~", uses.number(lifetime)  # the usual case, kept quick
    else:
        given = {"~": lifetime, "works": works, "fails": fails, "states": states}
        form = _form(name, given)
        value = _data(form, given[form], uses) if form else None
    stated = _attributes(label, attributes, uses)
    return Item(own, uses, nodes.Component((own,), form, value, NOWHERE, (), stated, shared))


def component_template(
    name: str,
    lifetime: Callable[..., Value] | None = None,
    *,
    works: Callable[..., Number] | None = None,
    fails: Callable[..., Number] | None = None,
    states: Callable[..., Pairs] | None = None,
    label: str = "",
    **attributes: Duration | Callable[..., Duration],
) -> Template:
    """A component whose data are a function of arguments. Each call of it is a new copy.

    The function is called once, with a placeholder for each of its parameters. An attribute is a
    value, or a function of the same arguments.
    """
    uses, own = Uses(), name_of(name)
    given = {"~": lifetime, "works": works, "fails": fails, "states": states}
    form = _form(name, given)
    parameters, placeholders, data = _traced(name, given.get(form))
    value = _data(form, data, uses)
    values = {key: a(*placeholders) if callable(a) else a for key, a in attributes.items()}
    stated = _attributes(label, values, uses)
    check_template_body(name, uses, placeholders)
    declaration = nodes.Component((own,), form, value, NOWHERE, parameters, stated)
    return Template(own, uses, declaration)


def block(name: str, item: Item, *, shared: bool = False) -> Item:
    """A named structure: one physical item, with an importance of its own.

    A `shared` one is not copied with what holds it.
    """
    uses, own = Uses(), name_of(name)
    return Item(own, uses, nodes.Block(own, uses.item(item), is_system=False, shared=shared))


def block_template(name: str, body: Callable[..., Item]) -> Template:
    """A structure that is a function of items and values. A call of it stands for its body.

    The function is called once, with a placeholder for each of its parameters.
    """
    uses, own = Uses(), name_of(name)
    parameters, placeholders, item = _traced(name, body)
    value = uses.item(item)
    check_template_body(name, uses, placeholders)
    return Template(own, uses, nodes.Block(own, value, is_system=False, parameters=parameters))


def _form(name: str, given: Mapping[str, object]) -> str:
    forms = [form for form, data in given.items() if data is not None]
    if len(forms) > 1:
        raise RelframeError(
            f"the data of component {name!r} are exactly one of lifetime, works, fails, states"
        )
    return forms[0] if forms else ""


def _data(form: str, data: Any, uses: Uses) -> nodes.Expr:
    if form == "states":
        return nodes.Call("states", uses.pairs(data, uses.number), nodes.NONE_NAMED)
    return uses.number(data)


def _attributes(
    label: str, others: Mapping[str, Duration], uses: Uses
) -> tuple[tuple[nodes.Name, nodes.Expr], ...]:
    if label == "" and not others:
        return ()
    stated = [(name_of(key.casefold()), uses.number(_duration(v))) for key, v in others.items()]
    if label == "":
        return tuple(stated)
    try:
        return ((nodes.Name("label"), name_of(label)), *stated)
    except RelframeError:
        raise RelframeError(f"a label is one line of text, not {label!r:.80}") from None


def _traced(name: str, function: Any) -> tuple[tuple[nodes.Name, ...], list[Placeholder], Any]:
    """A function's parameters, a placeholder for each, and what it makes of those."""
    found = list(inspect.signature(function).parameters.values()) if callable(function) else []
    plain = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    if not found or any(p.kind not in plain or p.default is not p.empty for p in found):
        raise RelframeError(
            f"the template {name!r} needs a function of one or more plain arguments, "
            "without defaults"
        )
    parameters = tuple(name_of(parameter.name) for parameter in found)
    placeholders = [Placeholder(parameter) for parameter in parameters]
    return parameters, placeholders, function(*placeholders)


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
    under: Mapping[str, Iterable[Item | Value | Template]],
    unit: str | None,
    mission: Duration | None,
    common: Mapping[str, Item],
    limits: Mapping[str, Number],
) -> tuple[nodes.Statement, ...]:
    """The statements of a model: each declaration that the systems use, before its users."""
    if not all(isinstance(given, Mapping) for given in (systems, options, under, common, limits)):
        raise RelframeError(
            "a Model's systems, options, under, common and limits are each a mapping from names"
        )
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
            if declared.shared:
                raise RelframeError(f"the shared block {name!r} needs a system of another name")
            promoted[declared] = evolve(declared, is_system=True)
        else:
            roots.append(Item(label, (), nodes.Block(label, value, is_system=True)))
    groups = [nodes.Common(name_of(name), roots.item(group)) for name, group in common.items()]
    bounds = [
        nodes.Limit(nodes.Name(name_of(name).text.casefold()), roots.number(most))
        for name, most in limits.items()
    ]
    seen: set[Built] = set()
    statements += [promoted.get(s, s) for s in declarations_used(roots, seen)]
    statements += [*groups, *bounds]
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


def _duration(time: Duration) -> Number:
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
