"""Random structures with shared parts, against brute force."""

import math
import random
from fractions import Fraction

import pytest
from pytest import approx

import oracles
import relframe as rf

NAMES = list("abcdefg")
SEEDS = range(40)


def case(seed, value=lambda draw: Fraction(draw.randint(0, 20), 20)):
    draw, blocks = random.Random(seed), {}
    structure = oracles.random_structure(draw, NAMES, blocks=blocks)
    r = {name: value(draw) for name in NAMES}
    data = {n: f"works {v.numerator} / {v.denominator}" for n, v in r.items()}

    def phi(up, **forced):
        return oracles.works(structure, up | forced, blocks)

    return rf.loads(oracles.model_text(data, structure, blocks)), phi, r


def tiny(draw):
    return 1 - Fraction(draw.randint(1, 9), 10 ** draw.choice([2, 9, 20]))


@pytest.mark.parametrize("seed", SEEDS)
def test_probability_is_state_enumeration(seed):
    model, phi, r = case(seed)
    assert model.evaluate().reliability(0) == approx(oracles.probability(phi, r), abs=1e-14)


@pytest.mark.parametrize("seed", SEEDS)
def test_tiny_unreliability_keeps_its_digits(seed):
    model, phi, r = case(seed, tiny)
    assert model.evaluate().unreliability(0) == approx(
        1 - oracles.probability(phi, r), rel=1e-12, abs=0
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_uncertain_is_lius_boolean_theorem(seed):
    model, phi, r = case(seed)
    assert model.evaluate("uncertain").reliability(0) == float(oracles.belief(phi, r))


@pytest.mark.parametrize("seed", SEEDS)
def test_posbist_is_the_extension_principle(seed):
    draw = random.Random(seed)
    structure = oracles.random_structure(draw, NAMES)
    data, measure, t = {}, {}, 100
    for name in NAMES:
        m, b, x = draw.randint(50, 150), draw.randint(20, 60), draw.randint(0, 10) / 10
        membership = math.exp(-(((t - m) / b) ** 2))
        data[name], measure[name] = draw.choice(
            [
                (f"~ gaussian({m}, {b})", (1, membership) if t > m else (membership, 1)),
                (f"works {x}", (1, x)),
                (f"fails {x}", (x, 1)),
            ]
        )
    curve = oracles.evaluate(oracles.model_text(data, structure), "posbist").curve(t)
    pos, pos_fails = (
        oracles.possibility(lambda up: oracles.works(structure, up), measure, outcome)
        for outcome in (True, False)
    )
    assert curve.reliability[0] == approx(pos, abs=1e-12)
    assert curve.columns["necessity"][0] == approx(1 - pos_fails, abs=1e-12)
    assert curve.columns["credibility"][0] == approx((pos + 1 - pos_fails) / 2, abs=1e-12)
    assert curve.columns["membership"][0] == approx(min(pos, pos_fails), abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_importance_under_probability_never_cancels(seed):
    model, phi, r = case(seed, tiny)
    q = 1 - oracles.probability(phi, r)
    for item in model.evaluate().importance(0):
        works, fails = (
            oracles.probability(lambda up, s=state, n=item.name: phi(up, **{n: s}), r)
            for state in (True, False)
        )
        assert (item.works, item.fails) == approx((works, fails), rel=1e-12, abs=0)
        assert item.birnbaum == approx(works - fails, rel=1e-9, abs=1e-300)
        if q:
            assert item.raw == approx((1 - fails) / q, rel=1e-12)
            assert item.rrw == (math.inf if works == 1 else approx(q / (1 - works), rel=1e-12))
            assert item.criticality == approx(
                (q - (1 - works)) / q, rel=1e-9, abs=1e-12 * (item.kind == "block")
            )


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("theory", ["uncertain", "posbist"])
def test_importance_at_one_level(seed, theory):
    model, phi, r = case(seed)
    measure = {name: (1, value) for name, value in r.items()}
    result = model.evaluate(theory).importance(0)
    for item in result:
        forced = (lambda up, s=state, n=item.name: phi(up, **{n: s}) for state in (True, False))
        works, fails = (
            oracles.belief(f, r) if theory == "uncertain" else oracles.possibility(f, measure)
            for f in forced
        )
        assert (item.works, item.fails, item.birnbaum) == approx((works, fails, works - fails))
        assert item.extra == (
            {"index": approx(min(works, 1 - fails))} if theory == "uncertain" else {}
        )
    assert [i.birnbaum for i in result] == sorted((i.birnbaum for i in result), reverse=True)


@pytest.mark.parametrize("seed", SEEDS)
def test_cuts_paths_and_bounds(seed):
    model, phi, r = case(seed)
    cuts, paths = (oracles.minimal_sets(phi, NAMES, outcome) for outcome in (False, True))
    for search, expected in ((model.cuts, cuts), (model.paths, paths)):
        found = search()
        assert set(map(frozenset, found.sets)) == expected
        assert found.count == len(found.sets) == len(expected)
        assert [len(s) for s in search(limit=2).sets] == sorted(map(len, expected))[:2]
        short = search(max_order=2)
        assert set(map(frozenset, short.sets)) == {s for s in expected if len(s) <= 2}
        assert (short.count, short.total) == (len(short.sets), len(expected))
    bounds = model.bounds(0)
    associated = (
        max((math.prod(r[n] for n in path) for path in paths), default=0),
        min((1 - math.prod(1 - r[n] for n in cut) for cut in cuts), default=1),
    )
    unknown = (
        max([0, *(1 - sum(1 - r[n] for n in path) for path in paths)]),
        min([1, *(sum(r[n] for n in cut) for cut in cuts)]),
    )
    assert (*bounds.associated, *bounds.any) == approx((*associated, *unknown), abs=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_larger_networks_with_separate_links(seed):
    draw = random.Random(seed)
    names = [f"e{i}" for i in range(11)]
    ends = [("s", "a"), ("e", "t"), *(draw.sample("sabcdet", 2) for _ in names[2:])]
    network = "network", tuple((a, draw.choice(["--", "->"]), b) for a, b in ends), tuple(names)
    r = {name: draw.randint(1, 9) / 10 for name in names}
    model = rf.loads(oracles.model_text({n: f"works {v}" for n, v in r.items()}, network))

    def phi(up):
        return oracles.works(network, up)

    assert model.evaluate().reliability(0) == approx(oracles.probability(phi, r), abs=1e-13)
    assert model.evaluate("uncertain").reliability(0) == approx(oracles.belief(phi, r))


def test_many_parallel_routes_keep_the_frontier_narrow():
    link = rf.component("link", works=0.05)
    links = [(a, "--", b, 1 * link) for i in range(300) for a, b in (("s", i), (i, "t"))]
    routes = rf.Model({"routes": rf.network("s", "t", links)})
    assert routes.evaluate().unreliability(0) == approx((1 - 0.05**2) ** 300, rel=1e-12)
    assert routes.cuts(limit=0).count == 2**300


def test_billions_of_cut_sets_are_counted_and_the_smallest_listed():
    text = (
        "component a, z works 0.9\nblock line = series(10 * a)\nsystem s = series(z, "
        "parallel(12 * line))"
    )
    cuts = rf.loads(text).cuts(limit=3)
    assert cuts.count == 10**12 + 1
    assert [len(s) for s in cuts.sets] == [1, 12, 12]


def test_a_standby_group_is_one_item_in_series_with_its_switch():
    model = rf.loads(
        "component a, b, sw ~ exponential(rate=1)\nblock named = cold(2 * a)\n"
        "system s = parallel(named, standby(2 * b, decay=0.5, switch(sw)))"
    )
    assert set(map(frozenset, model.cuts().sets)) == {
        frozenset({"named", "sw"}),
        frozenset({"named", "standby(2 * b, decay=0.5, switch(sw))"}),
    }
    bounds = model.bounds(1)
    assert bounds.associated[0] == approx(2 / math.e, abs=1e-7)
    assert any("independent" in note for note in bounds.notes)


def test_the_node_budget_is_named():
    draw = random.Random(1)
    names = [f"c{i}" for i in range(40)]
    pairs = ", ".join(f"parallel({', '.join(draw.sample(names, 3))})" for _ in range(80))
    model = rf.loads(f"component {', '.join(names)} works 0.9\nsystem s = series({pairs})")
    with pytest.raises(rf.BudgetError, match=r"budget of 500 nodes.*max_nodes"):
        model.evaluate(options={"max_nodes": 500}).reliability(0)
    with pytest.raises(rf.BudgetError, match="max_nodes"):
        model.cuts(options={"max_nodes": 5})
    assert 0 < model.evaluate().reliability(0) < 1
