"""Finds the nodes that can change places without changing a system, as copies in a vote can."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from attrs import fields

from relframe.model.system import KofN, Node, Parallel, Series, Standby, System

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
    form_of: list[int] = []
    for index, node in enumerate(nodes):
        # What is named in several places is like nothing but itself.
        form = index if uses[index] > 1 else (_own_form(node), *(form_of[i] for i in node.items))
        form_of.append(forms.setdefault(form, len(forms)))
    twin, first = list(range(len(nodes))), dict[tuple[int, int, int], int]()
    for index in reversed(range(len(nodes))):
        node = nodes[index]
        running = node.active if isinstance(node, Standby) else 0
        for position, item in enumerate(node.items):
            in_any_order = type(node) in (Series, Parallel, KofN) or position < running
            if uses[item] == 1:
                place = twin[index], form_of[item], -1 if in_any_order else position
                twin[item] = first.setdefault(place, item)
    return twin


def _own_form(node: Node) -> Hashable:
    return node.kind, *(getattr(node, f.name) for f in fields(type(node)) if f.name not in _APART)
