"""How the components of a system age: what waits where, and which standby groups are tied to
other parts. It is all read from the flat nodes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from relframe.numerics.graphs import independence
from relframe.structures.base import Node
from relframe.structures.component import Component, Lifetime
from relframe.structures.standby import Standby

# These are no identifiers, so that no plugin's structure has such a name.
ACTIVE, OWN_DECAY, SHARING = "standby active", "standby own decay", "standby sharing"
CLOCK_KINDS = frozenset((ACTIVE, OWN_DECAY, SHARING))
POOL_KIND = "standby pool"


class Clocks:
    """The clock rule of one system, in which every number is the index of a node.

    A *spare* is a waiting unit that is not `shared`. It waits until a group changes over to it.

    Attributes:
        groups: The standby groups. Those of pools come last, in the order that breaks ties.
        groups_of: For each spare, the groups that can call on it, in that order.
        pools: The same, of the spares that have more than one.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._nodes = nodes
        self._groups = {i: node for i, node in enumerate(nodes) if type(node) is Standby}
        self.groups: tuple[int, ...] = tuple(
            sorted(self._groups, key=lambda index: self._groups[index].rank)
        )
        callers: dict[int, list[int]] = {}
        for group in self.groups:
            for unit in self._groups[group].spares:
                if not nodes[unit].shared:
                    callers.setdefault(unit, []).append(group)
        self.groups_of = {spare: tuple(groups) for spare, groups in callers.items()}
        self.pools = {spare: groups for spare, groups in self.groups_of.items() if len(groups) > 1}

    def waits_in(self, node: int) -> tuple[int, ...]:
        """The spares that a node is or lies in, outermost first. Without any, it always runs."""
        spares, spare = [], self._innermost[node]
        while spare is not None:
            spares.append(spare)
            spare = self._innermost[self.groups_of[spare][0]]
        return tuple(reversed(spares))

    def waits(self, node: int) -> bool:
        """Whether a node is, or lies in, any spare."""
        return self._innermost[node] is not None

    def ages_as_one(self, node: int) -> bool:
        """Whether waiting slows all the lifetimes in a node alike: none has its own decay, and
        none is in a `shared` item within it."""
        return node not in self._with_own_decay and node not in self._with_shared_life

    def is_plain(self, group: int) -> bool:
        """Whether a group runs one unit at a time, and its units are independent lives."""
        return group not in self.kinds

    @cached_property
    def kinds(self) -> dict[int, tuple[str, ...]]:
        """The groups that are not plain, each with the kinds that a theory must declare for it."""
        found = {}
        for index, group in self._groups.items():
            pooled = self.pools.keys() & group.spares
            spares = [unit for unit in group.spares if unit in self.groups_of]
            always_ageing = any(
                unit in self._with_shared_life or (self._nodes[unit].shared and unit in self._timed)
                for unit in group.spares
            )
            tied = any(
                not self.is_independent(unit) or (self._uses[unit] > 1 and unit not in pooled)
                for unit in group.units
            )
            needs = {
                POOL_KIND: bool(pooled),
                SHARING: always_ageing or tied,
                ACTIVE: group.active > 1,
                OWN_DECAY: not self._with_own_decay.isdisjoint(spares),
            }
            if kinds := tuple(kind for kind, needed in needs.items() if needed):
                found[index] = kinds
        return found

    @cached_property
    def parts(self) -> tuple[int, ...]:
        """The roots of the smallest independent subsystems that hold all the groups which are not
        plain. None lies in another."""
        if not self.kinds:
            return ()
        roots, unenclosed = set[int](), set[int]()
        for index, node in enumerate(self._nodes):
            if index in self.kinds or not unenclosed.isdisjoint(node.items):
                (roots if self.is_independent(index) else unenclosed).add(index)
        inside: set[int] = set()
        for index in reversed(range(len(self._nodes))):
            if index in roots or index in inside:
                inside.update(self._nodes[index].items)
        return tuple(sorted(roots - inside))

    def is_independent(self, node: int) -> bool:
        """Whether all that is within a node is reached only through it."""
        return node not in self._entangled

    @cached_property
    def _innermost(self) -> list[int | None]:
        """All the places that name a node agree on this, but for those of a `shared` one."""
        spares: list[int | None] = [None] * len(self._nodes)
        for index in reversed(range(len(self._nodes))):
            node = self._nodes[index]
            if index in self.groups_of:
                spares[index] = index
            elif node.shared:
                spares[index] = None
            if spares[index] is not None:
                for item in node.items:
                    spares[item] = spares[index]
        return spares

    @cached_property
    def _uses(self) -> list[int]:
        counts = [0] * len(self._nodes)
        for node in self._nodes:
            for item in node.items:
                counts[item] += 1
        return counts

    @cached_property
    def _timed(self) -> set[int]:
        return self._holders({i for i, node in enumerate(self._nodes) if _has_lifetime(node)})

    @cached_property
    def _with_own_decay(self) -> set[int]:
        own = {
            index
            for index, node in enumerate(self._nodes)
            if type(node) is Component and node.decay is not None and _has_lifetime(node)
        }
        return self._holders(own)

    @cached_property
    def _with_shared_life(self) -> set[int]:
        """The nodes that have a `shared` item with a lifetime below them."""
        shared = {i for i, node in enumerate(self._nodes) if node.shared and i in self._timed}
        if not shared:
            return set()
        return self._holders({i for i, n in enumerate(self._nodes) if shared.intersection(n.items)})

    def _holders(self, found: set[int]) -> set[int]:
        """These nodes, and all that hold one of them."""
        for index, node in enumerate(self._nodes if found else ()):
            if not found.isdisjoint(node.items):
                found.add(index)
        return found

    @cached_property
    def _entangled(self) -> set[int]:
        if max(self._uses) < 2:
            return set()
        items = {index: node.items for index, node in enumerate(self._nodes) if node.items}
        found = independence(len(self._nodes) - 1, items)
        return {index for index, is_independent in found.items() if not is_independent}


def _has_lifetime(node: Node) -> bool:
    return type(node) is Component and type(node.data) is Lifetime
