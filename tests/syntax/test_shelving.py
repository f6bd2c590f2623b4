"""Far into a large file, values are kept as text. Nothing that a user sees may change."""

from pathlib import Path

import pytest

import relframe as rf
from relframe.syntax import nodes, tree
from relframe.syntax.parser import parse
from relframe.syntax.source import Source

ROOT = Path(__file__).parents[2]
FILES = [
    ROOT / "tests/formats/1.rel",
    *sorted((ROOT / "examples").glob("*.rel")),
    *sorted((ROOT / "tests/bad").glob("*.rel")),
]


def seen(path):
    diagnostics = rf.check(path)
    if any(each.severity == "error" for each in diagnostics):
        return diagnostics
    model = rf.load(path)
    return diagnostics, rf.dumps(model), model.unit, model.components


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_model_reads_the_same(path, monkeypatch):
    before = seen(path)
    monkeypatch.setattr(tree, "SHELVING_FROM", -1)
    assert seen(path) == before


def test_only_values_that_name_nothing_are_shelved(monkeypatch):
    monkeypatch.setattr(tree, "SHELVING_FROM", -1)
    text = """component a ~ weibull(scale=<1, 2, 3> years,
        shape=2)  # on two lines
        component b ~ exponential(rate=r)
        component c ~ exponential(rate=0·02)
        component d states(0: 0.1, 5: 0.9)"""
    a, b, c, d = parse(Source(text, "m.rel")).statements
    assert [type(each.held) is nodes.Shelved for each in (a, b, c, d)] == [True, False, False, True]
    assert a.value.named["scale"].at.text == "<1, 2, 3> years"
    assert d.value.at.text == "states(0: 0.1, 5: 0.9)"
