"""One more unit behind a standby group: the distribution of max(T, (1 - decay) T + X).

    Q(t) =          integral over s in 0..t of Q_X(t - (1 - decay) s) dQ_T(s)
    R(t) = R_T(t) + integral over s in 0..t of R_X(t - (1 - decay) s) dQ_T(s)

Both are sums of positive terms. They are taken as Stieltjes integrals of the two curves alone, so
a unit needs no density: it may be any block, and may have steps. The variable of integration is
u = ln(s / (t - s)), which opens up both ends, where lives that start steeply are singular.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev, legendre

from relframe.numerics.quadrature import TO_COEFFICIENTS, halves, panel_points, roughness
from relframe.plugin import Array
from relframe_probability.table import Survival, Tolerance

_REACH = 40.0  # beyond this u, s is 0 or t to the last digit
_EDGES = np.array([-_REACH, -22, -12, -6, -3, -1, 1, 3, 6, 12, 22, _REACH])
_SLIVER = 1e-13
_MOST_ROUNDS = 50
_MOST_PANELS = 1000
_BLOCK = 400


def _stieltjes_rule() -> Array:
    """g @ rule @ m is the integral of g dm, for the polynomials through those samples."""
    points, weights = legendre.leggauss(len(TO_COEFFICIENTS))
    values = chebyshev.chebval(points, TO_COEFFICIENTS.T)
    slopes = chebyshev.chebval(points, chebyshev.chebder(TO_COEFFICIENTS.T))
    return np.asarray((values * weights) @ slopes.T)


_RULE = _stieltjes_rule()


class Relay:
    def __init__(self, group: Survival, unit: Survival, decay: float, tolerance: Tolerance) -> None:
        self._group, self._unit, self._decay, self._tolerance = group, unit, decay, tolerance
        self._bends = [
            np.outer(curve.kinks, [1 - _SLIVER, 1 + _SLIVER]).ravel() for curve in (group, unit)
        ]
        self.missed = False

    def __call__(self, times: Array) -> tuple[Array, Array]:
        blocks = [self._at(times[start : start + _BLOCK]) for start in range(0, len(times), _BLOCK)]
        r, q = np.concatenate(blocks, axis=1)
        return r, q

    def _sample(self, t: Array, u: Array) -> tuple[Array, Array]:
        """The unit's (R, Q) and the group's (R, Q) along u."""
        odds = np.exp(u)
        left = t / (1 + odds)
        spent = t * (odds / (1 + odds))
        return np.stack(self._unit(left + self._decay * spent)), np.stack(self._group(spent))

    def _edges(self, t: Array) -> Array:
        in_group, in_unit = self._bends
        bends = np.hstack([in_group / (t - in_group), (t - in_unit) / (in_unit - self._decay * t)])
        bends = np.clip(np.nan_to_num(np.log(bends), nan=_REACH), -_REACH, _REACH)
        return np.sort(np.hstack([np.tile(_EDGES, (len(t), 1)), bends]), axis=1)

    def _at(self, times: Array) -> Array:
        count, edges = len(times), self._edges(times[:, None])
        unit, group = self._sample(times[:, None], edges)
        total = unit[:, :, 0] * group[1, :, 0]  # the group's lives that are 0, or as good as 0
        total[0] += group[0, :, -1]
        # At first each panel has only its ends, which bound it since both curves are monotone.
        owner = np.repeat(np.arange(count), edges.shape[1] - 1)
        start, end = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        unit, group = (
            np.stack([a[:, :, :-1], a[:, :, 1:]], -1).reshape(2, -1, 2) for a in (unit, group)
        )
        for remaining in reversed(range(_MOST_ROUNDS)):
            area, error, least = _panels(unit, group)
            known = total + [np.bincount(owner, side, count) for side in least]
            allowed = np.stack(self._tolerance(times, *known))[:, owner] / 4
            good = (error <= allowed).all(axis=0)
            given_up = ~good & ((np.bincount(owner)[owner] > _MOST_PANELS) | (remaining == 0))
            self.missed |= bool((error[:, given_up] > 1e-9).any())
            good |= given_up
            total += [np.bincount(owner[good], side[good], count) for side in area]
            owner, start, end = owner[~good], start[~good], end[~good]
            if not len(owner):
                break
            if unit.shape[-1] > 2:
                owner, (start, end) = np.tile(owner, 2), halves(start, end)
            unit, group = self._sample(times[owner, None], panel_points(start, end))
        return np.asarray(total)


def _panels(unit: Array, group: Array) -> tuple[Array, Array, Array]:
    """For R and for Q: each panel's integral, its error, and a value that it is surely above."""
    # The group's failures since the panel's start, from the tail that has the digits.
    early = group[1, :, :1] < 0.5
    failed = np.where(early, group[1] - group[1, :, :1], group[0, :, :1] - group[0])
    mass = np.maximum(failed[:, -1], 0)
    change = np.abs(unit[:, :, -1] - unit[:, :, 0])
    floor = np.minimum(unit[:, :, -1], unit[:, :, 0]) * mass
    bound = change * mass
    if unit.shape[-1] == 2:
        return floor + bound / 2, bound, floor
    area = np.clip((unit * (failed @ _RULE.T)).sum(axis=-1), floor, floor + bound)
    error = np.minimum(roughness(unit) * mass + roughness(failed) * change, bound)
    return area, error, np.maximum(area - 10 * error, floor)
