"""Components whose life or repair time is not exponential."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from relframe.arrays import Array
from relframe.laws.base import Law, Reading
from relframe.laws.composite import ProbabilityShare, read_through
from relframe.laws.imprecise import any_imprecise
from relframe.laws.smooth import Exponential, ExponentialByMean, Gamma, Lognormal, Weibull
from relframe.model.system import Lifetime
from relframe.numerics.curves import mean_life, missed_tolerance
from relframe.toolkit.upkeep.density import Density
from relframe.toolkit.upkeep.process import Flow, Pair, Process
from relframe.toolkit.upkeep.renewal import Renewal
from relframe.toolkit.upkeep.samples import Samples

_gamma = np.vectorize(lambda x: math.gamma(x) if x < 171 else math.inf, otypes=[float])
_MEANS: dict[type[Law], Callable[..., Array]] = {
    Exponential: lambda rate: 1 / rate,
    ExponentialByMean: lambda mean: mean,
    Weibull: lambda scale, shape: scale * _gamma(1 + 1 / shape),
    Gamma: lambda shape, scale: shape * scale,
    Lognormal: lambda mu, sigma: np.exp(mu + sigma**2 / 2),
}
_LONGEST = 1e300
_VALLEYS = (
    "A component fails so regularly that between its failures it is all but surely up. There its "
    "unavailability is right to about 1e-8 of its long-run value, and not of itself."
)

_Time = tuple[Law, tuple[float, ...]]


def needs_table(time: Lifetime) -> bool:
    """Whether its mean takes a table for each sample."""
    return type(time.law) not in _MEANS and any_imprecise(time.parameters)


class Solutions:
    """The tables and curves made so far, which cases, samples and variants of a system share."""

    def __init__(self, read: Reading, note: Callable[[str], None]) -> None:
        self.read, self.note = read, note
        self._densities: dict[_Time, Density] = {}
        self._renewals: dict[tuple[_Time, _Time], Renewal] = {}

    def density(self, time: _Time) -> Density:
        if time not in self._densities:
            self._densities[time] = Density(read_through(self.read, time[0]), time[1])
        return self._densities[time]

    def means(self, law: Law, parameters: Array) -> Array:
        """For each column of `parameters`."""
        if closed_form := _MEANS.get(type(law)):
            return closed_form(*parameters)
        return np.array([self._mean((law, tuple(column))) for column in parameters.T.tolist()])

    def renewal(self, life: _Time, repair: _Time, limit: tuple[float, float]) -> Renewal:
        if (life, repair) not in self._renewals:
            self._renewals[life, repair] = Renewal(self.density(life), self.density(repair), limit)
        return self._renewals[life, repair]

    def _mean(self, time: _Time) -> float:
        density = self.density(time)
        if density.complete:
            return density.mean
        if type(time[0]) is ProbabilityShare:
            return math.inf
        return mean_life(lambda times: np.exp(-density.hazard(times)), self.note)


class Cycles(Process):
    """The long run needs only the mean times, so the curves are made only when asked for."""

    def __init__(
        self,
        lives: Sequence[Lifetime],
        repairs: Sequence[Lifetime],
        down: Array,
        samples: Samples,
        solutions: Solutions,
    ) -> None:
        self._down, self._count, self._solutions = down, samples.count, solutions
        # Each law with its parameters × samples.
        self._lives = [(t.law, samples.of(t.parameters)[:, 0]) for t in lives]
        self._repairs = [(t.law, samples.of(t.parameters)[:, 0]) for t in repairs]
        up, down = (self._means(times) for times in (self._lives, self._repairs))
        self._quickest = float(np.min([up, down], where=np.array([up, down]) > 0, initial=math.inf))
        frequency = np.where(np.maximum(up, down) < _LONGEST, 1 / (up + down), 0.0)
        shares = (np.where(mean < _LONGEST, mean * frequency, 1.0) for mean in (up, down))
        up, down = shares
        self._long_run = Flow(up, np.minimum(down, 1 - up + (up < 1)), frequency, frequency)

    def at(self, times: Array) -> Pair:
        found = (1 - self._down) * self._from(0, times)
        up, down = found + self._down * self._from(1, times) if self._down.any() else found
        return up, down

    def long_run(self) -> Flow:
        return self._long_run

    def quickest(self) -> float:
        return self._quickest

    def breaks(self, horizon: float) -> Array:
        return np.concatenate([each.breaks(horizon) for row in self._renewals for each in row])

    def settled(self) -> float:
        return max(each.settled for row in self._renewals for each in row)

    def _from(self, state: int, times: Array) -> Array:
        found = np.empty((2, len(self._renewals), len(times), self._count))
        for row, renewals in enumerate(self._renewals):
            found[:, row] = np.stack([renewal.at(state, times) for renewal in renewals], axis=-1)
            for renewal in renewals:
                if renewal.has_valleys:
                    self._solutions.note(_VALLEYS)
                if renewal.error > 1e-6 and times.max(initial=0) > renewal.settled:
                    what = "The curve after ten million repairs"
                    self._solutions.note(missed_tolerance(what, renewal.error))
        return found

    def _means(self, times: Sequence[tuple[Law, Array]]) -> Array:
        means = np.empty((len(times), 1, self._count))
        for row, time in enumerate(times):
            means[row] = self._solutions.means(*time)
        return means

    @cached_property
    def _renewals(self) -> list[list[Renewal]]:
        """For each component, that of each sample, or one for all."""

        def made(row: int, sample: int) -> Renewal:
            life, repair = (
                (law, tuple(parameters[:, min(sample, parameters.shape[1] - 1)].tolist()))
                for law, parameters in (self._lives[row], self._repairs[row])
            )
            up, down = (float(share[row, 0, sample]) for share in self._long_run[:2])
            return self._solutions.renewal(life, repair, (up, down))

        widths = (
            max(a[1].shape[1], b[1].shape[1])
            for a, b in zip(self._lives, self._repairs, strict=True)
        )
        return [[made(row, sample) for sample in range(width)] for row, width in enumerate(widths)]
