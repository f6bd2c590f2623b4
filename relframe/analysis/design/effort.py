"""How hard one pass of the search tries, and when the whole search must stop."""

from __future__ import annotations

import math
import time

from relframe.progress import advance

MOST_OF_A_PART, MOST_OF_A_LIST = 262_144, 50_000_000  # designs kept, which bounds memory
_FIRST_WIDTH, _WIDENING = 1024, 4
_SEARCHING = "seconds of search (Ctrl-C gives the best so far)"


class Stopped(Exception):
    """The search can go no further. Its text goes on from "The search"."""


class Effort:
    """A pass keeps at most `width` designs of a part, and bounds its other work in proportion.
    It has proven its result if it ends with no `shortfalls`."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self.evaluated = seconds, 0
        self.width, self.shortfalls = _FIRST_WIDTH, 0
        self._overflowed = False
        self._started = time.monotonic()

    @property
    def kept(self) -> int:
        return min(self.width, MOST_OF_A_PART)

    def fall_short(self, of_memory: bool = False) -> None:
        """Record that some designs were passed over unseen."""
        self.shortfalls += 1
        self._overflowed |= of_memory and self.width >= MOST_OF_A_PART

    def widen(self) -> None:
        if self._overflowed:
            raise Stopped(f"met its limit of {self.kept:,} unbeaten designs of one part")
        self.width *= _WIDENING

    def hold(self, designs: int) -> None:
        """Stops if so many, over all the steps of one merge, would take too much memory."""
        if designs > MOST_OF_A_LIST:
            raise Stopped(f"met its limit of {MOST_OF_A_LIST:,} designs of one list")

    def tick(self) -> None:
        """Shows progress, and stops when the time is up."""
        spent = time.monotonic() - self._started
        if spent >= self.seconds:
            raise Stopped(f"was stopped after {self.seconds:g} s")
        total = math.ceil(self.seconds) if self.seconds < math.inf else None
        advance(_SEARCHING, int(spent), total)
        advance("designs and parts evaluated", self.evaluated)

    def finish(self) -> None:
        advance(_SEARCHING, 1, 1)
