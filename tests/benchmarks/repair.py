"""Repaired systems, built in Python and evaluated, against RePyability."""

import importlib.util

import numpy as np
from timing import agree, best_times, ms, report

import relframe as rf

DRAW = np.random.default_rng(0)
RATES, MTTRS = DRAW.uniform(2e-4, 2e-3, 1000).tolist(), DRAW.uniform(4, 48, 1000).tolist()
WEAR = DRAW.uniform([500, 1.2, 1.5, 0.3], [1500, 3, 3, 0.8], (20, 4)).tolist()
TIMES = np.linspace(1, 5000, 1000)


def by_relframe(parts, width):
    """Stages in series, each of `width` in parallel."""
    stages = (rf.parallel(*parts[i : i + width]) for i in range(0, len(parts), width))
    result = rf.Model({"line": rf.series(*stages)}).availability(TIMES)
    return result.unavailability, result.long_run.unavailability, result.long_run.frequency


def by_peer(laws, width):
    import repyability

    stages = [range(i, i + width) for i in range(0, len(laws), width)]
    edges = [(a, b) for pair in zip([["in"], *stages], [*stages, ["out"]], strict=True) for a in pair[0] for b in pair[1]]
    parts = {i: {"reliability": life, "repairability": repair} for i, (life, repair) in enumerate(laws)}
    rbd = repyability.RepairableRBD(edges, parts)
    return rbd.point_unavailability(TIMES), rbd.mean_unavailability(), rbd.system_failure_frequency()


def exponential(ours, width):
    pairs = list(zip(RATES, MTTRS, strict=True))
    if ours:
        return by_relframe([rf.component(f"c{i}", rf.law("exponential", rate=r), mttr=m) for i, (r, m) in enumerate(pairs)], width)
    from surpyval import Exponential

    return by_peer([(Exponential.from_params([r]), Exponential.from_params([1 / m])) for r, m in pairs], width)


def wearing(ours, count):
    if ours:
        parts = [
            rf.component(f"c{i}", rf.law("weibull", scale=a, shape=b), repair=rf.law("lognormal", mu, sigma))
            for i, (a, b, mu, sigma) in enumerate(WEAR[:count])
        ]
        return by_relframe(parts, 2)
    from surpyval import LogNormal, Weibull

    return by_peer([(Weibull.from_params(w[:2]), LogNormal.from_params(w[2:])) for w in WEAR[:count]], 2)
