"""Minimal cut and path sets, and the bounds under dependence that follow from them."""

from __future__ import annotations

import math
from collections import Counter
from itertools import islice
from typing import Any, Literal

import numpy as np
from attrs import evolve

from relframe.analysis.document import Document, Request
from relframe.analysis.evaluation import guarded, require_binary
from relframe.analysis.results import Bounds, MinimalSets
from relframe.errors import EvaluationError, RelframeError
from relframe.laws.base import hazard_from
from relframe.laws.imprecise import any_imprecise
from relframe.model.system import Standby, System, Weighted
from relframe.numerics.bdd import Diagrams
from relframe.numerics.circuit import Circuit
from relframe.numerics.diagram import FAILED, WORKING, Diagram
from relframe.numerics.families import Family
from relframe.syntax.printing import expression_text
from relframe.theory.contract import measured
from relframe.theory.options import NODE_BUDGET
from relframe.theory.registry import DEFAULT_THEORY


def minimal_sets(
    document: Document,
    request: Request,
    kind: Literal["cut", "path"],
    limit: int,
    max_order: int | None,
) -> MinimalSets:
    for what, number in (("limit", limit), ("max_order", max_order or 0)):
        if not isinstance(number, int | np.integer) or number < 0:
            raise RelframeError(f"{what} must be a whole number, at least 0")
    system = document.system(request)
    require_binary(system, f"a {kind} set")
    max_nodes = document.settings([NODE_BUDGET], request.options, f"the search for {kind} sets")[
        "max_nodes"
    ]
    with guarded(f"the search for {kind} sets"):
        diagram, leaves = _diagram(system, max_nodes)
        family = Family(diagram, FAILED if kind == "cut" else WORKING, max_nodes)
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


def bounds(document: Document, request: Request, time: float | None) -> Bounds:
    notes = []
    theory = document.find_theory(request)
    if not theory.probabilistic:
        if request.theory is not None:
            raise EvaluationError(
                "bounds under dependence are bounds on a probability, which "
                f"'{theory.name}' does not give"
            )
        notes.append(f"These are bounds on the probability, not on the measure of '{theory.name}'.")
        request = evolve(request, theory=DEFAULT_THEORY)
    evaluation = document.evaluate(request)
    system, whole = evaluation._system, evaluation._theory
    require_binary(system, "a bound under dependence")
    at = evaluation._one_time(time)
    with evaluation._guard():
        diagram, leaves = _diagram(system, whole.settings.get("max_nodes", NODE_BUDGET.default))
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


def _diagram(system: System, max_nodes: int) -> tuple[Diagram, list[int]]:
    """The structure function, and the node that each of its variables stands for."""
    circuit = Circuit(system, len(system.nodes) - 1)
    tangle, leaves = circuit.whole()
    return Diagrams(max_nodes).of(tangle), [circuit.leaf_node(leaf) for leaf in leaves]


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
