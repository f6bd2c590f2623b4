"""The diagram of a two-terminal network, built along a frontier without listing paths.

Links are decided one at a time. All that matters of the links decided so far is which nodes of
the frontier (those with links still to come) lead to which, and which are joined to a terminal.
The idea is that of Hardy, Lucet and Limnios (2007); keeping reachability in place of a
partition lets it take one-way links too.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from relframe.arrays import Array
from relframe.errors import BudgetError
from relframe.numerics.diagrams.diagram import FAILED, WORKING, Diagram, over_budget
from relframe.numerics.diagrams.effort import spend
from relframe.numerics.graphs import Link, arcs_of, breadth_first, neighbours_of
from relframe.progress import advance

_WIDEST = 62


def link_order(source: str, target: str, links: Sequence[Link]) -> list[int]:
    """The links that can matter, in an order that keeps the frontier narrow."""
    arcs = arcs_of(links)
    useful = set(_nearest(source, arcs)) & set(_nearest(target, ((b, a) for a, b in arcs)))
    kept = [i for i, k in enumerate(links) if k.tail != k.head and {k.tail, k.head} <= useful]
    edges = [
        edge
        for i in kept
        for edge in ((links[i].tail, links[i].head), (links[i].head, links[i].tail))
    ]

    def by_nodes(nodes: list[str]) -> list[int]:
        rank = {node: position for position, node in enumerate(nodes)}

        def later_end_first(index: int) -> list[int]:
            return sorted((rank[links[index].tail], rank[links[index].head]), reverse=True)

        return sorted(kept, key=later_end_first)

    def cost(order: list[int]) -> int:
        return sum(3 ** min(width, 2 * _WIDEST) for width in _widths([links[i] for i in order]))

    candidates = (
        walk(start, edges) for walk in (_nearest, _narrowest) for start in (source, target)
    )
    return min(map(by_nodes, candidates), key=cost) if kept else []


def _nearest(start: str, arcs: Iterable[tuple[str, str]]) -> list[str]:
    return list(breadth_first([start], neighbours_of(arcs).__getitem__))


def _narrowest(start: str, edges: Iterable[tuple[str, str]]) -> list[str]:
    """Greedily, the neighbour that widens the frontier least; of equals, the latest met."""
    waiting = neighbours_of(edges)  # each node's neighbours that are not yet placed
    neighbours = {node: list(others) for node, others in waiting.items()}
    placed: dict[str, None] = {}
    frees: Counter[str] = Counter()  # the placed nodes that wait for this one alone
    heap, tick = [(0, 0, start)], 0
    while heap:
        node = heapq.heappop(heap)[2]
        if node in placed:
            continue
        placed[node] = None
        touched = list(waiting[node])
        for other in neighbours[node]:
            del waiting[other][node]
        for other in (node, *neighbours[node]):
            if other in placed and len(waiting[other]) == 1:
                touched += waiting[other]
                frees[touched[-1]] += 1
        for other in touched:
            tick -= 1
            widening = (1 if waiting[other] else 0) - frees[other]
            heapq.heappush(heap, (widening, tick, other))
    return list(placed)


def _widths(links: Sequence[Link]) -> list[int]:
    left = Counter(end for link in links for end in (link.tail, link.head))
    frontier: set[str] = set()
    widths = []
    for link in links:
        frontier |= {link.tail, link.head}
        widths.append(len(frontier))
        left.subtract((link.tail, link.head))
        frontier -= {end for end in (link.tail, link.head) if not left[end]}
    return widths


def network_diagram(source: str, target: str, links: Sequence[Link], max_nodes: int) -> Diagram:
    """Variable i is link i. The links come in the order of `link_order`."""
    if not links:
        return Diagram.constant(False)
    width = max(_widths(links))
    if width > _WIDEST:
        raise BudgetError(f"this network's frontier has {width} nodes, over the limit of {_WIDEST}")
    # A state is a column. Row 0 has a bit for each frontier node that the source leads to, and
    # row i one for each that the node in slot i leads to. Bit 0 stands for the target.
    dtype = np.min_scalar_type(1 << width)
    states = np.zeros((width + 1, 1), dtype)
    bits = (np.uint64(1) << np.arange(width + 1, dtype=np.uint64)).astype(dtype)
    left = Counter(end for link in links for end in (link.tail, link.head))
    slots: dict[str, int] = {}
    free = list(range(1, width + 1))  # the slots that hold no node
    met: set[str] = set()
    layers, total = [], 0
    for index, link in enumerate(links):
        for end in (link.tail, link.head):
            if end not in met:
                met.add(end)
                slots[end] = slot = heapq.heappop(free)
                if end == source:
                    states[0] |= bits[slot]
                elif end == target:
                    states[slot] = 1
        rows = max(slots.values()) + 1
        count, a, b = states.shape[1], slots[link.tail], slots[link.head]
        advance("links of a network", index, len(links))
        spend(count * rows / 12)
        after = np.concatenate([states[:rows], states[:rows]], axis=1)
        for tail, head in [(a, b), (b, a)] if link.two_way else [(a, b)]:
            _connect(after[:, :count], tail, head, bits)
        won = (after[0] & 1) == 1
        _simplify(after[:, :count], bits)
        left.subtract((link.tail, link.head))
        for end in (link.tail, link.head):
            if not left[end]:
                slot = slots.pop(end)
                heapq.heappush(free, slot)
                after[slot] = 0
                after &= ~bits[slot]
        alive = ~won
        if source in met:
            alive &= after[0] != 0
        if target in met:
            alive &= (reduce(np.bitwise_or, after) & 1) == 1
        merged, position = _distinct(after.compress(alive, axis=1))
        edges = np.where(won, WORKING, FAILED)
        edges[alive] = position + 2
        layers.append((index, edges[:count], edges[count:]))
        if (total := total + merged.shape[1]) > max_nodes:
            raise over_budget(max_nodes)
        if not merged.shape[1]:
            break
        states = np.zeros((width + 1, merged.shape[1]), dtype)
        states[:rows] = merged
    return Diagram.from_layers(layers)


def _connect(states: Array, tail: int, head: int, bits: Array) -> None:
    """Whatever leads to the tail now leads to the head, and to all that the head leads to."""
    gained = states[head] | bits[head]
    leads_to_tail = (states & bits[tail]) != 0
    states |= leads_to_tail * gained  # a product is faster than np.where
    states[tail] |= gained


def _simplify(states: Array, bits: Array) -> None:
    """Forget what no longer matters: a node joined to a terminal is as good as that terminal."""
    own, nodes = bits[1 : len(states), None], states[1:]
    nodes &= ~(states[0] | own)
    apart_from_source = (states[0] & own) == 0
    nodes *= apart_from_source
    arrived = nodes & 1
    nodes &= arrived - 1  # all ones where the target is not reached
    nodes |= arrived


def _distinct(states: Array) -> tuple[Array, Array]:
    """The different columns, and which of them each column is."""
    key = np.zeros(states.shape[1], np.uint64)
    for row in states:
        key *= np.uint64(0x9E3779B97F4A7C15)
        key += row
    order = np.argsort(key)
    ordered = states.take(order, axis=1)
    # Whole columns are compared, so equal keys can only miss a merge and never make a wrong one.
    new = np.ones(len(order), bool)
    new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    position = np.empty(len(order), int)
    position[order] = np.cumsum(new) - 1
    return ordered.compress(new, axis=1), position
