"""The undominated designs of independent parts in series or in parallel, from those of each."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from relframe.analysis.design.effort import Effort
from relframe.analysis.design.fronts import Front, Piece, Room, Trace, undominated, union
from relframe.analysis.design.ledger import minus, times
from relframe.analysis.design.shortcuts import Join
from relframe.analysis.design.space import Path, Slot, Step
from relframe.arrays import Array
from relframe.structures.blueprints import Blueprint

_MOST_PAIRS = 1 << 19  # made at once


class Prices(NamedTuple):
    """Each design of each part has an `excess`, and so has what is left unspent. A whole design is
    of interest only if these come to at most `gap`. `unspent` takes the most that designs can come
    to use and lose."""

    excess: Sequence[Array]
    unspent: Callable[[Array, Array], Array]
    gap: float


class _States(NamedTuple):
    """Designs of the parts so far. Each adds the row `pick` of the last to the state `parent`."""

    use: Array
    loss: Array
    excess: Array
    parent: Array
    pick: Array

    def only(self, rows: Array) -> _States:
        return _States(*(column[rows] for column in self))


class _Rest(NamedTuple):
    """The extremes of the parts that are still to come, together."""

    least_use: Array
    most_use: Array
    least_loss: Array
    most_loss: Array


def _start(use: Array, join: Join) -> _States:
    none = np.zeros(1, int)
    nothing = np.zeros((1, use.shape[1]), use.dtype)
    return _States(nothing, np.array([join.neutral]), np.zeros(1), none, none)


def _together(states: Sequence[_States]) -> _States:
    return _States(*map(np.concatenate, zip(*states, strict=True)))


def _pairs(
    states: _States,
    front: Front,
    excess: Array,
    join: Join,
    best_of: Callable[[_States], _States],
    effort: Effort,
) -> _States:
    """The `best_of` each state with each design of one more part."""
    step, found = max(1, _MOST_PAIRS // len(front)), []
    for first in range(0, len(states.loss), step):
        effort.tick()
        some = slice(first, first + step)
        parents = np.arange(len(states.loss))[some]
        pairs = _States(
            (states.use[some, None] + front.use).reshape(-1, front.use.shape[1]),
            join.of(states.loss[some, None], front.loss).ravel(),
            (states.excess[some, None] + excess).ravel(),
            np.repeat(parents, len(front)),
            np.tile(np.arange(len(front)), len(parents)),
        )
        found.append(best_of(pairs))
    return found[0] if len(found) == 1 else best_of(_together(found))


def _thinned(use: Array, rows: Array, effort: Effort) -> Array:
    """As many of these rows as the effort allows: an even spread, and the thriftiest."""
    if len(rows) <= effort.kept:
        return rows
    effort.fall_short(of_memory=True)
    shares = (use[rows] / np.maximum(use[rows].max(axis=0), 1)).astype(float)
    thrifty = [*shares.argmin(axis=0), shares.max(axis=1).argmin()]
    spread = np.linspace(0, len(rows) - 1, effort.kept - len(thrifty)).astype(int)
    return np.asarray(rows[np.union1d(spread, thrifty)])


def merged(
    fronts: Sequence[Front],
    join: Join,
    room: Room,
    effort: Effort,
    is_whole: bool = False,
    prices: Prices | None = None,
) -> Front:
    """Of one design from each front. In a whole system, only the first resource is worth saving
    for its own sake."""
    if empty := [front for front in fronts if not len(front)]:
        return empty[0]
    states, steps, held = _start(fronts[0].use, join), [], 0
    limits = np.array(room.use, states.use.dtype)
    for index, (front, rest) in enumerate(zip(fronts, _rests(fronts, join), strict=True)):

        def best_of(
            pairs: _States, rest: _Rest = rest, needs_pruning: bool = len(front) > 1
        ) -> _States:
            if prices:
                pairs = pairs.only(pairs.excess <= prices.gap)
            is_kept = room.holds(pairs.use + rest.least_use, join.of(pairs.loss, rest.least_loss))
            if prices:
                most = pairs.use + rest.most_use, join.of(pairs.loss, rest.most_loss)
                excess = pairs.excess + prices.unspent(*most)
                is_kept &= excess <= prices.gap
            rows = np.flatnonzero(is_kept)
            if needs_pruning:
                use = pairs.use[rows]
                if is_whole:  # what is enough for any rest is as good as more
                    use[:, 1:] = np.maximum(use, limits - rest.most_use)[:, 1:]
                # Two losses are as good only if they are so beside the rest that hides them least:
                # its best design in series, and its worst in parallel.
                faintest = np.clip(join.neutral, rest.least_loss, rest.most_loss)
                rows = rows[undominated(use, join.of(pairs.loss[rows], faintest))]
            if prices and len(rows) > effort.kept:
                effort.fall_short(of_memory=True)
                return pairs.only(rows[np.argsort(excess[rows], kind="stable")[: effort.kept]])
            return pairs.only(_thinned(pairs.use, rows, effort))

        excess = prices.excess[index] if prices else np.zeros(len(front))
        states = _pairs(states, front, excess, join, best_of, effort)
        steps.append((states.parent.astype(np.int32), states.pick.astype(np.int32)))
        effort.hold(held := held + len(states.loss))
        if not len(states.loss):
            break

    def trace(row: int) -> Trace:
        pieces = []
        for front, (parent, pick) in zip(reversed(fronts), reversed(steps), strict=True):
            pieces.append(Piece(front, int(pick[row])))
            row = parent[row]
        return Trace(pieces=pieces)

    return Front(states.use, states.loss, trace)


def _rests(fronts: Sequence[Front], join: Join) -> list[_Rest]:
    """For each front, those after it."""

    def with_one_more(rest: _Rest, front: Front) -> _Rest:
        return _Rest(
            rest.least_use + front.use.min(axis=0),
            rest.most_use + front.use.max(axis=0),
            join.of(rest.least_loss, front.loss.min(keepdims=True)),
            join.of(rest.most_loss, front.loss.max(keepdims=True)),
        )

    start = _start(fronts[0].use, join)
    none = _Rest(start.use[0], start.use[0], start.loss, start.loss)
    return list(accumulate(reversed(fronts[1:]), with_one_more, initial=none))[::-1]


def chosen(
    slot: Slot, options: Sequence[Front], counts: range, join: Join, room: Room, effort: Effort
) -> Front:
    """Of any of these `counts` of copies, each of them any design of any option.

    Copies are added one at a time. A design that one with fewer copies beats is not added to.
    """
    pool = union(options)
    picks = undominated(pool.use, pool.loss)
    worthwhile = pool.only(picks)
    thriftiest = tuple(map(int, pool.use.min(axis=0))) if len(pool) else ()
    level = _start(pool.use, join)
    kept = level.only(np.arange(1 if counts[0] == 0 else 0))
    # Each state that was ever kept has a number, and here its parent's and the row that it adds.
    parents, added = [0], [0]
    numbers, kept_numbers = np.zeros(1, int), np.zeros(len(kept.loss), int)
    for count in range(1, counts[-1] + 1 if len(pool) else 0):
        if count > counts[0] + effort.kept:
            effort.fall_short(of_memory=True)
            break
        left = Room(minus(room.use, times(max(counts[0] - count, 0), thriftiest)))

        def best_of(pairs: _States, left: Room = left) -> _States:
            pairs = pairs.only(left.holds(pairs.use, pairs.loss))
            if len(pairs.loss) <= effort.kept:  # they are pruned below in any case
                return pairs
            return pairs.only(_thinned(pairs.use, undominated(pairs.use, pairs.loss), effort))

        pairs = _pairs(level, worthwhile, np.zeros(len(picks)), join, best_of, effort)
        both = _together([kept, pairs])
        rows = _thinned(both.use, undominated(both.use, both.loss), effort)
        old = rows[rows < len(kept.loss)]
        level = both.only(rows[rows >= len(kept.loss)])
        parents += numbers[level.parent].tolist()
        added += picks[level.pick].tolist()
        numbers = np.arange(len(parents) - len(level.loss), len(parents))
        if count >= counts[0]:
            kept = _together([kept.only(old), level])
            kept_numbers = np.concatenate([kept_numbers[old], numbers])
        if not len(level.loss):
            break

    def trace(row: int) -> Trace:
        state, taken = int(kept_numbers[row]), []
        while state:
            taken.append(added[state])
            state = parents[state]
        return _copies(slot, options, sorted(taken))

    return Front(kept.use, kept.loss, trace)


def _copies(slot: Slot, options: Sequence[Front], taken: Sequence[int]) -> Trace:
    """`taken` are rows of the options' fronts, laid end to end."""
    assert isinstance(slot.choice, Blueprint)
    starts = np.cumsum([0, *map(len, options)])
    counts, pieces = [0] * len(options), []
    for row, option in zip(taken, np.searchsorted(starts, taken, side="right") - 1, strict=True):
        path: Path = (*slot.path, Step(slot.choice.parts[option], counts[option]))
        pieces.append(Piece(options[option], row - int(starts[option]), path))
        counts[option] += 1
    return Trace({slot: tuple(counts)}, pieces)
