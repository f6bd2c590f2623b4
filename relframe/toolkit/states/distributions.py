"""The generating function where each performance is a rising curve: an inverse distribution.

Terms may merge only if their whole curves are the same. Values at a few levels, the marks, settle
that for curves that are smooth between known bends. But the lesser of two curves bends where they
cross, which may be anywhere, and so may hide between any marks. So each term also has a label: 0
for a curve with no such bend, and otherwise a hash of the crossings that it is made of. Terms
merge if both marks and labels agree. Where only the labels differ, integrals of the curves decide.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from relframe.arrays import Array, column_blocks
from relframe.toolkit.states.allowance import Allowance
from relframe.toolkit.states.generating import (
    NOTHING,
    Composition,
    Pairs,
    Window,
    like_rows,
    settle,
)
from relframe.toolkit.states.tree import COMBINE, Tree

_SAME_INTEGRAL = 2e-11
_WORTH_COMPARING = 1.3  # terms for each set of marks; fewer are cheaper to carry than to compare


class Distributions(Composition):
    """`marks` has a row for each state and a column for each level, in rising order.

    `labels` is 0 for each state whose bends are all at marks. `straight` says that these states are
    straight between marks, and `closed` that the first and last marks are the ends of the curves.
    """

    def __init__(
        self,
        tree: Tree,
        marks: Array,
        labels: Array,
        allowance: Allowance,
        window: Window,
        *,
        straight: bool,
        closed: bool,
    ) -> None:
        self._straight, self._closed = straight, closed
        self._state_labels = _scrambled(labels.astype(np.uint64))
        self._labels: dict[int, Array] = {}
        self._kinds = np.zeros(0, int)  # of the last step's terms: equal where the marks are
        # Marks are told apart by two weighted sums of them, with unrelated weights.
        self._mix = np.sqrt(np.arange(2 * marks.shape[1]) + math.pi).reshape(-1, 2) % 1 + 1
        super().__init__(tree, marks, allowance, window)

    def _fingerprints(self, terms: Array) -> Array:
        """For these terms of the last step, an integral of each curve under an irregular weight."""
        raise NotImplementedError

    def merge_all_alike(self) -> None:
        """Afterwards no two terms have the same curve."""
        self._terms[self._root] = self.performance
        self._compare()
        self.performance = self._terms.pop(self._root)

    def _evaluate(self, terms: Array, of_states: Callable[[Array], Array]) -> Array:
        """The performance of these terms of the last step, given that of any states."""
        last, leaves = len(self._sizes) - 1, self.tree.leaves
        chosen, steps = {last: terms}, {}
        for made in range(last, leaves - 1, -1):
            if made in chosen:
                step = self._steps[made - leaves]
                assert isinstance(step, Pairs)
                pair = step.order[step.starts[chosen.pop(made)]]
                width = self._sizes[step.right] if step.right != NOTHING else 1
                chosen[step.left], chosen[step.right] = np.divmod(pair, width)
                steps[made] = step
        values: dict[int, Array] = {}

        def take(made: int) -> Array:
            if made >= leaves:
                return values.pop(made)
            return of_states(chosen[made] + self.tree.starts[made])

        for made, step in reversed(steps.items()):
            left = take(step.left)
            if step.right == NOTHING:
                values[made] = left
            else:
                values[made] = COMBINE[step.kind](left, take(step.right))
        return values[last]

    def _join(self, kind: str, left: int, right: int, window: Window) -> int:
        a, b = self._take(left), self._take(right)
        a_labels, b_labels = self._take_labels(left), self._take_labels(right)
        pairs, columns = len(a) * len(b), a.shape[1]
        self._allowance.spend(pairs * (1 if kind == "sum" else 1 + columns / 5))
        keys, labels = np.empty((len(a), len(b), 2)), np.empty((len(a), len(b)), np.uint64)
        for rows in column_blocks(b.size, len(a)):
            if kind == "sum":
                keys[rows] = (a[rows] @ self._mix)[:, None] + b @ self._mix
                labels[rows] = a_labels[rows, None] + b_labels
            else:
                keys[rows] = COMBINE[kind](a[rows, None], b) @ self._mix
                labels[rows] = self._series_labels(kind, a[rows], a_labels[rows], b, b_labels)
        short = COMBINE[kind](a[:, -1, None], b[:, -1]) < window[0]
        keys[short] = labels[short] = 0
        order, starts = like_rows(keys.reshape(-1, 2))
        kinds = np.repeat(np.arange(len(starts)), np.diff(starts, append=pairs))
        labels = labels.ravel()[order]
        if np.any(labels != labels[starts][kinds]):
            self._allowance.spend(pairs)
            within = np.lexsort((labels, kinds))
            order, labels = order[within], labels[within]
            starts = _runs(kinds, labels)
        self._allowance.spend(len(starts) * columns / 8)
        i, j = np.divmod(order[starts], len(b))
        marks = settle(COMBINE[kind](a[i], b[j]), window)
        made = self._record(Pairs(kind, left, right, order, starts), marks)
        self._labels[made], self._kinds = labels[starts], kinds[starts]
        if len(starts) > _WORTH_COMPARING * (kinds[-1] + 1):
            self._compare()
        return made

    def _take_labels(self, made: int) -> Array:
        if made == NOTHING:
            return np.zeros(1, np.uint64)
        if made < self.tree.leaves:
            return self._state_labels[self.tree.starts[made] : self.tree.starts[made + 1]]
        return self._labels.pop(made)

    def _series_labels(
        self, kind: str, a: Array, a_labels: Array, b: Array, b_labels: Array
    ) -> Array:
        a_names, b_names = self._names(a, a_labels)[:, None], self._names(b, b_labels)
        labels = _scrambled(a_names + b_names)
        if kind == "task":  # which makes no new bends
            labels[(a_labels == 0)[:, None] & (b_labels == 0)] = 0
        else:
            labels = np.where(self._never_above(b, b_labels, a, a_labels).T, b_labels, labels)
            lesser = self._never_above(a, a_labels, b, b_labels) | (a_names == b_names)
            labels = np.where(lesser, a_labels[:, None], labels)
        labels[_is_zero(a, a_labels)[:, None] | _is_zero(b, b_labels)] = 0
        return labels

    def _names(self, marks: Array, labels: Array) -> Array:
        """A hash of each curve. The last digits of the marks, which are rounding, are left out."""
        first, second = (marks @ self._mix).view(np.uint64).T >> np.uint64(12)
        return _scrambled(_scrambled(_scrambled(first) + second) + labels)

    def _never_above(self, a: Array, a_labels: Array, b: Array, b_labels: Array) -> Array:
        """For each pair, whether a is certainly nowhere above b."""
        if not self._closed:
            a_flat = (a_labels == 0) & (a[:, 0] == a[:, -1])
            b_flat = (b_labels == 0) & (b[:, 0] == b[:, -1])
            return np.asarray(a_flat[:, None] & b_flat & (a[:, :1] <= b[:, 0]))
        # A rising curve stays under its next mark. A straight one is under a concave one, as sums
        # and minimums of straight ones are, if it is so at the marks.
        ceiling = np.concatenate([a[:, 1:], a[:, -1:]], axis=1)
        if self._straight:
            ceiling[a_labels == 0] = a[a_labels == 0]
        return np.asarray((ceiling[:, None] <= b).all(axis=2))

    def _compare(self) -> None:
        """Merge the terms of the last step that have different labels, but the same curve."""
        kinds, made, step = self._kinds, len(self._sizes) - 1, self._steps[-1]
        assert isinstance(step, Pairs)
        doubtful = np.flatnonzero(np.bincount(kinds)[kinds] > 1)
        if not len(doubtful):
            return
        prints = np.zeros(len(kinds))
        prints[doubtful] = self._fingerprints(doubtful)
        ranked = np.lexsort((prints, kinds))
        prints, new = prints[ranked], np.ones(len(kinds), bool)
        # Two infinite integrals prove nothing, and their difference is not small.
        new[1:] = (np.diff(kinds) > 0) | ~(np.diff(prints) <= _SAME_INTEGRAL * prints[:-1])
        merged = np.empty(len(kinds), int)
        merged[ranked] = np.cumsum(new) - 1
        of_pairs = np.repeat(merged, np.diff(step.starts, append=len(step.order)))
        within = np.argsort(of_pairs, kind="stable")
        self._steps[-1] = step._replace(order=step.order[within], starts=_runs(of_pairs[within]))
        kept = np.unique(merged, return_index=True)[1]  # the first has the least label
        self._terms[made], self._labels[made] = self._terms[made][kept], self._labels[made][kept]
        self._kinds, self._sizes[made] = kinds[kept], len(kept)


def _is_zero(marks: Array, labels: Array) -> Array:
    return np.asarray((marks[:, -1] == 0) & (labels == 0))


def _runs(*columns: Array) -> Array:
    """Where each run of equal rows starts."""
    changes = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return np.flatnonzero(np.concatenate([[True], changes]))


def _scrambled(words: Array) -> Array:
    """The finaliser of SplitMix64, which is one to one and leaves 0 as it is."""
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(words ^ (words >> np.uint64(31)))
