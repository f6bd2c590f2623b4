"""The `posbist` theory.

An α-cut is the quantiles at α/2 and 1 - α/2, so one level-wise evaluation gives the credibility
Cr that the system survives, and with it both Pos = min(1, 2 Cr) and Nec = max(0, 2 Cr - 1).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from relframe.numerics import exact
from relframe.numerics.curves import note_mttf_error
from relframe.plugin import Array, Quantity, System, Theory, Timeless, nominal
from relframe.theory.options import TERM_BUDGET
from relframe.toolkit.levels.levelwise import Levelwise, Rules
from relframe_posbist.measures import columns, possibility
from relframe_posbist.multistate import MultiStatePosbist


def _credibility(data: Timeless) -> Quantity:
    """The stated event has the stated possibility, and its opposite is fully possible."""
    half = exact.divide(nominal(data.value), 2)
    return half if data.stated == "works" else exact.subtract(1, half)


class Posbist(Theory):
    name = "posbist"
    summary = "a possibility: 1 for as long as survival is fully plausible; necessity is its floor"
    options = (TERM_BUDGET,)
    multistate = MultiStatePosbist
    band = "necessity"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self.note_nominal("parameters", system.parameters())
        if not all(law.fuzzy for law in system.laws()):
            self.note(
                "Lifetime distributions are read as fuzzy numbers, whose α-cuts are "
                "their central 1 - α intervals."
            )

    @cached_property
    def _engine(self) -> Levelwise:
        return Levelwise(self.system, Rules(_credibility))

    def reliability(self, times: Array) -> Array:
        return possibility(self._engine.beliefs(times)[0])

    def columns(self, times: Array) -> Mapping[str, Array]:
        survives, fails = self._engine.beliefs(times)
        # Just before t, so that a life of exactly t counts as reaching it.
        reaches = self._engine.beliefs(times * (1 - 1e-14))[0]
        return columns(times, possibility(survives), possibility(fails), possibility(reaches))

    def mttf(self) -> float:
        half, error = self._engine.mean_lives(self.note, cap=0.5)
        note_mttf_error(error, half, self.note)
        return 2 * float(half[0])

    def life(self, reliabilities: Array) -> Array:
        if self._engine.searches and reliabilities.all():
            return np.where(reliabilities < 1, self._engine.lives((reliabilities / 2).tolist()), 0)
        return super().life(reliabilities)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        engine = Levelwise(self.system, Rules(_credibility), forcing=True)
        survives, _ = engine.forced(time, nodes)
        works, fails = possibility(survives).reshape(2, -1)
        return {"works": works, "fails": fails}
