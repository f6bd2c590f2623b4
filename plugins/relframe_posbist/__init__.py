"""Posbist reliability: possibility theory, with binary states."""

from relframe.plugin import Theory, hookimpl
from relframe_posbist.theory import Posbist

__all__ = ["Posbist"]


@hookimpl
def relframe_theories() -> list[type[Theory]]:
    return [Posbist]
