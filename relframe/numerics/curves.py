"""What follows from a reliability curve alone: its area, its crossings, and where it falls."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import ContextVar

import numpy as np

from relframe.arrays import Array
from relframe.errors import PluginError
from relframe.numerics import exact
from relframe.numerics.quadrature import integrate
from relframe.numerics.search import root
from relframe.numerics.tails import TAIL_TIMES, tail_areas
from relframe.numerics.work import Budget

Curve = Callable[[Array], Array]
Measures = Callable[[Array], tuple[Array, Array]]  # times -> (reliability, unreliability)

# Decades where lives usually lie, and long strides to the ends of the floats.
PROBES = 10.0 ** np.array(
    [-290, -200, -100, -50, -25, -12, -7, *range(-4, 11), 13, 18, 30, 60, 120, 210, 230, 250]
)

_FIRST = 1e-320
_FAR = np.array([1e280, 1e300, 1.7e308])  # tried only on a curve that outlasts the probes
_GONE = 1e-290  # below this, a reliability is about to lose its digits

_TOLERANCE = 1e-6

# True while a curve is only looked over, so that a theory which integrates may save its effort.
sketching: ContextVar[bool] = ContextVar("sketching", default=False)


def mean_life(reliability: Curve, note: Callable[[str], None]) -> float:
    """The integral of a falling curve over all time, inf where it diverges.

    Args:
        reliability: An array of times -> the curve's value at each.
        note: Gets a remark if the result misses its tolerance of 1e-6.
    """
    mttf, error = mean_lives(lambda _, times: reliability(times), 1, note)
    note_mttf_error(error, mttf, note)
    return float(mttf[0])


def mean_lives(
    reliability: Callable[[Array, Array], Array],
    count: int,
    note: Callable[[str], None],
    budget: Budget | None = None,
) -> tuple[Array, Array]:
    """The same for many curves, given as reliability(which curves, times), and the errors."""

    def on_grid(curves: Array, times: Array) -> Array:
        grid = np.broadcast_to(times, (len(curves), times.shape[-1]))
        return reliability(np.repeat(curves, grid.shape[1]), grid.ravel()).reshape(grid.shape)

    every, times = np.arange(count), np.array([_FIRST, *PROBES])
    values = on_grid(every, times)
    if values[:, -1].any():
        with suppress(PluginError):  # a theory need not answer beyond the probes
            times, values = np.append(times, _FAR), np.hstack([values, on_grid(every, _FAR)])
    # A row for each stretch: its curve, its two times, and the values there, which bound its area.
    ends = np.broadcast_arrays(every[:, None], times[:-1], times[1:], values[:, :-1], values[:, 1:])
    stretches = np.reshape(ends, (5, -1))
    while True:
        which, start, end, first, last = stretches
        owner, width = which.astype(int), end - start
        least_area = np.bincount(owner, last * width, count)
        unsettled = np.abs(first - last) * width > 1e-9 * least_area[owner]
        wide = unsettled & (end / 11 > start)
        if not wide.any():
            break
        middle = np.sqrt(start[wide]) * np.sqrt(end[wide])
        later = stretches[:, wide]
        later[[1, 3]] = middle, reliability(owner[wide], middle)
        end[wide], last[wide] = later[[1, 3]]
        stretches = np.hstack([stretches, later])

    # A curve that runs out of times, or out of digits, while it still counts is extrapolated.
    # A law's own arithmetic may overflow before the last time, which must not pass for its end.
    faint = (last < 1e-200) | ((end >= PROBES[-1]) & (last < 1e-12))
    counts = (last * end > 1e-10 * least_area[owner]) | (last * end > 0.999 * first * start)
    leaves = (end == times[-1]) | (faint & counts)
    horizon, settled, doubt = np.zeros((3, count))
    np.maximum.at(horizon, owner, np.where(leaves & (last > _GONE), end, 0))
    if len(long := np.flatnonzero(horizon)):
        before = on_grid(long, horizon[long, None] * TAIL_TIMES)
        settled[long], doubt[long], falling = tail_areas(horizon[long], before)
        if np.any(np.isinf(settled[long]) & falling):
            note("The MTTF is reported as infinite, but may only be beyond the range of floats.")
    counted = np.isfinite(settled[owner]) & ((horizon[owner] == 0) | (end <= horizon[owner]))
    settled += np.bincount(
        owner, np.where(counted & ~unsettled, (first + last) / 2 * width, 0), count
    )
    unit = np.maximum(least_area, _FIRST)  # keeps the sums within the floats

    def in_logarithm(curves: Array, points: Array) -> Array:
        at = np.exp(points)
        return np.asarray(on_grid(curves, at) * at / unit[curves, None])

    rest = counted & unsettled
    panels = owner[rest], np.log(start[rest]), np.log(end[rest])
    area, error = integrate(in_logarithm, *panels, count, 3e-7, 3e-7 * (settled / unit), budget)
    return settled + area * unit, doubt + error * unit


def note_mttf_error(
    error: Array, mttf: Array, note: Callable[[str], None], advice: str = ""
) -> None:
    missed = error > 2 * _TOLERANCE * mttf
    if missed.any():
        note(missed_tolerance("The MTTF", float(np.max(error[missed] / mttf[missed]))) + advice)


def missed_tolerance(what: str, share: float) -> str:
    """A note on a result whose error is estimated at this share of it."""
    share *= 4  # an estimate at a bend can be a few times too low
    if not share <= 0.1:
        return f"{what} missed its tolerance of 1e-6, and may have no correct digit."
    reached = f"1e{math.ceil(math.log10(share) - 1e-9)}"
    return f"{what} missed its tolerance of 1e-6: its error may be {reached} of its value."


def _probed(measures: Measures) -> tuple[Array, Array, Array]:
    """Times from 0 across the floats, and the reliability and unreliability at each."""
    times = np.array([0, _FIRST, *PROBES])
    r, q = measures(times)
    if r[-1] > 0:
        with suppress(PluginError):
            far_r, far_q = measures(_FAR.copy())
            return np.append(times, _FAR), np.append(r, far_r), np.append(q, far_q)
    return times, r, q


def crossings(
    measures: Measures,
    targets: Sequence[float],
    note: Callable[[str], None],
    bounded: set[bool],
    noise: float,
    rtol: float = 0,
) -> Array:
    """The first times at which reliability is each target or less; inf if it never is.

    `noise` is the relative error of the curve, and `bounded` has True if some lifetime has a last
    possible moment and False if some has none. A plateau at the target must count despite noise,
    but an asymptote must not. So each target is sought with two allowances for it, and where
    their times differ, the curve is too flat there to tell by its values alone. `rtol` ends the
    search sooner, for a curve that is costly.
    """
    wanted = np.tile(np.array(targets, float), 2)
    doubt = np.array([exact.complement(target) for target in wanted.tolist()])
    slack = np.repeat([noise, noise / 100], len(targets))
    most = np.maximum(wanted * (1 + slack), np.repeat([1e-250, 1e-300], len(targets)))

    def margin(which: Array, r: Array, q: Array) -> Array:
        early = np.log(np.maximum(q, 1e-320) / (doubt * (1 - slack))[which])
        return np.asarray(np.where(wanted[which] > 0.5, early, np.log(most[which] / r)))

    times, *probed = _probed(measures)
    margins = margin(np.arange(len(wanted)), *(side[:, None] for side in probed))
    after = np.argmax(margins >= 0, axis=0)
    found = np.where((margins >= 0).any(axis=0), 0.0, np.inf)
    rest = np.flatnonzero(after > 1)
    around = np.array([after[rest] - 1, after[rest]])
    found[rest] = root(
        lambda i, t: margin(rest[i], *measures(t)), times[around], margins[around, rest], rtol
    )
    loose, tight = found.reshape(2, -1)
    clear, near = (tight <= loose * (1 + spread) for spread in (_TOLERANCE, 1e-3))
    clear |= loose == 0
    ends_there = ((margins[-1] <= 2 * noise) | (wanted == 0))[: len(targets)]
    asymptote = ~clear & ends_there & (False in bounded) & (~near | (True not in bounded))
    for index in np.flatnonzero(~clear & ~(asymptote & (True not in bounded))):
        target, start = float(wanted[index]), float(loose[index])
        end = _clearly_below(measures, target, noise, times, probed, rtol)
        note(_flat_note(target, start, end))
    if np.any(np.isinf(found) & (wanted > 0) & (margins[-1] > margins[-2] + 1e-3)):
        note("A life is reported as infinite, but may only be beyond the range of floats.")
    return np.where(asymptote, np.inf, np.where(near, tight, loose))


def _clearly_below(
    measures: Measures,
    target: float,
    noise: float,
    times: Array,
    probed: Sequence[Array],
    rtol: float,
) -> float:
    """The first time at which the curve is below the target by more than its noise, or inf."""
    if target == 0:
        return math.inf

    def margin(r: Array, q: Array) -> Array:
        if target > 0.5:
            return np.asarray(q - exact.complement(target) * (1 + noise))
        return np.asarray(target * (1 - noise) - r)

    margins = margin(*probed)
    after = int(np.argmax(margins > 0))
    if after <= 1:
        return math.inf
    around = np.array([[after - 1], [after]])
    return float(root(lambda _, t: margin(*measures(t)), times[around], margins[around], rtol)[0])


def _flat_note(target: float, start: float, end: float) -> str:
    flat = f"The curve is almost flat at {target:.12g}"
    if math.isinf(end) or f"{start:.6g}" == f"{end:.6g}":
        return f"{flat}, so that life may miss its tolerance."
    return f"{flat} from {start:.6g} to {end:.6g}, so that life may be anywhere between them."


def fall(reliability: Curve) -> tuple[float, float, float] | None:
    """Roughly when the curve has made 1%, 50% and 98% of its fall. None if it is flat."""
    token = sketching.set(True)
    try:
        return _fall(reliability)
    finally:
        sketching.reset(token)


def _fall(reliability: Curve) -> tuple[float, float, float] | None:
    times, values, _ = _probed(lambda at: (reliability(at), at))
    if values[0] - values[-1] <= 1e-12 * values[0]:
        return None
    marks = values[0] - (values[0] - values[-1]) * np.array([0.01, 0.5, 0.98])
    after = np.maximum(np.argmax(values <= marks[:, None], axis=1), 2)
    low, high = times[after - 1], times[after]
    for _ in range(8):
        if np.all(high / 1.2 < low) and np.all(high - low <= 0.05 * (high[2] - low[0])):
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
    starts, middles, ends = zip(*known, strict=True)
    start, middle, end = min(starts), min(middles), max(ends)
    if end > 25 * middle:  # a long tail, or curves far apart
        low, high = math.floor(math.log10(max(start, middle / 100))), math.ceil(math.log10(end))
        digits = _digits(high - low)
        powers = range(low, high + 1, (high - low) // 15 + 1)
        times = [float(f"{digit}e{power}") for power in powers for digit in digits]
        return _finite([0, *times[: np.searchsorted(times, end) + 1]])
    start = start if start > end / 2 else 0
    rough = max(end - start, end * 1e-6, _FIRST) / 12
    power = math.floor(math.log10(rough))
    digit = next(d for d in (1, 2, 5, 10) if d * 10.0**power >= rough)
    step = digit * 10.0**power
    counts = range(math.floor(start / step), math.ceil(end / step) + 1)
    return _finite([0, *(float(f"{count * digit}e{power}") for count in counts)])


def _digits(decades: int) -> Sequence[int]:
    """The leading digits of the times within each decade."""
    if decades <= 4:
        return 1, 2, 5
    return (1, 3) if decades <= 6 else (1,)


def _finite(times: Sequence[float]) -> Array:
    return np.unique([time for time in times if time < math.inf])
