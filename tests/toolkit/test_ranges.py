"""The two theories that take ranges over α-cuts: fuzzy-triangular and bi-uncertain."""

import itertools
import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

import oracles
import relframe as rf
from oracles import evaluate

MODEL = """
let scale = <80, 100, 130>
let shape = <0.8, 1.5, 2.5>
let q = trapezoidal(0.01, 0.04, 0.06, 0.2)
let need = <2, 3, 5>
let weight = <1, 2, 3>
let decay = <0, 0.2, 0.6>
let b = <0.3, 0.8, 1>
let rate = <0.005, 0.01, 0.02>
component pump ~ weibull(scale=scale, shape=shape)
component relay fails q
component seal, spare ~ exponential(rate=rate)
component belt ~ <20, 100, 300>
system weighted = parallel(wkn(need=need, pump: weight, relay: 2, belt: 1), series(pump, relay))
system spared = standby(seal, spare, decay=decay, switch(b))
"""
CORNERS = {
    "weighted": {
        "scale": (80, 100, 100, 130),
        "shape": (0.8, 1.5, 1.5, 2.5),
        "q": (0.01, 0.04, 0.06, 0.2),
        "need": (2, 3, 3, 5),
        "weight": (1, 2, 2, 3),
    },
    "spared": {
        "decay": (0, 0.2, 0.2, 0.6),
        "b": (0.3, 0.8, 0.8, 1),
        "rate": (0.005, 0.01, 0.01, 0.02),
    },
}


def cut(corners, alpha):
    a, b, c, d = corners
    return a + alpha * (b - a), d - alpha * (d - c)


@pytest.mark.parametrize("system", CORNERS)
def test_each_cut_is_the_range_over_all_corners(system):
    model, times = rf.loads(MODEL), [30, 100, 250]
    curve = model.evaluate("fuzzy-triangular", system=system, options={"levels": 3}).curve(times)
    assert curve.reliability == approx(model.evaluate(system=system).reliability(times))
    for level in curve.levels:
        boxes = itertools.product(*(cut(c, level.alpha) for c in CORNERS[system].values()))
        points = [
            model.evaluate(system=system, values=dict(zip(CORNERS[system], box, strict=True)))
            for box in boxes
        ]
        values = np.array([point.reliability(times) for point in points])
        assert level.lower == approx(values.min(axis=0), abs=1e-7)
        assert level.upper == approx(values.max(axis=0), abs=1e-7)
        mttfs = [point.mttf() for point in points]
        if system == "spared":
            assert level.mttf == approx((min(mttfs), max(mttfs)), rel=1e-6)
        assert level.mttf[0] <= min(mttfs) * (1 + 1e-6) and max(mttfs) <= level.mttf[1] * (1 + 1e-6)
    assert any("enclosure" in note for note in curve.notes) == (system == "weighted")


def test_cuts_are_nested():
    for curve in rf.loads(MODEL).compare([0, 40, 150, 600]):
        for outer, inner in itertools.pairwise(curve.levels):
            assert np.all(outer.lower <= inner.lower + 1e-7) and np.all(
                inner.upper <= outer.upper + 1e-7
            )
            assert np.all(inner.lower <= curve.reliability + 1e-7) and np.all(
                curve.reliability <= inner.upper + 1e-7
            )
        assert len(curve.levels) == (11 if curve.theory == "fuzzy-triangular" else 0)


def test_a_tie_at_one_level_is_exact():
    text = "component a works 0.9\nsystem s = wkn(need=<0.1, 0.2, 1.2>, a: 0.5)"
    levels = evaluate(text, "fuzzy-triangular").curve(0).levels
    assert [level.lower[0] for level in levels[6:9]] == [0, 0.9, 0.9]  # the threshold is 0.5 at 0.7


def test_an_unbounded_parameter():
    text = "component a ~ exponential(rate=lognormal(0, 0.5))\nsystem s = cold(2 * a)"
    widest, half, _ = evaluate(text, "fuzzy-triangular", options={"levels": 3}).curve([0, 1]).levels
    assert (widest.lower[1], widest.upper[1], widest.mttf[1]) == (0, 1, math.inf)
    assert half.mttf == approx(
        2 * np.exp([-0.5 * 0.6744897501960817, 0.5 * 0.6744897501960817]), rel=1e-6
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("ranged", "plain"), [("fuzzy-triangular", "probability"), ("bi-uncertain", "uncertain")]
)
def test_with_precise_inputs_they_are_the_plain_theories(seed, ranged, plain):
    draw = random.Random(seed)
    data = {name: f"~ lognormal({draw.uniform(3, 5)}, 0.6)" for name in "abcde"}
    text = oracles.model_text(data, oracles.random_structure(draw, list("abcde")))
    text += "\nsystem s = series(top, standby(1 * a, 1 * b, decay=0.2, switch(0.9)))"
    one, other = (
        evaluate(text, theory, system="s").curve([0, 30, 200]) for theory in (ranged, plain)
    )
    assert (one.reliability.tolist(), one.mttf) == (other.reliability.tolist(), other.mttf)
    for level in one.levels:
        assert level.lower.tolist() == level.upper.tolist() == other.reliability.tolist()


def liu_sf(t, mu, sigma):
    return 1 / (1 + math.exp(min(math.pi * (math.log(t) - mu) / (math.sqrt(3) * sigma), 700)))


@pytest.mark.parametrize("t", [3, 20, 33, 90, 2000])
def test_a_spread_finds_its_own_direction(t):
    text = (
        "component a ~ lognormal(linear(3, 4), zigzag(0.3, 0.5, 0.9))\n"
        "component b works linear(0.6, 0.9)\nsystem s = series(a, b)"
    )

    def middle(alpha):
        mus, sigmas, bs = (
            cut((3, 3.5, 3.5, 4), alpha),
            cut((0.3, 0.5, 0.5, 0.9), alpha),
            cut((0.6, 0.75, 0.75, 0.9), alpha),
        )
        values = [min(liu_sf(t, mu, sigma), b) for mu in mus for sigma in sigmas for b in bs]
        return (min(values) + max(values)) / 2

    expected = integrate.quad(middle, 0, 1, epsabs=1e-11, limit=200)[0]
    assert evaluate(text, "bi-uncertain").reliability(t) == approx(expected, abs=2e-7)


@pytest.mark.parametrize(
    ("law", "mttf"),
    [
        ("exponential(rate=linear(0.001, 1))", math.log(1000) / 0.999),
        (
            "exponential(mean=lognormal(1, 0.9))",
            math.e * 0.9 * math.sqrt(3) / math.sin(0.9 * math.sqrt(3)),
        ),
        (
            "lognormal(linear(0, 2), 1.7)",
            (math.e**2 - 1) / 2 * 1.7 * math.sqrt(3) / math.sin(1.7 * math.sqrt(3)),
        ),
        ("linear(0, empirical(1: 0, 2: 0.2, 10: 1))", (0.2 * 1.5 + 0.8 * 6) / 2),
        ("exponential(mean=lognormal(0, 2))", math.inf),
    ],
)
def test_bi_uncertain_mttf_is_the_expected_mean(law, mttf):
    assert evaluate(f"component a ~ {law}\nsystem s = a", "bi-uncertain").mttf() == approx(
        mttf, rel=1e-6
    )


def test_the_published_rule_is_not_monotone_in_its_switch():
    text = "component a ~ exponential(mean=100)\nsystem s = cold(3 * a, switch(linear(0.1, 0.8)))"
    evaluation = evaluate(text, "bi-uncertain", options={"switch_rule": "published"})
    alphas = (np.arange(400) + 0.5) / 400
    for t in (0, 40, 120):
        b = np.linspace(0.1 + 0.35 * alphas, 0.8 - 0.35 * alphas, 2001)
        first, second, third = (math.exp(-t / (100 * used)) for used in (1, 2, 3))
        printed = np.max(
            [
                np.minimum(1 - b, first),
                np.minimum(np.minimum(b, 1 - b), second),
                np.minimum(b, third),
            ],
            axis=0,
        )
        assert evaluation.reliability(t) == approx(
            (printed.min(0) + printed.max(0)).mean() / 2, abs=1e-4
        )


def liu_mean(sigma):
    return sigma * math.sqrt(3) / math.sin(sigma * math.sqrt(3))


@pytest.mark.parametrize(
    ("law", "mttf"),
    [
        ("exponential(mean=lognormal(0, 1.7))", liu_mean(1.7)),
        ("lognormal(normal(0, 1.7), 0.5)", liu_mean(1.7) * liu_mean(0.5)),
        ("exponential(rate=gamma(shape=1.02, scale=0.01))", 5000),
    ],
)
def test_a_parameter_with_a_heavy_tail(law, mttf):
    evaluation = evaluate(f"component a ~ {law}\nsystem s = a", "bi-uncertain")
    assert (evaluation.mttf(), evaluation.notes) == (approx(mttf, rel=1e-6), [])


@pytest.mark.parametrize(
    "law",
    [
        "exponential(rate=lognormal(0, 0.5))",
        "weibull(scale=lognormal(5, 0.5), shape=2)",
        "normal(normal(100, 5), 10)",
        "linear(0, lognormal(5, 0.5))",
    ],
)
def test_the_widest_cut_of_an_unbounded_parameter_has_no_longest_life(law):
    text = f"component a ~ {law}\nsystem s = a"
    curve = evaluate(text, "fuzzy-triangular", options={"levels": 2}).curve([1])
    assert curve.levels[0].mttf == approx((0, math.inf), abs=1e-200)
    assert not any("infinite" in note for note in curve.notes)


def test_the_ranges_of_a_rate_without_limits_start_at_zero():
    text = "component a ~ exponential(rate=lognormal(-5, 1)), mttr=8\nsystem s = parallel(2 * a)"
    model, asked = rf.loads(text), {"theory": "fuzzy-triangular", "options": {"levels": 2}}
    assert model.evaluate(**asked).curve(1).levels[0].mttf == (0, math.inf)
    assert model.availability(1, **asked).levels[0].long_run == (0, 1)
