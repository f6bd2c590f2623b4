"""Orders of the variables for a decision diagram.

All are depth-first, and differ in which item of a gate they enter next. No one rule suits every
structure: on the Aralia fault trees each of these is ten times better than another somewhere.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

from relframe.numerics.circuit import Tangle

_MOST_BITS = 100_000_000  # for the sets of inputs under the gates
_RESORTED = 64  # a gate with more items is sorted only once

Order = Callable[[Tangle], list[int]]


def nearest_first(tangle: Tangle) -> list[int]:
    """The item whose inputs are most nearly all placed; of equals, the smallest."""
    if tangle.inputs * (tangle.inputs + len(tangle.gates)) > _MOST_BITS:
        uses = Counter(item for gate in tangle.gates for item in gate.items)
        return _depth_first(tangle, lambda item: -uses[item])
    under = [1 << index for index in range(tangle.inputs)]
    for gate in tangle.gates:
        under.append(0)
        for item in gate.items:
            under[-1] |= under[item]
    sizes = [max(inputs.bit_count(), 1) for inputs in under]
    placed = 0

    def place(index: int) -> None:
        nonlocal placed
        placed |= 1 << index

    return _depth_first(
        tangle, lambda item: (-(under[item] & placed).bit_count() / sizes[item], sizes[item]), place
    )


def largest_first(tangle: Tangle) -> list[int]:
    sizes = _sizes(tangle)
    return _depth_first(tangle, lambda item: -sizes[item])


def smallest_first(tangle: Tangle) -> list[int]:
    return _depth_first(tangle, _sizes(tangle).__getitem__)


def _sizes(tangle: Tangle) -> list[float]:
    sizes = [1.0] * tangle.inputs
    for gate in tangle.gates:
        sizes.append(sum(sizes[item] for item in gate.items))
    return sizes


def _depth_first(tangle: Tangle, key: Any, place: Callable[[int], None] | None = None) -> list[int]:
    """With `place`, the key changes as inputs are placed."""
    order: list[int] = []
    seen: set[int] = set()
    stack = [([tangle.inputs + len(tangle.gates) - 1], False)]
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
        if index < tangle.inputs:
            order.append(index)
            if place:
                place(index)
            continue
        gate = tangle.gates[index - tangle.inputs]
        items = list(gate.items[::-1])
        free = gate.kind != "network"  # its links are already in the order of its frontier
        if free:
            items.sort(key=key, reverse=True)
        stack.append((items, free and bool(place) and len(items) <= _RESORTED))
    return order
