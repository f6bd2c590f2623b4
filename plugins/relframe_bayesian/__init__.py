"""Probability with random parameters: what is not known about a rate is itself a distribution."""

from relframe.plugin import Theory, hookimpl
from relframe_bayesian.theory import Bayesian

__all__ = ["Bayesian"]


@hookimpl
def relframe_theories() -> list[type[Theory]]:
    return [Bayesian]
