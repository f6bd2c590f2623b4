"""The `posbist` theory.

An α-cut is the quantiles at α/2 and 1 - α/2, so one level-wise evaluation gives the credibility
Cr that the system survives, and with it both Pos = min(1, 2 Cr) and Nec = max(0, 2 Cr - 1).
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from relframe.plugin import Array, Quantity, System, Timeless
from relframe.toolkit import CLOCK_KINDS, TERM_BUDGET, LevelwiseTheory, calculate
from relframe_posbist.measures import columns, possibility
from relframe_posbist.multistate import MultiStatePosbist
from relframe_posbist.repair import RepairedPosbist


class Posbist(LevelwiseTheory):
    """Reliability is the possibility Pos(T > t). A belief is a credibility."""

    name = "posbist"
    summary = "a possibility: 1 for as long as survival is fully plausible; necessity is its floor"
    options = (TERM_BUDGET,)
    node_kinds = frozenset((*LevelwiseTheory.node_kinds, *CLOCK_KINDS))
    multistate = MultiStatePosbist
    composition = "extremes"
    repaired = RepairedPosbist
    band = "necessity"

    # By the extension principle, these hold for each end of each α-cut.
    series = np.minimum
    parallel = np.maximum
    scale_free = True

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        if not all(law.fuzzy for law in system.laws()):
            self.note(
                "Lifetime distributions are read as fuzzy numbers, whose α-cuts are "
                "their central 1 - α intervals."
            )

    def standby(self, life: Array, spare: Array, decay: Array) -> Array:
        """The spare adds what waiting has left of it: max(T, (1 − decay) T + X)."""
        # fmax passes over the NaN of 0 × inf.
        return np.asarray(np.fmax(life, (1 - decay) * life + spare))

    def switch(self, works: Quantity, unit: int) -> Quantity:
        """The first unit needs no changeover, and any number of them are as credible as one."""
        return 1 if unit == 1 else works

    def belief(self, data: Timeless) -> Quantity:
        """The stated event has the stated possibility, and its opposite is fully possible."""
        half = calculate("/", data.value, 2)
        return half if data.stated == "works" else calculate("-", 1, half)

    def measure(self, belief: Array) -> Array:
        """Pos = min(1, 2 Cr)."""
        return possibility(belief)

    def inverse_measure(self, reliability: Array) -> Array:
        """Cr = Pos / 2, where Pos is below 1."""
        return reliability / 2

    def columns(self, times: Array) -> Mapping[str, Array]:
        """The necessity, the credibility, and the membership of the system's fuzzy life."""
        survives, fails = self.beliefs(times)
        # Just before t, so that a life of exactly t counts as reaching it.
        reaches = self.beliefs(times * (1 - 1e-14))[0]
        return columns(times, possibility(survives), possibility(fails), possibility(reaches))
