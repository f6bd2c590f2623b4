"""Checks the calls that turn evidence into a number: counts of failures, and experts' opinions."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from relframe.laws import evidence
from relframe.laws.base import Parameter
from relframe.laws.imprecise import Imprecise, Quantity, calculate
from relframe.laws.piecewise import Trapezoidal, Triangular
from relframe.model import hints
from relframe.model.dimensions import (
    PLAIN,
    RATE,
    TIME,
    Sized,
    Term,
    power_of,
    require,
    sized,
    value_of,
)
from relframe.model.domains import Written, as_quantity, hold, pairs_in, precise
from relframe.numerics import exact
from relframe.numerics.exact import Scalar
from relframe.syntax import nodes
from relframe.syntax.source import Fault

_HALF = Fraction(1, 2)
_OBSERVED = {
    "failures": Parameter("failures", 0),
    "time": Parameter("time", 0, strict=True),
    "demands": Parameter("demands", 1),
}
_OPINION, _SCORE = Parameter("an opinion", 0, 1), Parameter("a score", 0, 1)
_WEIGHT, _RELAXATION = Parameter("a weight", 0), Parameter("relaxation", 0, 1)
_RATE, _SHARE = evidence.ObservedRate(), evidence.ObservedShare()
_TRIANGULAR, _TRAPEZOIDAL = Triangular(), Trapezoidal()


def observed(call: nodes.Call, arguments: Sequence[Term]) -> Term:
    if call.arguments or set(call.named) not in ({"failures", "time"}, {"failures", "demands"}):
        usage = "write observed(failures=..., time=...) or observed(failures=..., demands=...)"
        raise Fault("observed has the wrong arguments", call.at, usage)
    terms = dict(zip(call.named, arguments, strict=True))
    given: dict[str, Scalar] = {}
    for key, written in call.named.items():
        value = require(terms[key], TIME if key == "time" else PLAIN, f"observed: {key}", written)
        given[key] = number = precise(value, _OBSERVED[key], written, "observed: ")
        if key != "time" and number != int(number):
            message = f"observed: {key} must be a whole number, not {exact.show(number)}"
            raise Fault(message, nodes.place(written))
    failures = int(given["failures"])
    if "time" in given:
        try:
            rate = Imprecise("", (failures + _HALF, exact.divide(1, given["time"])), _RATE)
        except ArithmeticError as problem:
            raise Fault(str(problem), call.at) from None
        return Sized(rate, RATE, is_implied=not power_of(terms["time"]))
    demands = int(given["demands"])
    if failures > demands:
        raise Fault(f"observed: {failures} failures cannot come of {demands} demands", call.at)
    return Imprecise("", (failures + _HALF, demands - failures + _HALF), _SHARE)


def consensus_arguments(call: nodes.Call) -> list[Written]:
    """Each opinion and its weight, and then the relaxation."""
    for key in call.named:
        if key != _RELAXATION.name:
            hint = hints.key_hint(call, key, [_RELAXATION.name], "parameters")
            raise Fault(f"consensus has no parameter '{key}'", call.key_at(key), hint)
    pairs = pairs_in(nodes.Call(call.word, call.arguments, {}, call.at), "opinion: weight")
    sides = [side for pair in pairs for side in (pair.left, pair.right)]
    return [*sides, call.named.get(_RELAXATION.name, 0.5)]


def consensus(call: nodes.Call, arguments: Sequence[Term]) -> Term:
    def number(term: Term, written: Written, domain: Parameter) -> Fraction:
        value = require(term, PLAIN, f"consensus: {domain.name}", written)
        return exact.fraction(precise(value, domain, written, "consensus: "))

    *given, last = zip(arguments, consensus_arguments(call), strict=True)
    opinions = [_corners(term, written) for term, written in given[::2]]
    weights = [number(term, written, _WEIGHT) for term, written in given[1::2]]
    if not any(weights):
        raise Fault("consensus: some weight must be above 0", call.at)
    a, b, c, d = evidence.consensus(opinions, weights, number(*last, _RELAXATION))
    if b == c:
        return Imprecise("", (a, b, d), _TRIANGULAR)
    return Imprecise("", (a, b, c, d), _TRAPEZOIDAL)


def _corners(term: Term, written: Written) -> list[Fraction]:
    opinion = as_quantity(require(term, PLAIN, "consensus: an opinion", written), written)
    hold(opinion, _OPINION, written, "consensus: ")
    if not isinstance(opinion, Imprecise):
        return [exact.fraction(opinion)] * 4
    if not _is_straight_sided(opinion):
        message = "consensus: an opinion must be triangular or trapezoidal"
        raise Fault(message, nodes.place(written), "write <lowest, likeliest, highest>")
    core = opinion.exact_cut(Fraction(1))
    return [exact.fraction(x) for x in (opinion.low, *core, opinion.high)]


def _is_straight_sided(value: Imprecise) -> bool:
    return value.straight and not value.knots()


def centroid(call: nodes.Call, arguments: Sequence[Term]) -> Term:
    term, written = _only(call, arguments)
    value = as_quantity(value_of(term), written)
    if not isinstance(value, Imprecise):
        return term
    if value.low == value.high:
        return sized(value.low, power_of(term))
    if not _is_straight_sided(value):
        return sized(_centroid_by_cuts(value, call), power_of(term))
    a, b, c, d = map(exact.fraction, (value.low, *value.exact_cut(Fraction(1)), value.high))
    moment = (c * c + c * d + d * d) - (a * a + a * b + b * b)
    return sized(moment / (3 * (c + d - a - b)), power_of(term))


def _centroid_by_cuts(value: Imprecise, call: nodes.Call) -> float:
    """The mean of the cuts' middles, weighted by their widths. A side may be steep at its ends."""
    graded = 2.0 ** -np.arange(1, 330)
    edges = np.union1d([*graded, *(1 - graded[:40]), 1.0], list(value.knots()))
    points, weights = np.polynomial.legendre.leggauss(16)
    spans = np.diff(edges)[:, None]
    low, high = value.alpha_cut((edges[:-1, None] + spans * (points + 1) / 2).ravel())
    with np.errstate(all="ignore"):
        areas = (high - low) * (spans * weights).ravel()
        areas = areas / areas.sum()
        moments = areas * (low + high) / 2
    if not np.abs(moments[: len(points)]).sum() <= 1e-12 * np.abs(moments).sum() < np.inf:
        raise Fault("this has too long a tail for a centroid", call.at)
    return float(moments.sum())


def onisawa(call: nodes.Call, arguments: Sequence[Term]) -> Quantity:
    term, written = _only(call, arguments)
    score = as_quantity(require(term, PLAIN, "onisawa: a score", written), written)
    hold(score, _SCORE, written, "onisawa: ")
    return calculate("onisawa", score)


def _only(call: nodes.Call, arguments: Sequence[Term]) -> tuple[Term, Written]:
    if len(arguments) != 1 or call.named:
        raise Fault(f"{call.word} takes one number", call.at, hints.comma_hint(call.at))
    return arguments[0], call.arguments[0]
