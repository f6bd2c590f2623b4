"""Components that are never repaired, and timeless ones."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from relframe.arrays import Array
from relframe.laws.base import Reading
from relframe.model.system import Lifetime, Timeless
from relframe.toolkit.cases import Survivals
from relframe.toolkit.sampling import SampledSurvivals
from relframe.toolkit.upkeep.process import Flow, Pair, Process
from relframe.toolkit.upkeep.samples import Samples

_THE_END = np.array([1e300])
_OCTAVES = 2.0 ** np.arange(-200, 200)


class Unrepaired(Process):
    """`down` has each one's probability of being failed at the start."""

    def __init__(
        self, data: Sequence[Lifetime | Timeless], down: Array, samples: Samples, read: Reading
    ) -> None:
        self._down, self._chosen = down, samples.chosen
        self._timeless = all(isinstance(each, Timeless) for each in data)
        self._nominal = Survivals(data, samples.case, read)
        self._sampled = samples.draws and SampledSurvivals(data, samples.draws, read)

    def at(self, times: Array) -> Pair:
        if self._sampled:
            return self._started(*self._sampled(times, self._chosen))
        return self._started(*(side[:, :, None] for side in self._nominal(times)))

    def long_run(self) -> Flow:
        if self._sampled:
            up, down = self.at(_THE_END)
        else:
            up, down = self._started(*(side[:, :, None] for side in self._nominal.in_the_end()))
        return Flow(up, down, np.zeros(1), np.zeros(1))

    def quickest(self) -> float:
        if self._timeless:
            return math.inf
        failed = self._nominal(np.append(0, _OCTAVES))[1]
        changed = (failed[:, 1:] - failed[:, :1] > 0.01).any(axis=0)
        return float(_OCTAVES[changed].min(initial=math.inf))

    def breaks(self, horizon: float) -> Array:
        return np.array(sorted(self._nominal.kinks()))

    def settled(self) -> float:
        return 0 if self._timeless else math.inf

    def _started(self, works: Array, fails: Array) -> Pair:
        return (1 - self._down) * works, fails + self._down * works
