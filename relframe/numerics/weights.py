"""Weights and thresholds as whole numbers, so that ties are exact."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from relframe.arrays import Array
from relframe.numerics import exact
from relframe.numerics.exact import Scalar


def whole_numbers(values: Sequence[Scalar]) -> tuple[list[int], int]:
    """The values times their least common denominator, and that denominator."""
    if all(type(value) is int for value in values):
        return list(map(int, values)), 1
    fractions = {value: exact.fraction(value) for value in set(values)}
    scale = math.lcm(*(f.denominator for f in fractions.values()))
    whole = {value: f.numerator * (scale // f.denominator) for value, f in fractions.items()}
    return [whole[value] for value in values], scale


def whole_vote(weights: Sequence[Scalar], threshold: Scalar, form: str) -> tuple[list[int], int]:
    """Whole weights, and the working weight that is needed, for either form of `wkn`.

    A need of 0 always works, and one above the total never does. Fuzzy ends may be infinite.
    """
    unbounded = [math.isinf(weight) for weight in weights]
    whole, scale = whole_numbers([0 if u else w for u, w in zip(unbounded, weights, strict=True)])
    divisor = math.gcd(*whole) or 1
    whole = [weight // divisor for weight in whole]
    total = sum(whole)
    if math.isinf(threshold):
        bound = 0 if threshold < 0 else total + 1
        unbounded = [False] * len(whole)
    else:
        bound = min(max(math.ceil(exact.fraction(threshold) * scale / divisor), 0), total + 1)
    # No item can do more than settle the matter alone.
    whole = [bound if u else min(w, bound) for u, w in zip(unbounded, whole, strict=True)]
    return whole, bound if form == "need" else sum(whole) - bound + 1


def whole_array(weights: Sequence[int]) -> Array:
    """An array in which the weights' sums cannot overflow."""
    return np.array(weights, np.int64 if sum(weights) < 1 << 62 else object)
