"""A binary decision diagram as arrays, evaluated one level at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from relframe.arrays import Array, column_blocks
from relframe.errors import BudgetError
from relframe.numerics.diagrams.effort import spend

FAILED, WORKING = 0, 1

# A difference this much smaller than its terms is computed again with more digits.
_CANCELLED = 1e-5


class TooManyNodes(BudgetError):
    """The one kind of BudgetError after which bounds are worth trying."""


def over_budget(max_nodes: int) -> BudgetError:
    return TooManyNodes(
        f"an exact answer needs a decision diagram over the budget of {max_nodes:,} nodes; "
        "raise it with the option max_nodes (--option max_nodes=N), at about 80 bytes a node"
    )


class Conditional(NamedTuple):
    """For each input: the probabilities that the output works and fails if the input works
    (`r1`, `q1`) and if it has failed (`r0`, `q0`), and r1 - r0 without cancellation."""

    r1: Array
    q1: Array
    r0: Array
    q0: Array
    birnbaum: Array

    def through(self, inner: Conditional) -> Conditional:
        """From the output given a module (this), and that module given an item inside it (`inner`),
        the output given the item."""
        return Conditional(
            r1=inner.r1 * self.r1 + inner.q1 * self.r0,
            q1=inner.r1 * self.q1 + inner.q1 * self.q0,
            r0=inner.r0 * self.r1 + inner.q0 * self.r0,
            q0=inner.r0 * self.q1 + inner.q0 * self.q0,
            birnbaum=self.birnbaum * inner.birnbaum,
        )


class Diagram:
    """Nodes 0 and 1 are the terminals. The rest come in levels, the deepest first.

    Level i tests `variables[i]` and holds the nodes from `bounds[i]` to `bounds[i + 1]`.
    `high` is where a node leads if its variable works, and `low` if not.
    """

    def __init__(
        self, variables: Sequence[int], bounds: Sequence[int], high: Array, low: Array, root: int
    ) -> None:
        self.variables, self.bounds = list(variables), list(bounds)
        self.high, self.low, self.root = high, low, root

    @classmethod
    def constant(cls, works: bool) -> Diagram:
        return cls([], [2], np.arange(2), np.arange(2), int(works))

    @classmethod
    def from_layers(cls, layers: Sequence[tuple[int, Array, Array]]) -> Diagram:
        """From (variable, high, low), the root's layer first. An edge is a terminal, or 2 plus
        a position in the next layer."""
        variables, bounds, shift = [], [2], 0
        highs, lows = [np.arange(2)], [np.arange(2)]
        for variable, high, low in reversed(layers):
            highs.append(np.where(high < 2, high, high + shift))
            lows.append(np.where(low < 2, low, low + shift))
            shift = bounds[-1] - 2
            variables.append(variable)
            bounds.append(bounds[-1] + len(high))
        return cls(variables, bounds, np.concatenate(highs), np.concatenate(lows), bounds[-1] - 1)

    def __len__(self) -> int:
        return len(self.high)

    def levels(self) -> Iterator[tuple[int, slice]]:
        for variable, (start, end) in zip(self.variables, pairwise(self.bounds), strict=True):
            yield variable, slice(start, end)

    def probabilities(self, r: Array, q: Array) -> tuple[Array, Array]:
        """R and Q from the inputs' (variables x columns). Neither is taken from the other."""
        spend(len(self) * (r.shape[1] + 2) / 50)
        result = np.empty((2, r.shape[1]))
        for block in column_blocks(2 * len(self), r.shape[1], 8 * len(self.variables)):
            result[:, block] = self.upward(r[:, block], q[:, block])[self.root]
        return result[0], result[1]

    def upward(self, r: Array, q: Array) -> Array:
        """Each node's R and Q (nodes x 2 x columns)."""
        values = np.zeros((len(self), 2, r.shape[1]), r.dtype)
        values[WORKING, 0] = values[FAILED, 1] = 1
        for variable, span in self.levels():
            up = values.take(self.high[span], axis=0)
            up *= r[variable]
            down = values.take(self.low[span], axis=0)
            down *= q[variable]
            np.add(up, down, out=values[span])
        return values

    def downward(self, r: Array, q: Array) -> Array:
        """The probability of passing through each node, for one column of inputs or for many."""
        reach = np.zeros((len(self), *r.shape[1:]), r.dtype)
        reach[self.root] = 1
        for variable, span in reversed(list(self.levels())):
            np.add.at(reach, self.high[span], reach[span] * r[variable])
            np.add.at(reach, self.low[span], reach[span] * q[variable])
        return reach

    def conditional(self, r: Array, q: Array) -> Conditional:
        """For one column of inputs, by one pass up and one down."""
        spend(2 * len(self))
        values, reach = self._passes(r, q)
        birnbaum, size = self._differences(values, reach, len(r))
        for digits in (60, 400):
            if np.all(np.abs(birnbaum) >= _CANCELLED * size):
                break
            spend(len(self) * (10 + digits / 10))
            with localcontext(prec=digits):
                doubts = [
                    Decimal(b) if b < a else 1 - Decimal(a) for a, b in zip(r, q, strict=True)
                ]
                precise = np.array(doubts, object)
                birnbaum, size = self._differences(*self._passes(1 - precise, precise), len(r))
            size *= 10.0 ** (16 - digits)
        given = np.empty((2, len(r), 2))
        given[:] = values[self.root]
        skipping = self._skipping(values, reach, r, q)
        for level, (variable, span) in enumerate(self.levels()):
            given[0, variable] = skipping[level] + reach[span] @ values[self.high[span]]
            given[1, variable] = skipping[level] + reach[span] @ values[self.low[span]]
        (r1, q1), (r0, q0) = given.transpose(0, 2, 1)
        return Conditional(r1, q1, r0, q0, birnbaum + 0.0)  # + 0.0 turns -0.0 into 0.0

    def _passes(self, r: Array, q: Array) -> tuple[Array, Array]:
        """Each node's (R, Q), and the probability of passing through it."""
        return self.upward(r[:, None], q[:, None])[:, :, 0], self.downward(r, q)

    def _differences(self, values: Array, reach: Array, inputs: int) -> tuple[Array, Array]:
        """Birnbaum's measures, and the size of the terms whose difference each is."""
        birnbaum, size = np.zeros(inputs), np.zeros(inputs)
        if self.variables:
            r_high, q_high = values[self.high[2:]].T
            r_low, q_low = values[self.low[2:]].T
            most_r, most_q = np.maximum(r_high, r_low), np.maximum(q_high, q_low)
            rare = most_q < most_r
            weight = np.where(self.high[2:] == self.low[2:], 0, reach[2:])
            starts = np.array(self.bounds[:-1]) - 2
            terms: Any = (
                np.where(rare, q_low - q_high, r_high - r_low),
                np.where(rare, most_q, most_r),
            )
            birnbaum[self.variables] = np.add.reduceat(weight * terms[0], starts)
            size[self.variables] = np.add.reduceat(weight * terms[1], starts)
        return birnbaum, size

    def _skipping(self, values: Array, reach: Array, r: Array, q: Array) -> Array:
        """For each level, the (R, Q) carried by the edges that pass over it."""
        count = len(self.variables)
        level = np.repeat(np.arange(-1, count), np.diff([0, *self.bounds]))
        variable = np.array(self.variables, int)[level[2:]]
        ends = np.concatenate([self.high[2:], self.low[2:]])
        flow = np.concatenate([reach[2:] * r[variable], reach[2:] * q[variable]])
        start, stop, carried = level[ends] + 1, np.tile(level[2:], 2), flow[:, None] * values[ends]
        # Ranges are added by a segment tree: a running sum would subtract, and lose tiny values.
        total, scale = np.zeros((count, 2)), 0
        while len(live := np.flatnonzero(start < stop)):
            start, stop, carried = start[live], stop[live], carried[live]
            cells = np.zeros(((count >> scale) + 1, 2))
            np.add.at(cells, start[start % 2 == 1], carried[start % 2 == 1])
            np.add.at(cells, stop[stop % 2 == 1] - 1, carried[stop % 2 == 1])
            total += cells[np.arange(count) >> scale]
            start, stop, scale = (start + 1) >> 1, stop >> 1, scale + 1
        return total

    def cheapest(self, terminal: int, cost: Array) -> float:
        """The least total cost of a path set (WORKING) or a cut set (FAILED); inf if none."""
        best = np.full(len(self), np.inf)
        best[terminal] = 0
        paid, free = (self.high, self.low) if terminal == WORKING else (self.low, self.high)
        for variable, span in self.levels():
            best[span] = np.minimum(best[paid[span]] + cost[variable], best[free[span]])
        return float(best[self.root])
