"""Boolean gates, which are what a diagram is made from."""

from __future__ import annotations

from typing import Any, NamedTuple


class Gate(NamedTuple):
    """`kind` is "series", "parallel", "not", "xor", "vote" with `detail` = (whole weights, need),
    or "network" with `detail` = (source, target, links)."""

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

    @property
    def monotone(self) -> bool:
        """Whether no input's failure can help."""
        return not any(gate.kind in ("not", "xor") for gate in self.gates)

    def directions(self) -> tuple[set[int], set[int]]:
        """The inputs whose failure may hurt, and those whose failure may help, going by the number
        of negations on the ways from the root to each."""
        hurting, helping = {self.inputs + len(self.gates) - 1}, set[int]()
        for index, gate in reversed(list(enumerate(self.gates, self.inputs))):
            hurts, helps = index in hurting, index in helping
            if gate.kind == "not":
                hurts, helps = helps, hurts
            if hurts or gate.kind == "xor":
                hurting.update(gate.items)
            if helps or gate.kind == "xor":
                helping.update(gate.items)
        inputs = set(range(self.inputs))
        return hurting & inputs, helping & inputs
