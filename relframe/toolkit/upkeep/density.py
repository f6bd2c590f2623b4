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
_TO_SLOPE = chebyshev.chebder(np.eye(_DEGREE + 1), axis=1)
_GAUSS = legendre.leggauss(_DEGREE // 2 + 1)

_HAZARDS = np.array([1e-40, 1e-30, 1e-20, 1e-12, 1e-6, 1e-3, 0.05, 0.7, 3, 8, 16, 28, 45, 70])
_MIDDLE = 7  # the median's place among those
_LEAST = 1e-40  # of the median; below it only the mass counts
_TOLERANCE = 1e-10  # of a panel's mass
_NARROWEST = 1e-12  # of its place; what is narrower is an atom
_NARROW_PEAK = 8  # density × place ÷ the mass near it
_MOST_ROUNDS = 200
_MOST_PANELS = 20_000


def powers_of(series: Array) -> Array:
    """Chebyshev series on the last axis, as coefficients of 1, x, x², …"""
    size = series.shape[-1]
    rows = [
        np.pad(chebyshev.cheb2poly(row[: n + 1]), (0, size - n - 1))
        for n, row in enumerate(np.eye(size))
    ]
    return np.asarray(series @ np.array(rows))


_TO_DENSITY = powers_of(_TO_SLOPE)


def polynomials(coefficients: Array, x: Array) -> Array:
    """Horner's rule. The first axis of `coefficients` has the powers."""
    total = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    total += coefficients[0]
    return np.asarray(total)


class Density:
    """What lies below 0 is an atom at 0.

    Attributes:
        edges: Of the panels, from 0 to where no mass is left that counts.
        masses: Each panel's.
        moments: Each panel's mass times its mean.
        kinks: Where the law says that it is not smooth.
        atoms: Their places, and their masses.
        peaks: The same, with narrow humps too: what a few samples of a wide span would miss.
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
        self.moments = (x * self.at(np.arange(len(start))[:, None], x)) @ _GAUSS[1] * self._half
        self.mean = float(self.moments.sum() + self.atoms[0] @ self.atoms[1])
        self.complete = bool(end[-1] * math.exp(-at[-1]) <= 1e-11 * self.mean or at[-1] == np.inf)
        self.peaks = tuple(map(np.append, self.atoms, self._humps()))

    def hazard(self, x: Array) -> Array:
        return np.asarray(self._law.cumulative_hazard(x, *self._parameters))

    def at(self, panel: Array, x: Array) -> Array:
        """The density at these places, in these panels."""
        local = (x - self.edges[panel]) / self._half[panel] - 1
        return polynomials(self._coefficients[:, panel], local)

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
