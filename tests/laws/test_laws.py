"""Laws against scipy.stats and their definitions; exact and interval arithmetic."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from oracles import evaluate
from relframe.theory.registry import registry


def single(data, theory=None, **request):
    return evaluate(f"component a {data}\nsystem s = a", theory, **request)


def liu(mean, sd):
    return stats.logistic(mean, sd * math.sqrt(3) / math.pi)


@pytest.mark.parametrize(
    ("law", "theory", "reference"),
    [
        ("exponential(rate=0.02)", "probability", stats.expon(scale=50)),
        ("exponential(mean=50)", "uncertain", stats.expon(scale=50)),
        ("weibull(shape=0.6, scale=50)", "probability", stats.weibull_min(0.6, scale=50)),
        ("gamma(scale=20, shape=2.5)", "probability", stats.gamma(2.5, scale=20)),
        ("normal(500, sd=30)", "probability", stats.norm(500, 30)),
        ("normal(900, 30)", "uncertain", liu(900, 30)),
        ("lognormal(3, 2)", "probability", stats.lognorm(2, scale=math.exp(3))),
        (
            "lognormal(3, 0.9)",
            "bi-uncertain",
            stats.fisk(math.pi / math.sqrt(3) / 0.9, scale=math.exp(3)),
        ),
        ("uniform(0, 90)", "probability", stats.uniform(0, 90)),
        ("<0, 30, 90>", "probability", stats.triang(1 / 3, 0, 90)),
        ("<0, 0, 90>", "fuzzy-triangular", stats.triang(0, 0, 90)),
        ("trapezoidal(0, 10, 60, 100)", "probability", stats.trapezoid(0.1, 0.6, 0, 100)),
    ],
)
def test_against_scipy(law, theory, reference):
    evaluation = single(f"~ {law}", theory)
    times = reference.ppf([1e-13, 1e-4, 0.3, 0.5, 0.9, 1 - 1e-6])
    assert evaluation.reliability(times) == approx(reference.sf(times), rel=1e-9, abs=0)
    assert evaluation.unreliability(times) == approx(reference.cdf(times), rel=1e-9, abs=0)
    assert evaluation.mttf() == approx(reference.mean(), rel=1e-7)
    assert evaluation.life([0.999, 0.5, 1e-5]) == approx(
        reference.isf([0.999, 0.5, 1e-5]), rel=1e-9
    )


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("exponential", (0.5,)),
        ("weibull", (3, 0.7)),
        ("gamma", (2.5, 4)),
        ("normal", (5, 2)),
        ("lognormal", (1, 0.5)),
        ("gaussian", (5, 2)),
        ("zigzag", (1, 2, 7)),
        ("trapezoidal", (1, 2, 4, 7)),
        ("empirical", (1, 0, 2, 0.3, 5, 0.3, 9, 1)),
    ],
)
def test_quantiles_invert_the_distribution_and_give_the_cuts(name, parameters):
    law, levels = registry().laws[name], np.array([1e-6, 0.05, 0.25, 0.45, 0.8, 0.999])
    assert law.cdf(law.quantile(levels, *parameters), *parameters) == approx(levels, rel=1e-8)
    low, high = law.alpha_cut(levels, *parameters)
    assert law.cdf(low, *parameters) == approx(levels / 2, rel=1e-8)
    assert law.sf(high, *parameters) == approx(levels / 2, rel=1e-8)


def test_fuzzy_numbers_become_credibility_distributions_with_a_note():
    times = [0, 20, 30, 45, 60, 80, 95]
    fuzzy = single("~ <10, 30, 90>", "uncertain")
    assert fuzzy.reliability(times) == approx(single("~ zigzag(10, 30, 90)").reliability(times))
    assert ["credibility" in note for note in fuzzy.notes] == [True]
    flat = single("~ trapezoidal(10, 30, 60, 90)", "posbist").curve(times)
    assert flat.columns["membership"] == approx([0, 0.5, 1, 1, 1, 1 / 3, 0])
    assert flat.notes == ()


def test_an_empirical_law_is_0_before_and_1_after():
    law = single("~ empirical(10: 0.2, 30: 0.6)")
    assert law.reliability([9.9, 10, 20, 29.999999, 30.1]) == approx(
        [1, 0.8, 0.6, 0.4, 0], abs=1e-7
    )
    assert law.life([0.9, 0.6, 0.1, 0]) == approx([10, 20, 30, 30])


@pytest.mark.parametrize(
    ("text", "fails"),
    [
        ("works 1 - 1e-18", 1e-18),
        ("works 0.99999999999999999999", 1e-20),
        ("works 99.9999%", 1e-6),
        ("works (1 - 1e-20) ^ 1e6", 1e-14),
        ("works exp(-1e-25)", 1e-25),
        ("fails 1 - sqrt(0.81)", 0.1),
        ("fails -2 ^ 2 + 4.5", 0.5),
        ("fails 2 ^ -2 ^ 2", 1 / 16),
        ("fails .5 * 1. / 2 / 5", 0.05),
        ("fails ln(1 + 1e-30)", 1e-30),
    ],
)
def test_arithmetic_is_exact_where_it_can_be(text, fails):
    assert single(text).unreliability(0) == approx(fails, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("value", "widest", "nominal"),
    [
        ("x - x + 0.5", (0.2, 0.8), 0.5),  # each use varies on its own
        ("x * x", (0.01, 0.16), 0.04),
        ("(x - 0.3) ^ 2", (0, 0.04), 0.01),
        ("0.04 / x", (0.1, 0.4), 0.2),
        ("-x + 1", (0.6, 0.9), 0.8),
        ("x + 0.6", (0.7, 1), 0.8),
        ("exp(-x)", (math.exp(-0.4), math.exp(-0.1)), math.exp(-0.2)),
        ("trapezoidal(0, 0.2, 0.6, 1) ^ 2", (0, 1), 0.2),
        ("1 / (1 + lognormal(0, 1))", (0, 1), 0.5),
    ],
)
def test_interval_arithmetic(value, widest, nominal):
    curve = evaluate(
        f"let x = <0.1, 0.2, 0.4>\ncomponent a works {value}\nsystem s = a", "fuzzy-triangular"
    ).curve(0)
    assert (curve.levels[0].lower[0], curve.levels[0].upper[0]) == approx(widest)
    assert curve.reliability[0] == approx(nominal)


@given(st.floats(0.08, 30), st.integers(-30, 30))
def test_mttf_at_any_scale_and_shape(shape, power):
    law = single(f"~ weibull(scale=1e{power}, shape={shape!r})")
    assert law.mttf() == approx(10.0**power * math.gamma(1 + 1 / shape), rel=2e-7, abs=0)


@pytest.mark.parametrize("sigma", [1.7, 1.8, 1.813])
def test_a_tail_that_barely_converges(sigma):
    angle = sigma * math.sqrt(3)
    assert single(f"~ lognormal(0, {sigma})", "uncertain").mttf() == approx(
        angle / math.sin(angle), rel=1e-6
    )


def test_infinite_and_absent_mttfs():
    assert single("~ lognormal(0, 1.814)", "uncertain").mttf() == math.inf
    assert single("~ lognormal(0, linear(1, 1.9))", "bi-uncertain").mttf() == math.inf
    assert single("works 0.5").mttf() is None
    lucky = "component a ~ exponential(rate=1)\ncomponent b works 1e-30\nsystem s = parallel(a, b)"
    assert evaluate(lucky).mttf() == math.inf


def test_lives_on_plateaus_and_asymptotes():
    data = "component a ~ exponential(rate=1)\ncomponent b works 0.5\ncomponent c ~ linear(0, 10)\n"
    assert evaluate(data + "system s = parallel(a, b)").life([1, 0.75, 0.5, 0.4]) == approx(
        [0, math.log(2), math.inf, math.inf]
    )
    assert evaluate(data + "system s = parallel(c, b)").life(0.5) == approx(10)
    assert evaluate(data + "system s = series(a, b)", "uncertain").life([0.5, 0]) == approx(
        [0, math.inf]
    )
    assert evaluate(data + "system s = b").life([0.6, 0.4]).tolist() == [0, math.inf]


@pytest.mark.parametrize(
    "law",
    ["exponential(mean=700)", "normal(1000, 2)", "weibull(scale=1, shape=0.2)", "linear(0, 3e-7)"],
)
def test_default_times_are_round_and_cover_the_fall(law):
    curve = single(f"~ {law}").curve()
    assert curve.times[0] == 0 and 5 <= len(curve.times) <= 16
    assert curve.reliability[-1] < 0.03
    assert np.count_nonzero((curve.reliability > 0.05) & (curve.reliability < 0.95)) >= 3
    assert all(float(f"{time:.4g}") == time for time in curve.times)


def test_a_life_where_the_curve_is_flat_is_exact_or_has_a_note():
    narrow = single("~ normal(1000, 0.01)")
    assert (narrow.life(0), narrow.notes) == (math.inf, [])
    flat = evaluate("component a ~ linear(0, 10)\nsystem s = series(200 * a)")
    assert 9 < flat.life(0) <= 10 and "almost flat" in flat.notes[0]
