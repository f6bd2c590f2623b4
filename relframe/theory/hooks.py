"""The plugin hooks. They only register things."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from relframe.laws.base import Law
    from relframe.structures.contract import StructureRule
    from relframe.theory.contract import Theory

hookspec = pluggy.HookspecMarker("relframe")
hookimpl = pluggy.HookimplMarker("relframe")


@hookspec
def relframe_theories() -> Iterable[type[Theory]]:
    """The plugin's theories."""
    return ()


@hookspec
def relframe_laws() -> Iterable[type[Law]]:
    """The plugin's laws, which every theory then reads."""
    return ()


@hookspec
def relframe_structures() -> Iterable[type[StructureRule]]:
    """The plugin's structures, which are rewritten for every theory."""
    return ()
