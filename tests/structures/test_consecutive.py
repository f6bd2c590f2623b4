"""`consecutive` and `ring`, against enumeration and against their windows written out."""

import pickle
import random

import pytest
from pytest import approx

import oracles
import relframe as rf
from relframe.structures.consecutive import Ring
from relframe.structures.contract import apply_rule


def windows(word, k, items):
    starts = range(len(items) if word == "ring" else len(items) - k + 1)
    return [[items[(start + j) % len(items)] for j in range(k)] for start in starts]


@pytest.mark.parametrize("word", ["consecutive", "ring"])
@pytest.mark.parametrize(("k", "n"), [(1, 1), (1, 3), (2, 5), (3, 7), (4, 4), (5, 10), (6, 8)])
def test_against_enumeration(word, k, n):
    draw = random.Random(10 * n + k)
    r = {f"c{i}": draw.choice([0.1, 0.3, 0.5, 0.8, 0.95]) for i in range(n)}
    runs = windows(word, k, list(r))

    def phi(up):
        return all(any(up[name] for name in run) for run in runs)

    text = "".join(f"component {name} works {value}\n" for name, value in r.items())
    model = rf.loads(f"{text}system s = {word}({k}, {', '.join(r)})")
    assert model.evaluate().reliability(0) == approx(oracles.probability(phi, r))
    assert model.evaluate("uncertain").reliability(0) == approx(oracles.belief(phi, r))
    assert set(map(frozenset, model.cuts().sets)) == set(map(frozenset, runs))
    assert set(map(frozenset, model.paths().sets)) == oracles.minimal_sets(phi, list(r), True)
    importance = model.evaluate().importance(0)
    assert {item.name for item in importance.items} == set(r)
    assert importance["c0"].fails == approx(oracles.probability(phi, r | {"c0": 0}))


@pytest.mark.parametrize("theory", oracles.THEORIES)
@pytest.mark.parametrize("top", ["series(a, x)", "standby(x, spare, decay=0.2)"])
def test_in_and_around_standby_with_shared_items(theory, top):
    data = (
        "component a, b, c, d, spare ~ exponential(rate=0.01)\n"
        "component e ~ exponential(mean=<50, 100, 200>)\n"
        f"block g = cold(2 * d)\nblock h = series(a, e)\nsystem s = {top}\n"
    )
    items = ["a", "g", "b", "h", "c"]
    written = ", ".join(f"parallel({', '.join(run)})" for run in windows("ring", 2, items))
    short = oracles.evaluate(f"{data}block x = ring(2, {', '.join(items)})", theory)
    long = oracles.evaluate(f"{data}block x = series({written})", theory)
    assert short.reliability([0, 40, 150]) == approx(long.reliability([0, 40, 150]), abs=2e-6)


def test_a_rewriting_is_linear_whatever_k_is():
    assert len(apply_rule(Ring(), 2000, [900]).steps) < 4 * 2000


def test_builders_text_pickles_and_diagrams():
    lamp = rf.component("lamp", fails=0.1)
    model = rf.Model({"s": rf.series(2 * rf.ring(2, 3 * lamp), rf.consecutive(2, 2 * lamp))})
    assert rf.loads(rf.dumps(model)) == pickle.loads(pickle.dumps(model)) == model
    assert model.evaluate().reliability(0) == approx(0.972**2 * 0.99)
    assert "ring[2]" in {item.name for item in model.evaluate().importance(0).items}
    assert "of 3 in a ring" in model.draw()


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("ring(3, a, b)", "from 1 to the 2 items, not 3"),
        ("ring(a, b)", "needs k before its items"),
        ("ring(1.5, a, b)", "whole number"),
        ("ring(<1, 2, 3>, a, b)", "must be precise"),
        ("consecutive(2, a, b, a)", "named twice"),
        ("consecutive(1)", "at least one item"),
        ("cold(a, decay=ring(1, b))", "no argument 'decay'"),
        ("standby(a, decay=ring(1, b))", "not a structure"),
    ],
)
def test_faults(written, said):
    with pytest.raises(rf.ModelError, match=said):
        rf.loads(f"component a, b works 0.9\nsystem s = {written}")
