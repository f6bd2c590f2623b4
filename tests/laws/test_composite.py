"""Shifted, scaled and mixed laws, against SciPy and against direct integration."""

import itertools
import random

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import relframe as rf

TIMES = np.concatenate([np.arange(0, 3001, 50.0), [5000, 20000]])
LAWS = {
    "exponential(mtbf=400)": stats.expon(scale=400),
    "exponential(lambda=0.002)": stats.expon(scale=500),
    "weibull(eta=500, beta=0.5)": stats.weibull_min(0.5, scale=500),
    "weibull(eta=800, beta=3)": stats.weibull_min(3, scale=800),
    "gamma(shape=2, scale=200)": stats.gamma(2, scale=200),
    "(1000 * beta(2, 5))": stats.beta(2, 5, scale=1000),
    "linear(100, 900)": stats.uniform(100, 800),
    "normal(900, 100)": stats.norm(900, 100),
    "lognormal(median=600, error_factor=3)": stats.lognorm(
        np.log(3) / stats.norm.ppf(0.95), 0, 600
    ),
    "<100, 400, 1300>": stats.triang(0.25, 100, 1200),
}
READ_ALIKE = list(LAWS)[:7]  # by every built-in theory


def one(law, theory="probability", **more):
    return rf.loads(f"component x {law}\nsystem s = x").evaluate(theory=theory, **more)


def drawn(seed, names):
    """A mixture of moved laws: its text, its cdf, its survival function and its mean."""
    rng = random.Random(seed)
    weights = rng.choice([[1], [0.1, 0.9], [0.5, 0.5], [0.2, 0.3, 0.5]])
    parts = [(rng.choice(names), rng.choice([1, 2, 0.5]), rng.choice([0, 250]), w) for w in weights]
    text = ", ".join(f"{shift} + {factor} * {law}: {w}" for law, factor, shift, w in parts)

    def summed(method):
        return lambda t: sum(w * getattr(LAWS[n], method)((t - b) / a) for n, a, b, w in parts)

    mean = sum(w * (a * LAWS[n].mean() + b) for n, a, b, w in parts)
    return f"mixture({text})", summed("cdf"), summed("sf"), mean


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("theory", ["probability", "uncertain"])
def test_the_curve_and_its_mean(seed, theory):
    text, cdf, sf, mean = drawn(seed, list(LAWS) if theory == "probability" else READ_ALIKE)
    found = one(f"~ {text}", theory)
    assert found.reliability(TIMES) == pytest.approx(sf(TIMES), abs=1e-9)
    assert found.unreliability(TIMES) == pytest.approx(cdf(TIMES), rel=1e-8, abs=1e-15)
    assert found.mttf() == pytest.approx(mean, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_possibility_is_twice_the_survival(seed):
    text, _, sf, _ = drawn(seed, READ_ALIKE)
    found = one(f"~ {text}", "posbist").reliability(TIMES)
    assert found == pytest.approx(np.minimum(1, 2 * sf(TIMES)), abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_cold_standby_is_the_convolution(seed):
    text, _, sf, mean = drawn(seed, list(LAWS))
    model = rf.loads(
        f"component a ~ {text}\ncomponent b ~ 100 + exponential(mean=300)\nsystem s = cold(a, b)"
    )
    times = [50, 300, 350, 400, 700, 1250, 2000, 4000]
    edges = np.concatenate([[0], np.geomspace(1e-9, 1, 30)])
    points, weights = np.polynomial.legendre.leggauss(12)

    def convolved(t):
        # Every kink of the first life is at a multiple of 50, and the panels shrink towards it.
        starts = np.arange(0, t - 100, 50)[:, None, None] + 50 * edges[:-1, None]
        widths = 50 * np.diff(edges)[:, None]
        x = starts + widths * (points + 1) / 2
        density = np.exp(-(t - 100 - x) / 300) / 300
        return np.exp(-max(t - 100, 0) / 300) + np.sum(sf(x) * density * widths * weights / 2)

    found = model.evaluate()
    assert found.reliability(times) == pytest.approx([convolved(t) for t in times], abs=1e-6)
    assert found.mttf() == pytest.approx(mean + 400, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_uncertain_standby_adds_the_quantiles(seed):
    text, cdf, _, _ = drawn(seed + 20, READ_ALIKE)
    model = rf.loads(f"component a ~ {text}\nsystem s = cold(2 * a)")
    found = model.evaluate(theory="uncertain").unreliability(TIMES)
    assert found == pytest.approx(cdf(TIMES / 2), abs=1e-9)


@pytest.mark.parametrize("theory", ["probability", "fuzzy-triangular"])
def test_steps_in_standby_are_exact(theory):
    model = rf.loads(
        "component a ~ mixture(fixed(1) + 0.1: 0.25, fixed(0.1) * 3: 0.75)\n"
        "component b ~ mixture(fixed(1.1): 0.5, fixed(3): 0.5) * 2\nsystem s = cold(a, b)"
    )
    steps = np.array([2.5, 3.3, 6.3, 7.1])
    found = model.evaluate(theory=theory)
    assert found.reliability(steps) == pytest.approx([0.625, 0.5, 0.125, 0], abs=1e-12)
    assert found.reliability(np.nextafter(steps, 0)) == pytest.approx([1, 0.625, 0.5, 0.125])


IMPRECISE = (
    "~ mixture(100 + weibull(eta=<400, 500, 700>, beta=<1, 2, 4>): 0.3,"
    " exponential(rate=<1e-3, 2e-3, 4e-3>) * 2 + 50: 0.7)"
)


def survival_range(alpha, t):
    """Of IMPRECISE, over a grid in the parameters' cuts."""
    axes = [
        np.linspace(a + alpha * (b - a), c - alpha * (c - b), 4)
        for a, b, c in [(400, 500, 700), (1, 2, 4), (1e-3, 2e-3, 4e-3)]
    ]
    values = [
        0.3 * np.exp(-((np.maximum(t - 100, 0) / eta) ** beta))
        + 0.7 * np.exp(-rate * np.maximum(t - 50, 0) / 2)
        for eta, beta, rate in itertools.product(*axes)
    ]
    return np.min(values, axis=0), np.max(values, axis=0)


def test_imprecise_parameters_give_the_range():
    curve = one(IMPRECISE, "fuzzy-triangular", options={"levels": 3}).curve(TIMES)
    for level in curve.levels:
        lower, upper = survival_range(level.alpha, TIMES)
        assert level.lower == pytest.approx(lower, abs=1e-9)
        assert level.upper == pytest.approx(upper, abs=1e-9)


def test_bi_uncertain_averages_the_range():
    times = np.array([75.0, 300, 900, 2000])
    expected = integrate.quad_vec(lambda alpha: np.mean(survival_range(alpha, times), 0), 0, 1)[0]
    assert one(IMPRECISE, "bi-uncertain").reliability(times) == pytest.approx(expected, abs=1e-6)


def test_a_mixture_as_an_imprecise_value():
    law = "fails mixture(beta(2, 30): 0.6, linear(0.1, 0.3): 0.4)"

    def quantile(p):
        def cdf(x):
            return 0.6 * stats.beta.cdf(x, 2, 30) + 0.4 * stats.uniform.cdf(x, 0.1, 0.2)

        return optimize.brentq(lambda x: cdf(x) - p, 0, 1, xtol=1e-15)

    for level in one(law, "fuzzy-triangular", options={"levels": 5}).curve([0]).levels:
        ends = quantile(1 - level.alpha / 2), quantile(level.alpha / 2)
        assert (1 - level.lower[0], 1 - level.upper[0]) == pytest.approx(ends, abs=1e-9)
    assert one(law, "bi-uncertain").unreliability(0) == pytest.approx(0.6 / 16 + 0.08, abs=1e-6)


def test_the_nominal_of_two_camps_lies_between_them():
    law = "fails mixture(<0.1, 0.2, 0.3>: 0.5, <0.6, 0.7, 0.9>: 0.5)"
    assert one(law).unreliability(0) == pytest.approx(0.45, abs=1e-12)
    assert one(law, "bi-uncertain").unreliability(0) == pytest.approx(0.4625, abs=1e-6)


def test_a_let_serves_as_a_lifetime_and_as_a_value():
    model = rf.loads(
        "let x = 2 * <100, 400, 1300> + 500\ncomponent a ~ x / 2 - 250\n"
        "component b ~ exponential(mean=x)\nsystem s = series(a, b)"
    )
    expected = LAWS["<100, 400, 1300>"].sf(TIMES) * np.exp(-TIMES / 1300)
    assert model.evaluate().reliability(TIMES) == pytest.approx(expected, abs=1e-12)


def test_mixtures_of_mixtures_do_not_grow():
    lets = "\n".join(f"let m{i + 1} = mixture(m{i}: 0.5, m{i}: 0.5)" for i in range(60))
    text = f"let m0 = mixture(fixed(1): 0.25, fixed(3): 0.75)\n{lets}\ncomponent x ~ m60"
    assert rf.loads(f"{text}\nsystem s = x").evaluate().reliability(2) == pytest.approx(0.75)


def test_a_capped_probability():
    law = "fails lognormal(median=0.05, error_factor=10)"
    oracle = stats.lognorm(np.log(10) / stats.norm.ppf(0.95), 0, 0.05)
    for level in one(law, "fuzzy-triangular", options={"levels": 51}).curve([0]).levels:
        assert 1 - level.lower[0] == pytest.approx(min(1, oracle.isf(level.alpha / 2)), abs=1e-9)
    spread = oracle.args[0] * np.sqrt(3) / np.pi  # of Liu's form
    mean = integrate.quad(stats.fisk(1 / spread, 0, 0.05).sf, 0, 1, epsabs=1e-10)[0]
    assert one(law, "bi-uncertain").unreliability(0) == pytest.approx(mean, abs=1e-6)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("~ fixed(1) + fixed(2)", r"mixture\("),
        ("~ 5 - fixed(1)", "can only be shifted"),
        ("~ -2 * fixed(1)", "above 0, not -2"),
        ("~ <1, 2, 3> * weibull(eta=<1, 2, 3>, beta=2)", "precise number"),
        ("~ 1e-300 * weibull(eta=1e-300, beta=2)", "too small"),
        ("~ mixture(fixed(1): 0.5, fixed(2): 0.4)", "sum to 1, not 0.9"),
        ("~ mixture(fixed(1): <0.4, 0.5, 0.6>, fixed(2): 0.5)", "must be precise"),
        ("~ mixture(0.5: fixed(1), 0.5: fixed(2))", "made of laws"),
        ("~ lognormal(1500, error_factor=3)", "wrong arguments"),
        ("~ lognormal(median=5, error_factor=1)", "above 1"),
        ("~ exponential(mtbf=5, mean=5)", "wrong arguments"),
        ("fails lognormal(median=0.5, error_factor=3)", "95% point"),
        ("fails normal(0.1, 0.01)", "between 0 and 1"),
        ("fails <0.1, 0.2, 1.01>", "between 0 and 1"),
    ],
)
def test_what_is_refused(data, message):
    with pytest.raises(rf.ModelError, match=message):
        one(data)
