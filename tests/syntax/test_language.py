"""The language, as people write and save it."""

import codecs
import io
import math
import unicodedata
from pathlib import Path

import pytest
from pytest import approx

import relframe as rf
from oracles import evaluate

HERE = Path(__file__).parents[1]
SAMPLE = """# Kühlung, 20 °C
let k = 1 - 0.999
component kühler ~ exponential(rate=k * 10e-1)  # it's "hot"
component "Ventil Nº 1" works <0.8, 0.9, 0.95>
system s = network(a, b, a -- c: kühler, c -> b: "Ventil Nº 1")
"""


@pytest.mark.parametrize("path", sorted((HERE / "bad").glob("*.rel")), ids=lambda path: path.stem)
def test_a_bad_model_gets_its_message(path):
    with pytest.raises(rf.ModelError) as raised:
        rf.loads(path.read_text("utf-8"), name=path.name)
    assert f"{raised.value}\n" == path.with_suffix(".txt").read_text("utf-8")


def test_format_1_still_reads_and_means_the_same():
    model = rf.load(HERE / "formats" / "1.rel")
    found = [model.evaluate("probability", system=name).reliability(800) for name in model.systems]
    assert found == approx([0.6983072, 0.9956609, 0.7032782, 0.786, 0.64], abs=1e-6)
    assert model.theory == "bi-uncertain"
    assert rf.loads(rf.dumps(model)) == model


@pytest.mark.parametrize(
    "data",
    [
        SAMPLE.encode("utf-8-sig"),
        SAMPLE.encode("utf-16"),
        codecs.BOM_UTF16_BE + SAMPLE.encode("utf-16-be"),
        SAMPLE.encode("utf-16-le"),
        SAMPLE.encode("utf-16-be"),
        SAMPLE.encode("utf-32"),
        SAMPLE.replace("\n", "\r\n").encode("cp1252"),
        SAMPLE.replace('"Ventil Nº 1"', "“Ventil Nº 1”").replace(" - ", " – ").encode("cp1252"),
        SAMPLE.replace("\n", "\r").encode(),
        SAMPLE.rstrip().encode() + b"\x1a",
        SAMPLE.replace("kühler ~", unicodedata.normalize("NFD", "kühler ~")).encode(),
        SAMPLE.replace("component", "COMPONENT")
        .replace("rate", "Rate")
        .replace("network", "Network")
        .encode(),
        SAMPLE.replace(" ", "\xa0").encode(),
        SAMPLE.replace("let", "\u200blet\t").encode(),
        SAMPLE.replace('"Ventil Nº 1"', "„Ventil Nº 1“", 1)
        .replace('"Ventil Nº 1"', "'Ventil Nº 1'")
        .encode(),
        SAMPLE.replace("--", "—").replace("->", "→").encode(),
        SAMPLE.replace("->", "→").translate(str.maketrans("-~<>*", "−∼⟨⟩×")).encode(),
        SAMPLE.translate(str.maketrans("(),:=#~<>. 89", "（），：＝＃～＜＞。\u3000８９")).encode(),
    ],
)
def test_the_same_model_however_it_was_saved_or_typed(data):
    model = rf.load(io.BytesIO(data))
    assert model == rf.loads(SAMPLE)
    assert model.evaluate().reliability(100) == approx(0.9 * math.exp(-0.1))


@pytest.mark.parametrize(
    "data", [b"\x89PNG\r\n\x1a\n\0\0\0\0", codecs.BOM_UTF16_LE + b"a", b"\x81\x8d"]
)
def test_what_is_not_text_is_refused(data):
    with pytest.raises(rf.ModelError, match="not text"):
        rf.load(io.BytesIO(data))


def test_keywords_are_names_too_and_order_is_free():
    text = """
    system system = series(block, cold(2 * let, switch(switch)))
    block block = parallel(works, 泵)
    component works, 泵, let, switch works series
    let series = 0.5
    """
    assert evaluate(text).reliability(0) == approx(0.75 * 0.75 * 0.5)


def test_names_share_and_copies_do_not():
    text = "component a, b works 0.5\nblock pair = series(a, b, a)\nsystem s = "
    with pytest.warns(rf.ModelWarning):
        shared = evaluate(text + "parallel(pair, pair, a)")
        copied = evaluate(text + "parallel(2 * pair, 0 * b, a)")
    assert shared.reliability(0) == approx(0.5)
    assert copied.reliability(0) == approx(1 - 0.75**2 * 0.5)


def test_copies_are_numbered_in_order_of_appearance():
    text = "component p, v works 0.5\nblock t = series(2 * p, v)\nsystem s = parallel(1 * p, 2 * t, p, 1 * p)"
    inside = {f"t[{i}]{part}" for i in (1, 2) for part in ("", ".p[1]", ".p[2]", ".v")}
    assert {item.name for item in evaluate(text).importance(0)} == {"p", "p[1]", "p[2]", *inside}


def test_under_and_overrides():
    model = rf.loads(
        "let r = 0.9\ncomponent a, b works r\nsystem s = series(a, b)\n"
        "under Uncertain, posbist {\n let r = 0.8\n let half = r / 2\n component b works half\n}"
    )
    assert model.evaluate().reliability(0) == approx(0.81)
    assert model.evaluate("UNCERTAIN").reliability(0) == 0.4
    assert model.evaluate("bi-uncertain").reliability(0) == 0.9
    assert model.evaluate("uncertain", values={"r": "60%"}).reliability(0) == 0.3
    with pytest.raises(rf.ModelError, match=r":2:22: error: .* not 2 \(with r = 2\)"):
        model.evaluate(values={"r": 2})
    with pytest.raises(rf.ModelError, match=r":1:5: error: unknown name 'x' \(with r = x\)"):
        model.evaluate(values={"r": "x"})
    with pytest.raises(rf.EvaluationError, match=r"no 'let R'.*did you mean 'r'"):
        model.evaluate(values={"R": 1})


def test_a_files_options_reach_every_theory_that_has_them():
    model = rf.loads(
        "theory bi-uncertain(switch_rule=published)\ncomponent a fails 0\nsystem s = cold(2 * a, switch(0.9))"
    )
    assert {c.theory: c.reliability[0] for c in model.compare()} == {
        "probability": 1,
        "fuzzy-triangular": 1,
        "bayesian": 1,
        "posbist": 1,
        "uncertain": approx(0.9),
        "bi-uncertain": approx(0.9),
    }


def test_one_note_of_a_kind():
    text = "component a, b ~ <1, 2, <3, 4, 5>>\ncomponent c works <0.1, 0.2, 0.3>\nsystem s = series(a, b, c)"
    assert len(evaluate(text).notes) == len(evaluate(text, "uncertain").notes) == 2
    assert evaluate("component a ~ exponential(rate=1)\nsystem s = a").notes == []


def test_check_gives_every_fault_and_then_the_warnings():
    text = (
        "theory nonsuch\ncomponent a works 0.9 0.8\ncomponent idle works 0.9\nlet x = 1 / 0\n"
        "system s = series(a, b)\nunder posbsit {\n component idle works (\n}\n"
    )
    found = rf.check(io.BytesIO(text.encode()))
    assert [(d.severity, d.line) for d in found] == [
        *(("error", line) for line in (1, 2, 4, 5, 7)),
        ("warning", 4),
        ("warning", 6),
    ]
    warnings = rf.check(rf.loads("component a, idle works 0.9\nsystem s = a"))
    assert [(d.severity, d.message, d.column) for d in warnings] == [
        ("warning", "the component 'idle' is unused", 14)
    ]
    misfit = rf.loads("component a states(0: 0.5, 1: 0.4)\nsystem s = flow(a, demand=1)")
    assert ["sum to 1" in d.message for d in rf.check(misfit)] == [True]


def test_a_long_line_is_shown_around_its_fault():
    with pytest.raises(rf.ModelError) as raised:
        rf.loads(
            "component a works 0.9\nsystem s = series("
            + "a, " * 500
            + "\x1b[2J"
            + ", a" * 500
            + ")"
        )
    _, line, caret, _ = str(raised.value).splitlines()
    assert len(line) < 120 and line[caret.index("^")] == "?" and "\x1b" not in str(raised.value)
