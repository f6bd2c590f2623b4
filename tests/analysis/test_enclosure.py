"""Bounds in the place of an answer that is over the node budget."""

import json
import random

import numpy as np
import pytest
from pytest import approx

import oracles
import relframe as rf
from oracles.tangled_trees import exact, random_tree, tree_model, tree_text
from relframe.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::relframe.ModelWarning")


def holds(found, unreliability, reliability):
    return np.all(
        (found.unreliability_lower <= unreliability)
        & (unreliability <= found.unreliability_upper)
        & (found.reliability_lower <= reliability + 1e-15)
        & (reliability <= found.reliability_upper + 1e-15)
    )


@pytest.mark.parametrize("negations", [False, True])
def test_bounds_hold_and_close_as_the_budget_grows(negations):
    widths = []
    for seed in range(15):
        draw = random.Random(seed)
        tree = random_tree(draw, 13, 22, negations)
        fails = [draw.choice([0.5, 0.1, 0.01, 1e-6, 0.3, 0.99, 0.05]) for _ in range(tree.inputs)]
        model, q = tree_model(tree, [f"fails {each}" for each in fails]), exact(tree, fails)
        widths.append([])
        for budget in (4, 60, 100_000):
            found = model.evaluate(options={"max_nodes": budget}).enclosure()
            assert holds(found, q, 1 - q), (seed, budget)
            widths[-1].append(found.unreliability_upper[0] - found.unreliability_lower[0])
    tiny, small, ample = np.mean(widths, axis=0)
    assert 0.6 > tiny > 2 * small > 1e-6 > ample


@pytest.mark.parametrize("seed", range(12))
def test_bounded_modules_under_any_gate(seed):
    """Three trees that share nothing, the first of them used both ways."""
    draw = random.Random(seed)
    lines = []
    for name in "abc":
        text = tree_text(random_tree(draw, 9, 14), ["fails 0.3"] * 9)
        for index in range(23, -1, -1):
            text = text.replace(f"n{index}", f"{name}{index}")
        lines.append(text.replace("system top", f"block {name}"))
    top = ["xor(a, kofn(1, b, not(c)))", "parallel(series(a, b), series(not(a), c))"]
    top += ["kofn(2, a, b, c)"]
    model = rf.loads("\n".join([*lines, f"system top = {top[seed % 3]}"]))
    found = model.evaluate()
    bounds = model.evaluate(options={"max_nodes": 6}).enclosure()
    assert holds(bounds, found.unreliability(0), found.reliability(0))


@pytest.mark.parametrize("seed", range(20))
def test_bounds_hold_along_a_curve_of_votes_and_networks(seed):
    draw = random.Random(seed)
    data = {name: f"~ weibull(scale={draw.choice([100, 2000])}, shape=2)" for name in "abcdefgh"}
    model = rf.loads(oracles.model_text(data, oracles.random_structure(draw, list(data), 2)))
    times, found = [0, 1e-3, 1, 100, 1000, 5000], model.evaluate()
    bounds = model.evaluate(options={"max_nodes": 5}).enclosure(times)
    assert holds(bounds, found.unreliability(times), found.reliability(times))


@pytest.fixture
def run(tmp_path, capsys):
    def run(data, *arguments):
        path = tmp_path / "tree.rel"
        path.write_text(tree_text(random_tree(random.Random(1), 14, 30), [data] * 14))
        return main(["eval", str(path), *arguments]), *capsys.readouterr()

    return run


def test_eval_prints_bounds_and_no_figure(run):
    (whole,) = json.loads(run("fails 0.1", "--format", "json")[1])["results"]
    tight = "--option", "max_nodes=20"
    status, text, _ = run("fails 0.1", "--format", "json", *tight)
    (entry,) = json.loads(text)["results"]
    assert status == 0
    assert not entry.keys() & {"reliability", "unreliability", "mttf"}
    lower, upper = entry["unreliability_lower"][0], entry["unreliability_upper"][0]
    assert lower < whole["unreliability"][0] < upper
    assert "max_nodes" in entry["notes"][0]
    table = run("fails 0.1", *tight)[1].splitlines()
    assert table[0] == "top under probability: bounds only"
    shown = [float(cell) for cell in table[4].split()[-2:]]
    assert shown[0] <= lower
    assert shown[1] >= upper
    assert shown == approx([lower, upper], rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ((), "give the times"),
        (("--at", "10", "--life", "0.5"), "without --life"),
        (("--at", "10", "--theory", "fuzzy-triangular"), "under the theory 'probability'"),
    ],
)
def test_what_bounds_cannot_answer_is_still_refused(run, arguments, hint):
    status, text, error = run("~ exponential(rate=0.01)", "--option", "max_nodes=20", *arguments)
    assert status
    assert not text
    assert "budget of 20 nodes" in error
    assert hint in error
