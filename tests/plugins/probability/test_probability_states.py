"""Multi-state systems under probability, against plain enumeration."""

import math
import random
from collections import defaultdict
from fractions import Fraction

import pytest
from pytest import approx

from oracles.states import case, combinations


@pytest.mark.parametrize("seed", range(40))
def test_states_and_demands_are_those_of_enumeration(seed):
    model, states, structure = case(
        seed, 7, lambda draw, p: (Fraction(draw.randint(0, 8), 10), p), float
    )
    exact = defaultdict(Fraction)
    for g, p in combinations(states):
        exact[structure(g)] += math.prod(p)
    found = model.evaluate().states()
    assert [s.performance for s in found] == approx(sorted(exact))
    assert [s.probability for s in found] == approx([exact[g] for g in sorted(exact)])
    assert found.expected_performance == approx(sum(g * p for g, p in exact.items()))
    demands = [*random.Random(seed).sample(sorted(exact), min(4, len(exact))), 0, 0.33, 99]  # ties
    expected = [sum(p for g, p in exact.items() if g >= d) for d in demands]
    assert model.evaluate().meets([float(d) for d in demands]) == approx(expected)
    for demand, met in zip(demands, expected, strict=True):
        for theory in ("probability", "uncertain", "fuzzy-triangular"):
            one = model.evaluate(theory, values={"d": demand})
            assert (one.reliability(0), one.unreliability(0)) == approx((met, 1 - met))
