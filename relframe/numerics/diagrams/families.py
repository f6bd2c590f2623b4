"""Minimal cut sets and path sets as a zero-suppressed diagram, counted without being listed."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from relframe.arrays import Array
from relframe.numerics.diagrams import effort
from relframe.numerics.diagrams.bdd import export, new_manager, with_stack
from relframe.numerics.diagrams.diagram import FAILED, WORKING, Diagram, over_budget
from relframe.progress import advance


class _Chosen(NamedTuple):
    """The members of a set so far, as a linked list that sets with the same start share."""

    member: int
    earlier: _Chosen | None


class _Partial(NamedTuple):
    """A set that is listed as far as `node`. They sort by the least size that they can end at."""

    least_size: float
    tick: int
    node: int
    size: int
    chosen: _Chosen | None


class _Priced(NamedTuple):
    """The sets that start with `chosen` and go on from `node`, and the least that one costs."""

    least_cost: float
    tick: int
    node: int
    size: int
    chosen: _Chosen | None


class Family:
    """The minimal sets of variables that alone take a monotone diagram to a terminal."""

    def __init__(self, sets: Diagram) -> None:
        self._sets = sets

    @classmethod
    def of(cls, diagram: Diagram, terminal: int, max_nodes: int) -> Family:
        return cls(
            with_stack(len(diagram.variables), lambda: _minimal(diagram, terminal, max_nodes))
        )

    @classmethod
    def cuts_with_negation(cls, diagram: Diagram, max_nodes: int) -> Family:
        """For any diagram: the minimal sets whose failure fails it while all others work."""
        levels = len(diagram.variables)
        return cls.of(
            with_stack(levels, lambda: _never_mended(diagram, max_nodes)), FAILED, max_nodes
        )

    @classmethod
    def of_vote(cls, diagram: Diagram, terminal: int) -> Family:
        """For a vote's own diagram, heaviest item first. The item that settles the vote is then
        the lightest of its set, so no other can be spared: every path is a minimal set."""
        effort.spend(len(diagram) / 2)
        if terminal == WORKING:
            return cls(diagram)
        swapped = np.concatenate([[1, 0], np.arange(2, len(diagram))])
        high, low = swapped[diagram.low], swapped[diagram.high]
        return cls(Diagram(diagram.variables, diagram.bounds, high, low, swapped[diagram.root]))

    def count(self, max_order: int | None = None) -> int:
        sets = self._sets
        if max_order is None or max_order >= len(sets.variables):
            total = np.zeros(len(sets), object)
            total[1] = 1
            for _, span in sets.levels():
                total[span] = total[sets.high[span]] + total[sets.low[span]]
            return int(total[sets.root])
        within = np.zeros(len(sets), object)  # for each node, its sets of at most the order so far
        for _ in range(max_order + 1):
            fewer, within = within, np.zeros(len(sets), object)
            within[1] = 1
            for _, span in sets.levels():
                within[span] = fewer[sets.high[span]] + within[sets.low[span]]
        return int(within[sets.root])

    def __iter__(self) -> Iterator[list[int]]:
        """The sets, smallest first."""
        sets = self._sets
        smallest, variable = np.full(len(sets), np.inf), np.zeros(len(sets), int)
        smallest[1] = 0
        for tested, span in sets.levels():
            smallest[span] = np.minimum(smallest[sets.high[span]] + 1, smallest[sets.low[span]])
            variable[span] = tested
        tick = count(0, -1)  # of equals, the newest: a set is finished before another is begun
        heap = [_Partial(smallest[sets.root], 0, sets.root, 0, None)] if sets.root else []
        while heap:
            _, _, node, size, chosen = heapq.heappop(heap)
            if node == 1:
                yield _members(chosen)
                continue
            taken = _Chosen(int(variable[node]), chosen)
            for child, length, path in (
                (sets.low[node], size, chosen),
                (sets.high[node], size + 1, taken),
            ):
                if child:
                    least_size = length + smallest[child]
                    heapq.heappush(heap, _Partial(least_size, next(tick), child, length, path))

    def cheapest_first(self, cost: Array, max_order: int | None = None) -> Iterator[list[int]]:
        """The sets of at most `max_order` variables, by the rising sum of their variables' finite
        costs. Each takes one walk down the diagram, however many sets there are."""
        sets = self._sets
        if max_order is not None and max_order >= len(sets.variables):
            max_order = None
        least_costs = self._least_costs(cost, max_order)
        variable = np.repeat([0, *sets.variables], np.diff([0, *sets.bounds]))

        def least(node: int, size: int) -> float:
            if max_order is None:
                return float(least_costs[0][node])
            if size > max_order:
                return math.inf
            return float(least_costs[min(max_order - size, len(least_costs) - 1)][node])

        tick = count(0, -1)
        heap = [_Priced(least(sets.root, 0), 0, sets.root, 0, None)]
        while heap and heap[0].least_cost < math.inf:
            total, _, node, size, chosen = heapq.heappop(heap)
            # Follow the cheaper branch to the end, so that rounding cannot fan out a tie.
            while node != 1:
                low, high, tested = int(sets.low[node]), int(sets.high[node]), int(variable[node])
                without, within = least(low, size), least(high, size + 1) + float(cost[tested])
                other = total + abs(without - within)
                taken = _Chosen(tested, chosen)
                if within <= without:
                    left = _Priced(other, next(tick), low, size, chosen)
                    node, size, chosen = high, size + 1, taken
                else:
                    left = _Priced(other, next(tick), high, size + 1, taken)
                    node = low
                if other < math.inf:
                    heapq.heappush(heap, left)
            yield _members(chosen)

    def _least_costs(self, cost: Array, max_order: int | None) -> list[Array]:
        """Each node's cheapest set: of any size, or else of at most 0, 1, 2, ... variables, up to
        `max_order` or until more make no difference."""
        sets = self._sets
        tables: list[Array] = []
        fewer = np.full(len(sets), np.inf)
        for _ in range(1 if max_order is None else max_order + 1):
            least = np.full(len(sets), np.inf)
            least[1] = 0
            rest = least if max_order is None else fewer
            for tested, span in sets.levels():
                within = rest[sets.high[span]] + cost[tested]
                least[span] = np.minimum(within, least[sets.low[span]])
            if np.array_equal(least, fewer):
                break
            tables.append(fewer := least)
        return tables


def _members(chosen: _Chosen | None) -> list[int]:
    members = []
    while chosen:
        member, chosen = chosen
        members.append(member)
    return members


def _never_mended(diagram: Diagram, max_nodes: int) -> Diagram:
    """Works only if it would also with any of the failed variables mended. That is monotone, and
    has the same minimal cut sets."""
    from oxidd.bdd import BDDManager

    variables = diagram.variables[::-1]
    effort.spend(8 * len(diagram))
    try:
        capacity = effort.room(max_nodes)
        manager = new_manager(BDDManager, capacity, 32 * len(diagram), len(variables))
        made, nodes = [manager.false(), manager.true()], 0
        for depth, (_, span) in enumerate(diagram.levels()):
            choose = manager.var(len(variables) - 1 - depth).ite
            edges = zip(diagram.high[span].tolist(), diagram.low[span].tolist(), strict=True)
            made += [choose(made[high], made[high] & made[low]) for high, low in edges]
            before, nodes = nodes, manager.approx_num_inner_nodes()
            effort.spend(3 * max(nodes - before, 0))
            advance("minimal sets", span.stop, len(diagram))
        return export(manager, made[diagram.root], variables)
    except MemoryError:
        raise over_budget(max_nodes) from None


def _minimal(diagram: Diagram, terminal: int, max_nodes: int) -> Diagram:
    """Rauzy (1993). For a monotone function, the minimal sets with a variable are those of its
    one branch that are not also minimal sets of the other."""
    from oxidd.zbdd import ZBDDManager

    variables = diagram.variables[::-1]
    if terminal == WORKING:
        chosen, other = diagram.high, diagram.low
    else:
        chosen, other = diagram.low, diagram.high
    # oxidd does not say how much work a difference of families was. This is what they tend to take.
    effort.spend(len(diagram) * (4 + len(diagram) ** 0.5 / 30))
    try:
        # oxidd keeps a node of its own for each variable, and aborts without room for them.
        capacity = effort.room(max_nodes) + 2 * len(variables) + 16
        manager = new_manager(ZBDDManager, capacity, 32 * len(diagram), len(variables))
        no_sets, the_empty_set = manager.empty(), manager.base()
        made = [no_sets, the_empty_set] if terminal == WORKING else [the_empty_set, no_sets]
        nodes = 0
        for depth, (_, span) in enumerate(diagram.levels()):
            node = manager.singleton(len(variables) - 1 - depth).make_node
            edges = zip(chosen[span].tolist(), other[span].tolist(), strict=True)
            made += [node(made[a] - made[b], made[b]) for a, b in edges]
            before, nodes = nodes, manager.approx_num_inner_nodes()
            effort.spend(3 * max(nodes - before, 0))
            advance("minimal sets", span.stop, len(diagram))
        return export(manager, made[diagram.root], variables)
    except MemoryError:
        raise over_budget(max_nodes) from None
