"""The tables of a curve, a comparison and a sweep."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from attrs import evolve

from relframe.analysis.curve import Curve, legend_of
from relframe.analysis.presentation import Table
from relframe.analysis.study import Failure, Study
from relframe.output.wording import (
    cell,
    condition,
    duration,
    end_cells,
    hazard_heading,
    headed,
    measure,
    moment,
    number,
    point_text,
    reliabilities,
    spread_of,
    time_text,
)

Columns = dict[str, list[str]]

_CHOOSING = 'To choose a theory, see "Which fits which evidence" in docs/theories.md.'


def _unreliabilities(curve: Curve) -> list[str]:
    """Near 1 it is a sum with many roundings, and the reliability has the true digits."""
    pairs = zip(curve.reliability, curve.unreliability, strict=True)
    return [measure(1 - works if works < 1e-9 else fails) for works, fails in pairs]


def curve_tables(curve: Curve) -> list[Table]:
    spread = spread_of(curve)
    columns = {headed("time", curve.unit): _times(curve), "reliability": reliabilities(curve)}
    cut = spread if spread and len(spread.ends) > 1 else None
    for name, end in cut.ends.items() if cut else ():
        columns[name] = end_cells(curve, end)
    columns["unreliability"] = _unreliabilities(curve)
    for name, values in curve.columns.items():
        columns.setdefault(name, list(map(measure, values)))
    if curve.hazard is not None:
        columns[hazard_heading(curve.unit)] = list(map(_rate, curve.hazard))
    facts = [f"{name}: {duration(text, curve.unit)}" for name, text in _totals(curve).items()]
    if cut and cut.mttf and curve.mttf is not None:
        facts[0] += f", in a range of {number(cut.mttf[0])} to {number(cut.mttf[1])}"
    if spread:
        facts.append(spread.meaning)
    title = f"{curve.system} under {curve.theory}{condition(curve)}"
    table = Table(title, list(columns), _rows(columns), facts=facts)
    if len(curve.times) != 1 or not cut or not curve.levels:
        return [evolve(table, notes=curve.notes)]
    return [table, _cuts_table(curve)]


def _cuts_table(curve: Curve) -> Table:
    rows = [
        [
            f"{cut.alpha:.4g}",
            *end_cells(curve, cut.lower),
            *end_cells(curve, cut.upper),
            *map(number, cut.mttf or ()),
        ]
        for cut in curve.levels
    ]
    lives = [headed(end, curve.unit) for end in ("MTTF from", "MTTF to")]
    header = ["α", "lower", "upper", *lives][: len(rows[0])]
    title = "its α-cuts, from the estimates' whole range (0) to their likeliest values (1)"
    return Table(title, header, rows, notes=curve.notes)


def _rate(value: float) -> str:
    """In one form down a column, however the rates differ."""
    return f"{value:.4e}" if 0 < value < math.inf else number(value)


def _times(curve: Curve) -> list[str]:
    return list(map(time_text, curve.times))


def _rows(columns: Mapping[str, Sequence[str]]) -> list[tuple[str, ...]]:
    return list(zip(*columns.values(), strict=True))


def _totals(curve: Curve) -> dict[str, str]:
    lives = {f"life at {r:.12g}": number(t) for r, t in curve.life.items()}
    return ({} if curve.mttf is None else {"MTTF": number(curve.mttf)}) | lives


def _total_names(curves: Iterable[Curve]) -> list[str]:
    return list(dict.fromkeys(name for curve in curves for name in _totals(curve)))


def study_tables(study: Study) -> list[Table]:
    tables = []
    is_sweep = any(entry.values for entry in study.entries)
    for system, entries in groupby(study.entries, key=lambda entry: entry.system):
        part = Study(tuple(entries))
        if is_sweep:
            tables.append(_sweep_table(system, part.curves, part.failures))
        else:
            tables += _comparison_tables(system, part, study.own_theory)
    return tables


def _comparison_tables(system: str, study: Study, own: str | None) -> list[Table]:
    """One figure for each theory, and then the ranges of those that have one."""
    curves = study.curves
    names = {c.theory: f"{c.theory}*" if c.theory == own else c.theory for c in curves}
    title = f"{system}: reliability under each theory"
    if not curves:
        tables = [Table(title)]
    elif len(curves[0].times) == 1:
        tables = [_theories_in_rows(title, curves, names), *_ranges(curves)]
    else:
        tables = [_theories_in_columns(title, curves, names), *_ranges(curves)]
    summaries = {curve.theory: legend_of(curve).summary for curve in curves}
    facts = [*tables[-1].facts, ""]
    facts += [f"{theory}: {summary}" for theory, summary in summaries.items() if summary]
    facts += failure_reasons(study.failures)
    facts.append(_CHOOSING)
    owners: dict[str, list[str]] = {}
    for curve in curves:
        for note in curve.notes:
            owners.setdefault(note, []).append(curve.theory)
    notes = [
        note if 2 < len(theories) == len(curves) else f"({', '.join(theories)}) {note}"
        for note, theories in owners.items()
    ]
    tables[-1] = evolve(tables[-1], facts=facts, notes=notes)
    if own in names:
        tables[0] = evolve(tables[0], facts=["* the model's own theory", *tables[0].facts])
    return tables


def failure_reasons(failures: Sequence[Failure]) -> list[str]:
    """Theories that fail for one reason share a line."""
    theories: dict[str, list[str]] = {}
    for failure in failures:
        theories.setdefault(failure.error, []).append(failure.theory)
    return [
        f"{', '.join(names)} {'give' if len(names) > 1 else 'gives'} no result: {error}"
        for error, names in theories.items()
    ]


def _theories_in_columns(title: str, curves: Sequence[Curve], names: Mapping[str, str]) -> Table:
    first, totals = curves[0], _total_names(curves)
    columns = [[*_times(first), *totals]]
    columns += [[*reliabilities(c), *(_totals(c).get(t, "-") for t in totals)] for c in curves]
    header = [headed("time", first.unit), *(names[curve.theory] for curve in curves)]
    return Table(title + condition(first), header, list(zip(*columns, strict=True)))


def _theories_in_rows(title: str, curves: Sequence[Curve], names: Mapping[str, str]) -> Table:
    first, totals = curves[0], _total_names(curves)
    rows = [
        [
            names[curve.theory],
            *reliabilities(curve),
            _unreliabilities(curve)[0],
            *(_totals(curve).get(total, "-") for total in totals),
        ]
        for curve in curves
    ]
    header = ["theory", "reliability", "unreliability", *(headed(t, first.unit) for t in totals)]
    if first.mttf is not None:
        title += f", {moment(first.times[0], first.unit)}"
    return Table(title + condition(first), header, rows, (0,))


def _ranges(curves: Sequence[Curve]) -> list[Table]:
    spreads = {curve: spread for curve in curves if (spread := spread_of(curve))}
    if not spreads:
        return []
    has_mttf = any(spread.mttf for spread in spreads.values())
    times = _times(curves[0])
    columns: Columns = {headed("time", curves[0].unit): [*times, "MTTF"] if has_mttf else times}
    for curve, spread in spreads.items():
        for side, (name, end) in enumerate(spread.ends.items()):
            cells = columns[f"{curve.theory}\n{name}"] = end_cells(curve, end)
            if has_mttf:
                cells.append(number(spread.mttf[side] if spread.mttf else None))
    meanings = [  # several theories have a lower and an upper, so each line says whose it is
        spread.meaning if curve.theory in spread.meaning else f"{curve.theory}'s {spread.meaning}"
        for curve, spread in spreads.items()
    ]
    return [Table("the ranges around those figures", list(columns), _rows(columns), facts=meanings)]


def _sweep_table(system: str, curves: Sequence[Curve], failures: Sequence[Failure]) -> Table:
    entries: list[Curve | Failure] = [*curves, *failures]
    lets = list(dict.fromkeys(name for entry in entries for name in entry.values))
    totals, unit = _total_names(curves), entries[0].unit
    spreads = [spread_of(curve) for curve in curves]
    ends = list(dict.fromkeys(name for spread in spreads if spread for name in spread.ends))
    has_mttf = any(spread and spread.mttf for spread in spreads)
    rows: list[list[str]] = []
    for curve, spread in zip(curves, spreads, strict=True):
        figures = reliabilities(curve)
        # A point without a range has its figure at both ends.
        ranges = [
            end_cells(curve, spread.ends[end]) if spread and end in spread.ends else figures
            for end in ends
        ]
        point = [cell(curve.values.get(name)) for name in lets]
        lives = [_totals(curve).get(total, "-") for total in totals]
        if has_mttf:
            lives += map(number, (spread and spread.mttf) or (curve.mttf, curve.mttf))
        lacks = _unreliabilities(curve)
        rows += [
            [*point, *cells, *lives]
            for cells in zip(_times(curve), figures, *ranges, lacks, strict=True)
        ]
    totals += ["MTTF from", "MTTF to"] if has_mttf else []
    header = [*lets, headed("time", unit), "reliability", *ends, "unreliability"]
    meanings = dict.fromkeys(spread.meaning for spread in spreads if spread)
    return Table(
        f"{system} under {entries[0].theory}{condition(curves[0]) if curves else ''}",
        [*header, *(headed(total, unit) for total in totals)],
        rows,
        facts=[*meanings, *(f"no result at {point_text(failure)}" for failure in failures)],
        notes=list(dict.fromkeys(note for curve in curves for note in curve.notes)),
        keys=len(lets) + 1,
    )
