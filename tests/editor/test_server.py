"""`relframe lsp`, as an editor meets it."""

import math
import random
import re
import sys
from pathlib import Path

import pytest
from lsp_client import Client, Refused, applied, position, within

import relframe as rf

SITE = """\
let life = 1000  # the pump's
component pump ~ exponential(mean=life), label="pump"
component seal(life) ~ exponential(mean=2 * life)
"""
PARTS = "name,rate,quantity\nfuse,1e-4 * harsh,2\n"
PLANT = """\
mission 100
include "site.rel"
include "parts.csv" as board
let harsh = 2
block train(motor, life) = series(motor, SEAL(life))
block mesh = network(pump, t, pump -- t: 1 * pump, pump -- t: 1 * fuse)
system plant = series(train(pump, life=life), board, mesh)
under posbist { component pump ~ gaussian(life, 9) }
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("editor")
    (folder / "numpy.py").write_text("raise SystemExit('a file beside a model was run')")
    with open(folder / "errors", "w+") as errors:
        client = Client(
            folder, {"textDocument": {"hover": {"contentFormat": ["markdown"]}}}, errors
        )
        yield client
        assert client.stop() == 0
        assert (folder / "errors").read_text() == ""


@pytest.fixture
def editor(server):
    yield server
    for path in list(server.texts):
        server.close(path)


@pytest.fixture
def plant(editor, tmp_path):
    for name, text in {"site.rel": SITE, "parts.csv": PARTS, "plant.rel": PLANT}.items():
        (tmp_path / name).write_text(text)
    editor.type(tmp_path / "plant.rel", PLANT)
    return tmp_path / "plant.rel"


def marked(editor, path):
    found = editor.diagnostics(path)
    return [(within(editor.texts[path], d["range"]), d["severity"], d["message"]) for d in found]


def after_renaming(editor, path, before, name):
    changes = editor.ask("rename", path, before, newName=name)["changes"]
    paths = {each.as_uri(): each for each in path.parent.rglob("*.rel")}
    return {paths[uri].name: applied(paths[uri].read_text(), e) for uri, e in changes.items()}


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_faults_come_and_go_at_their_places_in_utf_16(editor, tmp_path, end):
    path = tmp_path / "é m.rel"
    head = f'\ufeff# a\u2028{end}component "😀e\u0301", pump works 0.9{end}system s = series("😀e\u0301",\u200b '
    editor.type(path, head + "pumpp)")
    (word, severity, message), unused = marked(editor, path)
    assert (word, severity) == ("pumpp", 1)
    assert message.startswith("unknown name 'pumpp'\nhint: did you mean 'pump'?")
    assert unused == ("pump", 2, "the component 'pump' is unused")
    line = position(head, len(head))
    (fix,) = editor.ask("codeAction", path, range={"start": line, "end": line}, context={"diagnostics": []})  # fmt: skip
    assert not fix.get("isPreferred")
    editor.type(path, applied(editor.texts[path], fix["edit"]["changes"][path.as_uri()]))
    assert editor.texts[path] == head + "pump)" and marked(editor, path) == []
    (place,) = editor.ask("definition", path, "\u200b pu")
    assert place["range"]["start"] == position(head, head.index("pump"))


@pytest.mark.parametrize(("encoding", "column"), [("utf-8", 15), ("utf-32", 12)])
def test_other_ways_to_count_along_a_line(encoding, column):
    from relframe.editor.documents import Document

    document = Document('\nlet "😀" = 1 x', "")
    assert document.position(13, encoding) == (1, column)
    assert document.offset(1, column, encoding) == 13


def test_a_text_without_a_file(editor):
    editor.type("untitled:1", 'include "a.rel"\nsystem s = a')
    assert "is in no folder" in marked(editor, "untitled:1")[0][2]


def test_an_included_file_is_checked_within_its_model_and_before_it_is_saved(editor, plant):
    site = plant.with_name("site.rel")
    assert marked(editor, plant) == []
    editor.type(site, SITE.replace("1000", "500 * harsh"))
    assert marked(editor, site) == marked(editor, plant) == []
    editor.type(site, SITE.replace("1000", "1 / 0"))
    assert [severity for _, severity, _ in marked(editor, site)] == [1]
    ((word, _, message),) = marked(editor, plant)
    assert word == '"site.rel"' and message.startswith("site.rel, line 1: ")
    editor.close(site)
    assert marked(editor, plant) == []
    plant.with_name("parts.csv").write_text(PARTS.replace(",2", ",many"))
    editor.notify("workspace/didChangeWatchedFiles", {"changes": []})
    assert marked(editor, plant)[0][2].startswith("parts.csv: row 2, column C")


@pytest.mark.parametrize(
    ("before", "expected"),
    [
        ("train(pu", [("site.rel", 1, 10), ("plant.rel", 7, 26)]),
        ("SE", [("site.rel", 2, 10)]),
        ("SEAL(li", [("plant.rel", 4, 19)]),
        ("train(pump, li", [("plant.rel", 4, 19)]),
        ("life=li", [("site.rel", 0, 4)]),
        ("1 * fu", [("parts.csv", 1, 0)]),
        ("), bo", [("plant.rel", 2, 23)]),
        ('include "si', [("site.rel", 0, 0)]),
        ("network(pu", []),
        ("= ser", []),
    ],
)
def test_go_to_definition(editor, plant, before, expected):
    places = editor.ask("definition", plant, before)
    found = [(p["uri"].rpartition("/")[2], *p["range"]["start"].values()) for p in places]
    assert found == expected


def test_go_to_definition_from_a_half_typed_line(editor, plant):
    editor.type(plant, PLANT + "block more = parallel(mesh, ")
    assert editor.ask("definition", plant, "parallel(me")[0]["range"]["start"]["line"] == 5


def test_renaming_takes_a_name_and_nothing_that_only_looks_like_it(editor, plant):
    texts = after_renaming(editor, plant, "train(pu", "feed pump")
    assert texts["site.rel"] == SITE.replace("component pump", 'component "feed pump"')
    assert texts["plant.rel"] == re.sub(r"(\* |train\(|component )pump", r'\1"feed pump"', PLANT)
    found = editor.ask("references", plant, "train(pu", context={"includeDeclaration": False})
    assert len(found) == 2


@pytest.mark.parametrize(
    ("before", "count"),
    [("life=li", 4), ("SE", 2), ("train(motor, li", 3), ("block tr", 2), ("as bo", 2), ("(mo", 2)],
)
def test_renaming_keeps_the_result(editor, plant, before, count):
    expected = rf.load(plant).evaluate().reliability(100)
    texts = after_renaming(editor, plant, before, "fresh")
    assert sum(text.count("fresh") for text in texts.values()) == count
    for name, text in texts.items():
        plant.with_name(name).write_text(text)
    assert rf.load(plant).evaluate().reliability(100) == expected


def test_renaming_reaches_every_model_that_shares_the_file(editor, plant):
    (plant.parent / "other").mkdir()
    (plant.parent / "other/b.rel").write_text('include "../site.rel"\nsystem b = pump')
    plant.with_name("apart.rel").write_text("component pump works 1\nsystem c = pump")
    assert set(after_renaming(editor, plant, "train(pu", "p")) == {"plant.rel", "site.rel", "b.rel"}


@pytest.mark.parametrize(
    ("more", "before", "name", "reason"),
    [
        ("", "train(pu", "mesh", "already in use, on line 6"),
        ("", "train(pu", "fuse", "already in use"),
        ("", "train(pu", "a\tb", "control characters"),
        ("", "let ha", "mild", "row 2 of .*parts.csv"),
        ("", "1 * fu", "link", "row 2 of .*parts.csv"),
        ("", "block tr", "Seal", "already in use"),
        ("", "block tr", "ring", "word of the language"),
        ("", "train(motor, li", "Motor", "has an argument"),
        ("", "= ser", "x", "no name"),
        ("block t(x) = series(x, pump)", "train(pu", "x", "has an argument 'x'"),
        ("block t(x) = series(x, pump)", "block t(", "pump", "already in use"),
        ("let r = 2/year", "life=li", "year", "already in use"),
        ("let r = 2/year", "2/ye", "day", "not declared"),
        ("let r = 2 years", "life=li", "years", "would cause a fault"),
        ("block t = series(pump, ", "train(pu", "x", "mend the fault on line 9"),
    ],
)
def test_a_renaming_that_could_change_the_model_is_refused(
    editor, plant, more, before, name, reason
):
    editor.type(plant, PLANT + more)
    with pytest.raises(Refused, match=reason):
        editor.ask("rename", plant, before, newName=name)


@pytest.mark.parametrize(
    ("typed", "offered", "withheld"),
    [
        ("comp", "component shared mission", "pump"),
        ("under a { ", "let", "system"),
        ("block b = series(pump, ", "pump fuse board train kofn consecutive life", "b let"),
        ("block b(own) = standby(\n  ", "own decay=", "scale="),
        ("block b = train(motor=pump, ", "life=", "motor="),
        ("component c ", "works ~ states", "pump"),
        ("component c ~ wei", "weibull life mixture", "pump series"),
        ("component c ~ weibull(scale=ln(2), ", "shape= beta=", "scale= label="),
        ('limit heat <= 1\ncomponent c works 1, label="x", ', "mttr= cost= heat=", "label="),
        ("let x = 5 ye", "years FIT per", "life"),
        ("let x = 5 per ", "year", "FIT"),
        ("let ", "", "life"),
        ("let x = 1 # ", "", "years"),
        ("unit ", "years", "FIT"),
        ("common c = ", "beta_factor mgl", "series"),
        ("under posbist, bi-un", "bi-uncertain", "pump"),
        ("theory bi-uncertain(", "switch_rule=", "posbist"),
        ("theory bi-uncertain(switch_rule=", "published", "switch_rule="),
        ('include "', "site.rel parts.csv", "plant.rel"),
    ],
)
def test_completion(editor, plant, typed, offered, withheld):
    editor.diagnostics(plant)
    editor.type(plant, PLANT + typed)
    labels = {item["label"] for item in editor.ask("completion", plant, PLANT + typed)["items"]}
    assert set(offered.split()) <= labels and not labels & set(withheld.split())


@pytest.mark.parametrize(
    ("before", "after", "label", "expected"),
    [
        ('block b = series("a ', '")', '"a b"', 'block b = series("a b")'),
        ("under bi-un", "", "bi-uncertain", "under bi-uncertain"),
        ('include "./si', '"', "site.rel", 'include "./site.rel"'),
    ],
)
def test_a_completion_replaces_what_was_typed_of_it(editor, plant, before, after, label, expected):
    head = 'component "a b"\n'
    editor.type(plant, head + before + after)
    items = editor.ask("completion", plant, head + before)["items"]
    edits = [item["textEdit"] for item in items if item["label"] == label]
    assert applied(editor.texts[plant], edits) == head + expected


def hovered(editor, path, before):
    return editor.ask("hover", path, before)["contents"]["value"]


def test_hover_has_the_declaration_and_the_reliability(editor, plant):
    mesh = 1 - (1 - math.exp(-0.1)) * (1 - math.exp(-0.02))
    text = hovered(editor, plant, "board, me")
    assert text.startswith("```rel\nblock mesh = network(")
    assert text.endswith(f"Reliability at time 100, under probability: {mesh:.6f}")
    assert f"{math.exp(-0.02):.6f}" in hovered(editor, plant, "1 * fu")
    assert hovered(editor, plant, "life=li") == "```rel\nlet life = 1000  # the pump's\n```"
    assert "gaussian(" in hovered(editor, plant, "~ gau")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("component a works 0.9", "Reliability, under probability: 0.900000"),
        ("component a ~ exponential(rate=1)", "mission 5 years"),
        ("component a works 0.9\nlet x = (", "has faults"),
        ("component a\nmission 1", "No reliability: "),
        ("component a works 1 # ``` ![x](y)", "````rel\n"),
    ],
)
def test_hover_says_why_it_has_no_figure(editor, tmp_path, text, said):
    editor.type(tmp_path / "m.rel", "system s = a\n" + text)
    assert said in hovered(editor, tmp_path / "m.rel", "s = a")


def test_formatting_is_that_of_fmt(editor, tmp_path):
    path, options = tmp_path / "m.rel", {"tabSize": 8, "insertSpaces": False}
    editor.type(path, 'component  "😀" works 98%\r\nsystem s="😀"')
    edits = editor.ask("formatting", path, options=options)
    assert applied(editor.texts[path], edits) == 'component "😀" works 98%\r\nsystem s = "😀"\r\n'
    editor.type(path, "system  s=series(")
    assert editor.ask("formatting", path, options=options) is None


def test_a_half_typed_file_never_stops_it(editor, plant):
    draw = random.Random(4)
    whole = PLANT + (Path(__file__).parents[1] / "formats/1.rel").read_text("utf-8")
    for _ in range(60):
        cut = draw.randrange(len(whole))
        text = whole[:cut] + draw.choice(["", '"', "(", "{", "}", "<", "\0", "😀", "\n"])
        editor.type(plant, text + draw.choice(["", whole[cut + draw.randrange(30) :]]))
        for method in ("completion", "definition", "prepareRename"):
            editor.ask(method, plant, draw.choice([cut, draw.randrange(cut + 1)]))
        if draw.random() < 0.3:
            editor.ask("hover", plant, cut)
            lines = {"start": position("", 0), "end": {"line": 999, "character": 999}}
            editor.ask("codeAction", plant, range=lines, context={"diagnostics": []})
            assert not any("relframe failed" in message for *_, message in marked(editor, plant))
    editor.type(plant, PLANT)
    assert marked(editor, plant) == []


def test_a_faulty_line_is_the_one_fault_whatever_uses_its_name(editor, tmp_path):
    text = "component p, q works 0.9\ncomponent v ~\ncommon c = beta_factor(p, q, 5%)\nsystem s = series(p, q, v)"
    editor.type(tmp_path / "m.rel", text)
    assert [d["range"]["start"]["line"] for d in editor.diagnostics(tmp_path / "m.rel")] == [1]


def test_a_file_that_is_too_long_says_so(editor, tmp_path):
    editor.type(tmp_path / "m.rel", "#" * 2_000_001)
    assert "over 2,000,000 characters" in marked(editor, tmp_path / "m.rel")[0][2]
    assert editor.ask("completion", tmp_path / "m.rel", 0) is None


def test_without_pygls_the_message_names_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    done = cli("lsp")
    assert done.status == 1 and "'lsp' extra" in done.err
