"""Weighted votes: as a diagram, and by dynamic programming where the items are independent."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from relframe.arrays import Array, column_blocks
from relframe.numerics.diagrams.diagram import FAILED, WORKING, Diagram, over_budget
from relframe.numerics.diagrams.effort import spend
from relframe.numerics.weights import whole_array
from relframe.progress import advance

_LONG = 48  # from this length np.convolve on each column beats broadcasting over columns
_SUMS_FOR_A_NODE = 256  # a table of sums is cheaper than a diagram, and keeps only one row


def vote_diagram(weights: Sequence[int], need: int, max_nodes: int) -> Diagram:
    """Works while the working items' weights reach `need`. A node is the weight still needed."""
    if not 0 < need <= sum(weights):
        return Diagram.constant(need <= 0)
    array = whole_array(weights)
    rest = list(accumulate(reversed(weights), initial=0))[::-1]
    # Sums too long for a machine word take several times the memory and the work.
    size = 1 if array.dtype != object else 6 + rest[0].bit_length() // 256
    middle = len(weights) // 2
    before_middle = np.array(rest[: middle + 1], array.dtype)
    sums: dict[int, Array] = {}
    needs = np.array([need], array.dtype)  # the nodes of the present layer
    layers, total, checked = [], 0, 0
    for i, weight in enumerate(weights):
        advance("items of a vote", i, len(weights))
        if i == middle:
            sums = _late_sums(weights, rest, max_nodes // size, array.dtype)
            spend(size * sum(map(len, sums.values())) / 10)
        if len(needs) > 2 * checked:
            # Up to the middle, a need is a node of every later layer that can still meet it.
            checked, ahead = len(needs), np.searchsorted(needs, before_middle[i + 1 :], "right")
            if total + size * int(ahead.sum()) > max_nodes:
                raise over_budget(max_nodes)
        spend(size * len(needs) / 5)
        after = np.concatenate([needs - weight, needs])
        undecided = (after > 0) & (after <= rest[i + 1])
        edges, still = np.where(after <= 0, WORKING, FAILED), after[undecided]
        if i + 1 in sums:
            still = sums[i + 1][np.searchsorted(sums[i + 1], still)]
        count = len(needs)
        needs, position = _merged(still)
        edges[undecided] = position + 2
        layers.append((i, edges[:count], edges[count:]))
        if (total := total + size * len(needs)) > max_nodes:
            raise over_budget(max_nodes)
        if not len(needs):
            break
    return Diagram.from_layers(layers)


def _late_sums(
    weights: Sequence[int], rest: Sequence[int], most: int, dtype: Any
) -> dict[int, Array]:
    """For items past the middle, the sums that the weights from there on can make.

    Needs between the same two sums are alike. That bounds a layer by 2^(n/2), however fine the
    weights are.
    """
    sums, kept = {len(weights): np.zeros(1, dtype)}, 0
    for i in range(len(weights) - 1, len(weights) // 2, -1):
        later = sums[i + 1]
        kept += len(later)
        if kept > most // 2 or len(later) > rest[i + 1] // 2 + 1:
            break
        sums[i] = _merged(np.concatenate([later, later + weights[i]]))[0]
    return sums


def _merged(runs: Array) -> tuple[Array, Array]:
    """The different values of a few rising runs, and which of them each value is."""
    order = np.argsort(runs, kind="stable")  # which merges runs in linear time
    ordered, new = runs[order], np.ones(len(runs), bool)
    new[1:] = ordered[1:] != ordered[:-1]
    position = np.empty(len(runs), np.int32)
    position[order] = np.cumsum(new) - 1
    return ordered[new], position


def sums_are_few(weights: Sequence[int], need: int, max_nodes: int) -> bool:
    """Whether `vote_probabilities` suits a vote better than its diagram does, within the budget."""
    span = min(need, sum(weights) - need + 1)
    if set(weights) == {1}:
        return span <= max_nodes
    # With few, fine weights the sums that occur are far fewer than those in the span.
    most = min(2 ** min(len(weights) // 2 + 4, 60), _SUMS_FOR_A_NODE * max_nodes)
    return span <= max_nodes and span * len(weights) <= most


def vote_probabilities(
    weights: Sequence[int], need: int, r: Array, q: Array
) -> tuple[Array, Array]:
    """R and Q of a vote of independent items (items x columns), in O(items x need)."""
    tolerated = sum(weights) - need
    if tolerated + 1 < need:  # the failed weight has the shorter way to go
        failed, working = vote_probabilities(weights, tolerated + 1, q, r)
        return working, failed
    spend(len(weights) * need * r.shape[1] / 300)
    result = np.empty((2, r.shape[1]))
    if len(weights) > 16 and set(weights) == {1}:
        for block in column_blocks(2 * len(weights), r.shape[1]):
            terms = np.stack([q[:, block], r[:, block]], axis=1)
            # The last and largest product is needed only on either side of the threshold.
            left, right = (sum_distribution(half, need) for half in np.array_split(terms, 2))
            enough = np.clip(need - np.arange(len(left)), 0, len(right))
            short, ample = running_sums(right)
            result[0, block] = (left * ample[enough]).sum(axis=0)
            result[1, block] = (left * short[enough]).sum(axis=0)
    else:
        for block in column_blocks(need, r.shape[1]):
            advance("sums of a vote", block.start, r.shape[1])
            result[:, block] = _accumulate(weights, need, r[:, block], q[:, block])
    return result[0], result[1]


def _accumulate(weights: Sequence[int], need: int, r: Array, q: Array) -> tuple[Array, Array]:
    short = np.zeros((need, r.shape[1]))  # the probability of each sum that is still too small
    short[0] = 1
    reached, top = np.zeros(r.shape[1]), 1
    for weight, works, fails in zip(weights, r, q, strict=True):
        gained = short[:top] * works
        short[:top] *= fails
        stay = max(min(top, need - weight), 0)
        short[weight : weight + stay] += gained[:stay]
        if stay < top:
            reached += gained[stay:].sum(axis=0)
        top = min(top + weight, need)
    return reached, short.sum(axis=0)


def running_sums(values: Array, plus: np.ufunc = np.add) -> tuple[Array, Array]:
    """At each position, the sum before it and the sum from it on. Neither is a difference."""
    none = np.zeros_like(values[:1])
    before, after = plus.accumulate(values), plus.accumulate(values[::-1])[::-1]
    return np.concatenate([none, before]), np.concatenate([after, none])


def sum_distribution(terms: Array, cap: int) -> Array:
    """The distribution (values x columns) of a sum of independent whole numbers, each given by
    its distribution (terms x values x columns). The entry at `cap` stands for all above it too.

    The products are taken pairwise and without a Fourier transform, which would lose the tails.
    """
    while True:
        if terms.shape[1] > cap + 1:
            terms[:, cap] = terms[:, cap:].sum(axis=1)
            terms = terms[:, : cap + 1]
        count, length, columns = terms.shape
        if count == 1:
            return np.asarray(terms[0])
        half = count // 2
        left, right = terms[:half], terms[half : 2 * half]
        merged = np.zeros((count - half, 2 * length - 1, columns))
        if length >= _LONG or half * columns < length:
            rows = (
                np.ascontiguousarray(side.transpose(0, 2, 1)).reshape(-1, length)
                for side in (left, right)
            )
            products = np.array(list(map(np.convolve, *rows)))
            merged[:half] = products.reshape(half, columns, -1).transpose(0, 2, 1)
        else:
            for shift in range(length):
                merged[:half, shift : shift + length] += left * right[:, shift, None]
        if count % 2:
            merged[-1, :length] = terms[-1]
        terms = merged
