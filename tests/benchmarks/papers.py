"""The papers' methods, against the way that one would do them by hand."""

import itertools
import math
import random
from pathlib import Path

import numpy as np
from scipy.integrate import quad
from timing import agree, best_times, in_new_process, ms, report

import relframe as rf

EXAMPLE = Path(__file__).parents[2] / "examples/papers/warm-standby.rel"
STAGES = [(1.8, 4.2, (0.6, 0.7, 0.9)), (1.5, 3.8, (0.9, 0.6, 0.5)), (1.2, 3.4, (0.5, 0.7, 0.6))]
TIMES = np.linspace(0.5, 100, 200)


def closed_formula(tolerance):
    """Equations 4 and 5 of Liu, Hu, Liu and Wang."""
    slope = math.pi / math.sqrt(3)

    def belief(alpha, log_time):
        return min(
            max(
                1 / (1 + math.exp(slope * (log_time - low - alpha * (high - low)) / sigma))
                for sigma in sigmas
            )
            for low, high, sigmas in STAGES
        )

    def reliability(t):
        return quad(
            belief, 0, 1, (math.log(t / 2.4924),), epsabs=tolerance, epsrel=tolerance, limit=200
        )[0]

    return [
        *map(reliability, TIMES),
        quad(reliability, 0, math.inf, epsrel=tolerance, limit=200)[0],
    ]


def warm_standby():
    text = EXAMPLE.read_text("utf-8")

    def ours():
        evaluation = rf.loads(text).evaluate(system="perfect")
        return [*evaluation.reliability(TIMES), evaluation.mttf()]

    def error(result):
        return np.max(np.abs(np.array(result) - truth) / np.maximum(truth, 1))

    truth = np.array(closed_formula(1e-11))
    # quad gets the loosest tolerance at which it really is within 1e-6, which relframe promises.
    tolerance = next(
        t for t in (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9) if error(closed_formula(t)) <= 1e-6
    )
    times, results = best_times(ours, lambda: closed_formula(tolerance))
    assert error(results[0]) <= 1e-6
    detail = f"relframe {ms(times[0])} (error {error(results[0]):.0e}), quad {ms(times[1])} (error {error(results[1]):.0e})"
    report(
        "warm standby, 200 times and MTTF: times faster than quad",
        times[1] / times[0],
        at_least=1,
        detail=detail,
    )


def uncertain_weights():
    def vote(n):
        draw = random.Random(n)
        r, low = [draw.uniform(0.5, 1) for _ in range(n)], [draw.uniform(1, 5) for _ in range(n)]
        weights = {
            rf.component(f"c{i}", works=r[i]): rf.law("linear", low[i], low[i] + 2)
            for i in range(n)
        }
        belief = rf.Model({"s": rf.wkn(weights, need=2 * n)}).evaluate("uncertain").reliability(0)
        r, low = np.array(r), np.array(low)
        reached = [
            (low + 2 * (1 - beta))[r >= beta].sum() >= 2 * n
            for beta in (belief - 1e-9, belief + 1e-9)
        ]
        assert reached == [True, False]

    times, _ = best_times(lambda: vote(1000), lambda: vote(10_000))
    report(
        "wkn, 10,000 uncertain weights: cost over 1,000",
        times[1] / times[0],
        at_most=15,
        detail=f"{ms(times[1])}, {ms(times[0])}",
    )


def precise_units():
    draw = random.Random(0)
    units = [
        (a, b, 1 - a - b)
        for a, b in ((draw.uniform(0.01, 0.09), draw.uniform(0.1, 0.2)) for _ in range(1000))
    ]

    def build():
        parts = [
            rf.component(f"u{i}", states={0: a, 50: b, 100: c}) for i, (a, b, c) in enumerate(units)
        ]
        return rf.Model({"s": rf.flow(rf.parallel(*parts), demand=87_500)})

    def convolve():
        total = np.ones(1)
        for unit in units:
            total = np.convolve(total, unit)
        return total[1750:].sum()

    model = build()
    times, results = best_times(lambda: model.evaluate().reliability(0), convolve, build, rounds=15)
    agree(*results[:2])
    detail = f"relframe {ms(times[0])}, convolve {ms(times[1])}; building and checking the model {ms(times[2])}"
    report(
        "1,000 precise units: cost over numpy.convolve",
        times[0] / times[1],
        at_most=5,
        detail=detail,
    )


def zigzag_unit(draw):
    """Three states, each (performance, probability) as the corners of zigzags."""
    half, full = draw.uniform(30, 60), draw.uniform(80, 120)
    return [
        ((0, 0, 0), (0.045, 0.05, 0.056)),
        ((half * 0.9, half, half * 1.2), (0.14, 0.15, 0.155)),
        ((full * 0.85, full, full * 1.05), (0.79, 0.8, 0.808)),
    ]


def uncertain_flow(units, copies, demand):
    parts = [
        copies
        * rf.component(
            f"u{i}", states=[(rf.law("zigzag", *g), rf.law("zigzag", *p)) for g, p in unit]
        )
        for i, unit in enumerate(units)
    ]
    return rf.Model({"s": rf.flow(rf.parallel(*parts), demand=demand)}).evaluate("uncertain")


def levels(count):
    points, weights = np.polynomial.legendre.leggauss(count)
    return np.concatenate([points + 1, points + 3]) / 4, np.tile(weights, 2) / 4


def like_units():
    unit = zigzag_unit(random.Random(0))
    evaluation = uncertain_flow([unit], 100, 9900)
    at, weights = levels(51)
    (_, half, full), (out, partly, fully) = (
        [(g[0] + 2 * g[1] + g[2]) / 4 for g, _ in unit],
        [np.interp(at, [0, 0.5, 1], p) for _, p in unit],
    )
    multinomial = sum(
        float(math.comb(100, i) * math.comb(100 - i, j))
        * (fully**i * partly**j * out ** (100 - i - j))
        @ weights
        for i in range(101)
        for j in range(101 - i)
        if i * full + j * half >= 9900
    )
    agree(evaluation.reliability(0), multinomial)
    return len(evaluation.states())


def unlike_units(enumerate_them):
    draw = random.Random(1)
    units = [zigzag_unit(draw) for _ in range(12)]
    if not enumerate_them:
        return uncertain_flow(units, 1, 950).reliability(0)
    at, weights = levels(7)
    tables = [
        [((g[0] + 2 * g[1] + g[2]) / 4, np.interp(at, [0, 0.5, 1], p)) for g, p in unit]
        for unit in units
    ]
    return sum(
        math.prod(p for _, p in states) @ weights
        for states in itertools.product(*tables)
        if sum(g for g, _ in states) >= 950
    )


def run():
    warm_standby()
    uncertain_weights()
    precise_units()
    seconds, peak, _, states = in_new_process("papers", "like_units")
    report(
        "100 like zigzag units, reliability and states: seconds",
        seconds,
        at_most=5,
        detail=f"{states:,} states",
    )
    report("  its peak MB", peak, at_most=1000)
    times, results = best_times(lambda: unlike_units(False), lambda: unlike_units(True), rounds=3)
    agree(*results)
    report(
        "12 unlike zigzag units: times faster than enumeration",
        times[1] / times[0],
        at_least=20,
        detail=f"{ms(times[0])}, {ms(times[1])}",
    )
    report("  its peak MB", in_new_process("papers", "unlike_units", False)[1], at_most=1000)
