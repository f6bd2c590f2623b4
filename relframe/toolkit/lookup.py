"""Other plugins' theories and laws, by name."""

from __future__ import annotations

from relframe.errors import RelframeError, choices
from relframe.laws.base import Law
from relframe.theory.contract import Theory
from relframe.theory.registry import registry


def installed(theory: str) -> type[Theory]:
    """The class of the theory with this name. Raises RelframeError if there is none."""
    return registry().theory(theory)


def law_named(name: str) -> Law:
    """The law with this name, in its first form. Raises RelframeError if there is none."""
    laws = registry().laws
    if name.casefold() not in laws:
        raise RelframeError(f"unknown law '{name}'; {choices(name, laws, 'laws')}")
    return laws[name.casefold()]
