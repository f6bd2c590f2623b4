"""Fuzzy availability: the range of the probability of being up, over each α-cut of the inputs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from relframe.plugin import (
    Array,
    FirstFailure,
    Imprecise,
    Law,
    RepairLevel,
    RepairTheory,
    System,
    Theory,
)
from relframe.toolkit import CLOCK_KINDS, LEVELS, advance, installed
from relframe_fuzzy_triangular.levels import alphas, note_fuzzy

_NEVER_UP = 1e-100  # an availability that the open end of a range takes below this is 0


class RepairedFuzzy(RepairTheory):
    """The single figures are probability's, with each input at its nominal."""

    name = "fuzzy-triangular"
    options = (LEVELS,)
    node_kinds = frozenset((*Theory.node_kinds, *CLOCK_KINDS))
    probabilistic = True

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        values = [*system.parameters(), *system.quantities(), *self.upkeep_values()]
        self._fuzzy = note_fuzzy(self, values)
        self._is_open = any(isinstance(value, Imprecise) and not value.closed for value in values)
        probability = installed("probability").repaired
        assert probability is not None
        self._nominal = probability(system, self.settings)
        for note in self._nominal.notes:
            if not note.endswith("at their nominal values."):
                self.note(note)
        self._nominal.notes = self.notes

    @classmethod
    def read_lifetime(cls, law: Law) -> Law:
        return installed("probability").read_lifetime(law)

    def availability_levels(self, times: Array) -> Sequence[RepairLevel]:
        found = np.empty((len(self._ends), 2, 1 + len(times)))  # the long run, and then the curve
        for level, ends in enumerate(self._ends):
            advance("α-cuts", level, len(self._ends))
            for side, end in enumerate(ends):
                curve = end.availability(times)
                assert curve is not None
                found[level, side] = np.append(end.long_run()[0], curve[0])
        # A cut's corners may miss what those of a narrower cut find, which lies within it too.
        # In a standby group the two ends may even change places.
        lows = np.minimum.accumulate(found.min(axis=1)[::-1])[::-1]
        if self._is_open:
            lows[0, lows[0] < _NEVER_UP] = 0
        highs = np.maximum.accumulate(found.max(axis=1)[::-1])[::-1]
        return [
            RepairLevel(float(alpha), (low[0], high[0]), low[1:], high[1:])
            for alpha, low, high in zip(alphas(self), lows, highs, strict=True)
        ]

    @cached_property
    def _ends(self) -> list[list[RepairTheory]]:
        if not self._fuzzy:
            return [[self._nominal] * 2 for _ in alphas(self)]
        cases = self._nominal.extreme_cases(alphas(self))
        return [[end for end in ends if isinstance(end, RepairTheory)] for ends in cases]

    def availability(self, times: Array) -> tuple[Array, Array] | None:
        return self._nominal.availability(times)

    def average_unavailability(self, times: Array) -> Array:
        return self._nominal.average_unavailability(times)

    def availability_columns(self, times: Array) -> Mapping[str, Array]:
        return self._nominal.availability_columns(times)

    def long_run(self) -> tuple[float, float]:
        return self._nominal.long_run()

    def frequency(self) -> float | None:
        return self._nominal.frequency()

    def first_failure(self, times: Array) -> FirstFailure | None:
        return self._nominal.first_failure(times)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        nominal = self._nominal.importance(time, nodes)
        return {key: nominal[key] for key in ("works", "fails", "birnbaum")}
