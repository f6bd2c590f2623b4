"""Times with units, default times, scenarios and chosen theories."""

import datetime
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import relframe as rf

RACK = """unit years
mission 7.5
let life = 10
let n = 1
component psu ~ exponential(mean=life)
system s = parallel(n * psu)"""
HALF_A_YEAR = [
    0.5,
    "6 months",
    "182.5 d",
    "4_380 h",
    datetime.timedelta(hours=4380),
    np.timedelta64(4380, "h"),
    np.timedelta64(4380 * 3600 * 10**9, "ns"),
    np.timedelta64(6, "M"),
    pd.Timedelta(hours=4380),
]


@pytest.mark.parametrize("time", HALF_A_YEAR)
def test_one_time_in_any_form(time):
    model = rf.loads(RACK)
    one, expected = model.evaluate(), approx(math.exp(-0.05), rel=1e-12)
    assert one.reliability(time) == expected and one.importance(time).reliability == expected
    assert one.reliability([time, 1]) == approx(np.exp([-0.05, -0.1]), rel=1e-12)
    assert one.reliability([0, time])[1] == expected and one.curve(time).reliability[0] == expected
    assert model.bounds(time).time == approx(0.5) and model.cuts(time=time).time == approx(0.5)
    assert model.compare(time).curves[0].reliability[0] == expected
    assert model.evaluate(values={"life": time}).mttf() == approx(0.5)
    assert model.sweep({"life": [time]}, time).curves[0].reliability == approx([math.exp(-1)])


@pytest.mark.parametrize("make", [np.asarray, pd.Series, list, pd.Index])
def test_arrays_of_timedeltas(make):
    times = make(pd.to_timedelta([365, 730], "D"))
    assert rf.loads(RACK).evaluate().reliability(times) == approx(np.exp([-0.1, -0.2]))


@pytest.mark.parametrize(
    ("time", "said"),
    [("5 FIT", "rate"), ("-2 h", "at least 0"), ("2 furlongs", "in the time"), (pd.NaT, "time")],
)
def test_what_is_no_time(time, said):
    with pytest.raises(rf.RelframeError, match=said):
        rf.loads(RACK).evaluate().reliability(time)


def test_the_mission_is_the_default_time_and_every_result_names_the_unit():
    model = rf.loads(RACK)
    assert (model.unit, model.mission) == ("years", 7.5)
    curves = [model.evaluate().curve(), *model.compare(), *model.sweep({"n": [1, 2]})]
    assert all(curve.times.tolist() == [0, 1, 2, 3, 4, 5, 6, 7, 7.5] for curve in curves)
    singles = [model.evaluate().importance(), model.bounds()]
    assert [result.time for result in singles] == [7.5, 7.5]
    results = [*curves, *singles, model.cuts(), model.paths()]
    assert {result.to_dict()["unit"] for result in results} == {"years"}


def test_ranges_with_units_on_the_command_line(cli):
    done = cli(
        *("sweep", "m.rel", "--at", "0:24 months:3", "--vary", "life=1 year:3 years:3"),
        *("--format", "json"),
        model=RACK,
    )
    assert [entry["mttf"] for entry in done.results] == approx([1, 2, 3])
    assert done.results[0]["times"] == [0, 1, 2]
    mixed = cli("sweep", "m.rel", "--vary", "life=6 months:3 years:3")
    assert mixed.status == 2 and "same unit" in mixed.err


def test_scenarios_keep_what_they_leave_out():
    model = rf.loads(RACK)
    study = model.sweep([{"life": 2}, {"n": 2}, {}], 1)
    assert [curve.mttf for curve in study] == approx([2, 15, 10])
    assert [curve.values for curve in study][1] == {"life": 10, "n": 2}
    frame = pd.DataFrame({"life": [2, 4], "n": [1, 2]})
    assert [curve.mttf for curve in model.sweep(frame, 1)] == approx([2, 6])
    for wrong in ([], [3], [{"lfe": 1}]):
        with pytest.raises(rf.RelframeError, match=r"scenarios|life"):
            model.sweep(wrong)


def test_compare_takes_some_theories_in_order():
    model = rf.loads(RACK)
    study = model.compare(1, theories=["Posbist", "probability"])
    assert [curve.theory for curve in study] == ["posbist", "probability"]
    assert study.own_theory == "probability"
    with pytest.raises(rf.RelframeError, match="did you mean 'posbist'"):
        model.compare(1, theories=["posbit"])
