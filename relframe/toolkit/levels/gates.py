"""The structures of level-wise evaluation.

A gate maps its items' values (gates x items x columns) and the program's argument to its own
values. Less is better: a value is a hazard, or a life negated.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from relframe.arrays import Array, column_blocks
from relframe.laws.base import Reading
from relframe.laws.batches import ValueBatch
from relframe.laws.imprecise import Imprecise, Quantity, any_imprecise, nominal
from relframe.model.system import Link, Weighted
from relframe.numerics.graphs import breadth_first
from relframe.numerics.search import root
from relframe.numerics.weights import whole_array
from relframe.numerics.work import Cost
from relframe.toolkit.cut_integral import CutIntegral
from relframe.toolkit.levels.clock_rows import Aged
from relframe.toolkit.levels.graph import Formula, Row

Gate = Callable[[Array, Array], Any]

# A search steps outward along these hazards, down or up. Beyond them a belief is 1 or 0.
_LADDER = ((0.5, 0.5), (0.02, 4.0), (1e-7, 30.0), (1e-307, 745.0))
# A sum of lives within this share of a time is equal to it, so that 1.1 + 2.2 does not outlast 3.3.
ROUNDING = 2e-15
# Likewise a sum of weights and its threshold, where they can stay equal over a range of levels.
_TIE = 1e-14
# A threshold that is met only at the very end of a bounded range must not pass for such a tie.
_RANGE_END = 2e-10


def certain_values(lives: bool) -> tuple[float, float]:
    """The value of what never fails, and of what has failed."""
    return (-np.inf, 0.0) if lives else (0.0, np.inf)


def gate(row: Row, read: Reading, lives: bool) -> Gate:
    """Formulas and imprecise votes have a gate for lives only. Their hazards take a search."""
    if row.operation == "series":
        return lambda values, _: values.max(axis=1)
    if row.operation == "parallel":
        return lambda values, _: values.min(axis=1)
    if row.operation == "kofn":
        return lambda values, _: np.partition(values, row.detail - 1, axis=1)[:, row.detail - 1]
    if row.operation == "vote":
        return _vote(whole_array(row.detail[0]), row.detail[1])
    if row.operation == "network":
        return _bottleneck(row.detail, *certain_values(lives))
    if row.operation == "formula":
        return _formula(row.detail, read)
    return ImpreciseVote(row.detail, read).life


def gate_cost(row: Row, read: Reading) -> Cost:
    """The work of one use of a row's gate, without any search."""
    size = len(row.items)
    if row.operation == "imprecise vote":
        numbers = ValueBatch([*row.detail.weights, row.detail.threshold], read)
        return numbers.cost + Cost(70, 60 + 50 * size)
    if row.operation == "formula":
        steps = Cost(5 + 3 * size, 4 * size)
        if isinstance(row.detail, Aged):
            steps += Cost(4, 6) * size**2
        if any_imprecise(row.detail.decays):
            return steps + ValueBatch(row.detail.decays, read).cost + Cost(15, 30)
        return steps
    if row.operation == "network":
        return Cost(15 * size, 15 * size)
    if row.operation == "vote":
        return Cost(20, 25 * size)
    if row.operation == "kofn":
        return Cost(8, 8 * size)
    return Cost(6, 2 * size)


def outlasting(
    negated_life: Callable[[Array, Array], Array], times: Array, jumps: Array, rtol: float
) -> Array:
    """From negated_life(columns, hazards), the hazard at which a group outlasts each time."""
    outlasted = np.maximum(times * (1 + ROUNDING), 5e-324)

    def margin(columns: Array, hazard: Array) -> Any:
        return np.log(np.abs(negated_life(columns, hazard)) / outlasted[columns])

    return search(margin, jumps, rtol)


def search(margin: Callable[[Array, Array], Array], jumps: Array, rtol: float) -> Array:
    """The least hazard at which margin(columns, hazards), which rises, is at least 0.

    `jumps` has, down each column, hazards at which it may jump. Trying those first leaves a
    smooth stretch, where the search is quick.
    """
    count = jumps.shape[1]
    ends, values = np.repeat([[0.0], [np.inf]], count, axis=1), np.zeros((2, count))

    def narrow(columns: Array, trial: Array) -> None:
        value = margin(columns, trial)
        side = (value >= 0).astype(int)
        ends[side, columns], values[side, columns] = trial, value

    for lower, higher in _LADDER:
        if len(rest := np.flatnonzero((ends[0] == 0) | (ends[1] == np.inf))):
            narrow(rest, np.where(ends[0, rest] == 0, lower, higher))
    bracketed = (ends[0] > 0) & (ends[1] < np.inf)
    ordered = np.sort(jumps, axis=0)
    while True:
        first, last = (ordered <= ends[0]).sum(axis=0), (ordered < ends[1]).sum(axis=0)
        if not len(rest := np.flatnonzero(bracketed & (first < last))):
            break
        narrow(rest, ordered[(first + last)[rest] // 2, rest])
    if len(rest := np.flatnonzero(bracketed & (ordered == ends[1]).any(axis=0))):
        narrow(rest, np.nextafter(ends[1, rest], 0))
    found, rest = np.where(ends[0] == 0, 0.0, np.inf), np.flatnonzero(bracketed)
    found[rest] = root(lambda i, h: margin(rest[i], h), ends[:, rest], values[:, rest], rtol)
    return found


class _Levels:
    """Quantities at a level: the more belief is asked for, the worse each one is."""

    def __init__(self, values: Sequence[Quantity], helps: Sequence[bool], read: Reading) -> None:
        self._batch, self._helps = ValueBatch(values, read), np.array(helps)[:, None]
        closed = all(value.closed for value in values if isinstance(value, Imprecise))
        self._least_alpha = _RANGE_END if closed else 1e-300
        # The values that change at every level, judged inside each of their straight pieces.
        knots = np.array(CutIntegral(values).knots)
        low, high = self._batch.alpha_cuts(
            (knots[:-1, None] + np.diff(knots)[:, None] * [0.3, 0.7]).ravel()[:256]
        )
        self.moving: Any = ((low[:, ::2] < low[:, 1::2]) & (high[:, ::2] > high[:, 1::2])).all(
            axis=1
        )

    def __call__(self, hazard: Array) -> Array:
        belief, doubt = np.exp(-hazard), -np.expm1(-hazard)
        alpha = np.clip(2 * np.minimum(belief, doubt), self._least_alpha, 1)
        return self._batch.ends(alpha, self._helps == (belief <= doubt))


def _formula(formula: Formula, read: Reading) -> Gate:
    # The lives are the values' sizes: negating a value of 0 would give a life of -0.
    if any_imprecise(formula.decays):
        decays_at = _Levels(formula.decays, [False] * len(formula.decays), read)
        return lambda values, hazard: -formula.life(np.abs(values[0]), *decays_at(hazard))
    decays = [np.array([float(nominal(decay))]) for decay in formula.decays]
    return lambda values, _: -formula.life(np.abs(values[0]), *decays)


def _vote(weights: Array, need: int) -> Gate:
    def value(values: Array, _: Array) -> Any:
        order = np.argsort(values[0], axis=0)
        short = np.count_nonzero(np.cumsum(weights[order], axis=0) < need, axis=0)
        columns = np.arange(len(short))
        return values[0, order[short, columns], columns]

    return value


class ImpreciseVote:
    def __init__(self, node: Weighted, read: Reading) -> None:
        self._counts_working = node.form == "need"
        helps = [self._counts_working] * len(node.weights) + [not self._counts_working]
        self._levels = _Levels([*node.weights, node.threshold], helps, read)

    def _goal(self, threshold: Array, moving: Array) -> Array:
        """The sum that counts as reaching the threshold. If a value in play moves with the level,
        a tie lasts for no range of levels, and granting one would only shift the answer."""
        strict = moving | self._levels.moving[-1] | (threshold <= 0)
        return np.where(strict, threshold, threshold * (1 - _TIE))

    def margin(self, values: Array, hazard: Array) -> Any:
        """At least 0 where the vote holds at the hazard, given its items' hazards down a column."""
        numbers = self._levels(hazard)
        counted = (values <= hazard) == self._counts_working
        # Transposed so that NumPy sums pairwise, which keeps the rounding below the tie.
        total = np.ascontiguousarray(np.where(counted, numbers[:-1], 0).T).sum(axis=1)
        moving = counted[self._levels.moving[:-1]].any(axis=0)
        goal = self._goal(numbers[-1], moving)
        size = np.maximum(np.abs(total - goal) / (total + np.abs(goal)), 1e-300)
        return np.where((total >= goal) == self._counts_working, 1, -1) * np.nan_to_num(size, nan=1)

    def each_forced(self, values: Array, up: bool) -> Array:
        """The vote's hazard with each item forced in turn, from one column of their hazards.

        All the searches halve the same brackets, and their answers lie close together. So they
        try few different hazards, and each of those is summed over the items only once.
        """
        every, (sure, hopeless) = np.arange(len(values)), _LADDER[-1]
        jumps = values[(values > sure) & (values < hopeless)]
        grid = np.unique([sure, hopeless, *jumps, *np.nextafter(jumps, 0)])
        before, after = np.full(len(values), -1), np.full(len(values), len(grid))
        slacks = np.zeros((2, len(values)))
        while len(rest := np.flatnonzero(after - before > 1)):
            middle = (before + after)[rest] // 2
            slack, holds = self._slack(values, up, rest, grid[middle])
            before[rest[~holds]], after[rest[holds]] = middle[~holds], middle[holds]
            slacks[holds.astype(int), rest] = slack
        found: Array = np.array([0, *grid[1:], np.inf])[after]
        rest = every[(before >= 0) & (after < len(grid))]
        (low, high), (first, last) = grid[[before[rest], after[rest]]], slacks[:, rest]
        while (wide := high - low > 1e-15 * high).any():
            rest, low, high, first, last = (v[wide] for v in (rest, low, high, first, last))
            middle = np.sqrt(low) * np.sqrt(high)
            slack, holds = self._slack(values, up, rest, middle)
            # Where the slack is straight in the belief, its zero needs no more halving.
            fall = np.expm1(low - high)
            bend = slack - first - (last - first) * np.expm1(low - middle) / fall
            straight = np.abs(bend) * (high - low) < 1e-12 * high * np.abs(last - first)
            straight &= (high < 2 * low) & (first * last < 0)
            zero = low - np.log1p(fall * first / (first - last))
            low, first = np.where(holds, [low, first], [middle, slack])
            high, last = np.where(holds, [middle, slack], [high, last])
            found[rest] = np.where(straight, zero, high)
            low = np.where(straight, high, low)
        return found

    def _slack(self, values: Array, up: bool, items: Array, hazards: Array) -> tuple[Array, Array]:
        """With each of these items forced, at its own hazard: how far the counted weight is above
        the threshold, and whether the vote holds."""
        distinct, column = np.unique(hazards, return_inverse=True)
        slack, moves = np.empty(len(items)), self._levels.moving[:-1]
        own = up == self._counts_working
        for block in column_blocks(len(values), len(distinct)):
            mine = np.flatnonzero((column >= block.start) & (column < block.stop))
            item, at = items[mine], column[mine] - block.start
            numbers = self._levels(distinct[block])
            counted = (values[:, None] <= distinct[block]) == self._counts_working
            weights = np.pad(np.where(counted, numbers[:-1], 0), ((1, 1), (0, 0)))
            # The others' weights are summed from both ends, since a difference would lose ties.
            ahead, behind = (np.cumsum(w, 0, np.longdouble) for w in (weights, weights[::-1]))
            total = ahead[item, at] + behind[-item - 3, at] + np.where(own, numbers[item, at], 0)
            others = counted[moves].sum(axis=0)[at] - (counted[item, at] & moves[item])
            goal = self._goal(numbers[-1, at], (others > 0) | (own & moves[item]))
            slack[mine] = total.astype(float) - goal
        return slack, (slack >= 0) == self._counts_working

    def life(self, values: Array, hazard: Array) -> Array:
        numbers = self._levels(hazard)
        # Count the items from the last to fail, or from the first, until the threshold is reached.
        sign = 1 if self._counts_working else -1
        order = np.argsort(sign * values[0], axis=0)
        sums = np.cumsum(
            np.take_along_axis(numbers[:-1], order, axis=0), axis=0, dtype=np.longdouble
        )
        goal = self._goal(numbers[-1], np.logical_or.accumulate(self._levels.moving[order], axis=0))
        counted = (numbers[-1] > 0) + np.count_nonzero(sums < goal, axis=0)
        # The life if no item need be counted, and if all of them are too few.
        extremes = [[-np.inf], [0.0]] if self._counts_working else [[0.0], [-np.inf]]
        ends = np.repeat(extremes, len(hazard), axis=1)
        ladder = np.vstack([ends[:1], np.take_along_axis(values[0], order, axis=0), ends[1:]])
        return np.asarray(ladder[counted, np.arange(len(hazard))])


def _bottleneck(network: tuple[str, str, Sequence[Link]], best: float, worst: float) -> Gate:
    """The path whose worst link is best."""
    source, target, links = network
    leaving: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for index, link in enumerate(links):
        leaving[link.tail].append((link.head, index))
        if link.two_way:
            leaving[link.head].append((link.tail, index))
    order = list(breadth_first([source], lambda node: [head for head, _ in leaving[node]]))

    def value(values: Array, _: Array) -> Array:
        found: dict[str, Array] = defaultdict(lambda: np.full(values.shape[2], worst))
        found[source] = np.full(values.shape[2], best)
        changed, sweep = {source}, order
        while changed:  # sweeps there and back, until no path improves
            for node in sweep:
                if node in changed:
                    changed.remove(node)
                    for head, index in leaving[node]:
                        through = np.maximum(found[node], values[0, index])
                        if (through < found[head]).any():
                            found[head] = np.minimum(found[head], through)
                            changed.add(head)
            sweep = sweep[::-1]
        return found[target]

    return value
