"""What is valid but probably not meant gets one warning, at its place; an ordinary model none."""

import io
import json
import math
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

import relframe as rf

PARTS = """component a, b, tank ~ exponential(mean=800)
component ats fails 0.005
block gen = series(tank, a)
"""
LETS = """let rate = 1e-3
let sd = 50
let idle = 1
let double = 2 * rate
component a ~ exponential(rate=double)
component b ~ normal(1000, sd)
system s = series(a, b)
system t = b
under posbist {
    component a ~ <1, 2, 3>
}
"""


def caught(action, *arguments, **named):
    with warnings.catch_warnings(record=True, action="always") as record:
        result = action(*arguments, **named)
    assert {w.category for w in record} <= {rf.ModelWarning}
    assert {w.filename for w in record} <= {__file__}
    return result, [w.message.diagnostic for w in record]


@pytest.mark.parametrize(
    ("written", "value", "advice"),
    [
        ("0·02", 0.02, "0.02"),
        ("0⋅5e-3", 0.0005, "0.5e-3"),
        ("1·5e-3", 0.005, "1.5e-3"),
        ("12·5", 60, "12.5"),
        ("1·105", 105, "1.105"),
        ("0·105", 0.105, "0.105"),
        ("1.5·105", 157.5, "1.5e5"),
        ("0 · 02 + 1", 1, "0.02"),
        ("0·2.5 + 1", 1, "0 * 2.5"),
        ("5×10-6", 44, "5e-6"),
        ("1.2 × 10 − 6", 6, "1.2e-6"),
        ("5*10-6", 44, "5e-6"),
        ("5·10–6", 44, "5e-6"),
        ("10-6", 4, "1e-6"),
        ("2×105", 210, "2e5"),
        ("12000–8000", 4000, "linear(8000, 12000)"),
        ("3e–5 – 1e–5", 2e-5, "linear(1e–5, 3e–5)"),
    ],
)
def test_a_number_copied_from_print(written, value, advice):
    model, (warning,) = caught(rf.loads, f"component a ~ exponential(mean={written})\nsystem s = a")
    assert (warning.line, warning.column, warning.severity) == (1, 32, "warning")
    assert advice in warning.hint
    for same in (model, pickle.loads(pickle.dumps(model)), caught(rf.loads, rf.dumps(model))[0]):
        assert same.evaluate().reliability(value) == approx(math.exp(-1))


def test_a_raised_dot_stays_a_product_only_where_it_must():
    text = "component a fails 0·5\nsystem s = parallel(a, 0·2 * a)"
    model, (point, product) = caught(rf.loads, text)
    assert "read as 0.5" in point.message and "product" in product.message
    assert model.evaluate().reliability(0) == 0.5
    text = "let n = 0·2\ncomponent a fails 0.5\nsystem s = parallel(a, n * a)"
    assert caught(rf.loads, text)[0].evaluate().reliability(0) == 0.5


@pytest.mark.parametrize(
    ("line", "place", "words"),
    [
        ("system s = parallel(a, b, a, a)", "a, a)", "3 * a"),
        ("system s = series(gen, gen)", "gen)", "2 * gen"),
        ("system s = parallel(series(a, b), series(b, a))", "series(b", "2 * series(b, a)"),
        ("system s = network(x, y, x -- y: a, y -- x: a)", "a)", "already joins"),
        ("system s = network(x, y, x -- y: a, y -- y: b)", "b)", "to itself"),
        ("system s = parallel(2 * gen, series(tank, 1 * a))", "2 *", "its own 'tank'"),
        ("system s = series(tank, parallel(gen, 1 * gen))", "1 *", "its own 'tank'"),
        ("system s = series(tank, 2 * parallel(b, 2 * gen))", "2 * gen", "its own 'tank'"),
        ("system s = series(gen, 2 * parallel(b, gen))", "2 *", "its own 'gen'"),
        ("system s = standby(a, b, switch(ats))", "ats", "switch(0.995)"),
        ("system s = cold(a, b, switch(1 * ats))", "1 *", "switch(0.995)"),
        ("system s = cold(a, b, switch(parallel(2 * ats)))", "parallel", "switch(R)"),
        ("component c ~ normal(10,500)\nsystem s = c", "normal", "49% of the lives"),
        ("component c ~ gaussian(10,500)\nsystem s = c", "gaussian", "50% of the lives"),
        ("component c ~ linear(-100, 300)\nsystem s = c", "linear", "25% of the lives"),
        ("component c ~ lognormal(9000, 0.5)\nsystem s = c", "lognormal", "ln(M)"),
        ("under posbsit {\n component a works 1\n}\nsystem s = a", "posbsit", "'posbist'"),
    ],
)
def test_a_model_that_may_not_be_what_was_meant(line, place, words):
    model, (warning,) = caught(rf.loads, PARTS + line)
    assert warning.line == 4 and warning.text[warning.column - 1 :].startswith(place)
    assert words in str(warning)
    assert [d for d in rf.check(model) if "unused" not in d.message] == [warning]


def test_the_advice_for_a_switch_keeps_its_let():
    text = "let q = 0.1\ncomponent a ~ linear(0, 10)\ncomponent w fails q\nsystem s = cold(2 * a, switch(w))"
    assert "switch(1 - q)" in caught(rf.loads, text)[1][0].hint


@pytest.mark.parametrize(
    "line",
    [
        "let x = 5·10^-3 + 2.5·4 + 2·3.5 + 12000-8000 + 5 * 10 - 6 + 1e-10-3 + 110-6 + 2*105",
        "let x = 1 – 0.999 + 12000 − 8000 + 3 × 1000 + 10-1 + 1e–3  # 5×10-6, 0·02, 1–2",
        'component "5×10-6 0·02 1–2", pump10 works 0.9',
        "component c ~ linear(0,200)\ncomponent d ~ normal(900,400)\ncomponent e ~ <0, 0, 5>",
        "system t = network(10, 3, 10–3: a, 10 -> 4: b, 4 -> 10: b, 4–3: tank)",
        "system t = parallel(gen, 2 * gen, 1 * tank)",
        "system t = series(gen, parallel(2 * series(b, 2 * gen)))",
        "system t = series(tank, parallel(0 * gen, b))",
        "block spare = gen\nsystem t = parallel(gen, 1 * spare)",
        "system t = parallel(series(tank, a), series(tank, b), 1 * a, 1 * a)",
        "system t = cold(a, 1 * a, switch(series(b, tank)))",
        "system t = series(ats, cold(a, b, switch(always())))",
        "under someone-elses {\n component a works 0.9\n}",
    ],
)
def test_an_ordinary_model_gets_no_warning(line):
    assert caught(rf.loads, f"{PARTS}system s = gen\n{line}")[1] == []


@pytest.mark.parametrize(
    "command",
    [
        *("eval", "compare", "importance", "cuts", "paths", "bounds", "states", "check"),
        *("draw -o m.svg", "report -o m.html", "sweep --vary sd=10,20,30"),
        "sweep --vary sd=10,20 --jobs 2 --at 5 --plot m.svg",
    ],
)
@pytest.mark.filterwarnings("error")
def test_every_command_warns_once(cli, command):
    name, *rest = command.split()
    done = cli(name, "m.rel", *rest, "--set", "idle=2", model=LETS.replace("1e-3", "0·001"))
    assert done.status == (name == "states")
    assert done.err.count("m.rel:1:12: warning: '0·001' is read as 0.001\n") == 1
    assert done.err.count("m.rel:3:5: warning: no system uses 'idle'") == 1
    assert "warning: " not in done.out


def test_a_value_that_changes_nothing(cli):
    model = rf.loads(LETS)

    def unused(method, *arguments, **request):
        return [d.message.split("'")[-2] for d in caught(method, *arguments, **request)[1]]

    assert unused(model.evaluate, system="s", values={"rate": 1}) == []
    assert unused(model.evaluate, system="t", values={"rate": 1, "sd": 1}) == ["rate"]
    assert unused(model.evaluate, "posbist", system="s", values={"rate": 1}) == ["rate"]
    assert unused(model.evaluate, system="s", values={"rate": 1, "double": 1}) == ["rate"]
    assert unused(model.evaluate, system="s", values={"idle": 1, "double": "idle"}) == []
    assert unused(model.compare, 1, values={"rate": 1}) == []
    assert unused(model.sweep, {"idle": [1, 2, 3], "rate": [1, 2]}, 1) == ["idle"]
    assert cli("eval", "m.rel", "--set", "rate=0.1", model=LETS).err == ""
    assert "'t' does not use" in cli("eval", "m.rel", "--set", "rate=0.1", "--system", "t").err


def test_bounds_use_the_values_of_probability(cli):
    done = cli("bounds", "m.rel", "--set", "rate=0.1", model=f"theory posbist\n{LETS}")
    assert (done.status, done.err) == (0, "")


def test_given_values_are_doubted_like_the_files(cli):
    model = rf.loads(LETS)
    evaluation, (warning,) = caught(model.evaluate, system="s", values={"rate": "0·25"})
    assert "0.25" in warning.message and evaluation.reliability(2) == approx(math.exp(-1))
    (warning,) = caught(model.compare, 1, values={"sd": 5000})[1]
    assert warning.line == 6 and "(with sd = 5000)" in warning.message
    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            (warning,) = caught(model.sweep, {"sd": [1, 4000, 5000]}, 1, executor=executor)[1]
            assert "below zero" in warning.message
    assert "two values, 10 and 0" in cli("eval", "m.rel", "--at", "10,000", model=LETS).err
    assert cli("eval", "m.rel", "--at", "0,100,200").err == ""


def test_a_built_model_warns_too():
    engine = rf.component("engine", fails=0.05)
    model, (warning,) = caught(rf.Model, {"s": rf.parallel(engine, engine)})
    assert "2 * engine" in warning.hint and warning.text == "system s = parallel(engine, engine)"
    assert caught(model.evaluate)[1] == []
    with warnings.catch_warnings(action="error"), pytest.raises(rf.ModelWarning) as raised:
        rf.Model({"s": rf.parallel(engine, engine)})
    assert pickle.loads(pickle.dumps(raised.value)).diagnostic == warning


def test_many_warnings_are_cut_short_but_all_checked():
    text = "".join(f"component c{i} fails 0·1\nsystem s{i} = c{i}\n" for i in range(30))
    model, found = caught(rf.loads, text)
    assert len(found) == 21 and "10 more" in found[-1].message
    assert len(rf.check(model)) == 30


def test_a_report_opens_with_the_warnings():
    text = 'let n = 1\ncomponent "<b>" fails 0.1\nsystem s = parallel("<b>", "<b>")'
    page = caught(lambda: rf.loads(text).report(values={"n": 2}))[0]
    opening = page.partition("<nav>")[0]
    assert "&lt;b&gt;&#39; stands more than once" in opening and "(line 3)" in opening
    assert "changes nothing" in opening


NAMES = [
    ("gbk", "水泵"),
    ("gbk", "阀A"),
    ("big5", "馬達"),
    ("shift_jis", "ポンプ"),
    ("shift_jis", "発電機"),
    ("euc_jp", "弁"),
    ("euc_kr", "펌프"),
    ("iso2022_jp", "弁"),
    ("cp1251", "насос"),
    ("cp1251", "Н1"),
    ("koi8_r", "клапан"),
    ("cp866", "Насос"),
]


@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize(("encoding", "name"), NAMES)
def test_text_that_is_not_unicode(cli, tmp_path, encoding, name, quote):
    text = f"component a works 0.9\nsystem {quote}{name}{quote} = a\n"
    (tmp_path / "m.rel").write_bytes(text.encode(encoding))
    named = cli("eval", "m.rel", "--encoding", encoding, "--format", "json")
    assert (named.results[0]["system"], named.err) == (name, "")
    assert rf.check("m.rel", encoding=encoding) == []
    guessed = cli("eval", "m.rel").err
    assert guessed.startswith("m.rel:2:") and "--encoding" in guessed


def test_western_text_is_guessed_quietly_and_a_mark_wins(cli):
    text = "component Größe, Öl, “válvula 20 °C” works 0.9  # ±±\nsystem ação = series(Größe, Öl)"
    model, found = caught(rf.load, io.BytesIO(text.encode("cp1252")))
    assert (model.systems, found) == (("ação",), [])
    assert "Windows-1252" in rf.check(model)[0].message
    assert rf.load(io.BytesIO(text.encode("utf-16")), encoding="gbk") == model
    for wrong in ("nonsuch", "zlib", "", 5):
        with pytest.raises(rf.RelframeError, match="unknown encoding"):
            rf.load(io.BytesIO(b""), encoding=wrong)
    assert cli("eval", "m.rel", "--encoding", "nonsuch", model=text).status == 2
    assert "not text in ascii" in cli("eval", "m.rel", "--encoding", "ascii").err


@pytest.mark.parametrize("code_page", ["ascii", "cp1252", "gbk", "utf-16"])
def test_json_and_csv_are_utf8_on_any_terminal(cli, monkeypatch, code_page):
    def printed(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr("sys.stdout", stream := io.TextIOWrapper(io.BytesIO(), code_page))
            cli(*arguments, model="component α, é works 0.9\nsystem 泵α = α")
        return stream.buffer.getvalue().decode("utf-8")

    assert "泵α" in printed("eval", "m.rel", "--format", "csv")
    assert "'é'" in printed("check", "m.rel", "--format", "csv")
    assert json.loads(printed("eval", "m.rel", "--format", "json"))["results"][0]["system"] == "泵α"


def tree(formula, value, head="", name="a"):
    return f"""{head}<opsa-mef><define-fault-tree name="t">
    <define-gate name="top">{formula}</define-gate>
    <define-parameter name="p"><float value="0"/></define-parameter>
    <define-basic-event name="{name}">{value}</define-basic-event>
    </define-fault-tree></opsa-mef>"""


A, P, TIME = '<basic-event name="a"/>', '<parameter name="p"/>', "<system-mission-time/>"
ONE, TWO = '<float value="1"/>', '<float value="2"/>'


@pytest.mark.parametrize(
    ("value", "survival"),
    [
        (f"<exponential>{P}{TIME}</exponential>", math.exp(-3)),
        (f"<exponential>{TWO}<mul>{P}{TIME}</mul></exponential>", math.exp(-6)),
        (f"<sub>{ONE}<exp><neg><mul>{P}{TIME}</mul></neg></exp></sub>", math.exp(-3)),
        (f"<Weibull>{ONE}{TWO}{ONE}{P}</Weibull>", math.exp(-4)),
    ],
)
def test_an_imported_parameter_of_0_stays_linked(cli, tmp_path, value, survival):
    (tmp_path / "t.xml").write_text(tree(f"<and>{A}{A}<or>{A}{A}</or><or>{A}</or></and>", value))
    assert cli("import", "t.xml", "-o", "m.rel").err == ""
    for setting, expected in (("p=0", 1), ("p=3", survival)):
        done = cli("eval", "m.rel", "--at", "1", "--set", setting, "--format", "json")
        assert (done.results[0]["reliability"], done.err) == ([approx(expected)], "")


def test_a_label_keeps_its_joiners(tmp_path):
    label = "پمپ\u200cها"
    (tmp_path / "t.xml").write_text(tree(f"<label>{label}</label>{A}", ONE), encoding="utf-8")
    assert f"# {label}\n" in rf.import_mef(tmp_path / "t.xml").text


def test_a_link_that_import_cannot_keep_has_a_note(tmp_path):
    (tmp_path / "t.xml").write_text(
        tree(A, f"<Weibull>{ONE}{TWO}{ONE}<mul>{P}{TIME}</mul></Weibull>")
    )
    assert "does not follow its parameter" in rf.import_mef(tmp_path / "t.xml").notes[0]


@pytest.mark.parametrize(
    ("declared", "saved", "given"),
    [
        ("GBK", "gbk", None),
        ("Shift_JIS", "shift_jis", None),
        ("UTF-8", "gbk", "gbk"),
        ("UTF-8", "utf-32", None),
        ("UTF-16", "utf-8", None),
    ],
)
def test_a_tree_in_any_encoding(tmp_path, declared, saved, given):
    head = f'\n<?xml version="1.0" encoding="{declared}"?>\n'
    text = tree('<basic-event name="電源"/>', ONE, head, "電源")
    (tmp_path / "t.xml").write_bytes(text.encode(saved))
    assert "component 電源 fails 1" in rf.import_mef(tmp_path / "t.xml", encoding=given).text
    if given:
        with pytest.raises(rf.ModelError, match=r"t.xml:4:\d+: .*\n.*--encoding"):
            rf.import_mef(tmp_path / "t.xml")
