"""The median of the samples' MTTFs.

A falling curve's area lies between its two Riemann sums. So a coarse grid of times shows most
samples to be clearly above or below the median, and only the rest need a finer one.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from relframe.plugin import Array
from relframe.toolkit import mean_life
from relframe_bayesian.engine import Engine

_FIRST_TIMES = 10.0 ** np.array([-300, -30, -6, -2, 0, 2, 3, 4, 5, 7, 12, 40, 250])
_CLOSE = 2e-3  # bounds this near leave the trapezoidal rule far nearer
_ROUGH = 0.05  # the same, where too many samples are left to afford more
_CELLS = 64  # times for each sample, over which it is too many
_ROUNDS = 60


def median_mttf(engine: Engine, note: Callable[[str], None]) -> float:
    def mttf(sample: int) -> float:
        return mean_life(lambda times: engine(times, np.array([sample]))[0][:, 0], note)

    # An even count has two in the middle. Halving first keeps their sum within the floats.
    middle = _middle_samples(engine)
    return sum(mttf(sample) / len(middle) for sample in middle)


def _middle_samples(engine: Engine) -> set[int]:
    count = engine.draws.count
    samples, ranks = np.arange(count), np.array([(count - 1) // 2, count // 2])
    times = np.array([0, *_FIRST_TIMES])
    values, _ = engine(times)
    for _ in range(_ROUNDS):
        widths = np.diff(times)
        least, most = widths @ values[1:], widths @ values[:-1]
        floor, ceiling = np.sort(least)[ranks[0]], np.sort(most)[ranks[1]]
        below = most < floor
        kept = ~below & (least <= ceiling)
        samples, values, ranks = samples[kept], values[:, kept], ranks - below.sum()
        gaps = widths[:, None] * (values[:-1] - values[1:]) / np.maximum(most[kept], 1e-290)
        wanted = _ROUGH if values.size > _CELLS * count else _CLOSE
        if len(samples) <= 2 or gaps.sum(axis=0).max() <= wanted:
            break
        new = _between(times, gaps.mean(axis=1))
        if not len(new):
            break
        order = np.argsort(np.concatenate([times, new]))
        times = np.concatenate([times, new])[order]
        values = np.vstack([values, engine(new, samples)[0]])[order]
    areas = np.diff(times) @ (values[1:] + values[:-1])
    return set(samples[np.argsort(areas)[ranks]].tolist())


def _between(times: Array, gaps: Array) -> Array:
    """A new time in each of the stretches that leave the most doubt."""
    split = gaps >= min(gaps.max() / 4, gaps.mean())
    start, end = times[:-1][split], times[1:][split]
    middle = np.sqrt(start) * np.sqrt(end)
    return np.asarray(middle[(start < middle) & (middle < end)])
