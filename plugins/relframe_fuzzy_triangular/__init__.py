"""Fuzzy reliability: the range of the probability over each α-cut of the inputs."""

from relframe.plugin import Theory, hookimpl
from relframe_fuzzy_triangular.theory import FuzzyTriangular

__all__ = ["FuzzyTriangular"]


@hookimpl
def relframe_theories() -> list[type[Theory]]:
    return [FuzzyTriangular]
