"""The tables of a repaired system: alone, under each theory, and over a sweep."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from attrs import evolve, frozen

from relframe.analysis.availability import Availability, band_of, sil_of
from relframe.analysis.presentation import Table, tables_of
from relframe.analysis.study import AvailabilityStudy, Failure
from relframe.arrays import Array
from relframe.output.curve_tables import failure_reasons
from relframe.output.wording import (
    cell,
    duration,
    headed,
    measure,
    number,
    point_text,
    time_text,
)

_BANDS = {
    0: "none (0.1 or more)",
    1: "SIL 1 (0.01 to 0.1)",
    2: "SIL 2 (0.001 to 0.01)",
    3: "SIL 3 (1e-4 to 0.001)",
    4: "SIL 4 (below 1e-4)",
}
_AVERAGE = "average: the mean unavailability from time 0 to then"
_RELIABILITY = "reliability: no system failure so far, while repairs go on"


@frozen
class DownRange:
    """The least and the most unavailability: in the long run, and at each time if that is known."""

    long_run: tuple[float, float]
    over_time: tuple[Array, Array] | None
    meaning: str


def range_of(result: Availability) -> DownRange | None:
    """The widest α-cut, or else the theory's band, if it has any width."""
    if result.levels:
        cut = result.levels[0]
        (low, high), lower, upper = cut.long_run, cut.lower, cut.upper
        meaning = f"with every estimate at its best, and at its worst (α = {cut.alpha:g})"
        if lower is None:
            meaning = f"the α-cut at α = {cut.alpha:g}"
            if result.long_run.availability < low - 1e-12:
                meaning += "; the figure itself is a mean, which rare bad cases lift above that"
    elif {band := band_of(result), "upper"} <= result.long_run.columns.keys():
        low, high = result.long_run.columns[band], result.long_run.columns["upper"]
        lower, upper = result.columns.get(band), result.columns.get("upper")
        meaning = f"where {result.theory} expects it to lie"
    else:
        return None
    over_time = None if lower is None or upper is None else (1 - upper, 1 - lower)
    if low == high and not (over_time and (over_time[0] < over_time[1]).any()):
        return None
    return DownRange((1 - high, 1 - low), over_time, meaning)


def end_text(value: float, result: Availability) -> str:
    """An end of a range is 1 less an availability, so it has no digits below the rounding."""
    if value < 1e-13 and result.long_run.unavailability:
        return "< 1e-13"
    return measure(value) if value > 1e-11 else f"{value:.1g}"


def downtime_text(hours: float) -> str:
    """In the unit that suits it."""
    for unit, size, least in (("days", 24, 4), ("hours", 1, 1), ("minutes", 1 / 60, 1)):
        if hours >= least * size:
            return duration(f"{hours / size:.3g}", unit)
    return duration(f"{hours * 3600:.3g}", "seconds") if hours else "0"


def band_text(result: Availability) -> str:
    """Of a result with tests. A range that reaches a lower band must not go unsaid."""
    assert result.sil is not None
    spread = range_of(result)
    worst = sil_of(spread.long_run[1]) if spread else result.sil
    lower = f", but {_BANDS[worst]} at the range's worst" if worst < result.sil else ""
    return _BANDS[result.sil] + lower


@tables_of.register
def _tables(result: Availability) -> list[Table]:
    title = f"{result.system} under {result.theory}"
    tables = [Table(f"{title}, in the long run", facts=_long_run_facts(result))]
    if result.availability is not None:
        tables.append(_curve_table(result))
    elif len({level.long_run for level in result.levels}) > 1:
        rows = [[f"{c.alpha:.4g}", *map(measure, c.long_run)] for c in result.levels]
        title = "the α-cuts of its availability, from the widest to the likeliest value (1)"
        tables.append(Table(title, ["α", "lower", "upper"], rows))
    return [*tables[:-1], evolve(tables[-1], notes=result.notes)]


def _long_run_facts(result: Availability) -> list[str]:
    run, unit = result.long_run, result.unit
    name = "unavailability" if result.sil is None else "unavailability (PFDavg)"
    facts = [
        f"availability: {measure(run.availability, run.unavailability)}",
        f"{name}: {measure(run.unavailability)}",
    ]
    if spread := range_of(result):
        least, most = (end_text(end, result) for end in spread.long_run)
        facts.append(f"its range: {least} to {most}, {spread.meaning}")
    if error := run.columns.get("standard_error"):
        facts.append(f"its standard error: {error:.2g}")
    if result.downtime is not None:
        facts.append(f"downtime a year: {downtime_text(result.downtime)}")
    if result.sil is not None:
        facts.append(f"IEC 61508 low-demand band: {band_text(result)}")
    if run.frequency is not None:
        per = f" per {unit.removesuffix('s')}" if unit else ""
        facts.append(f"frequency of failures: {number(run.frequency)}{per}")
        facts.append(f"mean up time: {duration(number(run.up_time), unit)}")
        facts.append(f"mean down time: {duration(number(run.down_time), unit)}")
    return facts


def _curve_columns(result: Availability) -> dict[str, list[str]]:
    assert result.availability is not None
    assert result.unavailability is not None
    assert result.average_unavailability is not None
    columns = {
        headed("time", result.unit): list(map(time_text, result.times)),
        "availability": list(map(measure, result.availability, result.unavailability)),
        "unavailability": list(map(measure, result.unavailability)),
    }
    if (spread := range_of(result)) and spread.over_time:
        for name, ends in zip(("least", "most"), spread.over_time, strict=True):
            columns[name] = [end_text(end, result) if end else "0" for end in ends]
    columns["average"] = list(map(measure, result.average_unavailability))
    if result.reliability is not None and result.unreliability is not None:
        columns["reliability"] = list(map(measure, result.reliability, result.unreliability))
    return columns


def _legend(header: Sequence[str], tested: bool) -> list[str]:
    facts = ["least and most: the range of the unavailability"] if "least" in header else []
    facts.append(_AVERAGE)
    if "reliability" in header:
        facts.append(_RELIABILITY)
    if tested:
        facts.append("At a test's instant, the figures are those just before it.")
    return facts


def _curve_table(result: Availability) -> Table:
    columns = _curve_columns(result)
    facts = _legend(list(columns), result.sil is not None)
    if result.first_failure is not None:
        mean = duration(number(result.first_failure), result.unit)
        facts.append(f"mean time to the first system failure: {mean}")
    return Table("over time", list(columns), list(zip(*columns.values(), strict=True)), facts=facts)


@tables_of.register
def _study_tables(study: AvailabilityStudy) -> list[Table]:
    tables = []
    for system, entries in groupby(study.entries, key=lambda entry: entry.system):
        tables += _system_tables(system, evolve(study, entries=tuple(entries)))
    return tables


def _system_tables(system: str, study: AvailabilityStudy) -> list[Table]:
    first, results = study.entries[0], study.curves
    keys = [_keys(result, study.own_theory) for result in results]
    words = () if first.values else (0,)
    which = first.theory if first.values else "each theory"
    rows = [own | _long_run_cells(result) for own, result in zip(keys, results, strict=True)]
    tables = [_gathered(f"{system} under {which}, in the long run", rows, words, keys)]
    facts = [f"least and most: {text}" for text in _range_meanings(results, bool(first.values))]
    if any(result.theory == study.own_theory for result in results):
        facts.insert(0, "* the model's own theory")
    tables[0] = evolve(tables[0], facts=[*facts, *_failures(study.failures)])
    rows = [
        own | dict(zip(columns, cells, strict=True))
        for own, result in zip(keys, results, strict=True)
        if study.over_time and result.availability is not None
        for columns in [_curve_columns(result)]
        for cells in zip(*columns.values(), strict=True)
    ]
    if rows:
        table = _gathered("over time", rows, words, keys)
        facts = _legend(table.header, any(result.sil is not None for result in results))
        tables.append(evolve(table, facts=facts, keys=table.keys + 1))
    return [*tables[:-1], evolve(tables[-1], notes=_notes(results))]


def _keys(result: Availability, own_theory: str) -> dict[str, str]:
    """What tells an entry's rows from the others'. A let may have the name of another column."""
    if result.values:
        return {f"{name}\0": cell(value) for name, value in result.values.items()}
    return {"theory": f"{result.theory}*" if result.theory == own_theory else result.theory}


def _long_run_cells(result: Availability) -> dict[str, str]:
    run = result.long_run
    cells = {
        "availability": measure(run.availability, run.unavailability),
        "unavailability": measure(run.unavailability),
    }
    if spread := range_of(result):
        cells["least"], cells["most"] = (end_text(end, result) for end in spread.long_run)
    if result.downtime is not None:
        cells["downtime a year"] = downtime_text(result.downtime)
    if result.sil is not None:
        cells["SIL"] = str(result.sil or "none")
    if result.values and run.frequency is not None:
        per = result.unit and f"per {result.unit.removesuffix('s')}"
        cells[headed("frequency", per)] = number(run.frequency)
    return cells


def _gathered(
    title: str, rows: Sequence[dict[str, str]], words: Sequence[int], keys: Sequence[dict[str, str]]
) -> Table:
    """With every column that any row has."""
    fullest_first = sorted(rows, key=len, reverse=True)
    header = list(dict.fromkeys(name for row in fullest_first for name in row))
    cells = [[row.get(name, "-") for name in header] for row in rows]
    shown = [name.removesuffix("\0") for name in header]
    return Table(title, shown, cells, words, keys=len(keys[0]) if keys else 1)


def _range_meanings(results: Sequence[Availability], is_sweep: bool) -> list[str]:
    owners: dict[str, list[str]] = {}
    for result in results:
        if spread := range_of(result):
            owners.setdefault(spread.meaning, []).append(result.theory)
    return [text if is_sweep else f"({', '.join(names)}) {text}" for text, names in owners.items()]


def _failures(failures: Sequence[Failure]) -> list[str]:
    if failures and failures[0].values:
        return [f"no result at {point_text(failure)}" for failure in failures]
    return failure_reasons(failures)


def _notes(results: Sequence[Availability]) -> list[str]:
    owners: dict[str, dict[str, None]] = {}
    for result in results:
        for note in result.notes:
            owners.setdefault(note, {})[result.theory] = None
    theories = {result.theory for result in results}
    return [
        note if names.keys() == theories else f"({', '.join(names)}) {note}"
        for note, names in owners.items()
    ]
