"""A mean life as the integral of the life over its levels, which needs no search.

The variable is the log-odds of failure, x = ln(exp(h) - 1), in which both tails are smooth.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from relframe.arrays import Array
from relframe.numerics.quadrature import integrate
from relframe.numerics.work import Budget

LONGEST = 1e300  # lifetimes are cut off here, so that only what never fails is infinite
_EDGES = np.array([-22, -9, -3, 0, 3, 9, 22, 45, 100, 200, 300, 450, 600, 700.0])
_GOLDEN = (5**0.5 - 1) / 2
_ASYMPTOTIC = 10  # from this edge on, a tail is taken to be a power of the belief


def level_means(
    life: Callable[[Array, Array], Array],
    count: int,
    rtol: float,
    budget: Budget | None = None,
) -> tuple[Array, Array]:
    """The integrals of life(which, hazards) over beliefs from 0 to 1, and their errors.

    A result is NaN where lives near the end of the floats still count.
    """

    def lives(which: Array, x: Array) -> Array:
        return life(np.repeat(which, x.shape[1]), np.logaddexp(0, x).ravel()).reshape(x.shape)

    # Each life gets edges of its own, so that the errors of like lives do not all agree in sign.
    every = np.arange(count)
    shift = 0.3 * (every[:, None] * _GOLDEN % 1)
    edges = np.where(np.abs(_EDGES) < 10, _EDGES * (1 + shift), _EDGES)
    at_edges, belief = lives(every, edges), np.exp(-np.logaddexp(0, edges))
    # Lives rise with x, so those at its edges bound each panel's area.
    least, most = at_edges[:, :-1] * -np.diff(belief), at_edges[:, 1:] * -np.diff(belief)
    known = at_edges < LONGEST
    unit = np.maximum(np.where(known[:, :-1], least, 0).sum(axis=1), 1e-320)
    last = np.maximum(known.sum(axis=1) - 1, 2)
    around = last[:, None] + [-2, -1, 0]
    weighted = np.take_along_axis(at_edges * belief, around, axis=1)
    earlier, decay = (-np.diff(np.log(weighted)) / np.diff(np.take_along_axis(edges, around, 1))).T
    matters = ~(weighted[:, -1] <= 1e-13 * unit)
    rest = np.where(matters, np.where(decay > 1e-9, weighted[:, -1] / decay, np.inf), 0)
    doubt = np.where(matters & (decay > 1e-9), rest * np.abs(decay - earlier) / decay, 0)
    steady = (np.abs(decay - earlier) < 1e-6) | ((last >= _ASYMPTOTIC) & (decay > 1e-9))
    rest[(matters & ~steady) | ~known[:, 2]] = np.nan
    rest[np.isinf(at_edges[:, -1])] = np.inf
    inside = (np.arange(len(_EDGES) - 1) < last[:, None]) & np.isfinite(rest)[:, None]
    settled = most - least <= 1e-9 * unit[:, None]
    rest += np.where(inside & settled, (least + most) / 2, 0).sum(axis=1)

    def weighted_lives(which: Array, x: Array) -> Array:
        density = np.exp(-np.logaddexp(0, x) - np.logaddexp(0, -x))
        return np.asarray(lives(which, x) * density / unit[which, None])

    owner, panel = np.nonzero(inside & ~settled)
    floor = rtol * np.where(np.isfinite(rest), rest / unit, 0)
    panels = owner, edges[owner, panel], edges[owner, panel + 1]
    area, error = integrate(weighted_lives, *panels, count, rtol, floor, budget)
    return rest + area * unit, np.where(np.isfinite(rest), doubt + error * unit, 0)
