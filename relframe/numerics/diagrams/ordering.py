"""Orders of the variables for a decision diagram.

Three are depth-first, and differ in which item of a gate they enter next. No one rule suits every
structure: on the Aralia fault trees each of these is ten times better than another somewhere.
Where several trains hang on the same support systems none of them does, but FORCE does.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np

from relframe.arrays import Array
from relframe.numerics.diagrams.gates import SharedModule

_MOST_BITS = 100_000_000  # for the sets of inputs under the gates
_RESORTED = 64  # a gate with more items is sorted only once
_PULLS = 200

Order = Callable[[SharedModule], list[int]]


def nearest_first(module: SharedModule) -> list[int]:
    """The item whose inputs are most nearly all placed; then the most used, then the smallest."""
    uses = Counter(chain.from_iterable(gate.items for gate in module.gates))
    if module.inputs * (module.inputs + len(module.gates)) > _MOST_BITS:
        return _depth_first(module, lambda item: -uses[item])
    under = [1 << index for index in range(module.inputs)]
    for gate in module.gates:
        under.append(0)
        for item in gate.items:
            under[-1] |= under[item]
    sizes = [max(inputs.bit_count(), 1) for inputs in under]
    placed = 0

    def place(index: int) -> None:
        nonlocal placed
        placed |= 1 << index

    def nearness(item: int) -> tuple[float, int, int]:
        share_placed = (under[item] & placed).bit_count() / sizes[item]
        return -share_placed, -uses[item], sizes[item]

    return _depth_first(module, nearness, place)


def largest_first(module: SharedModule) -> list[int]:
    sizes = _sizes(module)
    return _depth_first(module, lambda item: -sizes[item])


def smallest_first(module: SharedModule) -> list[int]:
    return _depth_first(module, _sizes(module).__getitem__)


def pulled_together(module: SharedModule) -> list[int]:
    """FORCE (Aloul, Markov and Sakallah, 2003), from each depth-first order; the tightest wins.

    A gate and its items are a set. Again and again, each input and gate moves to the mean of the
    centres of its sets.
    """
    sets = [(*gate.items, index) for index, gate in enumerate(module.gates, module.inputs)]
    members, sizes = np.concatenate(sets), np.array(list(map(len, sets)))

    def from_start(start: list[int]) -> tuple[float, list[int]]:
        place = np.argsort(start).tolist()
        for gate in module.gates:
            place.append(sum(place[item] for item in gate.items) / max(len(gate.items), 1))
        span, rank = _pulled(np.array(place, float), members, sizes)
        return span, np.argsort(rank[: module.inputs]).tolist()

    starts = (order(module) for order in (nearest_first, largest_first, smallest_first))
    _, tightest = min(map(from_start, starts))
    return tightest


def _pulled(place: Array, members: Array, sizes: Array) -> tuple[float, Array]:
    """The total span of the sets, which lie end to end in `members`, and each member's rank."""
    owner, memberships = np.repeat(np.arange(len(sizes)), sizes), np.bincount(members)
    order, ranks = np.argsort(place, kind="stable"), np.arange(len(place))
    for _ in range(_PULLS):
        place[order] = ranks
        centres = np.bincount(owner, place[members]) / sizes
        pulled = np.bincount(members, centres[owner]) / memberships
        before, order = order, order[pulled[order].argsort(kind="stable")]
        if (before == order).all():
            break
    starts, places = np.cumsum(sizes) - sizes, place[members]
    spans = np.maximum.reduceat(places, starts) - np.minimum.reduceat(places, starts)
    return float(spans.sum()), place


def _sizes(module: SharedModule) -> list[float]:
    sizes = [1.0] * module.inputs
    for gate in module.gates:
        sizes.append(sum(sizes[item] for item in gate.items))
    return sizes


def _depth_first(
    module: SharedModule, key: Callable[[int], Any], place: Callable[[int], None] | None = None
) -> list[int]:
    """With `place`, the key changes as inputs are placed."""
    order: list[int] = []
    seen: set[int] = set()
    stack = [([module.inputs + len(module.gates) - 1], False)]
    while stack:
        waiting, resorted = stack[-1]
        if not waiting:
            stack.pop()
            continue
        if resorted:
            waiting.sort(key=key, reverse=True)
        if (index := waiting.pop()) in seen:
            continue
        seen.add(index)
        if index < module.inputs:
            order.append(index)
            if place:
                place(index)
            continue
        gate = module.gates[index - module.inputs]
        items = list(gate.items[::-1])
        free = gate.kind != "network"  # its links are already in the order of its frontier
        if free:
            items.sort(key=key, reverse=True)
        stack.append((items, free and place is not None and len(items) <= _RESORTED))
    return order
