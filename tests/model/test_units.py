"""Units are converted exactly, and kept out of the wrong places."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import relframe as rf
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.laws.units import SECONDS, unit_named
from relframe.syntax.source import Source


def system_of(text, **request):
    loaded = LoadedModel(Source(text, "m.rel"))
    loaded.verify()
    return loaded.system(Request(**request))


def time_of(expression, before=""):
    system = system_of(f"{before}\ncomponent x ~ fixed({expression})\nsystem s = x")
    return Fraction(str(system.components[0].data.parameters[0]))


def first_fault(text):
    with pytest.raises(rf.ModelError) as raised:
        rf.loads(text)
    return raised.value.diagnostics[0]


@pytest.mark.parametrize(
    ("expression", "hours"),
    [
        ("90 min", "3/2"),
        ("1 s", "1/3600"),
        ("2 Days + 1 week + 3", 219),
        ("1.5 months", 1095),
        ("5*year", 43800),
        ("2*10^5 h", 200_000),
        ("1 / (1/2000 h)", 2000),
        ("1 / (2/d)", 12),
        ("1 / (2 * 3 per year)", 1460),
        ("1 / (4 per 1000 h)", 250),
        ("1 / 500 FIT", 2_000_000),
        ("1 / (3 FPMH + 1000 FIT)", 250_000),
        ("sqrt(4 h * 9 h)", 6),
        ("(2 h)^2 / 30 min", 8),
        ("-(2 h) + 1 d", 22),
    ],
)
def test_times_are_exact_in_any_unit(expression, hours):
    assert time_of(expression) == Fraction(hours)
    if "+ 3" not in expression:
        assert time_of(expression, "unit weeks") == Fraction(hours) / 168


def test_every_unit_has_its_spellings():
    assert [unit_named(name[:-1].upper()) for name in SECONDS] == list(SECONDS)
    assert [unit_named(word) for word in ("hrs", "y", "H", "FIT")] == ["hours", "years", None, None]


@pytest.mark.parametrize("theory", [info.name for info in rf.theories()][:5])
@pytest.mark.parametrize(
    ("with_units", "by_hand"),
    [
        ("weibull(eta=2, beta=1.5) years", "weibull(scale=17520, shape=1.5)"),
        ("lognormal(0.5, 0.8) years", "lognormal(0.5 + ln(8760), 0.8)"),
        ("lognormal(ln(400 days), 0.6)", "lognormal(ln(9600), 0.6)"),
        ("exponential(lambda=<10, 20, 60> FPMH)", "exponential(rate=<1e-5, 2e-5, 6e-5>)"),
        ("exponential(rate=<1, 2, 3> per year)", "exponential(rate=<1, 2, 3> / 8760)"),
        ("exponential(rate=<1, 2, 3>) years", "exponential(rate=<1, 2, 3> / 8760)"),
        ("<1 year, 10_000, 3 years>", "<8760, 10000, 26280>"),
        ("empirical(1: 0.2, 3: 0.9) years", "empirical(8760: 0.2, 26280: 0.9)"),
        ("gamma(shape=2, scale=<1, 2, 3> y)", "gamma(shape=2, scale=<8760, 17520, 26280>)"),
    ],
)
def test_a_law_with_units_is_the_law_converted_by_hand(with_units, by_hand, theory):
    times = np.linspace(0, 40_000, 21)
    one, other = (
        rf.loads(f"component x ~ {law}\nsystem s = x").evaluate(theory=theory).reliability(times)
        for law in (with_units, by_hand)
    )
    assert one == pytest.approx(other, abs=1e-9)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("component x ~ exponential(rate=t)", "rate must be a rate, not a time"),
        ("component x ~ exponential(mtbf=r)", "mtbf must be a time, not a rate"),
        ("component x ~ exponential(rate=<1, 2, 3> h)", "rate must be a rate, not a time"),
        ("component x ~ weibull(eta=t, beta=t)", "beta must be a plain number, not a time"),
        ("component x ~ weibull(eta=t, beta=2) h", "already a time"),
        ("component x ~ normal(t, r)", "sd must be a time, not a rate"),
        ("component x ~ lognormal(t, 1)", "mu must be a plain number"),
        ("component x ~ <1, 2, 3> FIT", "a lifetime must be a time, not a rate"),
        ("component x ~ t * fixed(t)", "not a time to the power 2"),
        ("component x ~ mixture(fixed(t): 0.5, fixed(r): 0.5)", "both a time and a rate"),
        ("component x ~ fixed(t + r)", "both a time and a rate"),
        ("component x fails 2 * r", "must be a plain number, not a rate"),
        ("component x fails 1 - exp(-r * 24)", "exp must be a plain number"),
        ("component x states(1: t)", "must be a plain number, not a time"),
        ("block x = parallel(t * a)", "the number of copies must be a plain number"),
        ("block x = kofn(t, 2 * a)", "k must be a plain number"),
        ("block x = wkn(1, a: t)", "a weight must be a plain number"),
        ("block x = standby(2 * a, decay=r)", "decay must be a plain number"),
        ("component x ~ fixed(5*h)", "unknown name 'h'"),
        ("let d = 2\ncomponent x ~ fixed(3 d)", "both a unit and a let"),
        ("unit miles\nblock x = a", "not a unit of time"),
        ("mission r\nblock x = a", "the mission must be a time, not a rate"),
        ("mission <1, 2, 3> h\nblock x = a", "the mission must be precise"),
        ("mission 0\nblock x = a", "the mission must be above 0"),
    ],
)
def test_a_wrong_dimension_is_an_error(line, message):
    text = f"let t = 1 h\nlet r = 5 FIT\ncomponent a ~ fixed(1)\n{line}\nsystem s = x"
    assert message in first_fault(text).message


@pytest.mark.parametrize(
    ("lines", "unit"),
    [
        ("let a = 2", None),
        ("let h = 2\nlet year = 3\nlet a = 5*year + 1/h\nmission 3", None),
        ("let a = 2/h", "hours"),
        ("let a = 2\nunder posbist { let a = 5 years }", "hours"),
        ("let a = 2\nmission 5 years", "hours"),
        ("let a = 2\nunit yr", "years"),
    ],
)
def test_a_unit_anywhere_labels_the_model(lines, unit):
    text = f"{lines}\ncomponent x ~ fixed(a / a)\nsystem s = x"
    assert system_of(text).unit == unit
    assert system_of(text, values={"a": 1}).unit == unit


def test_the_mission_follows_a_let():
    text = "unit days\nlet end = 2 weeks\nmission end + 1\ncomponent x works 0.9\nsystem s = x"
    assert system_of(text).mission == 15
    assert system_of(text, values={"end": "12 h"}).mission == 1.5


@pytest.mark.parametrize("value", ["2 years", "2*year", "1 / (2 FIT)"])
def test_an_unlabelled_model_refuses_a_unit(value):
    model = rf.loads("let life = 2\ncomponent x ~ exponential(mean=life)\nsystem s = x")
    with pytest.raises(rf.ModelError, match="unit hours"):
        model.evaluate(values={"life": value})


def test_units_survive_printing_and_pickling():
    model = rf.loads(
        "unit years\ncomponent x ~ 500 h + mixture(exponential(rate=2 per year): 0.5,"
        " weibull(eta=2, beta=3) months: 0.5)\nsystem s = x"
    )
    expected = model.evaluate().reliability(0.25)
    for copy in (rf.loads(rf.dumps(model)), pickle.loads(pickle.dumps(model))):
        assert copy.evaluate().reliability(0.25) == expected
