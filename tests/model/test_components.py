"""Attributes, data as they were typed, components without data, and units in the builders."""

import math
import pickle
from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from relframe.analysis.loaded_model import Request
from relframe.model.builders import statements_of
from relframe.syntax.printing import statements_text

NO_DATA = """component intake, outlet, label="Port"
component left, right works 0.9
system plant = series(intake, parallel(left, right), cold(2 * outlet))
block pair = parallel(left, right)
"""


def components(model, **request):
    return {c.name: c for c in model._loaded.system(Request(**request)).components}


def test_under_keeps_shared_and_what_it_does_not_restate():
    model = rf.loads(
        'shared component a works 0.9, label="A \\"1\\""\ncomponent b, c works 0.9, label="B"\n'
        "system s = parallel(2 * series(a, b, c))\n"
        'under uncertain {\ncomponent a, b works 0.8\ncomponent c works 0.7, label="C"\n}'
    )
    for same in (model, rf.loads(rf.dumps(model)), pickle.loads(pickle.dumps(model))):
        found = components(same, theory="uncertain")
        assert len(found) == 5
        labels = [found[name].label for name in ("a", "series[2].b", "series[2].c")]
        assert labels == ['A "1"', "B", "C"]


@pytest.mark.parametrize(
    ("text", "said", "hint"),
    [
        ('component a works 0.9, lable="x"', "no attribute 'lable'", "attributes are label"),
        ('component a works 1\ncomponent t(r) works r, tag="x"', "no attribute 'tag'", "label"),
        ("component a works 0.9, label=5", "a label is text", "quotes"),
        ('component a ~ exponential(rate=1, label="x")', "is an attribute", "attributes are label"),
        ('let w = normal(9, 1, label="x")\ncomponent a ~ w', "is an attribute", "after the"),
    ],
)
def test_faulty_attributes(text, said, hint):
    with pytest.raises(rf.ModelError) as caught:
        rf.loads(text + "\nsystem s = a")
    (fault,) = caught.value.diagnostics
    assert said in fault.message
    assert hint in fault.hint


def test_data_as_typed_show_the_values_in_force():
    model = rf.loads(
        "let rate = 450 FIT\ncomponent a works 98%  # guessed\n"
        "component b ~ exponential(rate=rate)\ncomponent c ~ normal(9_000,  # h\n 10)\n"
        "component seal(life) ~ weibull(scale=life, shape=2)\n"
        "system s = series(a, 1 * b, c, seal(3 years))"
    )
    assert {name: c.written for name, c in components(model).items()} == {
        "a": "works 98%",
        "b[1]": "~ exponential(rate=450 FIT)",
        "c": "~ normal(9000, 10)",
        "seal[1]": "~ weibull(scale=3 years, shape=2)",
    }
    changed = components(model, values={"rate": "2 per year"})["b[1]"]
    assert pickle.loads(pickle.dumps(changed)).written == "~ exponential(rate=2 per year)"


def test_structure_needs_no_data(cli):
    model = pickle.loads(pickle.dumps(rf.loads(rf.dumps(rf.loads(NO_DATA)))))
    assert model.cuts().sets == (("intake",), ("cold(2 * outlet)",), ("left", "right"))
    assert model.paths().total == 2
    assert model.evaluate(system="pair").reliability(0) == approx(0.99)
    assert cli("draw", "m.rel", "-o", "m.svg", model=NO_DATA).status == 0


@pytest.mark.parametrize("theory", [info.name for info in rf.theories()])
def test_no_theory_gets_a_component_without_data(theory):
    with pytest.raises(rf.ModelError) as caught:
        rf.loads(NO_DATA).evaluate(theory)
    assert [fault.message for fault in caught.value.diagnostics] == [
        "the component 'intake' has no data",
        "the component 'outlet' has no data",
    ]


def test_under_may_give_the_missing_data():
    given = {"uncertain": [rf.component("a", works=0.9)]}
    model = rf.Model({"s": rf.component("a", label="Inlet")}, under=given)
    assert rf.dumps(model).startswith('component a, label="Inlet"\n')
    assert model.evaluate("uncertain").reliability(0) == approx(0.9)
    with pytest.raises(rf.ModelError, match="'a' has no data"):
        model.evaluate()


def test_measured():
    rate = rf.component("a", rf.law("exponential", rate=rf.measured(2, "per year")))
    mean = rf.component("b", rf.law("exponential", mean=rf.measured(rf.let("n", 2) * 3, "months")))
    model = rf.Model({"s": rf.series(rate, mean)})
    for same in (model, rf.loads(rf.dumps(model))):
        assert same.evaluate().reliability(8760) == approx(math.exp(-4))
    for unit in ("", "per", "parsec", "h h", "h\nlet", 5):
        with pytest.raises(rf.RelframeError, match="not a unit"):
            rf.measured(1, unit)


@pytest.mark.parametrize("mission", [timedelta(days=2), np.timedelta64(2, "D")])
def test_a_mission_may_be_a_timedelta(mission):
    statements = statements_of({"s": rf.component("a")}, None, {}, {}, "days", mission, {}, {})
    assert statements_text(statements).startswith("unit days\nmission 48 hours\n")
