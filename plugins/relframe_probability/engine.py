"""A whole system under probability: its standby groups from the inside out, and then the rest."""

from __future__ import annotations

from collections.abc import Callable

from relframe.numerics import exact
from relframe.numerics.curves import mean_life
from relframe.numerics.diagrams.bdd import Diagrams
from relframe.plugin import Standby, System, Timeless
from relframe_probability.inputs import Inputs
from relframe_probability.plan import Plan
from relframe_probability.standby.distribution import Distribution, Split, Survival
from relframe_probability.standby.groups import Groups


class Engine:
    def __init__(self, system: System, inputs: Inputs, diagrams: Diagrams, groups: Groups) -> None:
        self.system, self.diagrams = system, diagrams
        self._inputs, self._groups = inputs, groups
        self.curves: dict[int, Survival] = {}
        for index, node in enumerate(system.nodes):
            if type(node) is Standby:
                self.curves[index] = self._group(node)
        self.plan = Plan(system, len(system.nodes) - 1, inputs, diagrams, self.curves)

    def on(self, system: System) -> Engine:
        """An engine for a variant of the system, which reuses the diagrams and curves made."""
        return Engine(system, self._inputs, self.diagrams, self._groups)

    def mttf(self, note: Callable[[str], None]) -> float:
        if not self.curves or self.plan.endless:
            return mean_life(lambda times: self.plan(times)[0], note)
        # Standby multiplies steps, which are therefore summed and not integrated.
        split = Split(self.plan)
        stepped = float(split.steps.masses @ split.steps.times)
        return stepped + (mean_life(lambda times: split(times)[0], note) if split.mass else 0)

    def _group(self, node: Standby) -> Survival:
        made: dict[object, Distribution] = {}
        units = []
        for unit in node.units:
            key = getattr(self.system.nodes[unit], "data", unit)  # like components need one plan
            if key not in made:
                made[key] = self._unit(unit)
            units.append(made[key])
        changeover = (1.0, 0.0)
        if node.changeover is not None:
            changeover = self._inputs.timeless(Timeless("works", node.changeover))
        decay = exact.fraction(self._inputs.settle(node.decay, False))
        return self._groups.group(units, decay, *changeover)

    def _unit(self, index: int) -> Distribution:
        node = self.system.nodes[index]
        if type(node) is Standby and node.switch is None:
            return self._groups.unit(self.curves[index], self.curves[index])
        plan = Plan(self.system, index, self._inputs, self.diagrams, self.curves, exactly=True)
        return self._groups.unit(plan, plan.signature)
