"""The array type, users' numbers as arrays, and the blocks that bound memory."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relframe.errors import RelframeError

Array = NDArray[Any]

_CACHED = 1 << 17
_LARGEST = 1 << 22
_TIMES = (np.timedelta64, np.datetime64, datetime.timedelta, datetime.date, datetime.time)


def column_blocks(rows: int, columns: int, steps: int = 1) -> Iterator[slice]:
    """Slices of the columns of a rows x columns computation that takes `steps` NumPy calls.

    A block that fits the processor's cache is fastest, unless the calls outweigh it.
    """
    cells = min(_LARGEST, max(_CACHED, 4096 * steps, 32 * rows))
    width = max(1, cells // max(rows, 1))
    return (slice(start, min(start + width, columns)) for start in range(0, columns, width))


def refuse_times(given: Any, what: str) -> None:
    """NumPy would read a duration or a date as a count of its own ticks, such as nanoseconds."""
    if isinstance(given, np.ndarray):
        kind = given.dtype.kind
        found = kind in "mM" or (kind == "O" and any(isinstance(x, _TIMES) for x in given.flat))
    else:
        found = isinstance(given, _TIMES)
    if found:
        raise RelframeError(
            f"{what} must be a number here, not a timedelta or a date; divide a timedelta by "
            "the model's unit, as in t / np.timedelta64(1, 'h')"
        )


def numbers_in(given: Any, what: str, low: float = -math.inf, high: float = math.inf) -> Array:
    """A user's number, or any array of them, as a flat array of finite floats in a range."""
    try:
        refuse_times(np.asarray(given), what)
        values = np.array(given, float).ravel()
    except (TypeError, ValueError, OverflowError):
        raise RelframeError(f"{what} must be a number, not {given!r:.60}") from None
    bad = values[~(np.isfinite(values) & (values >= low) & (values <= high))]
    if bad.size:
        within = (
            f"between {low:g} and {high:g}" if high < math.inf else f"finite and at least {low:g}"
        )
        raise RelframeError(
            f"{what} must be {within if low > -math.inf else 'finite'}, not {bad[0]:g}"
        )
    return values


def shaped_like(given: Any, values: Array) -> Any:
    """An array for an array, and a float for a float."""
    return values.reshape(np.shape(given)) if np.ndim(given) else float(values[0])
