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
from relframe.toolkit.upkeep.density import Density, polynomials, powers_of

_POINTS = 12
_RADAU = np.sort(legendre.legroots([0] * (_POINTS - 1) + [-1, 1]).real)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_RADAU, _POINTS - 1))
_TO_POWERS = powers_of(_TO_SERIES.T).T  # from the values at the points
_AT_START = (-1.0) ** np.arange(_POINTS) @ _TO_POWERS
_SHARES = (np.append(-1, _RADAU) + 1) / 2  # of a panel; its start serves only as a check
_NODES, _WEIGHTS = legendre.leggauss(10)

_TOLERANCE = 3e-8
_SETTLED = 5e-8
_NUDGE = 1e-14  # keeps a panel's ends on its own side of a jump
_NARROWEST = 1e-12
_LUMPED = 1e-5  # of a panel's width; shorter lives and repairs than that act as their mean
_BLOCK = 64  # times
_MOST_PANELS = 1500
_MOST_CYCLES = 1e7
_MOST_SUMS = 40  # in one generation
_FADED = 1e-12  # the mass of a spike that no longer counts
_KINKED = 3  # generations, after which a sum of kinks is smooth enough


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
        self._edges = np.zeros(1)
        # Powers × (after being new, after a failure) × (up, down) × panels.
        self._curves = np.empty((_POINTS, 2, 2, 0))
        self._breaks = _breaks(life, repair)
        self._width = min(mean for mean in (life.mean, repair.mean, math.inf) if mean) / 8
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
        found[:, early] = polynomials(curves, self._local(panel, times[early]))
        # Where a curve has yet to rise, the polynomial has few digits, and the equation gives them.
        small = (found < self._floor[:, None] / 30) & (self._limit[:, None] > 0)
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
        powers = np.moveaxis(values @ _TO_POWERS.T, 2, 0)
        self._curves = np.concatenate([self._curves, powers[..., None]], axis=3)
        grown = width * min(0.9 * max(error, 1e-9) ** (-1 / 12), 3) if error <= 1 else 2 * width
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
        errors = np.maximum(np.abs(values @ _TO_SERIES[-1]), np.abs(values @ _AT_START - first) / 4)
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
        shortest = _LUMPED**2 * times.min() if end is None else _LUMPED * (end - edges[-2])
        totals, weights = np.zeros((2, len(times))), np.zeros((len(times), _POINTS))
        totals[state] = np.exp(-law.hazard(times))
        for row, panel, before, mass in _quadrature(law, times, edges, shortest):
            local = (
                2 * (before - edges[panel, None]) / (edges[panel + 1] - edges[panel])[:, None] - 1
            )
            old = panel < known
            curves = polynomials(self._curves[:, 1 - state][..., panel[old], None], local[old])
            for side, sums in enumerate((curves * mass[old]).sum(axis=2)):
                totals[side] += np.bincount(row[old], sums, len(times))
            if not old.all():
                powers = np.vander(local[~old].ravel(), _POINTS, increasing=True)
                owners = np.repeat(row[~old], local.shape[1]) == np.arange(len(times))[:, None]
                weights += (owners * mass[~old].ravel()) @ powers
        return totals, weights @ _TO_POWERS

    def _panel(self, times: Array) -> Array:
        return np.minimum(np.searchsorted(self._edges, times, "right"), len(self._edges) - 1) - 1

    def _local(self, panel: Array, times: Array) -> Array:
        start = self._edges[panel]
        return np.asarray(2 * (times - start) / (self._edges[panel + 1] - start) - 1)


def _quadrature(
    law: Density, times: Array, edges: Array, shortest: float
) -> list[tuple[Array, Array, Array, Array]]:
    """Rules for ∫ curve(t − x) dF(x): one for the density, and one for any atoms. Each piece of
    one has its time's index, its panel among `edges`, its points t − x, and their masses."""
    t = times[:, None]
    first = max(int(np.searchsorted(law.edges, shortest, "right")) - 1, 0)
    own = law.edges[first : np.searchsorted(law.edges, times.max()) + 1]
    lowest = max(int(np.searchsorted(edges, times.min() - law.edges[-1])) - 1, 0)
    others = edges[lowest:][::-1]
    # Both x and t − x are carried, since only the smaller of the two has all its digits.
    x = np.hstack([t - others, np.broadcast_to(own, (len(t), len(own)))])
    before = np.hstack([np.broadcast_to(others, (len(t), len(others))), t - own])
    order = np.lexsort((-before, x), axis=1) + np.arange(len(t))[:, None] * x.shape[1]
    x, before = x.ravel()[order], before.ravel()[order]
    widths = np.where(x[:, 1:] < before[:, 1:], np.diff(x), -np.diff(before))
    inside = (widths > 0) & (x[:, :-1] >= law.edges[first]) & (x[:, 1:] <= law.edges[-1])
    row, piece = np.nonzero(inside & (before[:, 1:] >= 0))
    half, x, before = (
        widths[row, piece, None] / 2,
        x[row, piece, None],
        before[row, piece + 1, None],
    )
    in_law = np.searchsorted(law.edges[:-1], x, "right") - 1
    mass = law.at(in_law, x + half * (1 + _NODES)) * (half * _WEIGHTS)
    panel = np.searchsorted(edges[:-1], before[:, 0], "right") - 1
    rules = [(row, panel, before + half * (1 - _NODES), mass)]
    places, masses = law.atoms
    if lumped := law.masses[:first].sum():
        places = np.append(places, law.moments[:first].sum() / lumped)
        masses = np.append(masses, lumped)
    row, atom = np.nonzero(t >= places)
    if len(row):
        before = times[row] - places[atom]
        panel = np.searchsorted(edges[:-1], before, "right") - 1
        rules.append((row, panel, before[:, None], masses[atom, None]))
    return rules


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
    """Where the sums of peaks fall, as one law follows the other, until they have faded."""
    moves = []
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
        starts = np.flatnonzero(np.diff(each[order], prepend=-1) > _NARROWEST * each[order])
        if not len(starts) or len(found) > _MOST_PANELS or len(starts) > _MOST_PANELS:
            break
        weights = np.add.reduceat(np.outer(weights, masses).ravel()[order], starts)
        sums, weights = each[order][starts][weights > _FADED], weights[weights > _FADED]
        found.append(sums)
    return found
