"""Holds a value to the range that its place allows."""

from __future__ import annotations

import math
from fractions import Fraction

from relframe.laws.base import Parameter
from relframe.laws.imprecise import Imprecise, Quantity, any_imprecise, calculate, whole_range
from relframe.model import hints
from relframe.model.dimensions import Value
from relframe.model.lifetimes import is_endless
from relframe.numerics import exact
from relframe.structures.component import Lifetime
from relframe.syntax import nodes
from relframe.syntax.source import Fault

Written = nodes.Expr | nodes.Pair

TIMELESS = {form: Parameter(f"'{form}'", 0, 1) for form in ("works", "fails")}
_CUT_TO_95 = Fraction(1, 10)  # the α whose cut runs from the 5% point to the 95% point


def as_quantity(value: Value, written: Written) -> Quantity:
    """A law in the place of a number is an imprecise value."""
    if not isinstance(value, Lifetime):
        return value
    if is_endless(value):
        raise Fault("exponential: rate must be above 0, not 0", nodes.place(written))
    if any_imprecise(value.parameters):
        message = "a law in the place of a number must have precise arguments"
        raise Fault(message, nodes.place(written))
    return value.as_value


def capped(value: Quantity, domain: Parameter) -> Quantity:
    """In the place of a probability, a law with a thin tail past 1 is cut off there."""
    if _could_be_capped(value, domain) and _point_95(value) < 1:
        return calculate("cap", value)
    return value


def _could_be_capped(value: Quantity, domain: Parameter) -> bool:
    is_probability = (domain.low, domain.high) == (0, 1) and domain.name != "decay"
    low, high = whole_range(value)
    return is_probability and low >= 0 and math.isinf(high)


def _point_95(value: Quantity) -> exact.Scalar:
    return value.exact_cut(_CUT_TO_95)[1] if isinstance(value, Imprecise) else value


def hold(value: Quantity, domain: Parameter, written: Written, context: str = "") -> None:
    """The whole range of the value must be valid."""
    low, high = whole_range(value)
    attained = not isinstance(value, Imprecise) or value.closed
    touches = domain.strict and attained and float(low) == domain.low
    if low >= domain.low and high <= domain.high and not touches:
        return
    message = f"{context}{domain.name} must be {domain.requirement()}, "
    at, hint = nodes.place(written), ""
    is_data = domain in TIMELESS.values()
    if isinstance(value, Imprecise):
        message += f"but it ranges from {exact.show(low)} to {exact.show(high)}"
        if math.isinf(low) or math.isinf(high):
            hint = "an imprecise number needs a law with a bounded range, such as <a, b, c>"
        if not context and _could_be_capped(value, domain):
            hint = (
                "an unbounded probability is capped only if its 95% point is below 1, and this "
                f"one's is {float(_point_95(value)):.3g}; beta(a, b) stays within 0 to 1"
            )
        if is_data and high > 1:
            hint = "if this is a lifetime, write it after ~" + (f"; {hint}" if hint else "")
    else:
        message += f"not {exact.show(value)}"
        hint = hints.range_hint(written, domain.high == 1, is_data)
    raise Fault(message, at, hint)


def precise(value: Value, domain: Parameter, written: Written, context: str = "") -> exact.Scalar:
    if isinstance(value, Imprecise | Lifetime):
        raise Fault(f"{context}{domain.name} must be precise", nodes.place(written))
    hold(value, domain, written, context)
    return value


def pairs_in(call: nodes.Call, shape: str) -> list[nodes.Pair]:
    pairs = [argument for argument in call.arguments if isinstance(argument, nodes.Pair)]
    if pairs and len(pairs) == len(call.arguments) and not call.named:
        return pairs
    odd = [a for a in (*call.arguments, *call.named.values()) if not isinstance(a, nodes.Pair)]
    at = nodes.place(odd[0]) if odd else call.at
    raise Fault(f"{call.word} takes pairs of the form '{shape}'", at, hints.comma_hint(at))
