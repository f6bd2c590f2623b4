"""`relframe fit`: the tables that it takes, and what it prints and draws."""

import csv
import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import relframe as rf

EXAMPLES = Path(__file__).parents[3] / "examples"
LIVES, ANSWERS = EXAMPLES / "pump-lives.csv", EXAMPLES / "seal-answers.csv"


def fit_text(text, *arguments, **options):
    return rf.fit(io.BytesIO(text.encode()), *arguments, **options)


@pytest.mark.parametrize(
    "text",
    [
        "Life;State\n100,0;Failure\n250,0;F.\n400,0;running\n",
        "Bench 4\n\nAGE\tcensored\n100\tno\n250\t\n400\tTRUE\n",
        "event,time,count\nyes,100,1\n1,250,\n0,400,1\nF,999,0\n",
        "time,status,censored\n100,F,0\n250,F,0\n400,S,1\n",
    ],
)
def test_ways_to_say_the_same(text):
    assert fit_text(text, "exponential").best.parameters == approx({"rate": 2 / 750})


def test_what_was_assumed_or_passed_over_is_said():
    with pytest.warns(rf.ModelWarning, match="row 4: this row is left out"):
        fits = fit_text("unit,time (cycles),result\na,100,ok\nb,300,bad\nTotal,400,\n")
    notes = " ".join(fits.notes)
    assert "every unit counts as failed" in notes and "not read: unit, result" in notes
    assert "no unit 'cycles'" in notes and fits.best.unit == "cycles"
    assert fits["exponential"].parameters == approx({"rate": 2 / 400})


@pytest.mark.parametrize(
    ("text", "row", "words"),
    [
        ("time\n5\n-3\n", 3, "negative"),
        ("time\n5\nsoon\n", 3, "not a time"),
        ("time\n5\n2024-03-01\n", 3, "date"),
        ("time\n5\n3 days\n", 3, "unit"),
        ("time,status\n5,F\n,F\n", 3, "missing"),
        ("time,status\n5,F\n6,yes\n", 3, "'yes' does not say"),
        ("time,status\n5,F\n6,\n", 3, "empty"),
        ("time,status,censored\n5,F,no\n6,F,yes\n", 3, "contradicts"),
        ("time,count\n5,1\n6,2.5\n", 3, "whole number"),
        ("status\nF\n", 1, "no column has the times"),
        ("time\n", 1, "no rows"),
        ("time,belief\n9,0.2\n5,0.4\n", 2, "falls"),
        ("time,belief\n5,0.2\n5,0.4\n", 3, "another belief"),
        ("time,belief\n5,0.2\n6,40\n", 3, "between 0 and 1"),
        ("time,belief,expert\n5,0.2,a\n6,0.4,\n", 3, "name is missing"),
        ("time,belief,expert,weight\n5,0.2,a,1\n6,0.4,A,2\n", 3, "one weight"),
        ("time,belief,expert,weight\n5,0.2,a,1\n6,0.4,b,\n", 3, "no weight"),
        ("time,belief,expert,weight\n5,0.2,a,1\n6,0.4,b,-1\n", 3, "a weight lies"),
    ],
)
def test_a_fault_is_at_its_row(text, row, words):
    with pytest.raises(rf.ModelError, match=words) as caught:
        fit_text(text)
    assert [fault.line for fault in caught.value.diagnostics] == [row]


@pytest.mark.parametrize(
    ("data", "flags", "status", "words"),
    [
        (LIVES, "--law weibul", 1, "did you mean 'weibull'"),
        (LIVES, "--law zigzag", 1, "not fitted to failure times"),
        (LIVES, "--law normal --fix shape=2", 1, "normal has mean and sd"),
        (LIVES, "--fix shape=0", 1, "above 0"),
        (LIVES, "--fix shape=1,5", 1, "plain number"),
        (LIVES, "--fix shape", 2, "NAME=VALUE"),
        (LIVES, "--confidence 90", 2, "90%"),
        (LIVES, "--method moments", 1, "experts' answers"),
        (ANSWERS, "--theory unsure", 1, "unknown theory"),
        (ANSWERS, "--fix a=5 --fix b=2", 1, "a <= b"),
        ("none.csv", "", 1, "cannot read"),
    ],
)
def test_a_wrong_request(cli, data, flags, status, words):
    done = cli("fit", data, *flags.split())
    assert done.status == status and words in done.err


def test_fixing_a_parameter_chooses_the_laws_that_have_it():
    assert {fit.law for fit in rf.fit(LIVES, fix={"shape": 2})} == {"weibull", "gamma"}


@pytest.mark.parametrize(("data", "law"), [(LIVES, None), (ANSWERS, None), (ANSWERS, "empirical")])
def test_each_printed_line_loads_under_every_theory(cli, data, law):
    fits = rf.fit(data, law)
    printed = cli("fit", data, *(["--law", law] if law else [])).out
    assert printed == f"{fits}\n" and max(map(len, printed.splitlines())) <= 80
    pasted = printed.split("To paste")[1].split("\n", 1)[1].split("  note:")[0]
    lines = pasted.replace("\n      ", "\0").splitlines()
    for fit, line in zip(fits, lines, strict=True):
        assert line.replace("\0", " ").strip() == fit.text
        model = rf.loads("system s = x\ncomponent x ~ " + line.replace("\0", "\n"))
        study = model.compare([8000, 30000])
        assert len(study) == len(rf.theories()) and not study.failures


def test_the_line_keeps_the_unit():
    fit = fit_text("time (years)\n1\n2\n36 months\n", "exponential").best
    model = rf.loads(f"unit days\ncomponent x ~ {fit.text}\nsystem s = x")
    assert model.evaluate().mttf() == approx(2 * 365)
    assert fit_text("Hours\n1\n2\n", "weibull").best.text.endswith(") hours")


def test_the_line_has_the_digits_that_close_times_need():
    fit = fit_text("time\n1000000.1\n1000000.2\n1000000.6\n", "normal").best
    model = rf.loads(f"component x ~ {fit.text}\nsystem s = x")
    assert model.evaluate().reliability(1000000.3) == approx(0.5, abs=1e-2)


def test_json_csv_and_python_agree(cli):
    fits = rf.fit(pd.read_csv(LIVES), confidence=0.8)
    flags = ["fit", LIVES, "--confidence", "80%", "--format"]
    results = cli(*flags, "json").results
    assert (
        results
        == fits.to_dict()["results"]
        == pickle.loads(pickle.dumps(fits)).to_dict()["results"]
    )
    assert (results[0]["unit"], results[0]["confidence"]) == ("hours", 0.8)
    done = cli(*flags, "csv")
    first = next(csv.DictReader(io.StringIO(done.out)))
    assert (float(first["low"]), float(first["high"])) == fits.best.intervals[first["parameter"]]
    assert first["text"] == fits.best.text and "fuzzy-triangular" in done.err


def test_failure_times_under_a_theory_with_other_laws():
    assert "another shape" in rf.fit(LIVES, theory="uncertain").notes[0]
    assert rf.fit(LIVES, theory="probability").notes == rf.fit(LIVES).notes


def lines_of(fits):
    return {line.get_label(): line.get_xydata() for line in fits.plot(Figure().add_subplot()).lines}


def test_a_weibull_is_straight_on_its_paper():
    fits = rf.fit(LIVES, "weibull")
    lines = lines_of(fits)
    slope, _ = np.polyfit(*np.log(lines["weibull"]).T, 1)
    assert slope == approx(fits.best.parameters["shape"])
    assert lines["failures"][0] == approx([2900, -np.log(1 - 0.7 / 10.4)])
    assert lines["survivors"][:, 0].tolist() == [6100, 9000, 12000]


def test_the_plot_of_a_panel():
    fits = rf.fit(ANSWERS)
    lines = lines_of(fits)
    assert lines["fitter"].tolist() == [[1, 0.05], [3, 0.5], [6, 0.95]]
    times, beliefs = lines["pooled answers"].T
    drawn = np.interp(times, *lines["lognormal"].T)
    assert ((drawn - beliefs) ** 2).sum() == approx(fits["lognormal"].residual, rel=1e-2)


@pytest.mark.parametrize(
    "text",
    ["time,status\n0,F\n5,S\n", "time\n7\n", "time,belief,expert\n1,0.2,$a$\n2,0.9,_b\n3,1,_b\n"],
)
def test_the_least_data_can_be_plotted(cli, text):
    Path("data.csv").write_text(text)
    assert cli("fit", "data.csv", "--plot", "fit.svg").status == 0
    assert "time" in Path("fit.svg").read_text("utf-8")


@pytest.mark.parametrize("law", ["weibull", "lognormal", "normal", "gamma"])
def test_a_law_in_years_means_the_same_in_a_model_in_days(law):
    in_years, in_days = (
        {header: np.array([1, 2, 4]) * size} for header, size in [("time (y)", 1), ("time", 365)]
    )
    models = [
        rf.loads(f"unit days\ncomponent x ~ {rf.fit(data, law).best.text}\nsystem s = x")
        for data in (in_years, in_days)
    ]
    one, other = (model.evaluate("fuzzy-triangular").curve([500]).levels[0] for model in models)
    assert [*one.lower, *one.upper] == approx([*other.lower, *other.upper], rel=1e-4)
