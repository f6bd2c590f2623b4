"""Random structures, and slow, plain ways to evaluate them that share no code with relframe."""

import itertools
import math
from fractions import Fraction

import relframe as rf

THEORIES = ("probability", "uncertain", "bi-uncertain", "posbist", "fuzzy-triangular")


def evaluate(text, theory=None, **request):
    return rf.loads(text).evaluate(theory, **request)


def random_structure(draw, names, depth=3, blocks=None):
    """A nested tuple (kind, detail, items), or a name. Names repeat, so parts are shared.

    With `blocks`, some structures are put there under a name, and may be used again.
    """
    if depth == 0 or draw.random() < 0.15:
        return draw.choice([*names, *(blocks or ())])
    items = [random_structure(draw, names, depth - 1, blocks) for _ in range(draw.randint(2, 4))]
    kind = draw.choice(["series", "parallel", "kofn", "need", "fail", "network"])
    detail = None
    if kind in ("kofn", "need", "fail"):
        items = list(dict.fromkeys(items))
        detail = draw.randint(1, len(items))
    if kind in ("need", "fail"):
        weights = tuple(Fraction(draw.randint(0, 9), 10) for _ in items)
        detail = Fraction(draw.randint(0, int(sum(weights) * 10) + 1), 10), weights
    if kind == "network":
        items += [draw.choice(names) for _ in range(draw.randint(0, 4))]
        ends = [("s", draw.choice("xyt")), (draw.choice("sxy"), "t")]
        ends += [tuple(draw.sample("sxyzt", 2)) for _ in items[2:]]
        detail = tuple((a, draw.choice(["--", "--", "->"]), b) for a, b in ends)
    structure = kind, detail, tuple(items)
    if blocks is None or draw.random() < 0.5:
        return structure
    blocks[f"g{len(blocks)}"] = structure
    return f"g{len(blocks) - 1}"


def text_of(structure):
    if isinstance(structure, str):
        return structure
    kind, detail, items = structure
    texts = [text_of(item) for item in items]
    if kind in ("need", "fail"):
        pairs = (f"{text}: {float(weight)}" for text, weight in zip(texts, detail[1], strict=True))
        return f"wkn({kind}={float(detail[0])}, {', '.join(pairs)})"
    if kind == "network":
        links = (f"{' '.join(link)}: {text}" for link, text in zip(detail, texts, strict=True))
        return f"network(s, t, {', '.join(links)})"
    return f"{kind}({'' if detail is None else f'{detail}, '}{', '.join(texts)})"


def model_text(data, structure, blocks=None):
    lines = [f"component {name} {value}" for name, value in data.items()]
    lines += [f"block {name} = {text_of(inner)}" for name, inner in (blocks or {}).items()]
    return "\n".join([*lines, f"system top = {text_of(structure)}"])


def works(structure, up, blocks=None):
    """`up` has each component's state, and the forced outcome of any block."""
    if isinstance(structure, str):
        return up[structure] if structure in up else works(blocks[structure], up, blocks)
    kind, detail, items = structure
    states = [works(item, up, blocks) for item in items]
    if kind in ("series", "parallel", "kofn"):
        return sum(states) >= {"series": len(states), "parallel": 1, "kofn": detail}[kind]
    if kind == "network":
        live = [link for link, state in zip(detail, states, strict=True) if state]
        arcs = [(a, b) for a, _, b in live] + [(b, a) for a, way, b in live if way == "--"]
        reached = {"s"}
        for _ in arcs:
            reached |= {b for a, b in arcs if a in reached}
        return "t" in reached
    counted = sum(
        w for w, state in zip(detail[1], states, strict=True) if state == (kind == "need")
    )
    return (counted >= detail[0]) == (kind == "need")


def all_states(names):
    for states in itertools.product((False, True), repeat=len(names)):
        yield dict(zip(names, states, strict=True))


def probability(phi, r):
    """State enumeration, exact if the inputs are fractions."""
    return sum(math.prod(r[n] if up[n] else 1 - r[n] for n in r) for up in all_states(r) if phi(up))


def _most(phi, outcome, measure):
    fitting = (up for up in all_states(measure) if phi(up) == outcome)
    return max((min(measure[n][up[n]] for n in measure) for up in fitting), default=0)


def belief(phi, r):
    """Liu's theorem for Boolean systems."""
    measure = {name: (1 - value, value) for name, value in r.items()}
    working = _most(phi, True, measure)
    return working if working < 0.5 else 1 - _most(phi, False, measure)


def possibility(phi, measure, outcome=True):
    """The extension principle. `measure` has each component's (Pos(fails), Pos(works))."""
    return _most(phi, outcome, measure)


def minimal_sets(phi, names, outcome):
    """The minimal sets whose being in that state puts the system in it."""
    sets = [
        frozenset(n for n in names if up[n] == outcome)
        for up in all_states(names)
        if phi(up) == outcome
    ]
    return {s for s in sets if not any(other < s for other in sets)}


def greatest(holds, steps=60):
    """The greatest level in 0..1 at which a test holds, by plain bisection."""
    low, high = 0.0, 1.0
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def zigzag(a, b, c):
    return lambda p: a + 2 * p * (b - a) if p < 0.5 else b + (2 * p - 1) * (c - b)
