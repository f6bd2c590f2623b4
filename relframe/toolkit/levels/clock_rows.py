"""Rows for the standby groups that a theory's formula for two lives does not cover.

They follow the clock rule, which is monotone, so it too is applied to its inputs at one level.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from relframe.arrays import Array
from relframe.laws.imprecise import Quantity
from relframe.model.system import Component, Standby, Structure, System
from relframe.toolkit.lives.ageing import failure_time
from relframe.toolkit.lives.walk import LifeWalk, Wait
from relframe.walk import Walk, run

if TYPE_CHECKING:
    from relframe.toolkit.levels.graph import LevelGraph

MOST_UNITS = 2_000  # in a group that takes a row for each changeover


@frozen
class Aged:
    """The formula for a life and the calls of the units that it waits in. `decays` has theirs,
    and then its own if it has one."""

    decays: tuple[Quantity, ...]

    def life(self, lives: Array, *decays: Array) -> Array:
        calls = list(lives[1:])
        return failure_time(lives[0], calls, decays[: len(calls)], *decays[len(calls) :])


@frozen
class Searched:
    """The formula that changes nothing, so that one search serves all the rows below it."""

    decays: tuple[Quantity, ...] = ()

    def life(self, lives: Array) -> Array:
        return np.asarray(lives[0])


class ClockRows(LifeWalk[int]):
    """Adds a system's rows to a graph."""

    def __init__(self, graph: LevelGraph, system: System) -> None:
        super().__init__(system)
        self._graph, self._system = graph, system

    def row_of_each_node(self) -> list[int]:
        for groups in self.clocks.pools.values():
            message = "a level-wise theory cannot take a pool, in which a longer life can hurt"
            raise self._system.error(self.nodes[groups[0]], message)
        run(self.failure(len(self.nodes) - 1))
        return [self.found[index] for index in range(len(self.nodes))]

    def component(self, index: int, node: Component) -> int:
        return self._graph.component(node)

    def structure(self, index: int, node: Structure, items: list[int]) -> int:
        return self._graph.structure(node, items)

    def aged(self, life: int, waits: tuple[Wait[int], ...], own: Quantity | None) -> int:
        decays = (*(wait.decay for wait in waits), *(() if own is None else (own,)))
        return self._graph.add("formula", [life, *(wait.call for wait in waits)], Aged(decays))

    def group(self, index: int, node: Standby, waits: tuple[Wait[int], ...]) -> Walk[int]:
        graph, clocks, active = self._graph, self.clocks, node.active
        switches = [] if node.switch is None else [(yield self.failure(node.switch, waits))]
        if not waits and all(u in clocks.groups_of and clocks.ages_as_one(u) for u in node.spares):
            lives = []
            for unit in node.units:
                lives.append((yield self.failure(unit)))
            if active == 1 or len(set(lives)) == 1:
                # At one level like units fail together, so they take their turns in whole sets.
                in_sets = partial(self._in_sets, lives, node)
                return graph.combined("series", [graph.behind_switch(node, in_sets), *switches])
        ends = yield self._ends(node, waits)
        whole = graph.behind_switch(node, lambda count: ends[count - active])
        if not waits:
            whole = graph.add("formula", [whole], Searched())
        return graph.combined("series", [whole, *switches])

    def _in_sets(self, lives: list[int], node: Standby, count: int) -> int:
        return self._graph.in_turn(lives[: count // node.active], node.decay)

    def _ends(self, node: Standby, waits: tuple[Wait[int], ...]) -> Walk[list[int]]:
        """When the group would be over with no spare, with one, and so on. Each is the time at
        which it calls on the next."""
        if len(node.units) > MOST_UNITS and node.spares:
            message = (
                f"this theory is limited to {MOST_UNITS:,} units in a group with active=, a shared "
                f"item or a component's own decay, and this one has {len(node.units):,}"
            )
            raise self._system.error(node, message)
        latest = _Latest(self._graph, node)
        for unit in node.units[: node.active]:
            latest.add((yield self.failure(unit, waits)))
        ends = [latest.first()]
        for spare in node.spares:
            latest.add((yield self.failure(spare, (*waits, Wait(ends[-1], node.decay)))))
            ends.append(latest.first())
        return ends


class _Latest:
    """The `active` latest failures among a group's units so far. A few are kept in order, which
    is quicker than a vote among all the units at each changeover."""

    def __init__(self, graph: LevelGraph, group: Standby) -> None:
        self._graph, self._active = graph, group.active
        self._in_order = 100 * (group.active - 1) < len(group.spares)
        self._rows: list[int] = []

    def add(self, failure: int) -> None:
        for place, row in enumerate(self._rows if self._in_order else ()):
            self._rows[place] = self._graph.extreme("parallel", [row, failure])
            if place + 1 == self._active:
                return
            failure = self._graph.extreme("series", [row, failure])
        self._rows.append(failure)

    def first(self) -> int:
        """From then on, too few of them work."""
        if self._in_order:
            return self._rows[-1]
        return self._graph.add("kofn", self._rows, self._active)
