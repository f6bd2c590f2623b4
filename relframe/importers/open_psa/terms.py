"""An expression of the model together with its value, and arithmetic on such pairs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Literal, NamedTuple

from relframe.importers.numbers import check_size
from relframe.laws.imprecise import calculate, nominal
from relframe.numerics.exact import Scalar
from relframe.syntax import nodes


class Term(NamedTuple):
    """A "number" x; the "time" x·t; the "survival" exp(x·t); or a "law". Of a law, `value` is 1,
    and `upkeep` has the attributes of repair and tests that go with it."""

    expression: nodes.Expr
    value: Scalar
    kind: Literal["number", "time", "survival", "law"] = "number"
    upkeep: tuple[tuple[str, nodes.Expr], ...] = ()

    @property
    def parameters(self) -> list[str]:
        return list(dict.fromkeys(nodes.names_in(self.expression)))

    @property
    def is_always_zero(self) -> bool:
        """Whatever the parameters are set to."""
        return self.value == 0 and not self.parameters


def constant(value: Scalar) -> Term:
    """Raises ArithmeticError if a model cannot have it as a number."""
    check_size(value)
    if value >= 0:
        return Term(nodes.Number(value), value)
    return Term(nodes.Negation(nodes.Number(-value)), value)


ONE = constant(1)


def combine(operator: str, a: Term, b: Term) -> Term:
    """The numbers in two terms, whatever their kinds."""
    value = nominal(calculate(operator, a.value, b.value))
    if b.expression is ONE.expression and operator in ("*", "/"):
        return Term(a.expression, value)
    if a.expression is ONE.expression and operator == "*":
        return Term(b.expression, value)
    return Term(nodes.Binary(operator, a.expression, b.expression), value)


def combine_all(operator: str, terms: Sequence[Term]) -> Term:
    return reduce(lambda a, b: combine(operator, a, b), terms)


def function(name: str, a: Term) -> Term:
    value = nominal(calculate(name, a.value))
    if name != "negate":
        return Term(nodes.Call(name, (a.expression,), {}), value)
    if isinstance(a.expression, nodes.Negation):
        return Term(a.expression.operand, value)
    return Term(nodes.Negation(a.expression), value)


def call(name: str, *arguments: Term, **named: Term) -> nodes.Call:
    expressions = {key: term.expression for key, term in named.items()}
    return nodes.Call(name, tuple(term.expression for term in arguments), expressions)


def law(name: str, **named: Term) -> Term:
    return Term(call(name, **named), 1, "law")
