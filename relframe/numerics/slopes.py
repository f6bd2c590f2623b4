"""The slopes of rising curves from the right, with their errors, from the curves' values alone."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relframe.arrays import Array

ROUNDING = 1e-14  # the share of a law's value, and of its time, that its arithmetic may lose

_SETTLED = 3e-8
_LEAST = 1e-305
_MOST_ROUNDS = 60
_MULTIPLES = np.array([[1.0], [2.0], [4.0]])


class Slopes(NamedTuple):
    """A row for each curve and a column for each time. An error is absolute."""

    values: Array
    errors: Array


def right_slopes(curves: Callable[[Array], Array], times: Array, scale: float) -> Slopes:
    """`curves` gives a row of values for each curve, and `scale` is a time typical of them.

    The step starts so short that no bend lies within it, and grows only until the rise stands
    clear of rounding. Three steps give a slope and its error by Richardson's extrapolation.
    """
    start = curves(times)
    noise = ROUNDING * start + _LEAST
    values, errors = np.zeros(start.shape), np.full(start.shape, np.inf)
    unsettled, unseen = np.isfinite(start), np.ones(start.shape, bool)
    ceiling = np.full(start.shape, np.inf)  # the most that the last step's mean slope can be
    # Powers of two, so that a time plus its step is exact.
    first = np.where(times > 0, times * 2.0**-36, scale * 2.0**-100)
    steps = 2.0 ** np.floor(np.log2(np.maximum(first, _LEAST)))
    for _ in range(_MOST_ROUNDS):
        unsettled &= steps < 1e3 * np.maximum(times, scale)
        columns = np.flatnonzero(unsettled.any(axis=0))
        if not columns.size:
            break
        at, step, part = times[columns], steps[columns], np.s_[:, columns]
        later = curves((at + _MULTIPLES * step).ravel()).reshape(len(start), 3, -1)
        rises = later.transpose(1, 0, 2) - start[part]
        slope, error = _extrapolated(rises, step, noise[part] + ROUNDING * rises[0] * at / step)

        # A curve that starts as a power of the step, as Weibull's does, is level or upright there.
        seen = rises[0] > 1e5 * noise[part]
        power = np.where(unseen[part] & seen, _power(rises), 1)
        power[(power < 1) & (rises[0] / step > ceiling[part])] = 1  # a jump further on
        ceiling[part] = (rises[0] + noise[part]) / step
        slope = np.select([power > 1, power < 1], [0, np.inf], slope)
        error = np.select([power > 1, power < 1], [noise[part] / step, 0], error)

        better = unsettled[part] & ((error < errors[part]) | (power != 1))
        past_its_best = ~(error < 100 * errors[part])
        values[part] = np.where(better, slope, values[part])
        errors[part] = np.where(better, error, errors[part])
        unsettled[part] &= ~(past_its_best | (power != 1) | (error <= _SETTLED * slope))
        unseen[part] &= ~seen
        steps = steps * 8
    values[values <= errors / 10] = 0  # no more than rounding
    return Slopes(values, np.where((start == 0) & (values == 0), 0, errors))


def broad_slopes(curves: Callable[[Array], Array], times: Array) -> Array:
    """The slopes over about a hundredth of each time, which no fine ripple in a curve affects.
    They are taken in the logarithm, which is straighter where a curve is small."""
    step, start = times / 500, curves(times)
    later = curves((times + _MULTIPLES * step).ravel()).reshape(-1, 3, len(times))
    rises = np.log(later.transpose(1, 0, 2) / start)
    return np.asarray(start * _extrapolated(rises, step, np.zeros(1)).values)


def _extrapolated(rises: Array, step: Array, noise: Array) -> Slopes:
    """From the rises over one, two and four steps."""
    one, two, four = rises / (_MULTIPLES * step)[:, None]
    near, far = 2 * one - two, 2 * two - four
    return Slopes(np.maximum((4 * near - far) / 3, 0), 3 * np.abs(near - far) + 5 * noise / step)


def _power(rises: Array) -> Array:
    """The power of the step that the rises follow, or 1 if they follow no other."""
    near, far = np.log2(rises[1] / rises[0]), np.log2(rises[2] / rises[1])
    steady = np.abs(near - far) < 0.01 * np.abs(near - 1)
    return np.where(steady & (np.abs(near - 1) > 1e-3) & (near > 0.01), near, 1)
