"""Warnings about a model and about what is asked of it. They never stop the work."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from attrs import evolve

from relframe.analysis.loaded_model import BUILT, LoadedModel, Request, has_places
from relframe.errors import Diagnostic, ModelError, RelframeError, warn
from relframe.laws import units
from relframe.model.common.reading import factor_lets
from relframe.model.declarations import Declarations, Namespace
from relframe.model.dimensions import unit_operand
from relframe.model.header_units import written_dimension
from relframe.model.negations import require_timeless_negations
from relframe.model.system import System
from relframe.numerics.graphs import breadth_first
from relframe.syntax import nodes
from relframe.syntax.names import theory_key
from relframe.syntax.slips import Slips
from relframe.syntax.source import Doubt, Fault, Source
from relframe.syntax.spans import Span
from relframe.theory.registry import registry

_MOST_WARNINGS = 20
_MOST_REREAD = 2000  # statements of a built model that are printed and parsed to find a place

# Each warning under its topic, which is the same whatever values the lets have.
Warnings = dict[str, Diagnostic]


def warn_of_model(loaded: LoadedModel) -> None:
    """Once, when a model is made."""
    is_small = len(loaded.declarations.statements) < _MOST_REREAD
    if loaded.built and is_small and not has_places(loaded.doubts):
        loaded = LoadedModel(Source(loaded.canonical, BUILT))
    shown = [loaded.source.diagnostic(d, "warning") for d in loaded.doubts[:_MOST_WARNINGS]]
    announce(shown, len(loaded.doubts))


def announce(warnings: Iterable[Diagnostic], count: int | None = None) -> None:
    """Raise the first few as Python warnings. `count` is their number, if not all are given."""
    listed = list(warnings)
    for warning in listed[:_MOST_WARNINGS]:
        warn(warning)
    more = (len(listed) if count is None else count) - _MOST_WARNINGS
    if more > 0:
        warn(Diagnostic(f"there are {more:,} more warnings", listed[0].file, severity="warning"))


def of_request(
    loaded: LoadedModel, request: Request, every_theory: bool = False
) -> list[Diagnostic]:
    """What a request's values add to the model's own warnings."""
    found: list[Diagnostic] = []
    if request.values:
        with suppress(RelframeError):  # the work itself reports a faulty request
            theories = [*registry().theories] if every_theory else [theory_of(loaded, request)]
            given = {name: [value] for name, value in request.values.items()}
            found += of_given(loaded, request, given, theories)
            caused: Warnings = {}
            for theory in theories:
                caused = caused_by_values(loaded, request, theory) | caused
            found += caused.values()
    return found


def theory_of(loaded: LoadedModel, request: Request) -> str:
    if request.theory is None:
        return loaded.theory
    return theory_key(loaded.find_theory(request).name)


def of_given(
    loaded: LoadedModel,
    request: Request,
    given: Mapping[str, Sequence[Any]],
    theories: Sequence[str],
) -> list[Diagnostic]:
    """Of the values given for lets: those that change nothing, and those that may be misread."""
    declarations, systems = loaded.declarations, loaded.system_names(request)
    faults: list[Fault] = []
    uses: dict[str, set[str]] = {}  # the lets that the given values name in their turn
    for key, values in given.items():
        name = loaded.let_name(key)
        uses[name], slips = set(), list[Doubt]()
        for value in values:
            if not isinstance(value, int | float):
                with suppress(RelframeError):
                    uses[name].update(nodes.names_in(loaded.overrides({name: value})[name]))
            if isinstance(value, str) and not slips:
                reader = Slips(Source(value, ""))
                slips = reader.doubts(reader.decimal_points(), ())
        faults += (
            Fault(f"in the value given for '{name}': {s.message}", _place(loaded, name), s.hint)
            for s in slips
        )
        faults += islice(_units_left_behind(loaded, name, values, theories), 1)
    unused = set(uses)
    variants = dict.fromkeys(theory if theory in declarations.under else "" for theory in theories)
    for variant in variants:
        for name in _reached(systems, declarations, variant, uses):
            unused.discard(name)
            if not unused:
                break
    users = f"'{systems[0]}' does not use" if len(systems) == 1 else "no system uses"
    where = f" under {theories[0]}" if declarations.under and len(theories) == 1 else ""
    faults += (
        Fault(f"{users} '{name}'{where}, so setting it changes nothing", _place(loaded, name))
        for name in uses
        if name in unused
    )
    return [loaded.source.diagnostic(fault, "warning") for fault in faults]


def _units_left_behind(
    loaded: LoadedModel, name: str, values: Sequence[Any], theories: Sequence[str]
) -> Iterator[Fault]:
    """A plain value is in the model's unit, whatever unit the let was written in."""
    for theory in theories:
        namespace = loaded.declarations.namespace(
            theory if theory in loaded.declarations.under else ""
        )
        let = namespace.get(name)
        if type(let) is not nodes.Let or not (power := written_dimension(let.value, namespace)):
            continue
        own = loaded.checked(theory, {}).values.time_unit or units.DEFAULT_UNIT
        words = _unit_words(let.value, namespace)
        other = next((word for word in words if units.size_of(word, own).factor != 1), None)
        if other and any(_is_plain(loaded, name, value) for value in values):
            meant = own if power > 0 else f"1/{own.removesuffix('s')}"
            message = f"'{name}' is written with '{other}', but a plain value for it is in {meant}"
            yield Fault(message, let.name.at, "give the value its unit")


def _unit_words(expression: nodes.Expr, namespace: Namespace) -> Iterator[str]:
    for node in nodes.nodes_in(expression):
        if isinstance(node, nodes.Measured) and units.is_unit(node.unit.text):
            yield node.unit.text
        elif isinstance(node, nodes.Binary) and (unit := unit_operand(node, namespace)):
            yield unit.text


def _is_plain(loaded: LoadedModel, name: str, value: Any) -> bool:
    """Whether it has no unit and names no let. A 0 is the same in every unit."""
    try:
        expression = loaded.overrides({name: value})[name]
    except RelframeError:  # the work itself reports it
        return False
    if (expression.value if isinstance(expression, nodes.Number) else expression) == 0:
        return False
    return nodes.is_plain(expression)


def caused_by_values(loaded: LoadedModel, request: Request, theory: str) -> Warnings:
    """The doubts about the model that it has only with the request's values."""
    checked = loaded.checked(theory, loaded.overrides(request.values))
    if checked.faults or not checked.doubts:
        return {}
    known = {doubt.topic for doubt in loaded.doubts}
    fresh = [doubt for doubt in checked.doubts if doubt.topic not in known]
    return {
        doubt.topic: loaded.source.diagnostic(checked.in_context(doubt), "warning")
        for doubt in fresh[: _MOST_WARNINGS + 1]
    }


def every_warning(loaded: LoadedModel) -> list[Fault]:
    """The doubts, and then the remarks that only `check` and a report make."""
    remarks = loaded.remarks()
    places = {doubt.at.position for doubt in loaded.doubts if doubt.at != nodes.NOWHERE}
    return [*loaded.doubts, *(remark for remark in remarks if remark.at.position not in places)]


def diagnose(loaded: LoadedModel, request: Request) -> list[Diagnostic]:
    """Every fault and warning, including what the chosen theory cannot take."""
    if loaded.built:
        loaded = LoadedModel(Source(loaded.canonical, BUILT))
    found: list[Diagnostic] = []
    faults = loaded.faults()
    for name in loaded.declarations.systems[: 1 if faults else None] or [""]:
        try:
            loaded.find_theory(request)
            if not faults:
                own_request = Request(request.theory, name, request.values, request.options)
                theory = theory_of(loaded, request)
                if loaded.checked(theory, loaded.overrides(request.values)).has_choices(name):
                    found += _of_a_design(loaded, own_request)
                elif lacking := _not_for_eval(loaded.system(own_request)):
                    found += lacking
                else:
                    loaded.evaluate(own_request)
        except ModelError as error:
            found += error.diagnostics
    found += loaded.source.error(faults).diagnostics
    found += (loaded.source.diagnostic(w, "warning") for w in every_warning(loaded))
    if not faults:
        found += of_request(loaded, request)
    own = loaded.source.name
    return sorted(
        dict.fromkeys(found), key=lambda d: (d.severity, d.file != own, d.file, d.line, d.column)
    )


def _of_a_design(loaded: LoadedModel, request: Request) -> list[Diagnostic]:
    """One design stands for them all."""
    from relframe.analysis.design.problem import Problem  # most models have no choices

    problem = Problem(loaded, request)
    system = problem.some_design()
    lacking = _not_for_eval(system) if system else []
    if system and not lacking:
        problem.evaluator(system)
    return lacking


def _not_for_eval(system: System) -> list[Diagnostic]:
    """Such a model is sound, though it has no reliability: it lacks data, or negates a lifetime."""
    try:
        system.require_data()
        require_timeless_negations(system)
    except ModelError as error:
        return [evolve(diagnostic, severity="warning") for diagnostic in error.diagnostics]
    return []


def _reached(
    roots: Iterable[str], declarations: Declarations, theory: str, replaced: Mapping[str, set[str]]
) -> list[str]:
    namespace = declarations.namespace(theory)

    def used_by(name: str) -> Iterable[str]:
        if name not in namespace:
            return ()
        return replaced[name] if name in replaced else declarations.names_used(namespace[name])

    settings = (s for s in declarations.statements if isinstance(s, nodes.Limit | nodes.Mission))
    named = (name for setting in settings for name in declarations.names_used(setting))
    reached = set(breadth_first([*roots, *named], used_by))
    reached.update(breadth_first(factor_lets(declarations, namespace, reached), used_by))
    return [name for name in reached if name in namespace]


def _place(loaded: LoadedModel, name: str) -> Span:
    spaces = (loaded.declarations.base, *loaded.declarations.under.values())
    return next(let.name.at for space in spaces if type(let := space.get(name)) is nodes.Let)
