"""Standby as a Markov chain, beside the same units in a vote, which needs no chain."""

import numpy as np
from scipy import stats
from timing import agree, best_times, ms, report

import relframe as rf

TIMES = np.linspace(0, 10_000, 200)


def curve(structure):
    text = f"component g ~ exponential(rate=1e-4)\nsystem s = {structure}"
    evaluation = rf.loads(text).evaluate("probability")
    evaluation.mttf()
    return evaluation.reliability(TIMES)


def run():
    for active, units in ((12, 16), (100, 120), (1000, 1200)):
        structures = f"cold({units} * g, active={active})", f"kofn({active}, {units} * g)"
        times, results = best_times(*(lambda s=s: curve(s) for s in structures))
        agree(results[0], stats.poisson.cdf(units - active, active * 1e-4 * TIMES))
        report(
            f"{active:,} running of {units:,}: cost over a kofn",
            times[0] / times[1],
            at_most=10,
            detail=f"{ms(times[0])}, {ms(times[1])}",
        )
