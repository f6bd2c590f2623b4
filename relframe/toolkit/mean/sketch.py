"""A rough curve for systems whose beliefs take a search, read off a table of their lives."""

from __future__ import annotations

import numpy as np

from relframe.arrays import Array
from relframe.toolkit.levels.levelwise import Levelwise
from relframe.toolkit.levels.program import Scenario

_WORK = 6e7
_FAR_ODDS = np.array([7, 9, 12, 16, 22, 30, 45, 100, 300, 700.0])


class Sketch:
    """The mean, over a few α-cuts, of the curves through a few lives each."""

    def __init__(self, engine: Levelwise) -> None:
        detail = int(np.clip(np.sqrt(_WORK / engine.life_cost.per_column / 16), 3, 20))
        nodes, weights = np.polynomial.legendre.leggauss(detail)
        self._weights = np.tile(weights, 2) / 4
        # The levels, as the log-odds of failure.
        self._odds = np.concatenate([-_FAR_ODDS[::-1], np.linspace(-5, 5, 6 * detail), _FAR_ODDS])
        best, alpha, hazard = (
            axis.ravel()
            for axis in np.meshgrid(
                [False, True], (nodes + 1) / 2, np.logaddexp(0, self._odds), indexing="ij"
            )
        )
        lives = engine.lives_at(hazard, Scenario(alpha, best)).reshape(2 * detail, -1)
        self._lives = np.maximum.accumulate(np.log(lives), axis=1)

    def __call__(self, times: Array) -> tuple[Array, Array]:
        """Reliability and unreliability."""
        at = np.log(np.maximum(times, 5e-324))
        odds = np.array([self._odds_at(at, row) for row in self._lives])
        return self._weights @ (1 / (1 + np.exp(odds))), self._weights @ (1 / (1 + np.exp(-odds)))

    def _odds_at(self, log_times: Array, log_lives: Array) -> Array:
        # Next to a life of 0 or of no end the curve is level, so there is nothing to interpolate.
        finite = np.isfinite(log_lives)
        ladder = np.array([-np.inf, *self._odds, np.inf])
        failed = np.count_nonzero(log_lives == -np.inf)
        first, last = ladder[failed], ladder[failed + finite.sum() + 1]
        if not finite.any():
            return np.full(len(log_times), last)
        return np.asarray(np.interp(log_times, log_lives[finite], self._odds[finite], first, last))
