"""Who can take a system's `not` and `xor`, and what becomes of those of constants."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from attrs import evolve

from relframe.laws.imprecise import any_imprecise, nominal
from relframe.model.system import System
from relframe.numerics.weights import whole_vote
from relframe.structures.base import Node, Structure
from relframe.structures.component import Component, Lifetime
from relframe.structures.kofn import KofN
from relframe.structures.negation import NEGATIONS, Not, Xor
from relframe.structures.series_parallel import Parallel, Series
from relframe.structures.weighted import Weighted, constant

# Whether a node works whatever its components do, or None if that depends on them.
_Outcome = bool | None


def without_constant_negations(system: System) -> System:
    """The same system, with monotone nodes for each `not` and `xor` that constants settle, as a
    fault tree's house events do. Every node keeps its index."""
    if not _negations(system):
        return system
    outcomes, nodes = _outcomes(system), list(system.nodes)
    negated: set[int] = set()
    for index in reversed(range(len(nodes))):
        node = nodes[index]
        if not isinstance(node, Structure):
            continue
        plain = _plain(node, outcomes[index], [outcomes[item] for item in node.items])
        if index in negated and outcomes[index] is not None:
            # Importance forces named blocks, and what is settled here would not follow.
            nodes[index] = evolve(plain or node, name="")
        elif plain:
            nodes[index] = plain
        if plain or index in negated:
            negated.update(node.items)
    return system.with_nodes(nodes)


def with_negations_for(system: System, kinds: Collection[str], taker: str) -> System:
    """The system for `taker`, which reads these kinds. Raises ModelError at a `not` or an `xor`
    that it cannot have."""
    if all(system.nodes[index].kind in kinds for index in _negations(system)):
        return system
    system = without_constant_negations(system)
    for index in _negations(system):
        if (node := system.nodes[index]).kind not in kinds:
            raise system.error(
                node,
                f"{taker} cannot take '{node.kind}', where an item's failure can help",
                "the theories 'probability' and 'bayesian' take it, and so do cut sets",
            )
    return system


def require_timeless_negations(system: System) -> None:
    """Raises ModelError if time can mend the system, which then has no one life."""
    if system.timeless or not _negations(system):
        return
    system = without_constant_negations(system)
    outcomes = _outcomes(system)
    ageing: list[Component | None] = []  # for each node, a component in it that has a lifetime
    for node, outcome in zip(system.nodes, outcomes, strict=True):
        if isinstance(node, Component):
            ageing.append(node if type(node.data) is Lifetime else None)
            continue
        inside = next(filter(None, (ageing[item] for item in node.items)), None)
        if inside and isinstance(node, Not | Xor):
            raise system.error(
                node,
                f"'{node.kind}' encloses '{inside.name}', which has a lifetime, so the system "
                "could fail and later work again",
                "'relframe availability' gives the probability that it works at each time; "
                "a reliability needs 'works' or 'fails' data for all that not and xor enclose",
            )
        ageing.append(inside if outcome is None else None)


def _negations(system: System) -> list[int]:
    if system.monotone:
        return []
    return [index for index, node in enumerate(system.nodes) if node.kind in NEGATIONS]


def _plain(node: Structure, outcome: _Outcome, items: Sequence[_Outcome]) -> Structure | None:
    """A monotone node that does what a `not` or an `xor` does, with the same items."""
    if not isinstance(node, Not | Xor):
        return None
    plain: Structure
    if outcome is not None:
        plain = evolve(constant(outcome), weights=(0,) * len(items))
    elif False in items:
        plain = Parallel()
    else:
        return None
    plain = evolve(plain, items=node.items, shared=node.shared, at=node.at)
    return evolve(plain, name=node.name, declared=node.declared)


def _outcomes(system: System) -> list[_Outcome]:
    outcomes: list[_Outcome] = []
    for node in system.nodes:
        outcomes.append(_outcome(node, [outcomes[item] for item in node.items]))
    return outcomes


def _outcome(node: Node, items: Sequence[_Outcome]) -> _Outcome:
    if isinstance(node, Not | Xor):
        working = items.count(True)
        return None if None in items else working == (1 if isinstance(node, Xor) else 0)
    weights = [1] * len(items)
    if isinstance(node, Series | Parallel):
        need = len(items) if isinstance(node, Series) else 1
    elif isinstance(node, KofN):
        need = node.k
    elif isinstance(node, Weighted) and not any_imprecise(node.quantities()):
        precise = [nominal(weight) for weight in node.weights]
        weights, need = whole_vote(precise, nominal(node.threshold), node.form)
    else:
        return None
    pairs = list(zip(weights, items, strict=True))
    if sum(weight for weight, item in pairs if item) >= need:
        return True
    return None if sum(weight for weight, item in pairs if item is not False) >= need else False
