"""The commands. Each calls the Python interface and prints what comes back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click
from attrs import asdict

import relframe as rf
from relframe.analysis.loaded_model import Request
from relframe.analysis.results import plain
from relframe.analysis.studies import Comparison
from relframe.api import File
from relframe.cli import arguments
from relframe.cli.output import already_warned, emit, save, say, show
from relframe.errors import printable
from relframe.output import tables
from relframe.output.data import csv_text, json_text
from relframe.output.plots.figures import Plotter
from relframe.progress import counted, step

T = TypeVar("T")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(rf.__version__, prog_name="relframe")
def relframe() -> None:
    """System reliability when failure data is scarce.

    MODEL is a .rel file, or - for standard input.
    """


def _each(
    method: Callable[..., T], file: File, encoding: str | None, system: str | None, **request: Any
) -> list[T]:
    """A method of Model, for the chosen system or else for every one."""
    model = rf.load(file, encoding=encoding)
    # A value needs only one of the systems to use it.
    theory_is_open = method is rf.Model.bounds and request["theory"] is None
    model._reviewed(Request(request["theory"], system, request["values"]), theory_is_open)
    names = model.systems if system is None else [system]
    with already_warned():
        return [method(model, system=name, **request) for name in counted("systems", names)]


@relframe.command("eval")
@arguments.selection
@arguments.times
@arguments.life
@arguments.style
@arguments.plot
def evaluate(times: Any, life: Any, style: str, plot: str | None, **request: Any) -> None:
    """Reliability over time, and the MTTF."""
    plotter, evaluations = Plotter(plot), _each(rf.Model.evaluate, **request)
    curves = [evaluation.curve(times, life) for evaluation in counted("systems", evaluations)]
    plotter.curves(
        curves, times, lambda at, name: next(e for e in evaluations if e.system == name).curve(at)
    )
    show(curves, style, lambda: [table for curve in curves for table in tables.curve_tables(curve)])


@relframe.command()
@arguments.model
@arguments.system
@arguments.values
@arguments.options
@arguments.times
@arguments.life
@arguments.style
@arguments.plot
def compare(
    file: File,
    encoding: str | None,
    times: Any,
    life: Any,
    style: str,
    plot: str | None,
    **request: Any,
) -> None:
    """One model under every installed theory, side by side."""
    plotter, model = Plotter(plot), rf.load(file, encoding=encoding)
    comparison = Comparison(model._loaded, model._reviewed(Request(**request), every_theory=True))
    study = comparison.at(times, life=life)
    if not study.curves:
        raise rf.EvaluationError(
            "\n".join(dict.fromkeys(failure.error for failure in study.failures))
        )
    plotter.study(study, times, comparison.at)
    show(study.entries, style, lambda: tables.comparison_tables(study))


@relframe.command()
@arguments.selection
@arguments.vary
@arguments.max_points
@arguments.times
@arguments.life
@click.option("--jobs", type=click.IntRange(1), default=1, help="Run in this many processes.")
@arguments.style
@arguments.plot
def sweep(file: File, encoding: str | None, style: str, plot: str | None, **request: Any) -> None:
    """Evaluate over a grid of values for lets."""
    plotter, model = Plotter(plot), rf.load(file, encoding=encoding)
    study = model.sweep(**request)
    with already_warned():
        plotter.study(
            study,
            request["times"],
            lambda at, system: model.sweep(**dict[str, Any](request, times=at, system=system)),
        )
    show(study.entries, style, lambda: tables.sweep_tables(study))
    if failures := study.failures:
        reasons = [f"{f.system} at {tables.point_text(f)}:\n{f.error}" for f in failures[:10]]
        raise rf.EvaluationError(
            "\n".join([f"{len(failures)} of {len(study.entries)} points failed", *reasons])
        )


@relframe.command()
@arguments.selection
@arguments.time
@click.option(
    "--no-blocks", is_flag=True, help="Components only, which is faster in a large fault tree."
)
@arguments.style
@arguments.plot
def importance(
    time: float | None, no_blocks: bool, style: str, plot: str | None, **request: Any
) -> None:
    """How much each component and named block matters."""
    plotter = Plotter(plot)
    results = [
        evaluation.importance(time, blocks=not no_blocks)
        for evaluation in counted("systems", _each(rf.Model.evaluate, **request))
    ]
    plotter.panels(results)
    show(results, style, lambda: map(tables.importance_table, results))


@relframe.command()
@arguments.selection
@arguments.style
@arguments.plot
def states(style: str, plot: str | None, **request: Any) -> None:
    """The states of a multi-state system."""
    plotter, evaluations = Plotter(plot), _each(rf.Model.evaluate, **request)
    chosen = [e for e in evaluations if e._system.multistate] or evaluations
    results = [evaluation.states() for evaluation in counted("systems", chosen)]
    plotter.panels(results)
    show(results, style, lambda: map(tables.states_table, results))


@relframe.command()
@arguments.selection
@arguments.listing
@arguments.style
def cuts(style: str, **request: Any) -> None:
    """The minimal cut sets, smallest first."""
    results = _each(rf.Model.cuts, **request)
    show(results, style, lambda: map(tables.sets_table, results))


@relframe.command()
@arguments.selection
@arguments.listing
@arguments.style
def paths(style: str, **request: Any) -> None:
    """The minimal path sets, smallest first."""
    results = _each(rf.Model.paths, **request)
    show(results, style, lambda: map(tables.sets_table, results))


@relframe.command()
@arguments.selection
@arguments.time
@arguments.style
def bounds(style: str, **request: Any) -> None:
    """Bounds on the probability when components may be dependent."""
    results = _each(rf.Model.bounds, **request)
    show(results, style, lambda: map(tables.bounds_table, results))


@relframe.command()
@arguments.model
@arguments.theory
@arguments.values
@arguments.options
@arguments.style
@click.pass_context
def check(context: click.Context, /, file: File, style: str, **request: Any) -> None:
    """Report every fault and warning, without evaluating."""
    found = rf.check(file, **request)
    errors = sum(diagnostic.severity == "error" for diagnostic in found)
    if found:
        say(str(rf.ModelError(found)), error=True)
    rows = [asdict(diagnostic) for diagnostic in found]
    if style == "table":
        counts = {"error": errors, "warning": len(found) - errors}
        summary = ", ".join(f"{n} {word}{'s' * (n > 1)}" for word, n in counts.items() if n)
        name = printable(file) if isinstance(file, str) else "<stdin>"
        say(
            f"{name}: {'' if errors else 'ok'}{', ' * bool(found and not errors)}{summary}",
            error=bool(errors),
        )
    else:
        emit(
            json_text({"ok": not errors, "diagnostics": rows})
            if style == "json"
            else csv_text(rows)
        )
    context.exit(bool(errors))


@relframe.command()
@arguments.style
def theories(style: str) -> None:
    """The installed theories with their sources and options, and the plugins that failed."""
    found = rf.theories()
    rows: list[dict[str, Any]] = [
        {"name": t.name, "source": t.source, "summary": t.summary, "error": t.error or None}
        for t in found
    ]
    if style == "json":
        for row, theory in zip(rows, found, strict=True):
            row["options"] = [
                {
                    "name": o.name,
                    "default": _simple(o.default),
                    "choices": list(o.choices),
                    "help": o.help,
                }
                for o in theory.options
            ]
        emit(json_text({"theories": rows}))
    elif style == "csv":
        listed = ["; ".join(f"{o.name}={o.default}" for o in theory.options) for theory in found]
        emit(csv_text([row | {"options": text} for row, text in zip(rows, listed, strict=True)]))
    else:
        say("\n".join(str(tables.theory_table(theory)) for theory in found), end="")


def _simple(value: Any) -> Any:
    return plain(value) if value is None or isinstance(value, str | int | float) else str(value)


@relframe.command()
@arguments.model
@arguments.output
@arguments.theory
@arguments.system
@arguments.values
def draw(file: File, encoding: str | None, output: str, **request: Any) -> None:
    """Write the reliability block diagram as SVG."""
    if output.lower().endswith((".png", ".pdf", ".jpg", ".jpeg")):
        raise click.UsageError("draw writes SVG, so name the output FILE.svg")
    arguments.refuse_overwriting(output, [file])
    model = rf.load(file, encoding=encoding)
    with step("drawing"):
        save(output, model.draw(**request))


@relframe.command()
@arguments.selection
@arguments.output
@arguments.times
def report(file: File, encoding: str | None, output: str, **request: Any) -> None:
    """Write one self-contained HTML page for a reviewer."""
    arguments.refuse_overwriting(output, [file])
    save(output, rf.load(file, encoding=encoding).report(**request))


@relframe.command("import")
@click.argument("trees", metavar="TREE.xml...", nargs=-1, required=True)
@arguments.output
@arguments.encoding
def import_trees(trees: Sequence[str], output: str, encoding: str | None) -> None:
    """Turn Open-PSA fault trees into a .rel model."""
    arguments.refuse_overwriting(output, trees)
    imported = rf.import_mef(*trees, encoding=encoding)
    save(output, imported.text)
    for note in imported.notes:
        say(f"note: {printable(note)}", error=True)
