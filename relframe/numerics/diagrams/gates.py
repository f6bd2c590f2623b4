"""Boolean gates, which are what a diagram is made from."""

from __future__ import annotations

from typing import Any, NamedTuple


class Gate(NamedTuple):
    """`kind` is "series", "parallel", "vote" with `detail` = (whole weights, need), or "network"
    with `detail` = (source, target, links)."""

    kind: str
    items: tuple[int, ...]
    detail: Any = None


class SharedModule(NamedTuple):
    """A module with shared parts, apart from what its inputs are.

    Items below `inputs` are the inputs, and the rest are earlier gates. The last gate is the root.
    """

    inputs: int
    gates: tuple[Gate, ...]

    @property
    def is_one_gate(self) -> bool:
        """Whether nothing is shared or nested after all."""
        return len(self.gates) == 1 and self.gates[0].items == tuple(range(self.inputs))
