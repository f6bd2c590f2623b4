"""Standby groups, one changeover at a time, each different curve made only once."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from attrs import evolve

from relframe import EvaluationError
from relframe.toolkit import advance
from relframe_probability.standby.budget import Budget, Shortfall
from relframe_probability.standby.changeover import changeover
from relframe_probability.standby.distribution import Distribution, Mixture, Survival

_MOST_CHANGEOVERS = 10_000
_DOUBLED_FROM = 32  # copies of a unit with steps, whose number doubling would square
_COLD = Fraction(0)


class Groups:
    """`budget` may be replaced between evaluations. `shortfall` covers all of them."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self.shortfall = budget, Shortfall()
        self._units: dict[object, Distribution] = {}
        self._totals: dict[tuple[Distribution, Distribution, Fraction], Distribution] = {}
        self._groups: dict[object, Survival] = {}
        self._ranks: dict[Distribution, int] = {}
        self._means: dict[Distribution, float] = {}

    def unit(self, block: Survival, key: object) -> Distribution:
        """A block's distribution. Blocks with equal keys have the same one."""
        if isinstance(block, Distribution):
            return block
        if key not in self._units:
            allowance = self.budget.allowance(self.shortfall)
            accuracy = allowance.accuracy
            # A unit's error comes back at each of its copies, and its curve costs little.
            allowance.accuracy = evolve(accuracy, relative=accuracy.relative / 10)
            self._units[key] = Distribution.of(block, allowance)
            self.budget.charge(allowance)
        return self._units[key]

    def group(
        self, units: Sequence[Distribution], decay: Fraction, switches: float, sticks: float
    ) -> Survival:
        """`switches` and `sticks` are the probabilities that a changeover works and fails."""
        key = (tuple(units), decay, switches, sticks)
        if key not in self._groups:
            done = self.budget.done
            if decay == 0 and sticks == 0:
                self._groups[key] = self._sum(units)
            else:
                self._groups[key] = self._in_turn(units, decay, switches, sticks)
            self.budget.done = done + len(units) - 1
        return self._groups[key]

    def _in_turn(
        self, units: Sequence[Distribution], decay: Fraction, switches: float, sticks: float
    ) -> Survival:
        if len(units) > _MOST_CHANGEOVERS:
            raise EvaluationError(
                f"under probability, a standby group with decay or a switch number is limited "
                f"to {_MOST_CHANGEOVERS:,} units"
            )
        parts, total = [], units[0]
        for used, unit in enumerate(units[1:]):
            parts.append((switches**used * sticks, total))
            total = self._changeover(total, unit, decay, len(units))
        if decay == 0:
            self._check_mean(Counter(units), total)
        return Mixture([*parts, (switches ** len(parts), total)]) if sticks and parts else total

    def _sum(self, units: Sequence[Distribution]) -> Distribution:
        """Cold units add up in any order. They are paired by a rank that each keeps, so a group
        that differs in one unit, as for importance, needs only a few new sums."""
        counts = Counter(units)
        sums = {
            self._ranks.setdefault(unit, len(self._ranks)): self._copies(unit, count, len(units))
            for unit, count in counts.items()
        }
        while len(sums) > 1:
            halved: dict[int, Distribution] = {}
            for rank, total in sorted(sums.items()):
                other = halved.get(rank // 2)
                halved[rank // 2] = (
                    self._changeover(other, total, _COLD, len(units)) if other else total
                )
            sums = halved
        (total,) = sums.values()
        self._check_mean(counts, total)
        return total

    def _copies(self, unit: Distribution, count: int, size: int) -> Distribution:
        total = unit
        if len(unit.steps) > 2 and count < _DOUBLED_FROM:
            for _ in range(count - 1):
                total = self._changeover(total, unit, _COLD, size)
            return total
        self.budget.done += count - 1 - (count.bit_length() + count.bit_count() - 2)
        for bit in f"{count:b}"[1:]:
            total = self._changeover(total, total, _COLD, size)
            if bit == "1":
                total = self._changeover(total, unit, _COLD, size)
        return total

    def _changeover(
        self, group: Distribution, unit: Distribution, decay: Fraction, size: int
    ) -> Distribution:
        key = (group, unit, decay)
        if key not in self._totals:
            advance("standby", self.budget.done, self.budget.changeovers)
            allowance = self.budget.allowance(self.shortfall)
            # The errors of a group's changeovers add up, about as a random walk does.
            relative = allowance.accuracy.relative / max(1, math.sqrt(size) / 3)
            allowance.accuracy = evolve(allowance.accuracy, relative=relative)
            self._totals[key] = changeover(group, unit, decay, allowance)
            self.budget.charge(allowance)
        self.budget.done += 1
        return self._totals[key]

    def _check_mean(self, counts: Counter[Distribution], total: Distribution) -> None:
        """A cold group's mean is the sum of its units', which owes nothing to the changeovers."""
        if total.endless or counts.total() == 1:  # an infinite mean checks nothing
            return
        if total.curve and total.curve.edge_times[-1] > 1e250:  # nor does a tail beyond the floats
            return
        expected = math.fsum(count * self._mean(unit) for unit, count in counts.items())
        if 0 < expected < 1e200:  # beyond that, the end of the floats cuts the tails
            self.shortfall.record(abs(self._mean(total) / expected - 1))

    def _mean(self, life: Distribution) -> float:
        if life not in self._means:
            self._means[life] = life.finite_mean()
        return self._means[life]
