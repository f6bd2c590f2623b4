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
    [(0, "0"), (1, "1"), (1 - 1e-9, ">0.999999"), (0.25, "0.250000"), (2e-9, "2.000e-09")],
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
    assert header.startswith("item kind works fails birnbaum")
    assert first.startswith("a component 1 0.800000 0.200000")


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
    assert "MTTF: 100 [50, 200]" in printed
    assert "0 0.135335 0.606531 50 200" in printed


def test_a_result_without_a_table_of_its_own_is_shown_by_its_rows():
    failure = rf.Failure(system="s", theory="t", values={"n": 2}, error="no luck", notes=("hm",))
    assert lines(failure) == ["s under t", "n error", "2 no luck", "note: hm"]


def test_text_that_starts_like_a_formula_stays_text_in_csv():
    assert csv_text([{"=name": "=1+1", "x": -1.5}]) == "'=name,x\n'=1+1,-1.5\n"
