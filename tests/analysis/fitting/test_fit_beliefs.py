"""Experts' answers, against exhaustive searches, closed forms and integration."""

import math
from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special

import relframe as rf

LOGISTIC = math.pi / math.sqrt(3)


def answers(seed, most=9):
    """Round times, and beliefs in twentieths that often stay level or reach 0 and 1."""
    random = np.random.default_rng(seed)
    count = random.integers(4, most)
    pool = (
        np.arange(1, 4 * most) * 100.0 if seed % 2 else np.outer([1, 2, 3, 5], 10.0 ** np.arange(5))
    )
    times = np.sort(random.choice(pool.ravel(), count, replace=False))
    beliefs = np.sort([*random.integers(0, 21, count - 2), *random.choice(range(1, 20), 2, False)])
    return times, beliefs / 20


def fitted(times, beliefs, law, **options):
    return rf.fit({"time": times, "belief": beliefs}, law, **options).best


def least_for_a_line(times, beliefs):
    """The best line is the regression on the points that lie between its corners."""
    sums = []
    for first, end in combinations(range(len(times) + 1), 2):
        if end - first > 1:
            line = np.polyfit(times[first:end], beliefs[first:end], 1)
            sums.append(((np.clip(np.polyval(line, times), 0, 1) - beliefs) ** 2).sum())
    return min(sums)


def least_for_a_zigzag(times, beliefs):
    """For each middle corner on a fine grid, each side is a regression through that corner."""
    length = np.ptp(times)
    knots = [
        times[0] - 9 * length,
        times[0] - length,
        *times,
        times[-1] + length,
        times[-1] + 9 * length,
    ]
    middles = np.interp(np.arange(0, len(knots) - 1, 1 / 256), range(len(knots)), knots)
    offsets, rises = times - middles[:, None], beliefs - 0.5
    total = 0
    for side in (offsets <= 0, offsets > 0):
        sums = []
        for reach in np.abs(offsets).T:
            inside = offsets * (side & (np.abs(offsets) <= reach[:, None]))
            slopes = np.maximum(inside @ rises / ((inside**2).sum(axis=1) + 1e-300), 0)
            sums.append(
                (side * (np.clip(slopes[:, None] * offsets, -0.5, 0.5) - rises) ** 2).sum(1)
            )
        total += np.min(sums, axis=0)
    return total.min()


def least_on_a_grid(values, beliefs, curve):
    centres = np.interp(np.linspace(0, len(values) - 1, 200), range(len(values)), values)
    spreads = np.geomspace(np.diff(values).min() / 4, 20 * np.ptp(values), 200)
    z = (values - centres[:, None, None]) / spreads[:, None]
    return ((curve(z) - beliefs) ** 2).sum(axis=-1).min()


@pytest.mark.parametrize("seed", range(12))
def test_least_squares_finds_the_global_minimum(seed):
    times, beliefs = answers(seed)
    fits = rf.fit({"time": times, "belief": beliefs})
    assert fits["linear"].residual == approx(least_for_a_line(times, beliefs), abs=1e-12)
    assert fits["zigzag"].residual <= least_for_a_zigzag(times, beliefs) + 1e-12
    own = np.interp(times, list(fits["zigzag"].parameters.values()), [0, 0.5, 1])
    assert fits["zigzag"].residual == approx(((own - beliefs) ** 2).sum())
    for law, values in (("normal", times), ("lognormal", np.log(times))):
        least = least_on_a_grid(values, beliefs, lambda z: special.expit(LOGISTIC * z))
        assert fits[law].residual <= least + 1e-12
    assert [round(f.residual, 12) for f in fits] == sorted(round(f.residual, 12) for f in fits)


def test_many_points():
    random = np.random.default_rng(0)
    times = np.sort(random.uniform(0, 1000, 3000))
    fit = fitted(times, np.interp(times, [100, 300, 900], [0, 0.5, 1]), "zigzag")
    assert fit.parameters == approx({"a": 100, "b": 300, "c": 900})


@pytest.mark.parametrize(
    ("theory", "curve"),
    [("uncertain", lambda z: special.expit(LOGISTIC * z)), ("probability", special.ndtr)],
)
def test_a_law_is_fitted_as_the_theory_reads_it(theory, curve):
    times = np.array([500, 1000, 2000, 5000])
    beliefs = curve((np.log(times) - 7.5) / 0.8)
    fit = fitted(times, beliefs, "lognormal", theory=theory)
    assert fit.parameters == approx({"mu": 7.5, "sigma": 0.8}, rel=1e-8)
    model = rf.loads(f"component x ~ {fit.text}\nsystem s = x")
    assert model.evaluate(theory).reliability(times) == approx(1 - beliefs)


def test_least_likely_and_most_give_that_zigzag():
    fits = rf.fit({"time": [1000, 2000, 5000], "belief": [0, 0.5, 1]})
    assert fits.best.text == "zigzag(a=1000, b=2000, c=5000)"
    assert "do not settle" in fits.best.notes[0]
    assert fits["linear"].text == "linear(a=1000, b=3000)"
    assert "normal and lognormal: the fit does not converge" in " ".join(fits.notes)


def test_a_fixed_corner():
    times, beliefs = np.array([100, 200, 400]), np.array([0.15, 0.35, 0.8])
    fit = fitted(times, beliefs, "linear", fix={"a": 0})
    assert fit.parameters == approx({"a": 0, "b": times @ times / (times @ beliefs)}, rel=1e-8)


def raw_moment(power, corners, levels):
    def integrand(level):
        return np.interp(level, levels, corners) ** power

    return integrate.quad(integrand, 0, 1, points=levels[1:-1])[0]


def test_moments():
    times, beliefs = [200, 500, 600, 1000, 1400], [0.1, 0.3, 0.5, 0.8, 0.95]
    m1, m2, m3 = (raw_moment(k, [200, *times, 1400], [0, *beliefs, 1]) for k in (1, 2, 3))
    sd = math.sqrt(m2 - m1**2)
    fits = rf.fit({"time": times, "belief": beliefs}, method="moments")
    assert fits["normal"].parameters == approx({"mean": m1, "sd": sd}, rel=1e-9)
    assert fits["linear"].parameters == approx({"a": m1 - 3**0.5 * sd, "b": m1 + 3**0.5 * sd}, 1e-9)
    corners = list(fits["zigzag"].parameters.values())
    assert [raw_moment(k, corners, [0, 0.5, 1]) for k in (1, 2, 3)] == approx([m1, m2, m3], 1e-9)


@pytest.mark.parametrize("last", [1000.01, 3000, 1e6])
def test_a_lognormals_moments_under_each_reading(last):
    times, beliefs = [1000, 1000.001, last], [0, 0.99, 1]
    m1, m2 = (raw_moment(k, times, beliefs) for k in (1, 2))
    mu, sigma = fitted(times, beliefs, "lognormal", method="moments").parameters.values()
    angles = np.array([1, 2]) * sigma * math.sqrt(3)
    assert np.exp([mu, 2 * mu]) * angles / np.sin(angles) == approx([m1, m2], rel=1e-8)
    fit = fitted(times, beliefs, "lognormal", method="moments", theory="probability")
    mu, sigma = fit.parameters.values()
    assert np.exp([mu + sigma**2 / 2, 2 * mu + 2 * sigma**2]) == approx([m1, m2], rel=1e-8)


def test_moments_that_no_zigzag_has():
    with pytest.raises(rf.EvaluationError, match="no such law"):
        fitted([1, 2, 1000], [0, 0.95, 1], "zigzag", method="moments")


@pytest.mark.parametrize("experts", [2, 7])
def test_a_panel_is_the_weighted_mean_of_its_experts(experts):
    laws, weights = [answers(seed) for seed in range(experts)], np.arange(experts) + 0.5
    rows = [
        (x, p, f"e{i}", weights[i]) for i, law in enumerate(laws) for x, p in zip(*law, strict=True)
    ]
    columns = zip(
        ["time", "belief", "expert", "weight"], zip(*rows[::-1], strict=True), strict=True
    )
    values = list(rf.fit(dict(columns), "empirical").best.parameters.values())
    times = sorted({row[0] for row in rows})
    each = [np.interp(times, *law, left=0, right=1) for law in laws]
    assert values[::2] == times
    assert values[1::2] == approx(np.average(each, axis=0, weights=weights), abs=1e-13)


def test_experts_who_disagree():
    panel = {"expert": list("aabb"), "time": [10, 20, 30, 40], "belief": [0.1, 0.9, 0.1, 0.9]}
    assert "disagree: at 20 their beliefs run from 0.10 to 0.90" in " ".join(rf.fit(panel).notes)


@pytest.mark.parametrize(
    ("times", "beliefs", "law", "words"),
    [
        ([5], [0.5], None, "two times"),
        ([5, 9], [0.5, 0.5], None, "same at every time"),
        ([5, 9], [0.2, 0.7], "zigzag", "cannot settle"),
        ([5, 9], [0, 1], "normal", "does not converge"),
        ([10, 50, 3000, 50000], [0.05, 0.1, 0.5, 0.5], "zigzag", "does not converge"),
    ],
)
def test_answers_that_settle_nothing(times, beliefs, law, words):
    with pytest.raises(rf.EvaluationError, match=words):
        fitted(times, beliefs, law)


def test_a_note_says_where_posbist_gives_the_beliefs_back():
    times, beliefs = [1, 2, 4], [0.1, 0.5, 0.8]
    fits = rf.fit({"time": times, "belief": beliefs}, "zigzag", theory="posbist")
    model = rf.loads(f"component x ~ {fits.best.text}\nsystem s = x")
    credibility = model.evaluate("posbist").curve(times).to_dict()["credibility"]
    assert 1 - np.array(credibility) == approx(beliefs, abs=1e-5)
    assert any("1 - credibility" in note for note in fits.notes)
