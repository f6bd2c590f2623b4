"""The long run of a repaired system whose parameters are uncertain variables too."""

from relframe.toolkit import LevelwiseRepair


class RepairedBiUncertain(LevelwiseRepair):
    """∫ (lo(α) + hi(α)) / 2 dα, where lo and hi are the `uncertain` availability with the
    parameters at the worst and the best of their α-cuts."""

    name = "bi-uncertain"
    over = "uncertain"
    averaged = True
