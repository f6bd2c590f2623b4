"""Searches in graphs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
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
