"""Performances whose distributions cross or jump anywhere."""

import math
import random

import numpy as np
import pytest
from pytest import approx

from oracles import evaluate
from oracles.states import combinations, performance, random_tree, shares, text_of

LEVELS = (np.arange(6000) + 0.5) / 6000


def round_performance(draw, curved):
    """Its text, and its inverse distribution at LEVELS."""
    a, b, c = sorted(draw.sample(range(0, 220, 20), 3))
    choices = [
        (f"{b}", b + 0 * LEVELS),
        (f"linear({a}, {c})", a + (c - a) * LEVELS),
        (f"linear({b}, {c})", b + (c - b) * LEVELS),
        (f"zigzag({a}, {b}, {c})", np.interp(LEVELS, [0, 0.5, 1], [a, b, c])),
        (
            f"empirical({a}: 0, {b}: 0.3, {c}: 0.3, {c + 20}: 1)",
            np.interp(LEVELS, [0, 0.3, 0.3, 1], [a, b, c, c + 20]),
        ),
    ]
    if curved:
        choices.append((f"{c} * linear(0, 1) ^ 2", c * LEVELS**2))
    return draw.choice(choices)


@pytest.mark.parametrize("seed", range(80))
def test_states_are_those_of_enumeration(seed):
    draw = random.Random(seed)
    names = [f"c{i}" for i in range(draw.randint(3, 6))]
    rule = draw.choice(["flow", "flow", "flow", "task"])
    tree = "series", [random_tree(draw, names[:-2]), *names[-2:]]
    pool = [round_performance(draw, curved=seed % 4 == 0) for _ in range(6)]
    states = {n: [(draw.choice(pool), p) for p in shares(draw, draw.randint(1, 3))] for n in names}
    lines = [
        f"component {name} states({', '.join(f'{g[0]}: {float(p)}' for g, p in own)})"
        for name, own in states.items()
    ]
    merged = {}
    for chosen, p in combinations(states):
        curve = performance(tree, rule, {name: g[1] for name, g in chosen.items()})
        entry = merged.setdefault(np.round(curve + 1.234e-9, 7).tobytes(), [curve, 0])
        entry[1] += float(math.prod(p))
    expected = np.array([(g.mean(), g.var(), p) for g, p in merged.values()])
    found = evaluate(
        "\n".join([*lines, f"system s = {rule}({text_of(tree)}, demand=1)"]), "uncertain"
    )
    table = np.array(
        [(s.performance, s.performance_variance, s.probability) for s in found.states()]
    )
    assert len(table) == len(expected)
    matches = np.isclose(table[:, None], expected, rtol=1e-5, atol=[1e-4, 1e-2, 0]).all(axis=2)
    assert matches.any(axis=0).all() and matches.any(axis=1).all()
    for demand in [*(table[:: len(table) // 4 + 1, 0] + 0.0123), 5000]:
        assert found.meets(demand) == approx(expected[expected[:, 0] >= demand, 2].sum())


@pytest.mark.parametrize("theory", ["uncertain", "bi-uncertain"])
@pytest.mark.parametrize("spare", ["", " + 0 * linear(1, 2) ^ 2", " + 0 * lognormal(0, 0.1) ^ 0"])
@pytest.mark.parametrize("cut", [1, 0.01])
def test_a_corner_cut_off_between_any_levels_is_another_state(theory, spare, cut):
    """min(100p, 60) has its corner at p = 0.6, where 50p + 30 - cut passes just below it."""
    found = evaluate(
        f"component a states(linear(0, 100){spare}: 1)\ncomponent b states(60: 1)\n"
        f"component c states(linear({30 - cut}, {80 - cut}): 0.25, 500: 0.75)\n"
        f"system s = flow(series(a, b, c), demand={42 - cut**2 / 100})",
        theory,
    )
    assert [s.performance for s in found.states()] == approx([42 - cut**2 / 50, 42], rel=1e-11)
    assert found.reliability(0) == approx(0.75)


def test_like_units_whose_states_cross_still_merge():
    text = (
        "component u states(linear(0, 200): 0.2, 140: 0.3, linear(80, 160): 0.5)\n"
        "system s = flow(parallel(2 * line), demand=1)\nblock line = series(14 * u)"
    )
    # A line is the least of any of the 7 sets of states, and two lines are any pair of those.
    low = [200 * LEVELS, 140 + 0 * LEVELS, 80 + 80 * LEVELS]
    lines = [np.min([low[i] for i in range(3) if mask >> i & 1], axis=0) for mask in range(1, 8)]
    curves = {np.round(a + b, 6).tobytes() for a in lines for b in lines}
    assert len(evaluate(text, "uncertain").states()) == len(curves)
