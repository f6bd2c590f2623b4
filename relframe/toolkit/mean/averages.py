"""The mean over α of a result's worst and best case.

Both cases lie on one axis, the worst at negative points and the best at positive ones, so that
each is refined only where it bends.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np

from relframe import progress
from relframe.arrays import Array
from relframe.laws.imprecise import Quantity
from relframe.numerics.quadrature import DEGREE, Floor, integrate
from relframe.numerics.work import Budget
from relframe.toolkit.cut_integral import CutIntegral

# (which function, α, whether at its best), an entry for each column -> outputs x columns
Cases = Callable[[Array, Array, Array], Array]

PANEL = 2 * (DEGREE + 1)  # the columns that one panel takes, for both cases
_MOST_PANELS = 32
DEEPEST = 690.0  # -ln α, at the end of the floats
_TAIL = np.array([120.0, 160.0, 200.0])  # ... and where a value that grows as 1/α is still far off


class CutAverage:
    """Averages over the α-cuts of these values."""

    def __init__(self, values: Iterable[Quantity]) -> None:
        cuts = CutIntegral(values)
        # Cuts that move without end as α falls to 0 are smooth in ln(1 - ln α).
        self._open, self._knots = cuts.open, np.array(cuts.knots)

    def __call__(
        self,
        f: Cases,
        shape: tuple[int, int],
        rtol: float,
        atol: Floor,
        budget: Budget,
        panels: float,
        deepest: float = DEEPEST,
    ) -> tuple[Array, Array]:
        """The averages (outputs x functions) and their errors, from at most so many panels."""
        outputs, count = shape
        edges, columns = self._edges(int(np.clip(panels, 1, _MOST_PANELS)), deepest), 0

        def integrand(owner: Array, points: Array) -> Array:
            nonlocal columns
            progress.advance("α-cuts", columns := columns + points.size)
            best, alpha = np.repeat(points[:, DEGREE // 2] > 0, DEGREE + 1), np.abs(points).ravel()
            weight: Floor = 0.5
            if self._open:
                depth = np.expm1(alpha)
                alpha = np.exp(-depth)
                weight = alpha * (1 + depth) / 2
            return np.asarray(f(np.repeat(owner, DEGREE + 1), alpha, best) * weight)

        start, end = np.append(-edges[1:], edges[:-1]), np.append(-edges[:-1], edges[1:])
        owner = np.tile(np.arange(count), len(start))
        start, end = np.repeat(start, count), np.repeat(end, count)
        return integrate(integrand, owner, start, end, count, rtol, atol, budget, outputs)

    def unbounded(
        self, f: Cases, rtol: float, budget: Budget, panels: float
    ) -> tuple[float, float]:
        """The same for one value that comes with its own error, as a second output, and may grow
        without end as α falls to 0. It is inf where that diverges."""
        depths = _TAIL if self._open else np.full(1, np.inf)
        alpha = np.exp(-depths)
        widest = f(np.zeros(len(alpha), int), alpha, np.ones(len(alpha), bool))[0]
        if self._open and np.isinf(widest[-1]):
            return np.inf, 0
        atol = np.array([[0], [np.inf]])
        (total, carried), (error, _) = self(f, (2, 1), rtol, atol, budget, panels, _TAIL[-1])
        if not np.isfinite(total[0]):
            return np.inf, 0
        tail = widest * alpha / 2
        if self._open and tail[-1] > 1e-15 * total[0]:  # the rest is taken to be a power of α
            earlier, decay = -np.diff(np.log(tail)) / np.diff(depths)
            if decay <= 1e-7:
                return np.inf, 0
            total = total + tail[-1] / decay
            error = error + tail[-1] * abs(decay - earlier) / decay**2
        return float(total[0]), float(np.hypot(error[0], carried[0]))

    def _edges(self, panels: int, deepest: float) -> Array:
        if not self._open:
            stride = math.ceil((len(self._knots) - 1) / panels)
            return np.append(self._knots[:-1:stride], 1)
        depths = [0, 3, 20, deepest] if panels > 2 else [0, 12, deepest]
        depths = depths if deepest > 20 else [0, deepest]
        knots = self._knots[1:] if len(self._knots) + 2 <= panels else self._knots[-1:]
        return np.asarray(np.log1p(np.unique([*depths, *np.abs(np.log(knots))])))
