"""What all results share. A result's `to_dict` is what the command line prints as JSON, and its
`rows` what it prints as CSV; `pandas.DataFrame(result.rows())` takes those as they are."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from attrs import field, frozen

from relframe.analysis.presentation import Printable

Row = dict[str, Any]

# A let with one of these names must not take that column in a table of many results.
_COMMON_COLUMNS = {"system", "theory", "time", "reliability", "mttf", "error"}


@frozen(eq=False, kw_only=True)
class Result(Printable):
    """One answer about one system. `notes` are its limits, `values` its point in a sweep, and
    `unit` that of its times ("hours", "years", …), if the model has one."""

    system: str
    theory: str = ""
    unit: str | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    values: Mapping[str, float | str] = field(factory=dict, repr=False)

    def to_dict(self) -> Row:
        """The entry that the command line prints as JSON. Make it with `as_dict`."""
        raise NotImplementedError

    def rows(self) -> list[Row]:
        """The rows that the command line prints as CSV. Make them with `as_rows`."""
        raise NotImplementedError


def as_dict(result: Result, /, **body: Any) -> Row:
    """A result's JSON entry: its own keys, between those that every result has."""
    values = {"values": result.values} if result.values else {}
    entry: Row = plain(_head(result) | values | body | {"notes": result.notes})
    return entry


def as_rows(result: Result, bodies: Sequence[Row]) -> list[Row]:
    """A result's rows: its own columns, after those that every result has."""
    taken = _COMMON_COLUMNS.union(_head(result), *bodies[:1])
    values = {f"value_{k}" if k in taken else k: v for k, v in result.values.items()}
    head = _head(result) | values
    return [head | body for body in bodies]


def _head(result: Result) -> Row:
    head = {"system": result.system, "theory": result.theory, "unit": result.unit}
    return {key: value for key, value in head.items() if value or key == "system"}


def filled(rows: Sequence[Row]) -> list[Row]:
    """The rows with every key in each, None where it does not apply, and any error last."""
    keys = dict.fromkeys(key for row in rows for key in row)
    if "error" in keys:
        keys["error"] = keys.pop("error")
    return [keys | row for row in rows]


def plain(value: Any) -> Any:
    """Strict JSON has no infinity or NaN: they become "inf" and null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    return [plain(entry) for entry in value] if isinstance(value, list | tuple) else value
