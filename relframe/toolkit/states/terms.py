"""The terms of a generating function, as a theory sees them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from relframe.arrays import Array


class Terms(Protocol):
    """A system's states. A term is all the combinations of the components' states that give one
    performance. `StateSpace` makes them."""

    @property
    def performance(self) -> Array:
        """A number for each term."""

    def combine(
        self, measures: ArrayLike, times: np.ufunc = np.multiply, plus: np.ufunc = np.add
    ) -> Array:
        """Each term's measure, such as its probability, from each state's.

        Args:
            measures: A row for each state of the `StateSpace`, and optionally a column for each
                case. They are at least 0, and need not sum to 1.
            times: The measure of states of two components together. 1 must be neutral for it.
            plus: The measure of either of two combinations. 0 must be neutral for it, and `times`
                must distribute over it, as `np.minimum` does over `np.maximum`.

        Returns:
            A row for each term, with the columns of `measures`.

        Raises:
            ValueError: `measures` has another shape.
        """

    def combine_in_blocks(self, measures: ArrayLike) -> Iterator[tuple[slice, Array]]:
        """`combine` by product and sum, for more cases than fit in memory together.

        Args:
            measures: A row for each state, and a column for each case.

        Yields:
            A slice of the columns, and the terms' measures in those columns.

        Raises:
            BudgetError: So many cases are more work than `max_terms` allows.
            ValueError: `measures` has another shape.
        """

    def split(self, measures: ArrayLike, demands: ArrayLike) -> tuple[Array, Array]:
        """The sum over the terms that reach each demand, and the sum over the rest.

        A performance within 1e-12 of the demand, as a share of it, reaches it.

        Args:
            measures: A row for each term, and optionally a column for each case.
            demands: A row for each demand, and optionally a column for each case.

        Returns:
            Two arrays with a row for each demand, and the columns of `measures`.

        Raises:
            ValueError: `measures` has another shape, there are no demands, or one is NaN.
        """


class QuantileTerms(Terms, Protocol):
    """Terms whose performances are distributions, with their means as `performance`.

    A term's quantile at a level is the system's performance with every component's at that level.
    Reading `performance` or `performance_variance` integrates, and may raise BudgetError.
    """

    @property
    def performance_variance(self) -> Array:
        """A number for each term; inf where it diverges."""

    def quantiles(self, term: int, levels: ArrayLike) -> Array:
        """The inverse distribution of one term's performance, at each level.

        Raises:
            ValueError: `levels` is not a list of numbers from 0 to 1.
        """
