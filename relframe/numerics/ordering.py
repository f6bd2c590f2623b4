"""Orders of the variables for a decision diagram."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from relframe.numerics.circuit import Tangle


def variable_orders(tangle: Tangle) -> list[Callable[[], list[int]]]:
    """Depth-first orders, which differ in the item of a gate that is entered first."""
    size = [1.0] * tangle.inputs
    for gate in tangle.gates:
        size.append(sum(size[item] for item in gate.items))
    uses = Counter(item for gate in tangle.gates for item in gate.items)
    keys: list[Any] = [
        lambda item: -size[item],
        lambda item: 0,
        lambda item: size[item],
        lambda item: -uses[item],
    ]
    return [partial(_depth_first, tangle, key) for key in keys]


def _depth_first(tangle: Tangle, key: Any) -> list[int]:
    order: list[int] = []
    seen: set[int] = set()
    stack = [tangle.inputs + len(tangle.gates) - 1]
    while stack:
        if (index := stack.pop()) in seen:
            continue
        seen.add(index)
        if index < tangle.inputs:
            order.append(index)
        else:
            gate = tangle.gates[index - tangle.inputs]
            # A network's links are already in the order of its frontier.
            stack += reversed(gate.items if gate.kind == "network" else sorted(gate.items, key=key))
    return order
