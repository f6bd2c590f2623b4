"""`consecutive(k, a, b, ...)` and `ring(k, a, b, ...)`: consecutive-k-out-of-n:F systems."""

from __future__ import annotations

from collections.abc import Sequence

from relframe.structures.contract import Count, Piece, Rewriter, StructureRule
from relframe.structures.expressions import Item, Number, Uses

_LONGEST_PLAIN_WINDOW = 4  # a longer one costs less when it is put together from two halves


class Consecutive(StructureRule):
    """Fails once k neighbours in a line have failed."""

    name = "consecutive"
    parameters = (Count("k"),)

    def check(self, n: int, k: int) -> str | None:
        return None if 1 <= k <= n else f"k must be from 1 to the {n} items, not {k}"

    def caption(self, n: int, k: int) -> str:
        return f"fails at {k:,} failed in a row, of {n:,} in a line"

    def rewrite(self, build: Rewriter, items: Sequence[Piece], k: int) -> Piece:
        return build.series(_windows(build, items, k))


class Ring(Consecutive):
    """The same, with the last item next to the first."""

    name = "ring"

    def caption(self, n: int, k: int) -> str:
        return f"fails at {k:,} failed in a row, of {n:,} in a ring"

    def rewrite(self, build: Rewriter, items: Sequence[Piece], k: int) -> Piece:
        if k == len(items):
            return build.parallel(items)
        return build.series(_windows(build, [*items, *items[: k - 1]], k))


def _windows(build: Rewriter, items: Sequence[Piece], k: int) -> list[Piece]:
    """For each k neighbours, that one of them works.

    The line is cut into stretches of k. A window is then the end of one stretch and the start of
    the next, and those grow one item at a time (van Herk, 1992). That is about 3n structures,
    whatever k is.
    """
    starts = range(len(items) - k + 1)
    if k == 1:
        return list(items)
    if k <= _LONGEST_PLAIN_WINDOW or len(starts) <= _LONGEST_PLAIN_WINDOW:
        return [build.parallel(items[start : start + k]) for start in starts]
    windows = []
    for first in starts[::k]:
        ends = _running_parallels(build, items[first : first + k][::-1])[::-1]
        beginnings = _running_parallels(build, items[first + k : first + 2 * k - 1])
        windows.append(ends[0])
        windows += map(build.parallel, zip(ends[1:], beginnings, strict=False))
    return windows


def _running_parallels(build: Rewriter, items: Sequence[Piece]) -> list[Piece]:
    """The first item, the first two in parallel, the first three, and so on."""
    running = list(items[:1])
    for item in items[1:]:
        running.append(build.parallel([running[-1], item]))
    return running


def consecutive(k: Number, *items: Item) -> Item:
    """Fails once k neighbours among the items have failed."""
    uses = Uses()
    return uses.call("consecutive", [uses.number(k), *map(uses.item, items)])


def ring(k: Number, *items: Item) -> Item:
    """Fails once k neighbours have failed, the last item being next to the first."""
    uses = Uses()
    return uses.call("ring", [uses.number(k), *map(uses.item, items)])
