"""What makes parts depend on each other. A set of links is the bits of a whole number."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from relframe.numerics.graphs import breadth_first
from relframe.structures.base import Node
from relframe.structures.blueprints import Blueprint, Copies, Part, is_shared, node_of
from relframe.structures.choice import inner_parts
from relframe.walk import Walk, run

# What a node has in common with its copies, and perhaps with others, such as a common cause.
Bonds = Callable[[Node], Iterable[Hashable]]


class Placed(NamedTuple):
    """A part, and whether it lies in a copy, where only `shared` names mean the system's own."""

    part: Part
    in_copy: bool

    def inner(self) -> list[Placed]:
        in_copy = self.in_copy or isinstance(self.part, Copies)
        return [Placed(part, in_copy and not is_shared(part)) for part in inner_parts(self.part)]


class _Reach(NamedTuple):
    links: int
    lasting: int  # those that copying does not cut


class Links:
    """Two parts in one list are independent if they have no link in common."""

    def __init__(self, parts: Sequence[Part], bonds: Bonds) -> None:
        mentions = Counter(p for holder in parts if type(holder) is Blueprint for p in holder.parts)
        self._repeated = {part for part, count in mentions.items() if count > 1}
        self._bonds = bonds
        self._bits: dict[Hashable, int] = {}
        self._reach: dict[Part, _Reach] = {}

    def of(self, part: Part) -> int:
        """All the links of a part and of what it holds."""
        return self._reach_of(part).links

    def lasting(self, part: Part) -> int:
        """Those that also join one copy of it to another."""
        return self._reach_of(part).lasting

    def by_name(self, part: Part) -> int:
        """Its own link, if it may be named in more than one place."""
        return self._bit(part) if part in self._repeated or is_shared(part) else 0

    def inside(self, part: Part) -> int:
        return self.of(part) & ~self.by_name(part)

    def is_apart(self, placed: Placed, within: Placed) -> bool:
        """Whether the rest of `within` depends on nothing inside a part, but on it as a whole."""
        part = placed.part
        if placed.in_copy and self.lasting(part):
            return False
        if not (inside := self.inside(part)):
            return True
        itself = (placed, Placed(part, not placed.in_copy and not self.lasting(part)))
        rest = breadth_first([within], lambda each: [p for p in each.inner() if p not in itself])
        return not any(inside & (self.by_name(p) | self._bonded(p)) for p, _ in rest)

    def _reach_of(self, part: Part) -> _Reach:
        return self._reach.get(part) or run(self._gather(part))

    def _gather(self, part: Part) -> Walk[_Reach]:
        links = lasting = self._bonded(part)
        for inner in inner_parts(part):
            reach = self._reach.get(inner) or (yield self._gather(inner))
            links |= reach.lasting if isinstance(part, Copies) else reach.links
            lasting |= reach.lasting
        links |= self.by_name(part)
        self._reach[part] = _Reach(links, links if is_shared(part) else lasting)
        return self._reach[part]

    def _bonded(self, part: Part) -> int:
        bonds = () if isinstance(part, Copies) else self._bonds(node_of(part))
        return sum({self._bit(bond) for bond in bonds})

    def _bit(self, link: Hashable) -> int:
        return self._bits.setdefault(link, 1 << len(self._bits))


def clusters(parts: Sequence[Part], links: Links) -> list[list[Part]]:
    """The parts in the most groups that have no link in common, each in its order."""
    alone: list[list[int]] = []
    linked: dict[int, list[int]] = {}
    for position, part in enumerate(parts):
        reach, members = links.of(part), [position]
        if not reach:
            alone.append(members)
            continue
        for other in [other for other in linked if other & reach]:
            reach |= other
            members += linked.pop(other)
        linked[reach] = members
    groups = sorted(map(sorted, [*alone, *linked.values()]))
    return [[parts[position] for position in group] for group in groups]
