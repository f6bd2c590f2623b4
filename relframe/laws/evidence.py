"""What counts of failures and experts' scores say of a rate or a probability."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from relframe.laws.smooth import Beta, Gamma
from relframe.numerics.exact import Scalar

_ONISAWA = 2.301


class ObservedRate(Gamma):
    """Jeffreys' posterior for a Poisson rate."""

    def mean(self, shape: Scalar, scale: Scalar) -> float:
        return float(shape * scale)


class ObservedShare(Beta):
    """Jeffreys' posterior for a binomial probability."""

    def mean(self, a: Scalar, b: Scalar) -> float:
        return float(a / (a + b))


def onisawa(score: Any) -> Any:
    """Onisawa's (1988) probability of failing for a score in 0..1, or for an array of them."""
    with np.errstate(divide="ignore", over="ignore"):
        odds = np.divide(1 - np.asarray(score, float), score)
    return np.exp(-math.log(10) * _ONISAWA * np.cbrt(odds))


def consensus(
    opinions: Sequence[Sequence[Fraction]], weights: Sequence[Fraction], relaxation: Fraction
) -> list[Fraction]:
    """Hsu and Chen's (1996) aggregate of fuzzy numbers in 0..1, each given by its four corners."""
    others = len(opinions) - 1
    distances = [_distances([opinion[corner] for opinion in opinions]) for corner in range(4)]
    # Each expert's similarities to the others, summed: only their proportions count.
    agreements = [others - sum(own, Fraction(0)) / 4 for own in zip(*distances, strict=True)]
    shares = [
        relaxation * weight + (1 - relaxation) * agreement
        for weight, agreement in zip(_proportions(weights), _proportions(agreements), strict=True)
    ]
    return [
        sum((share * x for share, x in zip(shares, corner, strict=True)), Fraction(0))
        for corner in zip(*opinions, strict=True)
    ]


def _distances(points: Sequence[Fraction]) -> list[Fraction]:
    """From each point to all the others, summed, without going through every pair."""
    sums: dict[Fraction, Fraction] = {}
    total, below = sum(points, Fraction(0)), Fraction(0)
    for rank, x in enumerate(sorted(points)):
        sums[x] = (rank * x - below) + (total - below - (len(points) - rank) * x)
        below += x
    return [sums[x] for x in points]


def _proportions(amounts: Sequence[Fraction]) -> list[Fraction]:
    total = sum(amounts, Fraction(0))
    return [amount / total if total else Fraction(1, len(amounts)) for amount in amounts]
