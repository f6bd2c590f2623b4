"""Bounds on the probability when the components may be dependent."""

from __future__ import annotations

import math
from typing import Any

from attrs import evolve, frozen

from relframe.analysis.evaluator import require_binary
from relframe.analysis.leaf_measures import measures_alone
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.result import Result, Row, as_dict, as_rows
from relframe.analysis.structure_diagram import as_gates, structure_diagram
from relframe.errors import EvaluationError
from relframe.laws.base import hazard_from
from relframe.model.system import Standby
from relframe.numerics.diagrams.diagram import FAILED, WORKING
from relframe.theory.options import NODE_BUDGET
from relframe.theory.registry import DEFAULT_THEORY


@frozen(eq=False, kw_only=True)
class Bounds(Result):
    """Bounds on the probability if the components are associated, and under any dependence."""

    time: float
    associated: tuple[float, float]
    any: tuple[float, float]

    def to_dict(self) -> Row:
        """The entry that the command line prints as JSON."""
        return as_dict(self, time=self.time, associated=self.associated, any=self.any)

    def rows(self) -> list[Row]:
        """A row for each kind of dependence."""
        kinds = {"associated": self.associated, "any": self.any}
        return as_rows(
            self,
            [
                {"time": self.time, "dependence": k, "lower": lo, "upper": hi}
                for k, (lo, hi) in kinds.items()
            ],
        )


def bounds(loaded: LoadedModel, request: Request, time: Any) -> Bounds:
    """From the likeliest path set and the likeliest cut set, at one time."""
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
    evaluator = loaded.evaluator(request)
    system = as_gates(evaluator.system, "a bound under dependence")
    require_binary(system, "a bound under dependence")
    at = evaluator.one_time(time)
    with evaluator.guard():
        max_nodes = evaluator.theory.settings.get("max_nodes", NODE_BUDGET.default)
        structure = structure_diagram(system, max_nodes)
        diagram = structure.diagram
        r, q = measures_alone(evaluator.theory, system, structure.leaves, at, notes)
        associated = (
            math.exp(-diagram.cheapest(WORKING, hazard_from(q, r))),
            -math.expm1(-diagram.cheapest(FAILED, hazard_from(r, q))),
        )
        unknown = max(1 - diagram.cheapest(WORKING, q), 0.0), min(diagram.cheapest(FAILED, r), 1.0)
    if any(type(system.nodes[leaf]) is Standby for leaf in structure.leaves):
        notes.append("The units inside one standby group are still taken as independent.")
    return Bounds(
        system=system.name,
        theory=evaluator.theory_class.name,
        unit=evaluator.system.unit,
        time=at,
        associated=associated,
        any=unknown,
        notes=tuple(dict.fromkeys([*evaluator.theory.notes, *notes])),
    )
