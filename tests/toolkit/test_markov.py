"""Markov chains against plain ones, closed forms, and the structure function."""

import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import relframe as rf
from oracles import clock_rule, evaluate, plain_chain
from relframe.numerics.graphs import below
from relframe.toolkit import Case, FirstFailureChain, MarkovChain

pytestmark = pytest.mark.filterwarnings("ignore::relframe.ModelWarning")

TIMES = np.array([0, 30, 300, 1500.0])
REPAIRED = (
    *["~ exponential(rate=0.002), mttr=50"] * 2,
    "~ exponential(rate=0.005), mttr=200, down=0.1",
    "~ exponential(rate=0.001)",
    "fails 0.3",
)


def system_of(text):
    return evaluate(text, "probability")._system


def unlike(rates, attributes=""):
    """The declarations of c0, c1, …, and their names."""
    lines = [f"component c{i} ~ exponential(rate={r}){attributes}\n" for i, r in enumerate(rates)]
    return "".join(lines), [f"c{i}" for i in range(len(rates))]


def same_digits(found, expected, least=1e-45):
    seen = np.asarray(expected) > least
    assert seen.any()
    assert found[seen] == approx(np.asarray(expected)[seen], rel=1e-9, abs=0)


def test_random_standby_is_as_the_plain_chain_has_it():
    compared = 0
    for seed in range(90):
        system = system_of(clock_rule.random_model(random.Random(seed), depth=1 + seed % 2))
        if len(system.components) <= 7:
            plain, chain = plain_chain.without_repair(system), MarkovChain(system)
            assert chain.measures(TIMES)[0] == approx(plain.up_at(TIMES), abs=1e-10), seed
            assert chain.mean_life() == approx(plain.mean_life(), rel=1e-8), seed
            compared += 1
    assert compared > 30


def test_random_repaired_standby_is_as_the_plain_chain_has_it():
    compared = 0
    for seed in range(120):
        text = clock_rule.random_model(random.Random(seed), REPAIRED, False, 1 + seed % 2)
        system = system_of(text.replace(", switch(0.8)", ""))
        nodes = system.nodes
        units = [unit for node in nodes for unit in getattr(node, "units", ())]
        inside = below(units, lambda index, nodes=nodes: nodes[index].items)
        if len(system.components) > 6 or any(
            system.uses[index] > 1 and not nodes[index].shared for index in inside
        ):
            continue
        plain, chain = plain_chain.with_repair(system), MarkovChain(system, repair=True)
        first, long_run = FirstFailureChain(system), chain.long_run()
        assert chain.measures(TIMES)[0] == approx(plain.up_at(TIMES), abs=1e-10), seed
        assert long_run.availability == approx(plain.up_at([3e6])[0], abs=1e-8), seed
        assert long_run.frequency == approx(plain.frequency_at(3e6), abs=1e-10), seed
        assert first.measures(TIMES)[0] == approx(plain.up_at(TIMES, True), abs=1e-10), seed
        assert first.mean() == approx(plain.mean_life(), rel=1e-6), seed
        compared += 1
    assert compared > 30


@pytest.mark.parametrize(("units", "active"), [(16, 12), (120, 100), (1200, 1000)])
def test_like_units_are_counted(units, active):
    text = f"component g ~ exponential(rate=1e-4)\nsystem s = cold({units} * g, active={active})"
    chain, stages = MarkovChain(system_of(text)), units - active + 1
    assert chain.states == stages + 1
    times, law = np.geomspace(1e-3, 1e6, 60), stats.gamma(stages, scale=1e4 / active)
    works, fails = chain.measures(times)
    same_digits(works, law.sf(times), 1e-200)
    same_digits(fails, law.cdf(times), 1e-200)
    assert chain.mean_life() == approx(law.mean(), rel=1e-12)


@pytest.mark.parametrize(("size", "need", "decades"), [(6, 2, 9), (10, 5, 9), (11, 6, 1)])
def test_a_chain_without_returns_keeps_both_tails(size, need, decades):
    draw = random.Random(size)
    text, names = unlike([(1 + i / 10) * 10.0 ** -draw.randint(1, decades) for i in range(size)])
    exact = evaluate(f"{text}system s = kofn({need}, {', '.join(names)})")
    times = np.array([*np.geomspace(1e-6, 1e12, 73), 1e300])
    works, fails = MarkovChain(exact._system).measures(times)
    same_digits(works, exact.reliability(times))
    same_digits(fails, exact.unreliability(times))


@pytest.mark.parametrize("size", [3, 11])
def test_repairs_of_hours_against_lives_of_decades(size):
    rates = np.arange(1, size + 1) * 1e-6
    text, names = unlike(rates, ", mttr=8")
    chain = MarkovChain(system_of(f"{text}system s = parallel({', '.join(names)})"), repair=True)
    times, total = np.geomspace(1e-3, 1e9, 25), rates[:, None] + 1 / 8
    down = np.prod(rates[:, None] / total * -np.expm1(-total * times), axis=0)
    same_digits(chain.measures(times)[1], down, 0)
    assert chain.long_run().unavailability == approx(down[-1], rel=1e-11, abs=0)
    assert chain.long_run().frequency == approx(down[-1] * size / 8, rel=1e-11, abs=0)


def pair_unreliability(rate, repair, times):
    """Of two like units in parallel: two exponential stages, whose rates are a quadratic's roots."""
    total = 3 * rate + repair
    fast = (total + math.sqrt(total**2 - 8 * rate**2)) / 2
    slow = 2 * rate**2 / fast
    return (slow * np.expm1(-fast * times) - fast * np.expm1(-slow * times)) / (fast - slow)


@pytest.mark.parametrize("pairs", [1, 3, 20])
def test_the_first_failure_of_pairs_in_series(pairs):
    rates, times = np.arange(1, pairs + 1) * 1e-7, np.geomspace(0.1, 1e13, 29)
    text, names = unlike(rates, ", mttr=4")
    items = ", ".join(f"parallel(2 * {name})" for name in names)
    first = FirstFailureChain(system_of(f"{text}system s = series({items})"))
    with np.errstate(divide="ignore"):
        hazard = -sum(np.log1p(-pair_unreliability(rate, 1 / 4, times)) for rate in rates)
    same_digits(first.measures(times)[1], -np.expm1(-hazard))
    means = (3 * rates + 1 / 4) / (2 * rates**2)
    assert first.mean() == approx(1 / np.sum(1 / means), rel=1e-8)


@pytest.mark.parametrize(
    "structure",
    [
        "parallel(series(c0, c1, c2), series(c3, c4, 3 * c5))",
        "kofn(4, c0, c1, c2, c3, parallel(c4, c5), 2 * c5)",
        "wkn(5, c0: 3, c1: 2, series(c2, c3): 2, c4: 1, c5: 1)",
        "network(s, t, s -- a: c0, s -- b: c1, a -- b: c2, a -- t: c3, b -- t: series(c4, c5))",
        "parallel(series(c0, c1), series(c0, c2), cold(c3, c4), c5)",
    ],
)
def test_a_chain_is_refused_just_beyond_its_budget(structure):
    text, _ = unlike(np.arange(1, 7) * 1e-4, ", mttr=8")
    system = system_of(f"{text}system s = {structure}")
    (part,) = FirstFailureChain(system)._parts
    FirstFailureChain(system, max_states=part.process.size)
    with pytest.raises(rf.BudgetError, match="max_states"):
        FirstFailureChain(system, max_states=part.process.size - 1)


def test_a_hopeless_chain_is_not_begun(monkeypatch):
    monkeypatch.delattr("relframe.toolkit.markov.dynamics.Dynamics.moves")
    text, names = unlike(np.arange(1, 41) * 1e-5, ", mttr=8")
    trains = f"series({', '.join(names[:20])}), series({', '.join(names[20:])})"
    for structure in (f"parallel({trains})", f"kofn(35, {', '.join(names)})"):
        with pytest.raises(rf.BudgetError, match="50,000 states"):
            FirstFailureChain(system_of(f"{text}system s = {structure}"))


def test_several_outputs_have_a_joint_distribution():
    text, _ = unlike([0.001, 0.002])
    system = system_of(f"{text}system s = cold(c0, c1)")
    chain = MarkovChain(system, [0, 2])
    patterns = map(tuple, chain.patterns.tolist())
    found = dict(zip(patterns, chain.probabilities([500])[:, 0], strict=True))
    first, spare = math.exp(-0.5), math.exp(-0.5) - math.exp(-1)
    expected = {(True, True): first, (False, True): spare, (False, False): 1 - first - spare}
    assert found == approx(expected)


def test_a_case_settles_rates_and_decays():
    system = system_of(
        "component g ~ exponential(rate=<1, 2, 4>)\n"
        "system s = standby(3 * g, active=2, decay=<0, 0.2, 0.5>)"
    )
    for best, rate, decay in ((True, 1, 0), (False, 4, 0.5)):
        mean = MarkovChain(system, case=Case(0, best)).mean_life()
        assert mean == approx((1 / (2 + decay) + 1 / 2) / rate)


def test_what_no_chain_takes_is_an_error_at_its_place():
    system = system_of("component w ~ weibull(scale=9, shape=2)\nsystem s = cold(2 * w)")
    assert MarkovChain.obstacle(system).declared == "w"
    with pytest.raises(rf.ModelError, match=r"1:11.*cannot take the component"):
        MarkovChain(system)
    with pytest.raises(rf.RelframeError, match="indices"):
        MarkovChain(system, [7])
