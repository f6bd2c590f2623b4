"""Means and variances, as integrals over the α-cuts of inverse distributions."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from relframe.arrays import Array
from relframe.progress import advance
from relframe.toolkit.cut_integral import CutIntegral

# (which variables, a row of α for each) -> the lower and the upper ends of those cuts
Ends = Callable[[Array, Array], Array]

_RELATIVE = 1e-12
_BLOCK = 1000


def moment(cuts: CutIntegral, ends: Ends, count: int, about: Array | None = None) -> Array:
    """The means of `count` variables or, given those, their variances."""
    result = np.empty(count)
    size = max(1, _BLOCK // min(len(cuts.knots) - 1, 64))
    for start in range(0, count, size):
        advance("integrating states", start, count)
        block = np.arange(start, min(start + size, count))
        result[block] = _block(cuts, ends, block, about)
    return result


def _block(cuts: CutIntegral, ends: Ends, block: Array, about: Array | None) -> Array:
    def integrand(owner: Array, alpha: Array) -> Array:
        values = ends(block[owner], alpha)
        if about is not None:
            values = (values - about[block[owner], None]) ** 2
        return np.asarray(values.mean(axis=0))

    if about is None:
        return cuts.unbounded(integrand, len(block), _RELATIVE, 0)[0]
    return cuts.unbounded(integrand, len(block), 1e-9, 1e-22 * about[block] ** 2)[0]
