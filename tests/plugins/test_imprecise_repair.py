"""Availability under fuzzy-triangular and bayesian, against probability at chosen values."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

import relframe as rf

pytestmark = pytest.mark.filterwarnings("ignore::relframe.ModelWarning")

TIMES = [15, 130, 400]
# Each has two imprecise numbers, and the ranges of those.
MODELS = {
    "x ~ exponential(rate={}), mttr={}\nsystem s = kofn(2, 3 * x)": [(0.002, 0.01), (5, 20)],
    "x ~ exponential(mean={}), test=100, down={}\nsystem s = parallel(2 * x)": [
        (200, 900),
        (0, 0.1),
    ],
    "x ~ exponential(rate={}), test=100, mttr={}\nsystem s = x": [(0.002, 0.01), (5, 20)],
    "x ~ exponential(rate=0.01), mttr={}\nsystem s = standby(2 * x, decay={})": [
        (5, 20),
        (0.1, 0.5),
    ],
    "x ~ weibull(scale={}, shape={}), mttr=10\nsystem s = x": [(150, 300), (1.5, 3)],
    "x ~ weibull(scale={}, shape=2), down={}\nsystem s = x": [(150, 300), (0, 0.1)],
}


def availability(model, values, **arguments):
    return rf.loads("component " + model.format(*values)).availability(TIMES, **arguments)


def figures(result):
    return [*result.availability, result.long_run.availability]


@pytest.mark.parametrize("model", MODELS)
def test_a_range_is_that_of_the_corners(model):
    ranges = MODELS[model]
    fuzzy = [f"<{low}, {(low + high) / 2}, {high}>" for low, high in ranges]
    result = availability(model, fuzzy, theory="fuzzy-triangular", options={"levels": 2})
    corners = np.array([figures(availability(model, corner)) for corner in product(*ranges)])
    middle = figures(availability(model, np.mean(ranges, axis=1).tolist()))
    corners = np.vstack([corners, middle])
    widest, narrowest = result.levels
    assert [*widest.lower, widest.long_run[0]] == approx(corners.min(axis=0), abs=1e-8)
    assert [*widest.upper, widest.long_run[1]] == approx(corners.max(axis=0), abs=1e-8)
    assert [*narrowest.upper, narrowest.long_run[0]] == approx(middle, abs=1e-8)
    assert figures(result) == approx(middle)
    by_corners = "mttr" in model and ("test" in model or "weibull" in model)
    assert any("may be wider" in note for note in result.notes) == by_corners


@pytest.mark.parametrize("life", ["exponential(mean={})", "weibull(scale={}, shape=2)"])
def test_an_open_range_reaches_from_always_down_to_always_up(life):
    model = f"x ~ {life}, mttr=10\nsystem s = x"
    result = availability(
        model, ["lognormal(5, 0.3)"], theory="fuzzy-triangular", options={"levels": 3}
    )
    assert result.levels[0].long_run == approx((0, 1))
    assert 0.9 < result.levels[1].long_run[0] < result.levels[1].long_run[1] < 0.96


@pytest.mark.parametrize("model", MODELS)
def test_bayesian_gives_means(model):
    def means(result):
        run = result.long_run
        curves = [*result.unavailability, *result.average_unavailability]
        first = [] if result.reliability is None else [*result.reliability, result.first_failure]
        return [*curves, run.unavailability, run.frequency, *first]

    ranges, (nodes, weights) = MODELS[model], np.polynomial.legendre.leggauss(4)
    grid = product(*(np.interp(nodes, [-1, 1], each).tolist() for each in ranges))
    each = [means(availability(model, point)) for point in grid]
    laws = [f"linear({low}, {high})" for low, high in ranges]
    result = availability(model, laws, theory="bayesian", options={"samples": 128})
    assert means(result) == approx(np.outer(weights, weights).ravel() @ each / 4, rel=0.01)
    assert np.all(result.columns["lower"] <= result.columns["upper"])


def test_like_units_share_what_is_not_known_about_their_repair():
    model = rf.loads(
        "component x ~ exponential(rate=1e-9), mttr=linear(1, 3)\nsystem s = parallel(2 * x)"
    )
    run = model.availability([1], theory="bayesian").long_run
    assert run.unavailability == approx(13e-18 / 3, rel=1e-4, abs=0)
    for item in model.evaluate("bayesian").importance(availability=True):
        assert item.birnbaum == approx(2e-9, rel=1e-4, abs=0)


def test_a_random_threshold_mixes_structures():
    model = rf.loads("""
        component a, b ~ exponential(rate=0.1), mttr=10
        system s = wkn(need=linear(0.75, 1.75), a: 1, b: 1)
    """)
    result = model.availability([1000], theory="bayesian")
    assert figures(result) == approx([0.25 * 0.75 + 0.75 * 0.25] * 2, abs=1e-3)


@pytest.mark.parametrize("theory", ["bayesian", "fuzzy-triangular"])
def test_with_precise_inputs_it_is_probability(theory):
    model, ranges = next(iter(MODELS.items()))
    ours, theirs = (
        availability(model, np.min(ranges, 1).tolist(), theory=t) for t in (theory, "probability")
    )
    assert figures(ours) == figures(theirs)
    assert ours.first_failure == theirs.first_failure


def test_the_average_over_samples_that_each_have_a_step():
    model = rf.loads("component x ~ fixed(<500, 1000, 2000>)\nsystem s = x")
    result = model.availability([3000], theory="bayesian", options={"samples": 1024})
    assert result.average_unavailability == approx(1 - 3500 / 3 / 3000, rel=2e-4)


def test_the_average_over_samples_that_each_have_a_spike():
    model = rf.loads("component x ~ fixed(<1100, 1200, 1300>), mttr=10\nsystem s = x")
    result = model.availability([2000], theory="bayesian", options={"samples": 16})
    assert result.average_unavailability == approx(10 / 2000, rel=1e-5)


def test_a_slow_repair_can_spare_the_rest_of_a_standby_unit():
    model = rf.loads("""
        let fix = <1, 10, 100>
        component x ~ exponential(rate=0.1), mttr=fix
        component y ~ exponential(rate=0.05)
        component z ~ exponential(rate=1)
        system s = cold(series(x, y), z)
    """)
    result = model.availability([100], theory="fuzzy-triangular")
    widest = result.levels[0]
    for fix in (2, 15, 100):
        up = model.availability([100], values={"fix": fix}).availability
        assert widest.lower[0] <= up[0] <= widest.upper[0]
    assert any("may be wider" in note for note in result.notes)
