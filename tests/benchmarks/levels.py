"""The level-wise theories on large models."""

import numpy as np
from timing import agree, best_times, ms, report

import relframe as rf


def weibulls(count):
    draw = np.random.default_rng(0)
    scales, shapes = draw.uniform(500, 1500, count).round(2), draw.uniform(1, 3, count).round(3)
    return [
        f"component c{i} ~ weibull(scale={scale}, shape={shape})"
        for i, (scale, shape) in enumerate(zip(scales, shapes, strict=True))
    ]


def listed(pattern, numbers):
    return ", ".join(pattern.format(i=i, next=i + 1, weight=i % 20 + 1) for i in numbers)


def stages(count):
    starts = range(0, count, 10)
    blocks = [f"block s{i} = parallel({listed('c{i}', range(i, i + 10))})" for i in starts]
    return [*blocks, f"system top = series({listed('s{i}', starts)})"]


def vote(count):
    return [f"system top = kofn({count // 2}, {listed('c{i}', range(count))})"]


def weighted(count):
    return [f"system top = wkn(need={5 * count}, {listed('c{i}: {weight}', range(count))})"]


def uncertain_weights(count):
    pairs = listed("c{i}: linear({weight}, {weight} + 2)", range(count))
    return [f"system top = wkn(need={5 * count}, {pairs})"]


def shared(count):
    return [f"system top = series({listed('parallel(c{i}, c{next})', range(count - 1))})"]


STRUCTURES = {
    "named stages": stages,
    "kofn": vote,
    "wkn": weighted,
    "imprecise wkn": uncertain_weights,
    "shared pairs": shared,
}


def importance(name, theory):
    texts = [weibulls(count) + STRUCTURES[name](count) for count in (1000, 10_000)]
    models = [rf.loads("\n".join(lines)) for lines in texts]
    times, results = best_times(
        *(lambda m=m: m.evaluate(theory).importance(1200) for m in models), rounds=3
    )
    first = next(item for item in results[0].items if item.kind == "component")
    for data, expected in (("fails 0", first.works), ("works 0", first.fails)):
        own = f"component {first.name} "
        lines = [own + data if line.startswith(own) else line for line in texts[0]]
        agree(rf.loads("\n".join(lines)).evaluate(theory).reliability(1200), expected)
    report(
        f"importance, {name}, {theory}: 10,000 over 1,000",
        times[1] / times[0],
        at_most=15,
        detail=f"{ms(times[1])}, {ms(times[0])}",
    )


def imprecise_vote():
    """50 out of 100 Weibulls, each with its own shape and its own range of scales."""
    draw = np.random.default_rng(1)
    low, shapes = draw.uniform(500, 1500, 100).round(), draw.uniform(1, 3, 100).round(2)
    high = (low * draw.uniform(1.1, 1.8, 100)).round()
    lines = [
        f"component c{i} ~ weibull(scale=linear({a}, {b}), shape={shape})"
        for i, (a, b, shape) in enumerate(zip(low, high, shapes, strict=True))
    ]
    model = rf.loads("\n".join(lines + vote(100)))
    # The 50th longest life, on a plain grid over the scales' level and the ln of the hazard.
    edges = np.concatenate([np.linspace(-16, -3, 400)[:-1], np.linspace(-3, 3.2, 3000)])
    nodes, weights = np.polynomial.legendre.leggauss(2)
    half = np.diff(edges)[:, None] / 2
    hazards = np.exp(edges[:-1, None] + half * (1 + nodes)).ravel()
    weights = (half * weights).ravel() * hazards * np.exp(-hazards)
    standard = hazards[:, None] ** (1 / shapes)
    expected = np.mean(
        [
            np.partition(standard * (low + level * (high - low)), 50, axis=1)[:, 50] @ weights
            for level in (np.arange(1000) + 0.5) / 1000
        ]
    )
    times, (mttf, curve) = best_times(
        lambda: model.evaluate("bi-uncertain").mttf(),
        lambda: model.evaluate("bi-uncertain").curve(),
        rounds=3,
    )
    agree(mttf, expected, rtol=1e-6)
    assert not curve.notes, curve.notes
    report(
        "bi-uncertain MTTF, 50 of 100 imprecise: seconds",
        times[0],
        at_most=2,
        detail=f"error {abs(mttf / expected - 1):.0e}; with the default times {ms(times[1])}",
    )


def run():
    for name in STRUCTURES:
        for theory in ("uncertain", "posbist"):
            importance(name, theory)
    imprecise_vote()
