"""Probability with independent components: the yardstick for the other theories."""

from relframe.plugin import Theory, hookimpl
from relframe_probability.theory import Probability

__all__ = ["Probability"]


@hookimpl
def relframe_theories() -> list[type[Theory]]:
    return [Probability]
