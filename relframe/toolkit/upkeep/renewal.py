"""One component that fails by any law, and is repaired as new in a time of any law.

With F the law of its life and G that of its repair, let a(t) be the probability that it is down
t after it was new, and b(t) the same t after a failure. Then

    a(t) = ∫ b(t − x) dF(x),        b(t) = 1 − G(t) + ∫ a(t − y) dG(y),

and being up has the same equations, with 1 − F(t) added to the first and nothing to the second.
Every term is positive, so a small probability keeps its digits. The curves are found as
polynomials, panel by panel, by collocation at Radau's points. Panels are as wide as the curves
allow, so repairs of hours among lives of decades cost little.
"""

from __future__ import annotations

import math
from itertools import cycle

import numpy as np
from numpy.polynomial import chebyshev, legendre

from relframe.arrays import Array
from relframe.errors import BudgetError
from relframe.toolkit.upkeep.density import Density

_POINTS = 16
_RADAU = np.sort(legendre.legroots([0] * (_POINTS - 1) + [-1, 1]).real)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_RADAU, _POINTS - 1))
_AT_START = (-1.0) ** np.arange(_POINTS) @ _TO_SERIES
_SHARES = (np.append(-1, _RADAU) + 1) / 2  # of a panel; its start serves only as a check
_NODES, _WEIGHTS = np.array(legendre.leggauss(9))[:, :, None]

_TOLERANCE = 2e-7
_SETTLED = 1e-7
_NUDGE = 1e-14  # keeps a panel's ends on its own side of a jump
_NARROWEST = 1e-12
_LUMPED = 1e-10  # of a time; shorter lives and repairs than that act as their mean
_BLOCK = 64  # times
_MOST_PANELS = 1500
_MOST_CYCLES = 1e7
_MOST_SUMS = 40  # in one generation
_FADED = 1e-12  # the mass of a spike that no longer counts
_KINKED = 7  # generations, after which a sum of kinks is smooth enough


class Renewal:
    """`limit` has the long run's shares of being up and down.

    Attributes:
        settled: From when on the curves are taken to be at the limit, if that is known yet.
        error: How far from the limit they were then, as a share of it.
        has_valleys: Whether a value was asked for that had fallen far below the limit again. Its
            error is small only beside the limit.
    """

    def __init__(self, life: Density, repair: Density, limit: tuple[float, float]) -> None:
        self._laws, self._limit = (life, repair), np.array(limit)
        self._cycle = life.mean + repair.mean
        # Below this an error in the curves no longer counts.
        self._floor = 0.1 * np.maximum(np.minimum(self._limit, 1), 1e-30)
        self._floor[self._limit == 0] = 1e-9
        self._slight = 1e-9 * float(self._floor.min())
        self._edges = np.zeros(1)
        # Chebyshev terms × (after being new, after a failure) × (up, down) × panels.
        self._curves = np.empty((_POINTS, 2, 2, 0))
        self._breaks = _breaks(life, repair)
        self._width = min(mean for mean in (life.mean, repair.mean, math.inf) if mean) / 4
        self._level_from, self._tries = 0.0, 0
        self._risen = np.full((2, 2), math.inf)  # by when each curve first passed the floor
        self._spreads = bool(life.masses.any() or repair.masses.any())
        self.settled, self.error, self.has_valleys = math.inf, 0.0, False

    def breaks(self, horizon: float) -> Array:
        """Where the curves may be sharp."""
        self._reach(horizon)
        return self._edges if len(self._breaks) > 1 else np.empty(0)

    def at(self, state: int, times: Array) -> Array:
        """Up and down at these times after being new (state 0), or after a failure (1)."""
        self._reach(float(times.max(initial=0)))
        found = np.empty((2, len(times)))
        early = times < self.settled
        found[:, ~early] = self._limit[:, None]
        # The time of a jump is a sum, so it may be rounded to either side.
        panel = self._panel(times[early] * (1 + _NUDGE))
        curves = self._curves[:, state].take(panel, axis=2)
        found[:, early] = chebyshev.chebval(self._local(panel, times[early]), curves, tensor=False)
        # Where a curve has yet to rise, the polynomial has few digits, and the equation gives them.
        small = (found < self._floor[:, None] / 10) & (self._limit[:, None] > 0)
        rising = small & (times < self._risen[state][:, None])
        self.has_valleys |= bool((small & ~rising).any()) and self._spreads
        chosen = np.flatnonzero(rising.any(axis=0) | (times == 0))
        for first in range(0, len(chosen), _BLOCK):
            some = chosen[first : first + _BLOCK]
            found[:, some] = self._equation(state, times[some], None)[0]
        return np.clip(found, 0, 1)

    def _reach(self, horizon: float) -> None:
        while self._edges[-1] <= horizon * (1 + 2 * _NUDGE) and self.settled == math.inf:
            if len(self._edges) > _MOST_PANELS or self._tries > 4 * _MOST_PANELS:
                raise BudgetError(
                    "a component's failures and repairs are so regular that its curve is too "
                    f"much work beyond the time {self._edges[-1]:.3g}; ask for earlier times"
                )
            self._advance()

    def _advance(self) -> None:
        """Try one more panel."""
        start = float(self._edges[-1])
        following = float(
            self._breaks[np.searchsorted(self._breaks, start * (1 + _NARROWEST), "right")]
        )
        end = following if start + 1.2 * self._width >= following else start + self._width
        values, error = self._solved(start, end)
        self._tries += 1
        width, narrowest = end - start, max(_NARROWEST * start, 1e-280)
        if not error <= 1 and width > 4 * narrowest:
            shrunk = 1 / 32 if start == 0 else float(np.clip(0.8 * error ** (-1 / 8), 0.1, 0.7))
            self._width = max(width * (shrunk if math.isfinite(error) else 0.1), narrowest)
            return
        self._edges = np.append(self._edges, end)
        series = (values @ _TO_SERIES.T).transpose(2, 0, 1)
        self._curves = np.concatenate([self._curves, series[..., None]], axis=3)
        grown = width * min(1.1 * max(error, 1e-9) ** (-1 / 11), 4) if error <= 1 else 2 * width
        self._width = max(grown, self._width) if end == following else grown
        self._risen[(values.max(axis=2) > self._floor) & (self._risen > end)] = end
        apart = np.abs(values - self._limit[:, None]) / (10 * self._floor[:, None])
        if apart.max() > _SETTLED:
            self._level_from = end
        if end - self._level_from > 2 * self._cycle or end > _MOST_CYCLES * self._cycle:
            self.settled, self.error = end, float(apart[..., -1].max())

    def _solved(self, start: float, end: float) -> tuple[Array, float]:
        """The curves at a new panel's points, and their error as a share of what is allowed."""
        times = start + (end - start) * _SHARES
        times[0] += max(_NUDGE * start, 1e-30 * end)
        times[-1] -= _NUDGE * end
        (known_a, from_b), (known_b, from_a) = (self._equation(s, times, end) for s in (0, 1))
        matrix = np.eye(_POINTS) - from_b[1:] @ from_a[1:]
        a = np.linalg.solve(matrix, known_a.T[1:] + from_b[1:] @ known_b.T[1:])
        b = known_b.T[1:] + from_a[1:] @ a
        values = np.array([a.T, b.T])
        first = np.array([known_a[:, 0] + from_b[0] @ b, known_b[:, 0] + from_a[0] @ a])
        tails = np.abs(values @ _TO_SERIES[-2:].T) @ [0.3, 1]
        errors = np.maximum(tails, np.abs(values @ _AT_START - first) / 4)
        sizes = np.abs(values).min(axis=2) + self._floor
        # A curve is no surer than the rounding of its times allows.
        noise = 1e-14 * np.ptp(values, axis=2) * end / (end - start) + 1e-14 * values.max(axis=2)
        return values, float((errors / (_TOLERANCE * sizes + 10 * noise)).max())

    def _equation(self, state: int, times: Array, end: float | None) -> tuple[Array, Array]:
        """The right side for the curves after being new (state 0) or after a failure (1): what the
        known panels give, as (up, down) × times, and the weight of each of the other curve's values
        in a new panel that stops at `end`, as times × points."""
        law, known = self._laws[state], len(self._edges) - 1
        edges = self._edges if end is None else np.append(self._edges, end)
        if end is None:
            first = max(int(np.searchsorted(law.edges, _LUMPED * times.min())) - 1, 0)
            span = first, len(law.masses)
        else:
            span = law.weighty(end - float(edges[-2]), self._slight)
        row, panel, before, mass = _quadrature(law, times, edges, *span)
        local = (before - edges[panel]) * (2 / (edges[panel + 1] - edges[panel])) - 1
        moments = np.empty((_POINTS, *mass.shape))
        moments[0], moments[1], twice = mass, mass * local, 2 * local
        for earlier, last, moment in zip(moments, moments[1:], moments[2:], strict=False):
            np.subtract(np.multiply(last, twice, out=moment), earlier, out=moment)
        moments, old = moments.sum(axis=1), panel < known
        owners = (row[:, None] == np.arange(len(times))).astype(float)
        curves = self._curves[:, 1 - state].take(panel[old], axis=2)
        totals = (curves * moments[:, None, old]).sum(axis=0) @ owners[old]
        totals[state] += np.exp(-law.hazard(times))
        return totals, (moments[:, ~old] @ owners[~old]).T @ _TO_SERIES

    def _panel(self, times: Array) -> Array:
        return np.minimum(np.searchsorted(self._edges, times, "right"), len(self._edges) - 1) - 1

    def _local(self, panel: Array, times: Array) -> Array:
        start = self._edges[panel]
        return np.asarray(2 * (times - start) / (self._edges[panel + 1] - start) - 1)


def _quadrature(
    law: Density, times: Array, edges: Array, first: int, last: int
) -> tuple[Array, Array, Array, Array]:
    """A rule for ∫ curve(t − x) dF(x), in pieces. Each has its time's index, its panel among
    `edges`, a column of points t − x, and a column of their masses. The law's panels before `first`
    act as one atom at their mean, and those from `last` on are left out."""
    t = times[:, None]
    last = min(last, int(np.searchsorted(law.edges, times.max())))
    own = law.edges[first : last + 1]
    lowest = max(int(np.searchsorted(edges, times.min() - law.edges[last])) - 1, 0)
    others = edges[lowest:][::-1]
    # Both x and t − x are carried, since only the smaller of the two has all its digits.
    x, before = np.empty((2, len(t), len(others) + len(own)))
    x[:, : len(others)], x[:, len(others) :] = t - others, own
    before[:, : len(others)], before[:, len(others) :] = others, t - own
    order = np.lexsort((-before, x), axis=1) + np.arange(len(t))[:, None] * x.shape[1]
    x, before = x.ravel()[order], before.ravel()[order]
    short, long = x[:, :-1], before[:, 1:]
    widths = np.where(x[:, 1:] < long, x[:, 1:] - short, before[:, :-1] - long)
    inside = (
        (widths > 0) & (short >= law.edges[first]) & (x[:, 1:] <= law.edges[last]) & (long >= 0)
    )
    row, half, short, long = inside.nonzero()[0], widths[inside] / 2, short[inside], long[inside]
    in_law = law.edges[:-1].searchsorted(short, "right") - 1
    mass = law.at(in_law, short + half * (1 + _NODES)) * half
    places, masses = law.atoms_with(first)
    rows, atom = (t >= places).nonzero()
    long, half = (
        np.concatenate([long, times[rows] - places[atom]]),
        np.concatenate([half, 0 * rows]),
    )
    mass = np.concatenate([mass, masses[atom] * np.full_like(_NODES, 0.5)], axis=1) * _WEIGHTS
    panel = edges[:-1].searchsorted(long, "right") - 1
    return np.concatenate([row, rows]), panel, long + half * (1 - _NODES), mass


def _breaks(life: Density, repair: Density) -> Array:
    """Times at which a panel must end, lest it miss a spike or straddle a kink. The last is inf."""
    found = [np.array([math.inf])]
    for laws in ((life, repair), (repair, life)):
        marks = [np.unique([0, *law.kinks, *law.peaks[0]]) for law in laws]
        sums = np.zeros(1)
        for generation in range(_KINKED):
            found.append(sums := np.unique(sums[:, None] + marks[generation % 2]))
            if len(sums) > _MOST_SUMS:
                break
        if any(law.peaks[0].max(initial=0) > 0 for law in laws):
            found += _spikes(*laws)
    breaks = np.unique(np.concatenate(found))
    return breaks[breaks > 0]


def _spikes(first: Density, second: Density) -> list[Array]:
    """Where the sums of peaks fall, as one law follows the other, until they have faded.

    A law with no peaks widens them each time, and then those that overlap share their breaks.
    """
    moves, blur = [], max(first.blur, second.blur)
    for law, other in ((first, second), (second, first)):
        places, masses = law.peaks
        # A time that is short beside a peak's moves the spike, and leaves it a spike.
        if law.mean < other.peaks[0].max(initial=0) and masses.sum() < 1 - 1e-6:
            places, masses = np.append(places, law.mean), np.append(masses, 1 - masses.sum())
        moves.append((places, masses))
    found, sums, weights = list[Array](), np.zeros(1), np.ones(1)
    for places, masses in cycle(moves):
        each = np.add.outer(sums, places).ravel()
        order = np.argsort(each)
        apart = np.maximum(_NARROWEST * each[order], 1e-4 * blur)
        starts = np.flatnonzero(np.diff(each[order], prepend=-np.inf) > apart)
        if not len(starts) or len(found) > _MOST_PANELS or len(starts) > _MOST_PANELS:
            break
        weights = np.add.reduceat(np.outer(weights, masses).ravel()[order], starts)
        sums, weights = each[order][starts][weights > _FADED], weights[weights > _FADED]
        width = 3 * blur * math.sqrt(len(found) // 2)
        step = 2.0 ** math.floor(math.log2(width)) if width and len(found) > _KINKED else 0
        found.append(np.unique(np.round(sums / step)) * step if step else sums)
    return found
