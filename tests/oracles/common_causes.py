"""Common causes straight from their definition: every set of members has its own event."""

import math
from collections import defaultdict
from itertools import combinations

FACTORS = (0, 0.02, 0.05, 0.1, 0.25, 0.5, 1)


def shares(model, factors, size):
    """The share of one set of k members, for each k."""
    if model == "beta_factor":
        return {k: {1: 1 - factors, size: factors}.get(k, 0) for k in range(1, size + 1)}
    found = {}
    for k in range(1, size + 1):
        sets = math.comb(size - 1, k - 1)
        if model == "mgl":
            reached = math.prod(factors[level] for level in range(2, k + 1))
            found[k] = reached * (1 - factors.get(k + 1, 0)) / sets
        elif model == "alpha_factor":
            found[k] = k * factors[k] / (sets * sum(i * a for i, a in factors.items()))
        else:
            found[k] = factors[k]
    return found


def events(members, by_size, chance):
    """{set of members: its probability}, where `chance` takes a share."""
    return {
        frozenset(struck): chance(share)
        for size, share in by_size.items()
        if share
        for struck in combinations(members, size)
    }


def outcomes(chances):
    """{set of failed items: its probability}, from independent events that each fail a set."""
    found = {frozenset(): 1.0}
    for struck, chance in chances.items():
        before, found = found, defaultdict(float)
        for failed, probability in before.items():
            found[failed] += probability * (1 - chance)
            found[failed | struck] += probability * chance
    return found


def random_factors(rng, size):
    """A model, its factors, and those as text."""
    model = rng.choice(["beta_factor", "mgl", "alpha_factor", "phi_factor"])
    if model == "beta_factor":
        factor = rng.choice(FACTORS)
        return model, factor, str(factor)
    if model == "mgl":
        factors = {k: rng.choice(FACTORS) for k in range(2, size + 1)}
    else:
        higher = {k: rng.choice([0, 0.01, 0.04, 0.1, 0.2]) for k in range(2, size + 1)}
        factors = {1: round(1 - sum(higher.values()), 2), **higher}
    return model, factors, ", ".join(f"{k}: {factor}" for k, factor in factors.items())


class RandomStructure:
    """Votes over some names, which may recur. `blocks` has (k, items) by name, the root last;
    those whose names start with _ are written inline."""

    def __init__(self, rng, names):
        self.blocks, waiting, used = {}, rng.sample(names, len(names)), []
        while len(waiting) > 1:
            items = [waiting.pop() for _ in range(rng.randint(2, min(3, len(waiting))))]
            again = [name for name in used if not name.startswith("_")]
            used += items
            if again and rng.random() < 0.3:
                items.append(rng.choice(again))
            name = f"{rng.choice('_b')}{len(self.blocks)}"
            self.blocks[name] = rng.randint(1, len(items)), items
            waiting.insert(rng.randint(0, len(waiting)), name)
        self.root = waiting[0]

    def text(self):
        texts, lines = {}, []
        for name, (k, items) in self.blocks.items():
            word = {1: "parallel(", len(items): "series("}.get(k, f"kofn({k}, ")
            body = f"{word}{', '.join(texts.get(item, item) for item in items)})"
            if name.startswith("_"):
                texts[name] = body
            else:
                lines.append(f"block {name} = {body}")
        return "\n".join([*lines, f"system s = {texts.get(self.root, self.root)}"])

    def works(self, failed, forced=()):
        up = dict(forced)
        for name, (k, items) in self.blocks.items():
            up.setdefault(name, sum(up.get(item, item not in failed) for item in items) >= k)
        return up[self.root]
