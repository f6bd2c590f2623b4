"""The best design: Fyffe's problems against RePyability, Coit's, and 100 stages.

The published problems are read from the folder of `--design`, as fyffe.rel,
coit-cold.rel and coit-either.rel, each with the lets max_cost and max_weight. Without those files,
seeded problems of the same shape and ranges take their place.
"""

import re
import time

import numpy as np
from timing import agree, best_times, ms, report

import relframe as rf

WEIGHT_LIMITS = range(159, 192)
MOST_COPIES = 8
TYPE = re.compile(r"component (c(\d+)_\d+) works ([\d.]+), cost=(\d+), weight=(\d+)")


def generated(stages, arrangement="parallel", decimals=0):
    """Three or four types for each stage, with about the room of Fyffe's limits."""
    draw = np.random.default_rng(stages)
    lines = [f"let max_cost = {130 * stages // 14}", f"let max_weight = {170 * stages // 14}"]
    for stage in range(stages):
        names = [f"c{stage}_{kind}" for kind in range(draw.integers(3, 5))]
        for name in names:
            data = f"works {draw.uniform(0.8, 0.99):.2f}"
            if arrangement != "parallel":
                shape = draw.integers(1, 4)
                data = f"~ gamma(shape={shape}, scale={draw.uniform(1000, 1800) / shape**2.3:.0f})"
            cost, weight = draw.uniform(1, 6), draw.uniform(3, 9)
            lines.append(
                f"component {name} {data}, cost={cost:.{decimals}f}, weight={weight:.{decimals}f}"
            )
        options = [f"cold(choose(1, 6, {name}), switch(0.99))" for name in names]
        if arrangement == "either":
            options += [f"parallel(choose(1, 6, {name}))" for name in names]
        body = f"choose(1, 1, {', '.join(options)})"
        if arrangement == "parallel":
            body = f"parallel(choose(1, {MOST_COPIES}, {', '.join(names)}))"
        lines.append(f"block stage{stage} = {body}")
    lines.append(f"system plant = series({', '.join(f'stage{s}' for s in range(stages))})")
    return "\n".join([*lines, "limit cost <= max_cost", "limit weight <= max_weight"])


def problem(folders, name, arrangement):
    """(what the rows call it, its text)."""
    for path in (folder / f"{name}.rel" for folder in folders):
        if path.exists():
            return name, path.read_text("utf-8")
    return f"like {name}", generated(14, arrangement)


def ours(text, time=None, **values):
    """From the text, so that reading the model counts."""
    design = rf.loads(text).optimize(time, values=values)
    assert design.optimal
    return design.reliability


def theirs(text, max_weight):
    import surpyval
    from repyability import ComponentOption, NonRepairableRBD

    options = {}
    for name, stage, works, cost, weight in TYPE.findall(text):
        uses = {"cost": int(cost), "weight": int(weight)}
        options.setdefault(stage, []).append(ComponentOption(name, float(works), uses))
    line = ["s", *options, "t"]
    stand_in = surpyval.Exponential.from_params([1])
    diagram = NonRepairableRBD(list(zip(line, line[1:])), dict.fromkeys(options, stand_in))  # noqa: B905, RUF007
    budget = {"cost": 130, "weight": max_weight}
    return diagram.allocate_redundancy(
        options, budget=budget, t=1, max_units=MOST_COPIES
    ).reliability


def fyffe(label, text):
    races = []
    for limit in WEIGHT_LIMITS:
        (mine,), (found,) = best_times(lambda limit=limit: ours(text, max_weight=limit), rounds=3)
        start = time.perf_counter()
        agree(found, theirs(text, limit))
        peer = time.perf_counter() - start
        races.append((peer / mine, mine, peer))
    races.sort()
    for which, (ratio, mine, peer) in (("least", races[0]), ("median", races[len(races) // 2])):
        title = f"{label}, {which} of 33: times faster than RePyability"
        report(title, ratio, at_least=10, detail=f"{ms(mine)} against {ms(peer)}")


def timed(label, work, at_most):
    (seconds,), (found,) = best_times(work, rounds=3)
    report(f"{label}: seconds", seconds, at_most=at_most, detail=f"reliability {found:.6f}")
    return found


def run(folders=()):
    for name in ("cold", "either"):
        label, text = problem(folders, f"coit-{name}", name)
        timed(label, lambda text=text: ours(text, 100), at_most=5)
    for decimals, amounts in ((0, "whole"), (2, "decimal")):
        text = generated(100, decimals=decimals)
        found = timed(f"100 stages, two limits, {amounts} amounts", lambda t=text: ours(t), 10)
        if not decimals:
            agree(found, by_table(text))
    label, text = problem(folders, "fyffe", "parallel")
    try:
        theirs(text, WEIGHT_LIMITS[0])  # so that its imports are not timed
    except ImportError:
        timed(f"{label} (RePyability is not installed)", lambda: ours(text), None)
    else:
        fyffe(label, text)


def by_table(text):
    """The optimum from a table over every whole cost and weight."""
    limits = [int(most) for most in re.findall(r"let max_\w+ = (\d+)", text)]
    stages = {}
    for _, stage, works, cost, weight in TYPE.findall(text):
        stages.setdefault(stage, []).append((1 - float(works), int(cost), int(weight)))
    best = np.ones(np.add(limits, 1), float)
    for types in stages.values():
        level, fails = {(0, 0): 1.0}, {}
        for _ in range(MOST_COPIES):
            pairs = [
                (c + dc, w + dw, q * dq) for (c, w), q in level.items() for dq, dc, dw in types
            ]
            level = {(c, w): q for c, w, q in sorted(pairs, key=lambda pair: -pair[2])}
            fails |= {use: min(q, fails.get(use, 1)) for use, q in level.items()}
        before, best = best, np.zeros_like(best)
        for (c, w), q in fails.items():
            if not any(q2 <= q and c2 <= c and w2 < w for (c2, w2), q2 in fails.items()):
                np.maximum(best[c:, w:], before[:-c, :-w] * (1 - q), out=best[c:, w:])
    return best[-1, -1]
