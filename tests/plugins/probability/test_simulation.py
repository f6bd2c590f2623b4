"""Dependent standby with lifetimes that are not exponential."""

import csv
import io
import math
import random
import warnings

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import relframe as rf
from oracles import clock_rule
from relframe.analysis.loaded_model import Request

# These are all but exponential, so that no Markov chain takes them, yet one gives the answer.
AS_WEIBULL = tuple(f"~ weibull(scale={mean}, shape=1.000000001)" for mean in (200, 500, 1000))
TIMES = np.array([0, 30, 100, 300, 1000, 3000])
POOL = """
component a ~ weibull(scale=500, shape=1.000000001)
component b ~ weibull(scale=1000, shape=1.000000001)
component spare ~ weibull(scale=200, shape=1.000000001)
block either = parallel(standby(a, spare, decay=0.2), standby(b, spare, decay=0.2))
"""


def loaded(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rf.ModelWarning)
        return rf.loads(text)


def evaluated(text, theory="probability", **options):
    return loaded(text).evaluate(theory, options=options)


def by_chain(text, theory="probability"):
    text = text.replace("weibull(scale=", "exponential(mean=").replace(", shape=1.000000001)", ")")
    return evaluated(text, theory)


@pytest.mark.parametrize("seed", range(24))
def test_it_agrees_with_the_chain_within_its_own_error(seed):
    laws = AS_WEIBULL * 2 + clock_rule.TIMELESS
    text = clock_rule.random_model(random.Random(seed), laws, depth=1)
    found, exact = evaluated(text, samples=1 << 15).curve(TIMES), by_chain(text).curve(TIMES)
    error = found.columns.get("standard_error", 0)
    assert np.all(np.abs(found.reliability - exact.reliability) <= 5 * error + 2e-6)
    assert found.mttf == approx(exact.mttf, rel=0.02 if np.any(error) else 1e-5)


@pytest.mark.parametrize("seed", range(100, 106))
def test_it_agrees_with_the_clock_rule_on_lives_that_wear(seed):
    model = loaded(clock_rule.random_model(random.Random(seed), clock_rule.WEARING, depth=1))
    lives = clock_rule.simulate(model._loaded.system(Request()), 1000, seed)
    found = model.evaluate("probability", options={"samples": 1 << 14}).reliability(TIMES)
    allowed = 4.5 * np.sqrt(found * (1 - found) / len(lives)) + 0.003
    assert np.all(np.abs(found - (lives > TIMES[:, None]).mean(axis=1)) <= allowed)


@pytest.mark.parametrize(
    "group",
    [
        "cold(5 * a, active=4)",
        "standby(2 * a, b, 3 * spare, active=3, decay=0.3, switch(0.9))",
        "cold(2 * a, 2 * starting, active=2)",
        "cold(30 * a, active=24)",
        "series(cold(a, left, right, switch(0.9)), cold(b, left, right, switch(0.9)))",
        "cold(b, 2 * generator)",
        "parallel(cold(2 * a, generator, active=2), series(tank, b))",
        "standby(series(a, starter), b, series(spare, starter), decay=0.5)",
        "cold(b, cold(3 * a, active=2))",
    ],
)
def test_exact_methods_keep_the_digits_of_both_tails(group):
    text = f"""{POOL}
        shared component tank ~ weibull(scale=3000, shape=1.000000001)
        shared component starter fails 0.05
        component left, right ~ weibull(scale=200, shape=1.000000001)
        component start fails 0.1
        block generator = series(tank, spare)
        block starting = series(start, spare)
        system s = {group}"""
    times = [0.01, 1, 100, 1000, 3000]
    found, exact = evaluated(text).curve(times), by_chain(text).curve(times)
    assert not found.columns and not found.notes
    assert found.reliability == approx(exact.reliability, rel=2e-6, abs=1e-20)
    assert found.unreliability == approx(exact.unreliability, rel=2e-6, abs=1e-40)
    assert found.mttf == approx(exact.mttf, rel=2e-6)


def test_four_tyres_and_a_spare_by_the_textbook_integral():
    def survives(t):
        return math.exp(-((t / 60) ** 2.5))

    def replaced(s):
        return 2.5 * s**1.5 / 60**2.5 * survives(s) * survives(40 - s)

    expected = survives(40) ** 4 + 4 * survives(40) ** 3 * quad(replaced, 0, 40)[0]
    text = "component tyre ~ weibull(scale=60, shape=2.5)\nsystem s = cold(5 * tyre, active=4)"
    assert evaluated(text).reliability(40) == approx(expected, abs=1e-7)


@pytest.mark.parametrize("system", ["either", "series(20 * either)"])
def test_the_error_is_small_by_default_however_often_a_part_is_copied(system):
    text, times = f"{POOL}system s = {system}", np.geomspace(30, 3000, 25)
    found = evaluated(text).curve(times)
    error = found.columns["standard_error"]
    assert error.max() <= 4e-4
    assert np.all(np.abs(found.reliability - by_chain(text).reliability(times)) <= 5 * error)


def test_the_seed_chooses_the_lives():
    first, again, other = (
        evaluated(f"{POOL}system s = either", samples=4096, seed=seed).reliability(TIMES).tolist()
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_only_the_dependent_part_is_simulated():
    text = f"{POOL}component backup fails 1e-12\nsystem s = parallel(either, backup)"
    found = evaluated(text, samples=1 << 14).curve([1000])
    assert found.unreliability == approx(by_chain(text).unreliability([1000]), rel=0.02, abs=0)
    assert 0 < found.columns["standard_error"][0] < 1e-14


@pytest.mark.parametrize("theory", ["probability", "fuzzy-triangular", "bayesian"])
def test_every_format_has_the_error_and_what_is_too_small_to_see(cli, theory):
    group = "cold(2 * a, b, spare, active=2)"

    def run(*arguments):
        flags = "--theory", theory, "--option", "samples=20000"
        return cli("eval", "m.rel", *flags, *arguments, model=f"{POOL}system s = {group}")

    (entry,) = run("--at", "0,0.1,500", "--format", "json").results
    assert entry["standard_error"][0] == 0 < min(entry["standard_error"][1:])
    assert "with 20,480 lives" in " ".join(entry["notes"])
    assert "At the time 0.1, the chance" in " ".join(entry["notes"])
    table = run("--at", "500").out
    assert "standard_error" in table and "too small" not in table
    row = next(csv.DictReader(io.StringIO(run("--at", "500", "--format", "csv").out)))
    assert float(row["standard_error"]) == entry["standard_error"][2]


def test_lives_hazards_importance_and_the_life_that_remains():
    text = (
        f"{POOL}component c ~ weibull(scale=5000, shape=1.000000001)\nsystem s = series(either, c)"
    )
    found, exact = evaluated(text), by_chain(text)
    assert found.life([0.9, 0.1]) == approx(exact.life([0.9, 0.1]), rel=3e-3)
    assert found.hazard([300, 1500]) == approx(exact.hazard([300, 1500]), rel=0.03)
    later = found.curve([200], given=500)
    assert abs(later.reliability - exact.curve([200], given=500).reliability) < 4e-3
    assert 0 < later.columns["standard_error"] < 1e-3
    ours, theirs = ({row["name"]: row for row in e.importance(800).rows()} for e in (found, exact))
    for item, row in theirs.items():
        for key in ("works", "fails", "birnbaum", "criticality"):
            assert ours[item][key] == approx(row[key], abs=2e-3)


def test_fixed_lives_end_at_the_times_that_were_typed():
    text = """component a ~ fixed(0.1)
        component spare ~ fixed(0.2)
        system s = parallel(cold(a, spare), cold(1 * a, spare))"""
    found = evaluated(text, samples=64)
    assert found.reliability([0.2999, 0.3]).tolist() == [1, 0]
    assert found.mttf() == approx(0.3, rel=1e-5)


def test_it_stands_in_for_a_chain_over_its_budget():
    text = """component a, b, spare ~ exponential(rate=1)
        system s = parallel(cold(a, spare), cold(b, spare))"""
    found = evaluated(text, max_states=2, samples=1 << 14).curve([1])
    assert found.reliability == approx(evaluated(text).reliability(1), abs=5e-3)
    assert any("max_states" in note for note in found.notes)


def test_too_large_a_simulation_is_refused():
    with pytest.raises(rf.ModelError, match="limited to 20,000 operations"):
        evaluated(f"{POOL}system s = cold(5000 * a, b, spare, active=5000)").reliability(1)


def imprecise(system, a="<300, 500, 900>", spare="200"):
    return f"{POOL.replace('500', a).replace('scale=200', f'scale={spare}')}system s = {system}"


def test_fuzzy_ranges_are_those_of_the_chain():
    text = imprecise("standby(2 * a, b, spare, active=2, decay=<0, 0.2, 0.5>)")
    found = evaluated(text, "fuzzy-triangular", samples=1 << 15, levels=3).curve(TIMES)
    for level, (mean, decay) in zip(found.levels[:2], [(300, 0.5), (400, 0.35)], strict=True):
        worst = imprecise(f"standby(2 * a, b, spare, active=2, decay={decay})", str(mean))
        assert level.lower == approx(by_chain(worst).reliability(TIMES), abs=8e-3)
    assert not any("nest" in note for note in found.notes)


@pytest.mark.parametrize(
    ("system", "chained"),
    [
        ("series(either, 1 * b)", False),
        ("series(either, 1 * b)", True),
        ("cold(4 * a, active=3, switch(0.9))", False),
        ("parallel(cold(1 * a, c), cold(1 * a, c))", False),
        ("cold(b, standby(2 * a, spare, active=2, decay=1, switch(0.5)))", True),
    ],
)
def test_bayesian_is_the_mean_over_the_parameter(system, chained):
    def text(mean):
        own = "let mean = {}\ncomponent c ~ weibull(scale=mean, shape=1.000000001)\n"
        return own.format(mean) + imprecise(system, "mean")

    points, weights = np.polynomial.legendre.leggauss(8)
    each = [by_chain(text(600 + 300 * point)) for point in points]
    found = (by_chain if chained else evaluated)(text("linear(300, 900)"), "bayesian")
    expected = weights / 2 @ [one.reliability(TIMES) for one in each]
    assert found.reliability(TIMES) == approx(expected, abs=1.5e-3)


def test_bayesian_draws_a_components_own_decay_and_forces_items_in_a_pool():
    def text(decay):
        return f"""component a, b ~ exponential(mean=500)
            component spare ~ exponential(mean=200), decay={decay}
            system s = parallel(cold(a, spare), cold(b, spare))"""

    def birnbaum(evaluation):
        rows = {row["name"]: row["birnbaum"] for row in evaluation.importance(500).rows()}
        return np.array([rows[item] for item in ("a", "b", "spare")])

    points, weights = np.polynomial.legendre.leggauss(6)
    each = [evaluated(text((1 + point) / 2)) for point in points]
    found = evaluated(text("linear(0, 1)"), "bayesian")
    assert found.reliability(500) == approx(weights / 2 @ [e.reliability(500) for e in each], 1e-3)
    assert birnbaum(found) == approx(weights / 2 @ [birnbaum(e) for e in each], abs=3e-3)


def five_for_three(rest=""):
    unit = "component g ~ weibull(scale=1000, shape=1.000000001)"
    return f"{unit}\nsystem s = cold(5 * g, active=3{rest})"


def test_simulated_importance_keeps_to_the_exact_curve():
    found = evaluated(five_for_three(), samples=1 << 12).importance(400)
    exact = by_chain(five_for_three()).importance(400)
    for item in found:
        assert item.works > found.reliability and item.rrw > 1
        assert item.criticality == approx(exact[item.name].criticality, abs=0.1)


@pytest.mark.parametrize("rest", ["", ", switch(0.999)"])
def test_a_failed_spare_leaves_a_group_exact(rest):
    found, exact = (f(five_for_three(rest)).importance(0.1) for f in (evaluated, by_chain))
    for item in found:
        assert item.raw == approx(exact[item.name].raw, rel=1e-5)


def test_a_criticality_that_no_life_shows_is_left_out():
    spare = evaluated(five_for_three(), samples=1 << 12).importance(0.1)["g[5]"]
    assert math.isnan(spare.criticality) and math.isnan(spare.rrw)


def test_a_failure_that_was_not_seen_is_not_called_impossible():
    notes = " ".join(evaluated(POOL + "system s = either", samples=64).importance(1e-3).notes)
    assert "not seen to fail" in notes and "cannot have failed" not in notes


def test_bayesian_refuses_at_once_the_importance_of_a_large_group():
    units = "".join(f"component c{n} ~ exponential(rate=<1, 2, {3 + n}>)\n" for n in range(24))
    text = f"{units}system s = cold({', '.join(f'c{n}' for n in range(24))}, active=12)"
    with pytest.raises(rf.BudgetError, match=r"each of 24 items.*--option samples="):
        evaluated(text, "bayesian").importance(0.1)


def test_an_age_that_no_simulated_life_reaches():
    with pytest.raises(rf.EvaluationError, match="none of its simulated lives"):
        evaluated(POOL + "system s = either", samples=64).curve([0], given=20_000)


def test_the_fewest_samples():
    assert 0 < evaluated(POOL + "system s = either", samples=16).reliability(1000) < 1
