"""The system's hazard with each row forced to work, and to fail, without a run for each.

At any one level a row either works or not. So the system's hazard, as a function of one row's,
is that row's hazard clipped between the two forced values. Going down from the root, an item's
forced values are then its gate's, clipped by those that the gate has itself. A shared row is
followed up through the gates that it changes, until those paths meet again.
"""

from __future__ import annotations

import heapq
from collections import defaultdict

import numpy as np
from attrs import evolve

from relframe import progress
from relframe.arrays import Array, column_blocks
from relframe.numerics.weights import whole_array
from relframe.numerics.work import Cost, Meter
from relframe.toolkit.levels.gates import ImpreciseVote
from relframe.toolkit.levels.graph import LevelGraph, Row
from relframe.toolkit.levels.program import Batch, Program, Scenario

_FORCED = np.array([0, np.inf])[:, None]  # the hazards of working and of having failed
_COUNTED = ("series", "parallel", "kofn", "vote")
_FEW_ITEMS = 64  # a gate up to this size is quicker to evaluate afresh


class _Ranking:
    """Gates that need a weight of working items, with their items (gates x items x columns) in
    order of hazard."""

    def __init__(self, row: Row, values: Array) -> None:
        size = values.shape[1]
        self._alike = row.operation != "vote"
        if self._alike:
            self._weights = np.ones(size, int)
            self._need = {"series": size, "parallel": 1}.get(row.operation, row.detail)
        else:
            self._weights, self._need = whole_array(row.detail[0]), row.detail[1]
        self._lightest = self._weights.min()
        self._order = np.argsort(values, axis=1)
        self._rank = np.argsort(self._order, axis=1)
        # With nothing counted the hazard is 0, and with more than everything it is infinite.
        edge = np.zeros_like(values[:, :1])
        ordered = np.take_along_axis(values, self._order, axis=1)
        self._ladder = np.concatenate([edge, ordered, edge + np.inf], axis=1)
        self._sums = np.cumsum(self._weights[self._order], axis=1)
        self._pivot = (self._sums < self._need).sum(axis=1, keepdims=True)

    def each_forced(self) -> Array:
        """The gates' hazards with each item working, and with each failed."""
        own = np.take_along_axis(self._ladder, self._pivot + 1, axis=1)
        up, down = (self._reaching(self._need + sign * self._weights) for sign in (-1, 1))
        late, early = self._rank >= self._pivot, self._rank <= self._pivot
        return np.array([np.where(late, up, own), np.where(early, down, own)])

    def _reaching(self, needs: Array) -> Array:
        if self._alike:
            return self._ladder[:, needs[:1]]
        steps = np.array([np.searchsorted(sums, needs) for sums in self._sums[0].T]).T
        return np.take_along_axis(self._ladder, (steps + (needs > 0)[:, None])[None], axis=1)

    def changed(self, gate: int, places: list[int], values: Array) -> Array:
        """One gate's hazard with new values (items x 2 x columns) for a few of its items.
        Only those and the items ranked near the deciding one can decide now."""
        weights, rank, size = self._weights[places], self._rank[gate, places], len(self._weights)
        reach = int(weights.sum() // self._lightest) + 1 if self._lightest else size
        width, columns = min(2 * reach + 1, size), np.arange(values.shape[2])
        first = np.clip(self._pivot[gate, 0] - reach, 0, size - width)
        near = first + np.arange(width)[:, None]
        kept = self._weights[self._order[gate, near, columns]]
        before = self._sums[gate, first, columns] - kept[0] - weights @ (rank < first)
        item, column = np.nonzero((rank >= first) & (rank < first + width))
        kept[rank[item, column] - first[column], column] = 0
        all_weights = np.vstack([kept, np.repeat(weights[:, None], len(columns), axis=1)])
        hazards = np.repeat(self._ladder[gate, near + 1, columns][:, None], 2, axis=1)
        hazards = np.concatenate([hazards, values])
        order = np.argsort(hazards, axis=0)
        short = (before + np.cumsum(all_weights[order, columns], axis=0) < self._need).sum(axis=0)
        sides = np.arange(2)[:, None]
        return np.asarray(hazards[order[short, sides, columns], sides, columns])


class Forcing:
    """For a program of hazards, on a graph in which no two nodes share a row."""

    def __init__(self, graph: LevelGraph, program: Program, meter: Meter) -> None:
        self.graph, self.program, self.meter = graph, program, meter
        size = len(program.rows)
        items = np.concatenate([[program.root], *(b.items.ravel() for b in program.batches)])
        self.shared = np.bincount(items, minlength=size) > 1
        followed = self.shared.any() or program.groups
        self.batch_of = np.full(size, -1)
        # For each slot, the gates that it is an item of, with its place in each.
        self.uses: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for index, batch in enumerate(program.batches):
            self.batch_of[batch.slots] = index
            for gate, row in enumerate(batch.items.tolist() if followed else ()):
                for place, item in enumerate(row):
                    self.uses[item].append((batch.slots.start + gate, place))

    def hazards(self, rows: Array, times: Array, scenario: Scenario) -> Array:
        """The root's hazard as (working, failed) x rows x columns."""
        return _Pass(self, times, scenario).hazards(rows)


class _Pass:
    def __init__(self, forcing: Forcing, times: Array, scenario: Scenario) -> None:
        self._forcing, self._program = forcing, forcing.program
        self._times, self._scenario, self._width = times, scenario, len(times)
        self._values = self._program.run(times, scenario)
        self._both = np.tile(np.arange(self._width), 2)
        self._twice = times[self._both], scenario.columns(self._both)
        self._rankings: dict[int, _Ranking] = {}
        # The root's hazard with each slot forced, while formulas keep their own hazards.
        self._roots = np.empty((2, *self._values.shape))
        self._roots[:, self._program.root] = _FORCED
        batches = self._program.batches
        for index in reversed(range(len(batches))):
            progress.advance("importance", len(batches) - index, len(batches))
            self._follow_shared(batches[index].slots)
            self._hand_down(index, batches[index])
        self._follow_shared(slice(0, batches[0].slots.start if batches else 1))

    def hazards(self, rows: Array) -> Array:
        slots = self._program.slots_of(rows)
        own = self._values[self._program.root]
        found = np.where(slots[:, None] >= 0, self._roots[:, slots], own)
        position = {row: index for index, row in enumerate(rows.tolist())}
        changes: dict[int, dict[int, Array]] = defaultdict(dict)
        for done, (slot, group) in enumerate(self._program.groups.items()):
            progress.advance("importance in standby", done, len(self._program.groups))
            inside = [row for row in group.rows.tolist() if row in position]
            forced = self._within(group, np.array(inside, int))
            for row, hazards in zip(inside, forced.swapaxes(0, 1), strict=True):
                changes[position[row]][slot] = hazards
        for index, changed in changes.items():
            if slots[index] >= 0:  # a first unit also stands outside the group behind a switch
                changed[slots[index]] = np.repeat(_FORCED, self._width, axis=1)
            found[:, index] = self._follow(changed, settled=True)
        return found

    def _within(self, group: Program, rows: Array) -> Array:
        """A formula's hazard with each of these rows in it forced."""
        side, row, column = np.indices((2, len(rows), self._width)).reshape(3, -1)
        found = np.empty(len(side))
        for block in column_blocks(group.size, len(side), group.steps):
            scenario = self._scenario.columns(column[block])
            scenario = evolve(scenario, forced=rows[row[block]], up=side[block] == 0)
            found[block] = group.search(self._times[column[block]], scenario)
        return found.reshape(2, len(rows), self._width)

    def _ranking(self, index: int) -> _Ranking:
        batch = self._program.batches[index]
        row = self._forcing.graph.rows[self._program.rows[batch.slots.start]]
        return _Ranking(row, self._values[batch.items])

    def _hand_down(self, index: int, batch: Batch) -> None:
        self._forcing.meter.charge(Cost(80, 80 * batch.items.size), self._width)
        alone = ~self._forcing.shared[batch.items]
        if not alone.any():
            return
        if batch.operation in _COUNTED:
            gates = self._ranking(index).each_forced()
        elif batch.operation == "imprecise vote" and batch.items.size > _FEW_ITEMS:
            gates = self._large_vote(batch)
        else:
            gates = self._one_by_one(batch)
        low, high = self._roots[:, batch.slots, None]
        self._roots[:, batch.items[alone]] = np.clip(gates, low, high)[:, alone]

    def _large_vote(self, batch: Batch) -> Array:
        graph, columns = self._forcing.graph, self._values[batch.items[0]].T
        row = graph.rows[self._program.rows[batch.slots.start]]
        vote = ImpreciseVote(row.detail, graph.read_value)
        self._forcing.meter.charge(Cost(0, 4e6 + 1e4 * batch.items.size), self._width)
        sides = [[vote.each_forced(column, up) for column in columns] for up in (True, False)]
        return np.swapaxes(sides, 1, 2)[:, None]

    def _one_by_one(self, batch: Batch) -> Array:
        """A network's or an imprecise vote's hazard with each item forced.

        If a whole run of items can be forced without moving the gate, so can each of them. So
        runs are halved only while they matter.
        """
        items, own = self._values[batch.items[0]], self._values[batch.slots.start]
        size, places = len(items), np.arange(len(items))[:, None]
        found = np.tile(own, (2, size, 1))
        side, column = np.indices((2, self._width)).reshape(2, -1)
        length = 1 << ((size - 1).bit_length() if size > _FEW_ITEMS else 0)
        starts = np.arange(0, size, length)
        runs = np.array([np.repeat(side, len(starts)), np.repeat(column, len(starts))])
        runs = np.vstack([runs, np.tile(starts, len(side))])
        while runs.size:
            hazards = np.empty(runs.shape[1])
            for block in column_blocks(size, len(hazards), size):
                side, column, start = runs[:, block]
                self._forcing.meter.charge(Cost(15, 15) * size, len(side))
                inside = (places >= start) & (places < start + length)
                trial = np.where(inside, _FORCED[side, 0], items[:, column])
                scenario = self._scenario.columns(column)
                hazards[block] = batch.step(trial[None], self._times[column], scenario)
            if length == 1:
                found[runs[0], runs[2], runs[1]] = hazards
                break
            runs, length = runs[:, hazards != own[runs[1]]], length // 2
            runs = np.hstack([runs, runs + np.array([[0], [0], [length]])])
            runs = runs[:, runs[2] < size]
        return found[:, None]

    def _follow_shared(self, slots: slice) -> None:
        forced = np.repeat(_FORCED, self._width, axis=1)
        shared = slots.start + np.flatnonzero(self._forcing.shared[slots])
        for done, slot in enumerate(shared.tolist()):
            progress.advance("importance of shared items", done, len(shared))
            self._roots[:, slot] = self._follow({slot: forced}, settled=False)

    def _follow(self, given: dict[int, Array], settled: bool) -> Array:
        """The root's hazard with these slots at new values, each 2 x columns. `settled` says that
        their own forced values are known already."""
        pending: dict[int, dict[int, Array]] = {slot: {} for slot in given}
        queue = sorted(given)
        while queue:
            slot = heapq.heappop(queue)
            items = pending.pop(slot)
            value = given[slot] if slot in given else self._gate(slot, items)
            if not queue and (settled or slot not in given):
                return np.asarray(np.clip(value, *self._roots[:, slot]))
            if (value != self._values[slot]).any():
                for gate, place in self._forcing.uses[slot]:
                    if gate not in pending:
                        pending[gate] = {}
                        heapq.heappush(queue, gate)
                    pending[gate][place] = value
        return np.tile(self._values[self._program.root], (2, 1))

    def _gate(self, slot: int, changed: dict[int, Array]) -> Array:
        index = self._forcing.batch_of[slot]
        batch = self._program.batches[index]
        gate, values = slot - batch.slots.start, np.array(list(changed.values()))
        self._forcing.meter.charge(Cost(30, 30 * len(changed)), self._width)
        if batch.operation in _COUNTED and batch.items.shape[1] > _FEW_ITEMS:
            if index not in self._rankings:
                self._rankings[index] = self._ranking(index)
            return self._rankings[index].changed(gate, list(changed), values)
        items = self._values[batch.items[gate]][:, self._both]
        items[list(changed)] = values.reshape(len(changed), -1)
        return np.reshape(batch.step(items[None], *self._twice), (2, -1))
