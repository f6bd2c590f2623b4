"""The format's functions of time: as laws if that is the mission time, and else as numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from relframe.importers.open_psa.elements import Element
from relframe.importers.open_psa.terms import ONE, Term, combine, constant, function, law
from relframe.numerics import exact

LIFETIMES = ("exponential", "Weibull", "GLM", "periodic-test")


def check_lifetime(element: Element, terms: Sequence[Term]) -> None:
    *parameters, time = terms
    if any(term.kind != "number" for term in parameters) or time.kind not in ("number", "time"):
        raise element.outside("the mission time may only be its last argument")
    above_zero = {"Weibull": terms[:2], "periodic-test": terms[-3:-2]}.get(element.tag, [])
    if any(term.value == 0 for term in above_zero) or any(term.value < 0 for term in terms):
        raise element.fault(f"the arguments of <{element.tag}> must be positive")
    if element.tag == "GLM" and terms[0].value > 1:
        raise element.fault("the first argument of <GLM> is a probability, but it is above 1")


def exponential(rate: Term) -> Term:
    return constant(0) if rate.is_always_zero else law("exponential", rate=rate)


def exponential_at(rate: Term, time: Term) -> Term:
    hazard = combine("*", rate, time)
    return exponential(hazard) if time.kind == "time" else _failed(hazard)


def weibull_at(scale: Term, shape: Term, shift: Term, time: Term) -> Term:
    if time.kind == "time":
        if time.value == 0:
            return constant(0)
        life = law("weibull", scale=combine("/", scale, time), shape=shape)
        if shift.is_always_zero:
            return life
        return combine("+", combine("/", shift, time), life)._replace(value=1, kind="law")
    age = combine("-", time, shift)
    if age.value <= 0:
        if not age.parameters:
            return constant(0)
        size = function("sqrt", combine("^", age, constant(2)))
        age = combine("/", combine("+", age, size), constant(2))  # the larger of it and 0
    return _failed(combine("^", combine("/", age, scale), shape))


def glm_at(down: Term, rate: Term, repair: Term, time: Term, zero: Callable[[], Term]) -> Term:
    """`zero` gives a let of 0, since a rate of 0 cannot be written as a number."""
    rates = combine("+", rate, repair)
    if time.value == 0 or rates.is_always_zero or (time.kind == "number" and rates.value == 0):
        return Term(down.expression, down.value)
    if time.kind == "number":
        settled = _failed(combine("*", rates, time))
        long_run = combine("/", rate, rates)
        if down.is_always_zero:
            return combine("*", long_run, settled)
        return combine("+", down, combine("*", combine("-", long_run, down), settled))
    if rate.is_always_zero and down.is_always_zero:
        return constant(0)
    upkeep = {}
    if repair.value:
        upkeep["mttr"] = combine("/", ONE, combine("*", repair, time)).expression
    if not down.is_always_zero:
        upkeep["down"] = down.expression
    life = exponential(zero() if rate.is_always_zero else combine("*", rate, time))
    return life._replace(upkeep=tuple(upkeep.items()))


def periodic_test(rate: Term, repair: Term | None, interval: Term, first: Term, time: Term) -> Term:
    """Of the mission time. With a repair rate of 0, a failure is found but never mended."""
    life = exponential(combine("*", rate, time)) if time.value else constant(0)
    if life.kind != "law" or (repair and repair.value == 0):
        return life
    upkeep = {
        "test": combine("/", interval, time).expression,
        "first_test": combine("/", first, time).expression,
    }
    if first.value == interval.value and not first.parameters and not interval.parameters:
        del upkeep["first_test"]
    if repair:
        upkeep["mttr"] = combine("/", ONE, combine("*", repair, time)).expression
    return life._replace(upkeep=tuple(upkeep.items()))


def periodic_test_value(
    rate: Term, repair: Term | None, interval: Term, first: Term, time: Term
) -> float:
    """At a fixed time. At a test's instant, it is the value just before."""
    failing = float(rate.value)
    late = exact.subtract(time.value, first.value)
    if late <= 0:
        return -math.expm1(-failing * float(time.value))
    rounds = math.ceil(exact.divide(late, interval.value)) - 1
    since = float(exact.subtract(late, exact.multiply(rounds, interval.value)))
    if repair is None:
        return -math.expm1(-failing * since)
    from scipy.linalg import expm

    # The states are working, failed unnoticed, and under repair.
    mending = float(repair.value)
    rates = np.array([[-failing, failing, 0], [0, 0, 0], [mending, 0, -mending]])
    test = np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
    each_round = expm(rates * float(interval.value)) @ test
    state = expm(rates * float(first.value))[0] @ test @ np.linalg.matrix_power(each_round, rounds)
    return min(float((state @ expm(rates * since))[1:].sum()), 1.0)


def _failed(hazard: Term) -> Term:
    return combine("-", ONE, function("exp", function("negate", hazard)))
