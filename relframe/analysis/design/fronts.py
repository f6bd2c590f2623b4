"""Sets of designs as arrays, and which of them no other beats.

A design's *loss* is −ln of its reliability, which keeps the digits at both ends.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from attrs import Factory, frozen

from relframe.analysis.design.ledger import Use, fits
from relframe.analysis.design.space import IN_COPY, WHOLE, Decisions, Path, hold_to_limit
from relframe.arrays import Array
from relframe.laws.base import hazard_from

DEAD = 800.0  # the loss of what cannot work: finite, but with a reliability of 0
NEGLIGIBLE = 1e-18  # smaller losses are all as good
_BLOCK, _HEAD = 2048, 128
_MOST_CELLS = 1 << 22


class Room(NamedTuple):
    """The most that a design may use, and lose, to be of interest."""

    use: Use
    loss: float = np.inf

    def covers(self, other: Room) -> bool:
        return other.loss <= self.loss and fits(other.use, self.use)

    def holds(self, use: Array, loss: Array) -> Array:
        inside = loss <= self.loss
        for column, most in enumerate(self.use):
            inside &= use[:, column] <= most
        return np.asarray(inside)


class Piece(NamedTuple):
    """One design of a part, which stands at `path`."""

    front: Front
    row: int
    path: Path = IN_COPY


@frozen
class Trace:
    """What a design is made of. One that is only hoped to be perfect has a way to `evaluate` it."""

    decisions: Decisions = Factory(dict)
    pieces: Sequence[Piece] = ()
    evaluate: Callable[[], None] | None = None


@frozen(eq=False)
class Front:
    """Designs of one part: a row of `use` and a `loss` for each, and the way to its `trace`."""

    use: Array
    loss: Array
    trace: Callable[[int], Trace] = lambda _row: Trace()

    def __len__(self) -> int:
        return len(self.loss)

    def only(self, rows: Array) -> Front:
        """These rows, given by their numbers."""
        return Front(self.use[rows], self.loss[rows], lambda row: self.trace(int(rows[row])))

    def at(self, path: Path) -> Front:
        """The same for one copy."""
        return Front(self.use, self.loss, lambda row: Trace(pieces=[Piece(self, row, path)]))

    def unfolded(self, row: int) -> tuple[Decisions, list[Callable[[], None]]]:
        """The decisions of a whole system's design, and the evaluations that it still needs."""
        decisions: Decisions = {}
        needed, stack = [], [Piece(self, row, WHOLE)]
        while stack:
            front, row, base = stack.pop()
            trace = front.trace(row)
            for slot, counts in trace.decisions.items():
                decisions[slot._replace(path=_placed(slot.path, base))] = counts
            stack += [piece._replace(path=_placed(piece.path, base)) for piece in trace.pieces]
            needed += [trace.evaluate] if trace.evaluate else []
            hold_to_limit(len(decisions))
        return decisions, needed


def _placed(path: Path, base: Path) -> Path:
    return base + path[1:] if path[:1] == IN_COPY else path


def union(fronts: Sequence[Front]) -> Front:
    starts = np.cumsum([0, *map(len, fronts)])

    def trace(row: int) -> Trace:
        which = int(np.searchsorted(starts, row, side="right")) - 1
        return Trace(pieces=[Piece(fronts[which], row - int(starts[which]))])

    use = np.concatenate([front.use for front in fronts])
    return Front(use, np.concatenate([front.loss for front in fronts]), trace)


def loss_of(reliability: Array, unreliability: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.clip(hazard_from(unreliability, reliability), 0, DEAD))


def measures_of(loss: Array) -> tuple[Array, Array]:
    """Reliability and unreliability."""
    return np.exp(-loss), -np.expm1(-loss)


def undominated(use: Array, loss: Array) -> Array:
    """The rows that no other matches in every column and in loss, by rising loss. Of equal rows,
    the first stays."""
    if use.dtype == object:  # only the order matters here
        use = np.column_stack([np.unique(column, return_inverse=True)[1] for column in use.T])
    order = np.lexsort((*use.T[::-1], np.maximum(loss, NEGLIGIBLE)))
    if len(order) < 2:
        return np.asarray(order)
    if use.shape[1] == 1:
        least = np.minimum.accumulate(use[order, 0])
        return np.asarray(order[np.concatenate([[True], least[1:] < least[:-1]])])
    kept, floor = [], use[:0]  # floor: those kept so far that no other undercuts
    for start in range(0, len(order), _BLOCK):
        rows = order[start : start + _BLOCK]
        while len(rows := rows[~covered(use[rows], floor)]):
            head, rows = rows[:_HEAD], rows[_HEAD:]
            under = _is_under(use[head], use[head])
            is_new = under.argmax(axis=1) == np.arange(len(head))
            kept.append(head[is_new])
            lowest = use[head[is_new & (under[:, is_new].sum(axis=1) == 1)]]
            floor = np.concatenate([floor[~covered(floor, lowest)], lowest])
    return np.concatenate(kept)


def covered(rows: Array, others: Array) -> Array:
    """For each row, whether one of the others is no greater in any column."""
    if not len(others) or not len(rows):
        return np.zeros(len(rows), bool)
    step = max(1, _MOST_CELLS // len(others))
    blocks = (rows[start : start + step] for start in range(0, len(rows), step))
    return np.concatenate([_is_under(block, others).any(axis=1) for block in blocks])


def _is_under(rows: Array, others: Array) -> Array:
    under = others[:, 0] <= rows[:, :1]
    for column in range(1, rows.shape[1]):
        under &= others[:, column] <= rows[:, column : column + 1]
    return np.asarray(under)
