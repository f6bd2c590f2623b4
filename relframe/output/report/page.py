"""One self-contained HTML page about a model, for a reviewer."""

from __future__ import annotations

import base64
from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
from attrs import evolve, frozen

from relframe.analysis import model_warnings
from relframe.analysis.comparison import Comparison
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.minimal_sets import minimal_sets
from relframe.analysis.presentation import Table, tables_of
from relframe.arrays import Array, numbers_in
from relframe.errors import RelframeError, printable
from relframe.model.declarations import noun
from relframe.model.system import System
from relframe.output.diagram.blocks import systems_svg
from relframe.output.plots.figures import Panel, picture, smoothed
from relframe.output.plots.lettering import require
from relframe.progress import counted
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text
from relframe.theory.options import NODE_BUDGET
from relframe.version import __version__

_MOST_SYSTEMS, _MOST_ROWS, _MOST_RANKED, _MOST_SETS, _MOST_WARNINGS = 20, 200, 40, 25, 20
_LONGEST_CELL, _LONGEST_TEXT = 400, 200_000
_MOST_SMOOTHED = 2000  # nodes in a system whose curves are evaluated again, at many times
_MOST_BLOCKS = 60  # each block that is ranked may cost an evaluation of its own


@frozen
class _Section:
    """`plot` is an SVG in base64, and `problem` the reason why there is nothing else."""

    heading: str
    table: Table | None = None
    plot: str = ""
    problem: str = ""


def report(loaded: LoadedModel, request: Request, times: Any) -> str:
    require("a report", "matplotlib", "jinja2")
    import jinja2

    at = None if times is None else numbers_in(times, "a time", 0)
    if at is not None and not at.size:
        raise RelframeError("a report needs at least one time")
    names = loaded.system_names(request)
    chapters = [
        _Chapter(loaded, evolve(request, system=n), at)
        for n in counted("chapters", names[:_MOST_SYSTEMS])
    ]
    given = loaded.overrides(request.values)
    faults = model_warnings.every_warning(loaded)
    asked = model_warnings.of_request(loaded, request, every_theory=True)
    warnings = [*asked, *(loaded.source.diagnostic(f) for f in faults[:_MOST_WARNINGS])]
    path = loaded.source.name
    name = path.replace("\\", "/").rpartition("/")[2]
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=partial(_harmless, path, name),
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
        warnings=warnings[:_MOST_WARNINGS],
        more_warnings=max(len(asked) + len(faults) - _MOST_WARNINGS, 0),
        text=loaded.text[:_LONGEST_TEXT],
        more_text=max(len(loaded.text) - _LONGEST_TEXT, 0),
        version=__version__,
    )


def _harmless(path: str, name: str, value: object) -> object:
    """Escaping leaves control characters in, and they have no place in HTML. Nor is the
    folder of the model, which a quoted error names, the reviewer's business."""
    if type(value) is not str:  # a number, or markup made here
        return value
    return "\n".join(
        printable(line.expandtabs(4)) for line in value.replace(f"{path}:", f"{name}:").split("\n")
    )


class _Chapter:
    """All that the page says of one system."""

    def __init__(self, loaded: LoadedModel, request: Request, times: Array | None) -> None:
        self._loaded, self._request, self._times = loaded, request, times
        # A fault in the request ends the report, where one in an analysis ends only its section.
        self._system: System = loaded.system(request)
        comparison = Comparison(loaded, request)
        self.name, self.diagram = self._system.name, systems_svg([self._system])
        self.sections = [_Section("Inputs", self._inputs()), self._comparison(comparison)]
        if self._system.multistate:
            self.sections.append(_attempt("States", self._states))
        else:
            self.sections.append(_attempt("Importance", self._importance))
            self.sections.append(_attempt("Smallest cut sets", self._cuts))
        self.notes = [
            (section.heading, section.table.notes)
            for section in self.sections
            if section.table and section.table.notes
        ]

    def _inputs(self) -> Table:
        declarations, given = (
            self._loaded.declarations,
            self._loaded.overrides(self._request.values),
        )
        spaces = {"": declarations.base, **declarations.under}
        used, waiting = {self.name}, [self.name]
        while waiting:
            name = waiting.pop()
            own = [space[name].value for space in spaces.values() if name in space]
            values = [given[name]] if name in given else own
            fresh = {other for value in values for other in nodes.names_in(value)} - used
            used |= fresh
            waiting += fresh

        def rows() -> Iterator[list[str]]:
            for name in dict.fromkeys(n for space in spaces.values() for n in space if n in used):
                if name in given:
                    yield [name, "value", expression_text(given[name]), "set for this report"]
                    continue
                variants = {key: space[name] for key, space in spaces.items() if name in space}
                for theory, declared in variants.items():
                    if not isinstance(declared, nodes.Block):
                        default = "other theories" if len(variants) > 1 else "every theory"
                        form = getattr(declared, "form", "states")
                        data = "" if declared.value is None else expression_text(declared.value)
                        if form != "states":
                            data = f"{form} {data}"
                        yield [name, noun(declared), data, theory or default]

        header = ["name", "kind", "data", "applies to"]
        return _shortened(Table("", header, list(rows()), range(4)), _MOST_ROWS)

    def _comparison(self, comparison: Comparison) -> _Section:
        study = comparison.at(self._times)
        table = _shortened(tables_of(study)[0], _MOST_ROWS, keep_last=True)
        plot = ""
        if study.curves:
            asked, small = self._times is not None, len(self._system.nodes) <= _MOST_SMOOTHED
            plot = _plot(smoothed(study, asked, comparison.at) if small else Panel(study))
        return _Section("Comparison of theories", table, plot)

    def _importance(self) -> tuple[Table, str]:
        evaluation = self._loaded.evaluate(self._for_theory())
        time = None
        if self._times is not None:  # the one at which the outcome is most open
            time = self._times[np.argmin(np.abs(evaluation.reliability(self._times) - 0.5))]
        blocks = sum(bool(node.name and node.items) for node in self._system.nodes) <= _MOST_BLOCKS
        result = evaluation.importance(time, blocks=blocks)
        table = _shortened(tables_of(result)[0], _MOST_RANKED)
        if not blocks:
            table = evolve(table, facts=[*table.facts, "blocks are too many to be ranked"])
        return table, _plot(Panel(result)) if result.items else ""

    def _cuts(self) -> tuple[Table, str]:
        request = self._request.for_options([NODE_BUDGET])
        sets = minimal_sets(self._loaded, request, "cut", _MOST_SETS, None)
        return _shortened(tables_of(sets)[0], _MOST_SETS), ""

    def _states(self) -> tuple[Table, str]:
        result = self._loaded.evaluate(self._for_theory()).states()
        return _shortened(tables_of(result)[0], _MOST_ROWS), _plot(Panel(result))

    def _for_theory(self) -> Request:
        return self._request.for_options(self._loaded.find_theory(self._request).options)


def _attempt(heading: str, compute: Callable[[], tuple[Table, str]]) -> _Section:
    try:
        return _Section(heading, *compute())
    except RelframeError as error:
        return _Section(heading, problem=str(error))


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
