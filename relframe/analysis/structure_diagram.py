"""A system's structure function as one decision diagram, for the analyses that need no theory."""

from __future__ import annotations

from attrs import frozen

from relframe.model.system import System
from relframe.numerics.diagrams.bdd import Diagrams
from relframe.numerics.diagrams.diagram import Diagram
from relframe.numerics.diagrams.ordering import pulled_by_module
from relframe.toolkit.circuit import Circuit


@frozen
class StructureDiagram:
    """The structure function, the node that each of its variables stands for, and whether it is
    just one vote."""

    diagram: Diagram
    leaves: list[int]
    is_vote: bool


def structure_diagram(system: System, max_nodes: int) -> StructureDiagram:
    """A standby group is one variable. Raises BudgetError beyond `max_nodes`."""
    circuit = Circuit(system, len(system.nodes) - 1)
    module, leaves = circuit.whole()
    return StructureDiagram(
        Diagrams(max_nodes).of(module, lambda _: pulled_by_module(circuit, leaves)),
        [circuit.leaf_node(leaf) for leaf in leaves],
        module.is_one_gate and module.gates[0].kind == "vote",
    )
