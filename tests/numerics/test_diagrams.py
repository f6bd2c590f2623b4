"""Structures that one way of building a diagram cannot do, and the budgets on all of them."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import oracles
import relframe as rf
from relframe.numerics.diagrams import bdd
from relframe.numerics.diagrams.truth_table import table_diagram
from relframe.progress import watched_by
from relframe.toolkit.circuit import Circuit

SUPPORTS, TRAINS = 18, 3


def plant(seed):
    """Each support system has two divisions. A train needs one of them in every support system,
    each by a feeder of its own, and one train is enough."""
    draw = random.Random(seed)
    lines, trains = [], []
    for support in range(SUPPORTS):
        lines.append(f"component a{support}, b{support} works 0.9")
    for train in range(TRAINS):
        supplies = []
        for support in range(SUPPORTS):
            x, y = (f"{side}{support}_{train}" for side in "xy")
            lines.append(f"component {x}, {y} works 0.8")
            lines.append(f"block via_{x} = series(a{support}, {x})")
            lines.append(f"block via_{y} = series(b{support}, {y})")
            supplies.append(f"parallel(via_{x}, via_{y})")
        draw.shuffle(supplies)
        trains.append(f"series({', '.join(supplies)})")
    return rf.loads("\n".join([*lines, f"system s = parallel({', '.join(trains)})"]))


@pytest.mark.parametrize("seed", range(3))
def test_trains_on_the_same_supports_need_the_force_order(seed, monkeypatch):
    def all_work(trains):
        return (0.81 * 0.96**trains + 0.18 * 0.8**trains) ** SUPPORTS

    budget = {"max_nodes": 30_000}
    found = plant(seed).evaluate(options=budget)
    assert found.reliability(0) == approx(3 * all_work(1) - 3 * all_work(2) + all_work(3))
    assert plant(seed).paths(limit=0, options=budget).count == TRAINS * 2**SUPPORTS
    rivals = bdd._rivals
    monkeypatch.setattr(bdd, "_rivals", lambda force: rivals(bdd.nearest_first))
    with pytest.raises(rf.BudgetError, match="max_nodes"):
        plant(seed).evaluate(options=budget).reliability(0)


@pytest.mark.filterwarnings("ignore::relframe.ModelWarning")  # random structures repeat names
@pytest.mark.parametrize("seed", range(60))
def test_a_truth_table_is_state_enumeration(seed):
    draw = random.Random(seed)
    names = list("abcdefghi"[: draw.randint(2, 9)])
    structure = oracles.random_structure(draw, names)
    r = {name: draw.randint(1, 9) / 10 for name in names}
    text = oracles.model_text({n: f"works {v}" for n, v in r.items()}, structure)
    system = oracles.evaluate(text)._system
    tangle, leaves = Circuit(system, len(system.nodes) - 1).whole()
    diagram = table_diagram(tangle, draw.sample(range(tangle.inputs), tangle.inputs))
    given = np.array([r[system.nodes[leaf].name] for leaf in leaves]).reshape(-1, 1)
    expected = oracles.probability(lambda up: oracles.works(structure, up), r)
    assert diagram.probabilities(given, 1 - given)[0][0] == approx(expected)


def test_a_dense_network_on_few_components():
    """Each of 77 links lies in one of 10 ducts."""
    draw = random.Random(3)
    ends = [pair for pair in itertools.combinations("sabcdefghijkt", 2) if pair != ("s", "t")]
    ducts = tuple(f"d{draw.randrange(10)}" for _ in ends)
    network = "network", tuple((a, "--", b) for a, b in ends), ducts
    r = {f"d{i}": (i + 1) / 40 for i in range(10)}
    text = oracles.model_text({n: f"works {v}" for n, v in r.items()}, network)
    expected = oracles.probability(lambda up: oracles.works(network, up), r)
    assert oracles.evaluate(text).reliability(0) == approx(expected)


def test_a_fine_vote_over_overlapping_pairs():
    draw = random.Random(2)
    pairs = draw.sample(list(itertools.combinations(range(21), 2)), 60)
    weights = [draw.randint(10**5, 10**6) for _ in pairs]
    need = sum(weights) // 4
    items = ", ".join(f"series(c{a}, c{b}): {w}" for (a, b), w in zip(pairs, weights, strict=True))
    text = f"component {', '.join(f'c{i}' for i in range(21))} works 0.5\n"
    states = np.arange(1 << 21, dtype=np.int32)
    up = [(states >> i & 1).astype(bool) for i in range(21)]
    total = sum((up[a] & up[b]) * np.int32(w) for (a, b), w in zip(pairs, weights, strict=True))
    found = oracles.evaluate(text + f"system s = wkn(need={need}, {items})")
    assert found.reliability(0) == approx(np.mean(total >= need), rel=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_the_minimal_sets_of_one_vote(seed):
    draw, names = random.Random(seed), list("abcdefgh")
    weights = tuple(Fraction(draw.randint(1, 12), 2) for _ in names)
    vote = draw.choice(["need", "fail"]), (draw.randint(4, 16), weights), tuple(names)
    model = rf.loads(oracles.model_text(dict.fromkeys(names, "works 0.9"), vote))
    for outcome, found in ((False, model.cuts()), (True, model.paths())):
        expected = oracles.minimal_sets(lambda up: oracles.works(vote, up), names, outcome)
        assert (set(map(frozenset, found.sets)), found.count) == (expected, len(expected))


def fine_vote(count, item="c{0}", data="works 0.5", weight="sqrt({0} + 2)"):
    names = ", ".join(f"c{i}" for i in range(count + 1))
    items = ", ".join(f"{item.format(i, i + 1)}: {weight.format(i)}" for i in range(count))
    need = round(sum(math.sqrt(i + 2) for i in range(count)) / 2)
    return rf.loads(f"component {names} {data}\nsystem s = wkn(need={need}, {items})")


@pytest.mark.parametrize("item", ["c{0}", "series(c{0}, c{1})"])
def test_a_vote_beyond_its_budget_names_the_option(item):
    model, budget = fine_vote(70, item), {"max_nodes": 100_000}
    with pytest.raises(rf.BudgetError, match="option max_nodes"):
        model.evaluate(options=budget).reliability(0)
    with pytest.raises(rf.BudgetError, match="option max_nodes"):
        model.cuts(options=budget)


def test_the_work_on_a_small_system_is_limited_until_the_option_is_raised(monkeypatch):
    monkeypatch.setattr("relframe.numerics.diagrams.effort.MAX_NODES", 1)
    model = fine_vote(16, data="~ exponential(mean=<90, 100, 110>)")
    tight = model.evaluate("fuzzy-triangular", options={"max_nodes": 20_000})
    assert tight.reliability(50) == approx(model.evaluate().reliability(50))
    with pytest.raises(rf.BudgetError, match=r"more work than the budget of 20,000.*max_nodes"):
        tight.curve()
    assert len(model.evaluate("fuzzy-triangular", options={"max_nodes": 1e6}).curve().levels) == 11


def test_progress_comes_from_the_thread_that_builds_a_deep_diagram(monkeypatch):
    monkeypatch.setattr(bdd, "_DEEP", 1)
    seen, model = set(), plant(0)
    with watched_by(lambda what, done, total: seen.add(what)):
        model.paths(limit=0)
    assert seen >= {"decision diagram nodes", "minimal sets"}
