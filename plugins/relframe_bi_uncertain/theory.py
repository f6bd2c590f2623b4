"""The `bi-uncertain` theory: R = ∫ (lo(α) + hi(α)) / 2 dα, where [lo, hi] is the range of the
`uncertain` reliability over the α-cuts of the parameters.

Each component is put at its own worst and its own best, so no direction is asked of the user,
and a spread, whose direction turns with time, needs no special case.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from relframe.laws.imprecise import any_imprecise
from relframe.numerics.curves import PROBES, mean_life
from relframe.numerics.levelwise import Levelwise, Scenario
from relframe.numerics.quadrature import CutIntegral
from relframe.plugin import Array, Quantity
from relframe_uncertain import Uncertain
from relframe_uncertain.multistate import MultiStateUncertain

_TOLERANCE = 1e-6
_RELATIVE = 3e-7  # of the error estimate, which is cautious
_TIMES_AT_ONCE = 2000


class _MultiState(MultiStateUncertain):
    name = "bi-uncertain"


class BiUncertain(Uncertain):
    name = "bi-uncertain"
    summary = "the expected belief degree, with the parameters as uncertain variables too"
    multistate = _MultiState

    def _note_parameters(self) -> None:
        self.note_corners(self.system.without_direction().values())

    def _parameter(self, value: Quantity) -> Quantity:
        return value

    @cached_property
    def _cuts(self) -> CutIntegral | None:
        parameters = list(self.system.parameters())
        return CutIntegral(parameters) if any_imprecise(parameters) else None

    def _beliefs(self, engine: Levelwise, times: Array, scenario: Scenario) -> tuple[Array, Array]:
        if not self._cuts:
            return engine.beliefs(times, scenario)
        expected = np.empty(len(times))
        for start in range(0, len(times), _TIMES_AT_ONCE):
            block = slice(start, start + _TIMES_AT_ONCE)
            expected[block] = self._expected(engine, times[block], scenario.columns(block), 1e-12)
        return expected, 1 - expected

    def mttf(self) -> float:
        if not self._cuts:
            return super().mttf()
        # Late in a long tail, a belief far below any absolute tolerance still adds to the area.
        nominal = self._engine.beliefs(PROBES)[0]
        scale = np.max((nominal * PROBES)[nominal >= nominal[0] / 100])

        def reliability(times: Array) -> Array:
            return self._expected(
                self._engine, times, Scenario(), 1e-9 * np.minimum(1, scale / times)
            )

        return mean_life(reliability, self.note)

    def _expected(
        self, engine: Levelwise, times: Array, scenario: Scenario, floor: Array | float
    ) -> Array:
        def middle(owner: Array, alpha: Array) -> Array:
            columns = np.repeat(owner, alpha.shape[1])
            own, at = scenario.columns(columns), times[columns]
            worst, best = (
                engine.beliefs(at, own.over_cuts(alpha.ravel(), side))[0] for side in (False, True)
            )
            return np.reshape((worst + best) / 2, alpha.shape)

        assert self._cuts
        expected, error = self._cuts(middle, len(times), _RELATIVE, floor)
        if error.max() > _TOLERANCE:
            self.note("The integration over the parameters missed its tolerance of 1e-6.")
        return np.where(expected > 1 - 1e-15, 1, expected)
