"""Scales, shifts and mixes lifetimes. A law that is closed under the change stays that law."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from relframe.laws.composite import Mixture, Moved, Part
from relframe.laws.evidence import ObservedRate, ObservedShare
from relframe.laws.imprecise import Imprecise, Quantity, calculate
from relframe.laws.piecewise import Empirical, Piecewise
from relframe.laws.smooth import (
    Exponential,
    ExponentialByMean,
    Gamma,
    Gaussian,
    Lognormal,
    Normal,
    Weibull,
)
from relframe.model.dimensions import Value
from relframe.numerics import exact
from relframe.numerics.exact import Scalar
from relframe.structures.component import Lifetime
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span

_MOST_PARTS = 200
_MOST_SPREADS = 8  # each doubles the corners at which a mixture is worked out
_TOO_SMALL = "the result is too small (the limit is 1e-305)"
_WEIGHTS_WITHIN = 1e-9
_SCALES = {ExponentialByMean: 0, Weibull: 0, Gamma: 1}  # which parameter is the scale


def is_endless(life: Lifetime) -> bool:
    return type(life.law) is Exponential and life.parameters[0] == 0


def as_lifetime(value: Lifetime | Imprecise, at: Span) -> Lifetime:
    """A law, after any arithmetic that was done on it as an imprecise value."""
    steps: list[Imprecise] = []
    while isinstance(value, Imprecise) and not value.law:
        steps.append(value)
        value = _only_law(value.operator, value.operands, at)
    if isinstance(value, Imprecise):
        assert value.law
        if isinstance(value.law, ObservedRate | ObservedShare):
            hint = "write ~ exponential(rate=observed(...)) with a time, or fails observed(...)"
            raise Fault("observed gives a rate or a probability, not a lifetime", at, hint)
        value = Lifetime(value.law, value.operands)
    for step in reversed(steps):
        operands = [value if isinstance(x, Imprecise) else x for x in step.operands]
        value = operated(step.operator, operands, at)
    return value


def operated(operator: str, operands: Sequence[Value], at: Span) -> Lifetime:
    """The lifetime that an operation makes of a law and a number."""
    law = _only_law(operator, operands, at)
    (number,) = (x for x in operands if not isinstance(x, Lifetime | Imprecise))
    life = as_lifetime(law, at)
    if operator in ("*", "/") and number <= 0:
        message = f"a lifetime can be scaled only by a number above 0, not {exact.show(number)}"
        raise Fault(message, at)
    try:
        if operator in ("+", "-"):
            return moved(life, 1, number if operator == "+" else -number)
        return moved(life, number if operator == "*" else exact.divide(1, number), 0)
    except ArithmeticError as problem:
        raise Fault(str(problem), at) from None


def _only_law(operator: str, operands: Sequence[Value], at: Span) -> Lifetime | Imprecise:
    laws = [x for x in operands if isinstance(x, Lifetime | Imprecise)]
    if len(laws) > 1 and operator in ("+", "-"):
        hint = (
            "for a population of two kinds write mixture(LAW: weight, LAW: weight); lives that "
            "follow one another are cold(a, b), and failure modes that compete are series(a, b)"
        )
        raise Fault("a sum of laws is no lifetime, and a shift must be precise", at, hint)
    if len(laws) > 1:
        hint = "put the imprecise number in an argument of the law, such as its scale"
        raise Fault("a lifetime can be scaled only by a precise number", at, hint)
    if operator not in ("+", "*") and not (operator in ("-", "/") and laws[0] is operands[0]):
        hint = "as in 500 + LAW, 2 * LAW or LAW / 0.4"
        raise Fault("a lifetime can only be shifted, or scaled by a number above 0", at, hint)
    return laws[0]


def moved(life: Lifetime, factor: Scalar, shift: Scalar) -> Lifetime:
    """factor × life + shift, for a factor above 0. Raises ArithmeticError if out of range."""
    law, parameters = life.law, list(life.parameters)
    if (factor == 1 and shift == 0) or is_endless(life):
        return life
    if float(factor) == 0:
        raise ArithmeticError(_TOO_SMALL)

    def scaled(value: Quantity, by: Scalar = factor) -> Quantity:
        product = value if by == 1 else calculate("*", value, by)
        if not isinstance(product, Imprecise) and product and float(product) == 0:
            raise ArithmeticError(_TOO_SMALL)
        return product

    def placed(value: Quantity) -> Quantity:
        return calculate("+", scaled(value), shift) if shift else scaled(value)

    if isinstance(law, Mixture):
        parts = law.split(parameters)
        return _mixture([(moved(Lifetime(p, tuple(own)), factor, shift), w) for p, own, w in parts])
    if isinstance(law, Moved):
        parameters[-2:] = scaled(parameters[-2]), placed(parameters[-1])
    elif isinstance(law, Piecewise):
        step = 2 if isinstance(law, Empirical) else 1
        parameters[::step] = map(placed, parameters[::step])
    elif type(law) in (Normal, Gaussian):
        parameters = [placed(parameters[0]), scaled(parameters[1])]
    elif not shift and type(law) is Exponential:
        parameters = [scaled(parameters[0], exact.divide(1, factor))]
    elif not shift and type(law) is Lognormal:
        parameters[0] = calculate("+", parameters[0], exact.ln(factor))
    elif not shift and (index := _SCALES.get(type(law))) is not None:
        parameters[index] = scaled(parameters[index])
    else:
        return Lifetime(Moved(law), (*parameters, factor, shift))
    return Lifetime(law, tuple(parameters))


def mixed(lives: Sequence[Lifetime], weights: Sequence[Scalar], at: Span) -> Lifetime:
    """With weights of at least 0. Mixtures within it are opened up, and like parts joined."""
    total = sum(map(exact.fraction, weights), Fraction(0))
    if abs(total - 1) > _WEIGHTS_WITHIN:
        raise Fault(f"the weights of a mixture must sum to 1, not {exact.show(total)}", at)
    shares: dict[Lifetime, Scalar] = {}
    for life, weight in zip(lives, weights, strict=True):
        inner = life.law.split(life.parameters) if isinstance(life.law, Mixture) else None
        for law, own, within in inner or [(life.law, life.parameters, 1)]:
            share = exact.multiply(exact.divide(weight, total), within)
            if float(share):
                part = Lifetime(law, tuple(own))
                shares[part] = exact.add(shares.get(part, 0), share)
    if len(shares) == 1:
        return next(iter(shares))
    if any(map(is_endless, shares)):
        hint = "a share that never fails is a timeless component in parallel with the rest"
        raise Fault("a law in a mixture cannot have a rate of 0", at, hint)
    if len(shares) > _MOST_PARTS:
        raise Fault(f"a mixture can have {_MOST_PARTS} laws at most", at)
    life = _mixture(list(shares.items()))
    declared = life.law.parameters_for(len(life.parameters))
    spreads = sum(
        isinstance(value, Imprecise) and parameter.effect not in ("longer", "shorter")
        for value, parameter in zip(life.parameters, declared, strict=True)
    )
    if spreads > _MOST_SPREADS:
        raise Fault(f"a mixture can have {_MOST_SPREADS} imprecise shapes or spreads at most", at)
    return life


def _mixture(shares: Sequence[tuple[Lifetime, Scalar]]) -> Lifetime:
    law = Mixture(tuple(Part(life.law, len(life.parameters)) for life, _ in shares))
    return Lifetime(law, tuple(x for life, share in shares for x in (*life.parameters, share)))
