"""What a theory gets for joining in on repair, and how one that does not is declined."""

import math

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from relframe.plugin import RepairTheory, Theory
from relframe_posbist import Posbist
from relframe_uncertain import Uncertain

REPAIRED = rf.loads("component a ~ exponential(rate=0.01), mttr=25\nsystem s = a")
TESTED = rf.loads("component a ~ exponential(rate=1e-3), test=100, first_test=30\nsystem s = a")


class Plain(Theory):
    name = "plain"

    def reliability(self, times):
        return np.exp(-times)


class Sawtooth(RepairTheory):
    """Of the one component in TESTED."""

    name = "sawtooth"

    def long_run(self):
        return 0.95, 0.05

    def availability(self, times):
        tests = np.concatenate([[0], self.test_times(times.max())])
        since = times - tests[np.maximum(np.searchsorted(tests, times) - 1, 0)]
        return np.exp(-since / 1000), -np.expm1(-since / 1000)


@pytest.fixture
def registered():
    theories = []

    def register(parent, **members):
        theories.append(rf.register(type("Mine", (parent,), {"name": "mine", **members})))
        return "mine"

    yield register
    for theory in theories:
        rf.unregister(theory)


def test_a_theory_that_knows_nothing_of_repair_is_declined(registered):
    name = registered(Plain)
    with pytest.raises(rf.EvaluationError, match="'mine' knows nothing of repair"):
        REPAIRED.availability(theory=name)
    study = REPAIRED.compare(theories=[name, "uncertain"], availability=True)
    assert [failure.theory for failure in study.failures] == ["mine"]
    assert [result.theory for result in study] == ["uncertain"]


@pytest.mark.parametrize(
    ("parent", "members"),
    [
        (Uncertain, {"series": np.maximum}),
        (Posbist, {"belief": lambda self, data: 1}),
        (Uncertain, {"read_lifetime": classmethod(lambda cls, law: law)}),
        (Plain, {"repaired": "an attribute from before it had a meaning"}),
    ],
)
def test_other_mathematics_inherits_no_availability(registered, parent, members):
    with pytest.raises(rf.EvaluationError, match="knows nothing of repair"):
        REPAIRED.availability(theory=registered(parent, **members))


def test_a_new_reliability_inherits_no_availability(registered):
    parent = type("Parent", (Plain,), {"repaired": Sawtooth})
    name = registered(parent, reliability=lambda self, times: np.exp(-2 * times))
    with pytest.raises(rf.EvaluationError, match="knows nothing of repair"):
        TESTED.availability(theory=name)


def test_a_new_name_keeps_it(registered):
    mine = REPAIRED.availability(theory=registered(Uncertain, summary="the same"))
    assert mine.long_run == REPAIRED.availability(theory="uncertain").long_run


def test_the_default_average_integrates_between_tests(registered):
    def area(length):
        return length + 1000 * math.expm1(-length / 1000)

    result = TESTED.availability([250, 0, 30, 130], theory=registered(Plain, repaired=Sawtooth))
    areas = [area(30) + 2 * area(100) + area(20), 0, area(30), area(30) + area(100)]
    assert result.average_unavailability == approx(np.divide(areas, [250, 1, 30, 130]), rel=1e-9)
    assert (result.first_failure, result.long_run.frequency, result.sil) == (None, None, 1)
    assert "The theory gives no time to the first failure." in result.notes


def test_too_many_tests_are_refused_at_once(registered):
    with pytest.raises(rf.BudgetError, match="200,000 proof tests"):
        TESTED.availability(1e12, theory=registered(Plain, repaired=Sawtooth))


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"long_run": RepairTheory.long_run}, "does not define long_run"),
        ({"long_run": lambda self: (2, -1)}, "outside 0 to 1"),
        ({"frequency": lambda self: math.nan}, "frequency gave NaN"),
        ({"availability": lambda self, times: (1, 0)}, "availability gave the shape"),
        ({"long_run_columns": lambda self: {"frequency": 1}}, "reserved name"),
        ({"first_failure": lambda self, times: 1 / 0}, "ZeroDivisionError"),
    ],
)
def test_a_faulty_answer_is_the_plugins_error(registered, members, message):
    name = registered(Plain, repaired=type("Faulty", (Sawtooth,), members))
    with pytest.raises(rf.PluginError, match=message):
        TESTED.availability([10, 20], theory=name)
