"""The most likely parameters, and the profile-likelihood interval of each.

Along each coordinate these likelihoods have one peak, so every search is for the one root of a
function of one variable. With two free parameters, one such search runs inside another.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from statistics import NormalDist

import numpy as np

from relframe.analysis.fitting.evidence import NoFit
from relframe.analysis.fitting.life_laws import LifeLaw, Point

_PRECISE = 1e-12  # of a stride
# At a peak the height is off by the square of the error in the place.
_ROUGH = 1e-5
_LARGEST_LOG = 690.0
_OUTLINE_SLICES = 41
_MOST_RETREATS = 12


class _Lost(Exception):
    """A search found no root."""


class _Endless(_Lost):
    """A search went as far as it may without a change of sign."""


class Likelihood:
    """A law's likelihood at its peak. Raises NoFit if there is no peak to be found."""

    def __init__(self, law: LifeLaw, fixed: Mapping[str, float]) -> None:
        self._law, self._fixed = law, fixed
        names = [coordinate.name for coordinate in law.coordinates]
        # The scatter is searched outermost, since for a given scatter the rest is well-behaved.
        free = [axis for axis, name in enumerate(names) if name not in fixed]
        self._free = sorted(free, key=lambda axis: names[axis] != law.spread)
        start = [
            coordinate.of(fixed[coordinate.name]) if coordinate.name in fixed else guess
            for coordinate, guess in zip(law.coordinates, law.guess(), strict=True)
        ]
        try:
            with np.errstate(all="ignore"):
                self._peak = self._highest(start, self._free, _PRECISE)
                self.log_likelihood = law.log_likelihood(self._peak)
        except _Lost:
            raise self._no_convergence() from None
        sizes = zip(law.coordinates, self._peak, strict=True)
        too_large = any(c.positive and abs(size) > _LARGEST_LOG for c, size in sizes)
        if too_large or not math.isfinite(self.log_likelihood):
            raise self._no_convergence()

    @property
    def parameters(self) -> dict[str, float]:
        return self._values(self._peak)

    def intervals(self, confidence: float) -> dict[str, tuple[float, float]]:
        """Each free parameter's range. An end beyond what a float holds is 0 or infinite."""
        found = {}
        for axis in sorted(self._free):
            coordinate = self._law.coordinates[axis]
            low, high = (self._end(axis, side, confidence) for side in (-1, 1))
            found[coordinate.name] = coordinate.value(low), coordinate.value(high)
        return found

    def outline(self, confidence: float) -> list[dict[str, float]]:
        """Parameters around the edge of all that are likely enough to lie in the intervals.

        The range of any quantity over them is that quantity's own profile-likelihood interval.
        """
        if not self._free:
            return []
        axis, *others = self._free
        low, high = (self._end(axis, side, confidence) for side in (-1, 1))
        if not math.isfinite(high - low):
            return []
        if not others:
            return [self._values(_moved(self._peak, axis, end)) for end in (low, high)]
        edge = []
        for turn in np.linspace(0.01, math.pi - 0.01, _OUTLINE_SLICES):
            place = low + (high - low) * (1 - math.cos(turn)) / 2
            with np.errstate(all="ignore"), suppress(_Lost):
                ridge = self._highest(_moved(self._peak, axis, place), others, _ROUGH)
                for side in (-1, 1):
                    end = self._crossing(ridge, others[0], [], side, confidence)
                    edge.append(self._values(_moved(ridge, others[0], end)))
        return edge

    def _values(self, point: Point) -> dict[str, float]:
        pairs = zip(self._law.coordinates, point, strict=True)
        return {coordinate.name: coordinate.value(at) for coordinate, at in pairs} | {**self._fixed}

    def _highest(self, start: Point, axes: Sequence[int], tolerance: float) -> Point:
        """The peak over these coordinates, the others staying as they are at `start`."""
        if not axes:
            return start
        axis, *inner = axes
        ridge = _Ridge(start, axis, lambda point: self._highest(point, inner, tolerance))
        place = _root(
            lambda at: self._law.slope(ridge.at(at), axis),
            start[axis],
            self._law.stride(start, axis),
            self._law.coordinates[axis].reach,
            tolerance,
        )
        return ridge.at(place)

    def _end(self, axis: int, side: int, confidence: float) -> float:
        others = [other for other in self._free if other != axis]
        with np.errstate(all="ignore"):
            return self._crossing(self._peak, axis, others, side, confidence)

    def _crossing(
        self, start: Point, axis: int, others: Sequence[int], side: int, confidence: float
    ) -> float:
        """Where, to one side of `start`, the best likelihood over `others` falls to the limit."""
        deviations = -NormalDist().inv_cdf((1 - confidence) / 2)
        coordinate = self._law.coordinates[axis]

        ridge = _Ridge(start, axis, lambda point: self._highest(point, others, _ROUGH))

        def margin(at: float) -> float:
            # The root of twice the drop is nearly straight, so that few steps find its crossing.
            drop = self.log_likelihood - self._law.log_likelihood(ridge.at(at))
            return side * (deviations - math.sqrt(2 * max(drop, 0)))

        reach = min(coordinate.reach, _LARGEST_LOG) if coordinate.positive else coordinate.reach
        try:
            return _root(margin, start[axis], self._law.stride(start, axis), reach, 1e-9)
        except _Lost as lost:
            if isinstance(lost, _Endless) and coordinate.name != self._law.spread:
                return side * math.inf
            raise self._no_convergence() from None

    def _no_convergence(self) -> NoFit:
        spread = self._law.spread
        mend = f"set its scatter with --fix {spread}=VALUE"
        if not spread or self._fixed:
            mend = "check the times, and any value given with --fix"
        return NoFit(
            f"the fit does not converge, as the likelihood is too flat or too sharp; {mend}"
        )


class _Ridge:
    """The highest point for each value of one coordinate. Each search starts from those before."""

    def __init__(self, start: Point, axis: int, climb: Callable[[Point], Point]) -> None:
        self._start, self._axis, self._climb = start, axis, climb
        self._known: dict[float, Point] = {}

    def at(self, place: float) -> Point:
        if place not in self._known:
            self._known[place] = self._climb(_moved(self._between(place), self._axis, place))
        return self._known[place]

    def _between(self, place: float) -> Point:
        if not self._known:
            return self._start
        places = sorted(self._known)
        columns = zip(*(self._known[known] for known in places), strict=True)
        return [float(np.interp(place, places, column)) for column in columns]


def _moved(point: Point, axis: int, place: float) -> Point:
    return [place if index == axis else at for index, at in enumerate(point)]


def _root(
    falling: Callable[[float], float], start: float, stride: float, reach: float, tolerance: float
) -> float:
    """Where a function that is positive below its root, and negative above, is zero."""
    from scipy.optimize import brentq

    @cache
    def tamed(at: float) -> float:
        try:
            value = falling(at)
        except _Endless:  # that of a search inside this one
            raise _Lost from None
        if math.isnan(value):
            raise _Lost
        return math.copysign(min(abs(value), 1e100), value)

    if not tamed(start):
        return start
    side = math.copysign(1, tamed(start))
    near, step, retreats = start, stride, 0
    while True:
        far = min(max(near + side * step, -reach), reach)
        try:
            if side * tamed(far) <= 0:
                break
        except _Lost:  # a long step may pass the root, and land where nothing can be computed
            step, retreats = step / 4, retreats + 1
            if retreats > _MOST_RETREATS:
                raise
            continue
        if abs(far) == reach:
            raise _Endless
        near, step = far, step * 2
    root, report = brentq(
        tamed, near, far, xtol=tolerance * stride, maxiter=500, full_output=True, disp=False
    )
    if not report.converged:
        raise _Lost
    return float(root)
