"""The time until a system first fails, while its components are being repaired."""

from __future__ import annotations

import math
from collections import Counter
from functools import partial

import numpy as np
from attrs import evolve

from relframe.arrays import Array
from relframe.model.system import Series, System
from relframe.numerics.graphs import breadth_first, tied_together
from relframe.numerics.markov.side_by_side import SummedHazard
from relframe.toolkit.cases import NOMINAL, Case
from relframe.toolkit.markov.chain import MAX_STATES
from relframe.toolkit.markov.reading import read
from relframe.toolkit.markov.states import Builder

_TOLERANCE = 1e-12
_MOST_HALVINGS = 9


class FirstFailureChain:
    """Whether a whole system has been up all along, from Markov chains that end when it fails.

    Parts in series that share nothing have a chain each, and `max_states` holds for them all.
    The components, `case` and the errors are as for a `MarkovChain` with repair.
    """

    def __init__(
        self, system: System, *, case: Case = NOMINAL, max_states: int = MAX_STATES
    ) -> None:
        system, roots = _in_series(system)
        builder = Builder(max_states)
        if len(roots) > 1:
            large = (root for root in roots if system.nodes[root].items)
            builder.require_room(partial(read, system, [root], case, True) for root in large)
        self._parts = Counter(
            builder.solved(partial(read, system, [root], case, True), until_failure=True)
            for root in roots
        )
        self._hazard = SummedHazard(
            [(part.process, part.up, count) for part, count in self._parts.items()]
        )

    def measures(self, times: Array) -> tuple[Array, Array]:
        """The probabilities of no failure up to each time, and of one. Being down at 0 is one."""
        hazard = self._hazard(np.asarray(times, float))
        return np.exp(-hazard), -np.expm1(-hazard)

    def mean(self) -> float:
        """The mean time to the first failure, which may be infinite."""
        if self._parts.total() == 1:
            return next(iter(self._parts)).mean_life
        if not self.measures(np.zeros(1))[0][0]:
            return 0.0
        if all(math.isinf(part.mean_life) for part in self._parts):
            return math.inf
        return self._area()

    def _area(self) -> float:
        """The curve is a sum of exponentials, for which the trapezoidal rule in the logarithm of
        time doubles its digits with each halving of the step."""

        def heights(logarithms: Array) -> Array:
            return np.asarray(self.measures(np.exp(logarithms))[0] * np.exp(logarithms))

        pace = sum(count * part.process.pace for part, count in self._parts.items())
        grid = np.arange(40.0) - 34 - math.log(pace)
        values = heights(grid)
        # A part that fails but seldom may come to count after the others have levelled off.
        while grid[-1] < 700 and self.measures(np.exp(grid[-1:]))[0][0] > 1e-60:
            more = grid[-1] + np.arange(1.0, 5)
            grid, values = np.append(grid, more), np.append(values, heights(more))
        step, area = 1.0, float(values.sum())
        for _ in range(_MOST_HALVINGS):
            middles = grid + step / 2
            step, before = step / 2, area
            area, grid = area / 2 + step * float(heights(middles).sum()), np.append(grid, middles)
            if abs(area - before) <= _TOLERANCE * area:
                break
        return area


def _in_series(system: System) -> tuple[System, list[int]]:
    """The system with a node added for each set of items in series that share something, and the
    nodes that are then in series and independent."""
    nodes, root = list(system.nodes), system.root
    if type(root) is not Series:
        return system, [len(nodes) - 1]
    opened = breadth_first(
        [len(nodes) - 1], lambda i: nodes[i].items if type(nodes[i]) is Series else ()
    )
    items = sorted(index for index in opened if type(nodes[index]) is not Series)
    roots = []
    for tied in tied_together(items, lambda index: nodes[index].items):
        if len(tied) > 1:
            nodes.append(evolve(root, items=tied))
        roots.append(len(nodes) - 1 if len(tied) > 1 else tied[0])
    return system.with_nodes(nodes), roots
