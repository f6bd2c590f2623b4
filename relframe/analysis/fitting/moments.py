"""The law whose first moments are those of an expert's points.

To match the first k raw moments is to match the mean and the central moments up to the k-th,
which keep their digits when the spread is small.
"""

from __future__ import annotations

import math

import numpy as np

from relframe.analysis.fitting.belief_laws import BeliefLaw
from relframe.analysis.fitting.descent import Descent
from relframe.analysis.fitting.evidence import NoFit, Points
from relframe.arrays import Array

_MOST_STARTS = 20
_NODES = 12
_SMALL_SIGMA = 1e-3


def matching_moments(law: BeliefLaw, points: Points) -> Array:
    """The parameters that match one moment for each that is free. Raises NoFit if none do."""
    mean, variance, third = _empirical_moments(points)
    if not variance > 0:
        raise NoFit("the answers put all the belief on one time, so they have no spread to match")
    sd = math.sqrt(variance)
    moments = _LawMoments(law)

    def errors(sets: Array) -> Array:
        means, variances, thirds = moments.of(sets)
        shifts = np.log(means / mean) * mean if law.is_logarithmic else means - mean
        columns = [shifts / sd, np.log(variances / variance), (thirds - third) / sd**3]
        return np.column_stack(columns[: len(law.free)])

    descent = Descent(law, errors)
    # Times about the mean give starts of the right size, however far out the answers lie.
    around = mean * np.exp(np.array([-1, 0, 1]) * min(sd / mean, 0.7))
    times = around if law.is_logarithmic else mean + sd * np.array([-2, -0.5, 0.5, 2])
    starts = law.starts(Points(times, np.zeros_like(times)), len(times))
    found = descent.minima(starts[np.argsort(descent.squares(starts))[:_MOST_STARTS]])[:1]
    if descent.squares(found)[0] > 1e-16:
        found = descent.polished(found[0])[None]
    if not descent.squares(found)[0] < 1e-14:
        raise NoFit("no such law has the moments of these answers; use --method least-squares")
    return np.asarray(found[0])


def _empirical_moments(points: Points) -> tuple[float, float, float]:
    """The mean, variance and third central moment. What the ends leave over lies on them."""
    corners = np.concatenate([points.times[:1], points.times, points.times[-1:]])
    shares = np.diff(np.concatenate([[0], points.beliefs, [1]]))
    middles, own_variances = (corners[:-1] + corners[1:]) / 2, np.diff(corners) ** 2 / 12
    mean = float(shares @ middles)
    offsets = middles - mean
    variance = shares @ (offsets**2 + own_variances)
    return mean, float(variance), float(shares @ (offsets**3 + 3 * offsets * own_variances))


class _LawMoments:
    """Moments as integrals over the cumulative hazard h, whose density is exp(−h).

    That asks nothing of a theory's law but its quantiles. The panels double in length, and one
    starts at the median, where a zigzag bends.
    """

    def __init__(self, law: BeliefLaw) -> None:
        self._law = law
        edges = math.log(2) * 2.0 ** np.arange(-55, 21 if law.is_logarithmic else 8)
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        halves = np.diff(edges)[:, None] / 2
        self._hazards = (edges[:-1, None] + halves * (1 + nodes)).ravel()
        self._log_weights = np.log(halves * weights).ravel() - self._hazards

    def of(self, sets: Array) -> tuple[Array, Array, Array]:
        """The mean, variance and third central moment of each set."""
        if self._law.is_logarithmic:
            return self._of_exponentials(sets)
        values = self._law.read.inverse_hazard(self._hazards, *sets.T[..., None])
        weights = np.exp(self._log_weights)
        means = values @ weights
        offsets = values - means[:, None]
        return means, offsets**2 @ weights, offsets**3 @ weights

    def _of_exponentials(self, sets: Array) -> tuple[Array, Array, Array]:
        """In logarithms, as a heavy tail counts where floats overflow. Two parameters need no
        third moment."""
        narrow = self._law.read.inverse_hazard(self._hazards, 0.0, _SMALL_SIGMA)
        logs = sets[:, 1:] * np.log(narrow) / _SMALL_SIGMA
        means = np.exp(logs + self._log_weights).sum(axis=1)
        half_weights = self._log_weights / 2
        squares = (np.exp(logs + half_weights) - means[:, None] * np.exp(half_weights)) ** 2
        variances = squares.sum(axis=1)
        variances[squares[:, -1] > 1e-14 * variances] = np.inf  # the integral has not ended
        medians = np.exp(sets[:, 0])
        return medians * means, medians**2 * variances, np.zeros(len(sets))
