"""The limits refuse, and what is below them works, deep and wide."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import relframe as rf
from oracles import THEORIES, evaluate
from relframe.importers.galileo import parsing
from relframe.importers.open_psa import elements

DEPTH = 5000


@pytest.fixture(scope="module")
def deep():
    """Like a chain of bridges to one pump: the structure is just `a`, in a roundabout way."""
    nest = "".join(
        f"{('series', 'parallel')[i % 2]}({('yes', 'no')[i % 2]}, " for i in range(DEPTH)
    )
    return rf.loads(
        f"component a ~ exponential(rate=1)\ncomponent yes fails 0\ncomponent no works 0\nsystem s = {nest}a{')' * DEPTH}"
    )


@pytest.mark.parametrize("theory", THEORIES)
def test_deep_nesting_evaluates(deep, theory):
    evaluation = deep.evaluate(theory)
    assert evaluation.reliability(2) == approx(math.exp(-2) * (1 + (theory == "posbist")))
    assert evaluation.importance(2)["a"].birnbaum == 1


def test_deep_nesting_prints_pickles_and_has_cut_sets(deep):
    assert rf.loads(rf.dumps(deep)) == deep == pickle.loads(pickle.dumps(deep))
    assert set(map(frozenset, deep.cuts().sets)) == {frozenset({"yes"}), frozenset({"no", "a"})}
    item = rf.component("a", works=0.9)
    for level in range(DEPTH):
        item = rf.parallel(item) if level % 2 else rf.block(f"b{level}", rf.kofn(1, item))
    built = pickle.loads(pickle.dumps(rf.Model({"s": item}).evaluate()))
    assert built.reliability(0) == 0.9


def test_long_chains_of_values_and_groups():
    lets = "".join(f"let x{i + 1} = (x{i} + x{i}) / 2\n" for i in range(DEPTH))
    text = (
        f"let x0 = <0.1, 0.2, 0.3>\n{lets}component a works x{DEPTH}{' + 0' * DEPTH}\nsystem s = a"
    )
    assert evaluate(text, "bi-uncertain").reliability(0) == approx(0.2)
    nested = f"component a ~ exponential(rate=1)\nsystem s = {'cold(' * DEPTH}a{')' * DEPTH}"
    assert evaluate(nested).mttf() == approx(1) == evaluate(nested, "uncertain").mttf()
    states = f"component a states(0: 0.1, 5: 0.9)\nsystem s = flow({'series(parallel(' * DEPTH}a{'))' * DEPTH}, demand=5)"
    assert (
        evaluate(
            states.replace("series(parallel(", "series(", 1000).replace("))", ")", 1000)
        ).reliability(0)
        == 0.9
    )


def test_a_diagram_with_very_many_levels():
    n, power, unit = 20_000, rf.component("power", works=0.9), rf.component("unit", works=1e-4)
    model = rf.Model({"s": rf.parallel(*(rf.series(1 * unit, power) for _ in range(n)))})
    assert model.evaluate().reliability(0) == approx(0.9 * (1 - (1 - 1e-4) ** n))
    assert model.cuts(limit=1).sets == (("power",),)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a memory cap")
@pytest.mark.parametrize(
    ("text", "said"),
    [
        (lambda: "#" * 64_000_001, "limit of 64 MB"),
        (
            lambda: "component a works 1\nblock b = series(1000 * a)\nsystem s = series(1001 * b)",
            "limit of 1,000,000 components",
        ),
        (
            lambda: "component a works 1\nsystem s = series(1e300 * a)",
            "limit of 1,000,000 components",
        ),
        (lambda: "system s = " + "series(" * 2_000_000, "limit of 10,000 levels"),
        (
            lambda: (
                "component b0 works 1\nsystem s = b10001\n"
                + "".join(f"block b{i + 1} = b{i}\n" for i in range(10_001))
            ),
            "limit of 10,000 levels",
        ),
        (
            lambda: (
                "component a, b, c works 0.5\nsystem s = series(parallel(a, b), parallel(a, c))"
            ),
            "0.625000",
        ),
    ],
    ids=["text", "copies", "huge-count", "brackets", "blocks", "a-diagram-fits"],
)
def test_under_a_memory_cap(tmp_path, text, said):
    (tmp_path / "m.rel").write_text(text())
    command = ["sh", "-c", 'ulimit -v 2000000; exec "$0" -m relframe eval m.rel', sys.executable]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert said in done.stderr + done.stdout and "Traceback" not in done.stderr
    assert done.returncode == ("limit" in said)


@pytest.mark.parametrize("mean", ["1e-305", "1e308"])
def test_the_ends_of_the_range_of_numbers_are_in_it(mean):
    model = rf.loads(f"component a ~ exponential(mean={mean})\nsystem s = a")
    assert model.evaluate().mttf() == pytest.approx(float(mean), rel=1e-6, abs=0)
    assert model == rf.Model({"s": rf.component("a", rf.law("exponential", mean=float(mean)))})


def test_a_result_has_a_limit_on_its_rows():
    model = rf.loads("let x = 1\ncomponent a ~ exponential(rate=x * <1, 2, 3>)\nsystem s = a")
    times = np.linspace(0, 1, 100_000)
    with pytest.raises(rf.BudgetError, match="100,000 times × 10,001 α-cuts are over"):
        model.evaluate("fuzzy-triangular", options={"levels": 10_001}).curve(times)
    with pytest.raises(rf.BudgetError, match="100,000 times × 10,001 points are over"):
        model.sweep({"x": range(1, 10_002)}, times)


@pytest.mark.parametrize(
    "system",
    [
        "series(50_001 * t)",
        "series(25_001 * series(t, 1 * t))",
        "series(choose(50_000, 50_001, t))",
    ],
)
def test_too_many_choices_are_refused_before_the_search(system):
    text = f"component a works 0.9\nblock t = parallel(choose(1, 2, a))\nsystem s = {system}"
    with pytest.raises(rf.BudgetError, match="50,000 choices"):
        rf.loads(text).optimize(seconds=0)


def test_trees_to_import_have_a_limit_on_their_size(tmp_path, monkeypatch):
    galileo, first, second = tmp_path / "t.dft", tmp_path / "a.xml", tmp_path / "b.xml"
    galileo.write_text("toplevel T; T or A; A prob=0.1;")
    gate = '<define-gate name="T"><basic-event name="A"/></define-gate>'
    event = '<define-basic-event name="A"><float value="0.1"/></define-basic-event>'
    tree = f'<define-fault-tree name="t">{gate}</define-fault-tree>'
    first.write_text(f'<opsa-mef>{tree}<include file="b.xml"/></opsa-mef>')
    second.write_text(f"<opsa-mef><model-data>{event}</model-data></opsa-mef>")
    for module, limit, size, file in (
        (parsing, "MOST_WORDS", 8, galileo),
        (elements, "MOST_ELEMENTS", 4, first),
    ):
        monkeypatch.setattr(module, limit, size)
        assert rf.import_tree(file).model.evaluate().reliability(0) == approx(0.9)
        monkeypatch.setattr(module, limit, size - 1)
        with pytest.raises(rf.ModelError, match=f"over the limit of {size - 1}"):
            rf.import_tree(file)


def test_samples_of_many_values_are_refused_before_they_are_drawn():
    parts = "".join(f"component c{i} works <0.1, 0.5, 0.9>\n" for i in range(100))
    model = rf.loads(f"{parts}system s = series({', '.join(f'c{i}' for i in range(100))})")
    with pytest.raises(rf.BudgetError, match="samples of 100 imprecise values"):
        model.evaluate("bayesian", options={"samples": 1 << 20}).reliability(0)
