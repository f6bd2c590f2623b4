"""The `uncertain` theory.

By Liu's operational law, a monotone function of independent uncertain variables has the inverse
distribution Ψ⁻¹(p) = f(Φ₁⁻¹(p), …, Φₙ⁻¹(p)). So each formula is one for lives at a single level.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from relframe.plugin import Array, Imprecise, Law, Option, Quantity, Standby, System, Theory
from relframe.toolkit import CLOCK_KINDS, TERM_BUDGET, LevelwiseTheory, calculate
from relframe_uncertain.laws import read
from relframe_uncertain.multistate import MultiStateUncertain
from relframe_uncertain.repair import RepairedUncertain

SWITCH_RULE = Option(
    "switch_rule",
    "exact",
    "for switch(number): the operational law, or the formula as Liu, Hu, Liu and Wang print it",
    choices=("exact", "published"),
)


class Uncertain(LevelwiseTheory):
    """Reliability is the belief degree M{T > t}."""

    name = "uncertain"
    summary = "a belief degree; a series is as good as its worst item, a parallel as its best"
    options: ClassVar[Sequence[Option]] = (SWITCH_RULE, TERM_BUDGET)
    node_kinds = frozenset((*Theory.node_kinds, *CLOCK_KINDS))
    multistate = MultiStateUncertain
    composition = "extremes"
    repaired = RepairedUncertain

    series = np.minimum  # T = T₁ ∧ T₂
    parallel = np.maximum  # T = T₁ ∨ T₂
    scale_free = True

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._published = self.settings["switch_rule"] == "published"
        if any(law.fuzzy for law in system.laws()):
            self.note(
                "Fuzzy lifetimes are read as their credibility distributions: <a, b, c> "
                "as zigzag(a, b, c)."
            )
        if self._published and any(
            type(n) is Standby and n.changeover is not None for n in system.nodes
        ):
            self.note(
                "switch_rule=published follows the printed formula, by which a group is never "
                "more reliable than its switch, even before the first changeover."
            )

    @classmethod
    def read_lifetime(cls, law: Law) -> Law:
        """`normal` and `lognormal` are Liu's."""
        return read(law)

    @classmethod
    def read_value(cls, law: Law) -> Law:
        """The same in the place of a number."""
        return read(law)

    def standby(self, life: Array, spare: Array, decay: Array) -> Array:
        """Tμ = Tμ₋₁ ∨ ((1 − decay) Tμ₋₁ + ξμ): the spare adds what waiting has left of it."""
        # fmax passes over the NaN of 0 × inf.
        return np.asarray(np.fmax(life, (1 - decay) * life + spare))

    def switch(self, works: Quantity, unit: int) -> Quantity:
        """M{η ≥ μ} in M{T > t} = max over μ of M{η ≥ μ} ∧ M{Tμ > t}, where η units get to run.

        It is 1 for the first unit, and b ∧ … ∧ b = b for a spare. The published rule has
        M{η = μ}, which is 1 − b, b ∧ (1 − b), …, b. Since Tμ rises with μ, that differs only
        for the first unit, where it comes to b ∨ (1 − b).
        """
        if unit > 1:
            return works
        if not self._published:
            return 1
        # As 1/2 + |b − 1/2|, which uses b once, so that the cuts of an imprecise b are exact.
        distance = calculate("sqrt", calculate("^", calculate("-", works, 0.5), 2))
        return calculate("+", 0.5, distance)

    def extreme_cases(self, alphas: Sequence[Fraction]) -> Iterator[tuple[Theory, Theory]]:
        """Under the published rule a better switch can hurt, so its ends are not the extremes."""
        for node in self.system.nodes if self._published else ():
            if isinstance(node, Standby) and isinstance(node.changeover, Imprecise):
                message = "under switch_rule=published, an imprecise switch has no worst end"
                raise self.system.error(node, message, "'bi-uncertain' allows for that")
        return super().extreme_cases(alphas)

    def indices(self, works: Array, breaks: Array) -> Mapping[str, Array]:
        """The belief that an item is critical: the system works with it, and fails without."""
        return {"index": np.minimum(works, breaks)}
