"""Rewritten gates have the function of those that they came from."""

import random

import numpy as np
import pytest
from pytest import approx

import oracles
from oracles.tangled_trees import exact, random_tree, states_of, tree_model
from relframe.numerics.diagrams import modules
from relframe.numerics.diagrams.gates import Gate, SharedModule
from relframe.numerics.diagrams.rewriting import rewritten
from relframe.toolkit import StructureFunction

pytestmark = pytest.mark.filterwarnings("ignore::relframe.ModelWarning")


@pytest.mark.parametrize("negations", [False, True])
def test_rewriting_keeps_every_state(negations):
    for seed in range(400):
        draw = random.Random(seed)
        tree = random_tree(draw, draw.randint(3, 10), draw.randint(2, 25), negations)
        assert (states_of(rewritten(tree)) == states_of(tree)).all(), seed


def test_what_every_train_needs_is_taken_out():
    trains = Gate("series", (0, 1)), Gate("series", (0, 2)), Gate("parallel", (3, 4))
    expected = Gate("parallel", (1, 2)), Gate("series", (0, 3))
    assert rewritten(SharedModule(3, trains)).gates == expected


@pytest.mark.parametrize("seed", range(60))
def test_a_rewritten_system_has_the_same_answers(seed, monkeypatch):
    draw = random.Random(seed)
    tree = random_tree(draw, draw.randint(4, 9), draw.randint(4, 16), negations=seed % 2)
    fails = np.array([draw.choice([0.5, 0.1, 0.01, 0.3]) for _ in range(tree.inputs)])

    def answers(rewrite):
        monkeypatch.setattr(modules, "repays_rewriting", lambda module: rewrite)
        model = tree_model(tree, [f"fails {q}" for q in fails])
        found = model.evaluate()
        measures = {i.name: (i.works, i.fails, i.birnbaum) for i in found.importance().items}
        return found.unreliability(0), measures, set(map(frozenset, model.cuts(limit=999).sets))

    (_, plain_measures, plain_cuts), (q, measures, cuts) = answers(False), answers(True)
    assert q == approx(exact(tree, fails), rel=1e-12)
    assert cuts == plain_cuts
    assert measures == {name: approx(row, abs=1e-12) for name, row in plain_measures.items()}


@pytest.mark.parametrize("seed", range(60))
def test_weighted_votes_and_networks_survive_rewriting(seed, monkeypatch):
    monkeypatch.setattr(modules, "repays_rewriting", lambda module: True)
    draw = random.Random(seed)
    r = {name: draw.randint(1, 9) / 10 for name in "abcdef"}
    structure = oracles.random_structure(draw, list(r))
    found = oracles.evaluate(oracles.model_text({n: f"works {v}" for n, v in r.items()}, structure))
    expected = oracles.probability(lambda up: oracles.works(structure, up), r)
    assert found.reliability(0) == approx(expected)
    function = StructureFunction(found._system)
    names = [found._system.nodes[node].name for node in function.inputs]
    hurts, _ = function.critical(np.array([r[name] for name in names]).reshape(-1, 1))
    birnbaum = {item.name: item.birnbaum for item in found.importance().items}
    assert hurts[:, 0] == approx([birnbaum[name] for name in names], abs=1e-12)
