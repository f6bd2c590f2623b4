"""A system as Boolean gates over independent leaves, and its split into independent modules."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

from relframe.laws.imprecise import Quantity, nominal
from relframe.model import system as model
from relframe.numerics.diagrams.gates import Gate, SharedModule
from relframe.numerics.exact import Scalar
from relframe.numerics.weights import whole_vote
from relframe.structures.negation import Not, Xor

# (a quantity, whether more of it helps the system) -> the number to use
Settle = Callable[[Quantity, bool], Scalar]


def at_nominal(value: Quantity, helps: bool) -> Scalar:
    return nominal(value)


class Circuit:
    """Nodes keep their indices in the system. A node without a gate is a leaf: a component, or a
    standby group. A group with `switch(item)` is a series of that item and a new leaf, which
    `leaf_node` maps back to the group. The node `opaque` is a leaf whatever it is."""

    def __init__(
        self, system: model.System, root: int, settle: Settle = at_nominal, opaque: int = -1
    ) -> None:
        self.root = root
        self.gates: dict[int, Gate] = {}
        self._groups: dict[int, int] = {}
        self._fresh = len(system.nodes)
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

    @property
    def size(self) -> int:
        """The number of indices in use."""
        return self._fresh

    def leaf_node(self, leaf: int) -> int:
        return self._groups.get(leaf, leaf)

    def _new_index(self) -> int:
        self._fresh += 1
        return self._fresh - 1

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

    def modules(self) -> Iterator[tuple[int, Gate | SharedModule, Sequence[int]]]:
        """Each module after its inputs, which are independent: (node, how it works, inputs)."""
        uses = Counter(chain.from_iterable(gate.items for gate in self.gates.values()))
        if uses.total() == len(uses):  # nothing is shared
            for index in sorted(self.gates):
                yield index, self.gates[index], self.gates[index].items
            return
        order, independent = self._independent_gates()

        def private(item: int) -> bool:
            return uses[item] == 1 and (item in independent or item not in self.gates)

        for index in order:
            gate = self.gates[index]
            if index in independent and all(map(private, gate.items)):
                yield index, gate, gate.items
            elif index in independent:
                gates = self._flattened(index, uses, independent)
                # Private items of one series or parallel act as one input: a smaller diagram.
                for inner, gate in gates.items():
                    own = tuple(filter(private, gate.items))
                    if gate.kind in ("series", "parallel") and len(own) > 1:
                        bundle = self._new_index()
                        yield bundle, Gate(gate.kind, own), own
                        shared = (item for item in gate.items if not private(item))
                        gates[inner] = Gate(gate.kind, (*shared, bundle))
                yield index, *_shared_module(gates)

    def whole(self) -> tuple[SharedModule, list[int]]:
        """The whole circuit as one module, and its leaves."""
        if self.root not in self.gates:
            return SharedModule(1, (Gate("series", (0,)),)), [self.root]
        uses = Counter(chain.from_iterable(gate.items for gate in self.gates.values()))
        return _shared_module(self._flattened(self.root, uses, set()))

    def _independent_gates(self) -> tuple[list[int], set[int]]:
        """The gates in order, and those whose parts are used nowhere else.

        Dutuit and Rauzy (1996): in a depth-first walk, every visit to a part of such a gate falls
        between entering and leaving it.
        """
        first, last, left, order = {self.root: 0}, {self.root: 0}, {}, []
        stack, clock = [(self.root, iter(self.gates[self.root].items))], 0
        while stack:
            for item in stack[-1][1]:
                clock = last[item] = clock + 1
                if first.setdefault(item, clock) == clock and item in self.gates:
                    stack.append((item, iter(self.gates[item].items)))
                    break
            else:
                order.append(stack.pop()[0])
                clock = left[order[-1]] = clock + 1
        independent = set()
        for index in order:
            items = self.gates[index].items
            earliest = min(map(first.__getitem__, items), default=clock)
            latest = max(map(last.__getitem__, items), default=0)
            if earliest > first[index] and latest < left[index]:
                independent.add(index)
            first[index], last[index] = min(first[index], earliest), max(last[index], latest)
        return order, independent

    def _flattened(self, root: int, uses: Counter[int], opaque: set[int]) -> dict[int, Gate]:
        """The gates from a root down to the opaque ones, a series within a series made one."""
        gates: dict[int, Gate] = {}
        stack = [root]
        while stack:
            if (index := stack.pop()) in gates:
                continue
            gate = self.gates[index]
            if gate.kind in ("series", "parallel"):
                items: dict[int, None] = {}
                waiting = list(reversed(gate.items))
                while waiting:
                    item = waiting.pop()
                    inner = None if item in opaque or uses[item] > 1 else self.gates.get(item)
                    if inner and (inner.kind == gate.kind or _is_alias(inner)):
                        waiting += reversed(inner.items)
                    else:
                        items[item] = None
                gate = Gate(gate.kind, tuple(items))
            gates[index] = gate
            stack += [item for item in gate.items if item in self.gates and item not in opaque]
        return gates


def _is_alias(gate: Gate) -> bool:
    return len(gate.items) == 1 and gate.kind in ("series", "parallel")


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


def _shared_module(gates: dict[int, Gate]) -> tuple[SharedModule, list[int]]:
    order = sorted(gates)
    inputs = list(dict.fromkeys(i for index in order for i in gates[index].items if i not in gates))
    local = {index: position for position, index in enumerate(inputs + order)}
    renumbered = (
        gates[i]._replace(items=tuple(map(local.__getitem__, gates[i].items))) for i in order
    )
    return SharedModule(len(inputs), tuple(renumbered)), inputs
