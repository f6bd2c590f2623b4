"""A system as Boolean gates over independent leaves."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from relframe.laws.imprecise import Quantity, nominal
from relframe.model import system as model
from relframe.numerics.diagrams.gates import Gate
from relframe.numerics.diagrams.modules import GateGraph
from relframe.numerics.exact import Scalar
from relframe.numerics.weights import whole_vote
from relframe.structures.negation import Not, Xor

# (a quantity, whether more of it helps the system) -> the number to use
Settle = Callable[[Quantity, bool], Scalar]


def at_nominal(value: Quantity, helps: bool) -> Scalar:
    return nominal(value)


class Circuit(GateGraph):
    """Nodes keep their indices in the system. A node without a gate is a leaf: a component, or a
    standby group. A group with `switch(item)` is a series of that item and a new leaf, which
    `leaf_node` maps back to the group. The node `opaque` is a leaf whatever it is."""

    def __init__(
        self, system: model.System, root: int, settle: Settle = at_nominal, opaque: int = -1
    ) -> None:
        super().__init__({}, root, len(system.nodes))
        self._groups: dict[int, int] = {}
        nodes, stack = system.nodes, [root]
        while stack:
            index = stack.pop()
            if index == opaque or index in self.gates:
                continue
            if gate := self._gate(index, nodes[index], settle):
                self.gates[index] = gate
                stack += [
                    i
                    for i in gate.items
                    if i not in self._groups and type(nodes[i]) is not model.Component
                ]

    def leaf_node(self, leaf: int) -> int:
        return self._groups.get(leaf, leaf)

    def _gate(self, index: int, node: model.Node, settle: Settle) -> Gate | None:
        if isinstance(node, model.Series | model.Parallel):
            return Gate(node.kind, tuple(dict.fromkeys(node.items)))
        if isinstance(node, Not | Xor):
            return Gate(node.kind, node.items)
        if isinstance(node, model.KofN):
            return _vote(node.items, [1] * len(node.items), node.k)
        if isinstance(node, model.Weighted):
            working = node.form == "need"
            weights = [settle(weight, working) for weight in node.weights]
            return _vote(
                node.items, *whole_vote(weights, settle(node.threshold, not working), node.form)
            )
        if isinstance(node, model.Network):
            from relframe.numerics.diagrams.frontier import link_order

            order = link_order(node.source, node.target, node.links)
            links = tuple(node.links[i] for i in order)
            return Gate(
                "network", tuple(node.items[i] for i in order), (node.source, node.target, links)
            )
        if isinstance(node, model.Standby) and node.switch is not None:
            leaf = self._new_index()
            self._groups[leaf] = index
            return Gate("series", (leaf, node.switch))
        return None


def _vote(items: Sequence[int], weights: Sequence[int], need: int) -> Gate:
    if not 0 < need <= sum(weights):
        return Gate("vote", (), ((), int(need > 0)))
    heaviest = sorted(
        (i for i, w in enumerate(weights) if w), key=weights.__getitem__, reverse=True
    )
    kept, lightest = tuple(items[i] for i in heaviest), weights[heaviest[-1]]
    if need <= lightest or need > sum(weights) - lightest:
        return Gate("parallel" if need <= lightest else "series", kept)
    return Gate("vote", kept, (tuple(weights[i] for i in heaviest), need))
