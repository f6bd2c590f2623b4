"""A system's structure function as one decision diagram, for the analyses that need no theory."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import frozen

from relframe.model.clocks import CLOCK_KINDS, POOL_KIND
from relframe.model.negations import with_negations_for, without_constant_negations
from relframe.model.standby_items import groups_as_items
from relframe.model.system import System
from relframe.numerics.diagrams.bdd import Diagrams
from relframe.numerics.diagrams.diagram import Diagram
from relframe.numerics.diagrams.gates import SharedModule
from relframe.numerics.diagrams.ordering import pulled_together
from relframe.structures.catalogue import BASIC_KINDS
from relframe.structures.negation import NEGATIONS
from relframe.toolkit.circuit import Circuit


@frozen
class StructureDiagram:
    """The structure function, the node that each of its variables stands for, whether it is
    just one vote, and whether no variable's failure can help."""

    diagram: Diagram
    leaves: list[int]
    is_vote: bool
    monotone: bool


def as_gates(system: System, monotone_for: str = "") -> System:
    """The system in the kinds that a diagram is made from. `monotone_for` names an analysis that
    takes no `not` or `xor` but of constants."""
    if monotone_for:
        system = with_negations_for(system, (), monotone_for)
    kinds = BASIC_KINDS | NEGATIONS | CLOCK_KINDS | {POOL_KIND}
    return groups_as_items(without_constant_negations(system).simplified(kinds))


def structure_diagram(system: System, max_nodes: int) -> StructureDiagram:
    """A standby group is one variable. Raises BudgetError beyond `max_nodes`."""
    circuit = Circuit(system, len(system.nodes) - 1)
    module, leaves = circuit.whole()
    return StructureDiagram(
        Diagrams(max_nodes).of(module, lambda _: _pulled_by_module(circuit, leaves)),
        [circuit.leaf_node(leaf) for leaf in leaves],
        module.is_one_gate and module.gates[0].kind == "vote",
        module.monotone,
    )


def _pulled_by_module(circuit: Circuit, leaves: Sequence[int]) -> list[int]:
    """FORCE for a whole circuit, whose inputs are `leaves`. It does better one module at a time."""
    inputs_of = {
        index: [inputs[i] for i in pulled_together(how)]
        if isinstance(how, SharedModule)
        else inputs
        for index, how, inputs in circuit.modules()
    }
    variable = {leaf: position for position, leaf in enumerate(leaves)}
    order, stack = [], [circuit.root]
    while stack:
        if (index := stack.pop()) in inputs_of:
            stack += reversed(inputs_of[index])
        elif index in variable:  # rewriting may have shown that a leaf does not matter
            order.append(variable[index])
    return order
