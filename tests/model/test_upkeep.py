"""The attributes of repair and of tests, in files, builders and parts lists."""

import datetime
import pickle

import pytest

import relframe as rf

LIFE = "component a ~ exponential(mtbf=100)"


def messages(text, folder=None):
    with pytest.warns(rf.ModelWarning) as caught:
        model = rf.loads(text, folder=folder)
    return model, [warning.message.diagnostic.message for warning in caught]


@pytest.fixture
def listed(tmp_path):
    def model_text(table, more=""):
        (tmp_path / "parts.csv").write_text(table, encoding="utf-8")
        return f'include "parts.csv" as parts\nsystem s = parts\n{more}', tmp_path

    return model_text


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ("mttr=0", "mttr must be above 0"),
        ("mttr=2 FIT", "must be a time"),
        ("repair=8 h", r"write mttr=8 h, and for exactly that time repair=fixed\(8 h\)"),
        ("mttr=1, repair=fixed(1)", "both give the time"),
        ("test=<1, 2, 3>", "must be precise"),
        ("first_test=1", "needs a test interval"),
        ("down=1.5", "down must be"),
    ],
)
def test_errors(attributes, words):
    with pytest.raises(rf.ModelError, match=words):
        rf.loads(f"{LIFE}, {attributes}\nsystem s = a")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("component a works 0.9, mttr=8", "keeps its state and mttr does nothing"),
        ("component a fails 0, mttr=8, down=0.1", "keeps its state and down does nothing"),
        (f"{LIFE}, down=0.1\nunder bayesian {{ component a fails 0.1 }}", "down does nothing"),
        (f"{LIFE}, mttr=5000", "longer than its life of about 100"),
        (f"{LIFE}, repair=lognormal(8, 0.5)", "takes about 2981"),
        (f"unit years\n{LIFE}, mttr=8", "takes about 8 years"),
        (f"unit hours\n{LIFE}, test=1", "tested every 1 hour"),
    ],
)
def test_warnings(text, words):
    _, (message,) = messages(f"{text}\nsystem s = a")
    assert words in message


@pytest.mark.parametrize(
    "text",
    [
        f"{LIFE}, mttr=8, test=1",
        "let rate = 0\ncomponent a ~ exponential(rate=rate), mttr=8, down=0.1",
        f"unit years\n{LIFE}, mttr=2 years, test=1",
        f"{LIFE}, mttr=8\nunder posbist {{ component a fails 0.1 }}",
    ],
)
def test_no_warning(text):
    assert rf.check(rf.loads(f"{text}\nsystem s = a")) == []


def test_the_builders_write_the_same_model():
    valve = rf.component(
        "valve",
        rf.law("exponential", rate=1e-6),
        mttr=datetime.timedelta(hours=8),
        test=720,
        down=0.01,
    )
    built = rf.Model({"s": valve}, unit="hours")
    assert "mttr=8 hours, test=720, down=0.01" in rf.dumps(built)
    assert rf.loads(rf.dumps(built)) == built == pickle.loads(pickle.dumps(built))


def test_a_parts_list_has_attributes_with_units(listed):
    text, folder = listed(
        "Part;FIT;MTTR (h);Test [months];First test (weeks);Down (%);Cost (EUR);Power (W)\n"
        "valve;1200;7,5;12;26;1;12,50;3\nscrew;0;8;12;;;;\nrelay;500;2 days;-;;;4;\n",
        "limit power <= 5",
    )
    assert rf.dumps(rf.loads(text, folder=folder)).splitlines()[:3] == [
        "component valve ~ exponential(rate=1200 FIT), mttr=7.5 h, test=12 months, "
        "first_test=26 weeks, down=0.01, cost=12.5, power=3",
        "component screw fails 0",
        "component relay ~ exponential(rate=500 FIT), mttr=2 days, cost=4",
    ]


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("Test", "yes", "'yes' is neither a number nor a let"),
        ("Test", "2024-03-01", "is a date"),
        ("Repair", "Replace (4 h)", "unknown law"),
        ("Repair", "on site", "neither a number nor an expression"),
        ("Repair (h)", "4", "repair takes a law"),
        ("MTTR", "0", "above 0"),
        ("MTTR (shifts)", "2", "not a unit of time"),
        ("Down (h)", "3", "down must be"),
        ("Cost", "-5", "cost must be"),
        ("First test", "100", "no test interval"),
    ],
)
def test_a_column_that_only_has_the_name_is_ignored(listed, header, cell, words):
    model, (message,) = messages(*listed(f"name,FIT,{header}\nvalve,1200,{cell}\n"))
    assert "the whole column is ignored" in message
    assert words in message
    assert rf.dumps(model).startswith("component valve ~ exponential(rate=1200 FIT)\n")


def test_a_part_that_never_fails_does_not_lose_its_down_in_silence(listed):
    _, found = messages(*listed("name,FIT,MTTR,Down\na,0,8,0\nb,0,8,0.1\nc,5,8,0.1\n"))
    assert len(found) == 1
    assert "'b' has no lifetime, so it keeps its state and down does nothing" in found[0]


def test_such_a_column_has_no_say_in_the_decimal_mark(listed):
    model, _ = messages(*listed("name;FIT;Test\na;1,5;v1.2\nb;1,250;1.2\n"))
    assert model.components["b"] == "~ exponential(rate=1.25 FIT)"


def test_plain_repair_times_in_a_model_in_years(listed):
    _, found = messages(*listed("name,FIT,MTTR\na,100,0.5\n", "unit years"))
    assert found == [
        "row 1, column C (MTTR): the header has no unit, so plain numbers are in years"
    ]


def test_resources_in_python(tmp_path):
    (tmp_path / "p.csv").write_text("name,FIT,Power,MTTR\na,100,3,8\n", encoding="utf-8")
    parts = rf.parts_list(tmp_path / "p.csv", "parts", resources=["power"])
    assert "power=3, mttr=8" in rf.dumps(rf.Model({"s": parts}, limits={"power": 5}))


@pytest.mark.parametrize("attributes", ["test=1e308", "test=1, first_test=1e308"])
def test_a_test_beyond_all_times_is_refused(attributes):
    with pytest.raises(rf.ModelError, match=r"must be at most 1e\+100"):
        rf.loads(f"component a ~ exponential(rate=1), {attributes}\nsystem s = a")
