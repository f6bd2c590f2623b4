"""Finds the nodes that can change places without changing a system, as copies in a vote can."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from relframe.model.likeness import form_of
from relframe.model.system import KofN, Parallel, Series, Standby, System

_APART = {"name", "items", "at"}
_MANY = 16  # blocks


def stand_ins(system: System, asked: Sequence[int]) -> list[int]:
    """For each node, one that matters just as much under any theory. Where something is shared, a
    block's importance costs an evaluation of the whole system, so its twins take the same one.
    So it is for every item in dependent standby."""
    nodes = system.nodes
    if len(asked) >= _MANY and system.clocks.kinds:
        twin = _twins(system)
        return [twin[index] for index in asked]
    if sum(bool(nodes[index].items) for index in asked) < _MANY or max(system.uses) < 2:
        return list(asked)
    twin = _twins(system)
    return [twin[index] if nodes[index].items else index for index in asked]


def _twins(system: System) -> list[int]:
    nodes, uses = system.nodes, system.uses
    forms: dict[Hashable, int] = {}
    numbers: list[int] = []  # of each node's form
    for index, node in enumerate(nodes):
        # What is named in several places is like nothing but itself.
        inner = (numbers[item] for item in node.items)
        form = index if uses[index] > 1 else (form_of(node, _APART), *inner)
        numbers.append(forms.setdefault(form, len(forms)))
    twin, first = list(range(len(nodes))), dict[tuple[int, int, int], int]()
    for index in reversed(range(len(nodes))):
        node = nodes[index]
        running = node.active if isinstance(node, Standby) else 0
        for position, item in enumerate(node.items):
            in_any_order = type(node) in (Series, Parallel, KofN) or position < running
            if uses[item] == 1:
                place = twin[index], numbers[item], -1 if in_any_order else position
                twin[item] = first.setdefault(place, item)
    return twin
