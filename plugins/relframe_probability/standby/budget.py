"""The work that standby groups may take, and how far their curves then miss the tolerance.

Work is counted in evaluations of a curve at one time, never in seconds, so results repeat.
"""

from __future__ import annotations

import math

from attrs import define, frozen

from relframe import BudgetError

CALL = 2500  # one round of array operations costs about this many evaluations, however small it is
_LEAST_SHARE = 70_000  # enough for a changeover between smooth laws
_OVERDRAFT = 0.75


@frozen
class Accuracy:
    """A probability p is sought to within `relative` * p. The chance of having failed is followed
    down to `least_failed`, and that of surviving to `least_surviving` (in a long tail, further)."""

    relative: float
    least_failed: float
    least_surviving: float

    @property
    def faintest(self) -> float:
        """The least probability whose relative error is reported."""
        return max(1e-12, self.least_failed / self.relative)


@define
class Shortfall:
    """The largest errors that were left for want of work: outright, and as a share of the
    smaller of reliability and unreliability, where that is not too faint."""

    absolute: float = 0.0
    relative: float = 0.0

    def record(self, absolute: float, relative: float = 0.0) -> None:
        self.absolute = max(self.absolute, float(absolute))
        self.relative = max(self.relative, float(relative))


@define
class Allowance:
    """The work that one curve may take."""

    work: float
    accuracy: Accuracy
    shortfall: Shortfall
    spent: float = 0.0

    @property
    def left(self) -> float:
        return self.work - self.spent

    @property
    def per_time(self) -> int:
        """The most work for one time, which leaves room for about as many times."""
        return max(int(1.5 * math.sqrt(self.work)), 200)


class Budget:
    """Shares work evenly among the changeovers to come. What one leaves, the rest may use."""

    def __init__(self, work: float, changeovers: int, accuracy: Accuracy) -> None:
        self.accuracy, self.changeovers, self.done = accuracy, changeovers, 0
        self.work, self.spent = work, 0.0

    def allowance(self, shortfall: Shortfall) -> Allowance:
        if self.spent > self.work * (1 + _OVERDRAFT):
            raise BudgetError(
                "the standby groups need more work than their budget allows; "
                "raise it with the option max_work (--option max_work=N)"
            )
        share = (self.work - self.spent) / max(self.changeovers - self.done, 1)
        return Allowance(max(share, _LEAST_SHARE), self.accuracy, shortfall)

    def charge(self, allowance: Allowance) -> None:
        self.spent += allowance.spent
