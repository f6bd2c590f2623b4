"""The `bi-uncertain` theory, of Liu, Hu, Liu and Wang.

Reliability is the expected value of the `uncertain` belief degree. For an uncertain variable whose
α-cuts are [lo(α), hi(α)], that is ∫ (lo(α) + hi(α)) / 2 dα.
"""

from __future__ import annotations

from relframe.toolkit import EFFORT, MeanTheory
from relframe_bi_uncertain.repair import RepairedBiUncertain
from relframe_uncertain import MultiStateUncertain, Uncertain


class MultiStateBiUncertain(MultiStateUncertain):
    """States have no parameters, and `uncertain` already gives their expected values."""

    name = "bi-uncertain"


class BiUncertain(MeanTheory):
    """Uncertain lifetimes whose parameters are uncertain variables too."""

    name = "bi-uncertain"
    summary = "the expected belief degree, with the parameters as uncertain variables too"
    over = Uncertain
    node_kinds = Uncertain.node_kinds
    options = (*Uncertain.options, EFFORT)
    multistate = MultiStateBiUncertain
    composition = "mean of extremes"
    repaired = RepairedBiUncertain
