"""Open-PSA fault trees."""

import math
import re
from pathlib import Path

import pytest
from pytest import approx
from scipy import stats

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


def parameter(value, unit="float"):
    return f'<define-parameter name="p" unit="{unit}">{value}</define-parameter>'


def lognormal(mean, factor, level=0.95):
    return f"<lognormal-deviate>{numbers(mean, factor, level)}</lognormal-deviate>"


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
    for comment in ("Neither train cools, or the sensors are blind", "source: estimate"):
        assert f"# {comment}\n" in imported.text
    assert 'fails power_parameter, label="Netzausfall, über 1 h"\n' in imported.text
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
        (f"<Weibull>{numbers(100, 2, 50)}<mission-time/></Weibull>", 1 - math.exp(-0.25)),
        (f"<Weibull>{numbers(300, 2, 50)}<add>{TIME}{TIME}</add></Weibull>", 1 - math.exp(-0.25)),
        (f"<periodic-test>{numbers(0.01, 30, 10, 100)}</periodic-test>", 1 - math.exp(-0.3)),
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
        (tree('<atleast min="1" total="3"><event name="a"/></atleast>'), 3, "attribute 'total'"),
        (tree('<event name="a" type="basic"/>'), 3, "a type is"),
        (tree('<not><event name="a"/><event name="b"/></not>'), 3, "2 arguments"),
        (tree('<cardinality min="1" max="0"><event name="a"/></cardinality>'), 3, "above"),
        (tree(value=f"<label><b/></label>{numbers(0.1)}"), 4, "inside <label>"),
        (tree(value=f"<periodic-test>{numbers(*[1] * 10)}{TIME}</periodic-test>"), 4, "4 or 5"),
        (tree(value=f"<periodic-test>{numbers(1, 0, 1)}{TIME}</periodic-test>"), 4, "positive"),
        (tree(value=f"<GLM>{numbers(2, 1, 1)}{TIME}</GLM>"), 4, "above 1"),
        (
            tree(value='<parameter name="p" unit="fit"/>', more=parameter(numbers(0), "hours-1")),
            4,
            "in fit here, but in hours-1",
        ),
        (tree(value=f"<uniform-deviate>{numbers(0.3, 0.1)}</uniform-deviate>"), 4, "impossible"),
        (tree(value=f"<normal-deviate>{numbers(0.3, -1)}</normal-deviate>"), 4, "impossible"),
        (tree(value=f"<gamma-deviate>{numbers(-1, -0.1)}</gamma-deviate>"), 4, "impossible"),
        (tree(value=f"<beta-deviate>{numbers(0, 1)}</beta-deviate>"), 4, "impossible"),
        (tree(value=lognormal(0.1, 0.5)), 4, "error factor"),
        (tree(value=lognormal(0.1, 3, 95)), 4, "level"),
        (tree(value=lognormal(0, 3)), 4, "mean"),
        ('<opsa-mef><define-event-tree name="e"/></opsa-mef>', 1, "no fault tree"),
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


def test_a_weibull_shift_of_0_follows_its_parameter(read):
    value = f'<Weibull>{numbers(100, 2)}<parameter name="p"/>{TIME}</Weibull>'
    model = read(tree(value=value, more=parameter(numbers(0)))).model
    for shift, age in ((0, 1), (50, 0.5)):
        assert model.evaluate(values={"p": shift}).reliability(100) == approx(math.exp(-(age**2)))


@pytest.mark.parametrize(
    ("tag", "arguments"),
    [
        ("GLM", (0.02, 0.001, 0.05)),
        ("GLM", (0.02, 0.001, 0)),
        ("GLM", (0.3, 0, 0.005)),
        ("periodic-test", (0.001, 70, 20)),
        ("periodic-test", (0.001, 70, 70)),
        ("periodic-test", (0.001, 0.02, 70, 0)),
        ("periodic-test", (0.001, 0, 70, 20)),
    ],
)
def test_repair_agrees_with_its_value_at_a_fixed_time(read, tag, arguments):
    """The one is the availability of a component, and the other the importer's own formula."""

    def at(time):
        return read(tree(value=f"<{tag}>{numbers(*arguments)}{time}</{tag}>"))

    imported, doubled = at(TIME), at(f"<mul>{numbers(2)}{TIME}</mul>")
    assert "relframe availability" in imported.notes[0]
    times = [0, 10, 90, 140, 333]
    expected = [at(numbers(time)).model.evaluate().unreliability(0) for time in times]
    assert imported.model.availability(times).unavailability == approx(expected, rel=1e-8)
    halves = [time / 2 for time in times]
    assert doubled.model.availability(halves).unavailability == approx(expected, rel=1e-8)


def test_the_negation_of_a_lifetime_is_for_availability(read):
    ageing = f"<exponential>{numbers(0.01)}{TIME}</exponential>"
    more = '<define-gate name="g"><or><event name="a"/></or></define-gate>'
    imported = read(tree('<and><event name="b"/><not><gate name="g"/></not></and>', ageing, more))
    assert "unavailability" in imported.notes[0]
    assert imported.model.availability(100).unavailability[0] == approx(0.2 * math.exp(-1))
    assert (
        read(tree('<and><event name="a"/><not><event name="b"/></not></and>', ageing)).notes == ()
    )


def by_error_factor(mean, factor, level):
    sigma = math.log(factor) / stats.norm.ppf(level)
    return stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))


@pytest.mark.parametrize("as_parameter", [False, True])
@pytest.mark.parametrize(
    ("value", "law"),
    [
        (lognormal(0.01, 3), by_error_factor(0.01, 3, 0.95)),
        (lognormal(0.01, 3, 0.9), by_error_factor(0.01, 3, 0.9)),
        (
            f"<lognormal-deviate>{numbers(-5, 1)}</lognormal-deviate>",
            stats.lognorm(1, scale=math.exp(-5)),
        ),
        (f"<uniform-deviate>{numbers(0.1, 0.3)}</uniform-deviate>", stats.uniform(0.1, 0.2)),
        (f"<gamma-deviate>{numbers(2, 0.01)}</gamma-deviate>", stats.gamma(2, scale=0.01)),
        (f"<beta-deviate>{numbers(2, 30)}</beta-deviate>", stats.beta(2, 30)),
        (
            f"<histogram>{numbers(0)}<bin>{numbers(1, 0.1)}</bin><bin>{numbers(4, 0.5)}</bin></histogram>",
            stats.rv_discrete(values=([0.1, 0.5], [0.25, 0.75])),
        ),
    ],
)
def test_a_deviate_is_its_mean_and_also_a_law(read, cli, value, law, as_parameter):
    text = (
        tree(value='<parameter name="p"/>', more=parameter(value))
        if as_parameter
        else tree(value=value)
    )
    imported = read(text)
    assert imported.model.evaluate().unreliability(0) == approx(law.mean())
    (drawn,) = cli(
        "eval", "m.rel", "--at", 0, "--theory", "bayesian", "--format", "json", model=imported.text
    ).results
    points = [1 - drawn[key][0] for key in ("upper", "median", "lower")]
    assert points == approx(law.ppf([0.05, 0.5, 0.95]), rel=0.01)
    assert imported.model.evaluate("fuzzy-triangular").unreliability(0) == approx(law.median())


def test_only_the_deviates_that_do_not_fit_stay_at_their_mean(read):
    scale = f"<uniform-deviate>{numbers(90, 110)}</uniform-deviate>"
    normal = f"<normal-deviate>{numbers(0.1, 0.01)}</normal-deviate>"
    more = parameter(f"<uniform-deviate>{numbers(5, 15)}</uniform-deviate>") + (
        f'<define-basic-event name="c">{normal}</define-basic-event>'
        f'<define-basic-event name="d">{lognormal(0.5, 10)}</define-basic-event>'
    )
    value = f'<Weibull>{scale}{numbers(2)}<parameter name="p"/>{TIME}</Weibull>'
    imported = read(tree(value=value, more=more))
    assert imported.text.endswith(
        "{\n    component a ~ p + weibull(scale=uniform(90, 110), shape=2)\n}\n"
    )
    assert "No law fits the place of a deviate in p, c, d," in imported.notes[-1]


@pytest.mark.parametrize(
    ("value", "differs"),
    [
        (f"<mod>{numbers(2.5, 2)}</mod>", True),
        (f"<mod>{numbers(5, 2)}</mod>", False),
        (f"<histogram>{numbers(0)}<bin>{numbers(1, 0.1)}</bin></histogram>", True),
        (f"<histogram>{numbers(0)}<bin>{numbers(1, 0.5)}</bin></histogram>", False),
    ],
)
def test_what_scram_reads_differently_has_a_note(read, value, differs):
    assert any("SCRAM" in note for note in read(tree(value=value)).notes) == differs


def test_events_without_data_serve_cut_sets(read):
    formula = '<and><event name="c"/><basic-event name="never-defined"/></and>'
    imported = read(tree(formula, more='<define-basic-event name="c"/>'))
    assert imported.model.cuts().sets == (("c", "never-defined"),)
    assert re.search(r"No file defines never-defined .*t\.xml:3:", imported.notes[0])
    with pytest.raises(rf.RelframeError, match="never-defined"):
        imported.model.evaluate().unreliability(0)


def test_event_trees_and_alignments_are_left_out_with_a_note(read):
    text = tree().replace("opsa-mef", "open-psa").replace("</open-psa>", "")
    imported = read(
        f'{text}<define-event-tree name="leak"/><define-alignment name="year"/></open-psa>'
    )
    assert [note.partition(".")[0] for note in imported.notes] == [
        "Event trees are left out (leak)",
        "Alignments are left out (year)",
    ]


def test_every_place_is_listed_at_once(read):
    more = "\n".join(f'<define-gate name="g{i}"><pand/></define-gate>' for i in range(5))
    with pytest.raises(rf.ModelError) as caught:
        read(tree('<or x="1"><event name="a"/></or>', "<add><ite/><ite/></add>", more))
    assert [d.line for d in caught.value.diagnostics] == [3, 4, 4, 6, 7, 8, 9, 10]


def test_a_refusal_names_what_it_refuses(read):
    more = '<define-substitution name="swap"/>\n<define-gate name="g">stray<pand/></define-gate>'
    with pytest.raises(rf.ModelError) as caught:
        read(tree(more=more))
    assert [d.message.partition(":")[0] for d in caught.value.diagnostics] == [
        "<define-substitution> 'swap' cannot be imported",
        "<define-gate> cannot hold the text 'stray'",
        "<pand> cannot be imported",
    ]


@pytest.mark.parametrize("label", ['a "b" # c\\', "pump", "long " * 30 + "one"])
@pytest.mark.parametrize("value", ["", numbers(0.1), lognormal(0.01, 3)])
def test_an_events_label_is_an_attribute_unless_it_is_long(read, label, value):
    imported = read(tree(value=f"<label>\n  {label}\n</label>{value}"))
    assert imported.text.count("label=") == (len(label) < 80)
    assert imported.text.count("# long") == 2 * (len(label) > 80)


def test_a_deviate_that_a_formula_uses_twice_is_one_variable(read):
    rate = f"<uniform-deviate>{numbers(0.01, 0.03)}</uniform-deviate>"
    model = read(tree(value=f"<GLM>{numbers(0)}{rate}{numbers(0.1, 24)}</GLM>")).model
    mean = stats.uniform(0.01, 0.02).expect(lambda x: -x / (x + 0.1) * math.expm1(-24 * (x + 0.1)))
    assert model.evaluate("bayesian").unreliability(0) == approx(mean, rel=1e-4)


def test_a_deviate_inside_another_has_a_note(read):
    mean = f"<uniform-deviate>{numbers(0.01, 0.03)}</uniform-deviate>"
    imported = read(tree(value=f"<lognormal-deviate>{mean}{numbers(3, 0.95)}</lognormal-deviate>"))
    assert any("argument of another" in note for note in imported.notes)


@pytest.mark.parametrize(("unit", "is_mixed"), [("hours-1", False), ("years-1", True)])
def test_mixed_units_have_a_note(read, unit, is_mixed):
    value = '<exponential><parameter name="p"/><system-mission-time unit="hours"/></exponential>'
    notes = read(tree(value=value, more=parameter(numbers(0.1), unit))).notes
    assert any("mix hours and years-1" in note for note in notes) == is_mixed
