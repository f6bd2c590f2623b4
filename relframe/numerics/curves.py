"""What follows from a reliability curve alone: its area, its crossings, and where it falls."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from relframe.arrays import Array
from relframe.laws import exact
from relframe.numerics.quadrature import integrate
from relframe.numerics.search import least

Curve = Callable[[Array], Array]
Measures = Callable[[Array], tuple[Array, Array]]  # times -> (reliability, unreliability)

# Decades where lives usually lie, and long strides to the ends of the floats.
PROBES = 10.0 ** np.array(
    [-290, -200, -100, -50, -25, -12, -7, *range(-4, 11), 13, 18, 30, 60, 120, 210, 230, 250]
)

_MTTF_TOLERANCE = 1e-6


def mean_life(reliability: Curve, note: Callable[[str], None]) -> float:
    """The integral of a falling curve over all time, inf where it diverges."""
    times, values = PROBES, reliability(PROBES)
    tail, doubt = _tail(times[-3:], values[-3:])
    if math.isinf(tail):
        if doubt:
            note("The MTTF is reported as infinite, but may only be beyond the range of floats.")
        return tail
    while True:  # the curve falls, so a stretch's ends bound its area
        widths = np.diff(times)
        least_area = values[1:] @ widths + tail
        unsettled = np.abs(np.diff(values)) * widths > 1e-9 * least_area
        wide = np.flatnonzero(unsettled & (times[1:] > 11 * times[:-1]))
        if not len(wide):
            break
        middles = np.sqrt(times[wide]) * np.sqrt(times[wide + 1])
        values = np.insert(values, wide + 1, reliability(middles))
        times = np.insert(times, wide + 1, middles)
    settled = ((values[:-1] + values[1:]) / 2 * widths)[~unsettled].sum() + tail

    def in_logarithm(_: Array, points: Array) -> Array:
        at = np.exp(points)
        return np.asarray(reliability(at.ravel()).reshape(at.shape) * at)

    start, end = np.log(times[:-1][unsettled]), np.log(times[1:][unsettled])
    owner = np.zeros(len(start), int)
    area, error = integrate(in_logarithm, owner, start, end, 1, 5e-7, 5e-7 * settled)
    total = float(settled + area[0])
    if error[0] + doubt > 2 * _MTTF_TOLERANCE * total:
        note(
            "The MTTF misses its tolerance: it may be off by "
            f"{(error[0] + doubt) / total:.1e} of itself."
        )
    return total


def _tail(times: Array, values: Array) -> tuple[float, float]:
    """The area past the last time, were the curve a power of time, and how doubtful that is."""
    if values.min() < 1e-280:
        return 0.0, 0.0
    earlier, decay = -np.diff(np.log(values * times)) / np.diff(np.log(times))
    if decay < 1e-9:
        return math.inf, float(decay - earlier > 1e-3)
    area = values[-1] * times[-1] / decay
    return float(area), float(area * abs(decay - earlier) / decay)


def crossings(measures: Measures, targets: Sequence[float]) -> Array:
    """The first times at which reliability is each target or less; inf if it never is."""
    # A plateau at the target must count despite rounding, but an asymptote must not. Only on an
    # asymptote does the time depend on how much rounding is forgiven, so two amounts are tried.
    wanted = np.array(targets, float)
    doubt = np.array([exact.complement(float(target)) for target in targets])
    slack = np.array([[1e-12], [1e-14]])
    most = np.maximum(wanted * (1 + slack), [[1e-200], [0.0]])

    def reached(times: Array) -> Array:
        r, q = (measure.reshape(times.shape) for measure in measures(times.ravel()))
        return np.asarray(np.where(wanted > 0.5, q >= doubt * (1 - slack), r <= most))

    first, last = np.full(most.shape, PROBES[0]), np.full(most.shape, PROBES[-1])
    at_once, ever = reached(np.stack([0 * first, last]))
    loose, tight = least(reached, first, np.where(at_once | ~ever, first, last), fan=15)
    end_r, end_q = measures(PROBES[-1:])
    ends_there = np.where(wanted > 0.5, end_q <= doubt * (1 + 1e-12), end_r >= wanted * (1 - 1e-12))
    asymptote = ends_there & ~(ever[1] & (tight < loose * 1.001))
    found = np.where(ever[1] & (tight < loose * 1.001), tight, loose)
    return np.where(at_once[0], 0.0, np.where(~ever[0] | asymptote, np.inf, found))


def fall(reliability: Curve) -> tuple[float, float, float] | None:
    """Roughly when the curve has made 1%, 50% and 98% of its fall. None if it is flat."""
    times = np.array([0, *PROBES])
    values = reliability(times)
    if values[0] - values[-1] <= 1e-12 * values[0]:
        return None
    marks = values[0] - (values[0] - values[-1]) * np.array([0.01, 0.5, 0.98])
    after = np.maximum(np.argmax(values <= marks[:, None], axis=1), 2)
    low, high = times[after - 1], times[after]
    for _ in range(8):
        if np.all(high < 1.2 * low) and np.all(high - low <= 0.05 * (high[2] - low[0])):
            break
        grid = np.geomspace(low, high, 14, axis=1)
        passed = reliability(grid.ravel()).reshape(grid.shape) <= marks[:, None]
        passed[:, -1], passed[:, 0] = True, False
        step = np.argmax(passed, axis=1)
        low, high = grid[range(3), step - 1], grid[range(3), step]
    return float(low[0]), float(high[1]), float(high[2])


def round_times(falls: Sequence[tuple[float, float, float] | None]) -> Array:
    """About ten round times that show all these falls."""
    known = [f for f in falls if f]
    if not known:
        return np.zeros(1)
    start, middle, end = (
        min(f[0] for f in known),
        min(f[1] for f in known),
        max(f[2] for f in known),
    )
    if end > 25 * middle:  # a long tail, or curves far apart
        low, high = math.floor(math.log10(max(start, middle / 100))), math.ceil(math.log10(end))
        digits = (1, 2, 5) if high - low <= 4 else (1, 3) if high - low <= 6 else (1,)
        powers = range(low, high + 1, (high - low) // 15 + 1)
        times = [float(f"{digit}e{power}") for power in powers for digit in digits]
        return np.array([0, *times[: np.searchsorted(times, end) + 1]])
    start = start if start > end / 2 else 0
    rough = max(end - start, end * 1e-6) / 12
    power = math.floor(math.log10(rough))
    digit = next(d for d in (1, 2, 5, 10) if d * 10.0**power >= rough)
    step = digit * 10.0**power
    counts = range(math.floor(start / step), math.ceil(end / step) + 1)
    return np.unique([0, *(float(f"{count * digit}e{power}") for count in counts)])
