"""Random dynamic fault trees, and their meaning as a Markov chain that knows nothing of models.

A tree is plain data: `gates` maps a name to (kind, children), each after its children, with a
number for the K of a vote; `events` maps a name to (rate, probability, dorm); and `fdeps` lists
(trigger, dependents).
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm


class Tree(NamedTuple):
    top: str
    gates: dict
    events: dict
    fdeps: list

    def text(self):
        lines = [f'toplevel "{self.top}";']
        for name, (kind, children) in reversed(self.gates.items()):
            word = kind if isinstance(kind, str) else f"{kind}of{len(children)}"
            lines.append(f"{name} {word} {' '.join(children)};")
        for index, (trigger, dependents) in enumerate(self.fdeps):
            lines.append(f"f{index} fdep {trigger} {' '.join(dependents)};")
        for name, (rate, probability, dorm) in self.events.items():
            lines.append(
                f"{name} {f'lambda={rate}' if rate else f'prob={probability}'} dorm={dorm};"
            )
        return "\n".join(lines) + "\n"


def random_tree(draw, spares=True, most_events=7):
    events, gates = {}, {}

    def event():
        if len(events) >= most_events:
            return draw.choice(list(events))
        name = f"e{len(events)}"
        rate = 0 if draw.random() < 0.1 else draw.choice([0.2, 0.5, 1, 2])
        events[name] = (rate, 0 if rate else 0.25, draw.choice([0, 0, 0.5, 1, 1]))
        return name

    def gate(kind, children):
        gates[name := f"g{len(gates)}"] = (kind, children)
        return name

    def static(children):
        return gate(draw.choice(["or", "and", draw.randint(1, len(children))]), children)

    def unit():
        if draw.random() < 0.75:
            return event()
        return static([event(), draw.choice(list(events)) if draw.random() < 0.3 else event()])

    loose = []
    if spares:
        pool = [unit() for _ in range(draw.randint(1, 2))]
        for _ in range(draw.randint(1, 3)):
            first = loose.pop() if loose and draw.random() < 0.15 else unit()
            loose.append(gate("wsp", [first, *draw.sample(pool, draw.randint(1, len(pool)))]))
    loose += [event() for _ in range(draw.randint(0, 1) if spares else draw.randint(3, 5))]
    for _ in range(draw.randint(0, 1) if spares else draw.randint(1, 3)):
        loose.append(static(draw.sample([*events, *gates], 2)))
    top = static(list(dict.fromkeys(draw.sample(loose, max(len(loose) - draw.randint(0, 1), 1)))))
    fdeps = []
    for _ in range(draw.randint(0, 2 if spares else 4)):
        trigger = event() if draw.random() < 0.4 else draw.choice([*events, *gates])
        fdeps.append((trigger, draw.sample(list(events), draw.randint(1, 2))))
    return Tree(top, gates, events, fdeps)


def module(tree, start):
    """All that is joined to `start` by static gates, and so wakes with it."""
    found = {start}
    while True:
        is_spare = {name for name in found if tree.gates.get(name, ("",))[0] == "wsp"}
        more = {
            name
            for gate, (kind, children) in tree.gates.items()
            if kind != "wsp" and {gate, *children} & (found - is_spare)
            for name in (gate, *children)
        }
        if more <= found:
            return found
        found |= more


def below(tree, name):
    kind, children = tree.gates.get(name, ("wsp", ()))
    return {name}.union(*(below(tree, child) for child in children if kind != "wsp"))


def settled(tree, failed, using):
    """After all that follows at once. `using` has each spare gate's unit, or None once it fails."""
    failed, using = set(failed), dict(using)
    while True:
        down = set(failed)
        for name, (kind, children) in tree.gates.items():
            if kind == "wsp":
                if using[name] in down:
                    free = (c for c in children if c not in down and c not in using.values())
                    using[name] = next(free, None)
                occurred = using[name] is None
            else:
                least = {"or": 1, "and": len(children)}.get(kind, kind)
                occurred = sum(child in down for child in children) >= least
            if occurred:
                down.add(name)
        more = {name for trigger, names in tree.fdeps if trigger in down for name in names} - failed
        if tree.top in down:
            return "top"
        if not more:
            return frozenset(failed), tuple(using.items())
        failed |= more


def unreliability(tree, times):
    groups = {name: children for name, (kind, children) in tree.gates.items() if kind == "wsp"}
    awake = module(tree, tree.top)
    awake |= {name for first, *_ in groups.values() for name in below(tree, first)}
    spares = {unit: below(tree, unit) for units in groups.values() for unit in units}
    chances = {name: p for name, (rate, p, _) in tree.events.items() if not rate}
    starts = []
    for outcome in itertools.product([False, True], repeat=len(chances)):
        failed = [name for name, occurs in zip(chances, outcome, strict=True) if occurs]
        weight = math.prod(p if name in failed else 1 - p for name, p in chances.items())
        starts.append((settled(tree, failed, {g: c[0] for g, c in groups.items()}), weight))
    states = list(dict.fromkeys(["top", *(state for state, _ in starts)]))
    index, moves = {state: i for i, state in enumerate(states)}, []
    for state in states:
        if state == "top":
            continue
        failed, using = state
        for name, (rate, _, dorm) in tree.events.items():
            homes = {unit for unit, members in spares.items() if name in members}
            runs = name in awake or not homes or any(unit in homes for _, unit in using)
            if rate and name not in failed:
                after = settled(tree, {*failed, name}, using)
                if after not in index:
                    index[after] = len(states)
                    states.append(after)
                moves.append((index[state], index[after], rate * (1 if runs else dorm)))
    rates, start = np.zeros((len(states), len(states))), np.zeros(len(states))
    for before, after, rate in moves:
        rates[before, after] += rate
        rates[before, before] -= rate
    for state, weight in starts:
        start[index[state]] += weight
    return [float((start @ expm(rates * time))[0]) for time in times]
