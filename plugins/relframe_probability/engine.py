"""A whole system under probability: its dependent parts, its standby groups, and then the rest."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from relframe.plugin import Component, Standby, System
from relframe.toolkit import Case, StructureFunction, mean_life
from relframe_probability.block import Block
from relframe_probability.chains import ChainCurve
from relframe_probability.conditioning import exact_curve
from relframe_probability.simulation import is_simulated, simulated_mttf
from relframe_probability.standby.distribution import Distribution, Split, Survival
from relframe_probability.standby.groups import Groups
from relframe_probability.untying import Methods, Untied


class Engine:
    """`whole` is the system's survival. It is worked out on `untied.system`, where `curves` has
    the survival of each standby group and of what stands in for a dependent part."""

    def __init__(
        self,
        system: System,
        case: Case,
        groups: Groups,
        methods: Methods,
        max_nodes: int,
        like: Engine | None = None,
    ) -> None:
        self.system, self.case = system, case
        self._groups, self._methods, self._max_nodes = groups, methods, max_nodes
        self.untied = Untied(
            system, case, methods, lambda part: exact_curve(part, case, self._alone)
        )
        self._plain = plain = self.untied.system
        self.structure: StructureFunction
        if like and plain is like.untied.system and all(node.kind != "wkn" for node in plain.nodes):
            self.structure = like.structure
        else:
            reuse = like.structure if like else None
            self.structure = StructureFunction(
                plain, case=case, merge_like=True, max_nodes=max_nodes, reuse=reuse
            )
        self.curves = dict(self.untied.curves)
        for index, node in enumerate(plain.nodes):
            if type(node) is Standby and index not in self.curves:
                self.curves[index] = self._group(node)
        self.whole = Block(plain, self.structure, case, self.curves)

    def variant(self, system: System, case: Case) -> Engine:
        """An engine for another system or case, which reuses the diagrams and curves made."""
        return Engine(system, case, self._groups, self._methods, self._max_nodes, like=self)

    def for_comparing(self, simulated: frozenset[str] = frozenset()) -> Engine:
        """For the same system, to be compared with its variants life by life. The parts that hold
        these components are simulated, even if they need not be."""
        methods = Methods(self._methods.chains, partial(self._methods.simulate, compared=True))
        methods.simulated = self._methods.simulated | simulated
        return Engine(self.system, self.case, self._groups, methods, self._max_nodes, like=self)

    def mttf(self, note: Callable[[str], None]) -> float:
        if isinstance(only := self.curves.get(len(self._plain.nodes) - 1), ChainCurve):
            return only.mean_life()
        if is_simulated(self.whole):
            return simulated_mttf(self.whole, note)
        if not self.curves or self.whole.endless:
            return mean_life(lambda times: self.whole(times)[0], note)
        # Standby multiplies steps, which are therefore summed and not integrated.
        split = Split(self.whole)
        stepped = float(split.steps.masses @ split.steps.times)
        return stepped + (mean_life(lambda times: split(times)[0], note) if split.mass else 0)

    def _alone(self, system: System) -> Block:
        return Engine(system, self.case, self._groups, self._methods, self._max_nodes).whole

    def _group(self, node: Standby) -> Survival:
        made: dict[object, Distribution] = {}
        units = []
        for index in node.units:
            unit = self._plain.nodes[index]
            key = unit.data if isinstance(unit, Component) else index  # like units are made once
            if key not in made:
                made[key] = self._unit(index)
            units.append(made[key])
        switches = self.case.fraction(1 if node.changeover is None else node.changeover, True)
        decay = self.case.fraction(node.decay, helps=False)
        return self._groups.group(units, decay, float(switches), float(1 - switches))

    def _unit(self, index: int) -> Distribution:
        node = self._plain.nodes[index]
        if type(node) is Standby and node.switch is None:
            return self._groups.unit(self.curves[index], self.curves[index])
        structure = StructureFunction(
            self._plain, root=index, case=self.case, merge_like=True, reuse=self.structure
        )
        block = Block(self._plain, structure, self.case, self.curves, exactly=True)
        return self._groups.unit(block, block.key)
