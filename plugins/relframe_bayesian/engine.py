"""A binary system's curve in every sample, as arrays of times × samples."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

import numpy as np

from relframe.plugin import Array, Component, Lifetime, System, Theory, Timeless
from relframe.toolkit import (
    Draws,
    SampledSurvivals,
    StructureFunction,
    advance,
    nodes_visited,
    over_samples,
)
from relframe_bayesian import votes
from relframe_bayesian.groups import Curves, Groups, affordable_samples
from relframe_bayesian.laws import read_lifetime
from relframe_bayesian.parts import prepared
from relframe_bayesian.samples import FEWEST, Budget

_CELLS = 1 << 19  # inputs × times × samples, in one step
_LEAST_WIDTH = 512  # samples in one step, so that a deep structure's calls are spread over many
_STRUCTURES = 256  # that a small system may have, for its imprecise weights
_VISITS = 3e8  # to nodes of diagrams, in about two seconds
_TIMES_OF_A_RESULT = 300  # about how many the default times, the MTTF and a life take together


class Engine:
    """`classes` has, for each sample, the key of its function in `structures`."""

    def __init__(
        self,
        system: System,
        draws: Draws,
        groups: Groups,
        classes: Array,
        reuse: StructureFunction,
    ) -> None:
        self.system, self.draws, self.groups = system, draws, groups
        self.classes, self._reuse = classes[: draws.count], reuse
        self._votes = votes.random_votes(system)
        self.structures = {
            sample: self.structure(sample, merge_like=True)
            for sample in np.unique(self.classes).tolist()
        }
        # Like components, and like groups, share a row of the inputs.
        inputs = {index for structure in self.structures.values() for index in structure.inputs}
        sources = {index: self._source(index) for index in sorted(inputs)}
        distinct = list(dict.fromkeys(sources.values()))
        data = [each for each in distinct if isinstance(each, Lifetime | Timeless)]
        self._curves = [each for each in distinct if not isinstance(each, Lifetime | Timeless)]
        self._components = SampledSurvivals(data, draws, read_lifetime)
        self._row: dict[Hashable, int] = {x: row for row, x in enumerate([*data, *self._curves])}
        self._rows = {key: self.rows(structure) for key, structure in self.structures.items()}

    def structure(self, sample: int, merge_like: bool) -> StructureFunction:
        system = votes.settled(self.system, self._votes, self.draws, sample)
        return StructureFunction(system, merge_like=merge_like, reuse=self._reuse)

    def variant(self, system: System, count: int) -> Engine:
        """For a part of the same system, with the first of the same samples."""
        return Engine(system, self.draws.first(count), self.groups, self.classes, self._reuse)

    def rows(self, structure: StructureFunction) -> list[int]:
        """Where a structure function's inputs are, in the arrays of `inputs`."""
        return [self._row[self._source(index)] for index in structure.inputs]

    def inputs(self, times: Array, samples: Array) -> tuple[Array, Array]:
        """R and Q, as inputs × times × samples. The indices of the samples rise."""
        first, last = samples[0], samples[-1]
        unbroken = last - first + 1 == len(samples)
        r, q = self._components(times, slice(first, last + 1) if unbroken else samples)
        if not self._curves:
            return r, q
        works, fails = zip(*(curves(times, samples) for curves in self._curves), strict=True)
        return np.concatenate([r, works]), np.concatenate([q, fails])

    def __call__(self, times: Array, samples: Array | None = None) -> tuple[Array, Array]:
        samples = np.arange(self.draws.count) if samples is None else samples
        found = np.empty((2, len(times), len(samples)))
        for when, which in self._blocks(len(times), len(samples)):
            r, q = self.inputs(times[when], samples[which])
            classes, block = self.classes[samples[which]], found[:, when, which]
            for key in np.unique(classes).tolist():
                rows = self._rows[key]
                own = np.flatnonzero(classes == key) if len(self.structures) > 1 else slice(None)
                works, fails = r[:, :, own], q[:, :, own]
                if rows != list(range(len(r))):
                    works, fails = works[rows], fails[rows]
                block[:, :, own] = over_samples(self.structures[key], works, fails)
        np.clip(found, 0, 1, out=found)
        return found[0], found[1]

    def _blocks(self, times: int, samples: int) -> Iterator[tuple[slice, slice]]:
        cells = _CELLS * min(len(self.structures), 8)
        columns = max(cells // max(len(self._row), 1), _LEAST_WIDTH)
        width = min(samples, columns)
        length = max(1, columns // width)
        for start in range(0, samples, width):
            for first in range(0, times, length):
                advance("samples", start * times + first * width, samples * times)
                yield slice(first, first + length), slice(start, start + width)

    def _source(self, index: int) -> Lifetime | Timeless | Curves:
        node = self.system.nodes[index]
        if not isinstance(node, Component):
            return self.groups.curves(self.system, index)
        assert isinstance(node.data, Lifetime | Timeless)
        return node.data


def engine_for(owner: Theory, budget: Budget) -> Engine:
    """With as many samples as the budget allows."""
    system = prepared(owner.system)
    budget.require(affordable_samples(system), "standby groups are worked out for each")
    draws, random_votes = budget.draw(), votes.random_votes(system)
    first = StructureFunction(
        votes.settled(system, random_votes, draws, 0),
        merge_like=True,
        max_nodes=owner.settings["max_nodes"],
    )
    visits = nodes_visited(first)
    passes = 1 if system.timeless else _TIMES_OF_A_RESULT
    budget.limit(_VISITS / passes / max(visits, 1), "the structure is so large")
    classes = votes.classes(list(random_votes.values()), draws.first(budget.count))
    allowed = budget.scaled(_STRUCTURES / (1 + visits / 500))
    while budget.count > FEWEST and len(np.unique(classes[: budget.count])) > allowed:
        budget.halve("imprecise weights give each a structure of its own")
    if any(votes.is_rounded(vote, draws) for vote in random_votes.values()):
        owner.note("In a long wkn, drawn weights are rounded to three digits of the heaviest.")
    draws = draws.first(budget.count)
    budget.explain(draws, owner.note)
    return Engine(system, draws, Groups(owner, draws), classes, first)
