"""A large process that never returns to a state, in strides that grow with the time.

With M = s(s - Q)⁻¹, exp(Qt) is the sum over k of Lₖ(st) M(1 - M)ᵏ, where Lₖ is Laguerre's
polynomial. M costs one triangular solve however stiff Q is, and fast states have emptied by the
time a stride is long. The sum does cancel, so each stride is checked, and halved if it must be.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.laguerre import lagvander

from relframe.arrays import Array
from relframe.numerics.markov.process import Process
from relframe.progress import advance

_SPAN = 8.0  # s times the stride
_TERMS = 72
_AT_THE_END = lagvander(_SPAN, _TERMS - 1)[0]
_LARGEST = math.exp(_SPAN / 2)  # of any Lₖ within a stride
_TOLERANCE = 1e-12
_ROUNDING = 2e-16
_FOLLOWED = 1e-50  # smaller probabilities need no digits
_MOST_STRIDES = 1000


class _Stride(NamedTuple):
    start: float
    length: float
    terms: Array  # by label


class Strides:
    """Times are given as mean numbers of ticks, from `first` on. Results have a row for each
    label. Once next to nothing is still on its way, that little falls at its last rate."""

    def __init__(self, process: Process, first: float, state: Array) -> None:
        from scipy.sparse import csc_array

        self._process, size, stages = process, process.size, process.stages
        order = np.argsort(stages)
        self._labels, self._exits = process.labels[order], process.exits[order] / process.pace
        places = stages[process.targets], stages[process.sources]
        self._arrivals = csc_array((process.rates / process.pace, places), (size, size))
        self._time, self._length, self._now = first, first, state[order]
        self._strides: list[_Stride] = []
        self._tried = 0

    def __call__(self, means: Array) -> Array:
        moving = self._exits > 0
        while self._time <= means.max() and self._now[moving].sum() > _FOLLOWED:
            self._advance()
        found = np.empty((self._process.kinds, len(means)))
        which = np.searchsorted([stride.start for stride in self._strides], means, "right") - 1
        late = means >= self._time
        for index in np.unique(which[~late]):
            stride, here = self._strides[index], (which == index) & ~late
            within = _SPAN * (means[here] - stride.start) / stride.length
            found[:, here] = (lagvander(within, _TERMS - 1) @ stride.terms).T
        if late.any():
            left = np.where(moving, self._now, 0)
            rate = (self._arrivals @ left)[~moving].sum() / max(left.sum(), 1e-300)
            fading = np.outer(self._by_label(left), np.exp(-rate * (means[late] - self._time)))
            found[:, late] = self._by_label(self._now - left)[:, None] + fading
        return np.maximum(found, 0)

    def _by_label(self, values: Array) -> Array:
        return np.bincount(self._labels, values, self._process.kinds)

    def _advance(self) -> None:
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import splu

        self._tried += 1
        if self._tried > _MOST_STRIDES:
            raise self._process.too_hard()
        advance("Markov chain", self._tried)
        s = _SPAN / self._length
        matrix = (diags_array(s + self._exits) - self._arrivals).tocsc()
        solve = splu(matrix, "NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1).solve
        terms, sizes = np.zeros((2, _TERMS, self._process.kinds))
        term, end = s * solve(self._now), np.zeros(len(self._now))
        for k in range(_TERMS):
            terms[k], sizes[k] = self._by_label(term), self._by_label(np.abs(term))
            end += _AT_THE_END[k] * term
            term = term - s * solve(term)
        least = np.minimum(self._by_label(self._now), self._by_label(end))
        allowed = _TOLERANCE * np.maximum(least, _FOLLOWED)
        cut_off, rounded = _LARGEST * sizes[-4:].sum(axis=0), _ROUNDING * sizes.sum(axis=0)
        if np.any(cut_off + rounded > allowed):
            self._length /= 2
            return
        self._strides.append(_Stride(self._time, self._length, terms))
        self._time, self._now = self._time + self._length, np.maximum(end, 0)
        if np.all(100 * rounded < allowed) and np.all(10 * cut_off < allowed):
            self._length = min(2 * self._length, self._time)
