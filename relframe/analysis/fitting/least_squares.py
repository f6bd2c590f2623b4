"""The law that comes nearest to an expert's points.

A law with corners has a local minimum for many choices of the points that lie outside them, so the
search descends from every such choice. Many points are first thinned, and all have the last word.
"""

from __future__ import annotations

import numpy as np

from relframe.analysis.fitting.belief_laws import BeliefLaw
from relframe.analysis.fitting.descent import Descent
from relframe.analysis.fitting.evidence import NoFit, Points
from relframe.arrays import Array

_MOST_GAPS = 24
_MOST_STARTS = 1500
_MOST_POINTS = 200
_EFFORT = 40_000  # starts times points
_FINALISTS = 4


def residual(law: BeliefLaw, points: Points, parameters: Array) -> float:
    """The sum of the squared differences between the law and the beliefs."""
    return float(_descent(law, points).squares(parameters[None])[0])


def least_squares(law: BeliefLaw, points: Points) -> Array:
    """The parameters with the least residual. Raises NoFit if none are the best."""
    best = _lowest(law, points)
    if is_settled(law, points, best):
        return best
    if law.has_corners:
        best = _most_natural(law, points, best)
        if _is_near(points, best[law.free]):
            return best
    raise NoFit(
        "the fit does not converge, as a steeper or a flatter curve is always nearer; "
        "ask about more times, on both sides of an even chance, or use --method moments"
    )


def _lowest(law: BeliefLaw, points: Points) -> Array:
    whole = _descent(law, points)
    kept = np.unique(np.linspace(0, len(points.times) - 1, _MOST_POINTS).round().astype(int))
    thinned = _descent(law, Points(points.times[kept], points.beliefs[kept]))
    starts = law.starts(points, _MOST_GAPS)
    most_starts = min(_MOST_STARTS, _EFFORT // len(kept))
    minima = thinned.minima(starts[np.argsort(thinned.squares(starts))[:most_starts]])
    _, distinct = np.unique(thinned.squares(minima).astype(np.float32), return_index=True)
    finalists = whole.minima(minima[distinct[: max(2, _EFFORT // len(points.times))]])
    count = _FINALISTS if len(points.times) <= _MOST_POINTS else 1
    polished = np.array([whole.polished(finalist) for finalist in finalists[:count]])
    return np.asarray(polished[np.argmin(whole.squares(polished))])


def is_settled(law: BeliefLaw, points: Points, parameters: Array) -> bool:
    """Whether every change of the parameters shows at the points."""
    descent = _descent(law, points)
    least = 1e-5 * (np.ptp(points.beliefs) or 1.0)
    return all(
        np.linalg.svd(descent.derivatives(parameters[None], step)[0], compute_uv=False).min()
        > least
        for step in (1e-6, -1e-6)
    )


def _is_near(points: Points, corners: Array) -> bool:
    """Whether no corner has run off, as one does where the best curve ends level."""
    length = (np.ptp(points.times) or points.times[0]) / (np.ptp(points.beliefs) or 1.0)
    return bool(np.abs(corners - points.times[0]).max() <= 1e5 * length)


def _descent(law: BeliefLaw, points: Points) -> Descent:
    return Descent(law, lambda sets: law.cdf(points.times, sets) - points.beliefs)


def _most_natural(law: BeliefLaw, points: Points, best: Array) -> Array:
    """Of equally near laws, one that starts and ends where the answers do."""
    natural = law.natural_corners(points)
    bound = residual(law, points, best) * (1 + 1e-12) + 1e-18
    if residual(law, points, natural) <= bound:
        return natural
    for axis in sorted(law.free, key=lambda axis: 0 < axis < len(natural) - 1):  # the ends first
        pinned, tried = law.with_fixed(axis, natural[axis]), best.copy()
        tried[axis] = natural[axis]
        if pinned.free:
            tried = _descent(pinned, points).minima(tried[None])[0]
        if residual(law, points, tried) <= bound:
            law, best = pinned, tried
    return best
