"""When a life ends that is used up slowly while it waits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relframe.arrays import Array

Pace = float | Array


def failure_time(
    life: Array, calls: Sequence[Array], decays: Sequence[Pace], own: Pace | None = None
) -> Array:
    """The time at which a clock reaches `life`.

    It lies in nested waiting units, the outermost first. Each slows it by its decay until the time
    of its call, and `own` replaces the decay of the innermost that still waits.
    """
    with np.errstate(all="ignore"):  # a call that never comes, and a clock that stands still
        if len(calls) == 1:
            pace = decays[0] if own is None else own
            used = pace * calls[0]
            early = np.fmax(life / pace, 0)  # fmax passes over the NaN of 0 / 0
            return np.where(life > used, calls[0] + (life - used), early)
        found = clock = since = np.zeros(life.shape)
        for until in [*np.sort(calls, axis=0), np.full(life.shape, np.inf)]:
            pace = _pace(since, calls, decays, own)
            found = np.where(life > clock, since + (life - clock) / pace, found)
            clock, since = clock + pace * (until - since), until
        return found


def _pace(time: Array, calls: Sequence[Array], decays: Sequence[Pace], own: Pace | None) -> Array:
    """Just after a time."""
    pace = outer = np.ones(time.shape)
    for call, decay in zip(calls, decays, strict=True):
        waiting = call > time
        pace = np.where(waiting, outer * (decay if own is None else own), pace)
        outer = np.where(waiting, outer * decay, outer)
    return pace
