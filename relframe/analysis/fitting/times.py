"""A table's column of times, and their unit."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from relframe.arrays import Array
from relframe.errors import ModelError
from relframe.laws.units import SECONDS, unit_named
from relframe.sheets import Column, Table, plain_number

_WITH_UNIT = re.compile(r"(?P<number>.*[0-9.]) ?(?P<unit>[A-Za-z]+)")
_SMALLEST, _LARGEST = 1e-100, 1e100


class Unit(NamedTuple):
    """`label` is for people. `suffix` is the word in a model, if the language knows the unit."""

    label: str = ""
    suffix: str = ""


def read_times(table: Table, column: Column) -> tuple[Array, Unit]:
    """The times, in the header's unit, or else in that of the first cell."""
    cells = table.expressions(column)
    written = column.unit or ("hours" if column.key == "hours" else "")
    suffix = _unit_named(written) if written else _split(cells[0])[1]
    unit = Unit(suffix or written, suffix)
    times, faults = np.zeros(len(cells)), []
    for index, cell in enumerate(cells):
        value, own = _split(cell)
        hint = ""
        if value is None:
            message = f"'{cell:.60}' is not a time" if cell else "the time is missing"
            hint = "write one number"
        elif value < 0:
            message = f"the time {cell} is negative"
        elif value and not _SMALLEST < value < _LARGEST:
            message = f"the time {cell} is not between {_SMALLEST:g} and {_LARGEST:g}"
        elif (own and not suffix) or (suffix and not (own or written)):
            message = "some times have a unit, and it is not known what the others are in"
            hint = "put their unit in the header, as in time (hours)"
        else:
            times[index] = abs(value) * (SECONDS[own] / SECONDS[suffix] if own else 1)
            continue
        faults.append(table.diagnostic(message, index, column, hint))
    if faults:
        raise ModelError(faults)
    return times, unit


def _unit_named(word: str) -> str:
    return unit_named(word.casefold().removeprefix("in ").removesuffix(".")) or ""


def _split(cell: str) -> tuple[float | None, str]:
    """A cell's number, and its own unit."""
    if cell.endswith("%"):
        return None, ""
    if cell[-1:].isalpha() and (found := _WITH_UNIT.fullmatch(cell)):
        unit = _unit_named(found["unit"])
        return plain_number(found["number"]) if unit else None, unit
    return plain_number(cell), ""
