"""Times as users give them, and the times that are shown when they give none."""

from __future__ import annotations

import datetime
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import frozen

from relframe.arrays import Array, numbers_in
from relframe.errors import BudgetError, EvaluationError, RelframeError
from relframe.model.declarations import Declarations
from relframe.model.values import Values
from relframe.numerics.curves import round_times
from relframe.syntax import nodes
from relframe.syntax.parser import Parsed, parse_expression
from relframe.syntax.source import Fault, Source
from relframe.theory.options import LEVELS
from relframe.theory.registry import registry

Fall = tuple[float, float, float]

MOST_ROWS = 1_000_000_000  # 16 GB as arrays; up to there, memory is the only limit
_MOST_DEFAULT_STEPS = 12


@frozen
class TimeRange:
    """START:STOP:COUNT, where each end is a number or an expression."""

    start: float | str
    stop: float | str
    count: int


def times_in(given: Any, unit: str | None) -> Array:
    """Numbers, expressions such as "18 months", and timedeltas, as a flat array in that unit."""
    if isinstance(given, TimeRange):
        start, stop = times_in([given.start, given.stop], unit)
        return np.array([float(f"{time:.15g}") for time in np.linspace(start, stop, given.count)])
    try:
        array = np.asarray(given)
    except ValueError:  # ragged
        return numbers_in(given, "a time", 0)
    if array.dtype.kind == "m" and isinstance(given, list | tuple) and array.ndim == 1:
        given = [_number(time, unit) for time in given]  # NumPy would make a plain 1 a timedelta
    elif array.dtype.kind == "m":
        given = _of_seconds(_seconds(array), unit)
    elif array.dtype.kind in "OU":
        given = [_number(time, unit) for time in np.asarray(given, object).ravel()]
    return numbers_in(given, "a time", 0)


def hold_to_rows(times: int, settings: Mapping[str, Any], points: int = 1) -> None:
    """Refuses a result that repeats its times, for α-cuts or a sweep's points, beyond memory."""
    cuts = settings.get(LEVELS.name)
    counts = {"times": times, "α-cuts": cuts if type(cuts) is int else 1, "points": points}
    if math.prod(counts.values()) > max(times, MOST_ROWS):
        product = " × ".join(f"{count:,} {what}" for what, count in counts.items() if count > 1)
        raise BudgetError(f"{product} are over the limit of {MOST_ROWS:,} rows in one result")


def as_text(value: Any) -> Any:
    """A timedelta as an expression that a let can take, and anything else as it is."""
    if not isinstance(value, datetime.timedelta | np.timedelta64):
        return value
    if isinstance(value, datetime.timedelta):
        seconds = value.total_seconds()
    else:
        seconds = float(_seconds(np.asarray(value)))
    return f"{seconds / 3600:.15g} h" if seconds % 3600 == 0 else f"{seconds!r} s"


def _number(time: Any, unit: str | None) -> Any:
    if isinstance(time, datetime.timedelta):
        return _of_seconds(np.asarray(time.total_seconds()), unit)
    if isinstance(time, np.timedelta64):
        return _of_seconds(_seconds(np.asarray(time)), unit)
    if not isinstance(time, str):
        return time
    try:
        return float(time)
    except ValueError:
        return _evaluated(time, unit)


def _seconds(timedeltas: Array) -> Array:
    """A month and a year are the language's: 730 and 8,760 hours. NumPy's are longer."""
    code, multiple = np.datetime_data(timedeltas.dtype)
    if code == "generic" or np.isnat(timedeltas).any():
        raise RelframeError("a timedelta must have a value and a unit")
    if code in ("M", "Y"):
        hours = 730 if code == "M" else 8760
        return np.asarray(timedeltas.astype(float) * multiple * hours * 3600)
    return np.asarray(timedeltas / np.timedelta64(1, "s"))


def _of_seconds(seconds: Array, unit: str | None) -> Array:
    if unit is None:
        raise EvaluationError(
            "a timedelta needs a model with a unit of time; add the line 'unit hours'"
        )
    return np.asarray(seconds / _evaluated(f"1 {unit}", "seconds"))


def _evaluated(text: str, unit: str | None) -> float:
    source = Source("", "<time>")
    statements = [nodes.Unit(nodes.Name(unit))] if unit else []
    try:
        declarations = Declarations(Parsed(tuple(statements)), source)
        return Values(declarations, {}, {}, registry().laws).time(parse_expression(text))
    except Fault as fault:
        hint = f"; {fault.hint}" if fault.hint else ""
        raise EvaluationError(f"in the time '{text:.60}': {fault.message}{hint}") from None


def default_times(falls: Sequence[Fall | None], mission: float | None) -> Array:
    """Round times up to the mission or, without one, over which all these curves fall."""
    if mission is None:
        return round_times(falls)
    if not mission or not any(falls):
        return np.array([mission])
    power = math.floor(math.log10(mission / _MOST_DEFAULT_STEPS))
    steps = (Fraction(digit) * Fraction(10) ** power for digit in (1, 2, 5, 10))
    step = next(step for step in steps if step * _MOST_DEFAULT_STEPS >= mission)
    # A round time just short of the mission would only crowd it.
    count = math.ceil(mission / step - 0.25)
    return np.array([*(float(step * index) for index in range(count)), mission])
