"""The result of rewriting one structure in simpler ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

from relframe import limits
from relframe.numerics.graphs import below
from relframe.structures.base import Structure
from relframe.structures.series_parallel import Parallel, Series


class TooLarge(Exception):
    """A rewriting has more structures than a system may."""


class Rewritten:
    """Nameless structures over another's items. Those are numbered from 0 here, and each new
    structure takes the next number. `steps` has the numbers of those to make, the whole last."""

    def __init__(self, items: int) -> None:
        self._items = items
        self._made: list[Structure] = []
        self.steps: Sequence[int] = ()

    def __getitem__(self, number: int) -> Structure:
        return self._made[number - self._items]

    def add(self, node: Structure) -> int:
        if len(self._made) >= limits.STRUCTURES:
            raise TooLarge
        self._made.append(node)
        return self._items + len(self._made) - 1

    def ending_in(self, whole: int) -> Self:
        """Finishes the rewriting, and leaves out what the whole does not use."""
        reached = below([whole], lambda number: self[number].items if number >= self._items else ())
        steps = [number for number in reached if number >= self._items]
        if ignored := sorted(set(range(self._items)).difference(reached)):
            # They stay in the system, to no effect: "x or (x and y)" is x.
            steps.append(self.add(Series(items=(whole, *ignored))))
            steps.append(self.add(Parallel(items=(whole, steps[-1]))))
        # The whole is a node of its own, since it has a name and can be forced apart from an item.
        self.steps = steps or [self.add(Series(items=(whole,)))]
        return self
