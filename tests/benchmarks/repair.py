"""Repaired systems on 1,000 times and in the long run, built in Python, against RePyability."""

import importlib.util
import time
from functools import partial
from itertools import pairwise, product
from unittest.mock import patch

import numpy as np
from timing import agree, ms, report

import relframe as rf

DRAW = np.random.default_rng(0)
RATES = DRAW.uniform([2e-4, 4], [2e-3, 48], (1000, 2)).tolist()  # each with its MTTR
WEAR = DRAW.uniform([500, 1.2, 1.5, 0.3], [1500, 3, 3, 0.8], (20, 4)).tolist()
TIMES = np.linspace(5, 5000, 1000)
STEPS = (1000, 2000, 4000, 8000, 16_000, 32_000)  # of RePyability's grid; the first is its default


def by_relframe(parts, width):
    """Stages in series, each of `width` in parallel. It also gives the running average, and the
    first failure where it has one."""
    stages = (rf.parallel(*parts[i : i + width]) for i in range(0, len(parts), width))
    result = rf.Model({"line": rf.series(*stages)}).availability(TIMES)
    return result.unavailability, [result.long_run.unavailability, result.long_run.frequency]


def by_peer(laws, width):
    from repyability import RepairableRBD

    stages = [["in"], *(range(i, i + width) for i in range(0, len(laws), width)), ["out"]]
    edges = [edge for neighbours in pairwise(stages) for edge in product(*neighbours)]
    parts = [{"reliability": life, "repairability": repair} for life, repair in laws]
    rbd = RepairableRBD(edges, dict(enumerate(parts)))
    return rbd.point_unavailability(TIMES), [
        rbd.mean_unavailability(),
        rbd.system_failure_frequency(),
    ]


def exponential(width):
    laws = [(rf.law("exponential", rate=rate), mttr) for rate, mttr in RATES]
    return by_relframe([rf.component(f"c{i}", a, mttr=b) for i, (a, b) in enumerate(laws)], width)


def peer_exponential(width):
    from surpyval import Exponential

    law = Exponential.from_params
    return by_peer([(law([rate]), law([1 / mttr])) for rate, mttr in RATES], width)


def wearing():
    laws = [
        (rf.law("weibull", scale=a, shape=b), rf.law("lognormal", *rest)) for a, b, *rest in WEAR
    ]
    return by_relframe([rf.component(f"c{i}", a, repair=b) for i, (a, b) in enumerate(laws)], 2)


def peer_wearing(steps):
    from surpyval import LogNormal, Weibull

    laws = [(Weibull.from_params(w[:2]), LogNormal.from_params(w[2:])) for w in WEAR]
    with patch("repyability.rbd._curves._POINT_STEPS", steps):
        return by_peer(laws, 2)


def cpu(work, rounds):
    """The least CPU time, and the result."""
    best = np.inf
    for _ in range(rounds):
        start = time.process_time()
        result = work()
        best = min(best, time.process_time() - start)
    return best, result


def race(label, ours, theirs, **target):
    detail = f"relframe {ms(ours)}, RePyability {ms(theirs)}"
    report(f"{label}: times faster", theirs / ours, detail=detail, **target)


def run():
    if not importlib.util.find_spec("repyability"):
        print('  RePyability is not installed (pip install ".[benchmark]")')
        return
    ours, (curve, long_run) = cpu(wearing, 5)
    # RePyability's grid is made finer until its curve is within 1e-6 of ours, or as far as STEPS.
    for steps in STEPS:
        theirs, found = cpu(partial(peer_wearing, steps), 5 if steps == STEPS[0] else 1)
        error = np.abs(found[0] / curve - 1).max()
        label = f"20 Weibulls, its grid of {steps:,} (off by {error:.0e})"
        if error <= 1e-6 or steps == STEPS[-1]:
            break
        if steps == STEPS[0]:
            race(label, ours, theirs)
    agree(curve, found[0], rtol=1e-5, atol=0)
    agree(long_run, found[1], atol=0)
    race(label, ours, theirs, at_least=1)
    for width in (2, 5, 8, 10):
        ours, answer = cpu(partial(exponential, width), 2)
        theirs, found = cpu(partial(peer_exponential, width), 1)
        agree(np.concatenate(answer), np.concatenate(found), atol=0)
        race(f"1,000 exponentials in stages of {width}", ours, theirs, at_least=5)
