"""Searches in graphs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

from attrs import frozen

T = TypeVar("T", bound=Hashable)


@frozen
class Link:
    """A link of a network, from the node `tail` to the node `head`, and back if it is `two_way`."""

    tail: str
    head: str
    two_way: bool


def arcs_of(links: Iterable[Link]) -> list[tuple[str, str]]:
    """Each (from, to) along which the links lead, the written directions first."""
    links = list(links)
    return [(k.tail, k.head) for k in links] + [(k.head, k.tail) for k in links if k.two_way]


def neighbours_of(arcs: Iterable[tuple[T, T]]) -> dict[T, dict[T, None]]:
    """Where each node leads, in the order of the arcs. A node without arcs leads nowhere."""
    neighbours: dict[T, dict[T, None]] = defaultdict(dict)
    for tail, head in arcs:
        neighbours[tail][head] = None
    return neighbours


def breadth_first(starts: Iterable[T], neighbours: Callable[[T], Iterable[T]]) -> dict[T, int]:
    """All that the starts reach, themselves included, each with its distance, nearest first."""
    distances = dict.fromkeys(starts, 0)
    order = list(distances)
    for node in order:
        for other in neighbours(node):
            if other not in distances:
                distances[other] = distances[node] + 1
                order.append(other)
    return distances


def below(roots: Iterable[int], items: Callable[[int], Iterable[int]]) -> list[int]:
    """The roots and all that they reach, in rising order."""
    return sorted(breadth_first(roots, items))


def tied_together(
    roots: Sequence[int], items: Callable[[int], Iterable[int]]
) -> list[tuple[int, ...]]:
    """The roots, in the smallest sets that reach nothing in common. They keep their order."""
    leader = {root: root for root in roots}

    def lead(root: int) -> int:
        while leader[root] != root:
            leader[root] = leader[leader[root]]
            root = leader[root]
        return root

    found_by: dict[int, int] = {}
    for root in roots:
        stack = [root]
        while stack:
            node = stack.pop()
            if node in found_by:
                leader[lead(found_by[node])] = lead(root)
            else:
                found_by[node] = root
                stack += items(node)
    sets: dict[int, list[int]] = {}
    for root in roots:
        sets.setdefault(lead(root), []).append(root)
    return [tuple(members) for members in sets.values()]


def independence(root: int, items: Mapping[int, Sequence[int]]) -> dict[int, bool]:
    """Whether all that is within a node is reached only through it. This is said of each key of
    `items` that the root reaches, and each comes after those within it.

    Dutuit and Rauzy (1996): in a depth-first walk, every visit to what is within an independent
    node falls between entering and leaving that node.
    """
    first, last, left = {root: 0}, {root: 0}, {}
    stack, step = [(root, iter(items[root]))] if root in items else [], 0
    while stack:
        for item in stack[-1][1]:
            step = last[item] = step + 1
            if first.setdefault(item, step) == step and item in items:
                stack.append((item, iter(items[item])))
                break
        else:
            step = left[stack.pop()[0]] = step + 1
    independent = {}
    for node in left:
        earliest = min(map(first.__getitem__, items[node]), default=step)
        latest = max(map(last.__getitem__, items[node]), default=0)
        independent[node] = first[node] < earliest and latest < left[node]
        first[node], last[node] = min(first[node], earliest), max(last[node], latest)
    return independent
