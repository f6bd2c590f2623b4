"""The `fuzzy-triangular` theory.

A system is monotone in each component and each quantity. So the ends of a cut are the
probabilities with everything at its own worst and its own best, and no corners are enumerated.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain

import numpy as np
from attrs import evolve, frozen

from relframe import progress
from relframe.laws.batches import LifeBatch, Lives
from relframe.model.system import below
from relframe.numerics.exact import Scalar
from relframe.plugin import Array, Imprecise, Level, Lifetime, Quantity, Standby
from relframe_fuzzy_triangular.levels import LEVELS, alphas, note_fuzzy
from relframe_fuzzy_triangular.multistate import MultiStateFuzzy
from relframe_probability import Probability
from relframe_probability.engine import Engine
from relframe_probability.inputs import Inputs, note_readings
from relframe_probability.plan import Plan
from relframe_probability.standby.budget import Accuracy

# The ends of a cut are reliabilities and MTTFs, so small probabilities need not keep their digits.
_ACCURACY = Accuracy(relative=3e-7, least_failed=3e-8, least_surviving=1e-8)


@frozen
class _End(Inputs):
    """Every imprecise value at the best or the worst of its α-cut."""

    alpha: Fraction
    best: bool

    def settle(self, value: Quantity, helps: bool) -> Scalar:
        return (
            value.exact_cut(self.alpha)[helps == self.best]
            if isinstance(value, Imprecise)
            else value
        )

    def settled(self, data: Lifetime) -> Lifetime:
        """An open end is no valid number, and a spread has no one worst end, so those stay."""
        declared = data.law.parameters_for(len(data.parameters))
        parameters = []
        for value, parameter in zip(data.parameters, declared, strict=True):
            if isinstance(value, Imprecise) and (value.closed or self.alpha > 0):
                low, high = value.exact_cut(self.alpha)
                if parameter.effect in ("longer", "shorter") or low == high:
                    value = high if self.best == (parameter.effect == "longer") else low
            parameters.append(value)
        return Lifetime(data.law, tuple(parameters))

    def lives(self, batch: LifeBatch) -> Lives:
        return batch.extreme(np.array([float(self.alpha)]), self.best)


@frozen
class _Extreme:
    plan: Plan
    mttf: float | None


class FuzzyTriangular(Probability):
    name = "fuzzy-triangular"
    summary = "the nominal probability, with its range at each α-cut of the inputs"
    options = (LEVELS, *Probability.options)
    multistate = MultiStateFuzzy

    def _note_inputs(self) -> None:
        system = self.system
        self._fuzzy = note_fuzzy(self, chain(system.parameters(), system.quantities()))
        note_readings(self)

    def levels(self, times: Array) -> Sequence[Level]:
        self._note_enclosures()
        made, levels = self._ranges, list[Level]()
        curves: dict[Plan, Array] = {}
        for alpha in alphas(self):
            if alpha not in made:
                levels.append(evolve(levels[-1], alpha=float(alpha)))
                continue
            worst, best = made[alpha]
            for end in (worst, best):
                if end.plan not in curves:
                    curves[end.plan] = end.plan(times)[0]
            mttf = None if worst.mttf is None or best.mttf is None else (worst.mttf, best.mttf)
            levels.append(Level(float(alpha), curves[worst.plan], curves[best.plan], mttf))
        if not _nested(levels) and not self._shortfall_note:
            self.note("The α-cuts do not nest, so some of them missed their tolerance of 1e-6.")
        return levels

    @cached_property
    def _ranges(self) -> dict[Fraction, tuple[_Extreme, _Extreme]]:
        """The worst and the best case at each α, or at as many as standby's budget allows."""
        wanted = alphas(self)
        nominal = self._extreme(self._nominal)  # first, so that precise groups get full accuracy
        if not self._fuzzy:
            return dict.fromkeys(wanted, (nominal, nominal))
        budget = self._budget(2 * len(wanted) - 2, _ACCURACY)
        budget.spent, self._groups.budget = self._groups.budget.spent / 2, budget
        made: dict[Fraction, tuple[_Extreme, _Extreme]] = {}
        dearest = 0.0
        for done, alpha in enumerate(_coarse_to_fine(wanted)):
            if done >= 2 and budget.spent + dearest / 2 > budget.work:
                computed = ", ".join(f"{float(known):.4g}" for known in sorted(made))
                self.note(
                    f"Within the option max_work, only the cuts at α = {computed} were computed. "
                    "Each other shows the one below it, which encloses it."
                )
                break
            progress.advance("α-cuts", done, len(wanted))
            before = budget.spent
            worst, best = (self._extreme(self.engine(_End(alpha, side))) for side in (False, True))
            made[alpha], dearest = (worst, best), max(dearest, budget.spent - before)
        return made

    def _extreme(self, engine: Engine) -> _Extreme:
        return _Extreme(engine.plan, None if self.system.timeless else engine.mttf(self.note))

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        nominal = super().importance(time, nodes)
        return {key: nominal[key] for key in ("works", "fails", "birnbaum")}

    def _note_enclosures(self) -> None:
        nodes = self.system.nodes
        turning = self.system.without_direction()
        if turning:
            self.note(
                "With a fuzzy shape or spread, the worst case changes with time, so each "
                "level's MTTF range is an enclosure: the true range lies within it."
            )
            units = [unit for node in nodes if isinstance(node, Standby) for unit in node.units]
            if turning.keys() & below(units, lambda index: nodes[index].items):
                self.note(
                    "For the same reason, the range of a standby group's reliability is "
                    "an enclosure."
                )
        self.note_corners(turning.values())


def _coarse_to_fine(wanted: Sequence[Fraction]) -> list[Fraction]:
    """The two ends, and then the middles of the gaps that are left."""
    order, gaps = [0, len(wanted) - 1], [(0, len(wanted) - 1)]
    for start, end in gaps:
        if end - start > 1:
            order.append((start + end) // 2)
            gaps += [(start, order[-1]), (order[-1], end)]
    return [wanted[index] for index in order]


def _nested(levels: Sequence[Level]) -> bool:
    """Each end is computed on its own, so their order checks them all."""
    ends = [level.lower for level in levels] + [level.upper for level in reversed(levels)]
    means = np.array([level.mttf or (0, 0) for level in levels])
    rising = np.concatenate([means[:, 0], means[::-1, 1]])
    return bool(
        np.all(np.diff(ends, axis=0) > -2e-6) and np.all(rising[:-1] <= rising[1:] * 1.000002)
    )
