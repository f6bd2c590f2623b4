"""Counts of failures and experts' opinions, against their definitions."""

import random
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import relframe as rf
from relframe.plugin import Law, Parameter


def one(data, theory="probability", **more):
    return rf.loads(f"component x {data}\nsystem s = x").evaluate(theory=theory, **more)


def levels(data, time=0):
    return one(data, "fuzzy-triangular", options={"levels": 5}).curve([time]).levels


@pytest.mark.parametrize("failures", [0, 1, 7])
def test_observed_gives_the_classical_quantiles(failures):
    for level in levels(f"~ exponential(rate=observed(failures={failures}, time=4 years))", 8760):
        rates = stats.chi2.ppf([1 - level.alpha / 2, level.alpha / 2], 2 * failures + 1) / 8
        assert [level.lower[0], level.upper[0]] == pytest.approx(np.exp(-rates), abs=1e-9)
    found = one(f"fails observed(demands=1e9, failures={failures})").unreliability(0)
    assert found == pytest.approx(stats.chi2.median(2 * failures + 1) / 2e9, rel=1e-7)


def test_an_observed_rate_without_units_takes_plain_times():
    found = one("fails 24 * observed(failures=1, time=5000)").unreliability(0)
    assert found == pytest.approx(24 * stats.chi2.median(3) / 10000)


@pytest.mark.parametrize("seed", range(8))
def test_consensus_against_every_pair(seed):
    rng = random.Random(seed)
    count, relaxation = rng.randint(2, 6), rng.choice([0, 0.3, 1])
    corners = np.sort([[rng.randint(0, 10) / 10 for _ in range(4)] for _ in range(count)])
    weights = np.array([rng.randint(1, 9) for _ in range(count)])
    agreement = (1 - np.abs(corners[:, None] - corners).mean(axis=2)).sum(axis=1) - 1
    shares = relaxation * weights / weights.sum() + (1 - relaxation) * agreement / agreement.sum()
    pairs = (f"trapezoidal{tuple(c)}: {w}" for c, w in zip(corners.tolist(), weights, strict=True))
    widest, *_, core = levels(f"works consensus({', '.join(pairs)}, relaxation={relaxation})")
    found = [widest.lower[0], core.lower[0], core.upper[0], widest.upper[0]]
    assert found == pytest.approx(shares @ corners, abs=1e-12)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("consensus(<0.1, 0.2, 0.6>: 3)", 0.2),
        ("consensus(0: 1, 1: 3)", 0.625),  # no agreement at all
        ("centroid(<0.1, 0.2, 0.9>)", 0.4),
        ("centroid(trapezoidal(0, 0, 0.3, 0.6))", 7 / 30),
        ("centroid(gaussian(0.3, 0.1))", 0.3),
        ("centroid(<0, 0.5, 1>^2)", 0.375),
        ("centroid(<0.2, 0.2, 0.2>)", 0.2),
        ("centroid(<1, 2, 6> h) / 1 d", 0.125),
        ("onisawa(0.5)", 10**-2.301),
        ("onisawa(1 / 9)", 10**-4.602),
        ("onisawa(0)", 0),
        ("onisawa(1)", 1),
    ],
)
def test_closed_forms(value, expected):
    assert one(f"fails {value}").unreliability(0) == pytest.approx(expected, rel=1e-10, abs=0)


def test_the_centroid_of_a_distribution():
    law = stats.beta(2, 9)

    def moment(power):
        def weighted(x):
            return x**power * min(law.cdf(x), law.sf(x))

        return integrate.quad(weighted, 0, 1, points=[law.median()])[0]

    found = one("fails centroid(beta(2, 9))").unreliability(0)
    assert found == pytest.approx(moment(1) / moment(0), rel=1e-8)


def test_onisawa_maps_each_cut():
    for level in levels("fails onisawa(<0.2, 0.5, 1>)"):
        scores = np.array([1 - level.alpha / 2, 0.2 + 0.3 * level.alpha])
        expected = 1 - 10 ** (-2.301 * (1 / scores - 1) ** (1 / 3))
        assert [level.lower[0], level.upper[0]] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("fails observed(1, 20)", "wrong arguments"),
        ("fails observed(failures=3, demands=2)", "3 failures"),
        ("fails observed(failures=0.5, demands=2)", "whole number"),
        ("fails observed(failures=1, demands=2 h)", "plain number"),
        ("fails observed(failures=1, time=500)", "not a rate"),
        ("~ observed(failures=1, time=500)", "not a rate"),
        ("~ observed(failures=1, demands=500)", "not a lifetime"),
        ("~ exponential(mean=observed(failures=1, time=500))", "not a rate"),
        ("~ exponential(rate=observed(failures=1, time=0))", "above 0"),
        ("fails consensus(<1, 2, 3>: 1)", "between 0 and 1"),
        ("fails consensus(beta(2, 3): 1)", "triangular or trapezoidal"),
        ("fails consensus(<0, 0.1, 0.2>: 0)", "above 0"),
        ("fails consensus(<0, 0.1, 0.2>: 1, relax=1)", "relaxation"),
        ("fails centroid(1 / exponential(mean=1e9))", "too long a tail"),
        ("fails onisawa(1.5)", "between 0 and 1"),
    ],
)
def test_what_is_refused(data, message):
    with pytest.raises(rf.ModelError, match=message):
        one(data)


@pytest.mark.parametrize("word", ["observed", "consensus", "onisawa", "mixture", "beta", "fixed"])
def test_a_plugins_law_of_the_name_wins(word):
    class Own(Law):
        name = word
        parameters = (Parameter("rate", 0),)

        def cumulative_hazard(self, x, rate):
            return np.maximum(x, 0) * rate

    rf.register(Own)
    try:
        assert one(f"~ {word}(0.5)").reliability(2) == pytest.approx(np.exp(-1))
    finally:
        rf.unregister(Own)


def test_the_panel_example_gives_nested_ranges():
    model = rf.load(Path(__file__).parents[2] / "examples/expert-panel.rel")
    cuts = model.evaluate().curve([0]).levels
    ends = [cut.lower[0] for cut in cuts] + [cut.upper[0] for cut in reversed(cuts)]
    assert np.all(np.diff(ends) > 0)
