"""What operators, units and calls make of values that are already worked out."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from relframe.laws import units
from relframe.laws.base import Law, Parameter
from relframe.laws.imprecise import Imprecise, Quantity, any_imprecise, calculate, whole_range
from relframe.laws.piecewise import Empirical
from relframe.laws.smooth import Exponential, Lognormal
from relframe.model import evidence, hints, lifetimes
from relframe.model.dimensions import (
    PLAIN,
    Cause,
    Power,
    Sized,
    Term,
    Value,
    antilogarithm_power,
    common_power,
    logarithm_after,
    mismatch,
    noun,
    power_after,
    power_of,
    require,
    sized,
    value_of,
)
from relframe.model.domains import Written, as_quantity, hold, pairs_in, precise
from relframe.model.law_calls import Binding
from relframe.structures.component import Lifetime
from relframe.syntax import nodes
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span

_LITERALS = (float, int)
_WEIGHT = Parameter("a weight", 0, 1)


def applied(operator: str, terms: Sequence[Term], written: Sequence[Written], at: Span) -> Term:
    """An operator or a function of numbers."""
    power = power_after(operator, terms, at)
    value = _calculated(operator, [value_of(term) for term in terms], written, at)
    if not power and (logarithm_of := logarithm_after(operator, terms)):
        return Sized(value, PLAIN, logarithm_of=logarithm_of)
    return sized(value, power)


def _calculated(
    operator: str, values: Sequence[Value], written: Sequence[Written], at: Span
) -> Value:
    if operator in ("+", "-", "*", "/") and any(map(_is_only_a_lifetime, values)):
        return lifetimes.operated(operator, values, at)
    try:
        return calculate(operator, *map(as_quantity, values, written))
    except ArithmeticError as problem:
        raise Fault(str(problem), at) from None


def _is_only_a_lifetime(value: Value) -> bool:
    """Other laws are taken as imprecise values, until their place asks for a lifetime."""
    return isinstance(value, Lifetime) and (
        any_imprecise(value.parameters) or lifetimes.is_endless(value)
    )


def in_unit(node: nodes.Measured, term: Term, model_unit: str) -> Term:
    """The value of `node.value` with the unit that follows it."""
    word, value = node.unit.text, value_of(term)
    if power_of(term) and not node.per:
        raise Fault(f"this is already {noun(power_of(term))}, so it cannot take '{word}'", node.at)
    size = units.size_of(word, model_unit, node.per)
    try:
        if isinstance(value, _LITERALS):
            value = units.converted(value, word, model_unit, node.per)
        elif isinstance(value, Lifetime) and isinstance(node.value, nodes.Call):
            value = lifetimes.moved(value, size.factor, 0)
        elif size.factor != 1:
            value = _calculated("*", [value, size.factor], [node.value, node], node.at)
    except ArithmeticError as problem:
        raise Fault(str(problem), node.at) from None
    return sized(value, power_of(term) + size.power)


def written_arguments(call: nodes.Call, law: Law | None) -> list[Written]:
    """The expressions in a call of a law, or else of a function, with pairs taken apart."""
    if isinstance(law, Empirical):
        pairs = pairs_in(call, "value: level")
    elif law is None and call.word == "mixture":
        pairs = pairs_in(call, "law: weight")
    elif law is None and call.word == "consensus":
        return evidence.consensus_arguments(call)
    else:
        return [*call.arguments, *call.named.values()]
    return [side for pair in pairs for side in (pair.left, pair.right)]


def law_of(binding: Binding, call: nodes.Call, arguments: Sequence[Term]) -> Term:
    """The law with these arguments, which has the dimension that they give its values."""
    law, places = binding
    parameters: list[Quantity] = []
    written: Sequence[Written] = ()
    power: Power = PLAIN
    cause = None
    for index, (parameter, role, convert) in places:
        argument = arguments[index]
        if type(argument) is float and not convert and parameter.low < argument < parameter.high:
            parameters.append(argument)  # most arguments of a large model
            continue
        if isinstance(argument, Sized) and not argument.power:
            if type(law) is Lognormal and parameter.name == "mu":
                power = antilogarithm_power(argument)
            argument = argument.value
        elif isinstance(argument, Sized):
            written = written or written_arguments(call, law)
            name = f"{law.name}: {parameter.name}"
            if role == 0 or (role and power and argument.power != power * role):
                hint = hints.LOGARITHM_HINT if name == "lognormal: mu" else ""
                at = nodes.place(written[index])
                raise mismatch(name, power * role, argument.power, at, hint)
            if role:
                power, cause = argument.power * role, Cause(name, written[index], role)
            argument = argument.value
        if not (isinstance(argument, _LITERALS) and parameter.low < argument < parameter.high):
            written = written or written_arguments(call, law)
            argument = as_quantity(argument, written[index])
            # A let may switch a failure mode off, where a 0 in its place is a slip.
            if not (type(law) is Exponential and argument == 0 and _has_name(written[index])):
                hold(argument, parameter, written[index], f"{law.name}: ")
        try:
            parameters.append(convert(argument) if convert else argument)
        except ArithmeticError as problem:
            raise Fault(str(problem), call.at) from None
    if type(law).check is not Law.check and (reason := law.check(*map(whole_range, parameters))):
        if any_imprecise(parameters):
            reason += ", over the whole range of each"
        raise Fault(reason, call.at)
    life = Lifetime(law, tuple(parameters))
    return Sized(life, power, cause) if power else life


def _has_name(written: Written) -> bool:
    if isinstance(written, nodes.Pair):
        return False
    return any(nodes.names_in(written))


def _mixture(call: nodes.Call, arguments: Sequence[Term]) -> Term:
    lives, weights = [], []
    pairs = pairs_in(call, "law: weight")
    for pair, term, weight in zip(pairs, arguments[::2], arguments[1::2], strict=True):
        law, at = value_of(term), nodes.place(pair.left)
        if not isinstance(law, Lifetime | Imprecise):
            hint = "the law comes before its weight, and a life of exactly x is fixed(x)"
            raise Fault("a mixture is made of laws, not of numbers", at, hint)
        lives.append(lifetimes.as_lifetime(law, at))
        plain = require(weight, PLAIN, "mixture: a weight", pair.right)
        weights.append(precise(plain, _WEIGHT, pair.right, "mixture: "))
    power = common_power(map(power_of, arguments[::2]), "a mixture", call.at)
    cause = next((term.cause for term in arguments[::2] if isinstance(term, Sized)), None)
    return sized(lifetimes.mixed(lives, weights, call.at), power, cause)


# The calls that are neither laws with a fixed list of parameters nor functions of one number.
FORMS: Mapping[str, Callable[[nodes.Call, Sequence[Term]], Term]] = {
    "mixture": _mixture,
    "observed": evidence.observed,
    "consensus": evidence.consensus,
    "centroid": evidence.centroid,
    "onisawa": evidence.onisawa,
}
