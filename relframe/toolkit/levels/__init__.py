"""Level-wise evaluation, and the mean of another theory over imprecise inputs."""

from relframe.toolkit.levels.theory import LevelwiseTheory
from relframe.toolkit.mean.theory import EFFORT, MeanTheory

__all__ = ["EFFORT", "LevelwiseTheory", "MeanTheory"]
