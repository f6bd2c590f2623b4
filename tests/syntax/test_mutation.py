"""Seeded damage to sound files. Nothing but a RelframeError may escape, and no plugin is blamed."""

import io
import random
import re
from pathlib import Path

import pytest

import relframe as rf

pytestmark = pytest.mark.filterwarnings("ignore::relframe.ModelWarning")

ROOT = Path(__file__).parents[2]
MODELS = [ROOT / "tests/formats/1.rel", *sorted((ROOT / "examples").glob("*.rel"))]
ODD = [
    *"()<>{}\"':,=*-^#~%\\\n\0é−“",
    "0",
    "-1",
    "1e308",
    "1e-300",
    "1e999",
    "--",
    "->",
    "switch",
    "flow(",
    "need=",
]
ODD_XML = [
    "<",
    ">",
    '"',
    "&",
    "0",
    "-1",
    "1e999",
    "nan",
    "<or>",
    "</or>",
    "<label/>",
    "<pi/>",
    "<system-mission-time/>",
]


def mutate(draw, text, pattern, odd):
    pieces = re.findall(pattern, text, re.S)
    for _ in range(draw.randint(1, 3)):
        at, other = draw.randrange(len(pieces)), draw.choice(pieces)
        alike = draw.choice(
            [
                p
                for p in pieces
                if p[0].isdigit() == pieces[at][0].isdigit()
                and p[0].isalpha() == pieces[at][0].isalpha()
            ]
        )
        pieces[at : at + 1] = draw.choice(
            [[], [other], [alike], [alike], [other, pieces[at]], [draw.choice(odd)]]
        )
    data = bytearray("".join(pieces).encode())
    if draw.random() < 0.1:
        data[draw.randrange(len(data))] = draw.randrange(256)
    return bytes(data)


@pytest.mark.parametrize("seed", range(6))
def test_the_parser(seed):
    draw, outcomes = random.Random(seed), set()
    for _ in range(120):
        text = re.sub("#.*", "", draw.choice(MODELS).read_text("utf-8"))
        data = mutate(draw, text, r"[\w.]+ *|.", ODD)
        try:
            model = rf.load(io.BytesIO(data))
            assert rf.loads(rf.dumps(model)) == model
            evaluation = model.evaluate(
                draw.choice(["uncertain", "probability"]), system=draw.choice(model.systems)
            )
            outcomes.add(0 <= evaluation.reliability(500) <= 1)
        except (rf.ModelError, rf.EvaluationError) as error:
            assert str(error)
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize("seed", range(4))
def test_the_importer(seed, tmp_path):
    draw, outcomes = random.Random(seed), set()
    files = [ROOT / "examples/cooling.xml", ROOT / "examples/cooling-data.xml"]
    for _ in range(250):
        chosen = draw.randrange(2)
        pattern = draw.choice(
            [
                r"<[^<>]*/>|.",
                r"[\w.-]+|.",
                r"<(?:float|int|event)[^<>]*/>|(?:(?!<(?:float|int|event)).)+",
            ]
        )
        (tmp_path / "t.xml").write_bytes(
            mutate(draw, files[chosen].read_text("utf-8"), pattern, ODD_XML)
        )
        try:
            imported = rf.import_mef(tmp_path / "t.xml", files[1 - chosen])
        except rf.ModelError as error:
            assert all(diagnostic.file.endswith(".xml") for diagnostic in error.diagnostics)
            outcomes.add("refused")
        else:
            outcomes.add(rf.loads(imported.text) == imported.model)
    assert outcomes == {True, "refused"}
