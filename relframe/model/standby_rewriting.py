"""Rewrites standby groups into plainer ones with the same life, for those who take only these.

None of this holds with repair, where what is running depends on what works.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import TypeVar

from attrs import evolve

from relframe.laws.imprecise import Quantity
from relframe.model.clocks import ACTIVE, OWN_DECAY, POOL_KIND, SHARING, Clocks
from relframe.numerics.graphs import below, breadth_first
from relframe.structures.base import Node, Structure
from relframe.structures.component import Component, Lifetime
from relframe.structures.kofn import KofN
from relframe.structures.series_parallel import Parallel, Series
from relframe.structures.standby import Standby
from relframe.structures.weighted import constant
from relframe.syntax import nodes as syntax
from relframe.syntax.source import Fault
from relframe.walk import Walk, run

S = TypeVar("S", bound=Structure)

_WHAT = {
    POOL_KIND: "a pool of spares, which this standby group has with another",
    SHARING: "a standby group with an item that is shared, or named in another place too",
    ACTIVE: "a standby group with active= above 1",
    OWN_DECAY: "a standby group in whose waiting units a component has its own decay",
}
_POOL_HINT = (
    "in a pool a longer life can hurt, since it changes who gets the spare; "
    "the theory 'probability' takes pools"
)


def in_kinds(nodes: Sequence[Node], kinds: Collection[str], taker: str) -> Sequence[Node]:
    """With groups that need only these kinds. Raises a Fault, which names `taker`, at the first
    that cannot be made so."""
    nodes = plainer(nodes, kinds)
    for group, needed in Clocks(nodes).kinds.items():
        if missing := [kind for kind in needed if kind not in kinds]:
            hint = _POOL_HINT if missing[0] == POOL_KIND else ""
            raise Fault(f"{taker} does not support {_WHAT[missing[0]]}", nodes[group].at, hint)
    return nodes


def plainer(nodes: Sequence[Node], kinds: Collection[str] = ()) -> Sequence[Node]:
    """Rewrites, as far as it can, the groups that need more than these kinds. A block within a
    group loses its name if an item is taken out of it."""
    for rewrite in (_lift_shared, _settle_decay, _as_vote):
        clocks = Clocks(nodes)
        wanting = [g for g, needed in clocks.kinds.items() if not set(needed).issubset(kinds)]
        if not wanting:
            break
        draft = Draft(nodes)
        for group in wanting:
            if POOL_KIND not in clocks.kinds[group]:
                rewrite(draft, group, clocks)
        nodes = draft.finished()
    return nodes


def shared_in_series(nodes: Sequence[Node]) -> Sequence[Node]:
    """Of those rewritings, only that which takes out a `shared` item that every unit needs."""
    draft, clocks = Draft(nodes), Clocks(nodes)
    for group in clocks.kinds:
        _lift_shared(draft, group, clocks)
    return draft.finished()


class Draft:
    """Nodes that are being changed. They keep their indices, and new ones go at the end."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes, self._root = list(nodes), len(nodes) - 1
        self.uses = Counter(item for node in nodes for item in node.items)

    def group(self, index: int) -> Standby:
        node = self.nodes[index]
        assert isinstance(node, Standby)
        return node

    def add(self, node: Structure) -> int:
        self.nodes.append(node)
        self.uses.update(node.items)
        return len(self.nodes) - 1

    def put(self, index: int, node: Node) -> None:
        self.uses.subtract(self.nodes[index].items)
        self.uses.update(node.items)
        self.nodes[index] = node

    def take_over(self, index: int, node: Structure) -> None:
        """Puts a structure in the place of another, under its name."""
        old = self.nodes[index]
        self.put(
            index, evolve(node, name=old.name, declared=old.declared, shared=old.shared, at=old.at)
        )

    def in_series(self, index: int, group: Standby, items: Sequence[int]) -> None:
        """Puts the series of a group and some items at `index`."""
        inner = self.add(evolve(_nameless(group), shared=False))
        self.take_over(index, Series(items=(inner, *items)))

    def finished(self) -> list[Node]:
        """What the root still reaches, each after its items."""
        done: list[Node] = []
        places: dict[int, int] = {}

        def place(index: int) -> Walk[None]:
            node = self.nodes[index]
            for item in node.items:
                if item not in places:
                    yield place(item)
            if isinstance(node, Structure):
                node = evolve(node, items=tuple([places[item] for item in node.items]))
            places[index] = len(done)
            done.append(node)

        for index in below([self._root], lambda i: self.nodes[i].items):
            if index <= self._root and index not in places:  # so they stay in their order
                run(place(index))
        return done


def _nameless(node: S) -> S:
    """Cut sets call a group that has no name by its text, so its name becomes that."""
    if isinstance(node, Standby) and node.name:
        node = evolve(node, written=syntax.Name(node.name, node.at))
    return evolve(node, name="", declared="")


def _lift_shared(draft: Draft, index: int, clocks: Clocks) -> None:
    """A `shared` item that every unit needs is in series with the group, and while it works the
    units are as without it."""
    if SHARING not in clocks.kinds[index]:
        return
    group, nodes = draft.group(index), draft.nodes
    within = breadth_first(group.units, lambda i: nodes[i].items)
    if not clocks.pools.keys().isdisjoint(within):
        return  # a group in there would go on claiming spares after the item's failure
    needs: dict[int, frozenset[int]] = {}
    for unit in group.units:
        run(_find_needs(nodes, unit, needs))
    lifted = frozenset.intersection(*(needs[unit] for unit in group.units))
    if not lifted:
        return

    def without(items: Sequence[int]) -> tuple[int, ...]:
        return tuple(draft.add(constant(works=True)) if i in lifted else i for i in items)

    changed = set(lifted)
    own = _only_in(draft, group.units, lifted)
    for inner in needs:  # each after its items
        node = nodes[inner]
        if inner in own and isinstance(node, Structure) and not changed.isdisjoint(node.items):
            changed.add(inner)
            kept = tuple(item for item in node.items if item not in lifted)
            items = kept if kept and type(node) is Series else without(node.items)
            draft.put(inner, evolve(node, items=items, name="", declared=""))
        elif isinstance(node, Structure) and lifted & (needs[inner] - {inner}):
            # The item now also stands beside it, so making it work no longer undoes that failure.
            draft.put(inner, _nameless(node))
    items = without(group.units) + group.items[len(group.units) :]
    draft.in_series(index, evolve(group, items=items), sorted(lifted))


def _find_needs(nodes: Sequence[Node], index: int, needs: dict[int, frozenset[int]]) -> Walk[None]:
    """Enters the `shared` items without which a node has failed, and the same for those in it."""
    node = nodes[index]
    for item in node.items:
        if item not in needs:
            yield _find_needs(nodes, item, needs)
    found = frozenset([index] if node.shared else [])
    if isinstance(node, Series):
        found = found.union(*(needs[item] for item in node.items))
    elif isinstance(node, Parallel | KofN):
        found |= frozenset.intersection(*(needs[item] for item in node.items))
    elif isinstance(node, Standby):
        found |= frozenset.intersection(*(needs[item] for item in node.units))
    needs[index] = found


def _only_in(draft: Draft, units: Sequence[int], lifted: Collection[int]) -> set[int]:
    """The nodes that are reached only through these units, and not through a lifted item."""
    own, met, stack = set(), Counter[int](), list(units)
    while stack:
        index = stack.pop()
        met[index] += 1
        if met[index] == draft.uses[index] and index not in lifted:
            own.add(index)
            stack += draft.nodes[index].items
    return own


def _settle_decay(draft: Draft, index: int, clocks: Clocks) -> None:
    """An own decay that all of a spare has can be a group's. Spares that differ in it take a
    group each: cold(a, b, c) is cold(cold(a, b), c)."""
    group = draft.group(index)
    if OWN_DECAY not in clocks.kinds[index] or clocks.waits(index):
        return
    decays: list[Quantity] = []
    timed: dict[int, Component] = {}
    for spare in group.spares:
        within = breadth_first([spare], lambda i: draft.nodes[i].items)
        lives = {
            i: node
            for i in within
            if isinstance(node := draft.nodes[i], Component) and isinstance(node.data, Lifetime)
        }
        paces = {group.decay if node.decay is None else node.decay for node in lives.values()}
        if len(paces) > 1 or any(clocks.waits_in(i) != (spare,) for i in lives):
            return
        decays.append(paces.pop() if paces else decays[-1] if decays else group.decay)
        timed |= lives
    runs = [(decay, len(list(same))) for decay, same in groupby(decays)]
    if len(runs) > 1 and (group.active > 1 or group.changeover is not None):
        return
    for inner, component in timed.items():
        draft.put(inner, evolve(component, decay=None))
    first, rest = group.items[: group.active], group.items[group.active :]
    nameless = evolve(group, name="", declared="", shared=False, has_switch_item=False)
    for decay, count in runs[:-1]:
        first, rest = (
            (draft.add(evolve(nameless, items=first + rest[:count], decay=decay)),),
            rest[count:],
        )
    draft.put(index, evolve(group, items=first + rest, decay=runs[-1][0]))


def _as_vote(draft: Draft, index: int, clocks: Clocks) -> None:
    """Where waiting changes nothing, a group works while enough of its units do."""
    group = draft.group(index)
    if group.spares and group.changeover is not None:
        return
    if any(unit in clocks.groups_of for unit in group.spares) and (
        group.decay != 1 or OWN_DECAY in clocks.kinds[index]
    ):
        return
    vote: Structure
    if not group.spares:
        vote = Series(items=group.units)
    elif group.active == 1:
        vote = Parallel(items=group.units)
    elif len(set(group.units)) == len(group.units):
        vote = KofN(k=group.active, items=group.units, at=group.at)
    else:
        return
    if group.switch is not None:
        vote = Series(items=(draft.add(vote), group.switch))
    draft.take_over(index, vote)
