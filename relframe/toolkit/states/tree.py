"""A multi-state system as a tree of operations on performance."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from relframe.arrays import Array
from relframe.laws.imprecise import Quantity, any_imprecise, nominal
from relframe.model.system import Component, Demand, Parallel, States, System


def _in_turn(a: Any, b: Any) -> Any:
    return np.reciprocal(np.reciprocal(a) + np.reciprocal(b))


# `parallel` adds; a series takes the least in `flow`, and adds the times taken in `task`.
COMBINE: dict[str, Callable[[Any, Any], Any]] = {
    "sum": np.add,
    "flow": np.minimum,
    "task": _in_turn,
}


class Operation(NamedTuple):
    """`kind` is a key of COMBINE."""

    kind: str
    items: tuple[int, ...]


class Tree(NamedTuple):
    """Items below the number of leaves are leaves, and the rest are earlier operations.

    The states of all the leaves lie end to end: those of leaf i from starts[i] to starts[i + 1].
    """

    starts: Array
    operations: tuple[Operation, ...]

    @property
    def leaves(self) -> int:
        return len(self.starts) - 1

    def performance(self, leaves: Sequence[Array]) -> Array:
        """The system's performance, given each leaf's."""
        values = list(leaves)
        for kind, items in self.operations:
            values.append(reduce(COMBINE[kind], [values[item] for item in items]))
        return values[-1]


class StateModel:
    """The tree under one node of a multi-state system, with its components' numbers."""

    def __init__(self, system: System, root: int | None = None) -> None:
        assert isinstance(system.root, Demand)
        nodes = system.nodes
        top = _skip_single(system, system.root.items[0] if root is None else root)
        merged: dict[int, list[int]] = {}
        leaves, stack = [], [top]
        while stack:
            index = stack.pop()
            if type(nodes[index]) is Component:
                leaves.append(index)
            else:
                merged[index] = operands(system, index)
                stack += merged[index]
        leaves.sort()
        local = {index: i for i, index in enumerate(leaves + sorted(merged))}
        components: list[Any] = [nodes[index] for index in leaves]
        data: list[States] = [component.data for component in components]
        self.nodes = leaves
        self.components: list[Component] = components
        self.performances = list(chain.from_iterable([d.performances for d in data]))
        self.probabilities = list(chain.from_iterable([d.probabilities for d in data]))
        self.tree = Tree(
            np.cumsum([0, *[len(d.performances) for d in data]]),
            tuple(
                Operation(
                    "sum" if type(nodes[index]) is Parallel else system.root.rule,
                    tuple([local[item] for item in merged[index]]),
                )
                for index in sorted(merged)
            ),
        )

    def states_of(self, nodes: Sequence[int]) -> Array:
        """The rows of the states of the components at these nodes of the system."""
        starts = self.tree.starts
        leaves = [bisect_left(self.nodes, node) for node in nodes]
        return np.concatenate([np.arange(starts[leaf], starts[leaf + 1]) for leaf in leaves])


def nominals(values: Sequence[Quantity]) -> Array:
    return np.array([nominal(v) for v in values] if any_imprecise(values) else values, float)


def summands(system: System) -> list[int]:
    """The nodes whose performances add up to the system's."""
    top = _skip_single(system, system.root.items[0])
    return operands(system, top) if type(system.nodes[top]) is Parallel else [top]


def operands(system: System, index: int) -> list[int]:
    """A structure's items, with those of its own kind opened up."""
    nodes, kind = system.nodes, type(system.nodes[index])
    found, stack = [], list(nodes[index].items[::-1])
    while stack:
        item = stack.pop()
        node = nodes[item]
        if type(node) is kind or len(node.items) == 1:
            stack += node.items[::-1]
        else:
            found.append(item)
    return found


def _skip_single(system: System, index: int) -> int:
    while len(system.nodes[index].items) == 1:
        index = system.nodes[index].items[0]
    return index
