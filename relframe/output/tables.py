"""Results as tables for people. The terminal and the report both show these.

Each class of result registers its tables with `tables_of`. One that does not is shown by its rows.
"""

from __future__ import annotations

import math

from relframe.analysis.bounds import Bounds
from relframe.analysis.curve import Curve
from relframe.analysis.importance import Importance, ItemImportance, grouped
from relframe.analysis.minimal_sets import GROUPS_NOTE, MinimalSets, count_text
from relframe.analysis.presentation import Table, tables_of, text_of
from relframe.analysis.result import Result, filled
from relframe.analysis.states import StateTable
from relframe.analysis.study import Study
from relframe.errors import counted
from relframe.output import availability_tables, enclosure_tables  # noqa: F401  (they register)
from relframe.output.cause_names import abridged
from relframe.output.curve_tables import curve_tables, study_tables
from relframe.output.text import tables_text
from relframe.output.wording import cell, measure, moment, number, point_text
from relframe.theory.registry import TheoryInfo

__all__ = ["measure", "member_text", "number", "point_text"]

tables_of.register(Curve, curve_tables)
tables_of.register(Study, study_tables)


@text_of.register(Result)
@text_of.register(Study)
def _text(result: Result | Study) -> str:
    return tables_text(tables_of(result)).removesuffix("\n")


@tables_of.register
def _tables_of_rows(result: Result) -> list[Table]:
    rows = filled(result.rows())
    header = [key for row in rows[:1] for key in row if key not in ("system", "theory")]
    cells = [[cell(row[key]) for key in header] for row in rows]
    words = [place for place, key in enumerate(header) if isinstance(rows[0][key], str)]
    title = f"{result.system} under {result.theory}" if result.theory else result.system
    return [Table(title, header, cells, words, notes=result.notes)]


def _item_text(item: ItemImportance) -> str:
    return f"{item.name}*" if item.kind == "block" else abridged(item.name)


@tables_of.register
def _importance_tables(result: Importance) -> list[Table]:
    extras, items = list(result.items[0].extra) if result.items else [], grouped(result)
    rows = [
        [
            _item_text(item),
            *map(measure, (item.works, item.fails)),
            *map(_share, (item.birnbaum, *item.extra.values())),
        ]
        for item in items
    ]
    title = f"{result.system} under {result.theory}, {moment(result.time, result.unit)}"
    if result.sorted_by != "birnbaum":
        title += f", by {result.sorted_by}"
    noun = "availability" if result.time == math.inf else "reliability"
    facts = [f"{noun}: {measure(result.reliability)}"]
    if any(item.kind == "block" for item in items):
        facts.append("* a block, taken as a whole")
    if len(items) < len(result):
        summed = "; criticality is their sum" if "criticality" in extras else ""
        facts.append(f"n × item: the figures of any one copy{summed}")
    header = ["item", "works", "fails", "birnbaum", *extras]
    return [Table(title, header, rows, (0,), facts, result.notes)]


def _share(value: float) -> str:
    """Unlike a reliability, an importance that is nearly 1 is as good as 1."""
    return f"{value:.6f}" if 0.99 < value < 1 else measure(value)


def member_text(name: str, sets: MinimalSets) -> str:
    """A standby group must not pass for one component."""
    if name not in sets.groups:
        return abridged(name)
    return f"{name} (standby group of {counted(sets.groups[name], 'unit')})"


@tables_of.register
def _sets_tables(result: MinimalSets) -> list[Table]:
    noun = "set" if result.count == 1 else "sets"
    title = f"{result.system}: {count_text(result.count)} minimal {result.kind} {noun}"
    if result.count != result.total:
        title += f" within the order, of {count_text(result.total)}"
    header = ["order", "items"]
    rows = [
        [
            f"{len(names)}+"
            if any(result.groups.get(n, 1) > 1 for n in names)
            else str(len(names)),
            ", ".join(member_text(name, result) for name in names) or "(the empty set)",
        ]
        for names in result.sets
    ]
    facts, notes = [], result.notes
    if any(order.endswith("+") for order, _ in rows):
        facts.append("+ a standby group counts as one item, though it has several units")
        notes = tuple(note for note in notes if note != GROUPS_NOTE)
    if result.probabilities is not None and result.time is not None:
        title += f", {moment(result.time, result.unit)}"
        header.insert(0, "probability")
        rows = [[measure(p), *row] for p, row in zip(result.probabilities, rows, strict=True)]
    if 0 < len(rows) < result.count:
        first = "smallest" if result.probabilities is None else "likeliest"
        many = f"the {len(rows):,} {first} are listed"
        facts.append(many if len(rows) > 1 else f"the {first} is listed")
    return [Table(title, header, rows, (len(header) - 1,), facts, notes)]


@tables_of.register
def _bounds_tables(result: Bounds) -> list[Table]:
    rows = [["associated", *map(measure, result.associated)], ["any", *map(measure, result.any)]]
    title = f"{result.system}: bounds on the probability {moment(result.time, result.unit)}"
    return [Table(title, ["dependence", "lower", "upper"], rows, (0,), notes=result.notes)]


@tables_of.register
def _states_tables(result: StateTable) -> list[Table]:
    rows = [
        [
            number(s.performance),
            number(s.performance_variance),
            measure(s.probability),
            number(s.probability_variance),
        ]
        for s in result.states
    ]
    facts = [
        f"expected performance: {number(result.expected_performance)}",
        f"demand: {number(result.demand)}",
    ]
    header = ["performance", "variance", "probability", "variance"]
    return [Table(f"{result.system} under {result.theory}", header, rows, (), facts, result.notes)]


@tables_of.register
def _theory_tables(theory: TheoryInfo) -> list[Table]:
    facts = [
        f"FAILED: this plugin {theory.error}" if theory.error else theory.summary,
        f"from {theory.source}",
    ]
    for option in theory.options:
        among = f" ({' or '.join(option.choices)})" if option.choices else ""
        facts.append(f"option {option.name} = {option.default}{among}: {option.help}")
    return [Table(theory.name, facts=facts)]
