"""The uncertain generating function, against enumeration and closed forms."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx

from oracles import evaluate
from oracles.states import at, case, combinations, spread, triangle

LEVELS = (np.arange(4000) + 0.5) / 4000


@pytest.mark.parametrize("seed", range(30))
def test_moments_are_those_of_enumeration(seed):
    model, states, structure = case(seed, 5, spread, triangle)
    merged = {}
    for g, p in combinations(states):
        curve = structure({name: at(corners, LEVELS) for name, corners in g.items()})
        entry = merged.setdefault(np.round(curve + 1.234e-10, 8).tobytes(), [curve, 0])
        entry[1] = entry[1] + math.prod(at(corners, LEVELS) for corners in p)
    expected = sorted((round(g.mean(), 6), g.var(), p.mean(), p.var()) for g, p in merged.values())
    found = model.evaluate("uncertain").states()
    table = sorted(
        (round(s.performance, 6), s.performance_variance, s.probability, s.probability_variance)
        for s in found
    )
    assert np.array(table) == approx(np.array(expected), rel=2e-7, abs=3e-6)  # the midpoint rule
    for demand in [s.performance for s in found.states[:: len(found) // 4 + 1]]:  # each one a tie
        met = min(1, sum(s.probability for s in found if s.performance >= demand - 1e-11))
        assert model.evaluate("bi-uncertain", values={"d": demand}).reliability(0) == approx(met)
        assert model.evaluate("uncertain").meets([demand, 0.01])[0] == approx(met)


def test_like_uncertain_units_merge():
    text = (
        "component u states(0: <0.04, 0.05, 0.06>, <40, 51, 55>: 0.15, <90, 100, 104>: "
        "<0.79, 0.8, 0.81>)\n"
        "system s = flow(parallel(40 * u), demand=3400)"
    )
    out, full = at((0.04, 0.05, 0.06), LEVELS), at((0.79, 0.8, 0.81), LEVELS)
    met = sum(
        math.comb(40, i) * math.comb(40 - i, j) * (full**i * 0.15**j * out ** (40 - i - j)).mean()
        for i in range(41)
        for j in range(41 - i)
        if 98.5 * i + 49.25 * j >= 3400
    )
    assert evaluate(text, "uncertain").reliability(0) == approx(met, abs=1e-7)
    assert len(evaluate(text, "uncertain").states()) == math.comb(42, 2)
    easy = evaluate(text.replace("3400", "1"), "uncertain")
    assert easy.reliability(0) == 1 and "reported as 1" in easy.notes[0]


def test_each_states_distribution_and_its_inverse():
    text = (
        "component a states(0: linear(0.1, 0.3), linear(0, 3): linear(0.7, 0.9))\ncomponent "
        "b states(1: 1)\n"
    )
    table = evaluate(
        text + "system s = flow(series(a, b), demand=linear(0, 5 / 3))", "uncertain"
    ).states()
    state = pickle.loads(pickle.dumps(table))[1]
    assert state.performance == approx(5 / 6, rel=1e-11)
    assert state.inverse_distribution("performance", [0.1, 0.9]) == approx([0.3, 1])
    assert state.distribution("performance", [-1, 0.6, 1]) == approx([0, 0.2, 1])
    assert state.inverse_distribution("probability", 0.25) == approx(0.75)
    assert state.distribution("probability", 0.85) == approx(0.75)
    assert table.expected_performance == approx(0.8 * 5 / 6)


def test_unbounded_performance():
    text = "component a states(lognormal(0, {}): 1)\nsystem s = flow(parallel(2 * a), demand=1)"
    angle = math.sqrt(3)
    (state,) = evaluate(text.format(1), "uncertain").states()
    assert (state.performance, state.performance_variance) == (
        approx(2 * angle / math.sin(angle)),
        math.inf,
    )
    assert evaluate(text.format(2), "uncertain").states()[0].performance == math.inf
