"""What the two ways of taking a mean share: tolerances, budgets, notes, and the way to lives."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from relframe import progress
from relframe.arrays import Array
from relframe.laws.imprecise import Quantity
from relframe.model.system import Lifetime
from relframe.numerics import curves
from relframe.numerics.work import Budget, Meter
from relframe.theory.contract import Theory, notes_but_nominal
from relframe.toolkit.levels.theory import importance_from
from relframe.toolkit.mean.averages import CutAverage
from relframe.toolkit.mean.lives import CostlyCurve, lives

# Both are below the tolerance of 1e-6, since an estimate at a bend can be a few times too low.
RELATIVE, _MISSED = 2e-7, 5e-7
NOISE = 1e-14  # what rounding leaves of a measure that should be 0
_TIMES_AT_ONCE = 12
_ADVICE = " A higher value of the option effort allows more work."

# The work allowed in a small system: for a dozen times, the MTTF, a few lives, and importance.
_TIMES_WORK, _MTTF_WORK, _LIVES_WORK, _IMPORTANCE_WORK = 3e8, 6e8, 5e8, 8e8


class Estimate(NamedTuple):
    reliability: Array
    unreliability: Array
    error: Array


class Method(ABC):
    """The mean of `theory` over the α-cuts of `values`, with `effort` times the usual work."""

    def __init__(
        self, theory: Theory, values: Iterable[Quantity], effort: float, note: Callable[[str], None]
    ) -> None:
        self.theory, self.effort, self.note = theory, effort, note
        self.average = CutAverage(values)
        self.pass_notes(theory)

    @property
    @abstractmethod
    def meter(self) -> Meter:
        """What counts the work of `curve` and `mean_life`."""

    @abstractmethod
    def curve(self, times: Array, rtol: float, budget: Budget) -> Estimate:
        """The means at each time."""

    @abstractmethod
    def least_work(self, times: int) -> float:
        """What `curve` takes for so many times, however small its budget."""

    @abstractmethod
    def forced(self, time: float, nodes: Sequence[int], work: float) -> Estimate:
        """The means with each node working, followed by those with each failed."""

    @abstractmethod
    def mean_life(self, budget: Budget) -> tuple[float, float]:
        """The mean of the cases' MTTFs, and its error. That is smoother in α than the curves
        are, and each long tail is followed on its own."""

    def pass_notes(self, theory: Theory) -> None:
        """All its notes but that values are nominal, which is not so in the mean."""
        for text in notes_but_nominal(theory):
            self.note(text)

    def rough(self, times: Array) -> tuple[Array, Array]:
        """Reliability and unreliability, good enough to see where the curve falls."""
        found = self.curve(times, 1e-3, Budget(self.meter, 0))
        return found.reliability, found.unreliability

    def measures(self, times: Array) -> tuple[Array, Array]:
        if curves.sketching.get():
            return self.rough(times)
        found = np.empty((3, len(times)))
        for start in range(0, len(times), 2000):
            block = slice(start, start + 2000)
            dozens = max(1, len(times[block]) / _TIMES_AT_ONCE)
            found[:, block] = self.curve(times[block], RELATIVE, self._budget(_TIMES_WORK * dozens))
            progress.advance("times", start + len(times[block]), len(times))
        return self._checked("The smaller of reliability and unreliability", Estimate(*found))

    def mttf(self) -> float:
        mttf, error = self.mean_life(self._budget(_MTTF_WORK))
        curves.note_mttf_error(np.array([2 * error]), np.array([mttf]), self.note, _ADVICE)
        return mttf

    def life(self, reliabilities: Array) -> Array:
        work = _LIVES_WORK * max(1, len(reliabilities) / 3)
        # Refining may use up the first. The second also covers the least that each call takes.
        budget, limit = self._budget(work), self._budget(work * 1.3)

        def accurate(times: Array, rtol: float, share: float) -> Estimate:
            reserve = work / 4 if share == 1 else 0
            left = max(budget.left, 0) + reserve
            return self.curve(times, rtol, Budget(self.meter, share * left))

        def affords(calls: int, times: int) -> bool:
            return calls * self.least_work(times) < limit.left

        components = self.theory.system.components
        bounded = {c.data.bounded for c in components if isinstance(c.data, Lifetime)}
        costly = CostlyCurve(self.rough, accurate, affords)
        found, error = lives(costly, reliabilities, bounded, self.note)
        if not error <= _MISSED:
            self.note(curves.missed_tolerance("A life", error) + _ADVICE)
        return found

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        found = self.forced(time, nodes, _IMPORTANCE_WORK * self.effort)
        return importance_from(self.theory, *self._checked("Importance", found))

    def _budget(self, work: float) -> Budget:
        return Budget(self.meter, work * self.effort)

    def _checked(self, what: str, found: Estimate) -> tuple[Array, Array]:
        smaller = np.minimum(found.reliability, found.unreliability)
        missed = (found.error > _MISSED * smaller) & (found.error > NOISE)
        if missed.any():
            share = np.max(found.error[missed] / smaller[missed])
            self.note(curves.missed_tolerance(what, share) + _ADVICE)
        return found.reliability, found.unreliability


def from_smaller(tails: Array, errors: Array) -> Estimate:
    """From a row for reliability and one for unreliability, by whichever has more digits."""
    r, q = np.maximum(tails, 0) / np.maximum(tails, 0).sum(axis=0)
    error = np.where(r <= q, errors[0], errors[1])
    return Estimate(np.where(r <= q, r, 1 - q), np.where(r <= q, 1 - r, q), error)
