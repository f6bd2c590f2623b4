"""What the system needs to know of its inputs, each of which goes up and down on its own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relframe.arrays import Array

Pair = tuple[Array, Array]  # up and down: neither is taken from the other, so both have digits

SETTLING = 50  # time constants, after which a transient is below 1e-21


class Flow(NamedTuple):
    """The probabilities of being up and down, and the frequencies of failures and of repairs."""

    up: Array
    down: Array
    failures: Array
    repairs: Array


class Process:
    """Several inputs of one kind. Arrays broadcast to inputs × times × samples."""

    def at(self, times: Array) -> Pair:
        raise NotImplementedError

    def long_run(self) -> Flow:
        """Of one that has no tests, so that it is the same at all times."""
        raise NotImplementedError

    def in_cycle(self, times: Array) -> Flow:
        """In the long run, at these times after any multiple of the intervals between tests."""
        return self.long_run()

    def quickest(self) -> float:
        """The shortest time in which much changes after the start."""
        return math.inf

    def breaks(self, horizon: float) -> Array:
        """Times between which the curves are smooth, and hide nothing from a few samples."""
        return np.empty(0)

    def settled(self) -> float:
        """A time from which on it is as in the long run, if one is known."""
        return math.inf


class Stack(Process):
    """Several processes as one. Each comes with its rows, and other rows are 0."""

    def __init__(self, parts: Sequence[tuple[list[int], Process]], rows: int, samples: int) -> None:
        self._parts = [(np.array(own), process) for own, process in parts]
        self._rows, self._samples = rows, samples

    def at(self, times: Array) -> Pair:
        up, down = self._gathered([process.at(times) for _, process in self._parts], 2, times)
        return up, down

    def in_cycle(self, times: Array) -> Flow:
        return Flow(
            *self._gathered([process.in_cycle(times) for _, process in self._parts], 4, times)
        )

    def quickest(self) -> float:
        return min((process.quickest() for _, process in self._parts), default=math.inf)

    def breaks(self, horizon: float) -> Array:
        return np.concatenate([[], *(process.breaks(horizon) for _, process in self._parts)])

    def settled(self) -> float:
        return max((process.settled() for _, process in self._parts), default=0)

    def _gathered(
        self, found: Sequence[Sequence[Array]], count: int, times: Array
    ) -> Sequence[Array]:
        shape = self._rows, len(times), self._samples
        if len(found) == 1 and len(self._parts[0][0]) == self._rows:
            return [np.broadcast_to(values, shape) for values in found[0]]
        whole = np.zeros((count, *shape))
        for (rows, _), own in zip(self._parts, found, strict=True):
            for side, values in zip(whole, own, strict=True):
                side[rows] = values
        return list(whole)
