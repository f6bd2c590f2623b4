"""Availability under probability: the chance that the system is up, with repairs going on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any

from relframe.plugin import Array, FirstFailure, Law, RepairTheory, System, Theory
from relframe.toolkit import (
    CLOCK_KINDS,
    NODE_BUDGET,
    POOL_KIND,
    STATE_BUDGET,
    Case,
    RepairedSystem,
)
from relframe_probability import laws


class RepairedProbability(RepairTheory):
    """Imprecise values are taken at their nominal."""

    name = "probability"
    options = (NODE_BUDGET, STATE_BUDGET)
    node_kinds = frozenset((*Theory.node_kinds, *CLOCK_KINDS, POOL_KIND, "not", "xor"))
    probabilistic = True

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        values = chain(system.parameters(), system.quantities(), self.upkeep_values())
        self.note_nominal("values", values)
        laws.note_readings(self)

    @classmethod
    def read_lifetime(cls, law: Law) -> Law:
        return laws.read(law)

    @cached_property
    def _repaired(self) -> RepairedSystem:
        return RepairedSystem(self)

    def availability(self, times: Array) -> tuple[Array, Array]:
        up, down = self._repaired.at(times)
        return up[:, 0], down[:, 0]

    def average_unavailability(self, times: Array) -> Array:
        return self._repaired.average(times)

    def availability_columns(self, times: Array) -> Mapping[str, Array]:
        error = self._repaired.standard_error(times)
        return {} if error is None else {"standard_error": error}

    def long_run(self) -> tuple[float, float]:
        up, down = self._repaired.long_run()
        return float(up[0]), float(down[0])

    def frequency(self) -> float | None:
        frequency = self._repaired.frequency()
        return None if frequency is None else float(frequency[0])

    def first_failure(self, times: Array) -> FirstFailure | None:
        return self._repaired.first_failure(times)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        return self._repaired.importance(nodes)

    def cut_set_unavailability(self, sets: Sequence[Sequence[int]]) -> Array:
        shares = self._repaired.all_down(sets)
        return super().cut_set_unavailability(sets) if shares is None else shares

    def extreme_cases(self, alphas: Sequence[Fraction]) -> Iterator[tuple[Theory, Theory]]:
        """They share the diagrams, and the curves of the parameters' corners."""
        self.system.require_monotone("a range over imprecise values")
        for alpha in alphas:
            worst, best = (RepairedProbability(self.system, self.settings) for _ in range(2))
            for end in (worst, best):
                case = Case(alpha, end is best)
                end._repaired = RepairedSystem(self, case=case, reuse=self._repaired)  # noqa: SLF001
            yield worst, best
