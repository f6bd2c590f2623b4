"""Matches the arguments of a call to a law's parameters, by any of their names."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from attrs import evolve

from relframe.laws.base import Law, Parameter
from relframe.laws.imprecise import Quantity, calculate
from relframe.laws.piecewise import Empirical, Piecewise
from relframe.laws.smooth import (
    Beta,
    Exponential,
    ExponentialByMean,
    Gamma,
    Gaussian,
    Lognormal,
    Normal,
    Weibull,
)
from relframe.model import hints
from relframe.syntax import nodes
from relframe.syntax.source import Fault

_NORMAL_95 = 1.6448536269514722  # the 95% point of the standard normal law

# The power that each parameter has of the dimension of the law's values.
_ROLES: Mapping[type[Law], Sequence[int]] = {
    Exponential: (-1,),
    ExponentialByMean: (1,),
    Weibull: (1, 0),
    Gamma: (0, 1),
    Normal: (1, 1),
    Gaussian: (1, 1),
    Lognormal: (0, 0),
    Beta: (0, 0),
}


class Slot(NamedTuple):
    """A parameter as a call names it. `role` is None in a plugin's law, which takes any
    dimension. `convert` turns the argument into the law's own parameter."""

    parameter: Parameter
    role: int | None
    convert: Callable[[Quantity], Quantity] | None = None


class Binding(NamedTuple):
    """The form of a law that a call means, and for each slot, where its argument is."""

    law: Law
    places: Sequence[tuple[int, Slot]]


_MEDIAN = Slot(Parameter("median", 0, strict=True), 1, lambda median: calculate("ln", median))
_ERROR_FACTOR = Slot(
    Parameter("error_factor", 1, strict=True),
    0,
    lambda factor: calculate("/", calculate("ln", factor), _NORMAL_95),
)
# Further names for all of a law's parameters, which a call can give only by name.
_SPELLINGS: Mapping[type[Law], Sequence[Sequence[str | Slot]]] = {
    Exponential: [("lambda",)],
    ExponentialByMean: [("mtbf",), ("mttf",)],
    Weibull: [("eta", "beta"), ("eta", "shape"), ("scale", "beta")],
    Lognormal: [(_MEDIAN, _ERROR_FACTOR), (_MEDIAN, "sigma"), ("mu", _ERROR_FACTOR)],
}


def bind(law: Law, call: nodes.Call, count: int) -> Binding:
    """Raises a Fault if the call's `count` arguments fit no form of the law."""
    if isinstance(law, Empirical):
        return Binding(law, list(enumerate(_slots(law, count))))
    own, further = _forms(law)
    usage, known = "write " + " or ".join(usages_of(law, call.word)), keys_of(law)
    for key in call.named:
        if key not in known:
            hint = hints.key_hint(call, key, known, "parameters")
            raise Fault(f"{call.word} has no parameter '{key}'", call.key_at(key), hint)
    given = len(call.arguments)
    if law.names_required and given:
        message = f"{call.word} needs its parameters by name, since tools disagree on them"
        raise Fault(message, call.at, hints.comma_hint(call.at, usage) if call.named else usage)
    for form, slots in own if given else own + further:
        names = _names(slots)
        if len(names) == count and set(names[given:]) == set(call.named):
            keys = [*names[:given], *call.named]
            return Binding(form, [(keys.index(n), s) for n, s in zip(names, slots, strict=True)])
    too_many = count > sum(len(slots) for _, slots in own)
    if call.at.text.startswith("<") and not too_many:
        hint = "write <lowest, likeliest, highest>; a range with no likeliest value is linear(a, b)"
        raise Fault("an estimate has three numbers", call.at, hint)
    hint = hints.comma_hint(call.at, usage) if too_many else usage
    raise Fault(f"{call.word} has the wrong arguments", call.at, hint)


def usages_of(law: Law, word: str) -> list[str]:
    """How a law is called by this word, in each of its forms."""
    if isinstance(law, Empirical):
        return [f"{word}(value: probability, ...)"]
    mark = "=..." if law.names_required else ""
    usages = [f"{word}({', '.join(n + mark for n in _names(s))})" for _, s in _forms(law)[0]]
    if type(law) is Lognormal:
        usages.append(f"{word}(median=..., error_factor=...)")
    return usages


def keys_of(law: Law) -> list[str]:
    """All the names that its arguments may have."""
    if isinstance(law, Empirical):
        return []
    own, further = _forms(law)
    return [*dict.fromkeys(name for _, slots in own + further for name in _names(slots))]


def _forms(law: Law) -> tuple[list[tuple[Law, list[Slot]]], list[tuple[Law, list[Slot]]]]:
    """Under their parameters' own names, and under further ones."""
    own = [(form, _slots(form, len(form.parameters))) for form in law.forms()]
    return own, [(form, spelt) for form, slots in own for spelt in _spellings(form, slots)]


def _names(slots: Sequence[Slot]) -> list[str]:
    return [slot.parameter.name.casefold() for slot in slots]


def _slots(law: Law, count: int) -> list[Slot]:
    roles: Sequence[int | None] = _ROLES.get(type(law), [None] * count)
    if isinstance(law, Piecewise):
        roles = (1, 0) * (count // 2) if isinstance(law, Empirical) else [1] * count
    return [Slot(p, role) for p, role in zip(law.parameters_for(count), roles, strict=True)]


def _spellings(law: Law, slots: Sequence[Slot]) -> list[list[Slot]]:
    return [
        [
            slot._replace(parameter=evolve(slot.parameter, name=new))
            if isinstance(new, str)
            else new
            for slot, new in zip(slots, spelling, strict=True)
        ]
        for spelling in _SPELLINGS.get(type(law), ())
    ]
