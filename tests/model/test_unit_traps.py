"""Ways in which a unit could be applied twice, or lost, without a word."""

import math
from pathlib import Path

import pytest
from pytest import approx

import relframe as rf


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def listed(table):
    Path("p.csv").write_text(table, encoding="utf-8")
    return rf.loads('include "p.csv" as parts\nsystem s = parts', folder=".")


def mttf_of_cell(header, cell):
    return listed(f'name,{header}\na,"{cell}"\n').evaluate().mttf()


def single(data, before=""):
    return rf.loads(f"{before}\ncomponent a ~ {data}\nsystem s = a")


@pytest.mark.parametrize(
    ("header", "cell", "data"),
    [
        ("MTBF (years)", "lognormal(ln(8000 h), 0.5)", "exponential(mtbf={})"),
        ("MTBF (years)", "exp(ln(8000 h) + 0.125)", "exponential(mtbf={})"),
        ("law (years)", "lognormal(ln(8000 h), 0.5)", "{}"),
        ("law (years)", "lognormal(ln(8000 h) - 0.125, 0.5)", "{}"),
        ("law (years)", "lognormal(ln(2), 0.5)", "{} years"),
        ("law (years)", "weibull(eta=2000 h, beta=1)", "{}"),
        ("law (years)", "weibull(eta=2, beta=1)", "{} years"),
        ("FIT", "lognormal(ln(100 FIT), 0.5)", "exponential(rate={})"),
        ("FIT", "lognormal(median=100 FIT, error_factor=3)", "exponential(rate={})"),
        ("rate (1/h)", "observed(failures=2, time=10 years)", "exponential(rate={})"),
    ],
)
def test_a_cell_has_one_unit(header, cell, data):
    assert mttf_of_cell(header, cell) == approx(single(data.format(cell)).evaluate().mttf())


@pytest.mark.parametrize("cell", ["<1, 2, 36 months>", "normal(mean=5, sd=6 months)"])
def test_a_cell_with_a_unit_on_only_some_of_its_times_is_an_error(cell):
    with pytest.raises(rf.ModelError, match="already a time"):
        mttf_of_cell("law (years)", cell)


@pytest.mark.parametrize(
    "mu", ["ln(2 years)", "mu", "mu - 0.5^2 / 2", "(ln(1 year) + ln(4 years)) / 2"]
)
def test_a_lognormal_of_a_time_takes_no_second_unit(mu):
    with pytest.raises(rf.ModelError, match="already a time"):
        single(f"lognormal({mu}, 0.001) years", "let mu = ln(2 years)")


def test_a_difference_of_logarithms_is_plain():
    model = single("lognormal(ln(4 h) - ln(2 h), ln(4 h) - ln(2 h)) years")
    assert model.evaluate().mttf() == approx(2 * 8760 * math.exp(math.log(2) ** 2 / 2))


@pytest.mark.parametrize("cell", ["2", "2%", "2 %", "<1%, 2%, 3%>", "2% per year"])
def test_a_percent_counts_once(cell):
    assert mttf_of_cell("rate (%/year)", cell) == approx(50 * 8760)
    if "year" not in cell:
        assert mttf_of_cell("rate (%/1000 h)", cell) == approx(50_000)


def test_a_percent_on_only_some_numbers_is_an_error():
    with pytest.raises(rf.ModelError, match="only some"):
        mttf_of_cell("rate (%/year)", "2 * 110%")


@pytest.mark.parametrize("unit", ["years", "weeks", "days"])
@pytest.mark.parametrize("word", ["months", "h", "min"])
def test_an_age_and_a_time_reach_a_step_in_any_unit(unit, word):
    for life in (6, 7, 12):
        evaluation = single(f"fixed({life} {word})", f"unit {unit}").evaluate()
        for age in range(1, life):
            times = [f"{life - age - 0.5} {word}", f"{life - age} {word}"]
            assert list(evaluation.curve(times, given=f"{age} {word}").reliability) == [1, 0]


@pytest.mark.parametrize("header", ["Qty per assembly", "count", "No. off"])
def test_an_ignored_column_that_looks_like_a_quantity_is_warned_of(header):
    with pytest.warns(UserWarning, match="each row is counted as one part"):
        listed(f"name,FIT,{header}\na,5,3\n")


@pytest.mark.filterwarnings("error")
def test_other_ignored_columns_are_not():
    assert listed("name,FIT,qty,count\na,5,2,3\n").evaluate().mttf() == approx(1e8)
    assert listed("name,FIT,Country\na,5,3\n").evaluate().mttf() == approx(2e8)


@pytest.mark.parametrize("weight", [0.9, 0.3])
def test_the_note_on_a_flat_curve_gives_both_ends(weight):
    law = f"mixture(exponential(mean=1): {1 - weight:.1f}, fixed(1000): {weight})"
    evaluation = single(law).evaluate()
    life = evaluation.life(weight)
    assert f"from {life:.6g} to 1000," in evaluation.notes[0]


@pytest.mark.parametrize("let", ["500 FIT", "2 per year", "2/year", "<1, 2, 3> FPMH"])
@pytest.mark.parametrize("value", [300, "300", "<1, 2, 3>"])
def test_a_plain_value_for_a_let_in_another_unit_is_warned_of(let, value):
    model = single("exponential(rate=r)", f"let r = {let}")
    with pytest.warns(UserWarning, match="a plain value for it is in 1/hour"):
        model.evaluate(values={"r": value})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("let", "value"),
    [("500 FIT", "2 per h"), ("5/h", 2), ("5", 2), ("8 h / (1 year)", 2)],
)
def test_a_value_whose_unit_is_clear_is_not(let, value):
    model = single("exponential(rate=r)", f"let r = {let}")
    assert model.evaluate(values={"r": value}).mttf() == approx(0.5)
