"""Start-up, and large models."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from timing import agree, best_times, in_new_process, ms, report

import relframe as rf

PLANT = Path(__file__).parents[2] / "examples/plant.rel"


def laws(count):
    draw = np.random.default_rng(0)
    return draw.uniform(500, 1500, count).round(2), draw.uniform(1, 3, count).round(3)


def stages(count, theory, times):
    """Parses and evaluates stages of ten unlike Weibulls."""
    lines = [
        f"component c{i} ~ weibull(scale={a}, shape={b})"
        for i, (a, b) in enumerate(zip(*laws(count), strict=True))
    ]
    lines += [
        f"block s{i} = parallel({', '.join(f'c{i + j}' for j in range(10))})"
        for i in range(0, count, 10)
    ]
    lines.append(f"system line = series({', '.join(f's{i}' for i in range(0, count, 10))})")
    return rf.loads("\n".join(lines)).evaluate(theory).reliability(np.linspace(300, 1000, times))[0]


def expected(count, theory):
    scales, shapes = laws(count)
    r = np.exp(-((300 / scales) ** shapes)).reshape(-1, 10)
    if theory in ("probability", "fuzzy-triangular"):
        return np.prod(1 - np.prod(1 - r, axis=1))
    return min(1, r.max(axis=1).min() * (2 if theory == "posbist" else 1))


def run():
    commands = (
        [sys.executable, "-m", "relframe", "eval", PLANT],
        [sys.executable, "-c", "import numpy, scipy.special"],
    )
    times, _ = best_times(
        *(lambda c=c: subprocess.run(c, check=True, capture_output=True) for c in commands)
    )
    report(
        "eval on the plant: cost over importing NumPy and SciPy",
        times[0] / times[1],
        at_most=2.5,
        detail=f"{ms(times[0])}, {ms(times[1])}",
    )
    for theory in ("probability", "uncertain", "posbist", "bi-uncertain", "fuzzy-triangular"):
        seconds, peak, _, result = min(
            in_new_process("scale", "stages", 10_000, theory, 1000) for _ in range(3)
        )
        agree(result, expected(10_000, theory))
        report(
            f"10,000 Weibulls, 1,000 times, {theory}: seconds",
            seconds,
            at_most=2,
            detail="parsing included",
        )
        report("  its peak MB", peak, at_most=500)
    turns = [
        [in_new_process("scale", "stages", n, "probability", 100) for n in (10_000, 100_000)]
        for _ in range(3)
    ]
    small, large = (min(runs) for runs in zip(*turns, strict=True))
    agree(large[3], expected(100_000, "probability"))
    report(
        "10,000 to 100,000 components: growth in time",
        large[0] / small[0],
        at_most=12,
        detail=f"{small[0]:.2f} s, {large[0]:.2f} s",
    )
    used = [run[1] - run[2] for run in (small, large)]
    report(
        "  growth in memory beyond the imports",
        used[1] / used[0],
        at_most=12,
        detail=f"{used[0]:.0f} MB, {used[1]:.0f} MB",
    )
