"""The name of a common cause lists all its members, which may be thousands."""

from __future__ import annotations

_LONGEST = 60
_MOST_LISTED = 4


def abridged(name: str) -> str:
    """Such as `seals(pump[1], pump[2], …, pump[1000])`. Any other name stays as it is."""
    pieces = name.split(", ")
    is_cause = "(" in pieces[0] and name.endswith(")") and name.count("(") == 1
    if not is_cause or len(name) <= _LONGEST or len(pieces) <= _MOST_LISTED:
        return name
    return ", ".join([*pieces[:2], "…", pieces[-1]])
