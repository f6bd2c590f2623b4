"""Groups with several running units, shared items and pools, in all but their curves."""

import pickle

import pytest
from pytest import approx

import relframe as rf

PARTS = """
component a, b, grid, spare ~ exponential(rate=0.001)
component engine ~ exponential(rate=0.002), decay=0.5
shared component tank ~ exponential(rate=0.0002)
block generator = series(tank, engine)
"""


def model(system):
    return rf.loads(f"{PARTS}{system}")


@pytest.mark.parametrize(
    ("system", "sets"),
    [
        ("block g = cold(4 * a, active=3)\nsystem s = series(g, b)", [{"g"}, {"b"}]),
        ("block g = cold(2 * generator)\nsystem s = g", [{"g"}, {"tank"}]),
        (
            "block g = cold(3 * generator, active=2)\nsystem s = parallel(g, series(tank, b))",
            [{"tank"}, {"g", "b"}],
        ),
        ("block g = cold(a, 2 * generator)\nsystem s = parallel(g, b)", [{"g", "b"}]),
        ("block g = standby(3 * a, active=2, decay=1, switch(b))\nsystem s = g", [{"g"}, {"b"}]),
        ("block g = cold(cold(a, spare), cold(2 * b, active=2))\nsystem s = g", [{"g"}]),
    ],
)
def test_a_group_is_one_item_beside_what_all_its_units_need(system, sets):
    found = model(system).cuts().sets
    assert len(found) == len(sets) and all(set(each) in sets for each in found)


def test_a_cause_of_all_the_units_stands_beside_their_group():
    found = model("common c = beta_factor(a, 0.1)\nsystem s = cold(3 * a, active=2)").cuts()
    assert sorted(len(names) for names in found.sets) == [1, 1]
    assert any(name.startswith("c(") for (name,) in found.sets)


def test_bounds_and_ranked_sets_take_the_group_without_its_shared_item():
    whole = model("system s = cold(3 * generator, active=2)")
    group = model("system s = cold(3 * engine, active=2)").evaluate().unreliability(500)
    tank = model("system s = tank").evaluate().unreliability(500)
    assert whole.cuts(time=500).probabilities == approx((group, tank), rel=1e-6)
    assert whole.bounds(500).any == approx((1 - group - tank, 1 - group), rel=1e-6)


@pytest.mark.parametrize("analysis", ["cuts", "paths", "bounds"])
@pytest.mark.parametrize(
    ("system", "reason"),
    [
        ("series(cold(a, spare), cold(b, spare))", "'spare' is a spare of another group"),
        ("parallel(cold(series(grid, a), spare), grid)", "'grid' is in this one and is also named"),
        ("parallel(cold(a, generator), tank)", "'tank' is in this one and is also named"),
    ],
)
def test_any_other_tie_is_refused_with_its_reason(analysis, system, reason):
    with pytest.raises(rf.ModelError, match=reason):
        getattr(model(f"system s = {system}"), analysis)()


def test_builders_dumps_and_pickles_keep_the_system():
    a, b, spare = (
        rf.component(name, rf.law("exponential", rate=0.001)) for name in ("a", "b", "spare")
    )
    engine = rf.component("engine", rf.law("exponential", rate=0.002), decay=0.5)
    tank = rf.component("tank", rf.law("exponential", rate=0.0002), shared=True)
    sets = rf.cold(3 * rf.block("generator", rf.series(tank, engine)), active=2)
    built = rf.Model({"s": rf.parallel(rf.cold(a, spare), rf.cold(b, spare), sets)})
    text = "system s = parallel(cold(a, spare), cold(b, spare), cold(3 * generator, active=2))"
    expected = model(text).evaluate().reliability(800)
    for each in (built, rf.loads(rf.dumps(built)), pickle.loads(pickle.dumps(built))):
        assert pickle.loads(pickle.dumps(each.evaluate())).reliability(800) == approx(expected)


def test_a_diagram_and_a_report_tell_a_pool_from_a_shared_item(cli, tmp_path):
    text = "system s = series(cold(a, spare), cold(2 * b, spare, generator, active=2))"
    assert cli("report", "m.rel", "-o", "m.html", model=PARTS + text).status == 0
    page = (tmp_path / "m.html").read_text("utf-8")
    assert page.count(">pooled<") == 2 and page.count(">shared<") == 1
    assert "2 of 4 running" in page and "is a spare of another group" in page


@pytest.mark.parametrize(
    "rest",
    [
        "shared block fuel = series(tank, grid)\nblock unit = series(fuel, a)\n"
        "system s = cold(2 * unit)",
        "block fuel = series(tank, grid)\n"
        "system s = series(fuel, standby(fuel, series(tank, a), decay=1))",
    ],
)
def test_a_block_that_is_made_to_work_does_without_its_shared_item(rest):
    sound = model(rest.replace("series(tank, grid)", "series(always())")).evaluate()
    found = model(rest).evaluate().importance(1000)["fuel"]
    assert found.works == approx(sound.reliability(1000), rel=1e-6)


def test_a_decay_on_a_shared_component_is_doubted():
    with pytest.warns(rf.ModelWarning, match="always ages at full pace"):
        model("shared component c ~ exponential(rate=1), decay=0\nsystem s = cold(a, c)")


def test_first_units_of_a_waiting_group_are_not_said_to_age_differently():
    with pytest.raises(rf.ModelError, match="where a group waits, its units share nothing"):
        model("system s = cold(engine, cold(series(grid, a), series(grid, b), spare, active=2))")
