"""The probability of meeting demands in many cases at once, such as α-cuts or samples."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import partial, reduce

import numpy as np

from relframe.arrays import Array, column_blocks
from relframe.progress import advance
from relframe.toolkit.states.allowance import Allowance
from relframe.toolkit.states.generating import Composition, outcomes, window_of
from relframe.toolkit.states.tree import COMBINE, Tree

_MANY_GROUPS = 100
_COMBINATIONS_FOR_A_JOIN = 2000  # listing this many takes about as long as one small merging step


def meet_in_cases(
    tree: Tree, performances: Array, probabilities: Array, needs: Array, allowance: Allowance
) -> tuple[Array, Array]:
    """Reliability and unreliability, as needs x cases. Each argument has a column for each case."""
    cases = needs.shape[1]
    # Cases with the same performances and needs have the same terms.
    alike: dict[bytes, list[int]] = defaultdict(list)
    for case in range(cases):
        alike[performances[:, case].tobytes() + needs[:, case].tobytes()].append(case)
    if len(alike) > _MANY_GROUPS:
        combinations = math.prod(np.diff(tree.starts).tolist())
        merging = _COMBINATIONS_FOR_A_JOIN * tree.leaves * len(alike)
        if combinations * needs.size <= merging and combinations <= allowance.max_terms:
            return _by_listing(tree, performances, probabilities, needs, combinations)
    works, fails = np.empty((2, *needs.shape))
    # Of α-cuts, the last is the narrowest, and seldom has more terms than the rest.
    for done, group in enumerate(reversed(alike.values())):
        if cases > 1:
            advance("cases", done, len(alike))
        own_needs = needs[:, group[0]]
        terms = Composition(
            tree, performances[:, group[:1]], allowance, window_of(own_needs), dense=True
        )
        if cases > 1:
            if not done:
                allowance.expect(terms.work * (len(alike) - 1) / 2)
            terms.pay_for(len(group))
        for block in column_blocks(len(terms.performance), len(group)):
            columns = group[block]
            of_terms = terms.probabilities(probabilities[:, columns])
            works[:, columns], fails[:, columns] = outcomes(
                terms.performance[:, 0], of_terms, own_needs
            )
    return works, fails


def _by_listing(
    tree: Tree, performances: Array, probabilities: Array, needs: Array, combinations: int
) -> tuple[Array, Array]:
    """Every combination of states, unmerged, so that all the cases go through together."""
    works, fails = np.empty((2, *needs.shape))
    for block in column_blocks(combinations, needs.shape[1]):
        advance("cases", block.start, needs.shape[1])
        performance = _listed(tree, performances[:, block], None)
        probability = _listed(tree, probabilities[:, block], np.multiply)
        for row, need in enumerate(needs[:, block]):
            met = performance >= need
            works[row, block] = np.where(met, probability, 0).sum(axis=0)
            fails[row, block] = np.where(met, 0, probability).sum(axis=0)
    return works, fails


def _listed(tree: Tree, values: Array, join: np.ufunc | None) -> Array:
    """A row for each combination. Without `join`, values join as performances do."""

    def pairs(kind: str, left: Array, right: Array) -> Array:
        return np.reshape((join or COMBINE[kind])(left[:, None], right), (-1, values.shape[1]))

    made = np.split(values, tree.starts[1:-1])
    with np.errstate(divide="ignore", over="ignore"):
        for kind, items in tree.operations:
            made.append(reduce(partial(pairs, kind), [made[item] for item in items]))
    return made[-1]
