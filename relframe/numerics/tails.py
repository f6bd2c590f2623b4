"""The area under a curve beyond the last time at which floats can follow it.

The hazard is continued as a + b·t^k. That is exact for exponential and Weibull lives and, as k
goes to 0, for a reliability that falls as a power of time.
"""

from __future__ import annotations

import numpy as np

from relframe.arrays import Array

_STEP = 0.25  # in ln t
TAIL_TIMES = np.exp(_STEP * np.arange(-3, 1))  # where to sample, as shares of the last time
_FURTHER = np.exp(np.arange(-30, 9, 0.1))  # hazards beyond the last, evenly spaced in their ln


def tail_areas(horizon: Array, values: Array) -> tuple[Array, Array, Array]:
    """From a row of reliabilities at horizon * TAIL_TIMES for each curve: the area beyond, its
    possible error, and whether the curve falls ever faster, as one with a finite area does."""
    slopes = -np.diff(np.log(values), axis=1) / _STEP
    earlier, power = np.nan_to_num(np.diff(np.log(slopes), axis=1) / _STEP, posinf=0, neginf=0).T
    area, other = (values[:, -1] * _stretch(slopes[:, -1], k) * horizon for k in (power, earlier))
    # A fall that is slowing is taken as steady, which leaves the more area out the more it slows.
    slowing = np.maximum(-power, 0) / (slopes[:, -1] - 1) ** 2
    error = np.where(np.isinf(area), 0, 10 * np.abs(area - other) + area * slowing)
    return area, error, (power > 1e-6) & (slopes[:, -1] > 1e-6)


def _stretch(slope: Array, power: Array) -> Array:
    """The mean remaining life as a share of the last time, from the last step's dH / d ln t."""
    k = power[:, None]
    at_end = slope[:, None] * k * _STEP / -np.expm1(-k * _STEP)
    longer = np.log1p(k * _FURTHER / at_end) / k  # the ln of time's growth until each hazard
    bending = 0.1 * (np.exp(longer - _FURTHER) - np.exp(-_FURTHER)) @ _FURTHER
    steady = np.where(slope > 1 + 1e-9, 1 / (slope - 1), np.inf)
    return np.where((power > 1e-6) & (slope > 1e-6), bending, steady)
