"""Concave functions made of straight pieces, cut exactly into those pieces."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from relframe.arrays import Array

# (which functions, a point for each) -> the value plus i times the slope. NumPy orders complex
# numbers by their real parts first, so sums and minimums of these carry the slope along.
Tangents = Callable[[Array, Array], Array]

_STRAIGHT = 1e-14  # as a share of the function's size


class Pieces(NamedTuple):
    """Function `owner` runs straight from `first` at `start` to `last` at `end`."""

    owner: Array
    start: Array
    end: Array
    first: Array
    last: Array


def straight_pieces(tangents: Tangents, count: int) -> Iterator[Pieces]:
    """The pieces of `count` functions on 0..1, by the method of Eisner and Severance (1976).

    A concave function lies between its chord and its tangents. So a stretch is straight if a
    tangent is the chord, and is otherwise cut where the tangents at its ends cross.
    """
    owner, start, end = np.arange(count), np.zeros(count), np.ones(count)
    first, last = tangents(owner, start), tangents(owner, end)
    while True:
        width, rise = end - start, last.real - first.real
        steeper = first.imag * width - rise  # the first tangent, than the chord
        flatter = rise - last.imag * width  # the last tangent
        with np.errstate(divide="ignore", invalid="ignore"):  # a straight stretch has no crossing
            middle = start + width * flatter / (steeper + flatter)
        bent = np.minimum(steeper, flatter) > _STRAIGHT * np.abs(last.real)
        bent &= (start < middle) & (middle < end)
        yield Pieces(owner[~bent], start[~bent], end[~bent], first.real[~bent], last.real[~bent])
        if not bent.any():
            return
        owner, middle = owner[bent], middle[bent]
        there = tangents(owner, middle)
        start, end = np.concatenate([start[bent], middle]), np.concatenate([middle, end[bent]])
        first, last = np.concatenate([first[bent], there]), np.concatenate([there, last[bent]])
        owner = np.tile(owner, 2)
