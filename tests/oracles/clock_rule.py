"""The clock rule, one event at a time, and random models to try it on.

It reads only the fields of the nodes, and none of relframe's own account of who waits where.
"""

import math
from fractions import Fraction

import numpy as np

from relframe.plugin import Component, Lifetime, Standby, nominal


def system_life(system, lives, changeovers=None, value=nominal):
    """`lives` has each component's by its index, and `changeovers` how many work before one fails
    in each group. `value` makes a number of a decay. Fractions give exact ties."""
    plant = _Plant(system.nodes, lives, changeovers or {}, value)
    while True:
        plant.change_over()
        if not plant.works(len(system.nodes) - 1):
            return plant.time
        if not plant.advance():
            return math.inf


class _Plant:
    def __init__(self, nodes, lives, changeovers, value):
        self.nodes, self.value, self.time = nodes, value, 0
        self.left = dict(lives)
        self.groups, self.around = [], {}
        self._read(len(nodes) - 1, [])
        self.running = {g: list(nodes[g].units[: nodes[g].active]) for g in self.groups}
        self.queue = {g: list(nodes[g].units[nodes[g].active :]) for g in self.groups}
        self.allowed = {g: changeovers.get(g, math.inf) for g in self.groups}
        self.over, self.claimed = set(), set()
        listed = [unit for g in self.groups for unit in self.queue[g] if not nodes[unit].shared]
        self.pooled = {unit for unit in listed if listed.count(unit) > 1}

    def _read(self, index, around):
        """From left to right. `around` has each (waiting unit, decay) that the node lies in."""
        node = self.nodes[index]
        if index in self.around:
            return
        around = self.around[index] = [] if node.shared else around
        if isinstance(node, Standby):
            self.groups.append(index)
        for place, item in enumerate(node.items):
            waits = isinstance(node, Standby) and node.active <= place < len(node.units)
            self._read(item, [*around, (item, node.decay)] if waits else around)

    def works(self, index):
        node = self.nodes[index]
        if isinstance(node, Component):
            return self.left[index] > 0
        if isinstance(node, Standby):
            return index not in self.over and (node.switch is None or self.works(node.switch))
        return _holds(node, [self.works(item) for item in node.items])

    def change_over(self):
        """Changeovers that compete for nothing come first. Then the first group claims."""
        while needy := [g for g in self.groups if self.works(g) and self._failed(g)]:
            for group in needy:
                self.queue[group] = [u for u in self.queue[group] if u not in self._taken()]
            group = min(needy, key=self._competes)
            if not self.queue[group] or self.allowed[group] == 0:
                self.over.add(group)
                continue
            self.allowed[group] -= 1
            spare = self.queue[group].pop(0)
            self.claimed.add(spare)
            self.running[group].remove(self._failed(group)[0])
            self.running[group].append(spare)

    def _taken(self):
        return self.pooled & self.claimed

    def _competes(self, group):
        return bool(self.allowed[group] and self.pooled.intersection(self.queue[group][:1]))

    def _failed(self, group):
        return [unit for unit in self.running[group] if not self.works(unit)]

    def _pace(self, index):
        factors = [decay for unit, decay in self.around[index] if unit not in self.claimed]
        if factors and self.nodes[index].decay is not None:
            factors[-1] = self.nodes[index].decay
        return math.prod(map(self.value, factors), start=Fraction(1))

    def advance(self):
        """To the next failure of a component, if there is one."""
        paces = {i: self._pace(i) for i, left in self.left.items() if 0 < left < math.inf}
        waits = {i: self.left[i] / pace for i, pace in paces.items() if pace > 0}
        if not waits:
            return False
        step = min(waits.values())
        self.time += step
        for index, wait in waits.items():
            self.left[index] = (wait - step) * paces[index]
        return True


def _holds(node, up):
    if node.kind == "wkn":
        counted = [
            nominal(w) for w, u in zip(node.weights, up, strict=True) if u == (node.form == "need")
        ]
        return (sum(counted) >= nominal(node.threshold)) == (node.form == "need")
    if node.kind == "network":
        arcs = [(k.tail, k.head) for k, u in zip(node.links, up, strict=True) if u]
        arcs += [(k.head, k.tail) for k, u in zip(node.links, up, strict=True) if u and k.two_way]
        reached = {node.source}
        for _ in arcs:
            reached |= {head for tail, head in arcs if tail in reached}
        return node.target in reached
    if node.kind == "kofn":
        return sum(up) >= node.k
    if node.kind in ("not", "xor"):
        return sum(up) == (node.kind == "xor")
    return {"series": all, "parallel": any}[node.kind](up)


def simulate(system, samples, seed):
    """Lives of the system under probability, for laws that it reads as they are written."""
    rng, lives, changeovers = np.random.default_rng(seed), {}, {}
    for index, node in enumerate(system.nodes):
        if isinstance(node, Component) and isinstance(node.data, Lifetime):
            parameters = [float(nominal(p)) for p in node.data.parameters]
            hazards = rng.exponential(size=samples)
            lives[index] = np.maximum(node.data.law.inverse_hazard(hazards, *parameters), 0)
        elif isinstance(node, Component):
            lives[index] = np.where(rng.random(samples) < nominal(node.data.works), np.inf, 0)
        elif isinstance(node, Standby) and node.changeover is not None:
            works = rng.random((len(node.units), samples)) < nominal(node.changeover)
            changeovers[index] = np.cumprod(works, axis=0).sum(axis=0)
    return np.array(
        [
            float(system_life(system, _column(lives, sample), _column(changeovers, sample)))
            for sample in range(samples)
        ]
    )


def _column(rows, sample):
    return {index: row[sample].item() for index, row in rows.items()}


EXPONENTIAL = tuple(f"~ exponential(rate={rate})" for rate in (0.001, 0.002, 0.005))
TIMELESS = ("works 0.9", "fails 0.3")
WEARING = ("~ weibull(scale=500, shape=2)", "~ lognormal(6, 0.5)", "~ linear(100, 900)")


def random_model(rng, laws=EXPONENTIAL * 2 + TIMELESS, pools=True, depth=2):
    """The text of a model whose system `s` has standby with every kind of sharing.
    `rng` is a `random.Random`, and `laws` has the data that a component may get."""
    return _Writer(rng, laws, pools).text(depth)


class _Writer:
    def __init__(self, rng, laws, pools):
        self.rng, self.laws, self.lines, self.pool = rng, laws, [], []
        self.running = [self._component() for _ in range(2)]
        self.shared = [self._component("shared ")]
        self.shared.append(self._block(self._item(1, waits=True), "shared "))
        self.pool_decay = rng.choice((0, 0, 0.2, 1))
        count = rng.choice((0, 1, 1, 2, 3)) if pools else 0
        self.pool = [self._block(self._item(rng.choice((0, 0, 1)), True)) for _ in range(count)]

    def text(self, depth):
        groups = [self._group(depth - 1, waits=False) for _ in range(self.rng.randint(1, 3))]
        return "\n".join([*self.lines, f"system s = {self._structure(groups)}"])

    def _component(self, prefix=""):
        name, decay = f"c{len(self.lines)}", self.rng.choice((None, None, None, 0, 0.5, 1))
        attribute = "" if decay is None else f", decay={decay}"
        self.lines.append(f"{prefix}component {name} {self.rng.choice(self.laws)}{attribute}")
        return name

    def _block(self, item, prefix=""):
        self.lines.append(f"{prefix}block b{len(self.lines)} = {item}")
        return f"b{len(self.lines) - 1}"

    def _item(self, depth, waits):
        rng = self.rng
        if rng.random() < 0.25:
            return rng.choice(self.shared if waits else self.shared + self.running)
        if depth <= 0 or rng.random() < 0.4:
            return self._component()
        if rng.random() < 0.5:
            return self._group(depth - 1, waits)
        structure = self._structure([self._item(depth - 1, waits) for _ in range(2)])
        return self._block(structure) if rng.random() < 0.5 else structure

    def _structure(self, items):
        items = list(dict.fromkeys(items))
        word = self.rng.choice(("series", "series", "parallel", "kofn", "wkn", "network"))
        if word == "kofn":
            return f"kofn({self.rng.randint(1, len(items))}, {', '.join(items)})"
        if word == "wkn":
            return f"wkn(2, {', '.join(f'{item}: {2 - i % 2}' for i, item in enumerate(items))})"
        if word == "network":
            ends = ("s -- t", "s -- m", "m -> t")
            return f"network(s, t, {', '.join(map('{}: {}'.format, ends, items))})"
        return f"{word}({', '.join(items)})"

    def _group(self, depth, waits):
        rng = self.rng
        active, decay = rng.choice((1, 1, 2, 3)), rng.choice((0, 0, 0.1, 0.5, 1))
        first = [self._item(depth, waits) for _ in range(active)]
        spares = [self._item(depth, True) for _ in range(rng.choice((0, 1, 1, 2)))]
        if not waits and self.pool and rng.random() < 0.8:
            spares += rng.sample(self.pool, rng.randint(1, len(self.pool)))
            rng.shuffle(spares)
            decay = self.pool_decay
        units = first + spares
        if rng.random() < 0.2:
            units = [f"series({self.shared[0]}, {u})" if u not in self.pool else u for u in units]
        switch = rng.choice(("", "", ", switch(0.8)", "item"))
        if switch == "item":
            switch = f", switch({self._item(0, waits)})"
        return f"standby({', '.join(units)}, active={active}, decay={decay}{switch})"
