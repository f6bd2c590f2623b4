"""The α-cuts of many values at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from relframe.arrays import Array
from relframe.laws.base import Law, as_written
from relframe.laws.batches import ValueBatch
from relframe.laws.imprecise import Imprecise, Quantity
from relframe.toolkit.cut_integral import CutIntegral
from relframe.toolkit.states.moments import moment


class AlphaCuts:
    """The α-cuts of many values. Those of one law are worked out together.

    Args:
        values: Numbers and imprecise values. Every cut of a number is that number.
        read: How a law in the place of a number is read: a theory's `read_value`.
    """

    def __init__(self, values: Iterable[Quantity], read: Callable[[Law], Law] = as_written) -> None:
        self._values, self._read = list(values), read
        self._batch = ValueBatch(self._values, read)

    def at(self, alphas: ArrayLike) -> tuple[Array, Array]:
        """The lower and the upper ends, each with a row for each value and a column for each α.

        The ends of an unbounded value may be infinite at α = 0.

        Raises:
            ValueError: `alphas` is not a list of numbers from 0 to 1.
        """
        return self._batch.alpha_cuts(checked_levels(alphas))

    def quantiles(self, levels: ArrayLike) -> Array:
        """The inverse distributions, with a row for each value and a column for each level.

        The α-cut of a value runs from its quantile at α/2 to its quantile at 1 - α/2.

        Raises:
            ValueError: `levels` is not a list of numbers from 0 to 1.
        """
        levels = checked_levels(levels)
        return self._batch.ends(2 * np.minimum(levels, 1 - levels), levels > 0.5)

    def means(self) -> Array:
        """Each value's integral of its quantiles over the levels; inf where that diverges."""
        means = [self._mean(v) if isinstance(v, Imprecise) else v for v in self._values]
        return np.array(means, float)

    def _mean(self, value: Imprecise) -> float:
        def ends(_: Array, alpha: Array) -> Array:
            return np.stack(value.alpha_cut(alpha, self._read))

        return float(moment(CutIntegral([value]), ends, 1)[0])


def checked_levels(given: ArrayLike) -> Array:
    levels = np.asarray(given, float)
    if levels.ndim != 1 or not np.all((levels >= 0) & (levels <= 1)):
        raise ValueError("levels must be a one-dimensional list of numbers from 0 to 1")
    return levels
