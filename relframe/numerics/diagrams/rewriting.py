"""Rewrites a module's gates into fewer and less tangled ones with the same function.

Fault trees repeat themselves: each train lists the same support systems again. A diagram would
find that out node by node, and an order of variables is misled by it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import chain

from relframe.numerics.diagrams.gates import Gate, SharedModule

_DUAL = {"series": "parallel", "parallel": "series"}
_ROUNDS = 10
_FEWEST_EDGES = 250  # below this a diagram costs less than its rewriting
_SMALL = 1000  # edges; below this a round that gains little is the last
_MOST_EDGES = 30_000
_MOST_NODES = 10_000  # what is known at each gate takes a bit for every node


def repays_rewriting(module: SharedModule) -> bool:
    return (
        len(module.gates) > 1
        and _FEWEST_EDGES <= _edges(module) <= _MOST_EDGES
        and module.inputs + len(module.gates) <= _MOST_NODES
    )


def rewritten(module: SharedModule) -> SharedModule:
    """It keeps its inputs, though some may then be in no gate."""
    for _ in range(_ROUNDS):
        before, module = module, _bundled(_factored(_with_known_items(module)))
        if module == before or _SMALL > _edges(module) > 0.8 * _edges(before):
            break
    return module


def _edges(module: SharedModule) -> int:
    return sum(len(gate.items) for gate in module.gates)


class _Builder:
    """Makes gates, each different one once, and folds constants away."""

    def __init__(self, inputs: int) -> None:
        self._inputs = inputs
        self._gates: list[Gate] = []
        self._numbers: dict[Gate, int] = {}
        self.never, self.always = (self._add(Gate("vote", (), ((), need))) for need in (1, 0))

    def __getitem__(self, item: int) -> Gate | None:
        return self._gates[item - self._inputs] if item >= self._inputs else None

    def _add(self, gate: Gate) -> int:
        number = self._numbers.setdefault(gate, self._inputs + len(self._gates))
        if number == self._inputs + len(self._gates):
            self._gates.append(gate)
        return number

    def joined(self, kind: str, items: Iterable[int]) -> int:
        """A series or a parallel."""
        idle, decisive = (
            (self.always, self.never) if kind == "series" else (self.never, self.always)
        )
        kept = dict.fromkeys(items)
        kept.pop(idle, None)
        if decisive in kept:
            return decisive
        if len(kept) < 2:
            return next(iter(kept), idle)
        key = Gate(kind, tuple(sorted(kept)))
        if key not in self._numbers:
            self._numbers[key] = self._inputs + len(self._gates)
            self._gates.append(Gate(kind, tuple(kept)))
        return self._numbers[key]

    def like(self, gate: Gate, items: list[int]) -> int:
        """That gate, over these items."""
        if gate.kind in _DUAL:
            return self.joined(gate.kind, items)
        if gate.kind == "not" and items[0] in (self.never, self.always):
            return self.never if items[0] == self.always else self.always
        return self._add(Gate(gate.kind, tuple(items), gate.detail))

    def module(self, root: int) -> SharedModule:
        """Of the gates that the root uses. A series within just one series is made part of it."""
        inputs, gates = self._inputs, self._gates
        if root < inputs:
            return SharedModule(inputs, (Gate("series", (root,)),))
        uses, user = [0] * (root + 1), [""] * (root + 1)
        uses[root] = 1
        for index in range(root, inputs - 1, -1):
            if uses[index]:
                kind, items, _ = gates[index - inputs]
                for item in items:
                    uses[item] += 1
                    user[item] = kind
        made: list[Gate] = []
        places = [[index] for index in range(inputs)]
        for index in range(inputs, root + 1):
            if not uses[index]:
                places.append([])
                continue
            kind, items, detail = gates[index - inputs]
            new = [place for item in items for place in places[item]]
            if kind in _DUAL and uses[index] == 1 and user[index] == kind:
                places.append(new)
            else:
                places.append([inputs + len(made)])
                made.append(Gate(kind, tuple(dict.fromkeys(new) if kind in _DUAL else new), detail))
        return SharedModule(inputs, tuple(made))


def _with_known_items(module: SharedModule) -> SharedModule:
    """Inside one item of a series, the others may be taken to work, since otherwise it does not
    matter. In a parallel they may be taken to have failed. A shared gate knows what all its users
    do. An item only ever stands in for a later one, so no two rest on each other."""
    size = module.inputs + len(module.gates)
    working, failed = [-1] * size, [-1] * size  # sets of nodes, as bits
    working[-1] = failed[-1] = 0
    for index in range(size - 1, module.inputs - 1, -1):
        kind, items, _ = module.gates[index - module.inputs]
        up, down = working[index], failed[index]
        if kind == "series":
            up |= sum([1 << item for item in items])
        elif kind == "parallel":
            down |= sum([1 << item for item in items])
        for item in items:
            if item >= module.inputs:
                working[item] &= up
                failed[item] &= down
    build, new = _Builder(module.inputs), list(range(module.inputs))
    for index, gate in enumerate(module.gates, module.inputs):
        up, down = working[index], failed[index]
        known = [
            build.always if up >> item & 1 else build.never if down >> item & 1 else new[item]
            for item in gate.items
        ]
        new.append(build.like(gate, known))
    return build.module(new[-1])


def _factored(module: SharedModule) -> SharedModule:
    """parallel(series(x, a), series(x, b)) is series(x, parallel(a, b)), and the same reversed."""
    build, new = _Builder(module.inputs), list(range(module.inputs))
    uses = Counter(chain.from_iterable(gate.items for gate in module.gates))
    for gate in module.gates:
        items = [new[item] for item in gate.items]
        if gate.kind in _DUAL:
            # A shared item would still be needed whole, so nothing is gained by taking it apart.
            shared = [new[item] for item in gate.items if uses[item] > 1]
            own = [new[item] for item in gate.items if uses[item] == 1]
            items = shared + _with_common_parts_out(build, gate.kind, own)
        make = _vote_with_common_parts_out if gate.kind == "vote" else _Builder.like
        new.append(make(build, gate, items))
    return build.module(new[-1])


def _vote_with_common_parts_out(build: _Builder, vote: Gate, items: list[int]) -> int:
    """kofn(2, series(x, a), series(x, b), series(x, c)) is series(x, kofn(2, a, b, c))."""
    weights, need = vote.detail
    for kind in _DUAL if 0 < need <= sum(weights) else ():
        terms = [inner.items if (inner := build[i]) and inner.kind == kind else (i,) for i in items]
        if common := set(terms[0]).intersection(*terms):
            rests = [build.joined(kind, [p for p in parts if p not in common]) for parts in terms]
            return build.joined(kind, [*sorted(common), build.like(vote, rests)])
    return build.like(vote, items)


def _with_common_parts_out(build: _Builder, kind: str, items: list[int]) -> list[int]:
    dual = _DUAL[kind]
    terms = {i: inner.items for i in items if (inner := build[i]) and inner.kind == dual}
    if len(terms) < 2:
        return items
    holders = defaultdict(list)
    for term, parts in terms.items():
        for part in parts:
            holders[part].append(term)
    replaced: dict[int, int] = {}
    for group in sorted(holders.values(), key=len, reverse=True):
        group = [term for term in group if term not in replaced]
        if len(group) < 2:
            continue
        common = set(terms[group[0]]).intersection(*(terms[term] for term in group))
        rests = [build.joined(dual, [p for p in terms[t] if p not in common]) for t in group]
        shared = [part for part in terms[group[0]] if part in common]
        whole = build.joined(dual, [*shared, build.joined(kind, rests)])
        replaced.update(dict.fromkeys(group, whole))
    return [replaced.get(item, item) for item in items]


def _bundled(module: SharedModule) -> SharedModule:
    """Items that only ever stand together, in gates of one kind, become one item."""
    users = defaultdict(list)
    for index, gate in enumerate(module.gates):
        for item in gate.items:
            users[item].append(index)
    together = defaultdict(list)
    for item, gates in users.items():
        if len(gates) > 1:
            together[tuple(gates)].append(item)
    first_used = defaultdict(list)
    for key, items in together.items():
        kinds = {module.gates[index].kind for index in key}
        if len(items) > 1 and len(kinds) == 1 and kinds <= _DUAL.keys():
            first_used[key[0]].append(items)
    if not first_used:
        return module
    build, new = _Builder(module.inputs), list(range(module.inputs))
    for index, gate in enumerate(module.gates):
        for items in first_used.get(index, ()):
            bundle = build.joined(gate.kind, [new[item] for item in items])
            for item in items:
                new[item] = bundle
        new.append(build.like(gate, [new[item] for item in gate.items]))
    return build.module(new[-1])
