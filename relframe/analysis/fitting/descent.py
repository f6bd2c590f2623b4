"""The least sum of squares, where there may be many local minima."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from relframe.analysis.fitting.belief_laws import BeliefLaw
from relframe.arrays import Array

# From sets of parameters to a row of errors for each.
Errors = Callable[[Array], Array]

_STEP = 1e-7  # of a stride, for derivatives
_MOST_ROUNDS = 60


class Descent:
    """Searches over a law's free parameters."""

    def __init__(self, law: BeliefLaw, errors: Errors) -> None:
        self._law, self._errors = law, errors

    def squares(self, sets: Array) -> Array:
        """Each set's sum of squared errors; infinite for a set that is no law."""
        with np.errstate(all="ignore"):
            sums = np.square(self._errors(sets)).sum(axis=1)
        return np.where(self._law.are_valid(sets) & ~np.isnan(sums), sums, np.inf)

    def derivatives(self, sets: Array, step: float = _STEP) -> Array:
        """By set, error and free parameter: the change over a stride of that parameter."""
        strides, columns = self._law.strides(sets), []
        with np.errstate(all="ignore"):
            errors = self._errors(sets)
            for axis in self._law.free:
                moved = sets.copy()
                moved[:, axis] += step * strides[:, axis]
                columns.append((self._errors(moved) - errors) / step)
        return np.asarray(np.nan_to_num(np.stack(columns, axis=-1), posinf=0, neginf=0))

    def minima(self, starts: Array) -> Array:
        """The minimum below each start, the least first.

        This is Levenberg and Marquardt's method on all the starts at once, which SciPy's is not.
        """
        sets, sums = starts.copy(), self.squares(starts)
        damping = np.full(len(sets), 1e-3)
        moving = np.flatnonzero(np.isfinite(sums))
        for _ in range(_MOST_ROUNDS):
            if not moving.size:
                break
            tried = self._stepped(sets[moving], damping[moving])
            tried_sums = self.squares(tried)
            better = tried_sums < sums[moving]
            settled = better & (tried_sums > sums[moving] * (1 - 1e-12))
            sets[moving[better]], sums[moving[better]] = tried[better], tried_sums[better]
            damping[moving] *= np.where(better, 0.2, 8)
            moving = moving[~settled & (damping[moving] < 1e5)]
        return sets[np.argsort(sums, kind="stable")]

    def polished(self, start: Array) -> Array:
        """The minimum near `start`, also if it lies on a crease, where derivatives mislead."""
        from scipy.optimize import minimize

        free = self._law.free
        strides = self._law.strides(start[None])[0, free]

        def moved(offsets: Array) -> Array:
            parameters = start.copy()
            parameters[free] += offsets * strides
            return parameters

        found = minimize(  # type: ignore[call-overload]  # the stubs lack initial_simplex
            lambda offsets: min(float(self.squares(moved(offsets)[None])[0]), 1e300),
            np.zeros(len(free)),
            method="Nelder-Mead",
            options={
                "initial_simplex": np.vstack([np.zeros(len(free)), 1e-3 * np.eye(len(free))]),
                "xatol": 1e-9,
                "fatol": np.inf,
                "maxfev": 600,
            },
        )
        return moved(found.x)

    def _stepped(self, sets: Array, damping: Array) -> Array:
        slopes = self.derivatives(sets)
        with np.errstate(all="ignore"):
            transposed = slopes.transpose(0, 2, 1)
            curvature, pull = transposed @ slopes, transposed @ self._errors(sets)[..., None]
            size = np.trace(curvature, axis1=1, axis2=2) + 1e-100
            brake = (np.maximum(damping, 1e-12) * size)[:, None, None] * np.eye(slopes.shape[-1])
            steps = -np.linalg.solve(curvature + brake, pull)[..., 0]
            stepped = sets.copy()
            stepped[:, self._law.free] += steps * self._law.strides(sets)[:, self._law.free]
        return stepped
