"""Probability over dependent standby: which method each part gets, and that the whole is right."""

import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from oracles import clock_rule, evaluate
from relframe.toolkit import MarkovChain

pytestmark = pytest.mark.filterwarnings("ignore::relframe.ModelWarning")

TIMES = np.array([0, 30, 300, 1500.0])
GENERATOR = "component g ~ exponential(rate=1e-4)\n"


def small_models(seeds, most):
    for seed in seeds:
        found = evaluate(clock_rule.random_model(random.Random(seed), depth=1 + seed % 2))
        if len(found._system.components) <= most:
            yield seed, found


def test_the_parts_make_up_what_one_chain_of_the_whole_gives():
    for seed, found in small_models(range(200, 280), 12):
        whole = MarkovChain(found._system)
        assert found.reliability(TIMES) == approx(whole.measures(TIMES)[0], abs=1e-6), seed
        assert found.mttf() is None or found.mttf() == approx(whole.mean_life(), rel=1e-5), seed
        assert "standard_error" not in found.curve(TIMES).to_dict()


def test_the_curve_is_that_of_the_clock_rule():
    for seed, found in small_models(range(300, 310), 10):
        lives = clock_rule.simulate(found._system, 400, seed)
        survivors = (lives[:, None] > TIMES).sum(axis=0)
        law = stats.binom(400, found.reliability(TIMES))
        assert np.minimum(law.cdf(survivors), law.sf(survivors - 1)).min() > 1e-4, seed


def test_importance_is_that_of_forcing_each_item():
    at = np.array([300.0])
    for seed, found in small_models(range(400, 440), 9):
        system, items, fails = found._system, found.importance(300), found.unreliability(300)
        for index, node in enumerate(system.nodes[:-1]):
            if node.name:
                chains = (MarkovChain(system.forced({index: up})) for up in (True, False))
                up, down = (chain.measures(at)[0][0] for chain in chains)
                item = items[node.name]
                got = item.works, item.fails, item.birnbaum
                assert got == approx((up, down, up - down), abs=2e-6), (seed, node.name)
                if fails:
                    assert item.criticality * fails == approx(fails - 1 + up, abs=2e-6), seed


def test_many_like_units_have_the_importance_of_one():
    found = evaluate(GENERATOR + "system s = cold(20 * g, active=18)").importance(1000)
    running, spare = found["g[7]"], found["g[20]"]
    assert running.works == approx(stats.poisson.cdf(2, 1.7), rel=1e-12)
    assert running.fails == approx(stats.poisson.cdf(1, 1.8), rel=1e-12)
    assert spare.fails == approx(running.fails, rel=1e-12)
    assert spare.works < running.works


def test_lives_hazards_and_small_probabilities():
    found = evaluate(GENERATOR + "system s = cold(120 * g, active=100)")
    law, times = stats.gamma(21, scale=100), np.array([1, 500, 2000, 9000])
    assert found.unreliability(times) == approx(law.cdf(times), rel=1e-10, abs=0)
    assert found.life([0.999999, 0.5]) == approx(law.isf([0.999999, 0.5]), rel=1e-6)
    assert found.mttf() == approx(2100, rel=1e-12)
    assert not found.notes
    assert found.hazard(times) == approx(law.pdf(times) / law.sf(times), rel=1e-5, abs=0)


def test_what_is_outside_a_knot_keeps_its_exact_method():
    found = evaluate(
        """
        component grid ~ exponential(rate=1e-3)
        component diesel ~ exponential(rate=2e-3)
        component pump, fan ~ weibull(scale=900, shape=3)
        system s = parallel(series(cold(grid, diesel), pump), series(grid, fan))
        """
    )
    times = np.array([1e-6, 10, 500, 2000])
    grid, worn = np.exp(-times / 1000), -np.expm1(-((times / 900) ** 3))
    dark = np.expm1(-times / 1000) ** 2
    fails = grid * worn**2 + (grid - grid**2) * worn + dark
    assert found.unreliability(times) == approx(fails, rel=1e-9, abs=0)
    assert not found.notes


def test_knots_that_are_tied_by_other_laws_stay_apart():
    sites = 12
    text = GENERATOR + "component w ~ weibull(scale=9000, shape=2)\n"
    text += "".join(f"component m{i} ~ exponential(rate=1e-4)\n" for i in range(sites))
    backed = ", ".join(f"cold(m{i}, 1 * g)" for i in range(sites))
    mains = ", ".join(f"m{i}" for i in range(sites))
    found = evaluate(f"{text}system s = series({backed}, parallel(w, series({mains})))")
    main, worn = math.exp(-0.3), -math.expm1(-1 / 9)
    assert found.reliability(3000) == approx(
        (1.3 * main) ** sites * (1 - worn) + main**sites * worn
    )
    assert found._theory._chains.states == 3


def test_a_chain_is_a_unit_of_an_ordinary_group():
    found = evaluate(
        GENERATOR + "component w ~ weibull(scale=9000, shape=2)\n"
        "system s = cold(w, cold(3 * g, active=2))"
    )
    assert found.mttf() == approx(9000 * math.gamma(1.5) + 10_000, rel=1e-6)
    assert not found.notes


def test_like_buses_on_one_pool_are_counted():
    buses = ", ".join(["cold(1 * g, p, q)"] * 30)
    text = f"{GENERATOR}component p, q ~ exponential(rate=1e-4)\nsystem s = series({buses})"
    found = evaluate(text, options={"max_states": 4})
    assert found.reliability(500) == approx(stats.poisson.cdf(2, 1.5), rel=1e-12)


def test_beyond_its_budget_a_chain_gives_way():
    text = "".join(f"component c{i} ~ exponential(rate={i}e-4)\n" for i in range(1, 6))
    text += "system s = standby(c1, c2, c3, c4, c5, active=2, decay=0.5)"
    exact = evaluate(text).curve([3000]).to_dict()
    rough = evaluate(text, options={"max_states": 3, "samples": 65536}).curve([3000]).to_dict()
    assert "standard_error" not in exact
    assert rough["reliability"] == approx(exact["reliability"], abs=5 * rough["standard_error"][0])


def test_fuzzy_and_bayesian_over_a_chain():
    text = """
        component g ~ exponential(rate=1), decay=linear(0.2, 0.6)
        system s = cold(3 * g, active=2)
        """

    def reliability(decay):
        return math.exp(-2) * (1 + 2 * -np.expm1(-decay) / decay)

    widest = evaluate(text, "fuzzy-triangular").curve([1]).levels[0]
    assert [*widest.lower, *widest.upper] == approx([reliability(0.6), reliability(0.2)])
    mean = evaluate(text, "bayesian", options={"samples": 64}).reliability(1)
    assert mean == approx(reliability(np.linspace(0.2, 0.6, 1001)).mean(), abs=2e-4)
