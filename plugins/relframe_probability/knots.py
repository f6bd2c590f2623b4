"""Standby groups that have items in common, and what the rest of a system sees of them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from relframe.plugin import Node, Standby, System


class Knot(NamedTuple):
    """Some `nodes` with all that is within them. The rest of the system names only `outputs`."""

    nodes: set[int]
    outputs: tuple[int, ...]


def within(system: System, roots: Iterable[int]) -> set[int]:
    """These nodes, and all that they hold."""
    found = set(roots)
    stack = list(found)
    while stack:
        fresh = set(system.nodes[stack.pop()].items) - found
        found |= fresh
        stack += fresh
    return found


def knots(system: System, groups: Iterable[int], root: int | None = None) -> list[Knot]:
    """The groups, in the smallest knots that have no node in common. A structure whose items are
    all in one knot joins it, which makes for fewer outputs. `root` is an independent node that
    holds the groups, by default the system's."""
    nodes, root = system.nodes, len(system.nodes) - 1 if root is None else root
    knot_of: dict[int, set[int]] = {}
    for group in sorted(groups, reverse=True):
        if group not in knot_of:
            fresh = within(system, [group])
            met = {id(knot_of[index]): knot_of[index] for index in fresh if index in knot_of}
            *smaller, largest = sorted([fresh, *met.values()], key=len)
            for index in set[int]().union(fresh, *smaller):
                largest.add(index)
                knot_of[index] = largest
    named = {root}
    for index in sorted(within(system, [root]) - knot_of.keys()):
        items = nodes[index].items
        if items and (knot := knot_of.get(items[0])) and knot.issuperset(items):
            knot.add(index)
            knot_of[index] = knot
        else:
            named.update(items)
    found = {id(knot): knot for knot in knot_of.values()}.values()
    return [Knot(knot, tuple(sorted(knot & named))) for knot in found]


def stand_in(node: Node, switch: Sequence[int] = ()) -> Standby:
    """What a structure function takes as one input, in the place of any node. With the index of
    a `switch(item)`, it is in series with that."""
    return Standby(
        items=tuple(switch),
        has_switch_item=bool(switch),
        name=node.name,
        at=node.at,
        decay=0,
        changeover=None,
        written=0,
    )
