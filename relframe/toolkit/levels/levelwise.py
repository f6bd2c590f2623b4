"""Level-wise evaluation: the structure applied to its inputs' quantiles, all at one level."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from relframe import progress
from relframe.arrays import Array, column_blocks
from relframe.laws.imprecise import nominal
from relframe.numerics import exact
from relframe.numerics.curves import mean_lives, sketching
from relframe.numerics.work import Budget, Cost, Meter
from relframe.toolkit.levels.forcing import Forcing
from relframe.toolkit.levels.graph import LevelGraph
from relframe.toolkit.levels.means import LONGEST, level_means
from relframe.toolkit.levels.program import SEARCHED, Program, Scenario

if TYPE_CHECKING:
    from relframe.toolkit.levels.theory import LevelwiseTheory

_NOMINAL = Scenario()
_SMALL = 300  # rows
_FEW_SEARCHES = 2


@cache
def _keep_freed_memory() -> None:
    """The GNU C library hands freed memory back to the system until it has seen a larger block
    freed. Fetching it anew for each block of columns would take longer than the arithmetic."""
    np.empty(24_000_000, np.uint8)


class Levelwise:
    """A system's beliefs, lives and mean life. `meter` counts the work done.

    With `ranged`, a scenario may put imprecise parameters at the ends of their cuts.
    With `forcing`, like items are told apart, which `forced` and `each_forced` need.
    `searches` is the number of rows whose belief takes a search, though their life takes none.
    """

    def __init__(
        self, theory: LevelwiseTheory, *, ranged: bool = False, forcing: bool = False
    ) -> None:
        self._theory, self.meter = theory, Meter()
        self._graph = LevelGraph(theory, ranged, distinct=forcing)
        # A theory whose measure is the belief itself hands back the very array that it is given.
        trial = np.array([0.5])
        self._measure_is_belief = theory.measure(trial) is trial
        rows = self._graph.rows
        self.searches = sum(row.operation in SEARCHED for row in rows)
        self.small = len(rows) <= _SMALL
        # In a small system, one search at the root is quicker than many further down.
        self._at_root = self.small and self.searches > _FEW_SEARCHES
        fixed = {nominal(row.detail) for row in rows if row.operation == "fixed"}
        stated = sorted((-exact.log_of(b), float(b), exact.complement(b)) for b in fixed | {0})
        self._stated = np.array(stated).T

    @cached_property
    def _hazards(self) -> Program:
        return Program(self._graph, self._graph.row_of[-1], False, self.meter)

    @cached_property
    def _lives(self) -> Program:
        return Program(self._graph, self._graph.row_of[-1], True, self.meter)

    @cached_property
    def _forcing(self) -> Forcing:
        return Forcing(self._graph, self._hazards, self.meter)

    @property
    def cost(self) -> Cost:
        """Roughly the work of `beliefs` over α-cuts."""
        return self._lives.search_cost if self._at_root else self._hazards.cost

    @property
    def life_cost(self) -> Cost:
        """The same for `lives_at`."""
        return self._lives.cost

    def beliefs(self, times: Array, scenario: Scenario = _NOMINAL) -> tuple[Array, Array]:
        """The belief that the system survives each time, and the belief that it does not."""
        _keep_freed_memory()
        if sketching.get():
            scenario = evolve(scenario, rtol=1e-3)
        program, hazard = self._lives if self._at_root else self._hazards, np.empty(len(times))
        for block in column_blocks(program.size, len(times), program.steps):
            own = times[block], scenario.columns(block)
            hazard[block] = program.search(*own) if self._at_root else program.run(*own)[-1]
            if scenario.alpha is None:
                progress.advance("times", block.stop, len(times))
        return self._from_hazards(hazard, scenario)

    def measures(self, times: Array, scenario: Scenario = _NOMINAL) -> tuple[Array, Array]:
        """The theory's reliability and unreliability at each time."""
        return self._measured(*self.beliefs(times, scenario))

    def lives(self, reliabilities: Array) -> Array:
        """The first time at which reliability is each of these (above 0) or less."""
        beliefs = reliabilities
        if not self._measure_is_belief:
            beliefs = self._theory.inverse_measure(reliabilities)
        hazards = np.array([-exact.log_of(belief) for belief in beliefs.tolist()])
        # A life may jump at the very level asked for, and the time before the jump is the first.
        before, at = (self._run_lives(hazards * share, _NOMINAL) for share in (1 - 1e-12, 1))
        return np.where(reliabilities < 1, np.where(at <= before * (1 + 1e-9), at, before), 0)

    def mean_lives(
        self,
        note: Callable[[str], None],
        scenario: Scenario = _NOMINAL,
        rtol: float = 3e-7,
        budget: Budget | None = None,
    ) -> tuple[Array, Array]:
        """The integral over time of the reliability, for each column, and its error."""
        count = 1 if scenario.alpha is None else len(scenario.alpha)
        mean, error = np.full((2, count), np.nan)
        if self.searches or (count > 1 and self._quick_lives):
            mean, error = level_means(
                lambda which, hazards: self.lives_at(hazards, scenario.columns(which), LONGEST),
                count,
                rtol,
                budget,
            )
        if len(rest := np.flatnonzero(np.isnan(mean))):

            def reliability(which: Array, times: Array) -> Array:
                return self.measures(times, scenario.columns(rest[which]))[0]

            mean[rest], error[rest] = mean_lives(reliability, len(rest), note, budget)
        return mean, error

    @property
    def _quick_lives(self) -> bool:
        return self._lives.cost.per_column < 2 * self._hazards.cost.per_column

    def each_forced(self, nodes: Sequence[int]) -> Scenario:
        """A column for each node working, and then one for each failed."""
        rows = np.array([self._graph.row_of[node] for node in nodes], int)
        return Scenario(forced=np.tile(rows, 2), up=np.repeat([True, False], len(rows)))

    def forced(
        self, time: float, nodes: Sequence[int], scenario: Scenario = _NOMINAL
    ) -> tuple[Array, Array]:
        """The measures for `each_forced`, as a row each, at about the cost of a few columns."""
        if self._at_root and scenario.alpha is None:
            r, q = self.measures(np.full(2 * len(nodes), time), self.each_forced(nodes))
            return r[:, None], q[:, None]
        rows = np.array([self._graph.row_of[node] for node in nodes], int)
        times = np.full(1 if scenario.alpha is None else len(scenario.alpha), time)
        blocks = [
            self._forcing.hazards(rows, times[block], scenario.columns(block))
            for block in column_blocks(self._hazards.size, len(times), 20 * self._hazards.steps)
        ]
        hazards = np.concatenate(blocks, axis=2).reshape(-1, len(times))
        return self._measured(*self._from_hazards(hazards, scenario))

    def lives_at(self, hazards: Array, scenario: Scenario, longest: float = np.inf) -> Array:
        """The system's life at each -ln(reliability), with no lifetime above `longest`."""
        if not self._measure_is_belief:
            hazards = -np.log(self._theory.inverse_measure(np.exp(-hazards)))
        return self._run_lives(hazards, scenario, longest)

    def _measured(self, survives: Array, fails: Array) -> tuple[Array, Array]:
        if self._measure_is_belief:
            return survives, fails
        reliability = self._theory.measure(survives)
        return reliability, 1 - reliability

    def _run_lives(self, hazards: Array, scenario: Scenario, longest: float = np.inf) -> Array:
        _keep_freed_memory()
        program, lives = self._lives, np.empty(len(hazards))
        for block in column_blocks(program.size, len(hazards), program.steps):
            lives[block] = np.abs(program.run(hazards[block], scenario.columns(block), longest)[-1])
        return lives

    def _from_hazards(self, hazard: Array, scenario: Scenario) -> tuple[Array, Array]:
        survives, fails = np.exp(-hazard), -np.expm1(-hazard)
        if scenario.alpha is None:  # a stated 0.9 comes back as 0.9, not as exp(ln 0.9)
            levels, works, failed = self._stated
            near = np.searchsorted(levels, hazard)
            same = levels[near] == hazard
            return np.where(same, works[near], survives), np.where(same, failed[near], fails)
        return survives, fails
