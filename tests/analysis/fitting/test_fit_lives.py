"""Maximum likelihood, against SciPy, closed forms and simulation."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import relframe as rf
from relframe.analysis.fitting.evidence import Lives
from relframe.analysis.fitting.life_laws import Weibull, _log_upper_gamma
from relframe.analysis.fitting.likelihood import Likelihood

SCIPY = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
    "normal": lambda mean, sd: stats.norm(mean, sd),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
}
DROP = stats.chi2.ppf(0.9, 1) / 2


def table(failures, survivors=(), **more):
    status = ["F"] * len(failures) + ["S"] * len(survivors)
    return {"time": [*failures, *survivors], "status": status, **more}


def sample(seed):
    random = np.random.default_rng(seed)
    lives = np.ceil(1000 * random.weibull(random.choice([0.7, 1.5, 4]), random.integers(8, 40)))
    ends = np.ceil(random.uniform(600, 2000, len(lives)))
    return lives[lives <= ends], ends[lives > ends]


def log_likelihood(law, parameters, failures, survivors):
    frozen = SCIPY[law](**parameters)
    return frozen.logpdf(failures).sum() + frozen.logsf(survivors).sum()


@pytest.mark.parametrize("seed", range(4))
def test_the_peak_is_scipys(seed):
    failures, survivors = sample(seed)
    data = stats.CensoredData(uncensored=failures, right=survivors)

    def tight(function, start, args, disp):
        return optimize.fmin(function, start, args, xtol=1e-7, ftol=1e-11, disp=disp)

    def theirs(law, *shapes, **rest):
        return law.fit(data, *shapes, scale=500, optimizer=tight, **rest)

    shape, _, scale = theirs(stats.weibull_min, 1, floc=0)
    sigma, _, median = theirs(stats.lognorm, 1, floc=0)
    gamma_shape, _, gamma_scale = theirs(stats.gamma, 1, floc=0)
    expected = {
        "exponential": [len(failures) / (failures.sum() + survivors.sum())],
        "weibull": [scale, shape],
        "lognormal": [math.log(median), sigma],
        "normal": list(theirs(stats.norm, loc=500)),
        "gamma": [gamma_shape, gamma_scale],
    }
    fits = rf.fit(table(failures, survivors))
    assert len(fits) == 5
    for fit in fits:
        assert list(fit.parameters.values()) == approx(expected[fit.law], rel=2e-6)
        height = log_likelihood(fit.law, fit.parameters, failures, survivors)
        assert fit.log_likelihood == approx(height, rel=1e-12)
        assert fit.aic == approx(2 * len(fit.parameters) - 2 * height)
    assert [fit.aic for fit in fits] == sorted(fit.aic for fit in fits)


@pytest.mark.parametrize("law", ["weibull", "lognormal", "normal", "gamma"])
def test_at_an_intervals_end_the_best_likelihood_has_dropped_to_the_limit(law):
    failures, survivors = sample(7)
    fit = rf.fit(table(failures, survivors), law).best
    for name, other in (list(fit.parameters), list(fit.parameters)[::-1]):
        for end in fit.intervals[name]:
            found = optimize.minimize_scalar(
                lambda value, held={name: end}, other=other: (
                    -log_likelihood(law, held | {other: value}, failures, survivors)
                ),
                bounds=fit.intervals[other],
                options={"xatol": 1e-8},
            )
            assert fit.log_likelihood + found.fun == approx(DROP, abs=1e-8)


def test_closed_forms():
    times = np.array([120.0, 340, 410, 560, 980])
    fits = rf.fit({"time": times})
    mean, sd = times.mean(), times.std()
    reach = sd * math.sqrt(math.expm1(2 * DROP / len(times)))
    assert fits["normal"].parameters == approx({"mean": mean, "sd": sd}, rel=1e-11)
    assert fits["normal"].intervals["mean"] == approx((mean - reach, mean + reach), rel=1e-9)
    logs = np.log(times)
    assert fits["lognormal"].parameters == approx({"mu": logs.mean(), "sigma": logs.std()}, 1e-11)
    known_shape = rf.fit(table([700], [500] * 3), "weibull", fix={"beta": 3}).best
    scale = (700**3 + 3 * 500**3) ** (1 / 3)
    assert known_shape.parameters == approx({"scale": scale, "shape": 3}, rel=1e-11)
    assert list(known_shape.intervals) == ["scale"]


@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_the_size_of_the_unit_does_not_matter(factor):
    failures, survivors = sample(2)
    plain, scaled = (rf.fit(table(failures * f, survivors * f)) for f in (1, factor))
    for one, other in zip(plain, scaled, strict=True):
        shift = len(failures) * math.log(factor)
        assert (other.law, other.log_likelihood + shift) == (one.law, approx(one.log_likelihood))
    assert scaled["gamma"].intervals["shape"] == approx(plain["gamma"].intervals["shape"])


def test_a_count_is_that_many_rows():
    grouped = rf.fit(table([90, 200, 300], [400], count=[2, 1, 0, 3]))
    listed = rf.fit(table([90, 200, 90], [400] * 3))
    assert [fit.text for fit in grouped] == [fit.text for fit in listed]


def test_intervals_cover_about_as_often_as_they_claim():
    random, truth, covered = np.random.default_rng(0), {"scale": 1000, "shape": 2}, []
    for _ in range(200):
        lives = 1000 * random.weibull(2, 40)
        fit = rf.fit(table(lives[lives < 1000], [1000] * sum(lives >= 1000)), "weibull").best
        covered.append([low < truth[name] < high for name, (low, high) in fit.intervals.items()])
    assert np.mean(covered, axis=0) == approx(0.9, abs=0.06)


def test_a_large_sample_recovers_the_law():
    random = np.random.default_rng(1)
    lives, ends = random.gamma(3, 200, 4000), random.uniform(0, 1500, 4000)
    best = rf.fit(table(lives[lives < ends], ends[lives >= ends])).best
    assert (best.law, best.parameters) == ("gamma", approx({"shape": 3, "scale": 200}, rel=0.06))


def test_the_outline_spans_the_intervals():
    times = np.array([150.0, 400, 420, 800, 900])
    likelihood = Likelihood(Weibull(Lives.of(times, times < 850, np.ones(5))), {})
    for name, interval in likelihood.intervals(0.9).items():
        values = [parameters[name] for parameters in likelihood.outline(0.9)]
        assert (min(values), max(values)) == approx(interval, rel=2e-3)


def test_median_ranks_allow_for_survivors():
    # Johnson's steps by hand, for failed, survived, failed, survived, failed: 1, 1.25 and 1.875.
    lives = Lives.of(np.arange(1.0, 6), np.arange(5) % 2 == 0, np.ones(5))
    assert lives.median_ranks() == approx((np.array([1, 2.25, 4.125]) - 0.3) / 5.4)


def test_the_gamma_tail_beyond_floats():
    x = np.array([1e-3, 5, 50, 700, 5000, 1e7])
    with np.errstate(divide="ignore"):
        found = _log_upper_gamma(3, np.log(x))
    assert found == approx(np.log1p(x + x * x / 2) - x, rel=1e-8)


def test_few_failures_come_with_cautions():
    notes = " ".join(rf.fit(table([300, 700, 900], [1000] * 20)).notes)
    assert "only 3 failures" in notes and "cannot tell" in notes and "is a guess" in notes
    lives = np.random.default_rng(0).weibull(3, 500)
    assert "only" not in " ".join(rf.fit({"time": lives}).notes)


@pytest.mark.parametrize(
    ("data", "fitted", "words"),
    [
        (table([800], [400]), {"exponential"}, "--fix"),
        (table([500, 500], [100]), {"exponential"}, "does not converge"),
        (table([0, 300, 500]), {"exponential", "normal"}, "time 0"),
    ],
)
def test_a_law_that_cannot_be_fitted_is_left_out_with_the_reason(data, fitted, words):
    fits = rf.fit(data)
    assert {fit.law for fit in fits} == fitted and words in " ".join(fits.notes)
    with pytest.raises(rf.EvaluationError, match=words):
        rf.fit(data, "weibull")


def test_a_peak_at_infinity_does_not_converge():
    with pytest.raises(rf.EvaluationError, match="does not converge"):
        rf.fit(table([500]), "weibull", fix={"scale": 500})


def test_no_failure_points_to_observed():
    with pytest.raises(rf.EvaluationError, match=r"observed\(failures=0, time=3000\)"):
        rf.fit(table([], [1000] * 3))


def test_an_interval_with_no_end():
    fit = rf.fit(table([1, 2], [1e6], count=[1, 1, 1e6]), "weibull", confidence=0.9999).best
    assert fit.intervals["scale"][1] == math.inf and "no limit" in fit.notes[0]
    assert "scale=<" not in fit.text and "shape=<" in fit.text


def test_two_failures_among_very_many_survivors():
    data = table([71, 166], [332, 16600], count=[1, 1, 10, 100_000])
    fits = rf.fit(data, confidence=0.99)
    # So early in life, both laws are a power of the time.
    assert fits["gamma"].intervals["shape"] == approx(fits["weibull"].intervals["shape"], rel=1e-3)


@pytest.mark.parametrize("count", ["count", "Quantity", "qty"])
@pytest.mark.parametrize(
    "status",
    [{"failed": [1, 1, 0]}, {"Failure": ["yes", "yes", "no"]}, {"suspended": [0, 0, 1]}],
)
def test_survivors_count_under_other_usual_headers(status, count):
    fits = rf.fit({"time": [100, 200, 400], **status, count: [1, 1, 10]}, "exponential")
    assert fits.best.parameters["rate"] == approx(2 / 4300)


def test_numbers_of_failed_and_suspended_units_are_not_taken_for_a_status():
    with pytest.raises(rf.ModelError, match="contradicts"):
        rf.fit({"time": [100, 200], "failed": [1, 1], "suspended": [0, 1]})


def test_the_advice_warns_that_bayesian_shifts_a_gamma_line():
    fits = rf.fit(table([2900, 5400, 7000, 9500], [6100, 11000, 12000]), "gamma")
    model = rf.loads(f"component x ~ {fits.best.text}\nsystem s = x")
    assert model.evaluate("bayesian").mttf() > 1.5 * model.evaluate("probability").mttf()
    assert "can shift the result far, above all for gamma" in fits.notes[-1]
