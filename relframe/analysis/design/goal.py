"""What is sought, and the designs that are worth keeping on the way."""

from __future__ import annotations

import math

import numpy as np
from attrs import frozen

from relframe.analysis.design.fronts import (
    NEGLIGIBLE,
    Front,
    Piece,
    Room,
    Trace,
    covered,
    undominated,
)
from relframe.analysis.design.ledger import Ledger, Use
from relframe.analysis.design.space import Decisions
from relframe.arrays import Array
from relframe.numerics import exact

EQUAL = 1e-12  # reliabilities this close count as the same


@frozen
class Goal:
    """The most reliable design; with a `target`, the least that reaches it; or the whole front."""

    target: float | None = None
    is_front: bool = False

    @property
    def is_target(self) -> bool:
        return self.target is not None and not self.is_front

    @property
    def most_loss(self) -> float:
        """What reaches the target, allowing for rounding."""
        if not self.target:
            return math.inf
        allowed = min(EQUAL, max(exact.complement(self.target) / 1000, 100 * NEGLIGIBLE))
        return _loss_below(-exact.log_of(self.target), min(allowed, self.target / 1000))

    def narrowed(self, room: Room, found: Front) -> Room:
        """What is still of interest once these designs are known."""
        if self.is_front or not len(found):
            return room
        if self.target is None:
            return room._replace(loss=min(room.loss, as_good_as(float(found.loss.min()))))
        return room._replace(use=(int(found.use[:, 0].min()), *room.use[1:]))


def as_good_as(loss: float) -> float:
    """The greatest loss that counts as equal to this one."""
    return _loss_below(loss, EQUAL)


def _loss_below(loss: float, less: float) -> float:
    reliability = math.exp(-loss)
    return loss - math.log1p(-less / reliability) if less < reliability else math.inf


class Keeper:
    """The undominated designs so far. With a `goal` they are of the whole system, so only the
    first resource tells them apart, and the `room` narrows as they come."""

    def __init__(self, ledger: Ledger, room: Room, goal: Goal | None = None) -> None:
        self.room, self.goal, self._ledger = room, goal, ledger
        self._columns = 1 if goal else len(room.use)
        self._kept = self._front_of([], ledger.array([]), np.empty(0))

    @property
    def front(self) -> Front:
        return self._kept[0]

    def wants(self, use: Array, loss: Array) -> Array:
        """For each row, whether a design that is no better could be worth keeping."""
        front, loss = self.front, np.maximum(loss, NEGLIGIBLE)
        wanted = self.room.holds(use, loss)
        if len(front) and self._columns == 1:  # by rising loss, so by falling use
            as_good = np.searchsorted(front.loss, loss, side="right")
            wanted &= (as_good == 0) | (use[:, 0] < front.use[as_good - 1, 0])
        elif len(front):
            rows = np.flatnonzero(wanted)
            ours = np.column_stack([front.use, front.loss])
            wanted[rows] = ~covered(np.column_stack([use[rows], loss[rows]]), ours)
        return wanted

    def wants_one(self, use: Use, loss: float = 0.0) -> bool:
        if not self.room.covers(Room(use, loss)):
            return False
        return not len(self.front) or bool(self.wants(self._ledger.array([use]), np.array([loss])))

    def add_one(self, decisions: Decisions, use: Use, loss: float) -> None:
        self.add(Front(self._ledger.array([use]), np.array([loss]), lambda _row: Trace(decisions)))

    def add(self, new: Front) -> None:
        rows = np.flatnonzero(self.wants(new.use, new.loss))
        if not len(rows):
            return
        front, pieces = self._kept
        use = np.concatenate([front.use, new.use[rows]])
        loss = np.concatenate([front.loss, new.loss[rows]])
        kept = undominated(use[:, : self._columns], loss)
        room = self.goal.narrowed(self.room, Front(use, loss)) if self.goal else self.room
        kept = kept[room.holds(use[kept], loss[kept])]
        old = len(pieces)
        pieces = [pieces[i] if i < old else Piece(new, int(rows[i - old])) for i in kept.tolist()]
        # In this order and whole, since Ctrl-C may come at any moment.
        self._kept = self._front_of(pieces, use[kept], loss[kept])
        self.room = room

    @staticmethod
    def _front_of(pieces: list[Piece], use: Array, loss: Array) -> tuple[Front, list[Piece]]:
        return Front(use, loss, lambda row: Trace(pieces=[pieces[row]])), pieces
