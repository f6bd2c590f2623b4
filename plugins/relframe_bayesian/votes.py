"""Imprecise weights and thresholds. Samples in which they decide alike share one structure."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from attrs import evolve

from relframe.plugin import Array, Imprecise, Quantity, System, Weighted
from relframe.toolkit import Draws, any_imprecise
from relframe_bayesian.groups import in_groups

_MOST_SUMS = 1 << 12
_MOST_EXACT = 1 << 16  # different sums, as of 16 unlike weights; more would need a large diagram
_TIE = 1e-12  # w + w + w must reach 3 * w, however each is rounded


def random_votes(system: System) -> dict[int, Weighted]:
    """Those outside standby units, by index."""
    votes = {
        index: node
        for index, node in enumerate(system.nodes)
        if isinstance(node, Weighted) and any_imprecise(node.quantities())
    }
    inside = in_groups(system) if votes else set()
    return {index: vote for index, vote in votes.items() if index not in inside}


def is_rounded(vote: Weighted, draws: Draws) -> bool:
    """Weights are told apart by their first samples, since each `2 * w` is an object of its own."""
    copies = Counter(tuple(draws.of(weight)[:2]) for weight in vote.weights)
    return any_imprecise(vote.weights) and math.prod(n + 1 for n in copies.values()) > _MOST_EXACT


def classes(votes: Sequence[Weighted], draws: Draws) -> Array:
    """For each sample, the first sample in which every vote is the same Boolean function."""
    if not votes:
        return np.zeros(draws.count, int)
    unlike = {(vote.form, vote.threshold, vote.weights): vote for vote in votes}
    marks = np.transpose([_marks(vote, draws) for vote in unlike.values()])
    _, first, which = np.unique(marks, axis=0, return_index=True, return_inverse=True)
    return np.asarray(first[which.ravel()])


def settled(system: System, votes: dict[int, Weighted], draws: Draws, sample: int) -> System:
    """The system with these votes as they are in one sample."""
    nodes = list(system.nodes)
    for index, vote in votes.items():
        drawn = {x: float(draws.of(x)[sample]) for x in vote.quantities()}
        numbers: dict[Quantity, Quantity] = {x: drawn[x] for x in drawn if isinstance(x, Imprecise)}
        rounded = is_rounded(vote, draws)
        if rounded and (heaviest := max(drawn[weight] for weight in vote.weights)):
            step = Fraction(10) ** (math.floor(math.log10(heaviest)) - 2)
            numbers = {x: round(Fraction(drawn[x]) / step) * step for x in numbers}
        weights = tuple(numbers.get(weight, weight) for weight in vote.weights)
        threshold = numbers.get(vote.threshold, vote.threshold)
        if not rounded:
            threshold = drawn[vote.threshold] - _TIE * abs(drawn[vote.threshold])
        nodes[index] = evolve(vote, weights=weights, threshold=threshold)
    return system.with_nodes(nodes) if votes else system


def _marks(vote: Weighted, draws: Draws) -> Array:
    """A number for each sample, which is equal where the same sets of items reach the threshold."""
    precise = {0.0}
    for weight in vote.weights:
        if not isinstance(weight, Imprecise) and len(precise) <= _MOST_SUMS:
            precise |= {total + float(weight) for total in precise}
    drawn = [weight for weight in vote.weights if isinstance(weight, Imprecise)]
    copies = {weight: drawn.count(weight) for weight in dict.fromkeys(drawn)}
    if len(precise) > _MOST_SUMS or math.prod(n + 1 for n in copies.values()) > _MOST_SUMS:
        return np.arange(draws.count)
    # For each choice among the drawn weights: how many sums of the precise ones fall short.
    sums, known = np.array(sorted(precise)), dict[bytes, int]()
    marks = np.empty(draws.count, int)
    for start in range(0, draws.count, 256):
        block = slice(start, start + 256)
        threshold = draws.of(vote.threshold)[block]
        lacking = (threshold - _TIE * np.abs(threshold))[:, None]
        for weight, count in copies.items():
            taken = draws.of(weight)[block, None, None] * np.arange(count + 1)
            lacking = (lacking[:, :, None] - taken).reshape(len(lacking), -1)
        short = np.searchsorted(sums, lacking).astype(np.int16)
        marks[block] = [known.setdefault(row.tobytes(), len(known)) for row in short]
    return marks
