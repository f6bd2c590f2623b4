"""One standby group's changeovers, and the claims on pools, in many samples at once."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from relframe.arrays import Array

NOBODY = -1
# Times within this share of each other are one instant, as 0.1 + 0.2 and 0.3 are.
INSTANT = 1e-13


class Turns:
    """A group that goes through its spares in order.

    `first` has the failures of the units that start, and `switch` that of its switch item.
    `allowed` is how many changeovers work. `wanted` gathers each pooled spare that it found free,
    with the time at which it would claim it.
    """

    def __init__(
        self,
        first: Sequence[Array],
        spares: Iterable[int],
        switch: Array | None,
        allowed: Array | None,
    ) -> None:
        self.spares, self._allowed = deque(spares), allowed
        self.wanted: list[tuple[int, Array]] = []
        self._over = np.full(first[0].shape, np.inf) if switch is None else switch
        # The failures of the running units, the earliest first. The group is over before any more.
        self._failures = list(first)
        if len(first) > 1:
            ordered = np.stack(first, axis=1)
            ordered.sort(axis=1)
            self._failures = list(ordered[:, : len(self.spares) + 1].T.copy())

    @property
    def call(self) -> Array:
        """When it needs its next spare."""
        return self._failures[0]

    def claim(self) -> Array:
        """The same where it can then change over, and elsewhere inf."""
        able = self.call * (1 + INSTANT) < self._over
        if self._allowed is not None:
            able &= self._allowed > 0
        return np.where(able, self.call, np.inf)

    def change_over(self, failure: Array, tried: Array | bool = True) -> None:
        """To the next spare, which fails at this time. It takes a changeover only where `tried`."""
        self.spares.popleft()
        call, *others = self._failures
        if self._allowed is not None:
            stuck = (self._allowed <= 0) & tried
            self._over = np.where(stuck, np.minimum(self._over, call), self._over)
            self._allowed = self._allowed - tried
        later, self._failures = np.maximum(call, failure), []
        for other in others:
            self._failures.append(np.minimum(later, other))
            later = np.maximum(later, other)
        if len(others) <= len(self.spares):
            self._failures.append(later)

    def meet_pooled(self, failure: Array, mine: Array, free: Array) -> None:
        """The next spare is its own, or still free, or another group's. A free one is taken to
        last, and another's is like one that has failed, but for the changeover."""
        self.wanted.append((self.spares[0], np.where(free, self.claim(), np.inf)))
        self.change_over(np.where(mine, failure, np.where(free, np.inf, 0)), mine | free)

    def end(self) -> Array:
        """When the group is over, once it has been through its spares. One that has yet to make
        a claim lasts, so that its failure cannot win that spare for a group around it."""
        end: Array = np.minimum(self.call, self._over)
        for _, claim in self.wanted:
            end = np.where(claim < np.inf, np.inf, end)
        return end


class Claims:
    """For each pooled spare, the group that is its `owner` and the `time` of its claim."""

    def __init__(self, spares: Iterable[int], count: int) -> None:
        self.owner = {spare: np.full(count, NOBODY) for spare in spares}
        self.time = {spare: np.full(count, np.inf) for spare in self.owner}
        self._earliest = np.full(count, np.inf)
        self._group, self._spare = np.full((2, count), NOBODY)
        self._offered: set[int] = set()

    def offer(self, group: int, spare: int, time: Array) -> None:
        """Of offers at one instant, the first that is made wins."""
        earlier = time * (1 + INSTANT) < self._earliest
        self._earliest = np.where(earlier, time, self._earliest)
        self._group = np.where(earlier, group, self._group)
        self._spare = np.where(earlier, spare, self._spare)
        self._offered.add(spare)

    def award(self) -> bool:
        """Grants the earliest offer in each sample, and says whether there was any."""
        made = np.isfinite(self._earliest)
        for spare in self._offered:
            won = made & (self._spare == spare)
            self.owner[spare] = np.where(won, self._group, self.owner[spare])
            self.time[spare] = np.where(won, self._earliest, self.time[spare])
        self._earliest, self._offered = np.full(len(made), np.inf), set()
        return bool(made.any())
