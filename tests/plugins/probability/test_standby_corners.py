"""Standby at the ends of the floats, and with tails that are heavy, steep or endless."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import relframe as rf
from oracles import evaluate
from relframe.plugin import Law, Parameter
from relframe_probability.standby.distribution import Distribution
from relframe_probability.standby.interpolated_curve import NODES, InterpolatedCurve, Kinks, Support
from relframe_probability.standby.steps import Steps


class PowerTail(Law):
    name = "power_tail"
    parameters = (Parameter("scale", 0, strict=True), Parameter("shape", 0, strict=True))

    def cumulative_hazard(self, x, scale, shape):
        return shape * np.log1p(np.maximum(x, 0) / scale)


@pytest.fixture
def power_tail():
    rf.register(PowerTail)
    yield
    rf.unregister(PowerTail)


def system(structure, **components):
    lines = [f"component {name} {data}" for name, data in components.items()]
    return evaluate("\n".join([*lines, f"system s = {structure}"]), "probability")


@pytest.mark.parametrize("shape", [0.3, 0.9, 1, 1.01, 1.02, 1.05, 1.08, 1.3])
def test_the_mean_of_a_heavy_tail(power_tail, shape):
    one = 10 / (shape - 1) if shape > 1 else math.inf
    first_of_two = 10 / (2 * shape - 1) if shape > 1 else 0
    means = {"cold(3 * a)": 3 * one, "standby(2 * a, decay=1)": 2 * one - first_of_two}
    for structure, mean in means.items():
        group = system(structure, a=f"~ power_tail(10, {shape})")
        assert group.mttf() == approx(mean, rel=1e-6)
        assert group.notes == []


@pytest.mark.parametrize(
    ("law", "mean"), [("gamma(shape=0.001, scale=1)", 0.001), ("normal(1000, 1e-14)", 1000)]
)
def test_a_tail_that_has_run_out_of_digits_adds_nothing_to_the_mean(law, mean):
    group = system("cold(3 * a)", a=f"~ {law}")
    assert group.mttf() == approx(3 * mean, rel=1e-6)
    assert group.notes == []


def test_a_steep_start_with_a_large_scale_leaves_work_for_the_changeover():
    group = system("cold(3 * a)", a="~ gamma(shape=0.1, scale=600000)")
    times = np.geomspace(1e-30, 1e7, 50)
    assert group.unreliability(times) == approx(stats.gamma(0.3, scale=6e5).cdf(times), rel=1e-6)
    warm = system(
        "standby(a, b, decay=0.25)",
        a="~ gamma(shape=0.1, scale=14000000/24)",
        b="~ trapezoidal(400, 600, 700, 1100)",
    )
    warm.mttf()
    assert not any("missed" in note for note in warm.notes)


def test_the_shortest_lives_keep_their_digits():
    group = system("cold(3 * a)", a="~ exponential(rate=1e305)")
    assert group.mttf() * 1e305 == approx(3, rel=1e-6)
    assert group.notes == []


def test_a_unit_that_almost_never_fails_raises_no_doubt():
    group = system("cold(a, b)", a="~ weibull(scale=60, shape=2)", b="fails 1e-9")
    assert group.unreliability(60) == approx(-1e-9 * math.expm1(-1), rel=1e-6, abs=0)
    assert group.notes == []


def test_a_steep_start_after_a_step_is_within_the_budget_of_a_fuzzy_pair():
    text = """
        component a ~ weibull(shape=0.3, scale=<320, 400, 480>)
        component b ~ empirical(200: 0.1, 2400: 0.1)
        system s = cold(a, b)
    """
    times = 2400 + np.geomspace(1e-9, 1e4, 60)
    curve = evaluate(text, "fuzzy-triangular").curve(times)
    assert not any("max_work" in note for note in curve.notes)
    for level in curve.levels:
        law = stats.weibull_min(0.3, scale=320 + 80 * level.alpha)
        exact = 0.1 * law.sf(times - 200) + 0.9 * law.sf(times - 2400)
        assert level.lower == approx(exact, abs=1e-6)


def test_faint_kinks_do_not_all_become_breaks():
    strengths = np.append(np.full(4999, 1e-30), 1)
    kinks = Kinks(np.arange(1.0, 5001), strengths)
    curve = InterpolatedCurve(Support(0, math.inf), np.array([9.0, 10]), NODES[None], kinks)
    breaks = Distribution(Steps.near([7000.0]), curve, 0.5, 0).breaks.times
    assert len(breaks) < 10 and {0, 5000, 7000} <= set(breaks)
