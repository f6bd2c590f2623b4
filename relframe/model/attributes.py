"""What may follow a component's data, as in `, label="Main pump"`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from attrs import frozen

from relframe.errors import listing, misspelt
from relframe.syntax import nodes
from relframe.syntax.source import Fault

if TYPE_CHECKING:
    from relframe.model.values import Values

Attributes = Sequence[tuple[nodes.Name, nodes.Expr]]


@frozen
class Attribute:
    """`read` checks the expression, and gives what the `Component` field of the same name holds.
    One that `is_text` names nothing in the model."""

    read: Callable[[nodes.Expr, Values], object]
    is_text: bool = False


def _label(written: nodes.Expr, values: Values) -> str:
    if not isinstance(written, nodes.Name):
        raise Fault("a label is text", nodes.place(written), 'put it in quotes: label="Pump 2"')
    return written.text


ATTRIBUTES = {"label": Attribute(_label, is_text=True)}


def read_attributes(attributes: Attributes, values: Values) -> dict[str, Any]:
    """The fields of a `Component`, by name."""
    for fault in unknown_attributes(attributes):
        raise fault
    return {key.text: ATTRIBUTES[key.text].read(written, values) for key, written in attributes}


def unknown_attributes(attributes: Attributes) -> Iterator[Fault]:
    for key, _ in attributes:
        if key.text not in ATTRIBUTES:
            hint = listing(ATTRIBUTES, "attributes")
            if near := misspelt(key.text, ATTRIBUTES):
                hint += f"; did you mean '{near}'?"
            yield Fault(f"a component has no attribute '{key.text}'", key.at, hint)


def is_text(key: nodes.Name) -> bool:
    return key.text in ATTRIBUTES and ATTRIBUTES[key.text].is_text


def misplaced_attribute(expression: nodes.Expr | None, values: Values) -> Fault | None:
    """An attribute inside the brackets of a law that has no parameter of that name."""
    for call in nodes.nodes_in(expression):
        if not isinstance(call, nodes.Call):
            continue
        law = values.vocabulary.get(call.word)
        own = {p.name.casefold() for form in law.forms() for p in form.parameters} if law else set()
        for key in call.named:
            if key in ATTRIBUTES and key not in own:
                message = f"'{key}' is an attribute of a component, not a parameter of {call.word}"
                hint = (
                    f"put it after the component's data: {call.word}(...), {key}=...; "
                    + listing(ATTRIBUTES, "attributes")
                )
                return Fault(message, call.key_at(key), hint)
    return None
