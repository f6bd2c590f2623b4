"""The laws that are fitted to beliefs, and where a search for their parameters starts.

Sets of parameters are the rows of an array, so that many are tried at once.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from relframe.analysis.fitting.evidence import Points
from relframe.arrays import Array
from relframe.laws.base import Law
from relframe.laws.piecewise import Linear, Zigzag
from relframe.laws.smooth import Lognormal, Normal

BELIEF_LAWS: dict[str, Law] = {law.name: law for law in (Linear(), Zigzag(), Normal(), Lognormal())}

# How far outside the answers a corner may start, in lengths of their range.
_OUTSIDE = np.array([0.03, 0.15, 0.5, 2.0, 10.0])


class BeliefLaw:
    """A law as a theory reads it, with some parameters fixed.

    Its parameters are either corners, which are times, or a centre and a spread.
    """

    def __init__(self, written: Law, read: Law, fixed: Mapping[str, float]) -> None:
        self.name, self.read = written.name, read
        self.names = [parameter.name for parameter in written.parameters]
        self.has_corners = isinstance(written, Linear | Zigzag)
        self.is_logarithmic = isinstance(written, Lognormal)
        self.free = [axis for axis, name in enumerate(self.names) if name not in fixed]
        self._fixed = np.array([fixed.get(name, np.nan) for name in self.names])

    def with_fixed(self, axis: int, value: float) -> BeliefLaw:
        fixed = dict(zip(self.names, self._fixed.tolist(), strict=True)) | {self.names[axis]: value}
        known = {name: value for name, value in fixed.items() if not np.isnan(value)}
        return BeliefLaw(BELIEF_LAWS[self.name], self.read, known)

    def cdf(self, times: Array, sets: Array) -> Array:
        """A row of beliefs for each set."""
        return self.read.cdf(times, *sets.T[..., None])

    def are_valid(self, sets: Array) -> Array:
        if self.has_corners:
            return np.asarray((np.diff(sets) >= 0).all(axis=1) & (sets[:, -1] > sets[:, 0]))
        return np.asarray(sets[:, 1] > 0)

    def strides(self, sets: Array) -> Array:
        """For each parameter, a change that alters the law much."""
        if not self.has_corners:
            return np.repeat(sets[:, 1:], 2, axis=1)
        gaps = np.diff(sets) + 1e-6 * (sets[:, -1:] - sets[:, :1])
        before, after = np.hstack([gaps[:, :1], gaps]), np.hstack([gaps, gaps[:, -1:]])
        return np.asarray(np.minimum(before, after))

    def starts(self, points: Points, most_gaps: int) -> Array:
        """Valid sets that put the corners, or the flanks, in every choice of gaps between times."""
        times = self._axis(points).times
        if len(times) > most_gaps + 1:
            times = times[np.linspace(0, len(times) - 1, most_gaps + 1).round().astype(int)]
        pins = self._fixed[~np.isnan(self._fixed)] if self.has_corners else []
        times = np.union1d(times, pins)
        length = np.ptp(times) or abs(times[0]) or 1.0
        inside = [times[:-1] + share * np.diff(times) for share in (0.15, 0.85)]
        outside = [times[0] - length * _OUTSIDE, times[-1] + length * _OUTSIDE]
        places = np.unique(np.concatenate([*inside, *outside]))
        sets = np.array(list(combinations(places, len(self.names))))
        if not self.has_corners:
            sets = np.column_stack([sets.mean(axis=1), np.diff(sets)[:, 0] / 3])
        sets = np.unique(self._imposed(sets), axis=0)
        return np.asarray(sets[self.are_valid(sets)])

    def natural_corners(self, points: Points) -> Array:
        """The corners of the line through the answers, prolonged to the beliefs 0 and 1."""
        times, beliefs = points.times, points.beliefs
        pace = np.ptp(times) / (np.ptp(beliefs) or 1.0)
        first = times[beliefs == 0].max(initial=times[0] - pace * beliefs[0])
        last = times[beliefs == 1].min(initial=times[-1] + pace * (1 - beliefs[-1]))
        inner = (beliefs > 0) & (beliefs < 1)
        levels = np.linspace(0, 1, len(self.names))
        corners = np.interp(levels, [0, *beliefs[inner], 1], [first, *times[inner], last])
        return np.asarray(self._imposed(corners[None])[0])

    def _axis(self, points: Points) -> Points:
        if not self.is_logarithmic:
            return points
        positive = points.times > 0
        return Points(np.log(points.times[positive]), points.beliefs[positive])

    def _imposed(self, sets: Array) -> Array:
        return np.where(np.isnan(self._fixed), sets, self._fixed)
