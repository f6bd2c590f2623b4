"""The long run of a repaired system, as a fuzzy number.

By the extension principle, the lower end of an α-cut of the share of up time comes from the
shortest lives and the longest repairs in their α-cuts, and the upper end from the reverse.
"""

from relframe.toolkit import LevelwiseRepair


class RepairedPosbist(LevelwiseRepair):
    """The availability is the mean of the α-cuts' middles: the expected value by credibility."""

    name = "posbist"
    over = "posbist"
