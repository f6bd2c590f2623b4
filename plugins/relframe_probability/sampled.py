"""The curve of a part whose lives are simulated."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from relframe.plugin import Array
from relframe_probability.standby.steps import Steps

_INSTANT = 1 + 1e-14  # so that a life of 0.1 + 0.2 has ended at 0.3


class Sampled:
    """The shares of `count` lives that last beyond each time, and that do not.

    draw(count) gives them with a row for each independent batch, and is called only once they are
    needed. `steps` is the work of one life.
    """

    breaks = Steps.near([0.0])

    def __init__(self, draw: Callable[[int], Array], count: int, steps: int) -> None:
        self._draw, self.count, self.steps = draw, count, steps

    def __call__(self, times: Array) -> tuple[Array, Array]:
        ended, count = _ended(self._lives, times), len(self._lives)
        return (count - ended) / count, ended / count

    @property
    def endless(self) -> float:
        return float(self(np.array([np.inf]))[0][0])

    def redraw(self, count: int) -> None:
        self.count = count
        for name in ("_batches", "_lives"):
            vars(self).pop(name, None)

    def typical_times(self) -> Array:
        """Times across its fall, closer together in the tails."""
        shares = 1 / (1 + np.exp(np.linspace(-16, 16, 129)))
        times = self._lives[(shares * len(self._lives)).astype(int)]
        return np.asarray(times[np.isfinite(times)])

    def deviations(self, times: Array) -> Array:
        """Each batch's unreliability less that of them all, as batches × times."""
        shares = np.array([_ended(batch, times) / len(batch) for batch in self._batches])
        return np.asarray(shares - shares.mean(axis=0))

    def grain(self, times: Array) -> Array:
        """What one more failure would add, unless the time is 0 and none has happened."""
        return np.where((times == 0) & (self._lives[0] > 0), 0, 1 / len(self._lives))

    @cached_property
    def _batches(self) -> Array:
        return np.sort(self._draw(self.count), axis=1)

    @cached_property
    def _lives(self) -> Array:
        return np.sort(self._batches, axis=None)


def _ended(lives: Array, times: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.searchsorted(lives, np.minimum(times * _INSTANT, np.finfo(float).max), "right")
