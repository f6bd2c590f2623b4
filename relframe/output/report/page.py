"""One self-contained HTML page about a model, for a reviewer."""

from __future__ import annotations

import base64
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from importlib.resources import files
from typing import Any

from attrs import evolve, frozen

from relframe.analysis import model_warnings
from relframe.analysis.availability import Availability, availability
from relframe.analysis.comparison import Comparison
from relframe.analysis.importance import Importance, grouped, importance_of
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.minimal_sets import MinimalSets, minimal_sets
from relframe.analysis.presentation import Table, tables_of
from relframe.analysis.times import times_in
from relframe.errors import Diagnostic, RelframeError, printable
from relframe.model.system import System
from relframe.output.diagram.blocks import systems_svg
from relframe.output.plots.figures import Panel, picture, smoothed
from relframe.output.plots.lettering import require
from relframe.output.report import answer, repair
from relframe.output.report.answer import Finding, Labels, When
from relframe.output.report.inputs import inputs_table
from relframe.output.wording import duration, time_text
from relframe.progress import counted
from relframe.syntax import nodes
from relframe.syntax.names import theory_key
from relframe.syntax.printing import expression_text
from relframe.theory.options import NODE_BUDGET
from relframe.theory.registry import DEFAULT_THEORY
from relframe.version import __version__

_MOST_SYSTEMS, _MOST_ROWS, _MOST_RANKED, _MOST_SETS, _MOST_WARNINGS = 20, 200, 40, 25, 20
_LONGEST_CELL, _LONGEST_TEXT = 400, 200_000
_MOST_SMOOTHED = 2000  # nodes in a system whose curves are evaluated again, at many times
_MOST_SINGLE_POINTS = 200_000
_MOST_BLOCKS = 60  # each block that is ranked may cost an evaluation of its own


@frozen
class _Section:
    """`plot` is an SVG in base64, and `problem` the reason why there is nothing else."""

    heading: str
    tables: Sequence[Table] = ()
    plot: str = ""
    problem: str = ""


def report(loaded: LoadedModel, request: Request, times: Any) -> str:
    require("a report", "matplotlib", "jinja2")
    import jinja2

    from relframe.output.highlighting import highlighted

    names = loaded.system_names(request)
    chapters = [
        _Chapter(loaded, evolve(request, system=n), times)
        for n in counted("chapters", names[:_MOST_SYSTEMS])
    ]
    given = loaded.overrides(request.values)
    faults = model_warnings.every_warning(loaded)
    asked = model_warnings.of_request(loaded, request, every_theory=True)
    warnings = [*asked, *(loaded.source.diagnostic(f) for f in faults[:_MOST_WARNINGS])]
    path = loaded.source.name
    name = _file_name(path)
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=partial(_harmless, path.removesuffix(name)),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    return environment.from_string(template).render(
        name=name,
        theory=request.theory or loaded.theory,
        settings=[
            *(f"{name} = {expression_text(value)}" for name, value in given.items()),
            *(f"option {key} = {value}" for key, value in request.options.items()),
        ],
        chapters=chapters,
        more_systems=len(names) - len(chapters),
        warnings=[(warning, _place(warning, path)) for warning in warnings[:_MOST_WARNINGS]],
        is_doubtful=bool(asked or loaded.doubts),
        more_warnings=max(len(asked) + len(faults) - _MOST_WARNINGS, 0),
        text=highlighted(_plain_lines(loaded.text[:_LONGEST_TEXT])),
        more_text=max(len(loaded.text) - _LONGEST_TEXT, 0),
        version=__version__,
    )


def _file_name(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2]


def _place(warning: Diagnostic, path: str) -> str:
    if not warning.line:
        return ""
    other = "" if warning.file == path else f" of {_file_name(warning.file)}"
    return f"line {warning.line}{other}"


def _harmless(folder: str, value: object) -> object:
    """Escaping leaves control characters in, and they have no place in HTML. Nor is the
    folder of the model, which a quoted error names, the reviewer's business."""
    if type(value) is not str:  # a number, or markup made here
        return value
    text = re.sub(rf"{re.escape(folder)}(?=[^:\n]+:[0-9])", "", value) if folder else value
    return _plain_lines(text)


def _plain_lines(text: str) -> str:
    return "\n".join(printable(line.expandtabs(4)) for line in text.split("\n"))


class _Chapter:
    """All that the page says of one system."""

    def __init__(self, loaded: LoadedModel, request: Request, times: Any) -> None:
        self._loaded, self._request = loaded, request
        # A fault in the request ends the report, where one in an analysis ends only its section.
        self._system: System = loaded.system(request)
        self._times = None if times is None else times_in(times, self._system.unit)
        if self._times is not None and not self._times.size:
            raise RelframeError("a report needs at least one time")
        self._comparison, self._labels = Comparison(loaded, request), Labels(self._system)
        self._theory = theory_key(request.theory or loaded.theory)
        self._ranking: Importance | None = None
        self._long_run_ranking: Importance | None = None
        self.name, self.diagram = self._system.name, systems_svg([self._system])
        self.sections = [self._compared()]
        if self._system.multistate:
            self.sections.append(_attempt("States", self._states))
        else:
            self.sections += [_attempt("Importance", self._importance), self._cuts()]
        self._repaired: Availability | RelframeError | None = None
        if any(component.upkeep for component in self._system.components):
            self.sections += self._under_repair()
        inputs = inputs_table(loaded, request, self._system)
        self.sections.append(_Section("Inputs", [_shortened(inputs, _MOST_ROWS)]))
        self.findings = list(self._findings())
        self.notes = [
            (section.heading, notes)
            for section in self.sections
            if (notes := [note for table in section.tables for note in table.notes])
        ]

    @cached_property
    def _when(self) -> When:
        """The one time of the answer, the importance and the cut sets."""
        mission, stated = self._system.mission, self._loaded.declarations.mission
        if mission is not None:
            if stated and _is_number_and_unit(stated.value):
                return When(mission, expression_text(stated.value))
            return When(mission, duration(time_text(mission), self._system.unit))
        if self._times is not None:
            several = "This is the last of the times asked for." if len(self._times) > 1 else ""
            return When(float(self._times.max()), why=several)
        for theory in dict.fromkeys([self._theory, DEFAULT_THEORY]):
            with suppress(RelframeError):
                time = self._loaded.evaluator(self._under(theory)).one_time(None)
                why = "The model states no mission, so this time is about halfway down the curve."
                return When(time, why=why)
        return When(0.0)

    def _findings(self) -> Iterator[Finding]:
        if isinstance(self._repaired, Availability):
            yield repair.long_run_finding(self._repaired)
            if self._long_run_ranking:
                yield answer.contributors(self._long_run_ranking, self._labels, long_run=True)
        elif self._repaired:
            yield Finding(repair.QUESTION, remarks=[f"Not computed: {self._repaired}"])
        yield from answer.figures(self._comparison.at(self._when.time), self._theory, self._when)
        if self._system.multistate:
            return
        if self._ranking:
            yield answer.contributors(self._ranking, self._labels)
        try:
            sets = self._smallest(_MOST_SINGLE_POINTS, max_order=1)
        except RelframeError as error:
            yield Finding("Single points of failure", remarks=[f"Not computed: {error}"])
        else:
            yield answer.single_points(sets, self._system, self._ranking)

    def _compared(self) -> _Section:
        study = self._comparison.at(self._times)
        tables = [_shortened(table, _MOST_ROWS, keep_last=True) for table in tables_of(study)]
        plot = ""
        if study.curves:
            asked, small = self._times is not None, len(self._system.nodes) <= _MOST_SMOOTHED
            plot = _plot(smoothed(study, asked, self._comparison.at) if small else Panel(study))
        return _Section("Comparison of theories", tables, plot)

    def _under_repair(self) -> list[_Section]:
        heading, request = "Availability, with repairs and tests", self._under(self._request.theory)
        try:
            result = self._repaired = availability(self._loaded, request, self._times)
        except RelframeError as error:
            self._repaired = error
            return [_Section(heading, problem=str(error))]
        return [
            _Section(heading, _first_rows(result), _plot(Panel(result))),
            _attempt("Importance for availability", partial(self._importance, long_run=True)),
        ]

    def _importance(self, long_run: bool = False) -> tuple[list[Table], str]:
        request = evolve(self._under(self._request.theory), availability=long_run)
        evaluator = self._loaded.evaluator(request)
        blocks = sum(bool(node.name and node.items) for node in self._system.nodes) <= _MOST_BLOCKS
        time = None if long_run else self._when.time
        result = _by_criticality(importance_of(evaluator, time, blocks))
        if long_run:
            self._long_run_ranking = result
        else:
            self._ranking = result
        table = tables_of(result)[0]
        labels = [self._labels.of(item.name) for item in grouped(result)]
        if any(labels):
            rows = [[r[0], label, *r[1:]] for r, label in zip(table.rows, labels, strict=True)]
            header = [table.header[0], "label", *table.header[1:]]
            table = evolve(table, header=header, rows=rows, words=(0, 1))
        if not blocks:
            table = evolve(table, facts=[*table.facts, "blocks are too many to be ranked"])
        return [_shortened(table, _MOST_RANKED)], _plot(Panel(result)) if result.items else ""

    def _cuts(self) -> _Section:
        """By probability if there is one to go by, and otherwise by size."""
        with suppress(RelframeError):
            request, time = self._under(self._request.theory), self._when.time
            sets = minimal_sets(self._loaded, request, "cut", _MOST_SETS, None, time=time)
            return _Section("Likeliest cut sets", _first_rows(sets))
        return _attempt("Smallest cut sets", lambda: (_first_rows(self._smallest(_MOST_SETS)), ""))

    def _smallest(self, limit: int, max_order: int | None = None) -> MinimalSets:
        request = self._request.for_options([NODE_BUDGET])
        return minimal_sets(self._loaded, request, "cut", limit, max_order)

    def _states(self) -> tuple[list[Table], str]:
        result = self._loaded.evaluate(self._under(self._request.theory)).states()
        return _first_rows(result), _plot(Panel(result))

    def _under(self, theory: str | None) -> Request:
        """The request with just the options that this theory has."""
        request = evolve(self._request, theory=theory)
        return request.for_options(self._loaded.find_theory(request).options)


def _is_number_and_unit(value: nodes.Expr) -> bool:
    return isinstance(value, nodes.Measured) and isinstance(value.value, nodes.Number | int | float)


def _by_criticality(result: Importance) -> Importance:
    """If the theory has it. In a series, every reliable part has a Birnbaum importance near 1."""
    if not all(math.isfinite(item.extra.get("criticality", math.nan)) for item in result):
        return result
    items = tuple(sorted(result, key=lambda item: -item.criticality))
    return evolve(result, items=items, sorted_by="criticality") if items else result


def _attempt(heading: str, compute: Callable[[], tuple[list[Table], str]]) -> _Section:
    try:
        return _Section(heading, *compute())
    except RelframeError as error:
        return _Section(heading, problem=str(error))


def _first_rows(result: object) -> list[Table]:
    return [_shortened(table, _MOST_ROWS) for table in tables_of(result)]


def _plot(panel: Panel) -> str:
    # As an image, matplotlib's ids and style rules cannot reach the page.
    return base64.b64encode(picture([panel], "svg")).decode()


def _shortened(table: Table, most: int, keep_last: bool = False) -> Table:
    rows = list(table.rows)
    if len(rows) > most + 1:
        last = rows[-1:] if keep_last else []
        gap = [f"and {len(rows) - most - len(last):,} more", *("" for _ in table.header[1:])]
        rows = [*rows[:most], gap, *last]
    cut = [[c if len(c) <= _LONGEST_CELL else f"{c[:_LONGEST_CELL]} …" for c in r] for r in rows]
    return evolve(table, rows=cut)
