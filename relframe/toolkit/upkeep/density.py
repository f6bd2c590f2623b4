"""The law of a life or a repair time as a table: a polynomial density on each panel, and atoms."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev, legendre

from relframe.arrays import Array
from relframe.laws.base import Law

_DEGREE = 14  # of the distribution on a panel
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
# From a Chebyshev series to the powers of its slope, for Horner's rule.
_TO_DENSITY = np.array(
    [
        np.pad(p := chebyshev.cheb2poly(chebyshev.chebder(term)), (0, _DEGREE - len(p)))
        for term in np.eye(_DEGREE + 1)
    ]
)
_GAUSS = legendre.leggauss(_DEGREE // 2 + 1)

_HAZARDS = np.array([1e-40, 1e-30, 1e-20, 1e-12, 1e-6, 1e-3, 0.05, 0.7, 3, 8, 16, 28, 45, 70])
_MIDDLE = 7  # the median's place among those
_LEAST = 1e-40  # of the median; below it only the mass counts
_TOLERANCE = 1e-9  # of a panel's mass
_NARROWEST = 1e-12  # of its place; what is narrower is an atom
_NARROW_PEAK = 8  # density × place ÷ the mass near it
_MOST_ROUNDS = 200
_MOST_PANELS = 20_000


class Density:
    """What lies below 0 is an atom at 0.

    Attributes:
        edges: Of the panels, from 0 to where no mass is left that counts.
        masses: Each panel's.
        kinks: Where the law says that it is not smooth.
        atoms: Their places, and their masses.
        peaks: The same, with narrow humps too: what a few samples of a wide span would miss.
        blur: The width of its middle half, or 0 if it has peaks.
        mean: Of what lies within the table.
        complete: Whether that is the law's mean.
    """

    def __init__(self, law: Law, parameters: Sequence[float]) -> None:
        self._law, self._parameters = law, [np.float64(value) for value in parameters]
        kinks = np.array(law.kinks(*parameters), float)
        self.kinks = np.unique(kinks[(kinks > 0) & (kinks < math.inf)])
        start, end, series = self._panels()
        self.edges = np.append(start, end[-1])
        self._half = (end - start) / 2
        self._coefficients = (series @ _TO_DENSITY / self._half[:, None]).T
        self.masses = 2 * series[:, 1::2].sum(axis=1)
        # A step belongs to the edge after it, as does all of a panel that is too narrow to fit.
        before, at = self.hazard(np.nextafter(end, 0)), self.hazard(end)
        steps = np.where(at > before * (1 + 1e-9), _between(before, at), 0)
        narrow = end - start <= _NARROWEST * end
        steps[narrow] += self.masses[narrow]
        self.masses[narrow], self._coefficients[:, narrow] = 0, 0
        steps = np.append(-np.expm1(-self.hazard(np.zeros(1))), steps)
        self.atoms = self.edges[steps > 0], steps[steps > 0]
        x = start[:, None] + self._half[:, None] * (_GAUSS[0] + 1)
        moments = (x * self.at(np.arange(len(start))[:, None], x)) @ _GAUSS[1] * self._half
        self.mean = float(moments.sum() + self.atoms[0] @ self.atoms[1])
        self._mass_to, self._moment_to = np.cumsum(
            np.pad([self.masses, moments], [(0, 0), (1, 0)]), 1
        )
        self._spreads = self.edges * np.sqrt(np.maximum(self._mass_to, 0))
        self._last = int(np.count_nonzero(np.cumsum(moments[::-1]) > 1e-15 * self.mean))
        self.complete = bool(end[-1] * math.exp(-at[-1]) <= 1e-11 * self.mean or at[-1] == np.inf)
        self.peaks = tuple(map(np.append, self.atoms, self._humps()))
        quartiles = law.inverse_hazard(-np.log([0.75, 0.25]), *self._parameters)
        is_smooth = self.peaks[1].sum() < _TOLERANCE and quartiles[1] < math.inf
        self.blur = float(np.ptp(quartiles)) if is_smooth else 0.0

    def hazard(self, x: Array) -> Array:
        return np.asarray(self._law.cumulative_hazard(x, *self._parameters))

    def at(self, panel: Array, x: Array) -> Array:
        """The density at these places, in these panels."""
        local = (x - self.edges[panel]) / self._half[panel] - 1
        total = np.zeros(local.shape)
        for coefficient in self._coefficients[::-1].take(panel, axis=1):
            total *= local
            total += coefficient
        return total

    def weighty(self, width: float, slight: float) -> tuple[int, int]:
        """The first and the last edge between which the panels count one by one, for a curve that
        is smooth over this width. Those before act as one atom; those after weigh nothing."""
        narrow = min(self._spreads.searchsorted(5e-5 * width), self.edges.searchsorted(width / 200))
        return max(int(max(narrow, self._mass_to.searchsorted(slight))) - 1, 0), self._last

    def atoms_with(self, panels: int) -> tuple[Array, Array]:
        """With one more, for this many of the first panels."""
        if not (mass := self._mass_to[panels]):
            return self.atoms
        places, masses = self.atoms
        return np.append(places, self._moment_to[panels] / mass), np.append(masses, mass)

    def _panels(self) -> tuple[Array, Array, Array]:
        """Their starts and ends, and the Chebyshev series of the distribution on each."""
        quantiles = self._law.inverse_hazard(_HAZARDS, *self._parameters)
        least = max(_LEAST * float(np.nan_to_num(quantiles[_MIDDLE], posinf=0)), 1e-290)
        edges = np.unique([0, *quantiles[(quantiles > least) & (quantiles < 1e290)], *self.kinks])
        if not math.isfinite(quantiles[-1]):  # it may never end, but what does end needs a panel
            last = float(self.hazard(np.array([1e290]))[0])
            edges = np.union1d(
                edges,
                self._law.inverse_hazard(last * (1 - np.array([0.5, 1e-13])), *self._parameters),
            )
            edges = edges[(edges >= 0) & (edges < 1e290)]
        edges = edges if len(edges) > 1 else np.array([0, 1.0])
        start, end, done = edges[:-1], edges[1:], []
        for remaining in reversed(range(_MOST_ROUNDS)):
            x = start[:, None] + (end - start)[:, None] * (_NODES + 1) / 2
            x[:, -1] = np.nextafter(end, 0)
            hazards = self.hazard(x.ravel()).reshape(x.shape)
            values = _between(hazards[:, :1], hazards)
            series, mass = values @ _TO_SERIES, values[:, -1]
            # Rounding, of the hazard and of the place, is all that is left below this.
            noise = 4e-15 * (
                mass * end / (end - start) + np.exp(-hazards[:, 0]) * np.minimum(hazards[:, 0], 700)
            )
            rough = np.abs(series[:, -2:]).max(axis=1) > _TOLERANCE * mass + noise + 1e-45
            rough &= (end - start > _NARROWEST * end) & (end > least)
            rough &= ~((start == 0) & (mass <= 1e-35))
            rough &= bool(remaining) and len(start) < _MOST_PANELS
            done.append((start[~rough], end[~rough], series[~rough]))
            if not rough.any():
                break
            start, end = start[rough], end[rough]
            wide = np.where(start > 0, np.sqrt(start) * np.sqrt(end), end / 1e3)
            cut = np.where(end > 3 * start, wide, (start + end) / 2)
            start, end = np.append(start, cut), np.append(cut, end)
        start, end, series = (np.concatenate(part) for part in zip(*done, strict=True))
        order = np.argsort(start)
        return start[order], end[order], series[order]

    def _humps(self) -> tuple[Array, Array]:
        middles = self.edges[:-1] + self._half
        heights = np.pad(self.masses / self._half / 2, 1)
        tops = np.flatnonzero((heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:]))
        places = middles[tops]
        near = _between(self.hazard(places * 0.7), self.hazard(places * 1.3))
        narrow = (heights[tops + 1] * places > _NARROW_PEAK * near) & (near > 1e-9)
        return places[narrow], near[narrow]


def _between(first: Array, second: Array) -> Array:
    """The probability between two cumulative hazards, with the digits of either tail."""
    return np.where(first < np.inf, np.exp(-first) * -np.expm1(first - second), 0.0)
