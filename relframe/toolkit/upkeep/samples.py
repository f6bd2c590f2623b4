"""The numbers that imprecise values take: those of a case, or one in each of some samples."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from attrs import evolve, frozen

from relframe.arrays import Array
from relframe.laws.imprecise import Imprecise, Quantity, any_imprecise
from relframe.model.system import Component, Lifetime, Node, System, Timeless
from relframe.theory.repair import upkeep_values
from relframe.toolkit.cases import NOMINAL, Case
from relframe.toolkit.sampling import Draws

_THE_FIRST = np.zeros(1, int)


@frozen(eq=False)
class Samples:
    """The `chosen` ones of the `draws`. Without draws there is one sample, which is the `case`."""

    case: Case = NOMINAL
    draws: Draws | None = None
    chosen: Array = _THE_FIRST

    @property
    def count(self) -> int:
        return len(self.chosen)

    def of(self, values: Sequence[Quantity], helps: bool | Sequence[bool] = False) -> Array:
        """As values × 1 × samples, or with one sample if they are the same in all. `helps` says
        whether more of each is better for the system."""
        if self.draws is not None and any_imprecise(values):
            return np.array([self.draws.of(value)[self.chosen] for value in values])[:, None]
        sides = [helps] * len(values) if isinstance(helps, bool) else helps
        return np.array(list(map(self.case.value, values, sides)), float)[:, None, None]

    def systems(self, system: System) -> list[System]:
        """With every value as it is in each sample, or just the system if none varies."""
        if self.draws is None or not varies(system):
            return [system]
        return [self._settled(system, sample) for sample in self.chosen.tolist()]

    def _settled(self, system: System, sample: int) -> System:
        def number(value: Quantity, helps: bool = True) -> Quantity:
            assert self.draws is not None
            return float(self.draws.of(value)[sample]) if isinstance(value, Imprecise) else value

        def settled(node: Node) -> Node:
            return (
                with_values(node, number) if isinstance(node, Component) else node.settled(number)
            )

        return system.with_nodes([settled(node) for node in system.nodes])


def varies(system: System) -> bool:
    return any_imprecise([*system.parameters(), *system.quantities(), *upkeep_values(system)])


def with_values(component: Component, number: Callable[[Quantity], Quantity]) -> Component:
    """The component with number(value) in the place of each of its values."""

    def law(life: Lifetime) -> Lifetime:
        return Lifetime(life.law, tuple(map(number, life.parameters)))

    data, upkeep, decay = component.data, component.upkeep, component.decay
    assert isinstance(data, Lifetime | Timeless)
    if upkeep:
        repair = upkeep.repair and law(upkeep.repair)
        upkeep = evolve(upkeep, repair=repair, down=number(upkeep.down))
    return evolve(
        component,
        data=law(data) if isinstance(data, Lifetime) else Timeless(data.stated, number(data.value)),
        upkeep=upkeep,
        decay=None if decay is None else number(decay),
    )
