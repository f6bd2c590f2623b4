"""Seeded small models that are hard for the level-wise theories."""

import random


def imprecise(draw, value, unbounded=False):
    low, high = (float(f"{value * share:.3g}") for share in draw.choice([(0.8, 1.2), (0.5, 1.5)]))
    forms = [f"{value}", f"linear({low}, {high})", f"zigzag({low}, {value}, {high})"]
    forms.append(f"empirical({low}: 0, {value}: 0.3, {high}: 1)")
    if unbounded:
        forms += [f"lognormal(ln({value}), 0.2)", f"gamma(shape=20, scale={value} / 20)"]
    return draw.choice(forms)


def data(draw, unbounded):
    size = draw.choice([200, 500, 800, 1000, 1500])
    scale, shape = imprecise(draw, size, unbounded), imprecise(draw, draw.choice([1.5, 2, 3]))
    count = draw.choice([4, 12, 50])
    points = (
        f"linear({size * i / 10}, {size * (i + 0.5) / 10}): {round((i / count) ** 2, 4)}"
        for i in range(1, count + 1)
    )
    return draw.choice(
        [
            f"~ exponential(mean={scale})",
            f"~ weibull(scale={scale}, shape={shape})",
            f"~ gamma(shape={shape}, scale={scale})",
            f"~ normal({scale}, {imprecise(draw, size / 10)})",
            f"~ lognormal(ln({scale}), {imprecise(draw, 0.4)})",
            f"~ linear({imprecise(draw, size)}, {2 * size})",
            f"~ empirical({', '.join(points)})",
            f"works {imprecise(draw, 0.6)}",
        ]
    )


def structure(draw, items):
    listed, size = ", ".join(items), len(items)
    weights = ", ".join(f"{item}: {imprecise(draw, draw.randint(1, 3))}" for item in items)
    switch = draw.choice(["", f", switch({imprecise(draw, 0.6)})"])
    ends = ["s -- x", "x -- t", "s -- y", "y -- t", "x -- y"]
    links = ", ".join(f"{link}: {item}" for link, item in zip(ends, items, strict=False))
    return draw.choice(
        [
            f"series({listed})",
            f"parallel({listed})",
            f"kofn({draw.randint(1, size)}, {listed})",
            f"cold({listed}{switch})",
            f"standby({listed}, decay={imprecise(draw, 0.3)}{switch})",
            f"wkn({draw.choice(['need', 'fail'])}={imprecise(draw, size)}, {weights})",
            f"network(s, t, {links})",
        ]
    )


def nasty_model(seed, size):
    draw = random.Random(seed)
    unbounded, items = draw.random() < 0.3, [f"c{i}" for i in range(size - 1)]
    lines = [f"component {item} {data(draw, unbounded)}" for item in items]
    while len(items) > 1:
        taken = min(draw.randint(2, 5), len(items))
        lines.append(f"block b{len(lines)} = {structure(draw, items[:taken])}")
        items = items[taken:]
        items.insert(draw.choice([0, len(items)]), f"b{len(lines) - 1}")
    lines.append("component last ~ weibull(scale=linear(4000, 6000), shape=3)")
    return "\n".join([*lines, f"system top = series({items[0]}, last)"])
