"""`Model`, and the functions that read and write one."""

from __future__ import annotations

import datetime
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, BinaryIO

from attrs import evolve, field, frozen

from relframe.analysis import model_warnings
from relframe.analysis.availability import Availability, availability
from relframe.analysis.bounds import Bounds, bounds
from relframe.analysis.comparison import Comparison
from relframe.analysis.design.result import Design
from relframe.analysis.evaluation import Evaluation, Many
from relframe.analysis.loaded_model import BUILT, LoadedModel, Request
from relframe.analysis.minimal_sets import MinimalSets, minimal_sets
from relframe.analysis.study import Study
from relframe.analysis.sweep import MAX_POINTS, sweep
from relframe.analysis.times import as_text
from relframe.errors import Diagnostic, ModelError, RelframeError
from relframe.model.builders import Item, Number, Value, statements_of
from relframe.output import design_tables, tables  # noqa: F401  (registers each result's tables)
from relframe.output.plots import (  # noqa: F401  (register the plots)
    availability_plots,
    design_plots,
    fit_plots,
    result_plots,
)
from relframe.progress import step
from relframe.structures.expressions import Template
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text
from relframe.syntax.source import Source
from relframe.walk import building

File = str | os.PathLike[str] | BinaryIO
Time = float | str | datetime.timedelta
Times = Time | Many | Sequence[Time]
Values = Mapping[str, Number | str | datetime.timedelta]
Options = Mapping[str, Any]


class Model:
    """A checked, immutable model: from `load`, from `loads`, or from the builders.

    The methods share these arguments. `theory` is a theory's name, by default the model's own.
    `system` names any block. `values` overrides lets, with numbers, timedeltas or expressions as
    text. `options` are the theory's. A time is a number in the model's unit, a timedelta, or text
    such as "18 months".
    """

    def __init__(
        self,
        systems: Mapping[str, Item],
        *,
        theory: str | None = None,
        options: Options | None = None,
        under: Mapping[str, Iterable[Item | Value | Template]] | None = None,
        unit: str | None = None,
        mission: Number | datetime.timedelta | None = None,
        common: Mapping[str, Item] | None = None,
        limits: Mapping[str, Number] | None = None,
    ) -> None:
        statements = statements_of(
            systems, theory, options or {}, under or {}, unit, mission, common or {}, limits or {}
        )
        self._loaded = _verified(LoadedModel(Source("", BUILT), statements))

    def _reviewed(self, request: Request, every_theory: bool = False) -> Request:
        request = _with_texts(request)
        model_warnings.announce(model_warnings.of_request(self._loaded, request, every_theory))
        return request

    @property
    def systems(self) -> tuple[str, ...]:
        """The names of the systems, in order."""
        return self._loaded.declarations.systems

    @property
    def theory(self) -> str:
        """The theory that applies when none is chosen."""
        return self._loaded.theory

    @property
    def lets(self) -> dict[str, str]:
        """Each let's name and its expression as text, in order. `values=` can override these."""
        return {
            name: expression_text(declared.value)
            for name, declared in self._loaded.declarations.base.items()
            if isinstance(declared, nodes.Let)
        }

    @property
    def components(self) -> dict[str, str]:
        """Each declared component's name and its data as text, such as "fails 0.02", in order."""
        return {
            name: _data_text(declared)
            for name, declared in self._loaded.declarations.base.items()
            if isinstance(declared, nodes.Component)
        }

    @property
    def unit(self) -> str | None:
        """The unit of plain numbers and of results, such as "hours". None if it has none."""
        return self._loaded.checked(self.theory, {}).values.time_unit

    @property
    def mission(self) -> float | None:
        """The mission time in the model's unit, if it states one."""
        return self._loaded.checked(self.theory, {}).mission

    def evaluate(
        self,
        theory: str | None = None,
        *,
        system: str | None = None,
        values: Values | None = None,
        options: Options | None = None,
    ) -> Evaluation:
        """One system under one theory. `system` may be left out if there is only one."""
        return self._loaded.evaluate(self._reviewed(Request(theory, system, values, options)))

    def availability(
        self,
        times: Times | None = None,
        *,
        theory: str | None = None,
        system: str | None = None,
        values: Values | None = None,
        options: Options | None = None,
    ) -> Availability:
        """One system with its repairs and proof tests: at these times, and in the long run.
        Without times, round ones up to the mission, or that show the tests or the repairs."""
        request = self._reviewed(Request(theory, system, values, options))
        return availability(self._loaded, request, times)

    def compare(
        self,
        times: Times | None = None,
        *,
        life: float | Many = (),
        system: str | None = None,
        values: Values | None = None,
        options: Options | None = None,
        theories: Iterable[str] | None = None,
        availability: bool = False,
    ) -> Study[Any]:
        """Every system under every installed theory, or just `theories` in that order. An option
        reaches those that have it. With `availability`, each result is an `Availability`."""
        request = Request(None, system, values, options, availability)
        request = self._reviewed(request, every_theory=True)
        return Comparison(self._loaded, request, theories).at(times, life=life)

    def sweep(
        self,
        vary: Mapping[str, Iterable[Number | Time]] | Iterable[Values],
        times: Times | None = None,
        *,
        life: float | Many = (),
        theory: str | None = None,
        system: str | None = None,
        values: Values | None = None,
        options: Options | None = None,
        jobs: int = 1,
        executor: Executor | None = None,
        progress: Callable[[int, int], None] | None = None,
        max_points: int = MAX_POINTS,
        availability: bool = False,
    ) -> Study[Any]:
        """Every system at every combination of the lets' values or, if `vary` is a list (or a
        DataFrame) of scenarios, at each of those. A point that fails is recorded.

        It runs here, in `jobs` processes, or on an executor. `progress` gets (done, total).
        A grid of more than `max_points` raises BudgetError before any work is done.
        With `availability`, each result is an `Availability`.
        """
        request = _with_texts(Request(theory, system, values, options, availability))
        return sweep(self._loaded, request, vary, times, life, jobs, executor, progress, max_points)

    def optimize(
        self,
        time: Time | None = None,
        *,
        target: float | None = None,
        minimize: str = "cost",
        front: bool = False,
        seconds: float = 60,
        availability: bool = False,
        theory: str | None = None,
        system: str | None = None,
        values: Values | None = None,
        options: Options | None = None,
    ) -> Design:
        """The most reliable design within the limits, at `time` or else the mission. With a
        `target`, the design that reaches it with least of the resource `minimize`. `front` adds the
        whole trade-off. After `seconds`, or at Ctrl-C, it gives its best so far, as not `optimal`.
        With `availability`, the long-run availability takes the place of reliability."""
        from relframe.analysis.design.optimization import optimize

        request = self._reviewed(Request(theory, system, values, options, availability))
        return optimize(self._loaded, request, time, target, minimize, front, seconds)

    def cuts(
        self,
        *,
        limit: int = 1000,
        max_order: int | None = None,
        theory: str | None = None,
        system: str | None = None,
        values: Values | None = None,
        options: Options | None = None,
        time: Time | None = None,
        cutoff: float | None = None,
        availability: bool = False,
    ) -> MinimalSets:
        """The minimal cut sets. All are counted, and the `limit` smallest are listed. With a
        `time`, the likeliest are listed instead, down to the probability `cutoff`. With
        `availability`, the likeliest are those that are down for most of the long run."""
        request = self._reviewed(Request(theory, system, values, options, availability))
        return minimal_sets(
            self._loaded, request, "cut", limit, max_order, time=time, cutoff=cutoff
        )

    def paths(
        self,
        *,
        limit: int = 1000,
        max_order: int | None = None,
        theory: str | None = None,
        system: str | None = None,
        values: Values | None = None,
        options: Options | None = None,
    ) -> MinimalSets:
        """The minimal path sets, as `cuts`."""
        request = self._reviewed(Request(theory, system, values, options))
        return minimal_sets(self._loaded, request, "path", limit, max_order)

    def bounds(
        self,
        time: Time | None = None,
        *,
        theory: str | None = None,
        system: str | None = None,
        values: Values | None = None,
        options: Options | None = None,
    ) -> Bounds:
        """Bounds on the probability when the components may be dependent."""
        # Without a chosen theory, the data may be another's than the file's.
        request = self._reviewed(Request(theory, system, values, options), theory is None)
        return bounds(self._loaded, request, time)

    def draw(
        self, *, theory: str | None = None, system: str | None = None, values: Values | None = None
    ) -> str:
        """The reliability block diagram of every system, as SVG text."""
        from relframe.output.diagram.blocks import diagram

        return diagram(self._loaded, self._reviewed(Request(theory, system, values)))

    def report(
        self,
        times: Times | None = None,
        *,
        theory: str | None = None,
        system: str | None = None,
        values: Values | None = None,
        options: Options | None = None,
    ) -> str:
        """A self-contained HTML page for a reviewer. Needs the `plot` extra."""
        from relframe.output.report.page import report

        request = self._reviewed(Request(theory, system, values, options), every_theory=True)
        return report(self._loaded, request, times)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._loaded.canonical == other._loaded.canonical

    def __hash__(self) -> int:
        return hash(self._loaded.canonical)

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, self.systems[:5])) + (", ..." if len(self.systems) > 5 else "")
        return f"<Model from {self._loaded.source.name}: {shown}, under {self.theory}>"

    def _repr_svg_(self) -> str | None:
        has_choices = self._loaded.checked(self.theory, {}).has_choices
        return None if any(map(has_choices, self.systems)) else self.draw()


def load(file: File, *, encoding: str | None = None) -> Model:
    """Read a .rel file, given its path or a binary stream. Raises ModelError with every fault.

    `encoding` is for a file that is not Unicode, such as "gbk" or "cp1251". What is valid but
    probably not meant gives a ModelWarning.
    """
    return _face_of(read_model(file, encoding))


def loads(
    text: str, *, name: str = "<text>", folder: str | os.PathLike[str] | None = None
) -> Model:
    """Read .rel text. `name` is the file name that errors show. An `include` is relative to
    `folder`, and is an error without one."""
    if not isinstance(text, str):
        raise RelframeError(f"loads takes text, not {type(text).__name__}; use load for a file")
    return _face_of(_verified(LoadedModel(Source(text, name), folder=folder)))


def dumps(model: Model) -> str:
    """The .rel text that loads to an equal model. Comments are not kept."""
    if not isinstance(model, Model):
        raise RelframeError(f"dumps takes a Model, not {type(model).__name__}")
    return _behind(model).canonical


def check(
    model: File | Model,
    *,
    theory: str | None = None,
    values: Values | None = None,
    options: Options | None = None,
    encoding: str | None = None,
) -> list[Diagnostic]:
    """The faults and then the warnings of a file or a model, without evaluating it."""
    try:
        given = _behind(model) if isinstance(model, Model) else _source(model, encoding)
        with step("checking the model"):
            loaded = _opened(given, model, encoding) if isinstance(given, Source) else given
            return model_warnings.diagnose(
                loaded, _with_texts(Request(theory, None, values, options))
            )
    except ModelError as error:
        return list(error.diagnostics)


@frozen
class Imported:
    """A fault tree as .rel text with its labels and as a model, with notes on the translation."""

    text: str = field(repr=False)
    model: Model
    notes: tuple[str, ...]


def import_tree(
    path: str | os.PathLike[str], *more: str | os.PathLike[str], encoding: str | None = None
) -> Imported:
    """Read a fault tree: one Galileo file, or the Open-PSA files that together make one model.

    The format is told by what is in the files. `encoding` takes the place of the one that they
    declare. A ModelError lists every place whose meaning a model cannot have.
    """
    from relframe.importers.formats import translate

    if not all(isinstance(file, str | os.PathLike) for file in (path, *more)):
        raise RelframeError("a fault tree is imported from the paths of its files")
    with building(), step("importing"):
        translated = translate([path, *more], encoding)
        model_warnings.warn_of_model(translated.loaded)
    return Imported(translated.text, _face_of(translated.loaded), translated.notes)


def import_mef(
    path: str | os.PathLike[str], *more: str | os.PathLike[str], encoding: str | None = None
) -> Imported:
    """Another name for `import_tree`."""
    return import_tree(path, *more, encoding=encoding)


def read_model(file: File, encoding: str | None) -> LoadedModel:
    """What stands behind the model that `load` gives. The commands work on it."""
    source = _source(file, encoding)
    with step("reading the model"):
        return _verified(_opened(source, file, encoding))


def _opened(source: Source, file: object, encoding: str | None) -> LoadedModel:
    """A stream has no folder, so it can include nothing."""
    is_path = isinstance(file, str | os.PathLike)
    folder = os.path.dirname(source.name) or os.curdir
    return LoadedModel(source, folder=folder if is_path else None, encoding=encoding)


def _with_texts(request: Request) -> Request:
    return evolve(request, values={name: as_text(value) for name, value in request.values.items()})


def _data_text(component: nodes.Component) -> str:
    if component.value is None:
        return ""
    text = expression_text(component.value)
    return text if component.form == "states" else f"{component.form} {text}"


def _verified(loaded: LoadedModel) -> LoadedModel:
    loaded.verify()
    model_warnings.warn_of_model(loaded)
    return loaded


def _face_of(loaded: LoadedModel) -> Model:
    model = Model.__new__(Model)  # its constructor is for the builders
    model._loaded = loaded  # noqa: SLF001
    return model


def _behind(model: Model) -> LoadedModel:
    return model._loaded  # noqa: SLF001


def _source(file: Any, encoding: str | None) -> Source:
    if isinstance(file, str | os.PathLike):
        return Source.open(file, encoding)
    stream = getattr(file, "buffer", file)
    if not hasattr(stream, "readinto"):
        raise RelframeError(f"expected a path or a binary stream, not {type(file).__name__}")
    return Source.read(stream, str(getattr(file, "name", "<stream>")), encoding)
