"""Bounds on the probability, for a system whose decision diagram is over the budget."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from attrs import frozen

from relframe.analysis.evaluator import Evaluator, require_binary
from relframe.analysis.leaf_measures import measures_alone
from relframe.analysis.parts import has_standby
from relframe.analysis.result import Result, Row, as_dict, as_rows
from relframe.analysis.structure_diagram import as_gates
from relframe.analysis.times import default_times
from relframe.arrays import Array
from relframe.errors import BudgetError, EvaluationError
from relframe.numerics.diagrams.bdd import Diagrams
from relframe.numerics.diagrams.gates import Gate, SharedModule
from relframe.numerics.diagrams.intervals import Interval, end_of, in_parallel, in_series, stacked
from relframe.numerics.diagrams.squeeze import squeezed
from relframe.theory.contract import Theory
from relframe.theory.options import NODE_BUDGET
from relframe.toolkit.circuit import Circuit

_EXACT_SHARE = 8  # a module is solved exactly if it takes one node in this many of the budget
_VOTE_NODES = 100_000  # that a vote or a network may always have
_SERIES = ("reliability_lower", "reliability_upper", "unreliability_lower", "unreliability_upper")


@frozen(eq=False, kw_only=True)
class Enclosure(Result):
    """At each of `times`, the exact probability lies between a lower and an upper bound."""

    times: Array
    reliability_lower: Array
    reliability_upper: Array
    unreliability_lower: Array
    unreliability_upper: Array

    def to_dict(self) -> Row:
        """The entry that the command line prints as JSON. It has no key `reliability`."""
        return as_dict(self, times=self.times, **{key: getattr(self, key) for key in _SERIES})

    def rows(self) -> list[Row]:
        """A row for each time."""
        table = np.array([self.times, *(getattr(self, key) for key in _SERIES)]).T.tolist()
        return as_rows(self, [dict(zip(("time", *_SERIES), row, strict=True)) for row in table])


def obstacle(evaluator: Evaluator, times: Any) -> str:
    """Why there are no bounds, or nothing."""
    theory, system = evaluator.theory_class, evaluator.system
    if vars(theory).get("composition") != "products" or theory.levels is not Theory.levels:
        return f"bounds are given under the theory 'probability', not '{theory.name}'"
    if system.clocks.kinds:
        return "there are no bounds with active=, shared items in standby units, or pools"
    if times is None and system.mission is None and not system.timeless:
        return "for bounds on the probability, give the times (--at) or a mission"
    return ""


def enclosure_of(evaluator: Evaluator, times: Any = None) -> Enclosure:
    """Without times, round ones up to the mission."""
    require_binary(evaluator.system, "an enclosure")
    if reason := obstacle(evaluator, times):
        raise EvaluationError(reason)
    system, theory = as_gates(evaluator.system), evaluator.theory
    if times is None and not system.timeless:
        at = default_times([(0, 0, 0)], system.mission)  # where the curve falls is not needed
    else:
        at = evaluator.times(times)
    max_nodes = theory.settings.get("max_nodes", NODE_BUDGET.default)
    notes = [
        "These are bounds, and no estimate: the exact figure may lie anywhere between them. It "
        f"needs a decision diagram within the budget, now {max_nodes:,} nodes, which the option "
        "max_nodes raises at about 80 bytes a node."
    ]
    ends = np.empty((2, 2, 0))
    with evaluator.guard(at.size):
        circuit = Circuit(system, len(system.nodes) - 1)
        modules = list(circuit.modules())
        made = {index for index, _, _ in modules}
        leaves = list({circuit.root, *(i for _, _, items in modules for i in items)} - made)
        nodes = [circuit.leaf_node(leaf) for leaf in leaves]
        if at.size:
            measures = np.array([measures_alone(theory, system, nodes, t, notes) for t in at]).T
            known = {leaf: Interval(end, end) for leaf, end in zip(leaves, measures, strict=True)}
            bounds = _ModuleBounds(max_nodes, at.size)
            for index, how, items in modules:
                known[index] = bounds.of(how, [known[item] for item in items])
            ends = np.array(known[circuit.root])
    (r_worst, q_worst), (r_best, q_best) = ends
    margin = 1e-6 if has_standby(theory) else 1e-10  # for integration, or else for rounding
    head = evaluator.head()
    head["notes"] = tuple(dict.fromkeys([*theory.notes, *notes]))
    return Enclosure(
        **head,
        times=at,
        reliability_lower=r_worst * (1 - margin),
        reliability_upper=np.minimum(r_best * (1 + margin), 1),
        unreliability_lower=q_best * (1 - margin),
        unreliability_upper=np.minimum(q_worst * (1 + margin), 1),
    )


class _ModuleBounds:
    """A module's interval from those of its independent inputs."""

    def __init__(self, max_nodes: int, columns: int) -> None:
        self._max_nodes, self._columns = max_nodes, columns
        self._exact = Diagrams(max(max_nodes // _EXACT_SHARE, 1))
        self._votes = Diagrams(max(max_nodes, _VOTE_NODES))

    def of(self, how: Gate | SharedModule, items: Sequence[Interval]) -> Interval:
        if isinstance(how, Gate):
            if how.kind == "not":
                return items[0].negated()
            if how.kind in ("series", "parallel"):
                join = in_series if how.kind == "series" else in_parallel
                return reduce(partial(join, independent=True), items)
            if how.kind == "xor":
                how = SharedModule(2, (Gate("xor", (0, 1)),))
        inputs = stacked(items, self._columns)
        try:
            diagram = (self._votes if isinstance(how, Gate) else self._exact).of(how)
        except BudgetError:
            if isinstance(how, Gate):
                raise
            return squeezed(how, inputs, self._max_nodes, self._votes)
        return Interval(end_of(diagram, inputs, worst=True), end_of(diagram, inputs, worst=False))
