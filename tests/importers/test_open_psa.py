"""Open-PSA fault trees."""

import math
import re
from pathlib import Path

import pytest
from pytest import approx

import relframe as rf

TIME = "<system-mission-time/>"


def numbers(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def tree(formula='<event name="a"/>', value=None, more=""):
    return (
        '<opsa-mef>\n<define-fault-tree name="t">\n'
        f'<define-gate name="top">{formula}</define-gate>\n'
        f'<define-basic-event name="a">{value or numbers(0.1)}</define-basic-event>\n'
        f'<define-basic-event name="b">{numbers(0.2)}</define-basic-event>\n'
        f"{more}\n</define-fault-tree></opsa-mef>"
    )


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "t.xml").write_text(text, encoding="utf-8")
        imported = rf.import_mef(tmp_path / "t.xml")
        assert rf.loads(imported.text) == imported.model
        return imported

    return read


def test_a_tree_in_two_files_keeps_names_labels_and_parameters(root):
    imported = rf.import_mef(root / "examples/cooling.xml", root / "examples/cooling-data.xml")
    model = rf.loads(imported.text)

    def expected(rate):
        pumps = -math.expm1(-rate * 8760) * -math.expm1(-((4380 / 9000) ** 1.5))
        sensors = 0.1 * 0.2 + 0.1 * 0.3 + 0.2 * 0.3 - 2 * 0.1 * 0.2 * 0.3
        return 1 - 0.99 * (1 - pumps) * (1 - sensors)

    assert model.evaluate().unreliability(8760) == approx(expected(2e-5), rel=1e-12)
    assert model.evaluate(values={"rate": 1e-4}).unreliability(8760) == approx(
        expected(1e-4), rel=1e-12
    )
    assert model.systems == ("no-cooling",)
    assert model.cuts().count == 5 and ("north.pump", "south.pump") in model.cuts().sets
    for comment in (
        "Neither train cools, or the sensors are blind",
        "Netzausfall, über 1 h",
        "source: estimate",
    ):
        assert f"# {comment}\n" in imported.text
    assert imported.notes[0] == "Random deviates are taken at their mean."


@pytest.mark.parametrize(
    ("value", "probability"),
    [
        (f"<sub>{numbers(1, 0.5, 0.2)}</sub>", 0.3),
        (f"<div>{numbers(1)}<mul>{numbers(2, 5)}</mul></div>", 0.1),
        (f"<pow>{numbers(-0.5, 2)}</pow>", 0.25),
        (f"<neg><log>{numbers(0.9)}</log></neg>", -math.log(0.9)),
        (f"<min>{numbers(0.4)}<mean>{numbers(0.1, 0.2)}</mean></min>", 0.15),
        (f"<exponential>{numbers(0.01, 24)}</exponential>", 1 - math.exp(-0.24)),
        (f"<exponential>{numbers(0)}{TIME}</exponential>", 0),
        (
            f"<exponential>{numbers(0.01)}<div>{TIME}{numbers(4)}</div></exponential>",
            1 - math.exp(-0.25),
        ),
        (
            f"<sub>{numbers(1)}<exp><mul><neg>{numbers(0.01)}</neg>{TIME}</mul></exp></sub>",
            1 - math.exp(-1),
        ),
        (f"<Weibull>{numbers(200, 2, 0)}{TIME}</Weibull>", 1 - math.exp(-0.25)),
        (f"<Weibull>{numbers(200, 2, 50, 150)}</Weibull>", 1 - math.exp(-0.25)),
        (f"<uniform-deviate>{numbers(0.1, 0.3)}</uniform-deviate>", 0.2),
        (f"<normal-deviate>{numbers(0.1, 0.01)}</normal-deviate>", 0.1),
        (f"<lognormal-deviate>{numbers(-3, 1)}</lognormal-deviate>", math.exp(-2.5)),
        (f"<gamma-deviate>{numbers(2, 0.05)}</gamma-deviate>", 0.1),
        (f"<beta-deviate>{numbers(1, 3)}</beta-deviate>", 0.25),
        (
            f"<histogram>{numbers(0)}<bin>{numbers(1, 0.1)}</bin><bin>{numbers(4, 0.5)}</bin></histogram>",
            0.4,
        ),
    ],
)
def test_expressions(read, value, probability):
    assert read(tree(value=value)).model.evaluate().unreliability(100) == approx(
        probability, rel=1e-12
    )


def test_a_parameter_may_be_a_time_or_a_law(read):
    more = (
        f'<define-parameter name="half"><mul>{numbers(0.5)}{TIME}</mul></define-parameter>'
        f'<define-parameter name="law"><exponential>{numbers(0.02)}<parameter name="half"/></exponential></define-parameter>'
    )
    assert read(tree(value='<parameter name="law"/>', more=more)).model.evaluate().mttf() == approx(
        100
    )


@pytest.mark.parametrize(
    ("formula", "probability", "cuts"),
    [
        ('<atleast min="2"><event name="a"/><event name="a"/><event name="b"/></atleast>', 0.1, 1),
        ('<and><event name="b"/><constant value="true"/></and>', 0.2, 1),
        ('<or><event name="b"/><event name="unset"/></or>', 0.2, 1),
        ('<and><event name="b"/><event name="unset"/></and>', 0, 0),
    ],
)
def test_formulas(read, formula, probability, cuts):
    model = read(tree(formula, more='<define-house-event name="unset"/>')).model
    assert (model.evaluate().unreliability(0), model.cuts().count) == (approx(probability), cuts)


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        (tree(value=f"<mul>{numbers(1e-6)}{TIME}</mul>"), 4, "mission time"),
        (tree(more='<define-CCF-group name="g"/>'), 6, "CCF"),
        (tree(more='<define-substitution name="g"/>'), 6, "substitution"),
        (
            tree(
                more=f'<define-parameter name="unused"><ite>{numbers(1, 2, 3)}</ite></define-parameter>'
            ),
            6,
            "<ite>",
        ),
        (tree(more='<define-gate name="a"><event name="b"/></define-gate>'), 6, "already defined"),
        (tree('<gate name="a"/>'), 3, "is a basic-event"),
        (tree('<event name="nonsuch"/>'), 3, "not defined"),
        (tree('<or><event name="a"/><gate name="top"/></or>'), 3, "cycle"),
        (tree('<atleast min="3"><event name="a"/></atleast>'), 3, "'min'"),
        (tree(value=numbers(1.5)), 4, "between 0 and 1"),
        (tree(value=numbers("0,1")), 4, "not a number"),
        (tree(value=numbers(0.1, 0.2)), 4, "needs exactly one value"),
        (tree()[:-5], 7, "malformed"),
        ('<!DOCTYPE opsa-mef [<!ENTITY x "0.1">]>\n' + tree(value=numbers("&x;")), 1, "entities"),
        ("<html/>", 1, "not an Open-PSA file"),
    ],
)
def test_refusals_name_the_cause_and_its_place(read, text, line, said):
    with pytest.raises(rf.ModelError, match=rf"t\.xml:{line}:\d+: error: .*{re.escape(said)}"):
        read(text)


def test_labels_and_names_stay_text(read):
    label = "<label>one&#10;system evil = a&#x2028;system worse = a</label>"
    more = f'<define-gate name="x&quot; = a # \\">{label}<event name="b"/></define-gate>'
    assert read(tree(more=more)).model.systems == ("top", 'x" = a # \\')


def test_a_deep_tree(read):
    assert read(
        tree("<or><and>" * 2500 + '<event name="a"/>' + "</and></or>" * 2500)
    ).model.cuts().sets == (("a",),)


def test_a_failed_import_leaves_the_output_alone(cli):
    Path("t.xml").write_text(tree('<pand><event name="a"/></pand>'))
    Path("out.rel").write_text("precious")
    assert cli("import", "t.xml", "-o", "out.rel").status == 1
    assert Path("out.rel").read_text() == "precious"
    Path("t.xml").write_text(tree())
    assert cli("import", "t.xml", "-o", "t.xml").status == 2
    assert cli("import", "t.xml", "-o", "out.rel").status == 0
    assert rf.load("out.rel").evaluate().unreliability(0) == 0.1
    assert sorted(path.name for path in Path().iterdir()) == ["out.rel", "t.xml"]
