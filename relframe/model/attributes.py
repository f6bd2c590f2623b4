"""What may follow a component's data, as in `, label="Main pump"`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from attrs import frozen

from relframe.errors import misspelt
from relframe.laws.base import Parameter
from relframe.laws.imprecise import Quantity
from relframe.model import upkeep
from relframe.model.domains import precise
from relframe.numerics.exact import Scalar
from relframe.syntax import nodes
from relframe.syntax.source import Fault

if TYPE_CHECKING:
    from relframe.model.values import Values

Attributes = Sequence[tuple[nodes.Name, nodes.Expr]]

RESOURCES = ("cost", "weight")  # a limit may name others
_DECAY = Parameter("decay", 0, 1)


@frozen
class Attribute:
    """`read` checks the expression and gives its value. One that `is_text` names nothing in
    the model."""

    read: Callable[[nodes.Expr, Values], object]
    is_text: bool = False


def _label(written: nodes.Expr, values: Values) -> str:
    if not isinstance(written, nodes.Name):
        raise Fault("a label is text", nodes.place(written), 'put it in quotes: label="Pump 2"')
    return written.text


def _decay(written: nodes.Expr, values: Values) -> Quantity:
    return values.quantity(written, _DECAY)


ATTRIBUTES = {
    "label": Attribute(_label, is_text=True),
    "decay": Attribute(_decay),
    **{key: Attribute(read) for key, read in upkeep.READERS.items()},
}
_MOST_AMOUNT = 1e300  # so that a million of them have a total


def amount(resource: str, written: nodes.Expr, values: Values) -> Scalar:
    """Of a resource, in a component or in a limit."""
    found = precise(values.value(written), Parameter(resource, 0), written)
    if found > _MOST_AMOUNT:
        raise Fault(f"{resource} must be at most {_MOST_AMOUNT:g}", nodes.place(written))
    return found


def restated(original: Attributes, new: Attributes) -> Attributes:
    """Those of a component that `under` redefines."""
    keys = {key.text for key, _ in new}
    if keys & upkeep.REPAIR_KEYS:
        keys |= upkeep.REPAIR_KEYS
    return [*(pair for pair in original if pair[0].text not in keys), *new]


def read_attributes(attributes: Attributes, values: Values) -> dict[str, Any]:
    """The fields of a `Component`, by name."""
    for fault in unknown_attributes(attributes, values.resources):
        raise fault
    read, resources = {}, []
    for key, written in attributes:
        if key.text in ATTRIBUTES:
            read[key.text] = ATTRIBUTES[key.text].read(written, values)
        else:
            resources.append((key.text, amount(key.text, written, values)))
    return {
        "label": read.get("label", ""),
        "decay": read.get("decay"),
        "upkeep": upkeep.upkeep_of(read, {key.text: key.at for key, _ in attributes}),
        "resources": tuple(resources),
    }


_OF_A_LAW = ("mtbf", "mttf", "rate", "lambda")
_OTHER_WORDS = {
    **dict.fromkeys(("test_interval", "proof_test", "interval"), "test"),
    **dict.fromkeys(("repair_time", "mrt"), "mttr"),
    **dict.fromkeys(("description", "name"), "label"),
    "price": "cost",
}


def unknown_attributes(attributes: Attributes, resources: Collection[str]) -> Iterator[Fault]:
    for key, _ in attributes:
        if key.text not in ATTRIBUTES and key.text not in resources:
            known = [*ATTRIBUTES, *resources]
            hint = _listed(resources)
            if key.text in _OF_A_LAW:
                hint = (
                    f"it belongs to the law, before the attributes: ~ exponential({key.text}=...)"
                )
            elif near := _OTHER_WORDS.get(key.text) or misspelt(key.text, known):
                hint += f"; did you mean '{near}'?"
            else:
                hint += "; any other resource needs a limit that names it"
            yield Fault(f"a component has no attribute '{key.text}'", key.at, hint)


def _listed(resources: Collection[str]) -> str:
    return f"the attributes are {', '.join([*ATTRIBUTES, *resources])}"


def is_text(key: nodes.Name) -> bool:
    return key.text in ATTRIBUTES and ATTRIBUTES[key.text].is_text


def misplaced_attribute(expression: nodes.Expr | None, values: Values) -> Fault | None:
    """An attribute inside the brackets of a law that has no parameter of that name."""
    for call in nodes.nodes_in(expression):
        if type(call) is not nodes.Call:
            continue
        law = values.vocabulary.get(call.word)
        own = {p.name.casefold() for form in law.forms() for p in form.parameters} if law else set()
        for key in call.named:
            if (key in ATTRIBUTES or key in values.resources) and key not in own:
                message = f"'{key}' is an attribute of a component, not a parameter of {call.word}"
                hint = (
                    f"put it after the component's data: {call.word}(...), {key}=...; "
                    + _listed(values.resources)
                )
                return Fault(message, call.key_at(key), hint)
    return None
