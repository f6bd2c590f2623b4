"""The format's numerical expressions as relframe's, with parameters kept as lets."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, Literal

from attrs import frozen

from relframe.importers.open_psa.catalogue import Catalogue, Definition
from relframe.importers.open_psa.elements import Element, Refusal
from relframe.laws.imprecise import calculate, nominal
from relframe.numerics import exact
from relframe.numerics.exact import Scalar
from relframe.syntax import nodes
from relframe.syntax.numbers import literal
from relframe.syntax.source import COMMA_HINT, Fault
from relframe.walk import Walk

_NUMBER = re.compile(r"([+-]?)((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)")
_OPERATORS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^"}
_FUNCTIONS = {"exp": "exp", "log": "ln", "sqrt": "sqrt", "neg": "negate"}
# These have no counterpart in a model, so their value is written.
_FOLDED: dict[str, Callable[..., Any]] = {
    "acos": math.acos,
    "asin": math.asin,
    "atan": math.atan,
    "cos": math.cos,
    "cosh": math.cosh,
    "sin": math.sin,
    "sinh": math.sinh,
    "tan": math.tan,
    "tanh": math.tanh,
    "ceil": math.ceil,
    "floor": math.floor,
    "log10": math.log10,
    "abs": abs,
    "mod": math.fmod,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
}
_ONE_OR_MORE = range(1, sys.maxsize)
# How many arguments each element may have.
_COUNTS = {
    **dict.fromkeys((*_FUNCTIONS, *_FOLDED), (1,)),
    **dict.fromkeys(("add", "sub", "mul", "div", "min", "max", "mean", "histogram"), _ONE_OR_MORE),
    **dict.fromkeys(("pow", "mod", "exponential", "uniform-deviate", "normal-deviate"), (2,)),
    **dict.fromkeys(("gamma-deviate", "beta-deviate"), (2,)),
    **dict.fromkeys(("float", "int", "bool", "pi", "parameter", "system-mission-time"), (0,)),
    "lognormal-deviate": (2, 3),
    "Weibull": (4,),
}
_REPAIR = "it models repair, and components here do not get repaired"
_WHY = {"GLM": _REPAIR, "periodic-test": _REPAIR}


@frozen(eq=False)
class Term:
    """A "number" x; the "time" x·t; the "survival" exp(x·t); or a "law". Of a law, `value` is 1."""

    expression: nodes.Expr
    value: Scalar
    kind: Literal["number", "time", "survival", "law"] = "number"


def _constant(value: Scalar) -> Term:
    if value >= 0:
        return Term(nodes.Number(value), value)
    return Term(nodes.Negation(nodes.Number(-value)), value)


_ONE = _constant(1)


def _combine(operator: str, a: Term, b: Term) -> Term:
    """The numbers in two terms, whatever their kinds."""
    value = nominal(calculate(operator, a.value, b.value))
    if b.expression is _ONE.expression and operator in ("*", "/"):
        return Term(a.expression, value)
    if a.expression is _ONE.expression and operator == "*":
        return Term(b.expression, value)
    return Term(nodes.Binary(operator, a.expression, b.expression), value)


def _function(name: str, a: Term) -> Term:
    value = nominal(calculate(name, a.value))
    if name != "negate":
        return Term(nodes.Call(name, (a.expression,), {}), value)
    if isinstance(a.expression, nodes.Negation):
        return Term(a.expression.operand, value)
    return Term(nodes.Negation(a.expression), value)


def _total(terms: Sequence[Term]) -> Term:
    return reduce(lambda a, b: _combine("+", a, b), terms)


def _law(name: str, **named: Term) -> Term:
    return Term(
        nodes.Call(name, (), {key: term.expression for key, term in named.items()}), 1, "law"
    )


class Expressions:
    """`remarks` has what to say beside each definition, and `notes` what to say of the whole."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._terms: dict[Definition, Term | None] = {}
        self._open: set[Definition] = set()
        self.remarks: dict[Definition, list[str]] = {}
        self.notes: dict[str, None] = {}

    def of(self, definition: Definition) -> Walk[Term]:
        if definition not in self._terms:
            self._terms[definition] = None
            self._open.add(definition)
            try:
                content = definition.element.content()
                if len(content) != 1:
                    message = (
                        f"the {definition.kind} '{definition.path[-1]}' needs exactly one value"
                    )
                    raise definition.element.fault(message)
                self._unit(definition.element, definition)
                self._terms[definition] = yield self._term(content[0], definition)
            finally:
                self._open.remove(definition)
        term = self._terms[definition]
        if term is None:
            raise Refusal
        return term

    def _say(self, owner: Definition, remark: str, note: str = "") -> None:
        self.remarks.setdefault(owner, []).append(remark)
        if note:
            self.notes[note] = None

    def _say_what_is_fixed(self, shift: Term, time: Term, owner: Definition) -> None:
        """A Weibull lifetime has no shift, and no form in which its time stands still."""
        for term in (shift, time):
            names = ", ".join(dict.fromkeys(nodes.names_in(term.expression)))
            if names and term.value == 0:
                note = "A Weibull law's shift or time factor of 0 does not follow its parameter."
                self._say(owner, f"does not follow {names}", note)

    def _unit(self, element: Element, owner: Definition) -> None:
        if unit := element.attributes.get("unit"):
            self._say(owner, f"unit: {unit}")
            if unit in ("years", "years-1", "fit"):
                self.notes["Units are kept as comments and not converted."] = None

    def _term(self, element: Element, owner: Definition) -> Walk[Term]:
        tag, children = element.tag, element.children
        if tag not in _COUNTS:
            raise element.outside(
                _WHY.get(
                    tag,
                    "only numbers, arithmetic, deviates, and exponential and Weibull laws are read",
                )
            )
        if len(children) not in _COUNTS[tag]:
            raise element.fault(f"<{tag}> cannot have {len(children)} arguments")
        self._unit(element, owner)
        if tag == "parameter":
            parameter = self._catalogue.find(element, owner, "parameter")
            if parameter in self._open:
                raise element.fault(f"the parameter '{parameter.path[-1]}' is defined in a cycle")
            term = yield self.of(parameter)
            return Term(nodes.Name(parameter.name), term.value, term.kind)
        if tag == "histogram":
            if len(children) < 2 or any(
                b.tag != "bin" or len(b.children) != 2 for b in children[1:]
            ):
                raise element.fault("<histogram> takes a lower bound and then bins of two values")
            children = [children[0], *(side for bin_ in children[1:] for side in bin_.children)]
        terms = []
        for child in children:
            terms.append((yield self._term(child, owner)))
        try:
            return self._apply(element, terms, owner)
        except (ArithmeticError, ValueError) as problem:
            raise element.fault(f"<{tag}> has no value: {problem}") from None

    def _apply(self, element: Element, terms: list[Term], owner: Definition) -> Term:
        tag = element.tag
        if not terms:
            return _leaf(element)
        if tag in ("exponential", "Weibull"):
            if tag == "Weibull" and terms[3].kind == "time":
                self._say_what_is_fixed(terms[2], terms[3], owner)
            return _lifetime(element, terms)
        if any(term.kind != "number" for term in terms):
            return _of_time(element, terms)
        if tag in _OPERATORS:
            return reduce(lambda a, b: _combine(_OPERATORS[tag], a, b), terms)
        if tag in _FUNCTIONS:
            return _function(_FUNCTIONS[tag], terms[0])
        if tag == "mean":
            return _combine("/", _total(terms), _constant(len(terms)))
        arguments = ", ".join(exact.show(term.value) for term in terms[:12])
        if len(terms) > 12:
            arguments += ", ..."
        if tag in _FOLDED:
            note = "Functions that a model lacks are replaced by their values."
            self._say(owner, f"has the value of {tag}({arguments})", note)
            return _constant(_FOLDED[tag](*(float(term.value) for term in terms)))
        self._say(
            owner, f"at the mean of {tag}({arguments})", "Random deviates are taken at their mean."
        )
        return _mean(tag, terms)


def _leaf(element: Element) -> Term:
    if element.tag == "system-mission-time":
        return Term(_ONE.expression, 1, "time")
    if element.tag in ("pi", "bool"):
        return _constant(math.pi if element.tag == "pi" else int(element.boolean()))
    text = element.attribute("value")
    if not (found := _NUMBER.fullmatch(text)):
        raise element.fault(f"'{text}' is not a number", COMMA_HINT if "," in text else "")
    try:
        size = literal(found.group(2), nodes.NOWHERE)
    except Fault as fault:
        raise element.fault(fault.message) from None
    return _constant(-size if found.group(1) == "-" else size)


def _mean(tag: str, terms: list[Term]) -> Term:
    first, second = terms[:2]
    if tag == "uniform-deviate":
        return _combine("/", _total(terms), _constant(2))
    if tag == "gamma-deviate":
        return _combine("*", first, second)
    if tag == "beta-deviate":
        return _combine("/", first, _total(terms))
    if tag == "histogram":  # as the format defines it: each bin's value, weighted by its width
        bounds = [first, *terms[1::2]]
        widths = [_combine("-", high, low) for low, high in pairwise(bounds)]
        if any(width.value <= 0 for width in widths):
            raise ValueError("its bounds must rise")
        weighted = [_combine("*", *pair) for pair in zip(widths, terms[2::2], strict=True)]
        return _combine("/", _total(weighted), _combine("-", bounds[-1], first))
    if tag == "lognormal-deviate" and len(terms) == 2:  # mu and sigma, not mean and error factor
        half_variance = _combine("/", _combine("^", second, _constant(2)), _constant(2))
        return _function("exp", _combine("+", first, half_variance))
    return first


def _lifetime(element: Element, terms: list[Term]) -> Term:
    *parameters, time = terms
    if any(term.kind != "number" for term in parameters) or time.kind not in ("number", "time"):
        raise element.outside("the mission time may only be its last argument")
    zero_scale_or_shape = element.tag == "Weibull" and 0 in (terms[0].value, terms[1].value)
    if zero_scale_or_shape or any(term.value < 0 for term in terms):
        raise element.fault(f"the arguments of <{element.tag}> must be positive")
    if element.tag == "exponential":
        hazard = _combine("*", parameters[0], time)
        if time.kind == "time":
            return _exponential(hazard)
    else:
        scale, shape, shift = parameters
        if time.kind == "time" and shift.value != 0:
            raise element.outside("its time shift is not 0")
        if time.kind == "time":
            if time.value == 0:
                return _constant(0)
            return _law("weibull", scale=_combine("/", scale, time), shape=shape)
        age = _combine("-", time, shift)
        if age.value <= 0:
            if not _has_parameter(age):
                return _constant(0)
            size = _function("sqrt", _combine("^", age, _constant(2)))
            age = _combine("/", _combine("+", age, size), _constant(2))  # the larger of it and 0
        hazard = _combine("^", _combine("/", age, scale), shape)
    return _combine("-", _ONE, _function("exp", _function("negate", hazard)))


def _has_parameter(term: Term) -> bool:
    return any(nodes.names_in(term.expression))


def _exponential(rate: Term) -> Term:
    return _law("exponential", rate=rate) if rate.value or _has_parameter(rate) else _constant(0)


def _of_time(element: Element, terms: list[Term]) -> Term:
    """A multiple of the mission time, or a step of writing out 1 - exp(-rate * t)."""
    tag, kinds, first = element.tag, [term.kind for term in terms], terms[0]
    once = kinds.count("time") == 1 and kinds.count("number") == len(kinds) - 1
    is_scaled = once and (tag == "mul" or (tag == "div" and first.kind == "time"))
    is_sum_of_times = tag in ("add", "sub") and set(kinds) == {"time"}
    if is_scaled or is_sum_of_times:
        factor = reduce(lambda a, b: _combine(_OPERATORS[tag], a, b), terms)
        return Term(factor.expression, factor.value, "time")
    if once and tag == "neg":
        return Term(_function("negate", first).expression, -first.value, "time")
    if once and tag == "exp" and first.value <= 0:
        return Term(first.expression, first.value, "survival")
    if tag == "sub" and kinds == ["number", "survival"] and first.value == 1:
        return _exponential(_function("negate", terms[1]))
    raise element.outside("of the mission time, only exponential and Weibull laws are read")
