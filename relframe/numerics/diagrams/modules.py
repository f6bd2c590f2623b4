"""A graph of gates, split into modules: parts that share nothing with the rest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain

from relframe.numerics.diagrams.gates import Gate, SharedModule
from relframe.numerics.diagrams.rewriting import repays_rewriting, rewritten
from relframe.numerics.graphs import independence

# A node, how it works, and its inputs, which are independent.
Module = tuple[int, Gate | SharedModule, Sequence[int]]


class GateGraph:
    """An index without a gate is a leaf. Each gate's index is above those of the gates in it."""

    def __init__(self, gates: dict[int, Gate], root: int, size: int) -> None:
        self.gates, self.root, self._fresh = gates, root, size

    @staticmethod
    def of(module: SharedModule) -> GateGraph:
        size = module.inputs + len(module.gates)
        return GateGraph(dict(enumerate(module.gates, module.inputs)), size - 1, size)

    @property
    def size(self) -> int:
        """The number of indices in use."""
        return self._fresh

    def _new_index(self) -> int:
        self._fresh += 1
        return self._fresh - 1

    def modules(self) -> Iterator[Module]:
        """Each module after its inputs. A large one is rewritten, and may then fall apart."""
        for index, how, inputs in self.split():
            if not (isinstance(how, SharedModule) and repays_rewriting(how)):
                yield index, how, inputs
                continue
            parts, number = _parts(how), dict(enumerate(inputs))
            for part, inner, items in parts:
                number[part] = index if part == parts[-1][0] else self._new_index()
                own = tuple([number[item] for item in items])
                yield (
                    number[part],
                    inner._replace(items=own) if isinstance(inner, Gate) else inner,
                    own,
                )

    def split(self) -> Iterator[Module]:
        """The same, with the gates as they are."""
        uses = Counter(chain.from_iterable(gate.items for gate in self.gates.values()))
        if uses.total() == len(uses):  # nothing is shared
            for index in sorted(self.gates):
                yield index, self.gates[index], self.gates[index].items
            return
        order = independence(self.root, {index: gate.items for index, gate in self.gates.items()})
        independent = {index for index, is_independent in order.items() if is_independent}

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
        """The whole graph as one module, and the leaves that are its inputs."""
        if self.root not in self.gates:
            return SharedModule(1, (Gate("series", (0,)),)), [self.root]
        uses = Counter(chain.from_iterable(gate.items for gate in self.gates.values()))
        module, leaves = _shared_module(self._flattened(self.root, uses, set()))
        if repays_rewriting(module):
            module, kept = _shared_module(GateGraph.of(rewritten(module)).gates)
            leaves = [leaves[index] for index in kept]
        return module, leaves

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


def _shared_module(gates: dict[int, Gate]) -> tuple[SharedModule, list[int]]:
    order = sorted(gates)
    inputs = list(dict.fromkeys(i for index in order for i in gates[index].items if i not in gates))
    local = {index: position for position, index in enumerate(inputs + order)}
    renumbered = (
        gates[i]._replace(items=tuple(map(local.__getitem__, gates[i].items))) for i in order
    )
    return SharedModule(len(inputs), tuple(renumbered)), inputs


@lru_cache(maxsize=16)  # samples, cases and forced systems ask for the same module in turn
def _parts(module: SharedModule) -> tuple[Module, ...]:
    """The modules of a module once it is rewritten, in its own numbers."""
    graph = GateGraph.of(rewritten(module))
    parts = list(graph.split())
    used = set(chain.from_iterable(inputs for _, _, inputs in parts))
    # An input that turns out not to matter is an input still: one with no weight in a vote.
    if idle := [index for index in range(module.inputs) if index not in used]:
        items, weights = (graph.root, *idle), (1, *[0] * len(idle))
        parts.append((graph.size, Gate("vote", items, (weights, 1)), items))
    return tuple(parts)
