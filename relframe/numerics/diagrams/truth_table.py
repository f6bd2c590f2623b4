"""The diagram of a module with few inputs, from its outcome in every one of their states.

A network or a vote over many shared items has a huge diagram of its own, though the whole depends
on few inputs. Here each state is a bit, so the cost is known beforehand, whatever the gates are.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np

from relframe.arrays import Array
from relframe.numerics.diagrams.diagram import Diagram
from relframe.numerics.diagrams.effort import spend
from relframe.numerics.diagrams.gates import Gate, SharedModule
from relframe.numerics.graphs import Link
from relframe.progress import advance

MOST_INPUTS = 29
_WORD = 6  # 2^6 states to a word
_BLOCK = 13  # 2^13 words at a time stay in the processor's cache
_ROUNDS = 4  # about how often a network's links are gone through


def table_work(module: SharedModule) -> float:
    """The cost, in the unit of `effort`."""
    words = 2.0 ** max(module.inputs - _WORD, 0)
    blocks = max(words / 2**_BLOCK, 1)
    return sum(map(_operations, module.gates)) * (words / 900 + 2 * blocks) + words / 8


def table_diagram(module: SharedModule, order: Sequence[int]) -> Diagram:
    spend(table_work(module))
    deepest_first = order[::-1]
    inner = min(max(module.inputs - _WORD, 0), _BLOCK)
    within = [sum(1 << state for state in range(64) if state >> bit & 1) for bit in range(_WORD)]
    patterns = [np.full(1 << inner, word, np.uint64) for word in within]
    never = np.zeros_like(patterns[0])
    always, words = ~never, np.arange(1 << inner)
    # The deepest variables change within a word, the next from word to word, and the outer ones
    # from block to block.
    patterns += [np.where(words >> bit & 1, always, never) for bit in range(inner)]
    outer = max(module.inputs - len(patterns), 0)
    blocks = []
    for block in range(1 << outer):
        advance("states of the components", block, 1 << outer)
        columns = [*patterns, *(always if block >> bit & 1 else never for bit in range(outer))]
        made = [never] * module.inputs
        for variable, column in zip(deepest_first, columns, strict=False):
            made[variable] = column
        for gate in module.gates:
            made.append(_outcome(gate, [made[item] for item in gate.items], never))
        blocks.append(made[-1])
    return _reduced(np.concatenate(blocks), deepest_first)


def _operations(gate: Gate) -> int:
    if gate.kind == "vote":
        weights, _ = gate.detail
        return 5 * sum(w.bit_count() for w in weights) + 4 * sum(weights).bit_length()
    return len(gate.items) * (4 * _ROUNDS if gate.kind == "network" else 1)


def _outcome(gate: Gate, items: list[Array], never: Array) -> Array:
    if gate.kind == "vote":
        weights, need = gate.detail
        return _vote(weights, need, items, never)
    if gate.kind == "network":
        source, target, links = gate.detail
        return _network(source, target, links, items, never)
    if gate.kind == "not":
        return ~items[0]
    if gate.kind == "xor":
        return np.asarray(items[0] ^ items[1])
    return reduce(np.bitwise_and if gate.kind == "series" else np.bitwise_or, items)


def _vote(weights: Sequence[int], need: int, items: list[Array], never: Array) -> Array:
    """Adds up the working weight in binary, and compares it from the lowest digit up."""
    enough = ~never
    carries: list[Array] = []
    for digit in range(max(sum(weights), need).bit_length()):
        ones = [item for item, weight in zip(items, weights, strict=True) if weight >> digit & 1]
        ones, carries = ones + carries, []
        while len(ones) > 1:
            a, b = ones.pop(), ones.pop()
            c = ones.pop() if ones else never
            odd = a ^ b
            carries.append((a & b) | (odd & c))
            ones.append(odd ^ c)
        total = ones[0] if ones else never
        enough = (enough & total) if need >> digit & 1 else (enough | total)
    return enough


def _network(
    source: str, target: str, links: Sequence[Link], items: list[Array], never: Array
) -> Array:
    arcs = []
    for link, item in zip(links, items, strict=True):
        arcs.append((link.tail, link.head, item))
        if link.two_way:
            arcs.append((link.head, link.tail, item))
    reached = {end: never.copy() for link in links for end in (link.tail, link.head)}
    reached[source] = ~never
    while True:
        before = np.array(list(reached.values()))
        for tail, head, item in arcs:
            reached[head] |= reached[tail] & item
        # Where the target is reached, nothing else need be.
        settled = reached.get(target, never)
        if not np.any((before ^ np.array(list(reached.values()))) & ~settled):
            return settled
        arcs.reverse()


def _reduced(words: Array, deepest_first: Sequence[int]) -> Diagram:
    """Neighbours in the table differ in the deepest variable. Each pair of them is a node."""
    variables, bounds = [], [2]
    highs, lows = [np.arange(2)], [np.arange(2)]

    def halved(nodes: Array, variable: int) -> Array:
        low, high = nodes[::2].copy(), nodes[1::2]
        differ = np.flatnonzero(low != high)
        spend(len(differ) / 4)
        if len(differ):
            packed = (high[differ] << 32) | low[differ]  # one number sorts faster than a pair
            pairs, which = np.unique(packed, return_inverse=True)
            low[differ] = bounds[-1] + which
            variables.append(variable)
            bounds.append(bounds[-1] + len(pairs))
            highs.append(pairs >> 32)
            lows.append(pairs & 0xFFFFFFFF)
        return low

    ordered = np.sort(words)
    distinct = ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])]
    spend(8 * len(distinct))
    nodes = np.unpackbits(distinct.astype("<u8").view(np.uint8), bitorder="little").astype(np.int64)
    for variable in deepest_first[:_WORD]:
        nodes = halved(nodes, variable)
    if len(deepest_first) > _WORD:
        nodes = nodes[np.searchsorted(distinct, words)]
    for variable in deepest_first[_WORD:]:
        nodes = halved(nodes, variable)
    return Diagram(variables, bounds, np.concatenate(highs), np.concatenate(lows), int(nodes[0]))
