"""Level-wise evaluation: the structure applied to its inputs' quantiles, all at one level.

A level is held as a hazard h = -ln(belief), which keeps the digits of both tails. A program runs
in one of two directions: from a time to the hazard at which each row just survives it, or from a
hazard to each row's life, negated. Either way less is better, so a series is a maximum and a
parallel a minimum. Only standby and imprecise weights need a search, at that row alone.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from attrs import frozen

from relframe.arrays import Array, column_blocks
from relframe.laws import exact
from relframe.laws.banks import LifeBank, ValueBank
from relframe.laws.imprecise import Imprecise, nominal
from relframe.model.system import System, below
from relframe.numerics import levelgates
from relframe.numerics.levelgraph import LevelGraph, Row, Rules


@frozen
class Scenario:
    """What differs between columns besides the time. Each array has one entry for a column.

    With `alpha`, imprecise parameters are at the `best` or worst of their α-cuts, and otherwise
    nominal. With `forced`, that row never fails where `up`, and has failed where not.
    """

    alpha: Array | None = None
    best: bool = False
    forced: Array | None = None
    up: Array | None = None

    def columns(self, which: slice | Array) -> Scenario:
        alpha, forced, up = (
            a if a is None else a[which] for a in (self.alpha, self.forced, self.up)
        )
        return Scenario(alpha, self.best, forced, up)

    def over_cuts(self, alpha: Array, best: bool) -> Scenario:
        return Scenario(alpha, best, self.forced, self.up)


class Levelwise:
    """The belief that a system survives, and the belief that it does not."""

    def __init__(self, system: System, rules: Rules, forcing: bool = False) -> None:
        self._graph = LevelGraph(system, rules, distinct=forcing)
        self._program = _Program(self._graph, self._graph.row_of[-1], lives=False)
        fixed = {nominal(row.detail) for row in self._graph.rows if row.operation == "fixed"}
        stated = sorted((-exact.log_of(b), float(b), exact.complement(b)) for b in fixed | {0})
        self._stated = np.array(stated).T

    def each_forced(self, nodes: Sequence[int]) -> Scenario:
        """A column for each node working, and then one for each failed. Needs `forcing`."""
        rows = np.array([self._graph.row_of[node] for node in nodes], int)
        return Scenario(forced=np.tile(rows, 2), up=np.repeat([True, False], len(rows)))

    def beliefs(self, times: Array, scenario: Scenario | None = None) -> tuple[Array, Array]:
        scenario = scenario or Scenario()
        hazard = np.empty(len(times))
        for block in column_blocks(self._program.size, len(times), self._program.steps):
            hazard[block] = self._program.run(times[block], scenario.columns(block))
        survives, fails = np.exp(-hazard), -np.expm1(-hazard)
        if scenario.alpha is None:  # a stated 0.9 comes back as 0.9, not as exp(ln 0.9)
            levels, works, failed = self._stated
            near = np.searchsorted(levels, hazard)
            same = levels[near] == hazard
            return np.where(same, works[near], survives), np.where(same, failed[near], fails)
        return survives, fails


class _Program:
    """The rows under one root, in batches. `lives` chooses the direction."""

    def __init__(self, graph: LevelGraph, root: int, lives: bool) -> None:
        self._lives, rows = lives, graph.rows

        def inputs(index: int) -> tuple[int, ...]:
            return () if rows[index].operation == "standby" and not lives else rows[index].items

        height: dict[int, int] = {}
        batches: dict[tuple[int, str, int], list[int]] = defaultdict(list)
        for index in below([root], inputs):
            items = inputs(index)
            height[index] = 1 + max(map(height.__getitem__, items)) if items else 0
            batches[height[index], rows[index].operation, len(items)].append(index)
        lifetimes, fixed = batches.pop((0, "life", 0), []), batches.pop((0, "fixed", 0), [])
        order = [*lifetimes, *fixed, *(i for key in sorted(batches) for i in batches[key])]
        slot = {index: position for position, index in enumerate(order)}
        self._rows, self._root = np.array(order), slot[root]
        self.size = self._slots = len(order)
        self._lifetimes = LifeBank([rows[i].detail[:2] for i in lifetimes], graph.rules.read)
        stretch = np.array([rows[i].detail[2] for i in lifetimes])[:, None]
        self._stretch = stretch if np.any(stretch != 1) else None
        beliefs = [rows[i].detail for i in fixed]
        self._fixed = np.array([-exact.log_of(nominal(b)) for b in beliefs])[:, None]
        self._vague = [i for i, belief in enumerate(beliefs) if isinstance(belief, Imprecise)]
        self._vague_bank = ValueBank([beliefs[i] for i in self._vague], graph.rules.read)
        self._batches: list[tuple[slice, Array, Any]] = []
        for key in sorted(batches):
            together = key[1] in ("series", "parallel")
            for members in [batches[key]] if together else [[i] for i in batches[key]]:
                table = np.array([[slot[j] for j in inputs(i)] for i in members], int)
                span = slice(slot[members[0]], slot[members[-1]] + 1)
                self._batches.append((span, table, self._gate(graph, members[0])))
                self.size = max(self.size, table.size)
        self.steps: int = len(self._batches) + sum(
            gate.steps for _, _, gate in self._batches if isinstance(gate, _Program)
        )

    def _gate(self, graph: LevelGraph, index: int) -> Any:
        row: Row = graph.rows[index]
        if row.operation == "standby" and not self._lives:
            program = _Program(graph, index, lives=True)
            self.size = max(self.size, program.size)
            return program
        return levelgates.gate(row, graph.rules.read, self._lives)

    def run(self, argument: Array, scenario: Scenario) -> Array:
        """The root's value at each time, or at each hazard."""
        lifetimes, fixed, stretch = self._lifetimes.nominal(), self._fixed, self._stretch
        if scenario.alpha is not None:
            lifetimes = self._lifetimes.extreme(scenario.alpha, scenario.best)
            if self._vague:
                fixed = np.repeat(fixed, len(scenario.alpha), axis=1)
                ends = self._vague_bank.ends(scenario.alpha, scenario.best)
                fixed[self._vague] = -np.log(np.clip(ends, 0, 1))
        first, second = self._lifetimes.size, self._lifetimes.size + len(fixed)
        values = np.empty((self._slots, len(argument)))
        if first and self._lives:
            values[:first] = lifetimes.lives(argument) * (-1 if stretch is None else -stretch)
        elif first:
            same = scenario.forced is not None and np.all(argument == argument[0])
            times = argument[:1] if same else argument
            if stretch is not None:
                times = times * np.where(stretch == 1, 1, (1 + levelgates.ROUNDING) / stretch)
            values[:first] = lifetimes.hazards(times)
        values[first:second] = np.where(fixed <= argument, -np.inf, 0) if self._lives else fixed
        force = self._forcing(scenario)
        force(values, slice(0, second))
        for span, items, gate in self._batches:
            if isinstance(gate, _Program):
                values[span] = levelgates.search_standby(
                    partial(gate.on_columns, scenario), argument
                )
            else:
                values[span] = gate(values[items], argument)
            force(values, span)
        return np.asarray(values[self._root])

    def on_columns(self, scenario: Scenario, columns: Array, argument: Array) -> Array:
        return self.run(argument, scenario.columns(columns))

    def _forcing(self, scenario: Scenario) -> Callable[[Array, slice], None]:
        if scenario.forced is None or scenario.up is None:
            return lambda values, span: None
        order = np.argsort(self._rows)
        found = order[np.searchsorted(self._rows[order], scenario.forced).clip(max=len(order) - 1)]
        slots = np.where(self._rows[found] == scenario.forced, found, -1)
        outcome = np.where(scenario.up, *((-np.inf, 0) if self._lives else (0, np.inf)))

        def force(values: Array, span: slice) -> None:
            columns = np.flatnonzero((slots >= span.start) & (slots < span.stop))
            values[slots[columns], columns] = outcome[columns]

        return force
