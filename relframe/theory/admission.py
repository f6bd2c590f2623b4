"""What a theory gets of a system: only the kinds of node that it takes."""

from __future__ import annotations

from relframe.model.negations import require_timeless_negations, with_negations_for
from relframe.model.system import System
from relframe.theory.contract import Theory
from relframe.theory.repair import RepairTheory


def admit(theory: type[Theory], system: System) -> tuple[type[Theory], System]:
    """The class that evaluates the system, and the system as it takes it. Raises ModelError."""
    system.require_data()
    chosen = theory.multistate if system.multistate else theory
    if chosen is None:
        raise system.error(
            system.root, f"the theory '{theory.name}' does not take multi-state systems"
        )
    taker = f"the theory '{theory.name}'"
    if chosen.unsupported:
        for node in system.nodes:
            if node.kind in chosen.unsupported:
                message = f"{taker} does not support {node.kind}"
                reason = chosen.unsupported[node.kind]
                raise system.error(node, f"{message}: {reason}" if reason else message)
    kinds = set(chosen.node_kinds) - set(chosen.unsupported)
    system = with_negations_for(system, kinds, taker)
    if not issubclass(chosen, RepairTheory):
        require_timeless_negations(system)
    return chosen, system.simplified(kinds, taker)
