"""Hard models, each answered or refused promptly."""

import contextlib
import io
import itertools
import random
import re
import tempfile
import time
from pathlib import Path

from timing import report

import relframe as rf
from relframe.cli import main


def vote(draw, items, weight):
    weights = [weight(draw) for _ in items]
    pairs = ", ".join(f"{item}: {w}" for item, w in zip(items, weights, strict=True))
    return f"wkn(need={sum(weights) / 2:.1f}, {pairs})"


def large_vote(count, weight, shared):
    draw = random.Random(0)
    items = [f"c{i}" for i in range(count)]
    lines = [f"component {', '.join(items)} works 0.5"]
    if shared:
        items = [f"series({', '.join(draw.sample(items, 2))})" for _ in items]
    return "\n".join([*lines, f"system s = {vote(draw, items, weight)}"])


def fine(draw):
    return round(draw.uniform(1, 20), 6)


def small(structure, count=29):
    """Unlike components with fuzzy lives, in a structure made from their names."""
    draw, names = random.Random(0), [f"c{i}" for i in range(count)]
    lines = [
        f"component {name} ~ weibull(shape=1.5, scale=<{80 + i}, {100 + i}, {130 + i}>)"
        for i, name in enumerate(names)
    ]
    return "\n".join([*lines, f"system s = {structure(draw, names)}"])


def overlapping_votes(draw, names):
    return f"kofn(2, {', '.join(vote(draw, draw.sample(names, 22), fine) for _ in range(3))})"


def dense_network(draw, names):
    ends = [pair for pair in itertools.combinations(range(13), 2) if pair != (0, 12)]
    return f"network(n0, n12, {', '.join(f'n{a} -- n{b}: {draw.choice(names)}' for a, b in ends)})"


def stages(rule, count, width, performance):
    """Unlike three-state units, in stages of `width` in parallel."""
    draw, lines = random.Random(0), []
    for i in range(count):
        half, full = (performance(round(draw.uniform(20, 50) * k, 2)) for k in (1, 2))
        lines.append(f"component c{i} states(0: 0.1, {half}: 0.2, {full}: <0.68, 0.7, 0.73>)")
    groups = (range(start, min(start + width, count)) for start in range(0, count, width))
    series = ", ".join(f"parallel({', '.join(f'c{i}' for i in group)})" for group in groups)
    return "\n".join([*lines, f"system s = {rule}(series({series}), demand=60)"])


def triangle(g):
    return f"<{0.7 * g:.1f}, {g}, {g + 9:.1f}>"


def lognormal(g):
    return f"{g} * lognormal(0, 0.2)"


def spares(law, count, decay):
    """Unlike units in warm standby. `law` makes the text of the i-th."""
    lines = [f"component c{i} ~ {law(i)}" for i in range(count)]
    units = ", ".join(f"c{i}" for i in range(count))
    return "\n".join([*lines, f"system s = standby({units}, decay={decay})"])


def points(count, stepped):
    def law(seed):
        times = sorted(random.Random(seed).sample(range(100, 3000), count))
        levels = [(i, i + 1) if stepped else (i,) for i in range(count)]
        pairs = (
            f"{t}: {i}/{levels[-1][-1]}" for t, own in zip(times, levels, strict=True) for i in own
        )
        return f"empirical({', '.join(pairs)})"

    return law


def fuzzy_weibull(i):
    return f"weibull(scale=<{800 + i}, {1000 + i}, {1300 + i}>, shape=<1.2, 1.5, 2>)"


def votes_in_standby(draw, names):
    structure = names[0]
    for place, name in enumerate(names[1:]):
        vote = f"wkn(need=linear(1, 3), {structure}: linear(1, 2), {name}: 2)"
        structure = f"standby({structure}, {name}, decay=<0, 0.1, 0.3>)" if place % 2 else vote
    return structure


def small_models():
    """(label, text, commands)"""
    binary = [["eval"], ["eval", "--theory", "fuzzy-triangular"], ["importance"], ["cuts"]]
    multi = [
        [command, "--theory", theory]
        for command in ("eval", "states")
        for theory in ("probability", "fuzzy-triangular", "uncertain")
    ]
    every = [["eval", "--theory", theory.name] for theory in rf.theories()]
    yield "a cold pair of 50 points", spares(points(50, False), 2, 0), every
    yield "a cold pair of 30 steps", spares(points(30, True), 2, 0), every
    yield "29 warm units of 30 steps", spares(points(30, True), 29, "<0, 0.1, 0.2>"), every
    yield "29 warm units of 20 points", spares(points(20, False), 29, 0.1), every
    yield "29 warm fuzzy Weibulls", spares(fuzzy_weibull, 29, 0.1), every
    yield "imprecise votes and standby, 28 deep", small(votes_in_standby), every
    yield "a vote with fine weights", small(lambda draw, names: vote(draw, names, fine)), binary
    yield "three overlapping votes", small(overlapping_votes), binary
    yield "77 links on 24 components", small(dense_network, 24), binary
    yield "a flow of 12 triangular units", stages("flow", 12, 3, triangle), multi
    yield "a flow of 12 lognormal units", stages("flow", 12, 3, lognormal), multi
    yield "a task of 28 triangular units", stages("task", 28, 4, triangle), multi


def timed(text, commands):
    """The CPU seconds of the slowest command, and how many of them were refused."""
    slowest, refused = 0, 0
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "model.rel")).write_text(text, encoding="utf-8")
        for command, *flags in commands:
            output, start = io.TextIOWrapper(io.BytesIO(), "utf-8"), time.process_time()
            with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
                failed = main([command, str(path), *flags])
            slowest = max(slowest, time.process_time() - start)
            output.seek(0)
            assert not failed or re.search("--option (max_|samples=)", output.read())
            refused += bool(failed)
    return slowest, refused


def run():
    for count, weights, weight in (
        (100, "fine", fine),
        (3000, "16-digit", lambda draw: draw.uniform(1, 20)),
    ):
        for shared, form in ((False, "separate"), (True, "shared")):
            seconds, refused = timed(large_vote(count, weight, shared), [["eval"], ["cuts"]])
            assert refused == 2
            label = f"wkn of {count} {form} items, {weights} weights"
            report(f"{label}: seconds", seconds, at_most=3, detail="to refuse eval or cuts")
    for label, text, commands in small_models():
        seconds, refused = timed(text, commands)
        detail = f"slowest of {len(commands)} commands; {refused} refused"
        report(f"{label}: seconds", seconds, at_most=2, detail=detail)
