"""Standby groups under probability, one changeover at a time."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from relframe.errors import EvaluationError
from relframe.plugin import Array
from relframe_probability.plan import Plan
from relframe_probability.relay import Relay
from relframe_probability.table import Survival, Table, Tolerance, time_scale

_RELATIVE = 1e-7  # of the error estimates, which are cautious by a factor of ten or more
_MOST_KINKS = 300
_SLIGHT = 5e-8
_BEND = 0.005  # a bend troubles a polynomial about as much as a step of this size
_MOST_CHANGEOVERS = 10_000
_CHEAP_ROWS = 12
_ZERO = np.zeros(1)


class _Mixture:
    def __init__(self, parts: Sequence[tuple[float, Survival]]) -> None:
        self._parts = parts
        self.depth = max(getattr(curve, "depth", 0) for _, curve in parts)
        self.kinks = sorted({kink for _, curve in parts for kink in curve.kinks})

    def __call__(self, times: Array) -> tuple[Array, Array]:
        total = np.zeros((2, *times.shape))
        for weight, curve in self._parts:
            total += weight * np.stack(curve(times))
        return total[0], total[1]


class Groups:
    """Makes the curves of standby groups, each different one only once."""

    def __init__(self, note: Callable[[str], None]) -> None:
        self._note = note
        self._made: dict[Any, Survival] = {}
        self._rank: dict[Survival, int] = {}
        self._kinks: dict[Survival, dict[float, float]] = {}

    def unit(self, plan: Plan) -> Survival:
        """A unit is evaluated at very many times, so a large one is tabulated first."""
        if plan.signature not in self._made:
            cheap = plan.rows <= _CHEAP_ROWS and plan.depth < 3
            tolerance = Tolerance(_RELATIVE / 10, 1.0 if cheap else time_scale(plan))
            self._made[plan.signature] = (
                plan if cheap else self._table(plan, plan.kinks, _at_zero(plan), tolerance)
            )
        return self._made[plan.signature]

    def group(
        self, units: Sequence[Survival], decay: float, switches: float, sticks: float
    ) -> Survival:
        """`switches` and `sticks` are the probabilities that a changeover works and fails."""
        key = (tuple(units), decay, switches, sticks)
        if key not in self._made:
            self._made[key] = self._group(units, decay, switches, sticks)
        return self._made[key]

    def _group(
        self, units: Sequence[Survival], decay: float, switches: float, sticks: float
    ) -> Survival:
        relative = _RELATIVE / max(1, len(units) ** 0.5 / 3)
        if decay == 0 and sticks == 0:  # a plain sum: any order will do, and copies can double
            counts = Counter(units)
            # One order for all variants, so that like units get the very same importance.
            ordered = sorted(counts, key=lambda unit: self._rank.setdefault(unit, len(self._rank)))
            sums = [self._copies(unit, counts[unit], relative) for unit in ordered]
            return reduce(lambda a, b: self._relay(a, b, 0.0, relative), sums)
        if len(units) > _MOST_CHANGEOVERS:
            raise EvaluationError(
                f"under probability, a standby group with decay or a switch number is limited "
                f"to {_MOST_CHANGEOVERS:,} units"
            )
        parts, curve = [], units[0]
        for used, unit in enumerate(units[1:]):
            parts.append((switches**used * sticks, curve))
            curve = self._relay(curve, unit, decay, relative)
        return _Mixture([*parts, (switches ** len(parts), curve)]) if sticks and parts else curve

    def _copies(self, unit: Survival, count: int, relative: float) -> Survival:
        total = unit
        for bit in f"{count:b}"[1:]:
            total = self._relay(total, total, 0.0, relative)
            if bit == "1":
                total = self._relay(total, unit, 0.0, relative)
        return total

    def _relay(self, group: Survival, unit: Survival, decay: float, relative: float) -> Survival:
        key = (group, unit, decay, relative)
        if key not in self._made:
            (r_group, q_group), (r_unit, q_unit) = _at_zero(group), _at_zero(unit)
            if r_unit == 0 or r_group == 0:  # one of them is dead from the start
                return group if r_unit == 0 else unit
            scale = max(time_scale(group), time_scale(unit))
            relay = Relay(group, unit, decay, Tolerance(relative / 2, scale))
            at_zero = r_group + q_group * r_unit, q_group * q_unit
            kinks = _next_kinks(self._strengths(group), self._strengths(unit), decay)
            table = self._table(
                relay, sorted(kinks.keys() - {0}), at_zero, Tolerance(relative, scale)
            )
            self._made[key], self._kinks[table] = table, kinks
        return self._made[key]

    def _strengths(self, curve: Survival) -> dict[float, float]:
        """Time 0 and each kink, with the size of the step there, and a little for a bend."""
        if curve not in self._kinks:
            times = np.array([0.0, *(kink for kink in curve.kinks if kink > 0)])
            before, after = curve(np.outer([1 - 1e-9, 1 + 1e-9], times))[1]
            before[0] = 0
            waits = len(times) > 1 and curve(times[1:2] / 2)[1][0] == 0  # nothing happens near 0
            after[0] -= _BEND * waits
            self._kinks[curve] = dict(
                zip(times.tolist(), (after - before + _BEND).tolist(), strict=True)
            )
        return {0.0: 0.0} | self._kinks[curve]

    def _table(
        self, curve: Any, kinks: Sequence[float], at_zero: tuple[float, float], tolerance: Tolerance
    ) -> Table:
        table = Table(curve, kinks, at_zero, tolerance)
        if table.missed or getattr(curve, "missed", False):
            self._note("The integration of a standby group missed its tolerance of 1e-6.")
        return table


def _at_zero(curve: Survival) -> tuple[float, float]:
    r, q = curve(_ZERO)
    return float(r[0]), float(q[0])


def _next_kinks(
    group: dict[float, float], unit: dict[float, float], decay: float
) -> dict[float, float]:
    """Where the next curve bends, and how sharply. Their number multiplies at each changeover
    while their strengths shrink, so only the strongest are kept; the rest are found by bisection
    if they matter."""
    found: dict[float, float] = defaultdict(float)
    for (a, first), (b, second) in product(group.items(), unit.items()):
        if a * decay <= b:
            found[float(f"{(1 - decay) * a + b:.14g}")] += first * second
    for a, first in group.items():  # where the spare has died waiting, the group's own kinks stay
        found[a] += first * (1 if decay * a >= min(unit.keys() - {0}, default=0) else unit[0])
    for b, second in unit.items() if decay else ():
        found[b / decay] += second * _BEND
    real = [kink for kink in found if found[kink] > 0]
    ends = min(real, default=0.0), max(real, default=0.0)
    strongest = sorted((k for k in found if found[k] > _SLIGHT), key=found.__getitem__)[
        -_MOST_KINKS:
    ]
    return {kink: found[kink] for kink in {*strongest, *ends}}
