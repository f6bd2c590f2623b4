"""One model over a grid of values for its lets, here or on workers."""

from __future__ import annotations

import math
import numbers
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager, suppress
from itertools import islice, product
from typing import Any

from attrs import evolve, field, frozen

from relframe.analysis import model_warnings
from relframe.analysis.availability import Availability, availability_of, traceable
from relframe.analysis.curve import Curve, curve_of
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.repair_times import repair_times
from relframe.analysis.study import AvailabilityStudy, Failure, Study, lives_asked
from relframe.analysis.times import as_text, default_times, hold_to_rows, times_in
from relframe.arrays import Array, refuse_times
from relframe.errors import BudgetError, RelframeError
from relframe.model.builders import literal
from relframe.progress import advance
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text
from relframe.theory.registry import registry

Progress = Callable[[int, int], None]  # (points done, points in all)

MAX_POINTS = 100_000

_WHAT_TO_VARY = (
    "a sweep needs a mapping from the names of lets to their values, "
    "or a list of scenarios, each a mapping from names to one value"
)


@frozen
class _Outcome:
    """The warnings come back with a point's result, so that the sweep can give each once."""

    entry: Curve | Availability | Failure
    warnings: model_warnings.Warnings = field(factory=dict)


@frozen
class _Point:
    """One evaluation of a sweep. It pickles, so it can run anywhere."""

    loaded: LoadedModel
    request: Request
    shown: dict[str, float | str]
    times: Array | None
    life: Array
    extensions: tuple[Any, ...]  # theories and laws that the script registered

    def __call__(self) -> _Outcome:
        try:
            for extension in self.extensions:
                if extension not in registry().scripted.values():
                    registry().add(extension)
            evaluator = self.loaded.evaluator(self.request)
            curve = (
                availability_of(evaluator, self.times)
                if evaluator.availability
                else curve_of(evaluator, self.times, self.life)
            )
            theory = model_warnings.theory_of(self.loaded, self.request)
            warnings = model_warnings.caused_by_values(self.loaded, self.request, theory)
            return _Outcome(evolve(curve, values=self.shown), warnings)
        except RelframeError as error:
            return self.failure(str(error))

    def failure(self, error: str) -> _Outcome:
        system, theory = self.request.system or "", self.request.theory or ""
        return _Outcome(Failure(system=system, theory=theory, values=self.shown, error=error))


def sweep(
    loaded: LoadedModel,
    request: Request,
    vary: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]],
    times: Any,
    life: Any,
    jobs: int,
    executor: Executor | None,
    progress: Progress | None,
    max_points: int,
) -> Study[Any]:
    """Every system at every point of the grid. The arguments are those of `Model.sweep`."""
    theory = loaded.find_theory(request)
    # A wrong option or name is the user's fault, not every point's.
    settings = loaded.theory_settings(request)
    loaded.overrides(request.values)
    if not isinstance(jobs, int) or jobs < 1 or (jobs > 1 and executor):
        raise RelframeError("give either a whole number of jobs, at least 1, or an executor")
    refuse_times(max_points, "max_points")
    if not (isinstance(max_points, numbers.Real) and 1 <= max_points <= sys.maxsize // 2):
        raise RelframeError(f"max_points must be a number of points, not {max_points!r:.60}")
    if isinstance(vary, Mapping):
        axes = _axes(loaded, vary, max_points)
        grid = [dict(zip(axes, point, strict=True)) for point in product(*axes.values())]
    else:
        grid = _scenarios(loaded, vary, max_points)
        names = dict.fromkeys(name for point in grid for name in point)
        axes = {name: [point[name] for point in grid if name in point] for name in names}
    targets = lives_asked(life, request.availability)
    given = {name: [value] for name, value in request.values.items()} | axes
    model_warnings.announce(
        model_warnings.of_given(loaded, request, given, [model_warnings.theory_of(loaded, request)])
    )
    advance("points", 0, None)
    extensions = tuple(dict.fromkeys(registry().scripted.values()))
    defaults = {name: _as_declared(loaded, name) for name in axes}
    points = []
    for system in loaded.system_names(request):
        requests = [
            evolve(request, theory=theory.name, system=system, values=request.values | point)
            for point in grid
        ]
        shared = _common_times(loaded, requests, times)
        hold_to_rows(1 if shared is None else len(shared), settings, len(points) + len(grid))
        for own in requests:
            shown = {name: _shown(own.values.get(name, defaults[name])) for name in axes}
            points.append(_Point(loaded, own, shown, shared, targets, extensions))
    entries: dict[int, Any] = {}
    warnings: model_warnings.Warnings = {}
    with _pool(min(jobs, len(points)), executor) as pool:
        advance("points", 0, len(points))
        for index, outcome in _run(points, pool):
            entries[index] = outcome.entry
            if isinstance(outcome.entry, Availability):  # here, so that no worker sends the model
                entries[index] = traceable(outcome.entry, loaded, points[index].request)
            warnings = outcome.warnings | warnings
            advance("points", len(entries), len(points))
            if progress:
                progress(len(entries), len(points))
    model_warnings.announce(warnings.values())
    ordered = tuple(entries[index] for index in range(len(points)))
    if request.availability:
        return AvailabilityStudy(ordered, over_time=times is not None)
    return Study(ordered)


def _axes(
    loaded: LoadedModel, vary: Mapping[str, Iterable[Any]], max_points: int
) -> dict[str, list[Any]]:
    if not vary:
        raise RelframeError(_WHAT_TO_VARY)
    axes: dict[str, Any] = {}
    points = 1
    for name, values in vary.items():
        try:
            listed: Any = [] if isinstance(values, str | bytes) else values
            if not isinstance(listed, Sized):  # it may have no end
                listed = list(islice(listed, int(max_points) + 1))
            size = len(listed)
        except TypeError:
            size = 0
        except OverflowError:
            size = sys.maxsize
        if not size:
            raise RelframeError(f"'{name}' needs a list of values to vary over")
        axes[loaded.let_name(str(name))] = listed
        points *= size
    _hold_to(max_points, points)
    return {name: [_portable(value) for value in values] for name, values in axes.items()}


def _scenarios(
    loaded: LoadedModel, scenarios: Iterable[Mapping[str, Any]], max_points: int
) -> list[dict[str, Any]]:
    if hasattr(scenarios, "to_dict") and hasattr(scenarios, "columns"):  # a DataFrame, a row each
        scenarios = scenarios.to_dict("records")
    listed = list(islice(scenarios, int(max_points) + 1)) if isinstance(scenarios, Iterable) else []
    if not listed or not all(isinstance(scenario, Mapping) for scenario in listed):
        raise RelframeError(_WHAT_TO_VARY)
    _hold_to(max_points, len(listed))
    return [
        {loaded.let_name(str(name)): _portable(value) for name, value in scenario.items()}
        for scenario in listed
    ]


def _hold_to(max_points: int, points: int) -> None:
    if points > max_points:
        raise BudgetError(
            f"the sweep has {points:,} points or more, which is over the limit of "
            f"{int(max_points):,}; to allow it, raise --max-points (max_points= in Python)"
        )


def _as_declared(loaded: LoadedModel, name: str) -> str:
    """What a let is in a scenario that does not set it."""
    declaration = loaded.declarations.base.get(name)
    return expression_text(declaration.value) if isinstance(declaration, nodes.Let) else ""


def _portable(value: Any) -> Any:
    """As text or a number, a value is the same on any worker."""
    value = as_text(value)
    refuse_times(value, "a value")
    return value if isinstance(value, str | numbers.Number) else expression_text(literal(value))


def _shown(value: Any) -> float | str:
    if isinstance(value, numbers.Integral):
        return int(value)
    with suppress(ValueError, OverflowError):
        if math.isfinite(number := float(value)):
            return int(value) if isinstance(value, str) and value.strip().isdigit() else number
    return str(value).strip()


def _common_times(loaded: LoadedModel, requests: Sequence[Request], given: Any) -> Array | None:
    """The user's times, or round ones that show the first and the last point that can be
    evaluated. Where the mission itself is varied, each point has its own."""
    if given is not None:
        return times_in(given, loaded.system(Request(requests[0].theory, requests[0].system)).unit)
    falls, systems = [], []
    for direction in (requests, reversed(requests[1:])):
        for request in direction:
            with suppress(RelframeError):
                evaluator = loaded.evaluator(request)
                falls.append(None if request.availability else evaluator.fall())
                systems.append(evaluator.system)
                break
    if len({system.mission for system in systems}) != 1:
        return None
    if requests[0].availability:
        return repair_times(systems)
    return default_times(falls, systems[0].mission)


@contextmanager
def _pool(jobs: int, executor: Executor | None) -> Iterator[Executor | None]:
    if executor or jobs == 1:
        yield executor
        return
    from concurrent.futures import ProcessPoolExecutor

    # On Ctrl-C a worker ends at once and in silence; the parent does the talking.
    pool = ProcessPoolExecutor(
        jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_DFL)
    )
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _run(points: Sequence[_Point], pool: Executor | None) -> Iterator[tuple[int, _Outcome]]:
    if pool is None:
        yield from ((index, point()) for index, point in enumerate(points))
        return
    futures = {}
    try:
        for index, point in enumerate(points):
            try:
                futures[pool.submit(_Point.__call__, point)] = index
            except Exception as problem:
                yield index, point.failure(f"the point could not be sent to a worker: {problem!r}")
        for future in as_completed(futures):
            index = futures[future]
            try:
                yield index, future.result()
            except Exception as problem:  # a worker that died, or a plugin that does not pickle
                yield index, points[index].failure(f"the worker failed: {problem!r}")
    finally:
        for future in futures:
            if not future.done():
                future.cancel()
