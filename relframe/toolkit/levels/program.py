"""The rows of a level graph, put in batches and evaluated for many columns at once.

A level is held as a hazard h = -ln(belief), which keeps the digits of both tails. A program runs
in one of two directions: from a time to the hazard at which each row just survives it, or from a
hazard to each row's life, negated. Either way less is better, so a series is a maximum and a
parallel a minimum. Only the hazards of other formulas and imprecise votes need a search.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from relframe.arrays import Array
from relframe.laws.batches import LifeBatch, Lives, ValueBatch
from relframe.laws.imprecise import Imprecise, nominal
from relframe.model.system import below
from relframe.numerics import exact
from relframe.numerics.work import Cost, Meter
from relframe.toolkit.levels import gates
from relframe.toolkit.levels.graph import LevelGraph

SEARCHED = ("formula", "imprecise vote")
_SEARCH_STEP = Cost(110, 150)
_USUAL_STEPS = 20


@frozen
class Scenario:
    """What differs between columns besides the time. Each array has one entry for a column.

    With `alpha`, imprecise parameters are at the `best` or worst of their α-cuts, and otherwise
    nominal. With `forced`, that row never fails where `up`, and has failed where not.
    Searches find hazards to the share `rtol`, or to the last digit.
    """

    alpha: Array | None = None
    best: Array | None = None
    forced: Array | None = None
    up: Array | None = None
    rtol: float = 0

    def columns(self, which: slice | Array) -> Scenario:
        alpha, best, forced, up = (
            a if a is None else a[which] for a in (self.alpha, self.best, self.forced, self.up)
        )
        return Scenario(alpha, best, forced, up, self.rtol)

    def over_cuts(self, alpha: Array, best: Array, rtol: float) -> Scenario:
        return evolve(self, alpha=alpha, best=best, rtol=rtol)


class _Inputs(NamedTuple):
    """A scenario with its parameters looked up, which a search need do only once."""

    scenario: Scenario
    lifetimes: Lives
    fixed: Array  # the hazards of timeless rows

    def columns(self, which: Array) -> _Inputs:
        fixed = self.fixed if self.fixed.shape[1] == 1 else self.fixed[:, which]
        return _Inputs(self.scenario.columns(which), self.lifetimes.columns(which), fixed)


# (the items' values as gates x items x columns, the argument, the scenario) -> the gates' values
Step = Callable[[Array, Array, Scenario], Array]


class Batch(NamedTuple):
    operation: str
    slots: slice
    items: Array  # the items' slots, a row for each gate
    step: Step


class Program:
    """The rows under one root. `lives` chooses the direction, and `rows` is the row in each slot.

    In the direction of hazards a formula's row has no items: it searches in a program of its own,
    which `groups` has by slot.
    """

    def __init__(self, graph: LevelGraph, root: int, lives: bool, meter: Meter) -> None:
        self._lives, self._meter, rows = lives, meter, graph.rows

        def inputs(index: int) -> tuple[int, ...]:
            return () if rows[index].operation == "formula" and not lives else rows[index].items

        height: dict[int, int] = {}
        # By height, operation and number of items. Naming the key's fields would slow this loop.
        alike: dict[tuple[int, str, int], list[int]] = defaultdict(list)
        for index in below([root], inputs):
            items = inputs(index)
            height[index] = 1 + max(map(height.__getitem__, items)) if items else 0
            alike[height[index], rows[index].operation, len(items)].append(index)
        lifetimes, fixed = (alike.pop((0, leaf, 0), []) for leaf in ("life", "fixed"))
        order = [*lifetimes, *fixed, *(i for key in sorted(alike) for i in alike[key])]
        slot = {index: position for position, index in enumerate(order)}
        self.rows, self.root = np.array(order), slot[root]
        self._by_row = np.argsort(self.rows)
        details = [rows[i].detail for i in lifetimes]
        self._lifetimes = LifeBatch(
            [(graph.read_lifetime(life.law), life.parameters) for life in details], graph.read_value
        )
        stretch = np.array([rows[i].stretch for i in lifetimes])[:, None]
        self._stretch = stretch if np.any(stretch != 1) else None
        beliefs = [rows[i].detail for i in fixed]
        self._fixed = np.array([-exact.log_of(nominal(b)) for b in beliefs])[:, None]
        self._vague = [i for i, belief in enumerate(beliefs) if isinstance(belief, Imprecise)]
        self._vague_batch = ValueBatch([beliefs[i] for i in self._vague], graph.read_value)
        self.batches: list[Batch] = []
        self.groups: dict[int, Program] = {}
        gate_work = searches = Cost()
        for key in sorted(alike):
            _, operation, _ = key
            together = operation in ("series", "parallel")
            for members in [alike[key]] if together else [[i] for i in alike[key]]:
                table = np.array([[slot[j] for j in inputs(i)] for i in members], int)
                span = slice(slot[members[0]], slot[members[-1]] + 1)
                cost = gates.gate_cost(rows[members[0]], graph.read_value)
                if operation == "formula" and not lives:
                    self.groups[span.start] = Program(graph, members[0], True, meter)
                    searches += self.groups[span.start].search_cost
                elif operation == "imprecise vote" and not lives:
                    searches += (cost + _SEARCH_STEP) * _USUAL_STEPS
                else:
                    gate_work += Cost(cost.calls, cost.per_column * len(members))
                self.batches.append(
                    Batch(operation, span, table, self._step(graph, span.start, cost))
                )
        groups = self._lifetimes.groups
        self._settling = sum((g.settling for g in groups), self._vague_batch.cost + Cost(30, 60))
        self._nominal_cost, self._ranged_cost = (
            sum((g.cost(lives, ranged) for g in groups), gate_work + Cost(25, 4 * len(order)))
            for ranged in (False, True)
        )
        # Estimates for planning: of a run over α-cuts, and of a search by such runs.
        self.cost: Cost = self._settling + self._ranged_cost + searches
        self.search_cost: Cost = self._settling + (self._ranged_cost + _SEARCH_STEP) * _USUAL_STEPS
        # The most numbers that a column takes at once.
        self.size: int = max(
            len(order),
            sum(len(g.rows) * len(g.nominal) for g in groups) // 2,
            *(batch.items.size for batch in self.batches),
            *(group.size for group in self.groups.values()),
        )
        self.steps: int = len(self.batches) + sum(g.steps for g in self.groups.values())

    def _step(self, graph: LevelGraph, slot: int, cost: Cost) -> Step:
        row, read = graph.rows[self.rows[slot]], graph.read_value
        if self._lives or row.operation not in SEARCHED:
            gate = gates.gate(row, read, self._lives)
            return lambda values, argument, _: gate(values, argument)
        if row.operation == "formula":
            return lambda _, times, scenario: self.groups[slot].search(times, scenario)
        vote, each_step = gates.ImpreciseVote(row.detail, read), cost + _SEARCH_STEP

        def hazard(values: Array, _: Array, scenario: Scenario) -> Array:
            def margin(columns: Array, trial: Array) -> Array:
                self._meter.charge(each_step, len(columns))
                return np.asarray(vote.margin(values[0][:, columns], trial))

            return gates.search(margin, values[0], scenario.rtol)

        return hazard

    def slots_of(self, rows: Array) -> Array:
        """The slot of each row, or -1 for one that is not in this program."""
        place = np.searchsorted(self.rows, rows, sorter=self._by_row)
        found = self._by_row[np.minimum(place, len(self.rows) - 1)]
        return np.where(self.rows[found] == rows, found, -1)

    def run(self, argument: Array, scenario: Scenario, longest: float = np.inf) -> Array:
        """Each slot's value at each time, or at each hazard with no lifetime above `longest`."""
        return self._values(argument, self._inputs(scenario), longest)

    def search(self, times: Array, scenario: Scenario) -> Array:
        """The root's hazard at each time, for a program of lives."""
        inputs = self._inputs(scenario)

        def negated_life(columns: Array, hazards: Array) -> Array:
            self._meter.charge(_SEARCH_STEP, len(columns))
            return np.asarray(self._values(hazards, inputs.columns(columns))[self.root])

        jumps = np.broadcast_to(inputs.fixed, (len(inputs.fixed), len(times)))
        return gates.outlasting(negated_life, times, jumps, scenario.rtol)

    def _inputs(self, scenario: Scenario) -> _Inputs:
        alpha, best, fixed = scenario.alpha, scenario.best, self._fixed
        if alpha is None or best is None:
            return _Inputs(scenario, self._lifetimes.nominal(), fixed)
        # Columns often share their α, whose cuts are then found once.
        self._meter.charge(self._settling, 1 + int(np.count_nonzero(np.diff(alpha))))
        if self._vague:
            fixed = np.repeat(fixed, len(alpha), axis=1)
            distinct, column = np.unique(alpha, return_inverse=True)
            low, high = (end[:, column] for end in self._vague_batch.alpha_cuts(distinct))
            fixed[self._vague] = -np.log(np.clip(np.where(best, high, low), 0, 1))
        return _Inputs(scenario, self._lifetimes.extreme(alpha, best), fixed)

    def _values(self, argument: Array, inputs: _Inputs, longest: float = np.inf) -> Array:
        (scenario, lifetimes, fixed), stretch = inputs, self._stretch
        cost = self._nominal_cost if scenario.alpha is None else self._ranged_cost
        self._meter.charge(cost, len(argument))
        first, second = self._lifetimes.size, self._lifetimes.size + len(fixed)
        values = np.empty((len(self.rows), len(argument)))
        if first and self._lives:
            np.minimum(lifetimes.lives(argument), longest, out=values[:first])
            values[:first] *= -1 if stretch is None else -stretch
        elif first:
            times = argument
            if stretch is not None:
                times = times * np.where(stretch == 1, 1, (1 + gates.ROUNDING) / stretch)
            values[:first] = lifetimes.hazards(times)
        values[first:second] = np.where(fixed <= argument, -np.inf, 0) if self._lives else fixed
        force = self._forcing(scenario)
        force(values, slice(0, second))
        for batch in self.batches:
            values[batch.slots] = batch.step(values[batch.items], argument, scenario)
            force(values, batch.slots)
        return values

    def _forcing(self, scenario: Scenario) -> Callable[[Array, slice], None]:
        if scenario.forced is None or scenario.up is None:
            return lambda values, span: None
        self._meter.charge(Cost(6, 3) * (4 + len(self.batches)), len(scenario.up))
        slots = self.slots_of(scenario.forced)
        outcome = np.where(scenario.up, *gates.certain_values(self._lives))

        def force(values: Array, span: slice) -> None:
            columns = np.flatnonzero((slots >= span.start) & (slots < span.stop))
            values[slots[columns], columns] = outcome[columns]

        return force
