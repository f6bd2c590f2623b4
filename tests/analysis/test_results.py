"""The numbers in each result's JSON and rows, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from relframe.analysis.minimal_sets import count_text
from relframe.analysis.result import plain
from relframe.plugin import MultiStateTheory, StateArrays, Theory

FUZZY = "component a ~ exponential(mean=<50, 100, 200>)\nsystem s = a"
PAIR = "component a works 0.9\ncomponent b works 0.8\nsystem s = parallel(a, b)"


@pytest.fixture
def registered():
    classes = []
    yield lambda cls: classes.append(rf.register(cls))
    for cls in classes:
        rf.unregister(cls)


def test_the_cuts_of_a_fuzzy_curve():
    curve = rf.loads(FUZZY).evaluate("fuzzy-triangular", options={"levels": 2}).curve([100, 200])
    widest = curve.to_dict()["levels"][0]
    assert widest["lower"] == approx(np.exp([-2, -4]))
    assert widest["upper"] == approx(np.exp([-0.5, -1]))
    (row,) = (row for row in curve.rows() if row["time"] == 200 and row["alpha"] == 0)
    assert [row["lower"], row["upper"]] == approx(np.exp([-4, -1]))
    assert [row["mttf_lower"], row["mttf_upper"]] == approx([50, 200])


def test_bounds():
    bounds = rf.loads(PAIR).bounds()
    assert bounds.to_dict()["associated"] == approx([0.9, 0.98])
    assert bounds.to_dict()["any"] == approx([0.9, 1])
    rows = {row["dependence"]: [row["lower"], row["upper"]] for row in bounds.rows()}
    assert rows == {"associated": approx([0.9, 0.98]), "any": approx([0.9, 1])}


def test_standby_groups_are_single_items_with_distinct_names():
    model = rf.loads(
        "component a ~ exponential(mean=9)\nblock x = cold(2 * a)\n"
        "block train = series(cold(2 * a))\nsystem s = parallel(x, 2 * train)"
    )
    cuts = model.cuts()
    assert cuts.sets == (("x", "cold(2 * a) #1", "cold(2 * a) #2"),)
    assert [row["order"] for row in cuts.rows()] == [3]
    assert "A standby group counts as one item." in cuts.notes
    assert any("still taken as independent" in note for note in model.bounds(1).notes)


def test_cut_sets_say_that_they_use_nominal_weights():
    cuts = rf.loads("component a works 0.9\nsystem s = wkn(need=2, a: <1, 2, 3>)").cuts()
    assert cuts.sets == (("a",),) and "nominal" in cuts.notes[0]


def test_an_astronomical_count_is_rounded():
    assert (count_text(1234), count_text(25 * 10**29)) == ("1,234", "about 2.500e30")


def test_json_has_no_nan_or_infinity():
    assert plain({"x": np.array([math.nan, math.inf, 1])}) == {"x": [None, "inf", 1]}


def test_the_default_time_is_halfway_down_the_curve():
    assert rf.loads(FUZZY).evaluate().importance().time == approx(100 * math.log(2), rel=0.1)


def test_a_theory_may_give_birnbaum_more_exactly_than_the_difference(registered):
    class Fine(Theory):
        name = "fine"

        def reliability(self, times):
            return np.ones_like(times)

        def importance(self, time, nodes):
            return {"works": [1, 1], "fails": [1, 1], "birnbaum": [1e-30, 1e-20]}

    registered(Fine)
    ranked = rf.loads(PAIR).evaluate("fine").importance()
    assert [(item.name, item.birnbaum) for item in ranked] == [("b", 1e-20), ("a", 1e-30)]


def test_states_that_differ_only_by_rounding_go_by_their_variance(registered):
    class States(MultiStateTheory):
        def states(self):
            performances = np.array([0.3, 0.1 + 0.2, 0.1])
            return StateArrays(np.full(3, 1 / 3), performances, 0.2, None, np.array([2, 1, 3]))

    registered(type("Tied", (Theory,), {"name": "tied", "multistate": States, "reliability": abs}))
    model = rf.loads("component a states(1: 1)\nsystem s = flow(a, demand=1)")
    assert [state.performance_variance for state in model.evaluate("tied").states()] == [3, 1, 2]
