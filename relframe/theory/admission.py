"""What a theory gets of a system: only the kinds of node that it takes."""

from __future__ import annotations

from collections.abc import Collection
from itertools import islice

from attrs import evolve

from relframe.laws.smooth import Exponential
from relframe.model.common.groups import Group
from relframe.model.negations import require_timeless_negations, with_negations_for
from relframe.model.system import Component, Lifetime, System, Timeless
from relframe.theory.contract import Theory
from relframe.theory.repair import RepairTheory

_MOST_NAMED = 5
_ENDLESS = Lifetime(Exponential(), (0,))
_LEFT_OUT = (
    "The common-cause groups ({}) are left out, since their factors are shares of a probability, "
    "which this theory does not give. Under the built-in theories of this kind, like units that "
    "run together already fail together."
)
_ENCLOSURE = (
    "With imprecise common-cause factors ({}), each range is an enclosure: a member's own part "
    "and its causes are taken at their worst together, and the true range lies within."
)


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
    if issubclass(chosen, RepairTheory):
        system = _with_initial_faults(system)
    kinds = set(chosen.node_kinds) - set(chosen.unsupported)
    system = with_negations_for(_with_groups_settled(chosen, system), kinds, taker)
    if not issubclass(chosen, RepairTheory):
        require_timeless_negations(system)
    return chosen, system.simplified(kinds, taker)


def _with_initial_faults(system: System) -> System:
    """A component with a rate of 0 is timeless, but under repair it may still start `down`."""
    changed: dict[int, Component] = {}
    for index, node in enumerate(system.nodes):
        if type(node) is Component and type(node.data) is Timeless and node.upkeep:
            if node.upkeep.repair or node.upkeep.test is not None:
                changed[index] = evolve(node, data=_ENDLESS)
            else:
                changed[index] = evolve(node, data=Timeless("fails", node.upkeep.down), upkeep=None)
    if not changed:
        return system
    return system.with_nodes([changed.get(index, node) for index, node in enumerate(system.nodes)])


def _with_groups_settled(theory: type[Theory], system: System) -> System:
    """Common causes are independent events, which only a probability can combine."""
    if not system.members:
        return system.without_causes()
    if not theory.probabilistic:
        return system.without_causes().noted(_LEFT_OUT.format(_listed(system.members)))
    imprecise = [group for group in system.members if group.is_imprecise]
    if imprecise and _gives_ranges(theory):
        return system.with_causes().noted(_ENCLOSURE.format(_listed(imprecise)))
    return system.with_causes()


def _gives_ranges(theory: type[Theory]) -> bool:
    if issubclass(theory, RepairTheory):
        return theory.availability_levels is not RepairTheory.availability_levels
    return theory.levels is not Theory.levels


def _listed(groups: Collection[Group]) -> str:
    names = [group.name for group in islice(groups, _MOST_NAMED)]
    return ", ".join(names if len(groups) <= _MOST_NAMED else [*names, "…"])
