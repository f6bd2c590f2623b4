"""Each number stands in its own column of the tables and of CSV."""

import pytest

import relframe as rf
from relframe.analysis.presentation import tables_of
from relframe.output.data import csv_text
from relframe.output.tables import measure
from relframe.output.text import tables_text

PAIR = rf.loads(
    "let p = 0.9\ncomponent a works p\ncomponent b works 0.8\nsystem s = parallel(a, b)"
)


def lines(result):
    """The printed lines, without the padding and the rules."""
    printed = tables_text(tables_of(result)).splitlines()
    return [" ".join(line.split()) for line in printed if line.strip(" -")]


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (1, "1"), (1 - 1e-9, "1 - 1.00e-09"), (0.25, "0.250000"), (2e-9, "2.000e-09")],
)
def test_a_measure_never_looks_certain_unless_it_is(value, text):
    assert measure(value) == text


def test_bounds():
    assert lines(PAIR.bounds())[1:] == [
        "dependence lower upper",
        "associated 0.900000 0.980000",
        "any 0.900000 1",
    ]


def test_importance():
    header, first = lines(PAIR.evaluate().importance())[1:3]
    assert header.startswith("item works fails birnbaum")
    assert first.startswith("a 1 0.800000 0.200000")


def test_a_sweep():
    assert lines(PAIR.sweep({"p": [0.5]}))[1:] == [
        "p time reliability unreliability",
        "0.5 0 0.900000 0.100000",
    ]


def test_sets_beyond_the_order_are_still_counted():
    assert lines(PAIR.cuts(max_order=1)) == ["s: 0 minimal cut sets within the order, of 1"]


def test_states():
    model = rf.loads("component a states(linear(0, 6): 1)\nsystem s = flow(a, demand=1)")
    assert lines(model.evaluate("uncertain").states())[1:3] == [
        "performance variance probability variance",
        "3 3 1 0",
    ]


def test_a_fuzzy_curve_at_one_time():
    model = rf.loads("component a ~ exponential(mean=<50, 100, 200>)\nsystem s = a")
    printed = lines(model.evaluate("fuzzy-triangular").curve(100))
    assert "MTTF: 100, in a range of 50 to 200" in printed
    assert "0 0.135335 0.606531 50 200" in printed


def test_a_result_without_a_table_of_its_own_is_shown_by_its_rows():
    failure = rf.Failure(system="s", theory="t", values={"n": 2}, error="no luck", notes=("hm",))
    assert lines(failure) == ["s under t", "n error", "2 no luck", "note: hm"]


def test_text_that_starts_like_a_formula_stays_text_in_csv():
    assert csv_text([{"=name": "=1+1", "x": -1.5}]) == "'=name,x\n'=1+1,-1.5\n"


SAFE = rf.loads(
    "component a ~ exponential(rate=<1e-9, 2e-9, 4e-9>)\ncomponent b fails 1e-30\n"
    "block spare = cold(2 * a)\nsystem s = series(parallel(3 * a), b)\nsystem t = series(b, spare)"
)


@pytest.mark.parametrize(
    ("value", "complement", "text"),
    [
        (1.0, 3e-21, "1 - 3.00e-21"),
        (1.0, 0.0, "1"),
        (0.99999, None, "0.999990"),
        (1 - 3e-14, None, "1 - 3.0e-14"),
        (1 - 2e-16, None, "> 1 - 1e-15"),
    ],
)
def test_a_measure_near_one_has_only_the_digits_that_are_known(value, complement, text):
    assert measure(value, complement) == text


def test_a_comparison_shows_the_unreliability_and_marks_the_models_theory():
    printed = lines(SAFE.compare([10, 100], system="s"))
    assert printed[1].startswith("time probability* ") or printed[2].startswith("time probability*")
    assert any(line.startswith("100 1 - 8.00e-21 1 ") for line in printed)
    assert any(line.endswith("> 1 - 1e-15 > 1 - 1e-15") for line in printed)
    assert "* the model's own theory" in printed and "docs/theories.md" in " ".join(printed)


def test_a_comparison_at_one_time_has_a_row_for_each_theory_and_words_for_its_ranges():
    model = rf.loads("theory posbist\ncomponent a fails 0.02\nsystem s = a")
    printed = lines(model.compare())
    assert {"probability 0.980000 0.020000", "posbist* 1 0", "0 0.980000"} <= set(printed)
    assert "necessity: the least that posbist allows; its reliability is the most" in printed


def test_a_band_at_one_time_needs_no_alpha_cuts():
    model = rf.loads("component a fails uniform(0, 0.2)\nsystem s = a")
    printed = lines(model.evaluate("bayesian").curve([0]))
    time, *figures = printed[2].split()[:4]
    assert time == "0" and list(map(float, figures)) == pytest.approx([0.9, 0.81, 0.99], abs=1e-3)
    assert "lower and upper: the range in which bayesian expects the reliability" in printed


def test_a_standby_group_does_not_pass_for_a_single_point_of_failure():
    assert lines(SAFE.cuts(system="t"))[2:4] == ["1 b", "1+ spare (standby group of 2 units)"]


def test_like_copies_share_a_row():
    model = rf.loads("component c fails 0.01\nsystem s = series(30 * c)")
    (table,) = tables_of(model.evaluate().importance())
    ((name, *_, criticality, _, _),) = table.rows
    each = 0.99**29 * 0.01 / (1 - 0.99**30)
    assert (name, float(criticality)) == ("30 × c", pytest.approx(30 * each, abs=1e-6))


def test_a_result_prints_as_its_tables():
    curve = PAIR.evaluate().curve()
    assert f"{curve}\n" == tables_text(tables_of(curve)) and repr(curve).startswith("<Curve")
    assert str(PAIR.compare()).startswith("s: reliability under each theory\n")


def test_tables_name_the_unit():
    model = rf.loads("unit years\nmission 1\ncomponent a ~ exponential(mean=4)\nsystem s = a")
    printed = lines(model.evaluate().curve(2, hazard=True))
    assert printed[1] == "time (years) reliability unreliability hazard (per year)"
    assert printed[2].endswith(" 2.5000e-01") and printed[3] == "MTTF: 4 years"
    assert lines(model.evaluate().importance())[0] == "s under probability, at 1 year"
    assert lines(model.cuts(time=2))[0] == "s: 1 minimal cut set, at 2 years"
    assert lines(model.bounds())[0].endswith("at 1 year")


def test_a_mean_that_lies_outside_its_range_is_explained():
    model = rf.loads(
        "component a ~ exponential(mtbf=3 years), mttr=1 day\nsystem s = parallel(2 * a)"
    )
    result = model.availability(theory="uncertain")
    assert result.long_run.availability < result.levels[0].long_run[0]
    assert "rare bad cases" in " ".join(str(result).split())


def test_a_sure_failure_shows_no_rounding_noise():
    parts = [rf.component(f"c{i}", rf.law("exponential", rate=i / 1e9)) for i in range(1, 5001)]
    curve = rf.Model({"s": rf.series(*parts)}).evaluate().curve(4000)
    assert "4000 1.910e-22 1" in lines(curve)
