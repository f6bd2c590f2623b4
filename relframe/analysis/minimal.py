"""Minimal cut and path sets, and the bounds under dependence that follow from them."""

from __future__ import annotations

import math
from collections import Counter
from contextlib import nullcontext
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np
from attrs import evolve

from relframe.analysis.evaluation import guarded, require_binary
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.results import Bounds, MinimalSets
from relframe.errors import EvaluationError, RelframeError
from relframe.laws.base import hazard_from
from relframe.laws.imprecise import any_imprecise
from relframe.model.system import Standby, System, Weighted
from relframe.numerics.diagrams.bdd import Diagrams
from relframe.numerics.diagrams.diagram import FAILED, WORKING, Diagram
from relframe.numerics.diagrams.effort import metered
from relframe.numerics.diagrams.families import Family
from relframe.numerics.diagrams.ordering import pulled_by_module
from relframe.syntax.printing import expression_text
from relframe.theory.contract import measured
from relframe.theory.options import NODE_BUDGET
from relframe.theory.registry import DEFAULT_THEORY
from relframe.toolkit.circuit import Circuit
from relframe.toolkit.states.allowance import is_small


def minimal_sets(
    loaded: LoadedModel,
    request: Request,
    kind: Literal["cut", "path"],
    limit: int,
    max_order: int | None,
) -> MinimalSets:
    for what, number in (("limit", limit), ("max_order", max_order or 0)):
        if not isinstance(number, int | np.integer) or number < 0:
            raise RelframeError(f"{what} must be a whole number, at least 0")
    system = loaded.system(request)
    require_binary(system, f"a {kind} set")
    max_nodes = loaded.settings([NODE_BUDGET], request.options, f"the search for {kind} sets")[
        "max_nodes"
    ]
    prompt = is_small(system) or any(type(node) is Weighted for node in system.nodes)
    with guarded(f"the search for {kind} sets"), metered(max_nodes) if prompt else nullcontext():
        diagram, leaves, is_vote = _diagram(system, max_nodes)
        terminal = FAILED if kind == "cut" else WORKING
        if is_vote:
            family = Family.of_vote(diagram, terminal)
        else:
            family = Family.of(diagram, terminal, max_nodes)
        total = family.count()
        count = total if max_order is None else family.count(max_order)
        names = _names(system, leaves)
        # In the order of the model, and smallest first.
        found = sorted(
            (len(s), sorted((leaves[v], v) for v in s)) for s in islice(family, min(limit, count))
        )
    notes = []
    if any(type(n) is Weighted and any_imprecise((n.threshold, *n.weights)) for n in system.nodes):
        notes.append("Imprecise weights and thresholds are taken at their nominal values.")
    if any(type(system.nodes[leaf]) is Standby for leaf in leaves):
        notes.append("A standby group counts as one item.")
    sets = tuple(tuple(names[variable] for _, variable in members) for _, members in found)
    return MinimalSets(
        system=system.name, kind=kind, count=count, total=total, sets=sets, notes=tuple(notes)
    )


def bounds(loaded: LoadedModel, request: Request, time: float | None) -> Bounds:
    notes = []
    theory = loaded.find_theory(request)
    if not theory.probabilistic:
        if request.theory is not None:
            raise EvaluationError(
                "bounds under dependence are bounds on a probability, which "
                f"'{theory.name}' does not give"
            )
        notes.append(f"These are bounds on the probability, not on the measure of '{theory.name}'.")
        request = evolve(request, theory=DEFAULT_THEORY)
    evaluation = loaded.evaluate(request)
    system, whole = evaluation._system, evaluation._theory
    require_binary(system, "a bound under dependence")
    at = evaluation._one_time(time)
    with evaluation._guard():
        max_nodes = whole.settings.get("max_nodes", NODE_BUDGET.default)
        diagram, leaves, _ = _diagram(system, max_nodes)
        known: dict[Any, Any] = {}
        measures = []
        for leaf in leaves:
            key = getattr(system.nodes[leaf], "data", leaf)
            if key not in known:
                alone = (
                    system.units_alone(leaf)[1]
                    if type(system.nodes[leaf]) is Standby
                    else system.part(leaf)
                )
                part = type(whole)(alone, whole.settings)
                known[key] = np.ravel(measured(part, np.array([at])))
                notes += [note for note in part.notes if "tolerance" in note]
            measures.append(known[key])
        r, q = np.reshape(measures, (-1, 2)).T
        associated = (
            math.exp(-diagram.cheapest(WORKING, hazard_from(q, r))),
            -math.expm1(-diagram.cheapest(FAILED, hazard_from(r, q))),
        )
        unknown = max(1 - diagram.cheapest(WORKING, q), 0.0), min(diagram.cheapest(FAILED, r), 1.0)
    if any(type(system.nodes[leaf]) is Standby for leaf in leaves):
        notes.append("The units inside one standby group are still taken as independent.")
    return Bounds(
        system=system.name,
        theory=evaluation.theory,
        time=at,
        associated=associated,
        any=unknown,
        notes=tuple(dict.fromkeys([*evaluation.notes, *notes])),
    )


class _Structure(NamedTuple):
    """The structure function, the node that each of its variables stands for, and whether it is
    just one vote."""

    diagram: Diagram
    leaves: list[int]
    is_vote: bool


def _diagram(system: System, max_nodes: int) -> _Structure:
    circuit = Circuit(system, len(system.nodes) - 1)
    module, leaves = circuit.whole()
    return _Structure(
        Diagrams(max_nodes).of(module, lambda _: pulled_by_module(circuit, leaves)),
        [circuit.leaf_node(leaf) for leaf in leaves],
        module.is_one_gate and module.gates[0].kind == "vote",
    )


def _names(system: System, leaves: list[int]) -> list[str]:
    """A standby group without a name goes by its text, numbered if that is not unique."""
    nodes = [system.nodes[leaf] for leaf in leaves]
    names = [
        n.name or expression_text(n.written) if isinstance(n, Standby) else n.name for n in nodes
    ]
    totals, seen = Counter(names), Counter[str]()
    for index in np.argsort(leaves).tolist():
        if totals[name := names[index]] > 1:
            seen[name] += 1
            names[index] = f"{name} #{seen[name]}"
    return names
