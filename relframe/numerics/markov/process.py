"""A Markov process as its jumps, and what follows from their graph."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, frozen

from relframe.arrays import Array
from relframe.errors import BudgetError

FAINT = 1e-290  # below this, a probability is about to lose its digits


@frozen(eq=False)
class Process:
    """It jumps from `sources` to `targets` at `rates`, which are positive, and never in place.

    `start` has each state's probability at time 0. Results are not wanted state by state, but
    added up by each state's number in `labels`, of which there are `kinds`.
    """

    sources: Array
    targets: Array
    rates: Array
    start: Array
    labels: Array
    kinds: int

    @property
    def size(self) -> int:
        return len(self.start)

    @cached_property
    def exits(self) -> Array:
        """The rate at which each state is left."""
        return np.bincount(self.sources, self.rates, self.size).astype(float)

    @cached_property
    def pace(self) -> float:
        """The rate of a clock that ticks more often than any state is left."""
        return 1.0625 * float(self.exits.max())

    def by_label(self, values: Array) -> Array:
        """The sums of one value for each state."""
        return np.bincount(self.labels, values, self.kinds)

    def sparse(self) -> Any:
        """The rates, with a row for each source."""
        from scipy.sparse import csr_array

        return csr_array((self.rates, (self.sources, self.targets)), (self.size, self.size))

    def tick(self, dense: bool, pace: float = 0) -> Any:
        """The matrix that takes a column of probabilities one tick further, of its own clock or
        of one with a higher `pace`."""
        every, pace = np.arange(self.size), pace or self.pace
        rows, columns = np.append(self.targets, every), np.append(self.sources, every)
        chances = np.append(self.rates, pace - self.exits) / pace
        if dense:
            matrix = np.zeros((self.size, self.size))
            np.add.at(matrix, (rows, columns), chances)
            return matrix
        from scipy.sparse import csr_array

        return csr_array((chances, (rows, columns)), (self.size, self.size))

    def stopped(self, at: Array) -> Process:
        """The same, but it stays for ever in the states of this mask."""
        kept = ~at[self.sources]
        if kept.all():
            return self
        return evolve(
            self, sources=self.sources[kept], targets=self.targets[kept], rates=self.rates[kept]
        )

    @cached_property
    def stages(self) -> Array:
        """A number for each state, which no jump lowers. States that lead to each other share
        one."""
        stages = _ranks(self.size, self.sources, self.targets)
        if stages is None:
            from scipy.sparse.csgraph import connected_components

            count, part = connected_components(self.sparse(), connection="strong")
            between = part[self.sources] != part[self.targets]
            ranks = _ranks(count, part[self.sources[between]], part[self.targets[between]])
            assert ranks is not None
            stages = ranks[part]
        return np.asarray(stages)

    @property
    def one_way(self) -> bool:
        """Whether it never returns to a state."""
        return int(self.stages.max()) == self.size - 1

    @cached_property
    def depth(self) -> int:
        """The most jumps that it can make, if it is `one_way`."""
        order, jumps = np.argsort(self.stages[self.sources]), [0] * self.size
        sources, targets = self.sources[order].tolist(), self.targets[order].tolist()
        for source, target in zip(sources, targets, strict=True):
            jumps[target] = max(jumps[target], jumps[source] + 1)
        return max(jumps)

    def too_hard(self) -> BudgetError:
        return BudgetError(
            f"a Markov chain of {self.size:,} states, with rates from {self.rates.min():.3g} to "
            f"{self.rates.max():.3g}, takes too much work to solve"
        )


def _ranks(size: int, sources: Array, targets: Array) -> Array | None:
    """Each node's place in an order in which all arcs lead forward. None if there is a cycle."""
    by_source = np.argsort(sources, kind="stable")
    heads = targets[by_source].tolist()
    first = np.searchsorted(sources[by_source], np.arange(size + 1)).tolist()
    awaited = np.bincount(targets, minlength=size).tolist()
    order = [node for node in range(size) if not awaited[node]]
    for node in order:
        for head in heads[first[node] : first[node + 1]]:
            awaited[head] -= 1
            if not awaited[head]:
                order.append(head)
    return np.argsort(order) if len(order) == size else None
