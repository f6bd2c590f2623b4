"""The long run of a repaired system, as an uncertain variable.

By Yao and Li's alternating renewal theorem (2012), a component's share of up time tends to
ξ / (ξ + η), for its life ξ and its repair time η. That rises with ξ and falls with η, so its
inverse distribution is Φ⁻¹(p) / (Φ⁻¹(p) + Ψ⁻¹(1 − p)).
"""

from relframe.toolkit import LevelwiseRepair


class RepairedUncertain(LevelwiseRepair):
    """The availability is the expected value of the system's share of up time."""

    name = "uncertain"
    over = "uncertain"
