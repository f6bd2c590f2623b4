"""What follows from a reliability curve alone: its area, its crossings, and where it falls."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from relframe.arrays import Array
from relframe.laws import exact
from relframe.numerics.quadrature import integrate
from relframe.numerics.search import root

Curve = Callable[[Array], Array]
Measures = Callable[[Array], tuple[Array, Array]]  # times -> (reliability, unreliability)

# Decades where lives usually lie, and long strides to the ends of the floats.
PROBES = 10.0 ** np.array(
    [-290, -200, -100, -50, -25, -12, -7, *range(-4, 11), 13, 18, 30, 60, 120, 210, 230, 250]
)

_TOLERANCE = 1e-6


def mean_life(reliability: Curve, note: Callable[[str], None]) -> float:
    """The integral of a falling curve over all time, inf where it diverges."""
    return float(mean_lives(lambda _, times: reliability(times), 1, note)[0])


def mean_lives(
    reliability: Callable[[Array, Array], Array], count: int, note: Callable[[str], None]
) -> Array:
    """The same for many curves at once, given as reliability(which curves, times)."""
    owner = np.repeat(np.arange(count), len(PROBES))
    values = reliability(owner, np.tile(PROBES, count)).reshape(count, -1)
    settled, doubt = _tails(PROBES[-3:], values[:, -3:])
    if np.any(np.isinf(settled) & (doubt > 0)):
        note("The MTTF is reported as infinite, but may only be beyond the range of floats.")
    # A row for each stretch: its curve, its two times, and the values there, which bound its area.
    ends = np.broadcast_arrays(
        np.arange(count)[:, None], PROBES[:-1], PROBES[1:], values[:, :-1], values[:, 1:]
    )
    stretches = np.reshape(ends, (5, -1))
    while True:
        which, start, end, first, last = stretches
        owner, width = which.astype(int), end - start
        least_area = settled + np.bincount(owner, last * width, count)
        unsettled = np.abs(first - last) * width > 1e-9 * least_area[owner]
        wide = unsettled & (end > 11 * start)
        if not wide.any():
            break
        middle = np.sqrt(start[wide]) * np.sqrt(end[wide])
        later = stretches[:, wide]
        later[[1, 3]] = middle, reliability(owner[wide], middle)
        end[wide], last[wide] = later[[1, 3]]
        stretches = np.hstack([stretches, later])
    settled += np.bincount(owner, (first + last) / 2 * width * ~unsettled, count)

    def in_logarithm(curve: Array, points: Array) -> Array:
        at = np.exp(points)
        return np.asarray(
            reliability(np.repeat(curve, at.shape[1]), at.ravel()).reshape(at.shape) * at
        )

    start, end = np.log(start[unsettled]), np.log(end[unsettled])
    area, error = integrate(in_logarithm, owner[unsettled], start, end, count, 3e-7, 3e-7 * settled)
    total: Array = settled + area
    note_mttf_error(error + doubt, total, note)
    return total


def note_mttf_error(error: Array, mttf: Array, note: Callable[[str], None]) -> None:
    if np.any(error > 2 * _TOLERANCE * mttf):
        note("The MTTF misses its tolerance of 1e-6.")


def _tails(times: Array, values: Array) -> tuple[Array, Array]:
    """The area past the last time, were each curve a power of time, and how doubtful that is."""
    earlier, decay = (-np.diff(np.log(values * times)) / np.diff(np.log(times))).T
    area = values[:, -1] * times[-1] / decay
    gone, endless = values.min(axis=1) < 1e-280, decay < 1e-9
    doubt = np.where(endless, decay - earlier > 1e-3, area * np.abs(decay - earlier) / decay)
    return np.where(gone, 0, np.where(endless, np.inf, area)), np.where(gone, 0, doubt)


def crossings(
    measures: Measures,
    targets: Sequence[float],
    note: Callable[[str], None],
    bounded: set[bool],
    noise: float,
) -> Array:
    """The first times at which reliability is each target or less; inf if it never is.

    `noise` is the relative error of the curve, and `bounded` has True if some lifetime has a last
    possible moment and False if some has none. A plateau at the target must count despite noise,
    but an asymptote must not. So each target is sought with two allowances for it, and where
    their times differ, the curve is too flat there to tell by its values alone.
    """
    wanted = np.tile(np.array(targets, float), 2)
    doubt = np.array([exact.complement(target) for target in wanted.tolist()])
    slack = np.repeat([noise, noise / 100], len(targets))
    most = np.maximum(wanted * (1 + slack), np.repeat([1e-250, 1e-300], len(targets)))

    def margin(which: Array, r: Array, q: Array) -> Array:
        early = np.log(np.maximum(q, 1e-320) / (doubt * (1 - slack))[which])
        return np.asarray(np.where(wanted[which] > 0.5, early, np.log(most[which] / r)))

    times = np.array([0, *PROBES])
    probed = measures(times)
    margins = margin(np.arange(len(wanted)), *(side[:, None] for side in probed))
    after = np.argmax(margins >= 0, axis=0)
    found = np.where((margins >= 0).any(axis=0), 0.0, np.inf)
    rest = np.flatnonzero(after > 1)
    around = np.array([after[rest] - 1, after[rest]])
    found[rest] = root(
        lambda i, t: margin(rest[i], *measures(t)), times[around], margins[around, rest]
    )
    loose, tight = found.reshape(2, -1)
    clear, near = (tight <= loose * (1 + spread) for spread in (_TOLERANCE, 1e-3))
    clear |= loose == 0
    ends_there = ((margins[-1] <= 2 * noise) | (wanted == 0))[: len(targets)]
    asymptote = ~clear & ends_there & (False in bounded) & (~near | (True not in bounded))
    for target in np.array(targets)[~clear & ~(asymptote & (True not in bounded))]:
        note(f"The curve is almost flat at {target:.12g}, so that life may miss its tolerance.")
    return np.where(asymptote, np.inf, np.where(near, tight, loose))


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
