"""Common-cause groups in the language, in Python, and in what is shown."""

import pickle
import re
from fractions import Fraction

import pytest
from pytest import approx

import relframe as rf
from relframe.analysis.loaded_model import Request
from relframe.plugin import Component, Theory

pytestmark = pytest.mark.filterwarnings("error::relframe.ModelWarning")

PUMPS = """
let beta = 0.1
component pump ~ exponential(rate=1e-4)
common seals = beta_factor(pump, beta)
system s = parallel(2 * pump)
"""


def rewritten(text):
    return {c.name: c for c in rf.loads(text)._loaded.system(Request()).with_causes().components}


def test_members_are_named_as_listed_and_copies_by_number():
    model = rf.loads("""
        component b, a fails 0.1
        component seal(q) fails q
        common g = beta_factor(a, seal, b, 0.1)
        block train = series(a)
        system s = parallel(b, seal(0.1), 10 * train, seal(10%))""")
    trains = ", ".join(f"train[{number}].a" for number in range(1, 11))
    assert model.cuts(max_order=1).sets == ((f"g({trains}, seal[1], seal[2], b)",),)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("works 0.99", "fails 1%"),
        ("~ exponential(mtbf=3000)", "~ exponential(rate=1/3000)"),
        ("fails <0.1, 0.2, 0.3> / 2", "fails <0.1, 0.2, 0.3> / 2"),
    ],
)
def test_the_same_data_may_be_written_twice(one, other):
    rest = "\ncommon g = beta_factor(a, b, 0.1)\nsystem s = parallel(a, b)"
    twice = rf.loads(f"component a {one}\ncomponent b {other}{rest}")
    once = rf.loads(f"component a, b {one}{rest}")
    assert twice.evaluate().reliability(1000) == once.evaluate().reliability(1000)


def test_causes_carry_the_upkeep_and_no_resources():
    found = rewritten("""
        component a ~ exponential(rate=1e-4), test=100, first_test=50, mttr=8, down=0.02, cost=3
        component b ~ exponential(rate=1e-4), test=100, mttr=8, down=0.02, decay=0.5
        common g = beta_factor(a, b, 0.1)
        system s = parallel(a, b)""")
    own, cause = found["a"], found["g(a, b)"]
    assert (own.upkeep.first_tests, cause.upkeep.first_tests) == ((50,), (50, 100))
    assert (own.upkeep.down, cause.upkeep.down) == (Fraction(18, 1000), Fraction(2, 1000))
    assert (cause.upkeep.repair, cause.upkeep.test) == (own.upkeep.repair, 100)
    assert (own.resources, cause.resources) == ((("cost", 3),), ())
    assert (found["b"].decay, cause.decay, cause.shared) == (0.5, None, True)
    assert str(cause.data) == "exponential(rate=1e-05)"


@pytest.mark.parametrize("probabilistic", [True, False])
def test_a_strangers_theory_sees_plain_nodes(probabilistic):
    seen = []

    class Spy(Theory):
        name = "spy"

        def reliability(self, times):
            seen.append(self.system)
            return times * 0

    Spy.probabilistic = probabilistic
    rf.register(Spy)
    try:
        evaluation = rf.loads(PUMPS).evaluate("spy")
        evaluation.reliability(1)
    finally:
        rf.unregister(Spy)
    names = [node.name for node in seen[0].nodes if type(node) is Component]
    assert names == ["pump[1]", "pump[2]", "seals(pump[1], pump[2])"][: 3 if probabilistic else 2]
    assert {node.kind for node in seen[0].nodes} <= {"component", "series", "parallel"}
    assert any("(seals) are left out" in note for note in evaluation.notes) != probabilistic


def test_under_and_set_reach_the_factors():
    model = rf.loads(PUMPS + "under bayesian { let beta = 0.5 }")
    half = model.evaluate(values={"beta": 0.5}).reliability(5000)
    assert model.evaluate("bayesian").reliability(5000) == half < model.evaluate().reliability(5000)


def test_members_need_be_alike_only_where_the_group_applies():
    model = rf.loads("""
        component a, b fails 0.1
        common g = beta_factor(a, b, 0.1)
        system s = parallel(a, b)
        under uncertain, bayesian { component b fails 0.2 }""")
    assert model.evaluate("uncertain").reliability(0) == approx(0.9)
    with pytest.raises(rf.ModelError, match="must have the same data"):
        model.evaluate("bayesian")


def test_a_group_may_come_from_an_include(tmp_path):
    (tmp_path / "pumps.rel").write_text(PUMPS)
    model = rf.loads('include "pumps.rel"\nsystem both = series(s, pump)', folder=tmp_path)
    assert ("seals(pump, pump[1], pump[2])",) in model.cuts().sets
    assert rf.loads(rf.dumps(model)).cuts().sets == model.cuts().sets


def test_cut_sets_need_no_data():
    model = rf.loads("component a, b\ncommon g = mgl(a, b, 2: 0.1)\nsystem s = parallel(a, b)")
    assert model.cuts().sets == (("g(a, b)",), ("a", "b"))
    assert {frozenset(names) for names in model.paths().sets} == {
        frozenset([name, "g(a, b)"]) for name in "ab"
    }


def test_too_many_subsets_are_refused():
    factors = ", ".join(f"{level}: 0.5" for level in range(2, 41))
    model = rf.loads(
        f"component u fails 0.1\ncommon g = mgl(u, {factors})\nsystem s = parallel(40 * u)"
    )
    for question in (model.evaluate, model.cuts):
        with pytest.raises(rf.ModelError, match="'g' has too many subsets"):
            question()
    assert "common cause: g" in model.draw()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("component a, b fails 0.1\ncommon g = beta_factor(b, 0.1)", "changes nothing"),
        (
            "component a ~ exponential(rate=1), mttr=1\n"
            "common g = beta_factor(a, 0.1, split=probability)",
            "repaired or tested",
        ),
    ],
)
def test_a_doubtful_group_has_a_warning(text, warning):
    with pytest.warns(rf.ModelWarning, match=warning):
        rf.loads(f"{text}\nsystem s = parallel(2 * a)")


def test_the_builders_write_the_same_model():
    a, b, c = (rf.component(name, fails=0.1) for name in "abc")
    seal = rf.component_template("seal", fails=lambda q: q)
    model = rf.Model(
        {"s": rf.parallel(2 * a, 2 * b, 2 * c, seal(0.1), seal(0.1))},
        common={
            "g": rf.beta_factor(a, rf.let("beta", 0.1), split="probability"),
            "h": rf.mgl(b, {2: 0.1}),
            "i": rf.alpha_factor(c, {1: 0.9, 2: 0.1}),
            "j": rf.phi_factor(seal, [(1, 0.9), (2, 0.1)]),
        },
    )
    assert re.findall("common .*", rf.dumps(model)) == [
        "common g = beta_factor(a, beta, split=probability)",
        "common h = mgl(b, 2: 0.1)",
        "common i = alpha_factor(c, 1: 0.9, 2: 0.1)",
        "common j = phi_factor(seal, 1: 0.9, 2: 0.1)",
    ]
    for again in (rf.loads(rf.dumps(model)), pickle.loads(pickle.dumps(model))):
        assert again == model
        assert again.evaluate().unreliability(0) == model.evaluate().unreliability(0)


@pytest.mark.parametrize(
    "build",
    [
        lambda a: rf.beta_factor(),
        lambda a: rf.beta_factor(a, a),
        lambda a: rf.beta_factor("a", 0.1),
        lambda a: rf.beta_factor(a, 0.1, split=True),
        lambda a: rf.beta_factor(a, 0.1, split="rate"),
        lambda a: rf.mgl(a),
        lambda a: rf.mgl(a, 0.1),
        lambda a: rf.alpha_factor(a, [0.9, 0.1]),
        lambda a: rf.series(a),
    ],
)
def test_a_faulty_builder_call_is_an_error_of_ours(build):
    a = rf.component("a", fails=0.1)
    with pytest.raises(rf.RelframeError):
        rf.Model({"s": rf.parallel(2 * a)}, common={"g": build(a)})


def test_bounds_count_the_cause():
    bounds = rf.loads(PUMPS).bounds(1000)
    assert bounds.associated[1] == approx(0.990050, abs=1e-6)  # the cause alone


def test_a_diagram_and_a_report_show_the_cause():
    model = rf.loads(PUMPS.replace("seals", '"<seals>"'))
    svg = model.draw()
    assert "common cause: &lt;seals&gt;" in svg
    assert "&lt;seals&gt;(pump[1], pump[2])" in svg
    page = model.report([1000])
    assert "<seals>" not in page
    assert "<li>&lt;seals&gt;(pump[1], pump[2]) (a common cause)</li>" in page  # it alone fails it
    inputs = page[page.index("<h3>Inputs") : page.index("<h3>Notes")]
    assert "beta_factor(pump, beta)" in inputs
    assert ">beta</td>" in inputs
