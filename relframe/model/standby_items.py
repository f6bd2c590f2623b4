"""Standby groups as single items, for cut sets and bounds."""

from __future__ import annotations

from collections import Counter

from relframe.model.standby_rewriting import shared_in_series
from relframe.model.system import Standby, System
from relframe.numerics.graphs import below
from relframe.walk import building

_ELSE = "'importance' shows what the system depends on, inside its groups too"


def groups_as_items(system: System) -> System:
    """With each `shared` item that all the units of a group need in series with that group.
    Raises a ModelError if a group then still has anything in common with the rest."""
    if not system.clocks.kinds:
        return system
    with building():
        system = system.with_nodes(shared_in_series(system.nodes))
    nodes = system.nodes

    def outside_groups(index: int) -> tuple[int, ...]:
        node = nodes[index]
        return node.items[len(node.units) :] if isinstance(node, Standby) else node.items

    for index in below([len(nodes) - 1], outside_groups):
        if index in system.clocks.kinds:
            _require_apart(system, index)
    return system


def _require_apart(system: System, index: int) -> None:
    nodes, group = system.nodes, system.nodes[index]
    assert isinstance(group, Standby)
    inside = below(group.units, lambda i: nodes[i].items)
    uses = Counter([*group.units, *(item for i in inside for item in nodes[i].items)])
    for item in reversed(inside):
        if uses[item] < system.uses[item]:
            name = f"'{nodes[item].name}'" if nodes[item].name else "an item"
            hint = _ELSE
            if item in system.clocks.pools:
                tie = f"{name} is a spare of another group too, so the order of failures matters"
            else:
                tie = f"{name} is in this one and is also named outside it"
                hint = f"only a shared item that all its units need can stand beside it; {hint}"
            message = f"cut sets, path sets and bounds take a standby group as one item, but {tie}"
            raise system.error(group, message, hint)
