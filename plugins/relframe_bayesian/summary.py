"""What the samples say together. Arrays have a row for each time and a column for each sample."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from relframe.plugin import Array

BATCHES = 16
_MOST_ERROR = 0.2  # of the mean; beyond it a few samples rule, and the error is understated

_RULED_BY_FEW = (
    "A few rare samples decide a very small figure here, which may be many times too low, "
    "whatever its standard_error. Raise the option samples until it settles."
)


def mean(values: Array) -> Array:
    """Samples that all agree give exactly their value."""
    return np.asarray(np.clip(values.mean(axis=1), values.min(axis=1), values.max(axis=1)))


def spread(
    works: Array, fails: Array, level: float, note: Callable[[str], None]
) -> dict[str, Array]:
    """The columns of a result, with a note where they cannot be trusted."""
    ranked = np.sort(works, axis=1)
    lower, median, upper = (_point(ranked, (1 + side * level) / 2) for side in (-1, 0, 1))
    smaller = np.where(ranked[:, [ranked.shape[1] // 2]] > 0.5, fails, works)  # it has the digits
    error = _error(smaller)
    if (error > _MOST_ERROR * np.minimum(works.mean(axis=1), fails.mean(axis=1))).any():
        note(_RULED_BY_FEW)
    return {"lower": lower, "median": median, "upper": upper, "standard_error": error}


def legend(level: float) -> str:
    tail = 50 * (1 - level)
    return (
        f"lower, median and upper are the {tail:.10g}%, 50% and {100 - tail:.10g}% points of the "
        "reliability, and standard_error is the sampling error of its mean."
    )


def no_spread(works: Array) -> dict[str, Array]:
    points = {name: works.copy() for name in ("lower", "median", "upper")}
    return {**points, "standard_error": np.zeros(len(works))}


def _point(ranked: Array, share: float) -> Array:
    """Each sample stands for the middle of its own stratum."""
    last = ranked.shape[1] - 1
    place = min(max(share * (last + 1) - 0.5, 0), last)
    below, above = ranked[:, int(place)], ranked[:, min(int(place) + 1, last)]
    return np.asarray(below + (above - below) * (place % 1))


def _error(values: Array) -> Array:
    """From the scatter of batches, each of them evenly spread. That errs on the high side, since
    the batches fill each other's gaps. But at a jump they may all agree by chance, and one sample
    more or less beyond it is then the error."""
    count = values.shape[1]
    starts = np.arange(BATCHES) * count // BATCHES
    offsets = values - values[:, :1]
    means = np.add.reduceat(offsets, starts, axis=1) / np.diff(starts, append=count)
    size = np.maximum(np.abs(means).max(axis=1), 1e-300)  # the square of a tiny one would be 0
    scatter = size * (means / size[:, None]).std(axis=1, ddof=1) / np.sqrt(BATCHES)
    jump = np.diff(np.sort(values, axis=1), axis=1).max(axis=1)
    return np.asarray(np.maximum(scatter, jump / count / 2))
