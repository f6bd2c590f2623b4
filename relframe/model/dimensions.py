"""Tells times, rates and plain numbers apart. Every value is already in the model's unit."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

from relframe.laws.imprecise import Imprecise, Quantity
from relframe.laws.units import LETTERS, is_unit
from relframe.model import hints
from relframe.numerics import exact
from relframe.structures.component import Lifetime
from relframe.syntax import nodes
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span

if TYPE_CHECKING:
    from relframe.model.declarations import Declarations

# A law stays a Lifetime until its place says whether it is one, or an imprecise value.
Value = Quantity | Lifetime

# A dimension is a power of time. A plain number fits anywhere.
Power = int | Fraction
PLAIN, TIME, RATE = 0, 1, -1

_HINTS: dict[tuple[Power, Power], str] = {
    (RATE, TIME): "a mean time between failures is written exponential(mtbf=...)",
    (TIME, RATE): "a constant failure rate is written ~ exponential(rate=...)",
    (PLAIN, RATE): (
        "a rate goes in ~ exponential(rate=...), not after 'fails'; a rate times a time is a plain "
        "number if both have their unit, as in 20 FIT * 8760 h"
    ),
    (PLAIN, TIME): (
        "a mean life is written ~ exponential(mtbf=...); a time over a time is a plain number "
        "if both have their unit, as in 8 h / (1 year)"
    ),
}


class Cause(NamedTuple):
    """The argument that gave a law its dimension, and the power that it has in a lifetime."""

    name: str
    written: nodes.Expr | nodes.Pair
    power: Power


class Sized(NamedTuple):
    """A value that is not a plain number. A dimension that `is_implied`, where no unit was written,
    keeps the value out of the wrong place, but does not pass on through arithmetic. The logarithm
    of a time or rate is plain, but keeps that power as `logarithm_of` for whatever undoes it."""

    value: Value
    power: Power
    cause: Cause | None = None
    is_implied: bool = False
    logarithm_of: Power = PLAIN


Term = Value | Sized


def sized(value: Value, power: Power, cause: Cause | None = None) -> Term:
    return Sized(value, power, cause) if power else value


def value_of(term: Term) -> Value:
    return term.value if isinstance(term, Sized) else term


def power_of(term: Term) -> Power:
    return term.power if isinstance(term, Sized) and not term.is_implied else PLAIN


def noun(power: Power) -> str:
    nouns: dict[Power, str] = {PLAIN: "a plain number", TIME: "a time", RATE: "a rate"}
    return nouns.get(power, f"a time to the power {power}")


def mismatch(what: str, wanted: Power, found: Power, at: Span, hint: str = "") -> Fault:
    return Fault(f"{what} must be {noun(wanted)}, not {noun(found)}", at, hint)


def require(term: Term, wanted: Power, what: str, written: nodes.Expr | nodes.Pair) -> Value:
    """The value, if it is plain or has the wanted dimension."""
    if not isinstance(term, Sized):
        return term
    if term.power in (wanted, PLAIN):
        return term.value
    found = term.power
    if term.cause and wanted:
        what, written, role = term.cause
        wanted, found = wanted * role, found * role
    is_data = wanted != PLAIN or what in ("'works'", "'fails'")
    hint = _HINTS.get((wanted, found), "") if is_data else ""
    raise mismatch(what, wanted, found, nodes.place(written), hint)


def common_power(powers: Iterable[Power], what: str, at: Span) -> Power:
    """That of things which must be alike, where a plain number takes the others' dimension."""
    first, *others = [*dict.fromkeys(power for power in powers if power)] or [PLAIN]
    if others:
        raise Fault(f"{what} cannot have both {noun(first)} and {noun(others[0])}", at)
    return first


def power_after(operator: str, operands: Sequence[Term], at: Span) -> Power:
    """The dimension of an operation's result."""
    powers = [power_of(operand) for operand in operands]
    if operator == "exp" and not any(powers):
        return antilogarithm_power(operands[0])
    if not any(powers) or operator == "ln":
        return PLAIN
    if operator in ("+", "-", "negate"):
        return common_power(powers, "a sum", at)
    if operator in ("*", "/"):
        return powers[0] + powers[1] if operator == "*" else powers[0] - powers[1]
    if operator == "sqrt":
        return Fraction(powers[0], 2)
    if powers[-1]:
        what = "an exponent" if operator == "^" else f"the argument of {operator}"
        hint = "give a rate's time its unit too, as in 20 FIT * 8760 h" if powers[-1] < 0 else ""
        if operator == "exp":
            hint = f"{hint}; {hints.EXP_HINT}".removeprefix("; ")
        raise mismatch(what, PLAIN, powers[-1], at, hint)
    exponent = value_of(operands[1])
    if isinstance(exponent, Imprecise | Lifetime):
        raise Fault(f"{noun(powers[0])} has no imprecise power", at)
    power = powers[0] * exact.fraction(exponent)
    if max(abs(power.numerator), power.denominator) > 1000:
        raise Fault(f"{noun(powers[0])} cannot be raised to {exact.show(exponent)}", at)
    return power


def _logarithm_of(term: Term) -> Power:
    return term.logarithm_of if isinstance(term, Sized) else PLAIN


def antilogarithm_power(term: Term) -> Power:
    """The dimension of e to this power: a time for `ln(8000 h)`, and a rate for `ln(100 FIT)`."""
    power = _logarithm_of(term)
    return power if power in (TIME, RATE) else PLAIN


def logarithm_after(operator: str, operands: Sequence[Term]) -> Power:
    """The dimension that an operation's result is the logarithm of."""
    if operator == "ln":
        return power_of(operands[0])
    first, last = _logarithm_of(operands[0]), _logarithm_of(operands[-1])
    if not (first or last):
        return PLAIN
    if operator == "negate":
        return -first
    if operator in ("+", "-"):
        return first + last if operator == "+" else first - last
    factor = operands[-1] if first else operands[0]
    if isinstance(factor, int | float | Fraction):
        if operator == "*":
            return (first or last) * exact.fraction(factor)
        if operator == "/":
            return first / exact.fraction(factor) if first else PLAIN
    return PLAIN


def unit_operand(node: nodes.Binary, declared: Container[str]) -> nodes.Name | None:
    """The unit in `2/h` or `5*year`. A letter after `*` is more often a let that was forgotten."""
    name = node.right
    if type(name) is not nodes.Name or not is_unit(name.text) or name.text in declared:
        return None
    fits = node.operator == "/" or (node.operator == "*" and name.text not in LETTERS)
    return name if fits else None


_LABELLED: WeakKeyDictionary[Declarations, bool] = WeakKeyDictionary()
_WITH_BODY = (nodes.Component, nodes.Block)
_LEAVES = frozenset([nodes.Number, nodes.Name, int, float, type(None)])


def is_labelled(declarations: Declarations) -> bool:
    """Whether a unit stands anywhere in a model, whatever theory and values it is read with."""
    if declarations not in _LABELLED:
        _LABELLED[declarations] = declarations.unit is not None or _has_unit(declarations)
    return _LABELLED[declarations]


def _has_unit(declarations: Declarations) -> bool:
    spaces = (declarations.base, *declarations.under.values())
    # This runs over every node of a large model, so it takes them all in one tight loop.
    waiting: list[object] = list(declarations.statements)
    for node in waiting:
        if type(node) in _LEAVES:
            continue
        if type(node) is nodes.Component and not node.parameters and not node.attributes:
            waiting.append(node.held)
        elif isinstance(node, nodes.Call):
            waiting += node.arguments
            waiting += node.named.values()
        elif isinstance(node, _WITH_BODY):
            if node.parameters:
                if _template_has_unit(node, spaces):
                    return True
                continue
            waiting.append(node.held if isinstance(node, nodes.Component) else node.value)
            if isinstance(node, nodes.Component) and node.attributes:
                waiting += [value for _, value in node.attributes]
        elif isinstance(node, nodes.Shelved):
            if node.has_unit:
                return True
        elif isinstance(node, nodes.Measured):
            return True
        elif isinstance(node, nodes.Binary):
            if (name := unit_operand(node, ())) and not any(name.text in s for s in spaces):
                return True
            waiting += (node.left, node.right)
        elif isinstance(node, nodes.Pair):
            waiting += (node.left, node.right)
        elif isinstance(node, nodes.Let | nodes.Mission | nodes.Common | nodes.Limit):
            waiting.append(node.value)
        elif isinstance(node, nodes.Negation):
            waiting.append(node.operand)
        elif isinstance(node, nodes.Network):
            waiting += [link.item for link in node.links]
        elif isinstance(node, nodes.Under):
            waiting += node.body
    return False


def _template_has_unit(
    template: nodes.Component | nodes.Block, spaces: Sequence[Container[str]]
) -> bool:
    """Its arguments' names are no units."""
    own = {parameter.text for parameter in template.parameters}
    attributes = template.attributes if isinstance(template, nodes.Component) else ()
    for expression in (template.value, *(value for _, value in attributes)):
        for node in nodes.nodes_in(expression):
            name = unit_operand(node, own) if isinstance(node, nodes.Binary) else None
            if isinstance(node, nodes.Measured) or (
                name and not any(name.text in space for space in spaces)
            ):
                return True
    return False
