"""A stranger's theory on the public toolkit."""

import sys
from pathlib import Path

import numpy as np
from timing import agree, best_times, ms, report

import relframe as rf

TESTS = Path(__file__).parents[1]


def interval_theory():
    """The manual's, as it stands there. Running it registers it."""
    sys.path.append(str(TESTS))
    from pages import fenced_blocks

    _, _, text = next(iter(fenced_blocks(TESTS.parent / "docs/toolkit/probabilities.md")))
    exec(text, scope := {})
    return scope["Interval"], len(text.splitlines())


def run():
    theory, lines = interval_theory()
    scales = np.random.default_rng(0).uniform(500, 1500, 1000).round(1)
    text = [
        f"component c{i} ~ weibull(scale=<{0.8 * s:.1f}, {s}, {1.3 * s:.1f}>, shape=2)"
        for i, s in enumerate(scales)
    ]
    stages = (f"parallel({', '.join(f'c{i + j}' for j in range(10))})" for i in range(0, 1000, 10))
    model = rf.loads("\n".join([*text, f"system s = series({', '.join(stages)})"]))
    times = np.linspace(0, 1500, 1000)
    (ours, plain), (curve, _) = best_times(
        lambda: model.evaluate("interval").curve(times),
        lambda: model.evaluate("probability").curve(times),
    )
    rf.unregister(theory)
    widest = model.evaluate("fuzzy-triangular", options={"levels": 2}).curve(times).levels[0]
    agree([curve.reliability, curve.columns["plausibility"]], [widest.lower, widest.upper])
    report("the manual's interval theory: lines", lines, at_most=30)
    detail = f"{ms(ours)} against {ms(plain)}"
    report(
        "its cost over probability's, 1,000 components", ours / plain, at_most=2.5, detail=detail
    )
