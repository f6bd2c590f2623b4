"""The `fuzzy-triangular` theory.

A system is monotone in each component and each quantity. So the ends of a cut are the
probabilities with everything at its own worst and its own best, and no corners are enumerated.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import chain

import numpy as np
from attrs import frozen

from relframe.laws.banks import LifeBank, Lives
from relframe.laws.exact import Scalar
from relframe.model.system import below
from relframe.numerics.curves import mean_life
from relframe.plugin import Array, Imprecise, Level, Quantity, Standby
from relframe_fuzzy_triangular.levels import LEVELS, alphas, note_fuzzy
from relframe_fuzzy_triangular.multistate import MultiStateFuzzy
from relframe_probability import Probability
from relframe_probability.inputs import Inputs, note_readings
from relframe_probability.plan import Plan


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

    def lives(self, bank: LifeBank) -> Lives:
        return bank.extreme(np.array([float(self.alpha)]), self.best)


class FuzzyTriangular(Probability):
    name = "fuzzy-triangular"
    summary = "the nominal probability, with its range at each α-cut of the inputs"
    options = (LEVELS, *Probability.options)
    multistate = MultiStateFuzzy

    def _note_inputs(self) -> None:
        system = self.system
        self._fuzzy = note_fuzzy(self, chain(system.parameters(), system.quantities()))
        self._ends: dict[Inputs | None, tuple[Plan, float | None]] = {}
        note_readings(self)

    def levels(self, times: Array) -> Sequence[Level]:
        self._note_enclosures()
        curves: dict[Inputs | None, Array] = {}
        levels = []
        for alpha in alphas(self):
            ends = [_End(alpha, best) if self._fuzzy else None for best in (False, True)]
            for end in ends:
                curves[end] = curves[end] if end in curves else self._end(end)[0](times)[0]
            lower, upper = (curves[end] for end in ends)
            shortest, longest = (self._end(end)[1] for end in ends)
            mttf = None if shortest is None or longest is None else (shortest, longest)
            levels.append(Level(float(alpha), lower, upper, mttf))
        return levels

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        nominal = super().importance(time, nodes)
        return {key: nominal[key] for key in ("works", "fails", "birnbaum")}

    def _end(self, end: Inputs | None) -> tuple[Plan, float | None]:
        if end not in self._ends:
            plan = (self.engine(end) if end else self._nominal).plan
            mttf = (
                None if self.system.timeless else mean_life(partial(_reliability, plan), self.note)
            )
            self._ends[end] = plan, mttf
        return self._ends[end]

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


def _reliability(plan: Plan, times: Array) -> Array:
    return plan(times)[0]
