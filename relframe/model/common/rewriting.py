"""Rewrites a system so that each member is its own part in series with its causes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, combinations
from math import comb

from attrs import Factory, define, evolve

from relframe import limits
from relframe.model.common.groups import Causes, Group, cause_name
from relframe.model.common.members import Membership
from relframe.model.common.shares import data_of, upkeep_of
from relframe.numerics.graphs import below
from relframe.structures.base import Node, Structure
from relframe.structures.component import Component, Data, Lifetime
from relframe.structures.kofn import KofN
from relframe.structures.series_parallel import Parallel, Series
from relframe.structures.standby import Standby
from relframe.structures.upkeep import Upkeep
from relframe.syntax.source import Fault

_MOST_LIFTED = 100  # causes at once, which keeps the work linear however deep the nesting is


@define
class _Member:
    own: Component
    causes: list[Component] = Factory(list)


def with_causes(nodes: Sequence[Node], membership: Membership) -> list[Node]:
    """Raises a Fault if there would be too many causes."""
    _hold_to_limits(membership)
    units = [unit for node in nodes if isinstance(node, Standby) for unit in node.units]
    in_units = set(below(units, lambda index: nodes[index].items))
    members: dict[int, _Member] = {}
    for group, present in membership.items():
        try:
            members |= _Splitting(group, present, in_units).members()
        except ArithmeticError as problem:
            raise Fault(f"in the shares of '{group.name}': {problem}", group.at) from None
    return _Rewriting(nodes, members).nodes


def _hold_to_limits(membership: Membership) -> None:
    in_all = 0
    for group, members in membership.items():
        present = len(members)
        count = sum(comb(present, struck) for struck in group.sizes(present) if struck > 1)
        in_all += count
        if count > limits.CAUSES:
            message = (
                f"the group '{group.name}' has too many subsets: its {present} members make "
                f"{count:,} causes, and the limit is {limits.CAUSES:,}"
            )
            hint = "beta_factor has one cause for any number of members; a factor of 0 has none"
            raise Fault(message, group.at, hint)
        if in_all > limits.COMPONENTS:
            message = f"with its causes, this is over the limit of {limits.COMPONENTS:,} components"
            raise Fault(message, group.at)


class _Splitting:
    """Splits one group's members into independent components. All take their data from the first
    member, so what is unknown about them is one unknown, and like parts stay alike."""

    def __init__(self, group: Group, present: Mapping[int, Component], in_units: set[int]) -> None:
        self._group, self._present = group, present
        self._first = next(iter(present.values()))
        # A cause that also fails members outside the system is part of a member's own, unless the
        # member may wait: then its own part waits with it, and the cause does not.
        has_clock = isinstance(self._first.data, Lifetime)
        self._may_wait = in_units if has_clock else set()
        self._made: dict[tuple[Causes, ...], tuple[Data, Upkeep | None]] = {}

    def members(self) -> dict[int, _Member]:
        group, count = self._group, len(self._present)
        alone = (Causes(group.own_share, 1),) if group.own_share != 0 else ()
        merged = (*alone, *group.causes(1, count))
        members = {}
        for index, member in self._present.items():
            data, upkeep = self._shared_out(alone if index in self._may_wait else merged, [index])
            members[index] = _Member(evolve(member, data=data, upkeep=upkeep, written=""))
        for struck, cause in self._causes():
            for index in struck:
                members[index].causes.append(cause)
        return members

    def _causes(self) -> Iterator[tuple[Sequence[int], Component]]:
        group, present = self._group, self._present
        for size in reversed(group.sizes(len(present))):
            causes = tuple(group.causes(size, len(present)))
            for struck in combinations(present, size):
                if size > 1 or struck[0] in self._may_wait:
                    name = cause_name(group, (present[index] for index in struck))
                    data, upkeep = self._shared_out(causes, struck)
                    cause = Component(name, group.name, data, group.at, shared=True, upkeep=upkeep)
                    yield struck, cause

    def _shared_out(
        self, causes: tuple[Causes, ...], struck: Sequence[int]
    ) -> tuple[Data, Upkeep | None]:
        if causes not in self._made:
            data = data_of(causes, self._first.data, self._group.splits_probability)
            self._made[causes] = data, upkeep_of(causes, self._first.upkeep)
        data, upkeep = self._made[causes]
        if upkeep and upkeep.test is not None:
            upkeeps = (self._present[index].upkeep for index in struck)
            firsts = {time for each in upkeeps if each for time in each.first_tests}
            upkeep = evolve(upkeep, first_tests=tuple(sorted(firsts)))
        return data, upkeep


class _Rewriting:
    """A cause that fails all the items of a structure is lifted out of them, to stand once in
    series with it. The items are then independent, and many like ones cost as little as before.

    A cause stays inside what has a name, whose importance counts it, and inside what is shared.
    """

    def __init__(self, nodes: Sequence[Node], members: Mapping[int, _Member]) -> None:
        self.nodes: list[Node] = []
        self._cause_at: dict[Component, int] = {}
        self._place: list[int] = []
        self._rising: dict[int, list[Component]] = {}  # causes that an old node has yet to get
        uses = Counter(chain.from_iterable(node.items for node in nodes))
        for index, node in enumerate(nodes):
            causes: list[Component] = []
            if index in members:
                node, causes = members[index].own, members[index].causes
            elif isinstance(node, Structure):
                causes = self._lifted(node)
                items = [self._item(item, causes) for item in node.items]
                node = evolve(node, items=tuple(items))
            if causes and isinstance(node, Structure) and node.name:
                core = self._add(evolve(node, name="", declared=""))
                whole = self._in_series(core, causes)
                self.nodes[whole] = evolve(
                    self.nodes[whole], name=node.name, declared=node.declared
                )
                self._place.append(whole)
            elif causes and uses[index] != 1:
                self._place.append(self._in_series(self._add(node), causes))
            else:
                self._place.append(self._add(node))
                if causes:
                    self._rising[index] = causes

    def _lifted(self, node: Structure) -> list[Component]:
        rising = [self._rising.get(item, []) for item in node.items]
        found: list[Component] = []
        if type(node) is Series:
            found = list(dict.fromkeys(chain.from_iterable(rising)))
        elif type(node) in (Parallel, KofN) and rising:
            everywhere = set(rising[0]).intersection(*rising[1:])
            found = [cause for cause in rising[0] if cause in everywhere]
        return found if len(found) <= _MOST_LIFTED else []

    def _item(self, item: int, lifted: Sequence[Component]) -> int:
        left = [cause for cause in self._rising.pop(item, []) if cause not in lifted]
        return self._in_series(self._place[item], left) if left else self._place[item]

    def _in_series(self, core: int, causes: Sequence[Component]) -> int:
        for cause in causes:
            if cause not in self._cause_at:
                self._cause_at[cause] = self._add(cause)
        items = (core, *(self._cause_at[cause] for cause in causes))
        node = self.nodes[core]
        return self._add(Series(items=items, at=node.at, shared=node.shared))

    def _add(self, node: Node) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1
