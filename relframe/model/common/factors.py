"""The four models, each as the share of a member's failures that one set of k members has.

The formulas are those of the Open-PSA Model Exchange Format.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from math import comb

from attrs import frozen

from relframe.laws.imprecise import Quantity, derive

# A number for each level, which is a number of members that fail together.
Levels = Mapping[int, Quantity]


@frozen
class FactorModel:
    """A model whose factors are given level by level, from `first_level` to the group's size."""

    shares: Callable[[Levels], Levels]
    first_level: int
    sums_to_one: bool
    example: str


def _mgl(factors: Levels) -> Levels:
    size, shares = max(factors), {}
    reached: Quantity = 1  # the share of failures that take at least this many members
    for level in range(1, size + 1):
        further = factors.get(level + 1, 0)
        exactly = derive("*", reached, derive("-", 1, further))
        shares[level] = derive("/", exactly, comb(size - 1, level - 1))
        reached = derive("*", reached, further)
    return shares


def _alpha(factors: Levels) -> Levels:
    size, shares = max(factors), {}
    failures = {level: derive("*", factor, level) for level, factor in factors.items()}
    for level, own in failures.items():
        # With its own factor left out of the sum, each stands once and a share's range is exact.
        others = total(value for other, value in failures.items() if other != level)
        shares[level] = derive("/", derive("part", own, others), comb(size - 1, level - 1))
    return shares


def _phi(factors: Levels) -> Levels:
    return factors


def total(values: Iterable[Quantity]) -> Quantity:
    return reduce(lambda a, b: derive("+", a, b), values)


BETA = "beta_factor"
BY_LEVEL = {
    "mgl": FactorModel(_mgl, 2, sums_to_one=False, example="2: 0.1, 3: 0.3"),
    "alpha_factor": FactorModel(_alpha, 1, sums_to_one=True, example="1: 0.95, 2: 0.04, 3: 0.01"),
    "phi_factor": FactorModel(_phi, 1, sums_to_one=True, example="1: 0.95, 2: 0.04, 3: 0.01"),
}
MODELS = (BETA, *BY_LEVEL)
