"""Minimal cut sets and path sets."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import nullcontext
from itertools import islice
from typing import Any, Literal

import numpy as np
from attrs import field, frozen

from relframe.analysis.evaluator import guarded, require_binary
from relframe.analysis.likeliest import Ranking
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.long_run_sets import LongRunRanking
from relframe.analysis.result import Result, Row, as_dict, as_rows
from relframe.analysis.structure_diagram import as_gates, structure_diagram
from relframe.arrays import refuse_times
from relframe.errors import RelframeError
from relframe.laws.imprecise import any_imprecise
from relframe.model.system import Standby, System, Weighted
from relframe.numerics.diagrams.diagram import FAILED, WORKING
from relframe.numerics.diagrams.effort import metered
from relframe.numerics.diagrams.families import Family
from relframe.syntax.printing import expression_text
from relframe.theory.options import NODE_BUDGET
from relframe.toolkit.states.allowance import is_small

GROUPS_NOTE = "A standby group counts as one item."


@frozen(eq=False, kw_only=True, repr=False)
class MinimalSets(Result):
    """Cut sets or path sets, smallest first. `count` is how many there are within the maximum
    order, listed or not, and `total` how many there are of any order.

    Cut sets at a `time` come likeliest first, with their `probabilities`. `groups` has the names in
    the sets that stand for a whole standby group, each with its number of units.
    """

    kind: Literal["cut", "path"]
    count: int
    total: int
    sets: tuple[tuple[str, ...], ...]
    probabilities: tuple[float, ...] | None = None
    time: float | None = None
    groups: Mapping[str, int] = field(factory=dict)

    def to_dict(self) -> Row:
        """The entry that the command line prints as JSON."""
        body: Row = {"count": self.count, "total": self.total, "sets": self.sets}
        if self.probabilities is not None:
            body = {"time": self.time, **body, "probabilities": self.probabilities}
        if self.groups:
            body["groups"] = self.groups
        return as_dict(self, **body)

    def rows(self) -> list[Row]:
        """A row for each listed set, or one with the count alone if none is listed."""
        listed: list[Row] = [
            {"order": len(names), "items": "; ".join(names)} for names in self.sets
        ] or [{"order": None, "items": None}]
        if self.probabilities is not None:
            for row, probability in zip(listed, self.probabilities or [None], strict=True):
                row |= {"time": self.time, "probability": probability}
        return as_rows(self, [{"count": self.count} | row for row in listed])

    def __repr__(self) -> str:
        return (
            f"<MinimalSets of {self.system!r}: {count_text(self.count)} {self.kind} sets, "
            f"{len(self.sets)} listed>"
        )


def count_text(count: int) -> str:
    """Every digit of a count, unless it is astronomical."""
    if count < 10**24:
        return f"{count:,}"
    power = math.log10(count)
    return f"about {10 ** (power % 1):.3f}e{int(power)}"


def minimal_sets(
    loaded: LoadedModel,
    request: Request,
    kind: Literal["cut", "path"],
    limit: int,
    max_order: int | None,
    *,
    time: Any = None,
    cutoff: float | None = None,
) -> MinimalSets:
    """Count the sets of at most `max_order` items, and list the `limit` smallest. With a `time`
    or a `cutoff`, list the likeliest cut sets, and none that is less likely than the cutoff."""
    refuse_times(limit, "limit")
    refuse_times(max_order, "max_order")
    for what, number in (("limit", limit), ("max_order", max_order or 0)):
        if not isinstance(number, int | np.integer) or number < 0:
            raise RelframeError(f"{what} must be a whole number, at least 0")
    ranking: Ranking | None = None
    if request.availability:
        ranking = LongRunRanking(loaded, request, time, cutoff)
    elif time is not None or cutoff is not None:
        ranking = Ranking(loaded, request, time, cutoff)
    system = loaded.system(request) if ranking is None else ranking.evaluator.system
    require_binary(system, f"a {kind} set")
    system = as_gates(system, "the search for path sets" if kind == "path" else "")
    search = f"the search for {kind} sets"
    max_nodes = loaded.settings([NODE_BUDGET], request.options, search)["max_nodes"]
    prompt = is_small(system) or any(type(n) is Weighted and any(n.weights) for n in system.nodes)
    with guarded(search), metered(max_nodes) if prompt else nullcontext():
        structure = structure_diagram(system, max_nodes)
        diagram, leaves = structure.diagram, structure.leaves
        terminal = FAILED if kind == "cut" else WORKING
        if structure.is_vote:
            family = Family.of_vote(diagram, terminal)
        elif structure.monotone:
            family = Family.of(diagram, terminal, max_nodes)
        else:
            family = Family.cuts_with_negation(diagram, max_nodes)
        total = family.count()
        count = total if max_order is None else family.count(max_order)
        names = _names(system, leaves)
    with guarded(search):
        if ranking is None:
            found, probabilities = _smallest(family, leaves, min(limit, count)), None
        else:
            found, probabilities = ranking.likeliest(system, family, leaves, limit, max_order)
    notes = [] if ranking is None else ranking.notes
    if any(type(n) is Weighted and any_imprecise((n.threshold, *n.weights)) for n in system.nodes):
        notes.append("Imprecise weights and thresholds are taken at their nominal values.")
    if not structure.monotone:
        notes.append(
            "With not or xor, a cut set fails the system while all other items work; "
            "a further failure may mend it."
        )
    groups = {leaf: node for leaf in leaves if isinstance(node := system.nodes[leaf], Standby)}
    if groups:
        notes.append(GROUPS_NOTE)
    listed = sorted(groups.keys() & {leaf for members in found for leaf in members})
    sets = tuple(tuple(names[leaf] for leaf in members) for members in found)
    return MinimalSets(
        system=system.name,
        theory="" if ranking is None else ranking.evaluator.theory_class.name,
        unit=system.unit,
        kind=kind,
        count=count,
        total=total,
        sets=sets,
        probabilities=probabilities,
        time=None if ranking is None else ranking.time,
        groups={names[leaf]: len(groups[leaf].units) for leaf in listed},
        notes=tuple(notes),
    )


def _smallest(family: Family, leaves: list[int], limit: int) -> list[list[int]]:
    """The nodes of each set in the order of the model, and the sets by size."""
    found = [sorted(leaves[v] for v in members) for members in islice(family, limit)]
    return sorted(found, key=lambda members: (len(members), members))


def _names(system: System, leaves: list[int]) -> dict[int, str]:
    """A standby group without a name goes by its text, numbered if that is not unique."""
    names = {}
    for leaf in sorted(leaves):
        node = system.nodes[leaf]
        if isinstance(node, Standby) and not node.name:
            names[leaf] = expression_text(node.written)
        else:
            names[leaf] = node.name
    totals, seen = Counter(names.values()), Counter[str]()
    for leaf, name in names.items():
        if totals[name] > 1:
            seen[name] += 1
            names[leaf] = f"{name} #{seen[name]}"
    return names
