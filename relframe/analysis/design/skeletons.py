"""Structures over independent parts, such as a vote or a bridge, and their best designs.

Once the lists' lengths are chosen, the structure is a monotone function of its parts. Ranges of
their designs are then halved, and a range is dropped if its best corner, at the cost of its
cheapest, is no better than a design that is known.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from attrs import evolve

from relframe.analysis.design.effort import Effort
from relframe.analysis.design.fronts import Front, Piece, Trace
from relframe.analysis.design.goal import Keeper
from relframe.analysis.design.links import Links, Placed
from relframe.analysis.design.settling import with_weights
from relframe.analysis.design.space import WHOLE, Decisions, Path, Slot, Step, home_of
from relframe.arrays import Array
from relframe.laws.imprecise import any_imprecise
from relframe.model.system import Component, Node, Standby, Timeless
from relframe.numerics.graphs import breadth_first
from relframe.structures.blueprints import Blueprint, Copies, Part, target_of
from relframe.structures.choice import is_choice
from relframe.walk import Walk, run

_BATCH = 2048
_MOST_STEPS = 300_000
_BOXES_FOR_A_UNIT_OF_WIDTH = 128
_ANY_DATA = Timeless("works", 0.5)

# The loss of a structure, from a row of losses for each of its inputs.
Function = Callable[[Array], Array]


def inputs_of(root: Placed, links: Links, takes_nominal: bool) -> list[Placed] | None:
    """The largest independent parts of a structure, if all above them is a plain monotone function
    of them. With `takes_nominal`, imprecise weights are as good as precise."""
    inputs: dict[Placed, None] = {}

    # Each look walks the whole structure. To open a part that is apart is slower, but as exact.
    looks = _MOST_STEPS // len(breadth_first([root], Placed.inner))

    def is_apart(placed: Placed) -> bool:
        nonlocal looks
        if links.inside(placed.part) and (looks := looks - 1) < 0:
            return False
        return links.is_apart(placed, root)

    def inner(placed: Placed) -> list[Placed]:
        is_item = not isinstance(placed.part, Copies) and not is_choice(placed.part)
        if placed != root and is_item and is_apart(placed):
            inputs[placed] = None
            return []
        return placed.inner()

    for placed in breadth_first([root], inner):
        part = placed.part
        if placed in inputs or isinstance(part, Copies):
            continue
        if isinstance(part, Component) or part.multistate or isinstance(part.node, Standby):
            return None
        if not part.node.monotone or (not takes_nominal and any_imprecise(part.node.quantities())):
            return None
    return list(inputs)


class Input(NamedTuple):
    path: Path
    front: Front


class Skeleton:
    """One design of a structure above its inputs, each of which is a stand-in among the `nodes`.
    Skeletons with the same `form` have the same function."""

    def __init__(
        self, root: Blueprint, path: Path, decisions: Decisions, fronts: Mapping[Placed, Front]
    ) -> None:
        self.decisions, self._fronts = decisions, fronts
        self.inputs: list[Input] = []
        self._made: dict[tuple[Path, Part], list[int]] = {}
        self._steps: list[tuple[Blueprint, tuple[int, ...], Sequence[tuple[int, int]]] | None] = []
        run(self._add(root, path))
        self.form: Hashable = tuple(
            step and (*step[:2], tuple(step[2]) if step[0].node.kind == "wkn" else ())
            for step in self._steps
        )
        # In one list without an order, like copies can trade designs.
        self._is_one_list = len(self._steps) == len(self.inputs) + 1 and not root.node.ordered

    def nodes(self) -> list[Node]:
        nodes: list[Node] = []
        for step in self._steps:
            if step is None:
                nodes.append(Component(f"input {len(nodes)}", "", _ANY_DATA))
            else:
                holder, items, sources = step
                nodes.append(evolve(with_weights(holder, sources), items=items))
        return nodes

    def twins(self) -> list[int]:
        """The inputs that can trade designs with the next one."""
        paths = [each.path for each in self.inputs] if self._is_one_list else []
        return [
            index
            for index, (path, after) in enumerate(pairwise(paths))
            if path
            and path[-1].copies
            and after == (*path[:-1], Step(path[-1].copies, path[-1].number + 1))
        ]

    def trace(self, rows: Sequence[int]) -> Trace:
        pairs = zip(self.inputs, rows, strict=True)
        return Trace(
            self.decisions, [Piece(each.front, int(row), each.path) for each, row in pairs]
        )

    def _add(self, part: Part, path: Path) -> Walk[list[int]]:
        """Gives the indices of the items that it stands for."""
        path = home_of(part, path)
        if (path, part) in self._made:
            return self._made[path, part]
        if (front := self._fronts.get(Placed(part, path != WHOLE))) is not None:
            self.inputs.append(Input(path, front))
            self._steps.append(None)
            made = [len(self._steps) - 1]
        elif isinstance(part, Copies):
            made = yield self._copies(part, part.count, path)
        else:
            assert isinstance(part, Blueprint)
            made = [(yield self._structure(part, path))]
        self._made[path, part] = made
        return made

    def _copies(self, source: Part, count: int, path: Path) -> Walk[list[int]]:
        made: list[int] = []
        for number in range(count):
            made += yield self._add(target_of(source), (*path, Step(source, number)))
        return made

    def _structure(self, holder: Blueprint, path: Path) -> Walk[int]:
        items: list[int] = []
        sources: list[tuple[int, int]] = []
        for position, part in enumerate(holder.parts):
            if isinstance(part, Blueprint) and is_choice(part):
                for option, count in enumerate(self.decisions[Slot(path, part)]):
                    items += yield self._copies(part.parts[option], count, path)
                    sources += [(position, option)] * count
            else:
                made = yield self._add(part, path)
                items += made
                sources += [(position, 0)] * len(made)
        self._steps.append((holder, tuple(items), sources))
        return len(self._steps) - 1


def add_fixed(skeletons: Sequence[Skeleton], function: Function, keeper: Keeper) -> None:
    """Of one form, and with just one design of each input."""
    inputs = [[each.front for each in skeleton.inputs] for skeleton in skeletons]
    use = np.array(
        [[front.use[0] for front in fronts] for fronts in inputs], keeper.front.use.dtype
    )
    loss = function(np.array([[front.loss[0] for front in fronts] for fronts in inputs]).T)
    first = [0] * len(inputs[0])
    keeper.add(Front(use.sum(axis=1), loss, lambda row: skeletons[row].trace(first)))


class Boxes:
    """A box has a `low` and a `high` design of each input, whose designs are in order of merit."""

    def __init__(self, skeleton: Skeleton, function: Function, keeper: Keeper) -> None:
        self._skeleton, self._function, self._keeper = skeleton, function, keeper
        fronts = [each.front for each in skeleton.inputs]
        self._orders = [np.argsort(-front.loss, kind="stable") for front in fronts]
        self._use = [front.use[order] for front, order in zip(fronts, self._orders, strict=True)]
        self._loss = [front.loss[order] for front, order in zip(fronts, self._orders, strict=True)]
        # The least that this design or any better one uses.
        self._least = [np.minimum.accumulate(use[::-1])[::-1] for use in self._use]
        self._twins = skeleton.twins()

    def search(self, effort: Effort) -> None:
        sizes = np.array([list(map(len, self._loss))], np.int32)
        stack, allowed = (
            [(np.zeros_like(sizes), sizes - 1)],
            effort.width * _BOXES_FOR_A_UNIT_OF_WIDTH,
        )
        while stack:
            effort.tick()
            low, high = stack.pop()
            if (allowed := allowed - len(low)) < 0:
                effort.fall_short()
                return
            low, high = self._promising(low, high)
            if len(low):
                self._try(low)
                low, high = _halves(low, high)
                starts = range(0, len(low), _BATCH)
                stack += [(low[s : s + _BATCH], high[s : s + _BATCH]) for s in reversed(starts)]

    def _promising(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Those that may hold something wanted, cut to what fits the room, the best first."""
        for index in self._twins:
            low[:, index + 1] = np.maximum(low[:, index], low[:, index + 1])
        least = self._sum(self._least, low)
        spare = np.array(self._keeper.room.use, least.dtype) - least
        for index, table in enumerate(self._least):
            for column in range(least.shape[1] if len(table) > 1 else 0):
                most = spare[:, column] + table[low[:, index], column]
                last = np.searchsorted(table[:, column], most, side="right") - 1
                high[:, index] = np.minimum(high[:, index], last)
        for index in reversed(self._twins):
            high[:, index] = np.minimum(high[:, index], high[:, index + 1])
        rows = np.flatnonzero((low <= high).all(axis=1))
        if not len(rows):
            return low[rows], high[rows]
        bound = self._loss_at(high[rows])
        order = np.argsort(bound, kind="stable")
        rows = rows[order[self._keeper.wants(least[rows], bound)[order]]]
        return low[rows], high[rows]

    def _try(self, corners: Array) -> None:
        def trace(row: int) -> Trace:
            places = zip(self._orders, corners[row], strict=True)
            return self._skeleton.trace([order[place] for order, place in places])

        self._keeper.add(Front(self._sum(self._use, corners), self._loss_at(corners), trace))

    def _loss_at(self, corners: Array) -> Array:
        return self._function(np.array([loss[corners[:, i]] for i, loss in enumerate(self._loss)]))

    @staticmethod
    def _sum(tables: Sequence[Array], corners: Array) -> Array:
        return np.asarray(sum(table[corners[:, i]] for i, table in enumerate(tables)))


def _halves(low: Array, high: Array) -> tuple[Array, Array]:
    """Each box that is more than a point, cut across its longest side."""
    rows = np.flatnonzero((low < high).any(axis=1))
    low, high = np.repeat(low[rows], 2, axis=0), np.repeat(high[rows], 2, axis=0)
    firsts = np.arange(0, len(low), 2)
    side = (high[firsts] - low[firsts]).argmax(axis=1)
    middle = (low[firsts, side] + high[firsts, side]) // 2
    high[firsts, side], low[firsts + 1, side] = middle, middle + 1
    return low, high
