"""Multi-state systems under every theory: sizes, budgets and errors."""

import math
import random

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from oracles import THEORIES, evaluate


@pytest.mark.parametrize("demand", [0, 15_000, 25_000, 26_250, 26_251, 30_000, 30_001])
def test_many_units_against_convolution(demand):
    total = np.ones(1)
    for _ in range(300):
        total = np.convolve(total, [0.05, 0.15, 0.8])
    text = (
        "component u states(0: 0.05, 50: 0.15, 100: 0.8)\nsystem s = flow(parallel(300 * u), "
        f"demand={demand})"
    )
    short = math.ceil(demand / 50)
    for theory in ("probability", "uncertain"):
        found = evaluate(text, theory)
        assert (found.reliability(0), found.unreliability(0)) == approx(
            (total[short:].sum(), total[:short].sum()), rel=1e-10, abs=0
        )


@pytest.mark.parametrize("theory", THEORIES)
def test_the_term_budget_is_named(theory):
    units = [
        rf.component(f"c{i}", states={0: 0, math.sqrt(i + 2.5): 1, math.log(i + 9): 0})
        for i in range(12)
    ]
    model = rf.Model({"s": rf.flow(rf.parallel(*units), demand=15)})
    with pytest.raises(rf.BudgetError, match=r"budget of 2,000 terms.*max_terms"):
        model.evaluate(theory, options={"max_terms": 2000}).states()
    assert model.evaluate(theory, options={"max_terms": 2000}).reliability(0) == 1


def test_analyses_without_meaning_are_errors_at_their_place():
    model = rf.loads(
        "component a states(0: 0.5, 1: 0.5)\ncomponent b works 0.9\nsystem s = flow(a, "
        "demand=1)\nsystem t = b"
    )
    multi = model.evaluate(system="s")
    for analysis in (
        multi.importance,
        lambda: multi.life(0.5),
        *(lambda m=m: m(system="s") for m in (model.cuts, model.paths, model.bounds)),
    ):
        with pytest.raises(rf.ModelError, match=r":3:12: error: .* no meaning"):
            analysis()
    with pytest.raises(rf.ModelError, match=r":4:12: error: .*binary"):
        model.evaluate(system="t").states()
    with pytest.raises(rf.ModelError, match=r":1:11: error: .*largest being 1"):
        model.evaluate("posbist", system="s")
    with pytest.raises(rf.ModelError, match=r":1:11: error: .*sum to 1, but sum to 0.9"):
        evaluate("component a states(0: 0.5, 1: 0.4)\nsystem s = flow(a, demand=1)", "uncertain")


@pytest.mark.parametrize("theory", THEORIES)
@pytest.mark.parametrize("rule", ["flow", "task"])
@pytest.mark.parametrize("top", ["10", "linear(8, 10)"])
@pytest.mark.parametrize("demand", ["20", "linear(19, 21)", "1e300"])
def test_a_demand_out_of_reach(theory, rule, top, demand):
    best = 1 if theory == "posbist" else 0.9
    found = evaluate(
        f"component x states(0: 0.1, {top}: {best})\n"
        f"component y states(0: 0.1, linear(8, 12): {best})\n"
        f"system s = {rule}(series(x, parallel(12 * y)), demand={demand})",
        theory,
    )
    curve = found.curve()
    assert (curve.reliability[0], curve.unreliability[0]) == approx((0, 1))
    assert not any(level.upper[0] for level in curve.levels)


@pytest.mark.parametrize("seed", range(20))
def test_halves_that_meet_in_the_middle_agree_with_the_whole_table(seed):
    draw = random.Random(seed)
    units = [
        rf.component(f"c{i}", states=dict.fromkeys(draw.sample(range(60), 4), 0.25))
        for i in range(8)
    ]
    stages = [rf.parallel(*units[:3]), rf.parallel(*units[3:7]), units[7]]
    top = rf.series(*stages) if seed % 2 else rf.parallel(rf.series(*units[:7]), units[7])
    found = rf.Model({"s": rf.task(top, demand=1)}).evaluate()
    g, p = np.array([(s.performance, s.probability) for s in found.states()]).T
    for demand in [*draw.sample(list(g), 4), 0, 1000]:  # ties
        assert found.meets(demand) == approx(p[g >= demand * (1 - 1e-12)].sum())


def test_a_long_table_of_a_small_system_needs_the_option():
    units = [rf.component(f"c{i}", states={0: 0.5, 2**i: 0.5}) for i in range(17)]
    model = rf.Model({"s": rf.flow(rf.parallel(*units), demand=2**16)})
    assert model.evaluate().reliability(0) == 0.5
    with pytest.raises(rf.BudgetError, match="max_terms"):
        model.evaluate().states()
    assert len(model.evaluate(options={"max_terms": 4e6}).states()) == 2**17
