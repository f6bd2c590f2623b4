"""A block's survival: its structure function, over its components' and its standby groups'."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cached_property

import numpy as np

from relframe.plugin import Array, Component, Imprecise, Lifetime, System, Timeless
from relframe.toolkit import Case, StructureFunction, Survivals, any_imprecise
from relframe_probability.laws import read
from relframe_probability.standby.distribution import Survival
from relframe_probability.standby.steps import Steps

Pair = tuple[Array, Array]


class Block:
    """With `exactly`, parameters are settled one by one, so that the times of steps are exact.
    `groups` has the curve of each input that is no component, by its row."""

    def __init__(
        self,
        system: System,
        structure: StructureFunction,
        case: Case,
        groups: Mapping[int, Survival],
        exactly: bool = False,
    ) -> None:
        self.structure, self._case = structure, case
        self._data: list[Lifetime | Timeless] = []
        self._rows: list[int] = []
        self.groups: dict[int, Survival] = {}
        for row, index in enumerate(structure.inputs):
            node = system.nodes[index]
            if isinstance(node, Component):
                data = node.data
                assert isinstance(data, Lifetime | Timeless)
                self._rows.append(row)
                self._data.append(
                    case.lifetime(data) if exactly and isinstance(data, Lifetime) else data
                )
            else:
                self.groups[row] = groups[index]
        self._components = Survivals(self._data, case, read)
        self._timeless = not self.groups and not any(type(d) is Lifetime for d in self._data)

    def __call__(self, times: Array) -> Pair:
        if self._timeless and len(times) > 1:
            r, q = self(times[:1])
            return np.repeat(r, len(times)), np.repeat(q, len(times))
        return self.structure.at(times, self.inputs)

    def inputs(self, times: Array) -> Pair:
        """R and Q of each input of the structure function."""
        distinct = {group: group(times) for group in dict.fromkeys(self.groups.values())}
        groups = [distinct[group] for group in self.groups.values()]
        return self._gathered(self._components(times), groups)

    def _gathered(self, components: Pair, groups: list[Pair]) -> Pair:
        if not groups:
            return components
        r, q = np.empty((2, len(self.structure.inputs), components[0].shape[1]))
        r[self._rows], q[self._rows] = components
        for row, measures in zip(self.groups, groups, strict=True):
            r[row], q[row] = measures
        return r, q

    @cached_property
    def endless(self) -> float:
        """The reliability once every lifetime has ended."""
        groups = [(np.array([g.endless]), np.array([1 - g.endless])) for g in self.groups.values()]
        return float(self.structure(*self._gathered(self._components.in_the_end(), groups))[0][0])

    @property
    def key(self) -> Hashable:
        """Equal for two blocks with the same curve. Precise data is alike in every case."""
        numbers = [
            number
            for data in self._data
            for number in (data.parameters if isinstance(data, Lifetime) else [data.value])
        ]
        case = self._case if any_imprecise(numbers) else None
        return case, self.structure.form, *self._data, *self.groups.items()

    @property
    def breaks(self) -> Steps:
        """The times at which the curve may step or bend."""
        lifetimes = [data for data in self._data if isinstance(data, Lifetime)]
        precise = [p for data in lifetimes for p in data.parameters if not isinstance(p, Imprecise)]
        as_written = {float(number): number for number in precise}
        kinks = [as_written.get(kink, kink) for kink in self._components.kinks()]
        own = Steps.at([self._case.fraction(kink, True) for kink in kinks if 0 < kink < np.inf])
        return Steps.joined([own, *(group.breaks for group in self.groups.values())])
