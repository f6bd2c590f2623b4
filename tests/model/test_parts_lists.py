import math
import pickle
import random
from pathlib import Path

import pytest
from pytest import approx

import relframe as rf

MODEL = 'include "p.csv" as parts\nsystem board = parts\n'


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(table, more=""):
    Path("p.csv").write_text(table, encoding="utf-8")
    Path("m.rel").write_text(MODEL + more, encoding="utf-8")
    return "m.rel"


def rate(table, more=""):
    return 1 / rf.load(save(table, more)).evaluate().mttf()


def test_a_list_is_the_model_that_one_would_write():
    table = """Part,Ref,Description,Qty,FIT,MTBF (years),Fails,Law
IC,U1,"A ""big"" one",1,"<1, 2, 4>",,,
Capacitor,C1-C30,,30,2.5,-,,
Module,PSU,,1,,12.5,n/a,
Module,FAN,,2,,,,"weibull(scale=7e4, shape=1.5)"
Plug,J1,,1.0,,,0.1%,
Pin,TP1,,1,0,,,
Spare,R9,,0,5,,,
"""
    written = """component U1 ~ exponential(rate=<1, 2, 4> FIT), label="A \\"big\\" one"
component "C1-C30" ~ exponential(rate=2.5 FIT)
component PSU ~ exponential(mtbf=12.5 years)
component FAN ~ weibull(scale=7e4, shape=1.5)
component J1 fails 0.1%
component TP1 fails 0
component R9 ~ exponential(rate=5 FIT)
block parts = series(U1, 30 * "C1-C30", PSU, 2 * FAN, J1, TP1, 0 * R9)
system board = parts
"""
    model = rf.load(save(table))
    assert model == rf.loads(written) == rf.loads(rf.dumps(model))
    Path("p.csv").unlink()
    assert pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", ","), ("\t", ".")])
def test_random_lists_add_up(separator, mark):
    draw = random.Random(1)
    rows = [(draw.choice([1, 2, 12]), draw.choice([0.25, 1.5, 40, 1.125])) for _ in range(50)]
    lines = [f"P{i}{separator}{n}{separator}{fit}" for i, (n, fit) in enumerate(rows)]
    table = "\n".join([separator.join(["ref", "QTY", "Fit"]), *lines]).replace(".", mark)
    assert rate(table) == approx(sum(n * fit for n, fit in rows) * 1e-9, rel=1e-6)


@pytest.mark.parametrize(
    ("header", "cell", "hourly"),
    [
        ("FPMH", "2", 2e-6),
        ("rate", "2e-6", 2e-6),
        ("Failure rate [FIT]", "2", 2e-9),
        ("FIT (per 10^9 h)", "2", 2e-9),
        ("rate (1/h)", "2", 2),
        ("rate (h⁻¹)", "2", 2),
        ("rate (per year)", "2", 2 / 8760),
        ("lambda (failures per million hours)", "2", 2e-6),
        ("lambda (f/10⁶ h)", "2", 2e-6),
        ("lambda (x10-6/hr)", "2", 2e-6),
        ("lambda (1E-9/h)", "2", 2e-9),
        ("rate (%/1000 h)", "2", 2e-5),
        ("MTBF (YEARS)", "2", 1 / 17520),
        ("MTTF (1000 h)", "2", 1 / 2000),
        ("MTBF (years)", "18 months", 1 / 13140),
        ("MTBF (years)", "1 + 1", 1 / 17520),
        ("FIT", "1/2000 h", 1 / 2000),
        ("FIT", "2/h", 2),
        ("FIT", "3 * 2 FPMH", 6e-6),
        ("FIT", "100 * 6 h / 12 h", 5e-8),
        ("Law (years)", "exponential(mean=2)", 1 / 17520),
    ],
)
def test_units(header, cell, hourly):
    assert rate(f"Ref,{header}\nU1,{cell}") == approx(hourly, rel=1e-6)


def test_cells_name_the_models_lets():
    model = rf.load(save("Ref,Qty,FIT\nU1,n,100/d", "let n = 2\nlet d = 4"))
    assert model.evaluate().mttf() == approx(2e7, rel=1e-6)
    assert model.evaluate(values={"n": 4}).mttf() == approx(1e7, rel=1e-6)


def test_two_names_for_one_list_are_the_same_parts():
    save("Ref,Qty,works\nU1,2,0.5", 'include "p.csv" as again\nsystem s = series(parts, again)')
    assert rf.load("m.rel").evaluate(system="s").reliability(0) == approx(0.25)


@pytest.mark.parametrize(
    ("table", "row", "column", "said"),
    [
        ("Title\n\nRef,FIT\nU1,1\n\nU2,tbd", 6, 2, "tbd"),
        ("Ref,FIT\nU1,1) + (2", 2, 2, "neither a number nor"),
        ("Ref,FIT\nU1,-3", 2, 2, "above 0"),
        ("Ref,FIT\nU1,100 + 5 FIT", 2, 2, ""),
        ("Ref,FIT\nU1,5 h", 2, 2, "time"),
        ("Ref,FIT\nU1,1e999", 2, 2, ""),
        ("Ref,works\nU1,98", 2, 2, "98"),
        ("Ref,FIT,MTBF\nU1,1,2", 2, 3, "already has data"),
        ("Ref,Qty,FIT\nU1,1,1\nU2,1,", 3, 3, "no data"),
        ("Ref,FIT\nU1,1\n,2", 3, 1, "no name"),
        ("Ref,FIT\nU1,1\nU1,2", 3, 1, "row 2"),
        ("Ref,Qty,FIT\nU1,1.5,1", 2, 2, "whole number"),
        ("Ref,Qty,FIT\nU1,-,1", 2, 2, "neither a number nor"),
        ("Ref;FIT\nU1;1,250", 2, 2, "may be"),
        ("Ref,rate (per 106 h)\nU1,1", 1, 2, "not a unit of rate"),
        ("Ref,rate (x10^6/h)\nU1,1", 1, 2, "not a unit of rate"),
        ("Ref,MTBF (FIT)\nU1,1", 1, 2, "not a unit of time"),
        ("Ref,FIT (1/h)\nU1,1", 1, 2, "different units"),
        ("Ref,fails (per year)\nU1,0.1", 1, 2, "probability"),
        ("Ref,Qty\nU1,1", 1, 1, "failure data"),
        ("Qty,FIT\n1,1", 1, 1, "names"),
        ("Ref,FIT", 1, 1, "no parts"),
    ],
)
def test_a_fault_is_in_its_cell(table, row, column, said):
    (fault,) = rf.check(save(table))
    assert (fault.severity, fault.file, fault.line, fault.column) == ("error", "p.csv", row, column)
    assert said in fault.message


@pytest.mark.parametrize(
    ("table", "more", "said", "hourly"),
    [
        ("Ref,FIT\nU1,2\nTotal,2", "", "p.csv:3:1: .*left out", 2e-9),
        ("No,Ref,FIT\n1,U1,2\n2,SUM,2", "", "left out", 2e-9),
        ("Ref,FIT\nU1,2\nBoard total,2", "", "counted as a part", 4e-9),
        ("Ref,FIT\nR1-R4,2", "", "counted as one part", 2e-9),
        ("Ref,Qty,FIT\nU1,,2", "", "p.csv:2:2: .*quantity is empty", 2e-9),
        ("Ref,FIT (40 °C)\nU1,2", "", "not a unit", 2e-9),
        ("Ref,FIT\nU1,5×10-6", "", "p.csv:2:2: .*no power of ten", 44e-9),
        ("Ref,MTBF\nU1,2", "unit years", r"plain numbers are in years", 0.5),
    ],
)
def test_warnings(table, more, said, hourly):
    with pytest.warns(rf.ModelWarning, match=said):
        assert rate(table, more) == approx(hourly, rel=1e-6)


def test_only_check_lists_the_ignored_columns(recwarn):
    rf.load(save("Part,Ref,FIT,Supplier\nIC,U1,2,Acme"))
    assert not recwarn
    (remark,) = rf.check("m.rel")
    assert remark.message == "row 1, column A (Part): this column is ignored, and so is Supplier"


def test_the_builder_gives_the_series_and_its_rows():
    save("Ref,Qty,FIT\nU1,1,100\nC1,3,2 * stress")
    board = rf.parts_list(Path("p.csv"), "board", lets=[rf.let("stress", 5)])
    parts = rf.components_of(board)
    assert list(parts) == ["U1", "C1"]
    model = rf.Model({"board": board, "either": rf.parallel(board, parts["U1"])})
    assert model.evaluate(system="board").reliability(1e6) == approx(math.exp(-0.13))
    assert model.evaluate(system="either").reliability(1e6) == approx(math.exp(-0.1))
    assert pickle.loads(pickle.dumps(model)) == model


def test_a_data_frame():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(
        {"FIT": [1.25, None], "MTBF (h)": [None, 1e6], "qty": [4, 1]},
        index=pandas.Index(["C1", "PSU"], name="ref"),
    )
    model = rf.Model({"s": rf.parts_list(frame, "board")})
    assert model.evaluate().reliability(1e6) == approx(math.exp(-1.005))
    frame.loc["PSU", "MTBF (h)"] = -1
    with pytest.raises(rf.ModelError, match="<DataFrame>:3:3: error: row 3, column C"):
        rf.Model({"s": rf.parts_list(frame, "board")})


def test_the_builder_refuses_what_is_no_table():
    with pytest.raises(rf.RelframeError, match="a path or a DataFrame"):
        rf.parts_list([("U1", 1)], "board")
