"""Reads the attributes of repair and of proof tests."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from relframe.laws.base import Parameter
from relframe.laws.imprecise import Imprecise, Quantity
from relframe.laws.smooth import Exponential
from relframe.model.domains import precise
from relframe.numerics.exact import Scalar
from relframe.structures.component import Lifetime
from relframe.structures.upkeep import Upkeep
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span

if TYPE_CHECKING:
    from relframe.model.values import Values

_MTTR = Parameter("mttr", 0, strict=True)
_TEST = Parameter("test", 0, strict=True)
_FIRST_TEST = Parameter("first_test", 0)
_DOWN = Parameter("down", 0, 1)
_LATEST_TEST = 1e100  # so that times made of many intervals stay finite


def _mttr(written: nodes.Expr, values: Values) -> Lifetime:
    _, by_mean = Exponential().forms()
    return Lifetime(by_mean, (values.duration(written, _MTTR),))


def _repair(written: nodes.Expr, values: Values) -> Lifetime:
    if not isinstance(values.value(written), Lifetime | Imprecise):
        text = expression_text(written)
        hint = f"for a mean time write mttr={text}, and for exactly that time repair=fixed({text})"
        raise Fault("repair takes a law, not a number", nodes.place(written), hint)
    return values.lifetime(written)


def _test(written: nodes.Expr, values: Values) -> Scalar:
    return _time_of_test(written, values, _TEST)


def _first_test(written: nodes.Expr, values: Values) -> Scalar:
    return _time_of_test(written, values, _FIRST_TEST)


def _time_of_test(written: nodes.Expr, values: Values, domain: Parameter) -> Scalar:
    time = precise(values.duration(written, domain), domain, written)
    if time > _LATEST_TEST:
        raise Fault(f"{domain.name} must be at most {_LATEST_TEST:g}", nodes.place(written))
    return time


def _down(written: nodes.Expr, values: Values) -> Quantity:
    return values.quantity(written, _DOWN)


READERS = {
    "mttr": _mttr,
    "repair": _repair,
    "test": _test,
    "first_test": _first_test,
    "down": _down,
}
# Two ways to say one thing, so that restating either in `under` replaces both.
REPAIR_KEYS = frozenset(("mttr", "repair"))


def upkeep_of(read: Mapping[str, Any], places: Mapping[str, Span]) -> Upkeep | None:
    """From the attributes as they were read, and the places of their keys."""
    if not read.keys() & READERS.keys():
        return None
    if read.keys() >= REPAIR_KEYS:
        hint = "keep one: mttr=T is short for repair=exponential(mean=T)"
        raise Fault("mttr and repair both give the time of a repair", places["repair"], hint)
    test = read.get("test")
    if test is None and "first_test" in read:
        hint = "add the time between tests, as in test=1 year"
        raise Fault("first_test needs a test interval", places["first_test"], hint)
    first_tests = () if test is None else (read.get("first_test", test),)
    return Upkeep(read.get("mttr") or read.get("repair"), test, first_tests, read.get("down", 0))
