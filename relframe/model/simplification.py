"""Rewrites the nodes of a system until only certain kinds are left."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from attrs import evolve

from relframe import limits
from relframe.structures.base import Node, Structure
from relframe.structures.component import Component, NoData
from relframe.structures.rewritten import TooLarge
from relframe.syntax.source import Fault
from relframe.walk import Walk, run


def simplify(nodes: Sequence[Node], kinds: Collection[str], taker: str) -> list[Node]:
    """Raises a Fault, which names `taker`, at the first node that cannot be put in these kinds."""
    simplification = _Simplification(kinds, taker)
    places: list[int] = []
    for node in nodes:
        if isinstance(node, Component):
            places.append(simplification.component(node))
            continue
        moved = evolve(node, items=tuple([places[item] for item in node.items]))
        try:
            places.append(run(simplification.structure(moved, node)))
        except TooLarge:
            message = f"once rewritten, this is over the limit of {limits.STRUCTURES:,} structures"
            raise Fault(message, node.at) from None
    return simplification.nodes


class _Simplification:
    """Each method adds a node, or what it is rewritten into, and gives the new index."""

    def __init__(self, kinds: Collection[str], taker: str) -> None:
        self._kinds, self._taker = kinds, taker
        self._structures = 0
        self.nodes: list[Node] = []

    def component(self, node: Component) -> int:
        if (kind := node.data.kind) not in self._kinds and kind != NoData.kind:
            message = f"{self._taker} does not support {kind} data, which '{node.name}' has"
            raise Fault(message, node.at)
        self.nodes.append(node)
        return len(self.nodes) - 1

    def structure(self, node: Structure, original: Structure) -> Walk[int]:
        """`original` is the structure in the model that `node` is, or comes from."""
        missing = [kind for kind in node.needed_kinds() if kind not in self._kinds]
        if not missing:
            self._structures += 1
            if self._structures > limits.STRUCTURES:
                raise TooLarge
            self.nodes.append(node)
            return len(self.nodes) - 1
        rewritten = node.rewritten()
        if rewritten is None:
            message = f"{self._taker} does not support {missing[0]}"
            if node.kind != original.kind:
                message += f", which this {original.kind} is made of"
            raise Fault(message, node.at)
        places = dict(enumerate(node.items))
        for number in rewritten.steps:
            step = rewritten[number]
            step = evolve(step, items=tuple([places[item] for item in step.items]), at=node.at)
            if number == rewritten.steps[-1]:
                step = evolve(step, name=node.name, declared=node.declared, shared=node.shared)
            places[number] = yield self.structure(step, original)
        return places[rewritten.steps[-1]]
