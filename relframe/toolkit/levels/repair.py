"""The public face of the level-wise long run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from relframe.arrays import Array
from relframe.laws.imprecise import any_imprecise
from relframe.model.system import Component, Lifetime, Series, Standby, System
from relframe.numerics.curves import missed_tolerance
from relframe.theory.contract import Theory, notes_but_nominal
from relframe.theory.registry import registry
from relframe.theory.repair import RepairLevel, RepairTheory, is_tested
from relframe.toolkit.levels.shares import Shares, can_merge
from relframe.toolkit.levels.theory import LevelwiseTheory
from relframe.toolkit.structure_function import StructureFunction

_ALPHAS = [Fraction(tenths, 10) for tenths in range(1, 11)]
_TOLERANCE = 2e-6
_CONVENTION = (
    "The long-run availability is itself imprecise, and the figure is its expected value. At each "
    "level the components' cycles are taken to be out of step, those of like units too. That is "
    "relframe's convention; Yao and Li's formula is for one component."
)


class LevelwiseRepair(RepairTheory):
    """The long run under a `LevelwiseTheory`, where it is itself an uncertain or fuzzy variable.

    At the level p a component is up for the share u / (u + d) of the time, where u is its life's
    quantile at p and d its repair time's at 1 − p. The system's share A(p) is the probability
    polynomial of those. The availability is ∫ A(p) dp, and its α-cut is A(α/2) to A(1 − α/2).

    Attributes:
        over: The theory that reads the data: its class, or the name under which it is installed.
        averaged: Whether imprecise parameters are averaged over, as by a `MeanTheory`. Otherwise
            they are taken at their nominal values.

    Raises:
        ModelError: The system has a standby group or a proof test.
    """

    over: ClassVar[type[LevelwiseTheory] | str]
    averaged: ClassVar[bool] = False
    # A standby group of any kind must arrive as it was written, to be declined as such.
    unsupported: ClassVar[Mapping[str, str]] = {
        Standby.kind: "with repair, a standby group has a method only under 'probability', "
        "'fuzzy-triangular' and 'bayesian'"
    }

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        for component in filter(is_tested, system.components):
            if type(component.data) is Lifetime:
                raise system.error(
                    component,
                    f"the theory '{self.name}' has no method for the proof test of "
                    f"'{component.declared}'",
                    "'probability', 'fuzzy-triangular' and 'bayesian' take tests",
                )
        over = registry().theory(self.over) if isinstance(self.over, str) else self.over
        data = _data_alone(system)
        reader = over(data, {o.name: self.settings.get(o.name, o.default) for o in over.options})
        if not isinstance(reader, LevelwiseTheory):
            raise TypeError(f"{type(self).__name__}.over must be a LevelwiseTheory")
        self.__reader = reader
        self.__ranged = self.averaged and any_imprecise(data.parameters())
        self.note(_CONVENTION)
        for note in notes_but_nominal(reader) if self.__ranged else reader.notes:
            self.note(note)
        structures = (node for node in system.nodes if not isinstance(node, Component))
        weights = (value for node in structures for value in node.quantities())
        self.note_nominal("weights and thresholds", weights)
        if self.__ranged and (turning := data.without_direction()):
            self.note(
                "With an imprecise shape or spread, each level takes its own worst and best case, "
                "so the ranges that are averaged enclose the true ones."
            )
            self.note_corners(turning.values())

    def long_run(self) -> tuple[float, float]:
        """∫ A(p) dp, and its complement."""
        return self.__long_run

    def availability_levels(self, times: Array) -> Sequence[RepairLevel]:
        """At α = 0.1, 0.2, …, 1. An average over parameters has none."""
        if self.__ranged:
            return ()
        levels = [level for alpha in _ALPHAS for level in (alpha / 2, 1 - alpha / 2)]
        ends = self.__shares[1].at_levels(levels).reshape(-1, 2).tolist()
        return [RepairLevel(float(a), (lo, hi)) for a, (lo, hi) in zip(_ALPHAS, ends, strict=True)]

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        """The long-run availability with each node always up, and always down."""
        up, down = self.long_run()
        structure, shares = self.__made(merge_like=False)
        row_of = {node: row for row, node in enumerate(structure.inputs)}
        is_input = np.array([node in row_of for node in nodes])
        rows = [row_of[node] for node in nodes if node in row_of]

        def changes(works: Array, fails: Array) -> Array:
            critical = structure.critical(works, fails)[0][rows]
            return np.vstack([critical * fails[rows], critical * works[rows]])

        gained, lost = np.zeros((2, len(nodes)))
        if rows:
            floor = 1e-8 * min(up, down)
            found = shares.integral(changes, 2 * len(rows), floor, self.__ranged)
            gained[is_input], lost[is_input] = found.reshape(2, -1)
            self.__note_error(shares)
        if others := [node for node in nodes if node not in row_of]:
            forced = Theory.importance(self, time, others)
            gained[~is_input], lost[~is_input] = forced["works"] - up, up - forced["fails"]
        # What is left of a subtraction that should give 0 is only the integrals' error.
        fails = np.where(up - lost > 1e-7 * up, up - lost, 0)
        birnbaum = np.clip(gained + lost, 0, 1)
        return {"works": np.minimum(up + gained, 1), "fails": fails, "birnbaum": birnbaum}

    # The names are mangled so that a subclass may have its own.
    @cached_property
    def __long_run(self) -> tuple[float, float]:
        structure, shares = self.__shares
        both = shares.integral(lambda r, q: np.array(structure(r, q)), 2, 0.0, self.__ranged)
        self.__note_error(shares)
        up, down = (both / both.sum()).tolist()
        return up, down

    @cached_property
    def __shares(self) -> tuple[StructureFunction, Shares]:
        return self.__made(merge_like=can_merge(self.system.components))

    def __made(self, merge_like: bool) -> tuple[StructureFunction, Shares]:
        structure = StructureFunction(self.system, merge_like=merge_like)
        nodes = (self.system.nodes[index] for index in structure.inputs)
        inputs = [node for node in nodes if isinstance(node, Component)]
        return structure, Shares(self.__reader, structure, inputs)

    def __note_error(self, shares: Shares) -> None:
        if shares.error > _TOLERANCE:
            self.note(missed_tolerance("An integral over the levels", shares.error))


def _data_alone(system: System) -> System:
    """A component for each distinct life and repair time, for a theory to say how it reads them."""
    owners = {component.data: component for component in system.components}
    for component in system.components:
        if type(component.data) is Lifetime and component.upkeep and component.upkeep.repair:
            owners[component.upkeep.repair] = component
    nodes = [Component(c.name, c.declared, data, c.at) for data, c in owners.items()]
    return system.with_nodes([*nodes, Series(items=tuple(range(len(nodes))))]) if nodes else system
