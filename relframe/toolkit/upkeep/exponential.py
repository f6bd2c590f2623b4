"""Components with exponential lives and repairs, whose failures are seen at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relframe.arrays import Array
from relframe.model.system import Lifetime
from relframe.toolkit.phases import Phases, phases_of
from relframe.toolkit.upkeep.process import SETTLING, Flow, Pair, Process
from relframe.toolkit.upkeep.samples import Samples

# The open end of a range is drawn in to here, so that sums and products of rates stay finite.
_SLOWEST, _FASTEST = 1e-300, 1e150


def rate_of(life: Lifetime) -> Phases | None:
    """None unless the law is exponential, under whatever name."""
    phases = phases_of(life)
    return phases if phases and phases.number == 1 else None


def rates(lives: Sequence[Lifetime], samples: Samples, of_repair: bool) -> Array:
    """Of exponential laws, as laws × 1 × samples."""
    _, written, is_mean, stretch = zip(*filter(None, map(rate_of, lives)), strict=True)
    values = samples.of(written, [mean != of_repair for mean in is_mean])
    with np.errstate(divide="ignore", over="ignore"):
        found = np.where(np.array(is_mean)[:, None, None], 1 / values, values) / samples.of(stretch)
    return np.asarray(np.clip(found, _SLOWEST if of_repair else 0, _FASTEST))


class Exponentials(Process):
    """U(t) = down·e^(−st) + λ/s·(1 − e^(−st)), where s = λ + μ."""

    def __init__(self, failure: Array, repair: Array, down: Array) -> None:
        self._failure, self._down, self._pace = failure, down, failure + repair
        self._shares = repair / self._pace, failure / self._pace

    def at(self, times: Array) -> Pair:
        # Capped, since an exponential that underflows is many times slower.
        exponent = np.maximum(-self._pace * times[:, None], -600)
        left, gone = np.exp(exponent), -np.expm1(exponent)
        up, down = self._shares
        return up * gone + (1 - self._down) * left, down * gone + self._down * left

    def long_run(self) -> Flow:
        up, down = self._shares
        return Flow(up, down, self._failure * up, self._failure * up)

    def quickest(self) -> float:
        return float(1 / self._pace.max())

    def settled(self) -> float:
        # What is left of the start must be small even beside a tiny share.
        smaller = np.maximum(np.minimum(*self._shares), _SLOWEST)
        return float(((SETTLING - np.log(smaller)) / self._pace).max())
