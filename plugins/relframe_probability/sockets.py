"""A group with several running units and like spares, exactly.

Think of each running unit as sitting in a socket, into which a spare goes when it fails. Since the
spares are alike, the sockets are independent for as long as any are left. So the group works while
the failures of all its sockets number no more than its spares, and a socket has had n failures
once an ordinary standby group of its first unit and n − 1 spares has failed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property

import numpy as np
from attrs import evolve

from relframe.plugin import Array, Component, Series, Standby, System, Timeless
from relframe.toolkit import Case, likeness
from relframe_probability.standby.distribution import Survival
from relframe_probability.standby.steps import Steps

_MOST_CHANGEOVERS = 64  # over all the different sockets
_FAILED = Timeless("works", 0)


def by_sockets(part: System, case: Case, plain: Callable[[System], Survival]) -> Survival | None:
    """None unless the part is such a group. `plain` gives the curve of an ordinary one."""
    group, root = part.root, len(part.nodes) - 1
    if not isinstance(group, Standby) or group.switch is not None:
        return None
    if part.clocks.kinds != {root: ("standby active",)}:
        return None
    # Importance asks for a spare that has failed from the start, which only costs a changeover.
    sound = {n: spare for n, spare in enumerate(group.spares, 1) if not _has_failed(part, spare)}
    spares = list(sound.values())
    if len({likeness(part.part(spare)) for spare in spares}) > 1:
        return None
    kinds = [likeness(part.part(unit)) for unit in group.units[: group.active]]
    counts: Counter[Hashable] = Counter(kinds)
    if len(counts) * len(spares) > _MOST_CHANGEOVERS:
        return None

    def socket(first: int, used: int) -> Survival:
        if not used:
            return plain(part.part(first))
        alone = evolve(group, items=(first, *spares[:used]), active=1, changeover=None)
        return plain(part.with_nodes([*part.nodes[:root], alone]).part(root))

    sockets = [
        ([socket(first, used) for used in range(len(spares) + 1)], counts[kind])
        for kind, first in dict(zip(kinds, group.units, strict=False)).items()
    ]
    switches = case.fraction(1 if group.changeover is None else group.changeover, helps=True)
    return _Sockets(sockets, float(1 - switches), np.array([0, *sound]))


def _has_failed(part: System, index: int) -> bool:
    """Whether a unit is, or is in series with, a component that never works."""
    stack = [part.nodes[index]]
    while stack:
        node = stack.pop()
        if isinstance(node, Series):
            stack += [part.nodes[item] for item in node.items]
        elif isinstance(node, Component) and node.data == _FAILED:
            return True
    return False


class _Sockets:
    """Each kind of socket has its curve with no spare, with one and so on, and how many there are.
    `sticks` is the probability that a changeover fails, and `changeovers` has how many are made
    for 0, 1, … failures."""

    def __init__(
        self, sockets: Sequence[tuple[list[Survival], int]], sticks: float, changeovers: Array
    ) -> None:
        self._sockets = sockets
        stuck = np.cumsum([0, *sticks * (1 - sticks) ** np.arange(changeovers[-1])])[changeovers]
        # The chances of working and of having failed after 0, 1, … failures, and after too many.
        self._outcomes = np.array([[*(1 - sticks) ** changeovers, 0], [*stuck, 1]])

    def __call__(self, times: Array) -> tuple[Array, Array]:
        return self._group(lambda curve: curve(times))

    @cached_property
    def endless(self) -> float:
        return float(self._group(lambda curve: ([curve.endless], [1 - curve.endless]))[0][0])

    @cached_property
    def breaks(self) -> Steps:
        return Steps.joined([curve.breaks for curves, _ in self._sockets for curve in curves])

    def _group(self, measures: Callable[[Survival], object]) -> tuple[Array, Array]:
        total: Array | None = None
        for curves, count in self._sockets:
            r, q = np.swapaxes(np.array([measures(curve) for curve in curves]), 0, 1)
            between = np.where(q[:-1] < 0.5, q[:-1] - q[1:], r[1:] - r[:-1])  # keeps the digits
            failures = np.vstack([r[0], np.maximum(between, 0), q[-1]])
            for bit in reversed(f"{count:b}"):
                if bit == "1":
                    total = failures if total is None else _added(total, failures)
                failures = _added(failures, failures)
        assert total is not None
        r, q = self._outcomes @ total
        return np.where(q < r, 1 - q, r), np.where(q < r, q, 1 - r)


def _added(one: Array, other: Array) -> Array:
    """The distribution of the sum of two counts. The last row is for that many or more."""
    total, at_least = np.zeros(one.shape), np.cumsum(other[::-1], axis=0)
    for count, chance in enumerate(one):
        total[count:-1] += chance * other[: len(one) - 1 - count]
        total[-1] += chance * at_least[count]
    return total
