"""The universal generating function, for any theory.

Which combinations of states make which term depends only on performance. So a Composition works
that out once, merging like terms as it goes, and a theory then sends its own probabilities,
possibilities or quantiles through it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from relframe.arrays import Array, column_blocks
from relframe.numerics.diagrams.votes import running_sums, sum_distribution
from relframe.numerics.weights import whole_numbers
from relframe.progress import advance
from relframe.toolkit.states.allowance import Allowance
from relframe.toolkit.states.tree import COMBINE, Operation, Tree

TIE = 1e-12  # performances this close, as a share of their size, are equal
HUGE = 1e290  # stands for an infinite performance, so that sums stay finite
NOTHING = -1  # in the place of a step's right side: the left's like terms are merged alone

_LATTICE = 512  # the most units in one performance
_LATTICE_LEAVES = 16  # fewer are quicker in pairs
_FEW_PAIRS = 1000

# Of a part's performance: below the first number the system fails, and from the second up it
# makes no difference how much more there is.
Window = tuple[float, float]
EVERYTHING: Window = (-math.inf, math.inf)


class Pairs(NamedTuple):
    """Pair i * len(right) + j joins two terms. Term t is the pairs order[starts[t]:starts[t+1]]."""

    kind: str
    left: int
    right: int
    order: Array
    starts: Array


class _Threshold(NamedTuple):
    """Two terms, failure and success: left term i succeeds with the right terms from enough[i]."""

    left: int
    right: int
    enough: Array


class _Lattice(NamedTuple):
    """A sum of leaves whose performances are multiples of one unit: a plain convolution."""

    states: Array
    leaf: Array
    multiple: Array
    cap: int


class Composition:
    """`performance` has a row for each term, sorted if it has one column.

    The given performances have a row for each state, and one column. With a `window`, terms that
    can no longer change the outcome are settled early, as performance 0 or inf. `dense` allows
    convolution, which is faster, but keeps terms that cannot occur and knows only sum and product.
    """

    def __init__(
        self,
        tree: Tree,
        performances: Array,
        allowance: Allowance,
        window: Window = EVERYTHING,
        dense: bool = False,
    ) -> None:
        self.tree, self._states, self._allowance, self._dense = tree, performances, allowance, dense
        self._steps: list[Pairs | _Threshold | _Lattice] = []
        self._sizes: list[int] = np.diff(tree.starts).tolist()
        self._terms: dict[int, Array] = {}
        self.work = 0.0  # the pairs joined, in all the steps
        with np.errstate(all="ignore"):
            # The least and the greatest performance of each leaf, and then of each operation.
            firsts = tree.starts[:-1]
            self._low: list[float] = np.minimum.reduceat(performances.min(1), firsts).tolist()
            self._high: list[float] = np.maximum.reduceat(performances.max(1), firsts).tolist()
            for kind, items in tree.operations:
                for ends in (self._low, self._high):
                    ends.append(_totals(kind, [ends[item] for item in items])[-1])
            self._root = self._compose(window)
        self.performance = self._terms.pop(self._root)

    def probabilities(self, given: Array, times: Any = np.multiply, plus: Any = np.add) -> Array:
        """Each term's measure from each state's, in as many columns as are given."""
        widest = max(len(s.order) if isinstance(s, Pairs) else 1 for s in self._steps)
        blocks = column_blocks(widest, given.shape[1])
        return np.hstack([self._replay(given[:, block], times, plus) for block in blocks])

    def pay_for(self, columns: int) -> None:
        """Spend what sending this many columns through `probabilities` will cost."""
        self._allowance.spend(self.work * columns / 10)

    def _compose(self, window: Window) -> int:
        leaves, operations = self.tree.leaves, self.tree.operations
        windows = {leaves + len(operations) - 1: window}
        for index in reversed(range(len(operations))):
            kind, items = operations[index]
            inner = [position for position, item in enumerate(items) if item >= leaves]
            if inner:
                others_low = _all_but_one(kind, [self._low[item] for item in items])
                others_high = _all_but_one(kind, [self._high[item] for item in items])
                for position in inner:
                    windows[items[position]] = _narrow(
                        kind, windows[leaves + index], others_low[position], others_high[position]
                    )
        made = list(range(leaves))
        for index, operation in enumerate(operations):
            made.append(self._operation(operation, made, windows[leaves + index]))
        return made[-1] if operations else self._join("sum", 0, NOTHING, window)

    def _operation(self, operation: Operation, made: list[int], window: Window) -> int:
        kind, items = operation
        if self._dense and kind == "sum" and (lattice := self._lattice(items, window)) is not None:
            return lattice
        sizes = np.cumsum(np.log([self._sizes[made[item]] for item in items]))
        few = sizes[-1] < math.log(_FEW_PAIRS)
        one_need = window[0] == window[1] and 0 < window[0] < math.inf
        if kind == "flow" or few or not one_need:
            return self._fold(kind, items, (), made, window)
        # Only a yes or no is wanted, so two halves meet in the middle: n terms in place of n².
        middle = int(np.argmin(np.abs(sizes[:-1] - sizes[-1] / 2))) + 1
        halves = items[:middle], items[middle:]
        left = self._fold(kind, halves[0], halves[1], made, window)
        right = self._fold(kind, halves[1], halves[0], made, window)
        if right < self.tree.leaves:  # a component's own states are in no order
            right = self._join("sum", right, NOTHING, EVERYTHING)
        enough = _enough(kind, self._take(left)[:, 0], self._take(right)[:, 0], window[0])
        return self._record(_Threshold(left, right, enough), np.array([[0.0], [np.inf]]))

    def _fold(
        self, kind: str, items: Sequence[int], later: Sequence[int], made: list[int], window: Window
    ) -> int:
        """Join the items in turn. The `later` ones will join the result, so they narrow it."""
        rest = [*items[1:], *later][::-1]
        # At each position, the least and the greatest that the items after it come to.
        low = _totals(kind, [self._low[item] for item in rest])[::-1]
        high = _totals(kind, [self._high[item] for item in rest])[::-1]
        result = made[items[0]]
        for done, item in enumerate(items[1:], 1):
            pairs = self._sizes[result] * self._sizes[made[item]]
            self._allowance.expect(pairs * (len(items) - done), pairs)
            self._allowance.spend(pairs)
            self.work += pairs
            advance("combining states", len(self._steps), self.tree.leaves - 1)
            result = self._join(
                kind, result, made[item], _narrow(kind, window, low[done], high[done])
            )
        return result

    def _join(self, kind: str, left: int, right: int, window: Window) -> int:
        """Every pair of terms, with like ones merged."""
        a, b = self._take(left), self._take(right)
        values = settle(COMBINE[kind](a[:, None], b[None]).reshape(-1, 1), window)
        order, starts = like_rows(values)
        return self._record(Pairs(kind, left, right, order, starts), values[order[starts]])

    def _lattice(self, items: Sequence[int], window: Window) -> int | None:
        if len(items) < _LATTICE_LEAVES or max(items) >= self.tree.leaves:
            return None
        first = self.tree.starts[np.array(items)]
        counts = self.tree.starts[np.array(items) + 1] - first
        leaf = np.repeat(np.arange(len(items)), counts)
        states = np.arange(len(leaf)) + np.repeat(first - (np.cumsum(counts) - counts), counts)
        distinct, which = np.unique(self._states[states, 0], return_inverse=True)
        if len(distinct) > _LATTICE or distinct[-1] > 1e200:
            return None
        whole, scale = whole_numbers(distinct.tolist())
        unit = math.gcd(*whole) or 1
        if whole[-1] // unit > _LATTICE:
            return None
        most = whole[-1] // unit * len(items)
        ample = min(max(window[1] * scale / unit, 0), most)
        cap = min(most, math.ceil(ample) + 1)
        if cap > self._allowance.max_terms // 10:
            return None
        step = _Lattice(states, leaf, np.array([w // unit for w in whole])[which], cap)
        return self._record(step, settle(np.arange(cap + 1.0)[:, None] * (unit / scale), window))

    def _take(self, made: int) -> Array:
        if made == NOTHING:
            return np.zeros((1, self._states.shape[1]))
        if made < self.tree.leaves:
            return self._states[self.tree.starts[made] : self.tree.starts[made + 1]]
        return self._terms.pop(made)

    def _record(self, step: Pairs | _Threshold | _Lattice, terms: Array) -> int:
        self._steps.append(step)
        self._terms[len(self._sizes)] = terms
        self._sizes.append(len(terms))
        return len(self._sizes) - 1

    def _replay(self, given: Array, times: Any, plus: Any) -> Array:
        starts, columns = self.tree.starts, given.shape[1]
        made = {NOTHING: np.ones((1, columns))}

        def take(index: int) -> Array:
            return made.pop(index) if index in made else given[starts[index] : starts[index + 1]]

        for index, step in enumerate(self._steps, self.tree.leaves):
            if isinstance(step, _Lattice):
                spread = np.zeros((step.leaf[-1] + 1, step.multiple.max() + 1, columns))
                np.add.at(spread, (step.leaf, step.multiple), given[step.states])
                made[index] = sum_distribution(spread, step.cap)
                continue
            left, right = take(step.left), take(step.right)
            if isinstance(step, Pairs):
                pairs = times(left[:, None], right[None]).reshape(-1, columns)
                made[index] = plus.reduceat(pairs.take(step.order, axis=0), step.starts)
            else:
                sides = running_sums(right, plus)
                made[index] = np.stack([plus.reduce(times(left, s[step.enough])) for s in sides])
        return made[self._root]


def window_of(needs: Array) -> Window:
    return float(needs.min()), float(needs.max())


def outcomes(performance: Array, probability: Array, needs: Array) -> tuple[Array, Array]:
    """The total probability of the terms that reach each need, and of those that do not.
    The needs serve every case, or have a column for each."""
    order = np.argsort(performance, kind="stable")
    short, ample = running_sums(probability[order])
    enough = np.searchsorted(performance[order], needs)
    at = enough if needs.ndim == 1 else (enough, np.arange(needs.shape[1]))
    return ample[at], short[at]


def like_rows(keys: Array) -> tuple[Array, Array]:
    """The rows in order of their first column, and where each run of like ones starts."""
    order = np.argsort(keys[:, 0], kind="stable").astype(np.int32)
    new = np.zeros(len(keys), bool)
    new[0] = True
    for column in keys.T:
        ordered = column[order]
        before, after = ordered[:-1], ordered[1:]
        new[1:] |= np.maximum(before, after) * (1 - TIE / 8) > np.minimum(before, after)
    return order, np.flatnonzero(new).astype(np.int32)


def _enough(kind: str, left: Array, right: Array, need: float) -> Array:
    """For each left term, the first of the sorted right ones with which it reaches the need."""
    if kind == "sum":
        return np.searchsorted(right, need - left)
    return np.searchsorted(-1 / right, 1 / left - 1 / need)


def settle(values: Array, window: Window) -> Array:
    """In place. A row's first value is its least, and its last the greatest."""
    if window != EVERYTHING:
        ample = values[:, 0] >= window[1]
        values[values[:, -1] < window[0]] = 0
        values[ample] = np.inf
    return values


def _totals(kind: str, values: Sequence[float]) -> list[float]:
    """The operation over the first 0, 1, 2, ... values."""
    if kind == "sum":
        return list(accumulate(values, initial=0.0))
    return [float(total) for total in accumulate(values, COMBINE[kind], initial=math.inf)]


def _all_but_one(kind: str, values: Sequence[float]) -> list[float]:
    before, after = _totals(kind, values), _totals(kind, values[::-1])[::-1]
    others: list[float] = COMBINE[kind](np.array(before[:-1]), np.array(after[1:])).tolist()
    return others


def _narrow(kind: str, window: Window, low: float, high: float) -> Window:
    """The window of one operand, when the others together lie from low to high."""
    if kind == "flow":
        return window
    if kind == "sum":
        return window[0] - high, window[1] - low

    def needed(total: float, others: float) -> float:
        if total <= 0:
            return total
        return total / (1 - total / others) if others > total else math.inf

    return needed(window[0], high), needed(window[1], low)
