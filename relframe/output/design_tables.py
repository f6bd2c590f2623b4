"""A design in plain words, and the trade-off that it lies on."""

from __future__ import annotations

import math

from relframe.analysis.design.result import Design, FrontPoint, words_of
from relframe.analysis.presentation import Table, tables_of
from relframe.output.wording import measure, moment


def nouns_of(design: Design) -> tuple[str, str]:
    """What its two measures are called."""
    noun = "availability" if design.time == math.inf else "reliability"
    return noun, f"un{noun}"


def when(design: Design) -> str:
    """What follows its title."""
    return "" if design.time is None else f", {moment(design.time, design.unit)}"


def amount(total: float) -> str:
    """With all its digits, since limits are exact."""
    return f"{total:.15g}"


@tables_of.register
def _design_tables(design: Design) -> list[Table]:
    noun = nouns_of(design)[0]
    goal = "the most available design" if design.time == math.inf else "the most reliable design"
    if design.target is not None:
        goal = f"the least {design.minimized} that reaches {amount(design.target)}"
    title = f"{design.system} under {design.theory}{when(design)}: {goal}"
    rows = [[each.choice, *words_of(each)] for each in design.design if words_of(each)]
    error = f" ± {design.standard_error:.2g}" if design.standard_error else ""
    facts = [f"{noun}: {measure(design.reliability, design.unreliability)}{error}"]
    for name, total in design.resources.items():
        limit = f", of at most {amount(design.limits[name])}" if name in design.limits else ""
        facts.append(f"{name}: {amount(total)}{limit}")
    facts.append("proven: no design is better" if design.optimal else "NOT PROVEN to be the best")
    header = ["choice", "takes", "arrangement"] if rows else []
    if design.front is None:
        return [Table(title, header, rows, (0, 1, 2), facts, design.notes)]
    return [Table(title, header, rows, (0, 1, 2), facts), _front_table(design)]


def _front_table(design: Design) -> Table:
    noun = nouns_of(design)[0]
    names = list(dict.fromkeys([design.minimized, *design.resources]))
    chosen = FrontPoint(design.reliability, design.unreliability, design.resources)
    rows = [
        [
            *(amount(point.resources[name]) for name in names),
            measure(point.reliability, point.unreliability),
            "the design above" if point == chosen else "",
        ]
        for point in design.front or ()
    ]
    title = f"{design.system}: the most {noun} for each {design.minimized}"
    return Table(title, [*names, noun, ""], rows, (len(names) + 1,), notes=design.notes)
