"""The `fuzzy-triangular` theory, by Zadeh's extension principle.

The α-cut of the reliability is [min R, max R] of the probability, as the inputs range over their
own α-cuts. The single figures are the probability's, with each input at its nominal.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

from relframe.plugin import Array, Law, Level, System, Theory
from relframe.toolkit import (
    CLOCK_KINDS,
    LEVELS,
    NODE_BUDGET,
    SAMPLES,
    SEED,
    STATE_BUDGET,
    TERM_BUDGET,
    WORK_BUDGET,
    Range,
    installed,
)
from relframe_fuzzy_triangular.levels import alphas, note_fuzzy
from relframe_fuzzy_triangular.multistate import MultiStateFuzzy
from relframe_fuzzy_triangular.repair import RepairedFuzzy


class FuzzyTriangular(Theory):
    """Failures are random, and the numbers that describe them are fuzzy."""

    name = "fuzzy-triangular"
    summary = "the nominal probability, with its range at each α-cut of the inputs"
    options = (LEVELS, NODE_BUDGET, TERM_BUDGET, WORK_BUDGET, STATE_BUDGET, SAMPLES, SEED)
    node_kinds = frozenset((*Theory.node_kinds, *CLOCK_KINDS))
    multistate = MultiStateFuzzy
    repaired = RepairedFuzzy
    probabilistic = True
    composition = "products"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        note_fuzzy(self, chain(system.parameters(), system.quantities()))
        self._range = Range(self, "probability")

    @classmethod
    def read_lifetime(cls, law: Law) -> Law:
        return installed("probability").read_lifetime(law)

    def levels(self, times: Array) -> Sequence[Level]:
        return self._range.levels(times, alphas(self))

    def reliability(self, times: Array) -> Array:
        return self.measures(times)[0]

    def measures(self, times: Array) -> tuple[Array, Array]:
        found = self._range.nominal.measures(times)
        self.simulated = self._range.nominal.simulated
        return found

    def columns(self, times: Array) -> Mapping[str, Array]:
        return self._range.nominal.columns(times)

    def mttf(self) -> float:
        return self._range.nominal.mttf()

    def life(self, reliabilities: Array) -> Array:
        return self._range.nominal.life(reliabilities)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        nominal = self._range.nominal.importance(time, nodes)
        return {key: nominal[key] for key in ("works", "fails", "birnbaum")}
