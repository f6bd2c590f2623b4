"""The `bi-uncertain` theory: R = ∫ (lo(α) + hi(α)) / 2 dα, where [lo, hi] is the range of the
`uncertain` reliability over the α-cuts of the parameters.

Each component is put at its own worst and its own best, so no direction is asked of the user,
and a spread, whose direction turns with time, needs no special case.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relframe import progress
from relframe.laws.imprecise import any_imprecise
from relframe.numerics import curves
from relframe.numerics.work import Budget
from relframe.plugin import Array, Option, Quantity
from relframe.theory.options import whole_number
from relframe.toolkit.levels.levelwise import Levelwise, Scenario
from relframe_bi_uncertain.averages import DEEPEST, PANEL, CutAverage
from relframe_bi_uncertain.lives import CostlyCurve, lives
from relframe_bi_uncertain.sketch import Sketch
from relframe_uncertain import Uncertain
from relframe_uncertain.multistate import MultiStateUncertain

EFFORT = Option(
    "effort",
    1,
    "how many times the usual work an integration may take",
    parse=whole_number(1, 10_000),
)
_ADVICE = " A higher value of the option effort allows more work."

# Both are below the tolerance of 1e-6, since an estimate at a bend can be a few times too low.
_RELATIVE, _MISSED = 2e-7, 5e-7
_NOISE = 1e-14  # what rounding leaves of a belief that should be 0
_TIMES_AT_ONCE = 12

# The work allowed in a small system: for a dozen times, the MTTF, a few lives, and importance.
_TIMES_WORK, _MTTF_WORK, _LIVES_WORK, _IMPORTANCE_WORK = 3e8, 6e8, 5e8, 8e8
_SMALL = 30  # components


class _MultiState(MultiStateUncertain):
    name = "bi-uncertain"


class BiUncertain(Uncertain):
    name = "bi-uncertain"
    summary = "the expected belief degree, with the parameters as uncertain variables too"
    options = (*Uncertain.options, EFFORT)
    multistate = _MultiState

    def _note_parameters(self) -> None:
        self.note_corners(self.system.without_direction().values())

    def _parameter(self, value: Quantity) -> Quantity:
        return value

    @cached_property
    def _ranged(self) -> bool:
        return any_imprecise(self.system.parameters())

    @cached_property
    def _average(self) -> CutAverage:
        return CutAverage(self.system.parameters())

    def _budget(self, engine: Levelwise, work: float) -> Budget:
        growth = max(1, 2 * len(self.system.components) / _SMALL - 1)
        return Budget(engine.meter, work * growth * self.settings["effort"])

    def _expected(
        self, engine: Levelwise, times: Array, scenario: Scenario, rtol: float, budget: Budget
    ) -> tuple[Array, Array, Array]:
        """Reliability, unreliability, and their error."""
        panels = budget.left / 3 / (engine.cost.per_column * PANEL * len(times))
        search_rtol, deepest = rtol / 20, DEEPEST
        if engine.searches and panels < 0.5:  # the result will be rough, so these would be wasted
            search_rtol, deepest = 1e-4, 16

        def beliefs(which: Array, alpha: Array, best: Array) -> Array:
            cases = scenario.columns(which).over_cuts(alpha, best, search_rtol)
            return np.array(engine.beliefs(times[which], cases))

        tails, errors = self._average(beliefs, (2, len(times)), rtol, 0, budget, panels, deepest)
        return _from_smaller(tails, errors + tails * search_rtol / 2)

    def _checked(self, what: str, r: Array, q: Array, error: Array) -> tuple[Array, Array]:
        missed = (error > _MISSED * np.minimum(r, q)) & (error > _NOISE)
        if missed.any():
            share = np.max(error[missed] / np.minimum(r, q)[missed])
            self.note(curves.missed_tolerance(what, share) + _ADVICE)
        return r, q

    @cached_property
    def _sketch(self) -> Sketch:
        return Sketch(self._engine)

    def _rough(self, times: Array) -> tuple[Array, Array]:
        if self._engine.searches:
            return self._sketch(times)
        nothing = Budget(self._engine.meter, 0)
        return self._expected(self._engine, times, Scenario(), 1e-3, nothing)[:2]

    def measures(self, times: Array) -> tuple[Array, Array]:
        if not self._ranged:
            return super().measures(times)
        if curves.sketching.get():
            return self._rough(times)
        engine = self._engine
        found = np.empty((3, len(times)))
        for start in range(0, len(times), 2000):
            block = slice(start, start + 2000)
            dozens = max(1, len(times[block]) / _TIMES_AT_ONCE)
            budget = self._budget(engine, _TIMES_WORK * dozens)
            found[:, block] = self._expected(engine, times[block], Scenario(), _RELATIVE, budget)
            progress.advance("times", start + len(times[block]), len(times))
        return self._checked("The smaller of reliability and unreliability", *found)

    def _forced(self, time: float, nodes: Sequence[int]) -> tuple[Array, Array]:
        if not self._ranged:
            return super()._forced(time, nodes)
        engine, count = self._levelwise(forcing=True), 2 * len(nodes)
        budget = self._budget(engine, _IMPORTANCE_WORK)
        if engine.small and engine.searches:  # each search is then worth doing only where needed
            each = engine.each_forced(nodes)
            found = self._expected(engine, np.full(count, time), each, _RELATIVE, budget)
        else:

            def beliefs(_: Array, alpha: Array, best: Array) -> Array:
                return np.vstack(engine.forced(time, nodes, Scenario(alpha, best, rtol=1e-8)))

            tails = self._average(beliefs, (2 * count, 1), _RELATIVE, 0, budget, 8)
            found = _from_smaller(*(part.reshape(2, count) for part in tails))
        return self._checked("Importance", *found)

    def life(self, reliabilities: Array) -> Array:
        if not self._ranged:
            return super().life(reliabilities)
        work = _LIVES_WORK * max(1, len(reliabilities) / 3)
        # Refining may use up the first. The second also covers the least that each call takes.
        budget, limit = (self._budget(self._engine, work * share) for share in (1, 1.3))

        def curve(times: Array, rtol: float, share: float) -> tuple[Array, Array, Array]:
            left = max(budget.left, 0) + (work / 4 if share == 1 else 0)
            part = Budget(self._engine.meter, share * left)
            return self._expected(self._engine, times, Scenario(), rtol, part)

        def affords(calls: int, times: int) -> bool:
            return calls * self._engine.cost.of(PANEL * times) < limit.left

        costly = CostlyCurve(self._rough, curve, affords)
        found, error = lives(costly, reliabilities, self._bounded(), self.note)
        if not error <= _MISSED:
            self.note(curves.missed_tolerance("A life", error) + _ADVICE)
        return found

    def mttf(self) -> float:
        """Each α-cut's mean life is found first. What is left is smoother in α than the curves
        are, and each long tail is followed on its own."""
        if not self._ranged:
            return super().mttf()
        engine = self._engine
        budget = self._budget(engine, _MTTF_WORK)
        for_each = budget.left / 150
        # The cuts' errors largely cancel, the more so in a large system with hundreds of bends.
        rtol = 1e-6 if len(self.system.components) <= _SMALL else 7e-6

        def means(_: Array, alpha: Array, best: Array) -> Array:
            cases = Scenario(alpha, best, rtol=1e-8)
            part = Budget(engine.meter, for_each * len(alpha))
            mean, error = engine.mean_lives(self.note, cases, rtol=rtol, budget=part)
            return np.array([mean, error / 4])  # what is left of them, among 34 cuts or more

        panels = min(3, budget.left / (300 * PANEL * engine.life_cost.per_column))
        mttf, error = self._average.unbounded(means, max(rtol / 7, 4e-7), budget, panels)
        curves.note_mttf_error(np.array([2 * error]), np.array([mttf]), self.note, _ADVICE)
        return mttf


def _from_smaller(tails: Array, errors: Array) -> tuple[Array, Array, Array]:
    """Reliability, unreliability and their error, by whichever of the two has more digits."""
    r, q = np.maximum(tails, 0) / np.maximum(tails, 0).sum(axis=0)
    error = np.where(r <= q, errors[0], errors[1])
    return np.where(r <= q, r, 1 - q), np.where(r <= q, 1 - r, q), error
