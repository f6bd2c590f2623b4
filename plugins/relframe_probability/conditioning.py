"""Exact curves of dependent parts that are not exponential, from those of simpler systems."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from attrs import evolve

from relframe.plugin import (
    Array,
    Component,
    KofN,
    Node,
    Parallel,
    Series,
    Standby,
    System,
    Timeless,
)
from relframe.toolkit import Case
from relframe_probability.block import Block
from relframe_probability.simulation import is_simulated
from relframe_probability.sockets import by_sockets
from relframe_probability.standby.distribution import Survival
from relframe_probability.standby.steps import Steps

Solve = Callable[[System], Block]

_MOST_CONDITIONS = 3  # each doubles the work


def exact_curve(part: System, case: Case, solve: Solve) -> Survival | None:
    """None if no method applies. `solve` gives the curve of a simpler system, by any method."""
    if part.clocks.pools:
        merged = _as_one_group(part)
        return None if merged is None or is_simulated(curve := solve(merged)) else curve
    return by_sockets(part, case, solve) or _conditioned(part, solve)


def _as_one_group(part: System) -> System | None:
    """Groups in series that call on the very same spares are one group with several running."""
    groups = [node for i in part.root.items if isinstance(node := part.nodes[i], Standby)]
    if not isinstance(part.root, Series) or not len(groups) == len(set(part.root.items)) > 1:
        return None
    if len({(g.spares, g.changeover, g.decay) for g in groups}) > 1:
        return None
    spares, first = groups[0].spares, [i for g in groups for i in g.units[: g.active]]
    if any(g.switch is not None for g in groups) or set(spares) != part.clocks.pools.keys():
        return None
    if any(part.uses[index] > 1 for index in (*part.root.items, *first)):
        return None
    merged = evolve(groups[0], items=(*first, *spares), active=len(first), rank=0)
    return part.with_nodes([*part.nodes[:-1], merged]).part(len(part.nodes) - 1)


def _conditioned(part: System, solve: Solve) -> Survival | None:
    """On whether a shared item works, where the time at which it failed makes no difference."""
    clocks = part.clocks
    ties = [
        index
        for index, node in enumerate(part.nodes[:-1])
        if (node.shared or part.uses[index] > 1) and not clocks.waits(index)
    ]
    if not 0 < len(ties) <= _MOST_CONDITIONS:
        return None
    if not all(clocks.is_independent(i) and _only_state_matters(part, i) for i in ties):
        return None
    curves = []
    for system in (part.part(ties[-1]), *(_given(part, ties[-1], up) for up in (True, False))):
        curves.append(solve(system))
        if is_simulated(curves[-1]):
            return None
    return _Conditioned(*curves)


def _only_state_matters(part: System, item: int) -> bool:
    """So it is unless the item's failure can start a spare that goes on to be of use."""
    if part.part(item).timeless:
        return True
    holding, needing = {item}, {item}
    for index, node in enumerate(part.nodes):
        if holding.isdisjoint(node.items):
            continue
        holding.add(index)
        items = node.items
        if isinstance(node, Standby):
            items = node.units
            first = next((place for place, unit in enumerate(items) if unit in holding), len(items))
            if len(items[first:]) > 1 and not needing.issuperset(items[first:]):
                return False
        if isinstance(node, Series) and not needing.isdisjoint(items):
            needing.add(index)
        if isinstance(node, Parallel | KofN | Standby) and needing.issuperset(items):
            needing.add(index)
    return True


def _given(part: System, item: int, works: bool) -> System:
    """With a constant of its own in each place that names the item."""
    constant = Component("", "", Timeless("works", int(works)), part.nodes[item].at)
    nodes: list[Node] = []
    places: list[int] = []

    def placed(index: int) -> int:
        if index != item:
            return places[index]
        nodes.append(constant)
        return len(nodes) - 1

    for node in part.nodes:
        if not isinstance(node, Component):
            node = evolve(node, items=tuple([placed(index) for index in node.items]))
        nodes.append(node)
        places.append(len(nodes) - 1)
    return part.with_nodes(nodes).part(len(nodes) - 1)


class _Conditioned:
    """From the curve of an item, and those of the part with it and without."""

    def __init__(self, item: Survival, with_it: Survival, without: Survival) -> None:
        self._curves = item, with_it, without

    def __call__(self, times: Array) -> tuple[Array, Array]:
        (works, fails), (r1, q1), (r0, q0) = (curve(times) for curve in self._curves)
        return works * r1 + fails * r0, works * q1 + fails * q0

    @cached_property
    def endless(self) -> float:
        lasts, with_it, without = (curve.endless for curve in self._curves)
        return lasts * with_it + (1 - lasts) * without

    @cached_property
    def breaks(self) -> Steps:
        return Steps.joined([curve.breaks for curve in self._curves])
