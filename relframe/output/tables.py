"""Results as tables for people. The terminal and the report both show these.

Each class of result registers its tables with `tables_of`. One that does not is shown by its rows.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import groupby

from relframe.analysis.bounds import Bounds
from relframe.analysis.curve import Curve, legend_of, wide_cuts
from relframe.analysis.importance import Importance
from relframe.analysis.minimal_sets import MinimalSets, count_text
from relframe.analysis.presentation import Table, tables_of
from relframe.analysis.result import Result, filled
from relframe.analysis.states import StateTable
from relframe.analysis.study import Failure, Study
from relframe.theory.contract import Level
from relframe.theory.registry import TheoryInfo


def measure(value: float) -> str:
    """A number near 0..1. One that is not quite 0 or 1 never looks as if it were."""
    if value in (0, 1):
        return f"{value:.0f}"
    if 0.9999995 <= value < 1:
        return ">0.999999"
    if 1e-3 <= value < 1:
        return f"{value:.6f}"
    return f"{value:.3e}" if 0 < value < 1 else number(value)


def number(value: float | None) -> str:
    """Any other number, to six digits or to the unit."""
    if value is None or math.isnan(value):
        return "-"
    return f"{value:.0f}" if 1e6 <= value < 1e12 else f"{value:.6g}"


def _time(value: float) -> str:
    return f"{value:.12g}" if value != 0 and len(f"{value:.12g}") <= 11 else number(value)


def _reliabilities(curve: Curve, band: bool = True) -> list[str]:
    """With the widest α-cut beside each value, if it has any width, or else the band."""
    cells = list(map(measure, curve.reliability))
    if cut := _widest(curve):
        return [
            f"{c} [{measure(lo)}, {measure(hi)}]"
            for c, lo, hi in zip(cells, cut.lower, cut.upper, strict=True)
        ]
    column = legend_of(curve).band
    if band and column:
        return [f"{c} ({measure(b)})" for c, b in zip(cells, curve.columns[column], strict=True)]
    return cells


def _widest(curve: Curve) -> Level | None:
    cut = curve.levels[0] if curve.levels else None
    lasts_differently = cut and cut.mttf and not math.isclose(*cut.mttf)
    return cut if lasts_differently or wide_cuts(curve) else None


def _mttf(curve: Curve) -> str:
    cut = _widest(curve)
    return number(curve.mttf) + (
        f" [{number(cut.mttf[0])}, {number(cut.mttf[1])}]" if cut and cut.mttf else ""
    )


def _totals(curve: Curve) -> dict[str, str]:
    lives = {f"life at {r:.12g}": number(t) for r, t in curve.life.items()}
    return ({} if curve.mttf is None else {"MTTF": _mttf(curve)}) | lives


def _range_header(curve: Curve, title: str, band: bool = True) -> str:
    cut = _widest(curve)
    column = legend_of(curve).band
    if band and column and not cut:
        return f"{title} ({column})"
    return f"{title} [α = {cut.alpha:g} range]" if cut else title


@tables_of.register
def _tables_of_rows(result: Result) -> list[Table]:
    rows = filled(result.rows())
    header = [key for row in rows[:1] for key in row if key not in ("system", "theory")]
    cells = [[_cell(row[key]) for key in header] for row in rows]
    words = [place for place, key in enumerate(header) if isinstance(rows[0][key], str)]
    title = f"{result.system} under {result.theory}" if result.theory else result.system
    return [Table(title, header, cells, words, notes=result.notes)]


def _cell(value: float | str | None) -> str:
    return value if isinstance(value, str) else number(value)


@tables_of.register
def _curve_tables(curve: Curve) -> list[Table]:
    columns = {
        "time": list(map(_time, curve.times)),
        _range_header(curve, "reliability", band=False): _reliabilities(curve, band=False),
    }
    for name, values in {"unreliability": curve.unreliability, **curve.columns}.items():
        columns[name] = list(map(measure, values))
    title, rows = f"{curve.system} under {curve.theory}", list(zip(*columns.values(), strict=True))
    facts = [f"{label}: {text}" for label, text in _totals(curve).items()]
    if len(curve.times) != 1 or not _widest(curve):
        return [Table(title, list(columns), rows, facts=facts, notes=curve.notes)]
    cuts = [
        [f"{c.alpha:.4g}", measure(c.lower[0]), measure(c.upper[0]), *map(number, c.mttf or ())]
        for c in curve.levels
    ]
    header = ["α", "lower", "upper", "MTTF from", "MTTF to"][: len(cuts[0])]
    return [
        Table(title, list(columns), rows, facts=facts),
        Table("  its α-cuts", header, cuts, notes=curve.notes),
    ]


def _by_system(study: Study) -> Iterable[tuple[str, list[Curve], list[Failure]]]:
    for system, entries in groupby(study.entries, key=lambda entry: entry.system):
        part = Study(tuple(entries))
        yield system, part.curves, part.failures


@tables_of.register
def _study_tables(study: Study) -> list[Table]:
    is_sweep = any(entry.values for entry in study.entries)
    return _sweep_tables(study) if is_sweep else _comparison_tables(study)


def _comparison_tables(study: Study) -> list[Table]:
    tables = []
    for system, curves, failures in _by_system(study):
        labels = list(dict.fromkeys(label for curve in curves for label in _totals(curve)))
        columns = [[*map(_time, curves[0].times), *labels]] if curves else []
        columns += [
            [*_reliabilities(c), *(_totals(c).get(label, "-") for label in labels)] for c in curves
        ]
        summaries = {curve.theory: legend_of(curve).summary for curve in curves}
        facts = ["", *(f"{theory}: {summary}" for theory, summary in summaries.items() if summary)]
        facts += [f"{failure.theory} gives no result: {failure.error}" for failure in failures]
        owners: dict[str, list[str]] = {}
        for curve in curves:
            for note in curve.notes:
                owners.setdefault(note, []).append(curve.theory)
        tables.append(
            Table(
                f"{system}: reliability under each theory",
                ["time", *(_range_header(curve, curve.theory) for curve in curves)],
                list(zip(*columns, strict=True)),
                facts=facts,
                notes=[f"({', '.join(theories)}) {note}" for note, theories in owners.items()],
            )
        )
    return tables


def point_text(entry: Curve | Failure) -> str:
    """The values of the lets at an entry's point of a sweep."""
    return ", ".join(f"{name} = {_cell(v)}" for name, v in entry.values.items())


def _sweep_tables(study: Study) -> list[Table]:
    tables = []
    for system, curves, failures in _by_system(study):
        labels = list(dict.fromkeys(label for curve in curves for label in _totals(curve)))
        rows = [
            [
                *map(_cell, curve.values.values()),
                _time(time),
                reliability,
                measure(unreliability),
                *(_totals(curve).get(label, "-") for label in labels),
            ]
            for curve in curves
            for time, reliability, unreliability in zip(
                curve.times, _reliabilities(curve), curve.unreliability, strict=True
            )
        ]
        first = (*curves, *failures)[0]
        headers = (_range_header(curve, "reliability") for curve in curves)
        ranged = next((header for header in headers if header != "reliability"), "reliability")
        tables.append(
            Table(
                f"{system} under {first.theory}",
                [*first.values, "time", ranged, "unreliability", *labels],
                rows,
                facts=[f"no result at {point_text(failure)}" for failure in failures],
                notes=list(dict.fromkeys(note for curve in curves for note in curve.notes)),
            )
        )
    return tables


@tables_of.register
def _importance_tables(result: Importance) -> list[Table]:
    extras = list(result.items[0].extra) if result.items else []
    rows = [
        [i.name, i.kind, *map(measure, (i.works, i.fails, i.birnbaum, *i.extra.values()))]
        for i in result.items
    ]
    title = f"{result.system} under {result.theory}, at time {_time(result.time)}"
    header = ["item", "kind", "works", "fails", "birnbaum", *extras]
    facts = [f"reliability: {measure(result.reliability)}"]
    return [Table(title, header, rows, (0, 1), facts, result.notes)]


@tables_of.register
def _sets_tables(result: MinimalSets) -> list[Table]:
    noun = "set" if result.count == 1 else "sets"
    title = f"{result.system}: {count_text(result.count)} minimal {result.kind} {noun}"
    if result.count != result.total:
        title += f" within the order, of {count_text(result.total)}"
    rows = [[str(len(names)), ", ".join(names) or "(the empty set)"] for names in result.sets]
    facts = [f"the {len(rows):,} smallest are listed"] if 0 < len(rows) < result.count else []
    return [Table(title, ["order", "items"], rows, (1,), facts, result.notes)]


@tables_of.register
def _bounds_tables(result: Bounds) -> list[Table]:
    rows = [["associated", *map(measure, result.associated)], ["any", *map(measure, result.any)]]
    title = f"{result.system}: bounds on the probability at time {_time(result.time)}"
    return [Table(title, ["dependence", "lower", "upper"], rows, (0,), notes=result.notes)]


@tables_of.register
def _states_tables(result: StateTable) -> list[Table]:
    rows = [
        [
            number(s.performance),
            number(s.performance_variance),
            measure(s.probability),
            number(s.probability_variance),
        ]
        for s in result.states
    ]
    facts = [
        f"expected performance: {number(result.expected_performance)}",
        f"demand: {number(result.demand)}",
    ]
    header = ["performance", "variance", "probability", "variance"]
    return [Table(f"{result.system} under {result.theory}", header, rows, (), facts, result.notes)]


@tables_of.register
def _theory_tables(theory: TheoryInfo) -> list[Table]:
    facts = [
        f"FAILED: this plugin {theory.error}" if theory.error else theory.summary,
        f"from {theory.source}",
    ]
    for option in theory.options:
        among = f" ({' or '.join(option.choices)})" if option.choices else ""
        facts.append(f"option {option.name} = {option.default}{among}: {option.help}")
    return [Table(theory.name, facts=facts)]
