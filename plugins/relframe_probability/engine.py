"""A whole system under probability: its standby groups from the inside out, and then the rest."""

from __future__ import annotations

from relframe.numerics.bdd import Diagrams
from relframe.plugin import Standby, System, Timeless
from relframe_probability.inputs import Inputs
from relframe_probability.plan import Plan
from relframe_probability.standby import Groups
from relframe_probability.table import Survival


class Engine:
    def __init__(self, system: System, inputs: Inputs, diagrams: Diagrams, groups: Groups) -> None:
        self.system, self.diagrams = system, diagrams
        self._inputs, self._groups = inputs, groups
        self.curves: dict[int, Survival] = {}
        for index, node in enumerate(system.nodes):
            if type(node) is Standby:
                self.curves[index] = self._group(node)
        self.plan = self._plan(len(system.nodes) - 1)

    def on(self, system: System) -> Engine:
        """An engine for a variant of the system, which reuses the diagrams and curves made."""
        return Engine(system, self._inputs, self.diagrams, self._groups)

    def _plan(self, root: int) -> Plan:
        return Plan(self.system, root, self._inputs, self.diagrams, self.curves)

    def _group(self, node: Standby) -> Survival:
        made: dict[object, Survival] = {}
        units = []
        for unit in node.units:
            key = getattr(self.system.nodes[unit], "data", unit)  # like components need one plan
            if key not in made:
                made[key] = self._groups.unit(self._plan(unit))
            units.append(made[key])
        changeover = (1.0, 0.0)
        if node.changeover is not None:
            changeover = self._inputs.timeless(Timeless("works", node.changeover))
        return self._groups.group(units, float(self._inputs.settle(node.decay, False)), *changeover)
