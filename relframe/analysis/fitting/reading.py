"""From a table to evidence. Its header tells failure times from experts' answers."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from attrs import frozen

from relframe.analysis.fitting.evidence import Expert, Lives, Panel, Points
from relframe.analysis.fitting.times import Unit, read_times
from relframe.arrays import Array
from relframe.errors import Diagnostic, ModelError, warn
from relframe.sheets import Column, Headers, Table, read_table

_TIMES = ("time", "hours", "life", "age")
_EVENTS = ("event", "failed", "failure")
_STATUSES = ("status", "state", *_EVENTS)
_CENSORINGS = ("censored", "suspended")
_COUNTS = ("count", "quantity", "qty")
_HEADERS = Headers(
    text=[*_STATUSES, *_CENSORINGS, "expert"],
    numeric=[*_TIMES, "value", *_COUNTS, "belief", "weight"],
)


def _meanings(failed: Iterable[str], working: Iterable[str]) -> dict[str, bool]:
    return dict.fromkeys(failed, True) | dict.fromkeys(working, False)


_STATUS_WORDS = _meanings(
    failed=["failed", "failure", "fail", "f", "1", "1.0"],
    working=["suspended", "suspension", "censored", "running", "survived", "s", "0", "0.0"],
)
# "Event: yes" is a failure. "Status: yes" might as well say that the unit works.
_EVENT_WORDS = _STATUS_WORDS | _meanings(failed=["yes", "true"], working=["no", "false"])
_CENSORED_WORDS = _meanings(
    failed=["0", "0.0", "no", "n", "false", ""], working=["1", "1.0", "yes", "y", "true"]
)
_STATUS_HINT = "write failed (or F, 1), or for a unit that has not failed, suspended (or S, 0)"
_CENSORED_HINT = "write yes (or 1) for a unit that has not failed, and no (or 0) for one that has"
_MOST_UNITS = 1e9


@frozen
class Data:
    """What a table holds. `notes` say what was assumed or passed over."""

    name: str
    evidence: Lives | Panel
    unit: Unit
    notes: Sequence[str]


def read_data(source: Any, name: str | None, encoding: str | None) -> Data:
    table = read_table(source, _HEADERS, name=name, encoding=encoding)
    totals = table.totals()
    left_out = "this row is left out, as it adds up the others"
    for warning in (
        *table.warnings,
        *(table.diagnostic(left_out, index, severity="warning") for index in totals),
    ):
        warn(warning)
    table = table.without(totals)
    belief = table.find("belief")
    time = table.find("time", "value", *_TIMES) if belief else table.find(*_TIMES)
    if time is None:
        hint = "failure times need the header time, and experts' answers time and belief"
        raise ModelError([table.diagnostic("no column has the times", hint=hint)])
    if not len(table):
        raise ModelError([table.diagnostic("there are no rows below the header")])
    times, unit = read_times(table, time)
    notes = []
    evidence: Lives | Panel
    if belief:
        expert, weight = table.find("expert"), table.find("weight")
        evidence, used = _panel(table, times, belief, expert, weight), [belief, expert, weight]
    else:
        used = [table.find(*_STATUSES), table.find(*_CENSORINGS), table.find(*_COUNTS)]
        evidence = _lives(table, times, *used)
        if not any(used[:2]):
            notes.append("There is no status column, so every unit counts as failed.")
    if unused := [column.header for column in table.columns if column not in (time, *used)]:
        notes.append(f"Columns not read: {', '.join(unused):.300}.")
    if unit.label and not unit.suffix:
        notes.append(f"Models have no unit '{unit.label}', so the law is in plain numbers of it.")
    return Data(table.name, evidence, unit, notes)


def _refuse(faults: Iterable[Diagnostic]) -> None:
    if found := sorted(faults, key=lambda fault: fault.line):
        raise ModelError(found)


def _word(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).casefold().removesuffix(".")


def _lives(
    table: Table, times: Array, status: Column | None, censored: Column | None, count: Column | None
) -> Lives:
    failed = np.ones(len(table), bool)
    if censored:
        failed = _failed(table, censored, _CENSORED_WORDS, _CENSORED_HINT)
    if status:
        words = _EVENT_WORDS if status.key in _EVENTS else _STATUS_WORDS
        stated = _failed(table, status, words, _STATUS_HINT)
        _refuse(
            table.diagnostic(f"this contradicts the column '{status.header}'", int(index), censored)
            for index in np.flatnonzero(stated != failed)
            if censored
        )
        failed = stated
    counts = table.numbers(count, empty=1) if count else [1.0] * len(table)
    _refuse(
        table.diagnostic(f"{units:g} is not a whole number from 0 to {_MOST_UNITS:,.0f}", at, count)
        for at, units in enumerate(counts)
        if units % 1 or not 0 <= units <= _MOST_UNITS
    )
    return Lives.of(times, failed, np.array(counts, float))


def _failed(table: Table, column: Column, words: Mapping[str, bool], hint: str) -> Array:
    cells = table.texts(column)
    meanings = {cell: words.get(_word(cell)) for cell in set(cells)}
    _refuse(
        table.diagnostic(
            f"'{cell:.60}' does not say whether the unit has failed"
            if cell
            else "the cell is empty",
            index,
            column,
            hint,
        )
        for index, cell in enumerate(cells)
        if meanings[cell] is None
    )
    return np.array([meanings[cell] for cell in cells], bool)


def _panel(
    table: Table, times: Array, belief: Column, expert: Column | None, weight: Column | None
) -> Panel:
    beliefs = np.array(table.numbers(belief))
    hint = "write a share such as 0.3, or a percentage such as 30%"
    _refuse(
        table.diagnostic(f"the belief {value:g} is not between 0 and 1", index, belief, hint)
        for index, value in enumerate(beliefs)
        if not 0 <= value <= 1
    )
    names = table.texts(expert) if expert else [""] * len(table)
    _refuse(
        table.diagnostic("the expert's name is missing", index, expert)
        for index, name in enumerate(names)
        if expert and not name
    )
    rows_of = defaultdict(list)
    for index in np.argsort(times, kind="stable").tolist():
        rows_of[_word(names[index])].append(index)
    _refuse(
        fault
        for rows in rows_of.values()
        for fault in _contradictions(table, rows, times, beliefs, belief)
    )
    weights = _weights(table, weight, list(rows_of.values()))
    experts = []
    for rows, share in zip(rows_of.values(), weights, strict=True):
        distinct, firsts = np.unique(times[rows], return_index=True)
        experts.append(Expert(names[min(rows)], share, Points(distinct, beliefs[rows][firsts])))
    return Panel.of(experts)


def _contradictions(
    table: Table, rows: Sequence[int], times: Array, beliefs: Array, column: Column
) -> Iterable[Diagnostic]:
    """`rows` are one expert's, by rising time."""
    for before, index in pairwise(rows):
        if times[index] == times[before] and beliefs[index] != beliefs[before]:
            message = f"row {table.rows[before]} has another belief for the time {times[index]:g}"
            hint = "if several experts answered, name them in a column with the header expert"
            yield table.diagnostic(message, index, column, hint)
        elif beliefs[index] < beliefs[before]:
            message = (
                f"the belief falls to {beliefs[index]:g}, from {beliefs[before]:g} "
                f"at an earlier time in row {table.rows[before]}"
            )
            hint = "it is how sure the expert is that the item has failed by then, so it only grows"
            yield table.diagnostic(message, index, column, hint)


def _weights(table: Table, column: Column | None, experts: Sequence[Sequence[int]]) -> list[float]:
    """An expert's weight need stand in only one of their rows."""
    if column is None or not any(cells := table.texts(column)):
        return [1.0] * len(experts)
    values = table.numbers(column, empty=0)
    weights, faults = [], []
    for rows in experts:
        first, *others = sorted(index for index in rows if cells[index]) or [min(rows)]
        weights.append(values[first])
        if not cells[first]:
            faults.append(table.diagnostic("this expert has no weight", first, column))
        elif not 0 <= values[first] < 1e100:
            faults.append(table.diagnostic("a weight lies from 0 to 1e100", first, column))
        differs = f"an expert has one weight, and row {table.rows[first]} gives another"
        faults += [table.diagnostic(differs, i, column) for i in others if values[i] != weights[-1]]
    _refuse(faults)
    if not any(weights):
        raise ModelError([table.diagnostic("every weight is 0", column=column)])
    return weights
