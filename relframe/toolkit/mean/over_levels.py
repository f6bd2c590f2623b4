"""The mean of a level-wise theory, whose engine evaluates many α-cuts at once.

Each component is put at its own worst and its own best, so no direction is asked of the user,
and a spread, whose direction turns with time, needs no special case.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from relframe.arrays import Array
from relframe.numerics.work import Budget, Meter
from relframe.toolkit.levels.levelwise import Levelwise
from relframe.toolkit.levels.program import Scenario
from relframe.toolkit.levels.theory import LevelwiseTheory
from relframe.toolkit.mean.averages import DEEPEST, PANEL
from relframe.toolkit.mean.method import RELATIVE, Estimate, Method, from_smaller
from relframe.toolkit.mean.sketch import Sketch

_SMALL = 30  # components; a larger system is allowed more work


class OverLevels(Method):
    """Only parameters are averaged over, since the theory reads the other values itself."""

    theory: LevelwiseTheory

    def __init__(self, theory: LevelwiseTheory, effort: float, note: Callable[[str], None]) -> None:
        growth = max(1, 2 * len(theory.system.components) / _SMALL - 1)
        super().__init__(theory, theory.system.parameters(), effort * growth, note)

    @cached_property
    def _engine(self) -> Levelwise:
        return Levelwise(self.theory, ranged=True)

    @cached_property
    def _sketch(self) -> Sketch:
        return Sketch(self._engine)

    @property
    def meter(self) -> Meter:
        return self._engine.meter

    def curve(self, times: Array, rtol: float, budget: Budget) -> Estimate:
        return self._expected(self._engine, times, Scenario(), rtol, budget)

    def least_work(self, times: int) -> float:
        return self._engine.cost.of(PANEL * times)

    def rough(self, times: Array) -> tuple[Array, Array]:
        return self._sketch(times) if self._engine.searches else super().rough(times)

    def forced(self, time: float, nodes: Sequence[int], work: float) -> Estimate:
        engine, count = Levelwise(self.theory, ranged=True, forcing=True), 2 * len(nodes)
        budget = Budget(engine.meter, work)
        if engine.small and engine.searches:  # each search is then worth doing only where needed
            each = engine.each_forced(nodes)
            return self._expected(engine, np.full(count, time), each, RELATIVE, budget)

        def measures(_: Array, alpha: Array, best: Array) -> Array:
            return np.vstack(engine.forced(time, nodes, Scenario(alpha, best, rtol=1e-8)))

        tails, errors = self.average(measures, (2 * count, 1), RELATIVE, 0, budget, panels=8)
        return from_smaller(tails.reshape(2, count), errors.reshape(2, count))

    def mean_life(self, budget: Budget) -> tuple[float, float]:
        engine, for_each = self._engine, budget.left / 150
        # The cuts' errors largely cancel, the more so in a large system with hundreds of bends.
        rtol = 1e-6 if len(self.theory.system.components) <= _SMALL else 7e-6

        def means(_: Array, alpha: Array, best: Array) -> Array:
            cases = Scenario(alpha, best, rtol=1e-8)
            part = Budget(engine.meter, for_each * len(alpha))
            mean, error = engine.mean_lives(self.note, cases, rtol=rtol, budget=part)
            return np.array([mean, error / 4])  # what is left of them, among 34 cuts or more

        panels = min(3, budget.left / (300 * PANEL * engine.life_cost.per_column))
        return self.average.unbounded(means, max(rtol / 7, 4e-7), budget, panels)

    def _expected(
        self, engine: Levelwise, times: Array, scenario: Scenario, rtol: float, budget: Budget
    ) -> Estimate:
        panels = budget.left / 3 / (engine.cost.per_column * PANEL * len(times))
        search_rtol, deepest = rtol / 20, DEEPEST
        if engine.searches and panels < 0.5:  # the result will be rough, so these would be wasted
            search_rtol, deepest = 1e-4, 16

        def measures(which: Array, alpha: Array, best: Array) -> Array:
            cases = scenario.columns(which).over_cuts(alpha, best, search_rtol)
            return np.array(engine.measures(times[which], cases))

        tails, errors = self.average(measures, (2, len(times)), rtol, 0, budget, panels, deepest)
        return from_smaller(tails, errors + tails * search_rtol / 2)
