"""Multi-state systems under possibility, against plain enumeration."""

import random
from collections import defaultdict

import pytest
from pytest import approx

from oracles import evaluate, greatest
from oracles.states import at, combinations, performance, random_tree, spread, text_of, triangle


@pytest.mark.parametrize("seed", range(15))
def test_possibilities_are_those_of_enumeration(seed):
    draw = random.Random(seed)
    names = list("abcd")
    tree, rule = random_tree(draw, names), draw.choice(["flow", "task"])
    states = {
        n: [(spread(draw, 0)[0], p) for p in (1, draw.randint(1, 9) / 10, 0.25)] for n in names
    }
    lines = [
        f"component {n} states({', '.join(f'{triangle(g)}: {p}' for g, p in s)})"
        for n, s in states.items()
    ]
    evaluation = evaluate(
        "\n".join([*lines, f"system s = {rule}({text_of(tree)}, demand=<1, 2.1, 4>)"]), "posbist"
    )

    def possible(alpha, best):
        level = 1 - alpha / 2 if best else alpha / 2
        return any(
            (
                performance(tree, rule, {n: at(c, level) for n, c in g.items()})
                >= at((1, 2.1, 4), 1 - level)
            )
            == best
            for g, p in combinations(states)
            if min(p) >= alpha
        )

    curve = evaluation.curve()
    assert curve.reliability[0] == approx(greatest(lambda a: possible(a, True), 32), abs=1e-9)
    assert curve.columns["necessity"][0] == approx(
        1 - greatest(lambda a: possible(a, False), 32), abs=1e-9
    )
    degrees = defaultdict(float)
    for g, p in combinations(states):
        key = round(performance(tree, rule, {n: c[1] for n, c in g.items()}), 9)
        degrees[key] = max(degrees[key], min(p))
    assert [s.probability for s in evaluation.states()] == approx(
        [degrees[g] for g in sorted(degrees)]
    )
