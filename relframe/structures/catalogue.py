"""The structures that ship with relframe."""

from __future__ import annotations

from relframe.structures import (
    choice,
    demand,
    kofn,
    negation,
    network,
    series_parallel,
    standby,
    weighted,
)
from relframe.structures.consecutive import Consecutive, Ring
from relframe.structures.contract import StructureRule

# Those with a node class of their own.
WORDS = (
    *series_parallel.WORDS,
    *kofn.WORDS,
    *weighted.WORDS,
    *standby.WORDS,
    *network.WORDS,
    *demand.WORDS,
    *negation.WORDS,
    *choice.WORDS,
)

# Those that are written as a plugin's are.
RULES: tuple[type[StructureRule], ...] = (Consecutive, Ring)

# The kinds of data and of structure that every theory is written for. This never grows.
BASIC_KINDS = frozenset(
    (
        "lifetime",
        "timeless",
        "states",
        "series",
        "parallel",
        "kofn",
        "wkn",
        "standby",
        "network",
        "demand",
    )
)
