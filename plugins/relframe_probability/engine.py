"""A whole system under probability: its standby groups from the inside out, and then the rest."""

from __future__ import annotations

from collections.abc import Callable

from relframe.plugin import Component, Standby, System
from relframe.toolkit import Case, StructureFunction, mean_life
from relframe_probability.block import Block
from relframe_probability.standby.distribution import Distribution, Split, Survival
from relframe_probability.standby.groups import Groups


class Engine:
    """`whole` is the system's survival, and `curves` has each standby group's."""

    def __init__(
        self, system: System, case: Case, structure: StructureFunction, groups: Groups
    ) -> None:
        self.system, self.case, self._structure, self._groups = system, case, structure, groups
        self.curves: dict[int, Survival] = {}
        for index, node in enumerate(system.nodes):
            if type(node) is Standby:
                self.curves[index] = self._group(node)
        self.whole = Block(system, structure, case, self.curves)

    def variant(self, system: System, case: Case) -> Engine:
        """An engine for another system or case, which reuses the diagrams and curves made."""
        structure = self._structure
        if system is not self.system or any(node.kind == "wkn" for node in system.nodes):
            structure = StructureFunction(system, case=case, merge_like=True, reuse=structure)
        return Engine(system, case, structure, self._groups)

    def mttf(self, note: Callable[[str], None]) -> float:
        if not self.curves or self.whole.endless:
            return mean_life(lambda times: self.whole(times)[0], note)
        # Standby multiplies steps, which are therefore summed and not integrated.
        split = Split(self.whole)
        stepped = float(split.steps.masses @ split.steps.times)
        return stepped + (mean_life(lambda times: split(times)[0], note) if split.mass else 0)

    def _group(self, node: Standby) -> Survival:
        made: dict[object, Distribution] = {}
        units = []
        for index in node.units:
            unit = self.system.nodes[index]
            key = unit.data if isinstance(unit, Component) else index  # like units are made once
            if key not in made:
                made[key] = self._unit(index)
            units.append(made[key])
        switches = self.case.fraction(1 if node.changeover is None else node.changeover, True)
        decay = self.case.fraction(node.decay, helps=False)
        return self._groups.group(units, decay, float(switches), float(1 - switches))

    def _unit(self, index: int) -> Distribution:
        node = self.system.nodes[index]
        if type(node) is Standby and node.switch is None:
            return self._groups.unit(self.curves[index], self.curves[index])
        structure = StructureFunction(
            self.system, root=index, case=self.case, merge_like=True, reuse=self._structure
        )
        block = Block(self.system, structure, self.case, self.curves, exactly=True)
        return self._groups.unit(block, block.key)
