"""A repaired system over time and in the long run: what `relframe availability` gives."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from relframe.analysis.evaluator import Evaluator
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.presentation import Plottable
from relframe.analysis.repair_times import dense_times, repair_times
from relframe.analysis.result import Result, Row, as_dict, as_rows
from relframe.arrays import Array
from relframe.errors import some_of
from relframe.laws.units import SECONDS
from relframe.model.system import Lifetime, System
from relframe.theory.contract import as_measure, as_numbers
from relframe.theory.repair import RepairLevel, RepairTheory, available, is_tested

_HOURS_A_YEAR = float(SECONDS["years"] / SECONDS["hours"])
_TOPS_OF_BANDS = (1e-1, 1e-2, 1e-3, 1e-4)  # of SIL 1 to 4, in IEC 61508's low-demand mode
_SIL_NOTE = (
    "The SIL band rests on the average unavailability alone. IEC 61508 also has demands on "
    "architecture and on systematic faults."
)


@frozen
class LongRun:
    """Averages over endless time. `frequency` is the system's failures per unit of time, and
    `up_time` and `down_time` are the mean lengths of its spells. They are None where the theory
    has none, or they are 0/0. `columns` has a theory's further results."""

    availability: float
    unavailability: float
    frequency: float | None = None
    up_time: float | None = None
    down_time: float | None = None
    columns: Mapping[str, float] = field(factory=dict, hash=False)

    def to_dict(self) -> Row:
        """Every figure, by name."""
        keys = ("availability", "unavailability", "frequency", "up_time", "down_time")
        return {key: getattr(self, key) for key in keys} | dict(self.columns)


@frozen(eq=False, kw_only=True, repr=False)
class Availability(Result, Plottable):
    """A system under repair.

    `availability` and `unavailability` are the measures that it is up and down at each of `times`,
    and `average_unavailability` is the mean from 0 to there. A theory that has only the `long_run`
    gives no times, and None for these. `reliability` is the measure of no system failure so far
    while repairs go on, and `first_failure` the mean time to one; a note says why if they are None.
    `columns` has a theory's further results, and `levels` the α-cuts of an imprecise availability.
    With proof tests, `sil` is the IEC 61508 low-demand band of the long run, or 0 for none.
    """

    long_run: LongRun
    times: Array
    availability: Array | None = None
    unavailability: Array | None = None
    average_unavailability: Array | None = None
    reliability: Array | None = None
    unreliability: Array | None = None
    first_failure: float | None = None
    columns: Mapping[str, Array] = field(factory=dict)
    levels: tuple[RepairLevel, ...] = ()
    sil: int | None = None
    _band: str = ""
    _remake: Callable[[], Evaluator] | None = None

    @property
    def downtime(self) -> float | None:
        """The hours a year for which it is down in the long run. None for a model with no unit."""
        return self.long_run.unavailability * _HOURS_A_YEAR if self.unit else None

    def to_dict(self) -> Row:
        """The entry that the command line prints as JSON."""
        body: Row = {"times": self.times, **self._series(), "long_run": self.long_run.to_dict()}
        body |= self._totals()
        if self.levels:
            body["levels"] = [_level_entry(level) for level in self.levels]
        return as_dict(self, **body)

    def rows(self) -> list[Row]:
        """A row for each time or, with α-cuts, for each time and α. Each has the long run."""
        totals = {f"long_run_{key}": value for key, value in self.long_run.to_dict().items()}
        totals |= self._totals()
        series = {"time": self.times, **self._series()}
        lists = {k: values.tolist() for k, values in series.items() if values is not None}
        rows = []
        for index in range(len(self.times)) or [None]:
            timed = {} if index is None else {key: values[index] for key, values in lists.items()}
            row = dict.fromkeys(series) | timed | totals
            rows += [row | _level_row(level, index) for level in self.levels] or [row]
        return as_rows(self, rows)

    def _series(self) -> dict[str, Array | None]:
        return {
            "availability": self.availability,
            "unavailability": self.unavailability,
            "average_unavailability": self.average_unavailability,
            **self.columns,
            "reliability": self.reliability,
            "unreliability": self.unreliability,
        }

    def _totals(self) -> Row:
        known = {"downtime": self.downtime, "sil": self.sil}
        return {"first_failure": self.first_failure} | {
            key: value for key, value in known.items() if value is not None
        }

    def __repr__(self) -> str:
        return (
            f"<Availability of {self.system!r} under {self.theory}: "
            f"long-run unavailability {self.long_run.unavailability:.6g}, {len(self.times)} times>"
        )


def availability(loaded: LoadedModel, request: Request, times: Any = None) -> Availability:
    """The request's system under repair."""
    request = evolve(request, availability=True)
    return traceable(availability_of(loaded.evaluator(request), times), loaded, request)


def availability_of(evaluator: Evaluator, times: Any = None) -> Availability:
    """At these times, or else at the default ones. The evaluator is one of `availability`."""
    theory, system = _theory_of(evaluator), evaluator.system
    at = repair_times([system]) if times is None else evaluator.times(times)
    with evaluator.metered(_points(at)):
        long_run = _long_run(evaluator)
        fields = _over_time(evaluator, at)
        if "availability" in fields:
            fields |= _first_failure(evaluator, at)
        else:
            theory.note("The theory gives the long run only, with no curve over time.")
    if unrepaired := _unrepaired_note(system):
        theory.note(unrepaired)
    sil = None
    if any(map(is_tested, system.components)):
        sil = sil_of(long_run.unavailability)
        theory.note(_SIL_NOTE)
    return Availability(**evaluator.head(), **fields, long_run=long_run, sil=sil, band=theory.band)


def sil_of(unavailability: float) -> int:
    """Its IEC 61508 low-demand band, or 0 for none."""
    return sum(unavailability < top for top in _TOPS_OF_BANDS)


def traceable(result: Availability, loaded: LoadedModel, request: Request) -> Availability:
    """With a way to evaluate it again, which its plot needs."""
    return evolve(result, remake=partial(loaded.evaluator, request))


def traced(result: Availability) -> Availability | None:
    """The same curve at enough times for a line, on both sides of each test. None if the tests
    are too many, or there is no curve."""
    remake = result._remake  # noqa: SLF001
    if remake is None or not result.times.any():
        return None
    evaluator = remake()
    times = dense_times(_theory_of(evaluator), result.times)
    if times is None:
        return None
    with evaluator.metered(_points(times)):
        fields = _over_time(evaluator, times)
    return evolve(result, **fields, reliability=None, unreliability=None)


def band_of(result: Availability) -> str:
    """The column, if any, that goes with "upper" to make a range. It is for tables and plots."""
    return result._band  # noqa: SLF001


def _theory_of(evaluator: Evaluator) -> RepairTheory:
    assert isinstance(evaluator.theory, RepairTheory)
    return evaluator.theory


def _points(times: Array) -> int:
    """About how often the structure is evaluated, since the averages are integrals."""
    return 2000 + 50 * times.size


def _long_run(evaluator: Evaluator) -> LongRun:
    theory = _theory_of(evaluator)
    up, down = (float(side[0]) for side in evaluator.measures(np.zeros(1)))
    with evaluator.guard():
        given = evaluator.extras("long_run_columns", theory.long_run_columns(), ())
        columns = {name: float(value) for name, value in given.items()}
        frequency = theory.frequency()
    if frequency is None:
        return LongRun(up, down, columns=columns)
    frequency = float(evaluator.durations("frequency", frequency, ()))
    return LongRun(up, down, frequency, _spell(up, frequency), _spell(down, frequency), columns)


def _spell(share: float, frequency: float) -> float | None:
    if frequency:
        return share / frequency
    return math.inf if share else None


def _over_time(evaluator: Evaluator, times: Array) -> dict[str, Any]:
    """The fields of a result that follow the curve."""
    theory = _theory_of(evaluator)
    with evaluator.guard():
        curve = available(theory, times) if times.size else None
        at = np.empty(0) if curve is None else times
        levels = tuple(_checked(theory, c, at.shape) for c in theory.availability_levels(at.copy()))
        if curve is None:
            return {"times": at, "levels": levels}
        average = theory.average_unavailability(at.copy())
        columns = theory.availability_columns(at.copy())
        return {
            "times": at,
            "availability": curve[0],
            "unavailability": curve[1],
            "average_unavailability": as_measure(theory, "average", average, at.shape),
            "columns": evaluator.extras("availability_columns", columns, at.shape),
            "levels": levels,
        }


def _first_failure(evaluator: Evaluator, times: Array) -> dict[str, Any]:
    theory = _theory_of(evaluator)
    with evaluator.guard():
        first = theory.first_failure(times.copy())
        if first is None:
            if not any("first" in note and "fail" in note for note in theory.notes):
                theory.note("The theory gives no time to the first failure.")
            return {}
        return {
            "reliability": as_measure(theory, "first_failure", first.reliability, times.shape),
            "unreliability": as_measure(theory, "first_failure", first.unreliability, times.shape),
            "first_failure": float(evaluator.durations("first_failure", first.mean, ())),
        }


def _checked(theory: RepairTheory, level: RepairLevel, shape: tuple[int, ...]) -> RepairLevel:
    what = "availability_levels"
    low, high = as_measure(theory, what, level.long_run, (2,)).tolist()
    lower, upper = (
        None if end is None or shape == (0,) else as_measure(theory, what, end, shape)
        for end in (level.lower, level.upper)
    )
    return RepairLevel(float(as_numbers(theory, what, level.alpha, ())), (low, high), lower, upper)


def _unrepaired_note(system: System) -> str:
    timed = [component for component in system.components if type(component.data) is Lifetime]
    lasting = [c for c in timed if not (c.upkeep and (c.upkeep.repair or is_tested(c)))]
    names = list(dict.fromkeys(component.declared for component in lasting))
    if not names:
        return ""
    return (
        f"No repair or test is given for {some_of(names)}, so once failed "
        f"{'they stay' if len(names) > 1 else 'it stays'} failed. To give one, add mttr= or test=."
    )


def _level_entry(level: RepairLevel) -> Row:
    curves = {} if level.lower is None else {"lower": level.lower, "upper": level.upper}
    return {"alpha": level.alpha, **curves, "long_run": level.long_run}


def _level_row(level: RepairLevel, index: int | None) -> Row:
    row: Row = {"alpha": level.alpha}
    if index is not None and level.lower is not None and level.upper is not None:
        row |= {"lower": float(level.lower[index]), "upper": float(level.upper[index])}
    return row | {"long_run_lower": level.long_run[0], "long_run_upper": level.long_run[1]}
