"""A checked system: a flat, immutable graph with every copy made. This is what a theory reads."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

from attrs import evolve

from relframe.errors import ModelError
from relframe.laws.base import Law
from relframe.laws.imprecise import Imprecise, Quantity, any_imprecise
from relframe.model.clocks import Clocks
from relframe.model.common.groups import Group
from relframe.model.common.members import Membership, members_in, require_alike
from relframe.model.common.rewriting import with_causes
from relframe.model.simplification import simplify
from relframe.model.standby_rewriting import in_kinds
from relframe.numerics.graphs import Link, below
from relframe.structures.base import Node, Structure
from relframe.structures.catalogue import BASIC_KINDS
from relframe.structures.component import (
    HAS_FAILED,
    NEVER_FAILS,
    Component,
    Data,
    Lifetime,
    NoData,
    States,
    Timeless,
)
from relframe.structures.demand import Demand
from relframe.structures.kofn import KofN
from relframe.structures.network import Network
from relframe.structures.series_parallel import Parallel, Series
from relframe.structures.standby import Standby
from relframe.structures.weighted import Weighted
from relframe.syntax.source import Fault, Source
from relframe.walk import building

# With the basic nodes, so that code which reads a simplified system needs one import.
__all__ = [
    "HAS_FAILED",
    "NEVER_FAILS",
    "Component",
    "Data",
    "Demand",
    "KofN",
    "Lifetime",
    "Link",
    "Network",
    "Node",
    "Parallel",
    "Series",
    "Standby",
    "States",
    "Structure",
    "System",
    "Timeless",
    "Weighted",
    "below",
]

T = TypeVar("T")


class System:
    """The nodes of one system, each after its items, the root last. A shared item is one node.

    `declared` has the name of every component in the model, in this system or not. `unit` is
    that of its times ("hours", "years", …) and `mission` the model's mission time, or None.

    `common` has the model's common-cause groups until they are rewritten or left out, so a theory
    sees none. `notes` are for every result: they say what was done to the system on its way.
    """

    def __init__(
        self,
        name: str,
        nodes: Sequence[Node],
        source: Source,
        declared: frozenset[str],
        *,
        unit: str | None = None,
        mission: float | None = None,
        common: Sequence[Group] = (),
        notes: Sequence[str] = (),
    ) -> None:
        self.common, self.notes = tuple(common), tuple(notes)
        self.unit, self.mission = unit, mission
        self.name, self.nodes, self.declared = name, tuple(nodes), declared
        self._source = source
        self._simplified: dict[frozenset[str], System] = {}

    def __repr__(self) -> str:
        return f"<System {self.name!r}: {len(self.components)} components>"

    @property
    def root(self) -> Node:
        """The last node, which is the whole system."""
        return self.nodes[-1]

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """The nodes that are components, in order."""
        return tuple([node for node in self.nodes if type(node) is Component])

    @cached_property
    def timeless(self) -> bool:
        """Whether no component has a lifetime."""
        return not any(type(c.data) is Lifetime for c in self.components)

    @property
    def multistate(self) -> bool:
        """Whether it is a flow or task system."""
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
            old = nodes[index]
            label, decay = (old.label, old.decay) if isinstance(old, Component) else ("", None)
            nodes[index] = Component(
                old.name, old.declared, new, old.at, label=label, shared=old.shared, decay=decay
            )
        if all(type(self.nodes[index]) is Component for index in data):
            return self.with_nodes(nodes)
        return self._rooted(nodes, len(nodes) - 1)

    def with_nodes(self, nodes: Sequence[Node]) -> System:
        """A system of the same model with these nodes, each after its items and the root last."""
        return self._like(nodes, self.common, self.notes)

    def _like(self, nodes: Sequence[Node], common: Sequence[Group], notes: Sequence[str]) -> System:
        return System(
            self.name,
            nodes,
            self._source,
            self.declared,
            unit=self.unit,
            mission=self.mission,
            common=common,
            notes=notes,
        )

    def noted(self, note: str) -> System:
        """This system with one more note."""
        return self._like(self.nodes, self.common, [*self.notes, note])

    @cached_property
    def members(self) -> Membership:
        """Each common-cause group that has members here, with those components by their indices.
        Raises a ModelError if one has too many."""
        try:
            return members_in(self.nodes, self.common) if self.common else {}
        except Fault as fault:
            raise self._source.error([fault]) from None

    def with_causes(self) -> System:
        """This system with each member of a common-cause group as its own part in series with
        its causes, which are shared components. Raises a ModelError if a group does not fit."""
        return self._with_causes if self.common else self

    @cached_property
    def _with_causes(self) -> System:
        if not self.members:
            return self.without_causes()
        try:
            with building():
                require_alike(self.members)
                return self._like(with_causes(self.nodes, self.members), (), self.notes)
        except Fault as fault:
            raise self._source.error([fault]) from None

    def without_causes(self) -> System:
        """This system as if the model had no common-cause groups."""
        return self._like(self.nodes, (), self.notes) if self.common else self

    def simplified(
        self, kinds: Collection[str] = BASIC_KINDS, taker: str = "this analysis"
    ) -> System:
        """This system with only these kinds of structure and data, the others being rewritten,
        as common-cause groups are.

        Components and blocks keep their names, but not their indices, and new nodes have no name.
        What cannot be rewritten is a ModelError, which says that `taker` does not support it.
        """
        if self.common:
            return self.with_causes().simplified(kinds, taker)
        if self._kinds.issubset(kinds):
            return self
        key = frozenset(kinds)
        if key not in self._simplified:
            try:
                with building():
                    nodes = in_kinds(self.nodes, key, taker) if self._clock_kinds else self.nodes
                    self._simplified[key] = self.with_nodes(simplify(nodes, key, taker))
            except Fault as fault:
                raise self._source.error([fault]) from None
        return self._simplified[key]

    def require_data(self) -> None:
        """Raises a ModelError that names each component without data."""
        lacking = {c.declared: c for c in self.components if type(c.data) is NoData}
        hint = (
            "only cuts, paths and draw do without; after its name, write a lifetime "
            "(~ LAW) or a probability (works R, or fails Q)"
        )
        if lacking:
            raise self._source.error(
                Fault(f"the component '{name}' has no data", component.at, hint)
                for name, component in lacking.items()
            )

    @cached_property
    def monotone(self) -> bool:
        """Whether no item's failure can help, as it can under `not` and `xor`."""
        return all(node.monotone for node in self._structures)

    def require_monotone(self, method: str) -> None:
        """Raises a ModelError, which names `method`, if a failure can mend some structure."""
        for node in self._structures:
            if not node.monotone:
                message = f"{method} cannot take {node.kind}, where an item's failure can help"
                raise self.error(node, message)

    @cached_property
    def _structures(self) -> Sequence[Structure]:
        return [node for node in self.nodes if isinstance(node, Structure)]

    @cached_property
    def _kinds(self) -> set[str]:
        of_data = {component.data.kind for component in self.components} - {NoData.kind}
        of_nodes = {kind for node in self._structures for kind in node.needed_kinds()}
        return of_data | of_nodes | self._clock_kinds

    @cached_property
    def clocks(self) -> Clocks:
        """What waits where in its standby groups, and which of those are tied to other parts."""
        return Clocks(self.nodes)

    @cached_property
    def _clock_kinds(self) -> set[str]:
        if not any(type(node) is Standby for node in self._structures):
            return set()
        return {kind for kinds in self.clocks.kinds.values() for kind in kinds}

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
            if not isinstance(node, Component):
                yield from node.parameters()
            elif type(node.data) is Lifetime:
                yield from node.data.parameters
            elif type(node.data) is Timeless:
                yield node.data.value

    def quantities(self) -> Iterator[Quantity]:
        """Weights, thresholds, decay, demand, and the numbers in states."""
        for node in self.nodes:
            if not isinstance(node, Component):
                yield from node.quantities()
            elif type(node.data) is States:
                yield from node.data.performances + node.data.probabilities
            elif node.decay is not None:
                yield node.decay

    def laws(self) -> set[Law]:
        """The laws of the lifetimes."""
        return {c.data.law for c in self.components if type(c.data) is Lifetime}

    def without_direction(self) -> dict[int, Law]:
        """The components with an imprecise parameter that neither just helps nor just hurts."""
        found = {}
        for index, node in enumerate(self.nodes):
            if type(node) is Component and type(node.data) is Lifetime:
                values, law = node.data.parameters, node.data.law
                if any_imprecise(values) and _lacks_direction(law, values):
                    found[index] = law
        return found

    def _rooted(self, nodes: Sequence[Node], root: int) -> System:
        kept = below([root], lambda index: nodes[index].items)
        new_index = {old: new for new, old in enumerate(kept)}
        renumbered = []
        for index in kept:
            node = nodes[index]
            if isinstance(node, Structure):
                node = evolve(node, items=tuple(new_index[item] for item in node.items))
            renumbered.append(node)
        return self.with_nodes(renumbered)


def _lacks_direction(law: Law, values: Sequence[Quantity]) -> bool:
    return any(
        isinstance(value, Imprecise) and declared.effect not in ("longer", "shorter")
        for value, declared in zip(values, law.parameters_for(len(values)), strict=True)
    )
