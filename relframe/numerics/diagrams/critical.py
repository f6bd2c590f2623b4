"""The probability that an input is critical: that the output would change with it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from relframe.arrays import Array, column_blocks
from relframe.numerics.diagrams.diagram import FAILED, WORKING, Diagram, over_budget
from relframe.numerics.diagrams.effort import spend


class Critical(NamedTuple):
    """For each input (rows): the probability that the output works just if that input works, so
    that its failure `hurts`, and just if it has failed, so that its failure `helps`."""

    hurts: Array
    helps: Array


class Criticality:
    """Of one diagram's inputs. `mixed` has those whose failure may either hurt or help.

    For any other input, one of the two probabilities is 0, and the other is the difference
    between its nodes' branches. For a mixed one that difference is hurts less helps, so each node
    needs a diagram of "this branch works and that one does not".
    """

    def __init__(self, diagram: Diagram, mixed: Collection[int], max_nodes: int) -> None:
        self._diagram, self._mixed = diagram, set(mixed)
        nodes = np.zeros(len(diagram), bool)
        for variable, span in diagram.levels():
            nodes[span] = variable in self._mixed
        high, low = diagram.high[nodes], diagram.low[nodes]
        self._pairs, roots = _only_first(
            diagram, np.concatenate([high, low]), np.concatenate([low, high]), max_nodes
        )
        self._roots = np.zeros((2, len(diagram)), int)
        self._roots[:, nodes] = roots.reshape(2, -1)

    def __call__(self, r: Array, q: Array) -> Critical:
        """From the inputs' R and Q (inputs x columns)."""
        size = len(self._diagram) + len(self._pairs)
        spend(size * (r.shape[1] + 2) / 15)
        found = np.zeros((2, *r.shape))
        for block in column_blocks(3 * size, r.shape[1], 24 * len(self._diagram.variables)):
            found[:, :, block] = self._of_block(r[:, block], q[:, block])
        return Critical(*found)

    def _of_block(self, r: Array, q: Array) -> Array:
        diagram, found = self._diagram, np.zeros((2, *r.shape))
        values, reach = diagram.upward(r, q), diagram.downward(r, q)
        only_first = self._pairs.upward(r, q)[:, 0]
        for variable, span in diagram.levels():
            if variable in self._mixed:
                found[:, variable] = (reach[span] * only_first[self._roots[:, span]]).sum(axis=1)
                continue
            high, low = values[diagram.high[span]], values[diagram.low[span]]
            rare = high[:, 1] + low[:, 1] < 1  # the smaller side has the digits
            gain = np.where(rare, low[:, 1] - high[:, 1], high[:, 0] - low[:, 0])
            total = (reach[span] * gain).sum(axis=0)
            found[:, variable] = np.maximum(total, 0), np.maximum(-total, 0)
        return found


def _only_first(
    diagram: Diagram, first: Array, second: Array, max_nodes: int
) -> tuple[Diagram, Array]:
    """A diagram of "this node works and that one does not", and its node for each given pair.

    Pairs are packed into one number, and wait at the level of the higher of their two nodes.
    """
    size = len(diagram)
    level_of = np.repeat(np.arange(-1, len(diagram.variables)), np.diff([0, *diagram.bounds]))
    waiting: dict[int, list[Array]] = defaultdict(list)

    def packed(one: Array, other: Array) -> Array:
        never = (one == other) | (one == FAILED) | (other == WORKING)
        pairs = np.where(never, 0, one.astype(np.int64) * size + other)
        fresh = np.unique(pairs[(pairs != 0) & (pairs != WORKING * size + FAILED)])
        levels = level_of[np.maximum(*np.divmod(fresh, size))]
        order = np.argsort(levels, kind="stable")
        distinct, starts = np.unique(levels[order], return_index=True)
        for level, some in zip(distinct.tolist(), np.split(fresh[order], starts[1:]), strict=False):
            waiting[level].append(some)
        return pairs

    roots, made = packed(first, second), 0
    variables, keys, highs, lows = [], [], [], []
    for level in reversed(range(len(diagram.variables))):
        if level not in waiting:
            continue
        pairs = np.unique(np.concatenate(waiting.pop(level)))
        spend(len(pairs))
        if (made := made + len(pairs)) > max_nodes:
            raise over_budget(max_nodes)
        nodes = np.array(np.divmod(pairs, size))
        tested = level_of[nodes] == level
        variables.append(diagram.variables[level])
        keys.append(pairs)
        highs.append(packed(*np.where(tested, diagram.high[nodes], nodes)))
        lows.append(packed(*np.where(tested, diagram.low[nodes], nodes)))
    terminals = np.array([0, WORKING * size + FAILED])
    every, high, low = (np.concatenate([terminals, *part[::-1]]) for part in (keys, highs, lows))
    order = np.argsort(every)

    def numbered(pairs: Array) -> Array:
        return order[np.searchsorted(every, pairs, sorter=order)]

    bounds = np.cumsum([2, *map(len, keys[::-1])]).tolist()
    return Diagram(variables[::-1], bounds, numbered(high), numbered(low), FAILED), numbered(roots)
