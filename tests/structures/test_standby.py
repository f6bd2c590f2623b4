"""Standby groups, against closed forms, quadrature, simulation and the operational law."""

import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from oracles import evaluate, greatest, zigzag


def group(units, system, theory=None, **request):
    lines = [f"component {name} {data}" for name, data in units.items()]
    return evaluate("\n".join([*lines, f"system s = {system}"]), theory, **request)


@pytest.mark.parametrize("count", [2, 3, 7, 1000])
def test_cold_exponentials_are_a_gamma(count):
    spared = group({"a": "~ exponential(rate=2)"}, f"cold({count} * a)")
    law = stats.gamma(count, scale=0.5)
    times = law.ppf([1e-12, 1e-6, 0.1, 0.5, 0.99])
    assert spared.reliability(times) == approx(law.sf(times), abs=2e-7)
    assert spared.unreliability(times) == approx(law.cdf(times), rel=2e-5, abs=0)
    assert spared.mttf() == approx(count / 2, rel=2e-7)
    assert spared.life(0.9) == approx(law.isf(0.9), rel=2e-7)
    assert spared.notes == []


@pytest.mark.parametrize("decay", [0.01, 0.4, 1])
def test_warm_exponentials_are_a_markov_chain(decay):
    spared = group({"a": "~ exponential(rate=1)"}, f"standby(6 * a, decay={decay})")
    assert spared.mttf() == approx(sum(1 / (1 + decay * k) for k in range(6)), rel=2e-7)
    times = np.array([0.01, 1, 4, 10])
    failed = stats.beta(6, 1 / decay).cdf(-np.expm1(-decay * times))
    assert spared.unreliability(times) == approx(failed, rel=1e-6, abs=0)


def test_a_changeover_that_may_stick():
    spared = group({"a": "~ exponential(rate=1)"}, "cold(3 * a, switch(0.9))")
    t = np.array([0, 1e-9, 0.5, 3])
    assert spared.reliability(t) == approx(
        np.exp(-t) * (1 + 0.9 * t + (0.9 * t) ** 2 / 2), abs=1e-7
    )
    assert spared.unreliability(1e-9) == approx(1e-10, rel=1e-5)


def test_bounded_laws_near_their_ends():
    spared = group({"a": "~ linear(10, 20)"}, "cold(2 * a)")
    assert spared.unreliability([19, 20]).tolist() == [0, 0]
    assert spared.unreliability([20.00002, 20.1, 27]) == approx(
        [2e-12, 5e-5, 0.245], rel=1e-5, abs=0
    )
    assert spared.reliability([39, 40, 41]) == approx([0.005, 0, 0], abs=1e-8)
    assert spared.mttf() == approx(30, rel=1e-7)


def test_steps_timeless_units_and_lives_below_zero():
    units = {"fixed": "~ linear(100, 100)", "lucky": "works 0.3", "vague": "~ normal(10, 20)"}
    assert group(units, "cold(3 * fixed)").reliability([299.99, 300]).tolist() == [1, 0]
    assert group(units, "standby(2 * fixed, decay=0.5)").mttf() == approx(150, rel=1e-7)
    mixed = group(units, "cold(lucky, fixed)")
    assert mixed.reliability([0, 99, 100, 1e9]) == approx([1, 1, 0.3, 0.3], abs=1e-9)
    assert mixed.mttf() == math.inf
    assert group(units, "cold(2 * lucky, switch(0.5))").reliability(0) == approx(0.405, abs=1e-12)
    law = stats.norm(10, 20)
    clipped = group(units, "cold(2 * vague)")
    assert clipped.unreliability(0) == approx(law.cdf(0) ** 2, rel=1e-9)
    assert clipped.mttf() == approx(2 * law.expect(lambda x: x, lb=0), rel=1e-6)


@pytest.mark.parametrize(
    ("first", "second", "mean"),
    [
        (
            "weibull(scale=1, shape=0.15)",
            "weibull(scale=5, shape=8)",
            math.gamma(1 + 1 / 0.15) + 5 * math.gamma(1.125),
        ),
        ("lognormal(0, 4)", "lognormal(3, 0.01)", math.exp(8) + math.exp(3.00005)),
        ("normal(1e6, 1)", "exponential(mean=1e-3)", 1e6 + 1e-3),
        ("exponential(mean=1e-9)", "gamma(shape=0.3, scale=1e9)", 3e8),
        ("empirical(1: 0.2, 3: 0.5, 4: 0.9)", "<1, 2, 6>", 0.2 + 0.6 + 1.4 + 0.4 + 3),
    ],
)
def test_cold_means_add_however_unlike_the_units(first, second, mean):
    spared = group({"a": f"~ {first}", "b": f"~ {second}"}, "cold(a, b)")
    assert spared.mttf() == approx(mean, rel=1e-6)
    assert not any("tolerance" in note for note in spared.notes)


@pytest.mark.parametrize("decay", [0, 0.3])
def test_unlike_units_against_quadrature(decay):
    first, second = stats.lognorm(0.5, scale=math.exp(4)), stats.weibull_min(0.7, scale=120)
    units = {"a": "~ lognormal(4, 0.5)", "b": "~ weibull(scale=120, shape=0.7)"}
    spared = group(units, f"standby(a, b, decay={decay})")
    for t in (2, 30, 200, 2000):
        failed = integrate.quad(
            lambda s, t=t: first.pdf(s) * second.cdf(t - (1 - decay) * s),
            0,
            t,
            epsabs=0,
            epsrel=1e-10,
            limit=200,
        )[0]
        assert spared.unreliability(t) == approx(failed, rel=3e-7, abs=0)


def test_nested_groups_and_blocks_against_simulation():
    units = {
        "pump": "~ weibull(scale=100, shape=1.5)",
        "belt": "~ <30, 90, 200>",
        "seal": "~ normal(60, 40)",
        "valve": "works 0.9",
        "gear": "~ exponential(mean=900)",
    }
    spared = group(
        units,
        "series(gear, standby(2 * series(pump, valve), cold(belt, seal, switch(0.8)), "
        "decay=0.25, switch(gear)))",
    )
    draw, n = np.random.default_rng(7), 1_000_000
    trains = [100 * draw.weibull(1.5, n) * (draw.random(n) < 0.9) for _ in range(2)]
    inner = draw.triangular(30, 90, 200, n) + np.maximum(draw.normal(60, 40, n), 0) * (
        draw.random(n) < 0.8
    )
    life = trains[0]
    for unit in (trains[1], inner):
        life = np.maximum(life, 0.75 * life + unit)
    life = np.minimum(life, draw.exponential(900, n))
    times = np.array([20, 100, 200, 300, 450])
    assert spared.reliability(times) == approx((life > times[:, None]).mean(axis=1), abs=2e-3)
    assert spared.mttf() == approx(life.mean(), rel=2e-3)


@pytest.mark.parametrize("theory", ["probability", "uncertain", "bi-uncertain", "posbist"])
def test_importance_inside_a_group_is_forcing(theory):
    data = {
        "a": "~ weibull(scale=<80, 100, 130>, shape=2)",
        "b": "~ exponential(mean=70)",
        "c": "works 0.8",
        "d": "works 0.3",
        "sw": "~ exponential(mean=500)",
    }
    system = "parallel(series(sw, d), standby(series(a, c), b, decay=0.2, switch(sw)))"
    result = group(data, system, theory).importance(150)
    assert len(result) == 5
    for item in result:
        works, fails = (
            group(data | {item.name: d}, system, theory).reliability(150)
            for d in ("fails 0", "works 0")
        )
        assert (item.works, item.fails, item.birnbaum) == approx(
            (works, fails, works - fails), abs=1e-6
        )


@pytest.mark.parametrize("seed", range(20))
def test_uncertain_follows_the_operational_law(seed):
    draw = random.Random(seed)
    points = {name: sorted(draw.sample(range(-20, 150), 3)) for name in "abcde"}
    units = {name: f"~ zigzag{tuple(p)}" for name, p in points.items()}
    b = draw.choice([0.3, 0.6, 0.95])
    inner = "wkn(fail=<2, 3, 5>, b: <1, 2, 4>, c: 2, d: <0, 1, 3>)"
    system = f"standby(a, {inner}, cold(2 * e), decay=<0, 0.2, 0.9>, switch({b}))"

    def lives(p):
        x = {name: max(zigzag(*corners)(p), 0) for name, corners in points.items()}
        weights = {"b": zigzag(1, 2, 4)(1 - p), "c": 2, "d": zigzag(0, 1, 3)(1 - p)}
        failed = [
            x[n]
            for n in weights
            if sum(w for m, w in weights.items() if x[m] <= x[n]) >= zigzag(2, 3, 5)(p)
        ]
        totals = [x["a"]]
        for unit in (min(failed, default=math.inf), 2 * x["e"]):
            totals.append(max(totals[-1], (1 - zigzag(0, 0.2, 0.9)(1 - p)) * totals[-1] + unit))
        return totals

    exact = group(units, system, "uncertain")
    published = group(units, system, "uncertain", options={"switch_rule": "published"})
    for t in (0, 30, 90, 200, 400):
        assert exact.reliability(t) == approx(
            greatest(lambda x, t=t: lives(1 - x)[2 if x <= b else 0] > t), abs=1e-9
        )
        stages = [greatest(lambda x, t=t, i=i: lives(1 - x)[i] > t) for i in range(3)]
        printed = max(map(min, (1 - b, min(b, 1 - b), b), stages))
        assert published.reliability(t) == approx(printed, abs=1e-9)


@pytest.mark.parametrize("theory", ["uncertain", "posbist"])
def test_like_units_agree_with_the_same_units_declared_apart(theory):
    like = group({"a": "~ lognormal(3, 0.5)"}, "standby(3 * a, decay=0.3)", theory)
    apart = group(
        {"a": "~ lognormal(3, 0.5)", "b": "~ lognormal(3 + 1e-15, 0.5)"},
        "standby(2 * a, b, decay=0.3)",
        theory,
    )
    assert like.reliability([5, 40, 300]) == approx(apart.reliability([5, 40, 300]), rel=1e-10)
    assert like.mttf() == approx(apart.mttf(), rel=1e-7)


@pytest.mark.parametrize(("theory", "tied"), [("probability", 0.75), ("uncertain", 0.5)])
def test_a_sum_of_lives_ties_with_a_time(theory, tied):
    units = {
        "a": "~ empirical(1.1: 0.5, 5: 1)",
        "b": "~ empirical(2.2: 0.5, 5: 1)",
        "c": "~ <0.1, 0.1, 0.1>",
    }
    assert group(units, "cold(a, b)", theory).reliability([3.2999, 3.3]) == approx([1, tied])
    assert group(units, "cold(3 * c)", theory).reliability([0.2999, 0.3]).tolist() == [1, 0]


def test_warm_units_with_steps_against_simulation():
    spared = group({"a": "~ empirical(100: 0.3, 200: 0.5, 400: 0.9)"}, "standby(4 * a, decay=0.18)")
    life = 0
    for level in np.random.default_rng(3).random((4, 1_000_000)):
        life = np.maximum(life, 0.82 * life + np.interp(level, [0.3, 0.5, 0.9], [100, 200, 400]))
    times = np.array([304, 305, 450, 700, 1100])
    assert spared.reliability(times) == approx((life > times[:, None]).mean(axis=1), abs=1.5e-3)


def test_like_cold_units_have_equal_importance():
    units = {"a": "~ weibull(scale=90, shape=1.5)", "b": "works 0.9"}
    found = group(units, "cold(3 * series(a, b))").importance(80)
    assert len({item.birnbaum for item in found if item.name.endswith(".b")}) == 1


def test_far_tails():
    units = {"a": "~ exponential(rate=1)", "lucky": "works 0.3"}
    assert group(units, "cold(3 * a)").life([1e-12, 1e-15]) == approx(
        stats.gamma(3).isf([1e-12, 1e-15]), rel=1e-6
    )
    assert group(units, "cold(a, lucky)").life(0.3) == math.inf
    raw = stats.gamma(19).cdf(0.1) / stats.gamma(20).cdf(0.1)
    assert group(units, "cold(20 * a)").importance(0.1)[0].raw == approx(raw, rel=1e-5)
