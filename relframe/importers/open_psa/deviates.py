"""Random deviates: the mean of each, and the law that it stands for."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple

from relframe.importers.open_psa.terms import Term, call, combine, combine_all, constant, function
from relframe.syntax import nodes

_USUAL_LEVEL = 0.95


class Deviate(NamedTuple):
    """One without any spread has no `law`."""

    mean: Term
    law: nodes.Call | None


def deviate(tag: str, terms: Sequence[Term]) -> Deviate:
    """Raises ValueError if there is no such distribution."""
    if tag == "histogram":
        return _histogram(terms)
    if tag == "lognormal-deviate" and len(terms) == 3:
        return _lognormal_by_mean(*terms)
    first, second = terms
    if tag == "uniform-deviate":
        _require(first.value <= second.value, "its lower bound is above its upper bound")
        mean = combine("/", combine("+", first, second), constant(2))
        spread = call("uniform", first, second)
        return Deviate(mean, spread if first.value < second.value else None)
    if tag in ("gamma-deviate", "beta-deviate"):
        _require(first.value > 0 and second.value > 0, "its arguments must be above 0")
        if tag == "gamma-deviate":
            spread = call("gamma", shape=first, scale=second)
            return Deviate(combine("*", first, second), spread)
        mean = combine("/", first, combine("+", first, second))
        return Deviate(mean, call("beta", first, second))
    _require(second.value >= 0, "its standard deviation is negative")
    mean = first
    if tag == "lognormal-deviate":  # mu and sigma
        mean = function("exp", combine("+", first, _half_square(second)))
    spread = call(tag.removesuffix("-deviate"), first, second)
    return Deviate(mean, spread if second.value else None)


def histogram_mean_in_scram(terms: Sequence[Term]) -> float | None:
    """SCRAM takes the bounds for the values, and each bin's second number for its weight."""
    bounds = [float(term.value) for term in (terms[0], *terms[1::2])]
    weights = [float(term.value) for term in terms[2::2]]
    middles = [(low + high) / 2 for low, high in pairwise(bounds)]
    moment = sum(weight * middle for weight, middle in zip(weights, middles, strict=True))
    return moment / sum(weights) if min(weights) >= 0 and any(weights) else None


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def _half_square(term: Term) -> Term:
    return combine("/", combine("^", term, constant(2)), constant(2))


def _lognormal_by_mean(mean: Term, factor: Term, level: Term) -> Deviate:
    """The error factor is the point at that level, over the median."""
    _require(mean.value > 0, "its mean must be above 0")
    _require(factor.value >= 1, "its error factor is below 1")
    _require(0.5 < float(level.value) < 1, "its level must lie between 0.5 and 1")
    if factor.value == 1:
        return Deviate(mean, None)
    score = constant(NormalDist().inv_cdf(float(level.value)))
    sigma = combine("/", function("ln", factor), score)
    over_median = _short(function("exp", _half_square(sigma)))
    median = _short(combine("/", mean, over_median))
    if float(level.value) == _USUAL_LEVEL:
        return Deviate(mean, call("lognormal", median=median, error_factor=factor))
    return Deviate(mean, call("lognormal", function("ln", median), _short(sigma)))


def _short(term: Term) -> Term:
    """Its value, to twelve digits, if no parameter is in it."""
    return term if term.parameters else constant(float(f"{float(term.value):.12g}"))


def _histogram(terms: Sequence[Term]) -> Deviate:
    """As the format defines it: each bin's value, weighted by its width."""
    bounds, values = [terms[0], *terms[1::2]], terms[2::2]
    widths = [_short(combine("-", high, low)) for low, high in pairwise(bounds)]
    _require(all(width.value > 0 for width in widths), "its bounds must rise")
    span = _short(combine("-", bounds[-1], bounds[0]))
    weighted = [combine("*", *pair) for pair in zip(widths, values, strict=True)]
    mean = combine("/", combine_all("+", weighted), span)
    if len({value.value for value in values}) == 1:
        return Deviate(mean, None)
    parts = (
        nodes.Pair(call("fixed", value), combine("/", width, span).expression)
        for width, value in zip(widths, values, strict=True)
    )
    return Deviate(mean, nodes.Call("mixture", tuple(parts), {}))
