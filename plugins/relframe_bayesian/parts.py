"""A system in the form that the samples take: independent components and standby groups."""

from __future__ import annotations

from attrs import evolve

from relframe.plugin import Component, Node, Parallel, Standby, System
from relframe.toolkit import separated


def prepared(system: System) -> System:
    """The indices stay the same if every standby group is plain."""
    return _hot_as_parallel(_enclosed(separated(system)))


def unwrapped(group: System) -> System:
    """What a group of one unit stands for."""
    return group.part(group.root.items[0]) if len(group.root.items) == 1 else group


def _enclosed(system: System) -> System:
    """Each part with dependent standby becomes the one unit of a group, and so one input."""
    clocks = system.clocks
    if not clocks.kinds:
        return system
    plain = (group for group in clocks.groups if clocks.is_plain(group))
    parts = set(clocks.parts).difference(*(system.units_alone(group)[0] for group in plain))
    nodes: list[Node] = []
    places: list[int] = []
    for index, node in enumerate(system.nodes):
        if not isinstance(node, Component):
            node = evolve(node, items=tuple(places[item] for item in node.items))
        nodes.append(node)
        if index in parts:
            nodes.append(_alone(len(nodes) - 1, system.nodes[clocks.groups[0]]))
        places.append(len(nodes) - 1)
    return system.with_nodes(nodes)


def _alone(unit: int, like: Node) -> Standby:
    assert isinstance(like, Standby)
    return Standby(
        items=(unit,), decay=0, changeover=None, has_switch_item=False, written=like.written
    )


def _hot_as_parallel(system: System) -> System:
    """A plain group whose spares age at full pace, with no switch, needs no integration."""
    nodes = list(system.nodes)
    for index, node in enumerate(nodes):
        if not isinstance(node, Standby) or node.decay != 1 or not system.clocks.is_plain(index):
            continue
        if node.changeover is None and node.switch is None:
            labels = {"name": node.name, "declared": node.declared}
            nodes[index] = Parallel(items=node.items, at=node.at, shared=node.shared, **labels)
    return system.with_nodes(nodes)
