"""The times at which a repaired system is shown: a few for a table, and many for a plot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from relframe.analysis.times import default_times
from relframe.arrays import Array
from relframe.errors import BudgetError
from relframe.laws.batches import LifeBatch
from relframe.model.system import Lifetime, System
from relframe.theory.repair import RepairTheory, is_tested, schedules

_MOST_STEPS = 12
_SETTLED = 10  # median repair times, after which the curve is level to three digits
_WORN_IN = 4  # median lives, after which wear or the lack of repair has shown
_DENSE = 240
_MOST_TEETH = 400
_JUST_AFTER = 1e-9


def repair_times(systems: Sequence[System]) -> Array:
    """Round times that suit all these variants of a system: up to the mission or, without one,
    over two rounds of tests, or until the curve has settled."""
    mission = systems[0].mission
    tests = set().union(*map(schedules, systems))
    if tests and mission != 0:
        interval = max(interval for _, interval in tests)
        if mission is None:
            latest = max(first for first, _ in tests)
            return _between_tests(interval, interval * (1 + max(math.ceil(latest / interval), 1)))
        if interval <= mission < _MOST_STEPS * interval:
            return _between_tests(interval, mission)
    falls = [_settling(system) for system in systems]
    return default_times(falls, mission)


def _between_tests(interval: float, end: float) -> Array:
    """In steps of a quarter of the interval, or of half, or of whole ones."""
    steps = (interval * 2.0**power for power in count(-2))
    step = next(step for step in steps if step * _MOST_STEPS >= end)
    return np.array([*(step * np.arange(math.ceil(end / step - 0.25))), end])


def _settling(system: System) -> tuple[float, float, float] | None:
    """Roughly the start, the middle and the end of the curve's way to its long run."""
    repairs, lives = set[Lifetime](), set[Lifetime]()
    for component in system.components:
        if type(component.data) is Lifetime:
            repair = component.upkeep.repair if component.upkeep else None
            repairs.update([repair] if repair else [])
            if not repair or component.data.law.name != "exponential" or is_tested(component):
                lives.add(component.data)
    mends, lasts = _medians(repairs), _medians(lives)
    if not mends and not lasts:
        return None
    middle = min(mends + lasts)
    end = max(_SETTLED * max(mends, default=0), _WORN_IN * max(lasts, default=0))
    return middle / 2, middle, end


def _medians(lifetimes: set[Lifetime]) -> list[float]:
    if not lifetimes:
        return []
    batch = LifeBatch([(each.law, each.parameters) for each in lifetimes])
    with np.errstate(all="ignore"):
        medians = batch.nominal().lives(np.array([math.log(2)]))
    return [median for median in medians.ravel().tolist() if 0 < median < 1e300]


def dense_times(theory: RepairTheory, times: Array) -> Array | None:
    """Over the span of these times, or from 0 to a single one, with each test and the moment after
    it. None if the teeth would be too many to tell apart."""
    start, end = float(times.min()) if np.ptp(times) else 0.0, float(times.max())
    try:
        tests = theory.test_times(end)
    except BudgetError:
        return None
    tests = tests[(tests >= start) & (tests < end)]
    if len(tests) > _MOST_TEETH:
        return None
    # Repairs make the curve move fastest at the start, and just after a test.
    edges = np.array([start, *tests, end])
    shares = np.geomspace(1e-4, 0.5, int(np.clip(_DENSE // len(edges), 3, 40)))
    soon = edges[:-1, None] + np.diff(edges)[:, None] * shares
    after = tests + _JUST_AFTER * end
    return np.unique([*np.linspace(start, end, _DENSE), *times, *tests, *after, *soon.ravel()])
