"""A good design soon, where the general search may take for ever. It proves nothing, but it is what
a stopped search gives, and the bounds of a monotone theory prune against it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from relframe.analysis.design.goal import Keeper
from relframe.analysis.design.ledger import Use, fits
from relframe.analysis.design.listing import Lister
from relframe.analysis.design.space import WHOLE, Counts, Decisions, Slot
from relframe.structures.blueprints import Blueprint
from relframe.structures.choice import choice_of

_SHARE_TAKEN = 8  # one in so many of a round's gainful changes, before all are weighed again
_FREE = 1e-9  # the price of a change that uses no more


class _Point(NamedTuple):
    decisions: Decisions
    use: Use
    loss: float


class Climber:
    """From the smallest design, makes the changes that gain most for what they use. The keeper
    gets every design on the way."""

    def __init__(self, lister: Lister, root: Blueprint, keeper: Keeper) -> None:
        self._lister, self._root, self._keeper = lister, root, keeper
        self._enough = keeper.room.loss if keeper.goal and keeper.goal.is_target else 0

    def climb(self) -> None:
        here = self._point({})
        while here and here.loss > self._enough and (changes := self._gainful(here)):
            for slot, counts in list(changes.items())[: math.ceil(len(changes) / _SHARE_TAKEN)]:
                there = self._point(here.decisions | {slot: counts})
                if there and there.loss < here.loss:
                    here = there

    def _gainful(self, here: _Point) -> dict[Slot, Counts]:
        """The best change to each choice, the best first."""
        found = []
        for slot, counts in here.decisions.items():
            for changed in _neighbours(slot, counts):
                there = self._point(here.decisions | {slot: changed})
                if there and there.loss < here.loss:
                    found.append(
                        ((here.loss - there.loss) / self._price(here, there), slot, changed)
                    )
        best: dict[Slot, Counts] = {}
        for _, slot, changed in sorted(found, key=lambda change: -change[0]):
            best.setdefault(slot, changed)
        return best

    def _price(self, here: _Point, there: _Point) -> float:
        """In shares of what is left of each resource."""
        rows = zip(here.use, there.use, self._lister.ledger.caps, strict=True)
        return max(sum((new - old) / (cap - old + 1) for old, new, cap in rows), _FREE)

    def _point(self, given: Decisions) -> _Point | None:
        """The smallest design with these decisions, if it is valid and within the limits."""
        lister = self._lister
        designs = lister.space.designs(
            self._root, WHOLE, lister.ledger.caps, lister.go_on, (), given
        )
        if (decisions := next(designs, None)) is None:
            return None
        design = lister.settler.settled(self._root, WHOLE, decisions)
        system = lister.judge.system(design)
        if not system or not fits(use := lister.ledger.use(system.components), lister.ledger.caps):
            return None
        loss = lister.judge.loss(design, system)
        self._keeper.add_one(decisions, use, loss)
        return _Point(decisions, use, loss)


def _neighbours(slot: Slot, counts: Counts) -> Iterator[Counts]:
    """With one copy more, one fewer, or one of another option."""
    allowed = choice_of(slot.choice).stands_for()
    for less, more in permutations([None, *range(len(counts))], 2):
        changed = tuple(n - (i == less) + (i == more) for i, n in enumerate(counts))
        if min(changed) >= 0 and sum(changed) in allowed:
            yield changed
