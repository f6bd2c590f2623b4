"""Bi-uncertain lifetimes: uncertain lifetimes whose parameters are themselves uncertain."""

from relframe.plugin import Theory, hookimpl
from relframe_bi_uncertain.theory import BiUncertain

__all__ = ["BiUncertain"]


@hookimpl
def relframe_theories() -> list[type[Theory]]:
    return [BiUncertain]
