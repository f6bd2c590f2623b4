"""One pass of the search: from the components upwards, each independent part's undominated designs.

This is exact where the whole depends on such a part only through its reliability, and gains from
more of it. What does not fall into independent parts is left to the general search.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

import numpy as np

from relframe.analysis.design.fronts import Front, Piece, Room, Trace
from relframe.analysis.design.goal import Keeper
from relframe.analysis.design.ledger import Use, fits, minus, plus
from relframe.analysis.design.links import Links, Placed
from relframe.analysis.design.listing import Lister, Table
from relframe.analysis.design.lists import Split, split
from relframe.analysis.design.merging import chosen, merged
from relframe.analysis.design.optimism import Optimist, can_bound
from relframe.analysis.design.pricing import best_in_series
from relframe.analysis.design.shortcuts import PRODUCTS, Join, Shortcuts
from relframe.analysis.design.skeletons import Boxes, Function, Skeleton, add_fixed, inputs_of
from relframe.analysis.design.space import IN_COPY, WHOLE, Decisions, Path, Slot, Step, home_of
from relframe.arrays import Array
from relframe.errors import BudgetError
from relframe.model.system import Component, Series, System
from relframe.structures.blueprints import Blueprint, Copies, Part, is_shared, target_of
from relframe.structures.choice import choice_of, has_choices, is_choice
from relframe.structures.reading import item_counts
from relframe.toolkit.structure_function import StructureFunction
from relframe.walk import Walk, run

_SKELETONS_FOR_A_UNIT_OF_WIDTH = 2
_Item = Component | Blueprint
_Key = tuple[_Item, Path]


class Structured:
    """What a pass has proven of a part is kept for the next. `hopes` counts the times that this
    pass met designs which are not evaluated yet. `is_tangled` says that a pass could not finish
    parts which depend on each other, so that its best design may be a poor one."""

    def __init__(
        self, lister: Lister, links: Links, shortcuts: Shortcuts, catalogue: System, max_nodes: int
    ) -> None:
        self.lister, self._links, self._shortcuts = lister, links, shortcuts
        self._catalogue, self._max_nodes = catalogue, max_nodes
        self._space, self._effort = lister.space, lister.effort
        self._optimist = Optimist(lister.space)
        self._splits: dict[Blueprint, Split | None] = {}
        self._tables: dict[_Key, Table] = {}
        self._functions: dict[Hashable, Function] = {}
        self._proven: dict[_Key, tuple[Room, Front]] = {}
        self._this_pass: dict[_Key, tuple[Room, Front]] = {}
        self._knots: set[Part] = set()
        self._with_hopes, self.hopes, self.is_tangled = False, 0, False

    def search(self, root: _Item, keeper: Keeper, with_hopes: bool) -> None:
        """Adds the system's designs to the keeper."""
        self._with_hopes, self.hopes, self._this_pass = with_hopes, 0, {}
        run(self._search(root, WHOLE, keeper))

    def _front(self, part: _Item, path: Path, room: Room) -> Walk[Front]:
        key = (part, home_of(part, path))
        if key in self._proven and self._proven[key][0].covers(room):
            return self._proven[key][1]
        if key in self._this_pass and self._this_pass[key][0].covers(room):
            self.hopes += 1  # so that what is made of it is not taken as proven either
            return self._this_pass[key][1]
        before = self.hopes + self._effort.shortfalls
        keeper = Keeper(self.lister.ledger, room)
        yield self._search(*key, keeper)
        is_proven = self.hopes + self._effort.shortfalls == before
        (self._proven if is_proven else self._this_pass)[key] = room, keeper.front
        return keeper.front

    def _search(self, part: _Item, path: Path, keeper: Keeper) -> Walk[None]:
        self._effort.tick()
        if not fits(self._space.least(part), keeper.room.use):
            return
        if isinstance(part, Component) or not has_choices(part):
            self.lister.offer(part, path, {}, keeper)
        elif parts := self._split(part):
            yield self._list(parts, path, keeper)
        else:
            before = self._effort.shortfalls
            if not (yield self._by_skeletons(part, path, keeper)):
                self._one_by_one(part, path, keeper)
            if keeper.goal or part in self._knots:
                self.is_tangled |= self._effort.shortfalls > before

    def _split(self, holder: Blueprint) -> Split | None:
        if self._shortcuts.arithmetic and holder not in self._splits and holder not in self._knots:
            found = split(holder, self._links)
            # Performances add in parallel, so there a part is more than its reliability.
            if (
                found
                and holder.multistate
                and found.kind is not Series
                and not self.lister.is_blind
            ):
                found = None
            self._splits[holder] = found
            self._knots.update(found.knots if found else ())
        return self._splits.get(holder)

    def _list(self, parts: Split, path: Path, keeper: Keeper) -> Walk[None]:
        entries, room, arithmetic = parts.entries, keeper.room, self._shortcuts.arithmetic
        assert arithmetic
        if len(entries) == 1 and not isinstance(entries[0], Copies) and not is_choice(entries[0]):
            yield self._search(entries[0], home_of(entries[0], path), keeper)
            return
        is_series = parts.kind is Series or self.lister.is_blind
        join = arithmetic.series if is_series else arithmetic.parallel
        spare = minus(room.use, plus(*map(self._space.least, entries)))
        # Where every entry may be empty, some one is the first that is not.
        firsts = [-1] if item_counts(entries)[0] else range(len(entries))
        for first in firsts if min(spare) >= 0 else ():
            fronts: list[Front] = []
            for position, entry in enumerate(entries):
                own = Room(
                    plus(spare, self._space.least(entry)), room.loss if is_series else np.inf
                )
                if is_choice(entry):
                    least, most = choice_of(entry).least, choice_of(entry).most
                    counts = range(
                        1 if position == first else least, 1 if position < first else most + 1
                    )
                    fronts.append((yield self._choice(Slot(path, entry), counts, join, own)))
                else:
                    fronts += yield self._fixed_entry(entry, path, own)
            keeper.add(self._together(fronts, join, keeper))

    def _together(self, fronts: Sequence[Front], join: Join, keeper: Keeper) -> Front:
        goal = keeper.goal
        if len(fronts) == 1:
            return fronts[0]
        if goal and not goal.is_front and join is PRODUCTS.series:
            return best_in_series(fronts, goal, keeper.room, self._effort)
        return merged(fronts, join, keeper.room, self._effort, is_whole=goal is not None)

    def _choice(self, slot: Slot, counts: range, join: Join, room: Room) -> Walk[Front]:
        assert isinstance(slot.choice, Blueprint)
        nothing = Front(self.lister.ledger.array([]), np.empty(0))
        if not counts:
            return nothing
        options = []
        for option in slot.choice.parts:
            front = (yield self._front(target_of(option), IN_COPY, room)) if counts[-1] else nothing
            options.append(front)
        return chosen(slot, options, counts, join, room, self._effort)

    def _fixed_entry(self, entry: Part, path: Path, room: Room) -> Walk[list[Front]]:
        if not isinstance(entry, Copies):
            return [(yield self._front(entry, path, room))]
        others = minus(self._space.least(entry), self._space.least(entry.target))
        each = yield self._front(entry.target, IN_COPY, room._replace(use=minus(room.use, others)))
        return [each.at((*path, Step(entry, number))) for number in range(entry.count)]

    def _by_skeletons(self, root: Blueprint, path: Path, keeper: Keeper) -> Walk[bool]:
        """Whether the structure is a function of independent parts, and so has been searched."""
        shortcuts, room = self._shortcuts, keeper.room.use
        takes_nominal = shortcuts.arithmetic is PRODUCTS and not shortcuts.by_unknowns
        placed = Placed(root, path != WHOLE)
        inputs = inputs_of(placed, self._links, takes_nominal) if shortcuts.arithmetic else None
        if not inputs:
            return False
        fronts: dict[Placed, Front] = {}
        for each in inputs:
            part = target_of(each.part)
            own = room
            if not each.in_copy and not is_shared(part):
                own = plus(minus(room, self._space.least(root)), self._space.least(part))
            fronts[each] = yield self._front(part, IN_COPY if each.in_copy else WHOLE, Room(own))
        with suppress(BudgetError):  # the theory itself may need no decision diagram
            self._skeletons(root, path, fronts, keeper)
            return True
        return False

    def _skeletons(
        self, root: Blueprint, path: Path, fronts: dict[Placed, Front], keeper: Keeper
    ) -> None:
        def is_wanted(use: Use, _decisions: Decisions | None) -> bool:
            self._effort.tick()
            return keeper.wants_one(use)

        def evaluate_fixed() -> None:
            for alike in fixed.values():
                add_fixed(alike, self._function(alike[0]), keeper)
            fixed.clear()

        fixed: dict[Hashable, list[Skeleton]] = defaultdict(list)
        designs = self._space.designs(root, path, keeper.room.use, is_wanted, fronts)
        most = self._effort.width * _SKELETONS_FOR_A_UNIT_OF_WIDTH
        for count, decisions in enumerate(islice(designs, most), 1):
            self._effort.tick()
            skeleton = Skeleton(root, path, decisions, fronts)
            sizes = {len(each.front) for each in skeleton.inputs}
            if not sizes:
                self.lister.offer(root, path, decisions, keeper)
            elif sizes == {1}:
                fixed[skeleton.form].append(skeleton)
            elif 0 not in sizes and self.lister.is_blind:
                keeper.add(self._resources_of(skeleton, keeper))
            elif 0 not in sizes:
                Boxes(skeleton, self._function(skeleton), keeper).search(self._effort)
            if count.bit_count() == 1 or not count % 256:  # soon at first, so that they prune
                evaluate_fixed()
        evaluate_fixed()
        if next(designs, None) is not None:
            self._effort.fall_short()

    def _resources_of(self, skeleton: Skeleton, keeper: Keeper) -> Front:
        fronts = [each.front.at(each.path) for each in skeleton.inputs]
        sums = merged(fronts, PRODUCTS.series, keeper.room, self._effort)
        return Front(sums.use, sums.loss, lambda row: Trace(skeleton.decisions, [Piece(sums, row)]))

    def _function(self, skeleton: Skeleton) -> Function:
        if self.lister.is_blind:
            return lambda losses: np.zeros(losses.shape[1])
        if skeleton.form not in self._functions:
            assert self._shortcuts.arithmetic
            stand_ins = self._catalogue.with_nodes(skeleton.nodes())
            system = stand_ins.simplified()
            function = StructureFunction(system, max_nodes=self._max_nodes)
            row_of = {each.name: row for row, each in enumerate(stand_ins.components)}
            rows = [row_of[system.nodes[index].name] for index in function.inputs]
            through = partial(self._shortcuts.arithmetic.through, function)

            def loss(losses: Array) -> Array:
                return through(losses[rows])

            self._functions[skeleton.form] = loss
        return self._functions[skeleton.form]

    def _one_by_one(self, root: Blueprint, path: Path, keeper: Keeper) -> None:
        if not keeper.goal and not self.lister.is_blind:
            table = self._tables.get((root, path))
            if table is None or not fits(keeper.room.use, table.room):
                table = self.lister.table(root, path, keeper.room.use)
            if table:
                self._tables[root, path] = table
                self.hopes += table.has_hopes
                keeper.add(table.front(self._with_hopes))
                return
        is_bounded = self._shortcuts.is_monotone and can_bound(root, self._links)
        self.lister.search(root, path, keeper, self._optimist if is_bounded else None)
