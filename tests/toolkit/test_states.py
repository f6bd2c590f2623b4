"""Multi-state systems, against plain enumeration."""

import itertools
import math
import pickle
import random
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from oracles import THEORIES, evaluate, greatest

LEVELS = (np.arange(4000) + 0.5) / 4000


def random_tree(draw, names):
    if len(names) == 1:
        return names[0]
    cuts = sorted(draw.sample(range(1, len(names)), draw.randint(1, len(names) - 1)))
    parts = [names[a:b] for a, b in itertools.pairwise([0, *cuts, len(names)])]
    return draw.choice(["series", "parallel", "parallel"]), [
        random_tree(draw, part) for part in parts
    ]


def text_of(tree):
    return tree if isinstance(tree, str) else f"{tree[0]}({', '.join(map(text_of, tree[1]))})"


def performance(tree, rule, g):
    if isinstance(tree, str):
        return g[tree]
    parts = [performance(part, rule, g) for part in tree[1]]
    if tree[0] == "parallel":
        return sum(parts)
    if rule == "flow":
        return np.min(np.broadcast_arrays(*parts), axis=0) if np.ndim(parts[0]) else min(parts)
    return 0 * sum(parts) if any(np.all(p == 0) for p in parts) else 1 / sum(1 / p for p in parts)


def combinations(states):
    for chosen in itertools.product(*states.values()):
        yield dict(zip(states, (g for g, _ in chosen), strict=True)), [p for _, p in chosen]


def shares(draw, count):
    marks = [0, *sorted(draw.sample(range(2, 19, 2), count - 1)), 20]
    return [Fraction(b - a, 20) for a, b in itertools.pairwise(marks)]


def case(seed, size, state, show):
    draw = random.Random(seed)
    names = [f"c{i}" for i in range(draw.randint(1, size))]
    tree, rule = random_tree(draw, names), draw.choice(["flow", "task"])
    states = {name: [state(draw, p) for p in shares(draw, draw.randint(1, 3))] for name in names}
    lines = [
        f"component {n} states({', '.join(f'{show(g)}: {show(p)}' for g, p in s)})"
        for n, s in states.items()
    ]
    model = rf.loads(
        "\n".join([*lines, "let d = 1", f"system s = {rule}({text_of(tree)}, demand=d)"])
    )
    return model, states, lambda g: performance(tree, rule, g)


def spread(draw, p):
    g = draw.randint(0, 6)
    return (g * draw.choice([1, 0.5]), g, g * draw.choice([1, 1.25, 2])), (
        float(p) - 0.04,
        float(p),
        min(float(p) + 0.02, 1),
    )


def triangle(corners):
    return "<{:.10g}, {:.10g}, {:.10g}>".format(*corners)


def at(corners, levels):
    return np.interp(levels, [0, 0.5, 1], corners)


@pytest.mark.parametrize("seed", range(40))
def test_probability(seed):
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


@pytest.mark.parametrize("seed", range(30))
def test_uncertain(seed):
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


@pytest.mark.parametrize("seed", range(15))
def test_fuzzy(seed):
    model, states, structure = case(seed, 3, spread, triangle)
    curve = model.evaluate(
        "fuzzy-triangular", values={"d": "<1.05, 2.05, 2.55>"}, options={"levels": 3}
    ).curve()
    for level in curve.levels:
        ends = level.alpha / 2, 1 - level.alpha / 2

        def vertices(own, ends=ends):
            boxes = [at(p, ends) for _, p in own]
            for free in range(len(own)):
                for rest in itertools.product(*(boxes[:free] + boxes[free + 1 :])):
                    if boxes[free][0] - 1e-12 <= 1 - sum(rest) <= boxes[free][1] + 1e-12:
                        yield [*rest[:free], 1 - sum(rest), *rest[free:]]

        for side, found, extreme in ((0, level.lower, min), (1, level.upper, max)):
            totals = []
            for choice in itertools.product(*map(vertices, states.values())):
                fixed = {
                    name: [(at(g, ends[side]), p) for (g, _), p in zip(own, ps, strict=True)]
                    for (name, own), ps in zip(states.items(), choice, strict=True)
                }
                demand = at((1.05, 2.05, 2.55), ends[1 - side])
                totals.append(
                    sum(math.prod(p) for g, p in combinations(fixed) if structure(g) >= demand)
                )
            assert found[0] == approx(extreme(totals), abs=1e-12)


@pytest.mark.parametrize("seed", range(15))
def test_posbist(seed):
    draw = random.Random(seed)
    names = list("abcd")
    tree, rule = random_tree(draw, names), draw.choice(["flow", "task"])
    states = {
        n: [(spread(draw, 0)[0], p) for p in (1, draw.randint(1, 9) / 10, 0.25)] for n in names
    }
    lines = [
        f"component {n} states({', '.join(f'{triangle(g)}: {p}' for g, p in s)})"
        for n, s in states.items()
    ]
    evaluation = evaluate(
        "\n".join([*lines, f"system s = {rule}({text_of(tree)}, demand=<1, 2.1, 4>)"]), "posbist"
    )

    def possible(alpha, best):
        level = 1 - alpha / 2 if best else alpha / 2
        return any(
            (
                performance(tree, rule, {n: at(c, level) for n, c in g.items()})
                >= at((1, 2.1, 4), 1 - level)
            )
            == best
            for g, p in combinations(states)
            if min(p) >= alpha
        )

    curve = evaluation.curve()
    assert curve.reliability[0] == approx(greatest(lambda a: possible(a, True), 32), abs=1e-9)
    assert curve.columns["necessity"][0] == approx(
        1 - greatest(lambda a: possible(a, False), 32), abs=1e-9
    )
    degrees = defaultdict(float)
    for g, p in combinations(states):
        key = round(performance(tree, rule, {n: c[1] for n, c in g.items()}), 9)
        degrees[key] = max(degrees[key], min(p))
    assert [s.probability for s in evaluation.states()] == approx(
        [degrees[g] for g in sorted(degrees)]
    )


@pytest.mark.parametrize("demand", [0, 15_000, 25_000, 26_250, 26_251, 30_000, 30_001])
def test_many_units_against_convolution(demand):
    total = np.ones(1)
    for _ in range(300):
        total = np.convolve(total, [0.05, 0.15, 0.8])
    text = (
        "component u states(0: 0.05, 50: 0.15, 100: 0.8)\nsystem s = flow(parallel(300 * u), "
        f"demand={demand})"
    )
    short = math.ceil(demand / 50)
    for theory in ("probability", "uncertain"):
        found = evaluate(text, theory)
        assert (found.reliability(0), found.unreliability(0)) == approx(
            (total[short:].sum(), total[:short].sum()), rel=1e-10, abs=0
        )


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


@pytest.mark.parametrize("theory", THEORIES)
def test_the_term_budget_is_named(theory):
    units = [
        rf.component(f"c{i}", states={0: 0, math.sqrt(i + 2.5): 1, math.log(i + 9): 0})
        for i in range(12)
    ]
    model = rf.Model({"s": rf.flow(rf.parallel(*units), demand=15)})
    with pytest.raises(rf.BudgetError, match=r"budget of 2,000 terms.*max_terms"):
        model.evaluate(theory, options={"max_terms": 2000}).states()
    assert model.evaluate(theory, options={"max_terms": 2000}).reliability(0) == 1


def test_analyses_without_meaning_are_errors_at_their_place():
    model = rf.loads(
        "component a states(0: 0.5, 1: 0.5)\ncomponent b works 0.9\nsystem s = flow(a, "
        "demand=1)\nsystem t = b"
    )
    multi = model.evaluate(system="s")
    for analysis in (
        multi.importance,
        lambda: multi.life(0.5),
        *(lambda m=m: m(system="s") for m in (model.cuts, model.paths, model.bounds)),
    ):
        with pytest.raises(rf.ModelError, match=r":3:12: error: .* no meaning"):
            analysis()
    with pytest.raises(rf.ModelError, match=r":4:12: error: .*binary"):
        model.evaluate(system="t").states()
    with pytest.raises(rf.ModelError, match=r":1:11: error: .*largest being 1"):
        model.evaluate("posbist", system="s")
    with pytest.raises(rf.ModelError, match=r":1:11: error: .*sum to 1, but sum to 0.9"):
        evaluate("component a states(0: 0.5, 1: 0.4)\nsystem s = flow(a, demand=1)", "uncertain")
