"""Weighted and k-out-of-n systems, with precise and imprecise weights."""

import itertools
import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import relframe as rf
from oracles import THEORIES, evaluate, greatest, zigzag


def vote(r, weights, **threshold):
    items = [rf.component(f"c{i}", works=value) for i, value in enumerate(r)]
    return rf.Model({"s": rf.wkn(list(zip(items, weights, strict=True)), **threshold)})


@pytest.mark.parametrize("theory", THEORIES)
def test_ties_are_exact(theory):
    data = "component a fails 0.1\ncomponent b fails 0.2\nsystem s = "
    for weighted, plain in [
        ("wkn(0.8, a: 0.1, b: 0.7)", "series(a, b)"),
        ("wkn(fail=0.8, a: 0.1, b: 0.7)", "parallel(a, b)"),
        ("wkn(need=1, a: 1 / 3, b: 2 / 3)", "series(a, b)"),
        ("wkn(need=0.8, a: <0.1, 0.1, 0.1>, b: linear(0.7, 0.7))", "series(a, b)"),
        ("wkn(fail=<0.8, 0.8, 0.8>, a: 0.1, b: 0.7)", "parallel(a, b)"),
        ("wkn(need=1 + 1e-30, a: 1, b: 1e-30)", "series(a, b)"),
    ]:
        assert evaluate(data + weighted, theory).reliability(0) == approx(
            evaluate(data + plain, theory).reliability(0)
        )


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("theory", ["probability", "uncertain"])
def test_f_and_g_forms_correspond_and_are_dual(seed, theory):
    draw = random.Random(seed)
    r, weights = (
        [draw.randint(1, 99) / 100 for _ in range(30)],
        [draw.randint(1, 20) for _ in range(30)],
    )
    k = draw.randint(1, sum(weights))
    f_form = vote(r, weights, fail=k).evaluate(theory)
    assert f_form.reliability(0) == approx(
        vote(r, weights, need=sum(weights) - k + 1).evaluate(theory).reliability(0)
    )
    dual = vote([1 - x for x in r], weights, need=k).evaluate(theory)
    assert f_form.unreliability(0) == approx(dual.reliability(0), rel=1e-9, abs=0)


def test_hundreds_of_decimal_weights_against_convolution():
    draw = random.Random(0)
    r, cents = (
        [draw.uniform(0.5, 1) for _ in range(300)],
        [draw.randint(1, 500) for _ in range(300)],
    )
    total = np.ones(1)
    for p, w in zip(r, cents, strict=True):
        total = np.convolve(total, [1 - p, *[0] * (w - 1), p])
    for need in (30_000, 55_000):
        evaluation = vote(r, [w / 100 for w in cents], need=need / 100).evaluate()
        assert evaluation.unreliability(0) == approx(total[:need].sum(), rel=1e-10, abs=0)


def test_irrational_weights_meet_in_the_middle():
    weights = [math.sqrt(i + 2.5) for i in range(30)]
    halves = [
        np.sort([sum(itertools.compress(part, up)) for up in itertools.product((0, 1), repeat=15)])
        for part in (weights[:15], weights[15:])
    ]
    short = np.searchsorted(halves[1], 60.123 - halves[0]).sum()
    assert vote([0.5] * 30, weights, need=60.123).evaluate().unreliability(0) == approx(
        short / 2**30
    )


@pytest.mark.parametrize(("k", "n"), [(2, 200), (100, 200), (199, 200), (37, 65)])
def test_large_kofn(k, n):
    r = np.random.default_rng(n + k).uniform(0.2, 0.9, n)
    items = [rf.component(f"c{i}", works=value) for i, value in enumerate(r)]
    counts = np.ones(1)
    for p in r:
        counts = np.convolve(counts, [1 - p, p])
    unlike = rf.Model({"s": rf.kofn(k, *items)}).evaluate()
    assert (unlike.reliability(0), unlike.unreliability(0)) == approx(
        (counts[k:].sum(), counts[:k].sum()), rel=1e-11, abs=0
    )
    like = rf.Model({"s": rf.kofn(k, n * items[0])}).evaluate()
    assert like.unreliability(0) == approx(stats.binom.cdf(k - 1, n, r[0]), rel=1e-11, abs=0)
    assert like.importance(0)[0].birnbaum == approx(
        stats.binom.pmf(k - 1, n - 1, r[0]), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("seed", range(20))
def test_uncertain_weights_against_the_theorem(seed):
    draw = random.Random(seed)
    means = [draw.randint(20, 200) for _ in range(6)]
    corners = [sorted(draw.sample(range(12), 3)) for _ in means]
    k = sorted(draw.sample(range(5, 35), 3))
    form = draw.choice(["need", "fail"])
    lines = [f"component c{i} ~ exponential(mean={m})" for i, m in enumerate(means)]
    pairs = ", ".join(f"c{i}: zigzag{tuple(c)}" for i, c in enumerate(corners))
    model = rf.loads("\n".join([*lines, f"system s = wkn({form}=zigzag{tuple(k)}, {pairs})"]))

    def holds(beta, t):
        up = [math.exp(-t / m) >= beta for m in means]
        if form == "need":
            return sum(
                zigzag(*c)(1 - beta) for c, u in zip(corners, up, strict=True) if u
            ) >= zigzag(*k)(beta)
        return sum(zigzag(*c)(beta) for c, u in zip(corners, up, strict=True) if not u) < zigzag(
            *k
        )(1 - beta)

    times = [0, 10, 50, 300]
    beliefs = np.array([greatest(lambda beta, t=t: holds(beta, t)) for t in times])
    assert model.evaluate("uncertain").reliability(times) == approx(beliefs, abs=1e-9)
    assert model.evaluate("posbist").reliability(times) == approx(
        np.minimum(1, 2 * beliefs), abs=1e-9
    )


def test_a_threshold_met_only_at_the_end_of_its_range_gives_no_immortality():
    text = "component a ~ exponential(rate=1)\nsystem s = wkn(fail=linear(0, 1), a: 1)"
    assert evaluate(text, "uncertain").mttf() == approx(1, rel=1e-6)
    assert evaluate(text.replace("fail=", "need="), "uncertain").mttf() == approx(1, rel=1e-6)


def test_constant_systems():
    model = rf.loads(
        "component a works 0.5\nsystem yes = wkn(need=0, a: 1)\nsystem no = wkn(fail=-1, a: 1)"
    )
    assert (model.cuts(system="yes").sets, model.paths(system="yes").sets) == ((), ((),))
    assert (model.cuts(system="no").sets, model.paths(system="no").sets) == (((),), ())
    assert [c.reliability[0] for c in model.compare()] == [1] * 6 + [0] * 6


def test_granting_ties_does_not_shift_a_moving_threshold():
    data = "component a ~ exponential(rate=1)\ncomponent b ~ exponential(rate=0.01)\nsystem s = "
    plateau = evaluate(data + "wkn(need=linear(100, 102), a: 101, b: 101)", "uncertain")
    assert plateau.life(0.5) == approx(math.log(2))
    narrow = evaluate(data + "wkn(need=linear(1e6, 1e6 + 1), a: 1e6 + 0.5)", "uncertain")
    assert narrow.reliability(0) == approx(0.5, abs=1e-9)
