"""The `bi-uncertain` theory: R = ∫ (lo(α) + hi(α)) / 2 dα, where [lo, hi] is the range of the
`uncertain` reliability over the α-cuts of the parameters.

Each component is put at its own worst and its own best, so no direction is asked of the user,
and a spread, whose direction turns with time, needs no special case.
"""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from relframe.laws.imprecise import any_imprecise
from relframe.numerics.curves import mean_lives, note_mttf_error
from relframe.numerics.levelwise import Levelwise, Scenario
from relframe.numerics.quadrature import CutIntegral
from relframe.plugin import Array, Quantity
from relframe_uncertain import Uncertain
from relframe_uncertain.multistate import MultiStateUncertain

_TOLERANCE = 1e-6
_RELATIVE = 2e-7  # an error estimate at a bend can be a few times too low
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
        expected, error = np.empty((2, len(times)))
        for start in range(0, len(times), _TIMES_AT_ONCE):
            block = slice(start, start + _TIMES_AT_ONCE)
            middle = partial(_middle, engine, times[block], scenario.columns(block))
            expected[block], error[block] = self._cuts(middle, len(times[block]), _RELATIVE, 1e-14)
        if error.max() > _TOLERANCE:
            self.note("The integration over the parameters missed its tolerance of 1e-6.")
        expected[expected > 1 - 1e-15] = 1
        return expected, 1 - expected

    def mttf(self) -> float:
        """Time is integrated first. What is left is smooth in α, however the curves bend, and
        each long tail is followed on its own."""
        if not self._cuts:
            return super().mttf()

        def side(alpha: Array, best: bool) -> Array:
            def reliability(which: Array, times: Array) -> Array:
                return self._engine.beliefs(times, Scenario(alpha[which], best))[0]

            return mean_lives(reliability, len(alpha), self.note)

        def middle(_: Array, alpha: Array) -> Array:
            return (
                np.reshape(side(alpha.ravel(), False) + side(alpha.ravel(), True), alpha.shape) / 2
            )

        mttf, error = self._cuts.unbounded(middle, 1, 2 * _RELATIVE, 0)
        note_mttf_error(error, mttf, self.note)
        return float(mttf[0])


def _middle(
    engine: Levelwise, times: Array, scenario: Scenario, owner: Array, alpha: Array
) -> Array:
    columns = np.repeat(owner, alpha.shape[1])
    own, at = scenario.columns(columns), times[columns]
    worst, best = (
        engine.beliefs(at, own.over_cuts(alpha.ravel(), side))[0] for side in (False, True)
    )
    return np.reshape((worst + best) / 2, alpha.shape)
