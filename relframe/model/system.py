"""A checked system: a flat, immutable graph with every copy made. This is what a theory reads."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Literal, TypeVar

from attrs import evolve, field, frozen

from relframe.errors import ModelError
from relframe.laws.base import Law
from relframe.laws.imprecise import (
    Imprecise,
    Quantity,
    any_imprecise,
    calculate,
    law_text,
    quantity_text,
)
from relframe.laws.piecewise import Piecewise
from relframe.numerics.graphs import Link as Link
from relframe.numerics.graphs import below as below
from relframe.syntax import nodes as syntax
from relframe.syntax.source import Fault, Source
from relframe.syntax.spans import Span

T = TypeVar("T")


@frozen
class Lifetime:
    """`component x ~ law(...)`."""

    law: Law
    parameters: tuple[Quantity, ...]

    @property
    def bounded(self) -> bool:
        """Whether the life has a last possible moment."""
        return isinstance(self.law, Piecewise) and all(
            p.bounded for p in self.parameters if isinstance(p, Imprecise)
        )

    def __str__(self) -> str:
        return law_text(self.law, self.parameters)


@frozen
class Timeless:
    """`component x works r` or `fails q`. Possibility theory tells the two apart."""

    stated: Literal["works", "fails"]
    value: Quantity

    @property
    def works(self) -> Quantity:
        return self.value if self.stated == "works" else calculate("-", 1, self.value)

    def __str__(self) -> str:
        return f"{self.stated} {quantity_text(self.value)}"


@frozen
class States:
    """`component x states(performance: probability, ...)`."""

    performances: tuple[Quantity, ...]
    probabilities: tuple[Quantity, ...]

    def __str__(self) -> str:
        pairs = zip(self.performances, self.probabilities, strict=True)
        return f"states({', '.join(f'{quantity_text(g)}: {quantity_text(p)}' for g, p in pairs)})"


Data = Lifetime | Timeless | States

# Certain under every theory: `works 1` would leave failure fully possible under posbist.
NEVER_FAILS, HAS_FAILED = Timeless("fails", 0), Timeless("works", 0)


@frozen(eq=False)
class Component:
    """`name` is this copy's (`train[2].pump`), and `declared` the one in the file (`pump`)."""

    kind: ClassVar[str] = "component"
    items: ClassVar[tuple[int, ...]] = ()

    name: str
    declared: str
    data: Data
    at: Span = field(default=syntax.NOWHERE, repr=False)


@frozen(eq=False, kw_only=True)
class Structure:
    """`items` are indices of earlier nodes. An inline structure has the empty name."""

    kind: ClassVar[str]

    items: tuple[int, ...] = ()
    name: str = ""
    declared: str = ""
    at: Span = field(default=syntax.NOWHERE, repr=False)


@frozen(eq=False, kw_only=True)
class Series(Structure):
    kind = "series"


@frozen(eq=False, kw_only=True)
class Parallel(Structure):
    kind = "parallel"


@frozen(eq=False, kw_only=True)
class KofN(Structure):
    kind = "kofn"
    k: int


@frozen(eq=False, kw_only=True)
class Weighted(Structure):
    """Works while the working weight reaches the threshold ("need"), or the failed weight stays
    below it ("fail"). `always()` and `never()` are such nodes without items."""

    kind = "wkn"
    form: Literal["need", "fail"]
    threshold: Quantity
    weights: tuple[Quantity, ...]


@frozen(eq=False, kw_only=True)
class Standby(Structure):
    """`items` are the units, and then the item of `switch(item)` if there is one.
    `changeover` is the number of `switch(number)`."""

    kind = "standby"
    decay: Quantity
    changeover: Quantity | None
    has_switch_item: bool
    written: syntax.Expr = field(repr=False)

    @property
    def units(self) -> tuple[int, ...]:
        return self.items[:-1] if self.has_switch_item else self.items

    @property
    def switch(self) -> int | None:
        return self.items[-1] if self.has_switch_item else None


@frozen(eq=False, kw_only=True)
class Network(Structure):
    """`links` and `items` go together, one for one."""

    kind = "network"
    source: str
    target: str
    links: tuple[Link, ...]


@frozen(eq=False, kw_only=True)
class Demand(Structure):
    """The root of a multi-state system."""

    kind = "demand"
    rule: Literal["flow", "task"]
    demand: Quantity


Node = Component | Structure


class System:
    """The nodes of one system, each after its items, the root last. A shared item is one node.

    `declared` has the name of every component in the model, in this system or not.
    """

    def __init__(
        self, name: str, nodes: Sequence[Node], source: Source, declared: frozenset[str]
    ) -> None:
        self.name, self.nodes, self.declared = name, tuple(nodes), declared
        self._source = source

    def __repr__(self) -> str:
        return f"<System {self.name!r}: {len(self.components)} components>"

    @property
    def root(self) -> Node:
        return self.nodes[-1]

    @cached_property
    def components(self) -> tuple[Component, ...]:
        return tuple([node for node in self.nodes if type(node) is Component])

    @cached_property
    def timeless(self) -> bool:
        return not any(type(c.data) is Lifetime for c in self.components)

    @property
    def multistate(self) -> bool:
        return isinstance(self.root, Demand)

    @cached_property
    def uses(self) -> Sequence[int]:
        """How often each node is an item."""
        counts = [0] * len(self.nodes)
        for node in self.nodes:
            for item in node.items:
                counts[item] += 1
        return counts

    def fold(self, visit: Callable[[Node, list[T]], T]) -> T:
        """Call visit(node, results of its items) once for each node, and give the root's result."""
        results: dict[int, T] = {}
        waiting = list(self.uses)
        for index, node in enumerate(self.nodes):
            results[index] = visit(node, [results[item] for item in node.items])
            for item in node.items:
                waiting[item] -= 1
                if not waiting[item]:
                    del results[item]
        return results[len(self.nodes) - 1]

    def forced(self, outcomes: Mapping[int, bool]) -> System:
        """This system with some nodes never failing (True) or failed from the start (False)."""
        return self.replaced({i: NEVER_FAILS if up else HAS_FAILED for i, up in outcomes.items()})

    def replaced(self, data: Mapping[int, Data]) -> System:
        """This system with some nodes turned into components with the given data."""
        nodes = list(self.nodes)
        for index, new in data.items():
            nodes[index] = Component(nodes[index].name, nodes[index].declared, new, nodes[index].at)
        if all(type(self.nodes[index]) is Component for index in data):
            return System(self.name, nodes, self._source, self.declared)
        return self._rooted(nodes, len(nodes) - 1)

    def with_nodes(self, nodes: Sequence[Node]) -> System:
        """A system of the same model with these nodes, each after its items and the root last."""
        return System(self.name, nodes, self._source, self.declared)

    def simplified(self) -> System:
        """This system in the structures that every theory and analysis knows."""
        return self

    def part(self, index: int) -> System:
        """The subsystem at a node."""
        return self._rooted(self.nodes, index)

    def units_alone(self, index: int) -> tuple[list[int], System]:
        """A standby group without its `switch(item)`: the nodes in its units, and the group as
        a system that has those nodes in the same order."""
        nodes, group = list(self.nodes), self.nodes[index]
        assert isinstance(group, Standby)
        nodes[index] = evolve(group, items=group.units, has_switch_item=False)
        return below(group.units, lambda i: nodes[i].items), self._rooted(nodes, index)

    def error(self, node: Node, message: str, hint: str = "") -> ModelError:
        """An error to raise, which points at the node in the user's file."""
        return self._source.error([Fault(message, node.at, hint)])

    def parameters(self) -> Iterator[Quantity]:
        """The arguments of lifetimes, and the numbers of works, fails and switch."""
        for node in self.nodes:
            if type(node) is Component:
                if type(node.data) is Lifetime:
                    yield from node.data.parameters
                elif type(node.data) is Timeless:
                    yield node.data.value
            elif type(node) is Standby and node.changeover is not None:
                yield node.changeover

    def quantities(self) -> Iterator[Quantity]:
        """Weights, thresholds, decay, demand, and the numbers in states."""
        for node in self.nodes:
            if type(node) is Component:
                if type(node.data) is States:
                    yield from node.data.performances + node.data.probabilities
            elif type(node) is Weighted:
                yield from (node.threshold, *node.weights)
            elif type(node) is Standby:
                yield node.decay
            elif type(node) is Demand:
                yield node.demand

    def laws(self) -> set[Law]:
        """The laws of the lifetimes."""
        return {c.data.law for c in self.components if type(c.data) is Lifetime}

    def without_direction(self) -> dict[int, Law]:
        """The components with an imprecise parameter that neither just helps nor just hurts."""
        return {
            index: data.law
            for index, node in enumerate(self.nodes)
            if type(node) is Component and type(data := node.data) is Lifetime
            if any_imprecise(data.parameters)
            for value, declared in zip(
                data.parameters, data.law.parameters_for(len(data.parameters)), strict=True
            )
            if isinstance(value, Imprecise) and declared.effect not in ("longer", "shorter")
        }

    def _rooted(self, nodes: Sequence[Node], root: int) -> System:
        kept = {index: new for new, index in enumerate(below([root], lambda i: nodes[i].items))}
        renumbered: list[Any] = [nodes[index] for index in kept]
        for new, node in enumerate(renumbered):
            if node.items:
                renumbered[new] = evolve(node, items=tuple(kept[item] for item in node.items))
        return System(self.name, renumbered, self._source, self.declared)
