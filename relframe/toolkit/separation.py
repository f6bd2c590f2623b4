"""Sets the standby groups that are tied to each other apart from the rest of a system."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import evolve

from relframe.model.clocks import POOL_KIND, Clocks
from relframe.model.standby_rewriting import Draft, plainer
from relframe.model.system import Node, Parallel, Series, System
from relframe.numerics.graphs import tied_together
from relframe.walk import building


def separated(system: System) -> System:
    """A system with the same life without repair, whose `clocks.parts` are as few and as small
    as rewriting makes them. Components keep their names, but indices change and blocks may go."""
    if not system.clocks.kinds:
        return system
    with building():
        return system.with_nodes(_bundled(switches_in_series(plainer(system.nodes))))


def switches_in_series(nodes: Sequence[Node]) -> Sequence[Node]:
    """With the `switch(item)` of each group that is not plain put in series with it. In a pool it
    does more, since it stops the group's claims."""
    draft, clocks = Draft(nodes), Clocks(nodes)
    for index, kinds in clocks.kinds.items():
        group = draft.group(index)
        if group.switch is not None and POOL_KIND not in kinds:
            alone = evolve(group, items=group.units, has_switch_item=False)
            draft.in_series(index, alone, [group.switch])
    return draft.finished() if len(draft.nodes) > len(nodes) else nodes


def _bundled(nodes: Sequence[Node]) -> Sequence[Node]:
    """Where a part is a series or a parallel, only the items that are tied together stay in it."""
    draft, clocks = Draft(nodes), Clocks(nodes)
    for part in clocks.parts:
        node = nodes[part]
        if isinstance(node, Series | Parallel):
            bundles = tied_together(_flattened(draft, part, clocks), lambda i: nodes[i].items)
            items = [
                bundle[0] if len(bundle) == 1 else draft.add(type(node)(items=bundle, at=node.at))
                for bundle in bundles
            ]
            draft.put(part, evolve(node, items=tuple(items)))
    return draft.finished()


def _flattened(draft: Draft, root: int, clocks: Clocks) -> list[int]:
    """The items of a series, with those of a series in it in its place. Likewise a parallel."""
    items: dict[int, None] = {}
    kind, waiting = type(draft.nodes[root]), list(reversed(draft.nodes[root].items))
    while waiting:
        index = waiting.pop()
        node = draft.nodes[index]
        whole = draft.uses[index] > 1 or node.shared or clocks.is_independent(index)
        if type(node) is kind and not whole:
            waiting += reversed(node.items)
        else:
            items[index] = None
    return list(items)
