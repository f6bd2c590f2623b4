"""Probabilities that are only known to lie between two ends, and gates over them.

An end is an array of R and Q (2 x columns). Neither is taken from the other, so both keep digits.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relframe.arrays import Array, column_blocks
from relframe.numerics.diagrams.diagram import FAILED, WORKING, Diagram


class Interval(NamedTuple):
    """`worst` has the least R and the most Q, and `best` the reverse."""

    worst: Array
    best: Array

    def negated(self) -> Interval:
        return Interval(self.best[::-1], self.worst[::-1])

    def within(self, other: Interval) -> Interval:
        """What two intervals of one probability have in common."""
        return Interval(_better(self.worst, other.worst), _worse(self.best, other.best))


def in_series(a: Interval, b: Interval, *, independent: bool, monotone: bool = False) -> Interval:
    """Two monotone functions of independent inputs tend to work together (Harris's inequality).
    Of any other two that share inputs, only Fréchet's inequalities are known."""
    if independent:
        return Interval(_product(a.worst, b.worst), _product(a.best, b.best))
    best = _worse(a.best, b.best)
    if monotone:
        return Interval(_product(a.worst, b.worst), best)
    (r, q), (_, other_q) = a.worst, b.worst
    return Interval(np.clip([r * (1 - 1e-15) - other_q, q + other_q], 0, 1), best)


def in_parallel(a: Interval, b: Interval, *, independent: bool, monotone: bool = False) -> Interval:
    return in_series(a.negated(), b.negated(), independent=independent, monotone=monotone).negated()


def end_of(diagram: Diagram, inputs: Interval, *, worst: bool) -> Array:
    """One end of a diagram's probability, from its inputs' (variables x 2 x columns). Each node
    takes the end of its variable that leads that way, so the function need not be monotone."""
    columns = inputs.worst.shape[2]
    end = np.empty((2, columns))
    for block in column_blocks(2 * len(diagram), columns, 8 * len(diagram.variables)):
        low_ends, high_ends = inputs.worst[..., block], inputs.best[..., block]
        if np.array_equal(low_ends, high_ends):
            end[:, block] = diagram.upward(low_ends[:, 0], low_ends[:, 1])[diagram.root]
            continue
        values = np.zeros((2, len(diagram), low_ends.shape[2]))
        values[0, WORKING] = values[1, FAILED] = 1
        for variable, span in diagram.levels():
            high, low = values[:, diagram.high[span]], values[:, diagram.low[span]]
            ends = (r * high + q * low for r, q in (low_ends[variable], high_ends[variable]))
            values[:, span] = (_worse if worst else _better)(*ends)
        end[:, block] = values[:, diagram.root]
    return end


def stacked(intervals: Sequence[Interval], columns: int) -> Interval:
    """Several as one, in the shape that `end_of` takes."""
    ends = np.array(intervals, float).reshape(len(intervals), 2, 2, columns)
    return Interval(ends[:, 0], ends[:, 1])


def _product(a: Array, b: Array) -> Array:
    return np.array([a[0] * b[0], a[1] + a[0] * b[1]])


def _worse(a: Array, b: Array) -> Array:
    return np.array([np.minimum(a[0], b[0]), np.maximum(a[1], b[1])])


def _better(a: Array, b: Array) -> Array:
    return np.array([np.maximum(a[0], b[0]), np.minimum(a[1], b[1])])
