"""Random multi-state systems, and their states by plain enumeration."""

import itertools
import random
from fractions import Fraction

import numpy as np

import relframe as rf


def random_tree(draw, names):
    if len(names) == 1:
        return names[0]
    cuts = sorted(draw.sample(range(1, len(names)), draw.randint(1, len(names) - 1)))
    parts = [names[a:b] for a, b in itertools.pairwise([0, *cuts, len(names)])]
    return draw.choice(["series", "parallel", "parallel"]), [
        random_tree(draw, part) for part in parts
    ]


def text_of(tree):
    return tree if isinstance(tree, str) else f"{tree[0]}({', '.join(map(text_of, tree[1]))})"


def performance(tree, rule, g):
    if isinstance(tree, str):
        return g[tree]
    parts = [performance(part, rule, g) for part in tree[1]]
    if tree[0] == "parallel":
        return sum(parts)
    if rule == "flow":
        return np.min(np.broadcast_arrays(*parts), axis=0) if np.ndim(parts[0]) else min(parts)
    return 0 * sum(parts) if any(np.all(p == 0) for p in parts) else 1 / sum(1 / p for p in parts)


def combinations(states):
    for chosen in itertools.product(*states.values()):
        yield dict(zip(states, (g for g, _ in chosen), strict=True)), [p for _, p in chosen]


def shares(draw, count):
    marks = [0, *sorted(draw.sample(range(2, 19, 2), count - 1)), 20]
    return [Fraction(b - a, 20) for a, b in itertools.pairwise(marks)]


def case(seed, size, state, show):
    draw = random.Random(seed)
    names = [f"c{i}" for i in range(draw.randint(1, size))]
    tree, rule = random_tree(draw, names), draw.choice(["flow", "task"])
    states = {name: [state(draw, p) for p in shares(draw, draw.randint(1, 3))] for name in names}
    lines = [
        f"component {n} states({', '.join(f'{show(g)}: {show(p)}' for g, p in s)})"
        for n, s in states.items()
    ]
    model = rf.loads(
        "\n".join([*lines, "let d = 1", f"system s = {rule}({text_of(tree)}, demand=d)"])
    )
    return model, states, lambda g: performance(tree, rule, g)


def spread(draw, p):
    g = draw.randint(0, 6)
    return (g * draw.choice([1, 0.5]), g, g * draw.choice([1, 1.25, 2])), (
        float(p) - 0.04,
        float(p),
        min(float(p) + 0.02, 1),
    )


def triangle(corners):
    return "<{:.10g}, {:.10g}, {:.10g}>".format(*corners)


def at(corners, levels):
    return np.interp(levels, [0, 0.5, 1], corners)
