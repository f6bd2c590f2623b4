"""A model's statements, and the way from a request to a system, a theory and its settings."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

from attrs import evolve, field, frozen

from relframe.analysis.evaluation import Evaluation
from relframe.analysis.evaluator import Evaluator, guarded
from relframe.errors import EvaluationError, ModelError, RelframeError, choices
from relframe.model.builders import literal
from relframe.model.checker import Checked
from relframe.model.declarations import Declarations
from relframe.model.files import Files
from relframe.model.includes import with_includes
from relframe.model.system import System
from relframe.syntax import nodes
from relframe.syntax.names import option_key, theory_key
from relframe.syntax.parser import Parsed, parse, parse_expression
from relframe.syntax.printing import expression_text, statements_text
from relframe.syntax.slips import Slips
from relframe.syntax.source import Doubt, Fault, Source, tidy
from relframe.theory.contract import Theory
from relframe.theory.options import Option
from relframe.theory.registry import DEFAULT_THEORY, registry
from relframe.walk import building

BUILT = "<model>"


def _mapping(given: Mapping[str, Any] | None) -> dict[str, Any]:
    if given is not None and not (
        isinstance(given, Mapping) and all(isinstance(k, str) for k in given)
    ):
        raise RelframeError(f"values and options are mappings from names, not {given!r:.60}")
    return dict(given or {})


def _name(given: str | None) -> str | None:
    if given is not None and not isinstance(given, str):
        raise RelframeError(f"a theory or a system is chosen by its name, not by {given!r:.60}")
    return None if given is None else tidy(given)


@frozen
class Request:
    """What a user chose. Without a theory the file's applies, and without a system its only one.
    With `availability`, the question is about the system under repair."""

    theory: str | None = field(default=None, converter=_name)
    system: str | None = field(default=None, converter=_name)
    values: dict[str, Any] = field(default=None, converter=_mapping)
    options: dict[str, Any] = field(default=None, converter=_mapping)
    availability: bool = False

    def for_options(self, options: Sequence[Option]) -> Request:
        """Without the options that are meant for other theories or analyses."""
        own = {option.name for option in options}
        return evolve(self, options={k: v for k, v in self.options.items() if option_key(k) in own})


class LoadedModel:
    """`statements` are those of a built model. `points` are the offsets of the raised dots that
    are decimal points, if that has been settled. `folder` is where included files are looked for,
    and `encoding` is that of those which are not Unicode. `files` stands in for both."""

    def __init__(
        self,
        source: Source,
        statements: Sequence[nodes.Statement] | None = None,
        points: tuple[int, ...] | None = None,
        *,
        folder: str | os.PathLike[str] | None = None,
        encoding: str | None = None,
        files: Files | None = None,
    ) -> None:
        self.source, self.built = source, statements is not None
        self._files = files or Files.within(folder, encoding)
        self._statements, self._slips = statements, Slips(source)
        if points is None and (points := self._slips.decimal_points()):
            points = self._valid_points(points)
        self._read(points)

    def _read(self, points: tuple[int, ...]) -> None:
        with building():
            given = self._statements
            parsed = parse(self.source, points) if given is None else Parsed(tuple(given))
            self._whole = with_includes(parsed, self.source, self._files, registry().laws)
            self.declarations = Declarations(self._whole.parsed, self.source)
        self._own_statements, self._points = parsed.statements, points
        self._checked: dict[str, Checked] = {}
        self._last_overridden: dict[str, tuple[dict[str, str], Checked]] = {}

    def _valid_points(self, points: tuple[int, ...]) -> tuple[int, ...]:
        """0·02 is 0.02, unless the file is valid only if that is a product."""
        faulty = self._faulty_lines(points)
        if faulty:
            elsewhere = tuple(at for at in points if self.source.line_of(at) not in faulty)
            for fewer in dict.fromkeys([elsewhere, ()]):
                if fewer != points and not self._faulty_lines(fewer):
                    return fewer
        return points

    def _faulty_lines(self, points: tuple[int, ...]) -> set[int]:
        try:
            self._read(points)
        except ModelError as error:
            return {d.line for d in error.diagnostics if d.file == self.source.name}
        return {f.at.line for f in self.faults() if f.at.source in (self.source, None)}

    @cached_property
    def doubts(self) -> list[Doubt]:
        """What is valid but probably not meant, under any theory, in the order of the file."""
        found = [
            *self.declarations.doubts(registry().theories),
            *self._slips.doubts(self._points, self._own_statements),
            *self._whole.doubts,
        ]
        for theory in ("", *self.declarations.under):
            found += self.checked(theory, {}).doubts
        distinct = {(doubt.at.position, doubt.topic): doubt for doubt in found}
        return sorted(distinct.values(), key=lambda doubt: doubt.at.position)

    def remarks(self) -> list[Fault]:
        """What is untidy, but changes no result."""
        return [*self._whole.remarks, *self.declarations.remarks(registry().theories)]

    @cached_property
    def canonical(self) -> str:
        return statements_text(self.declarations.statements)

    @property
    def text(self) -> str:
        """The whole model: as it was typed, if that is all of it."""
        return self.canonical if self.built or self._whole.has_includes else self.source.text

    @property
    def theory(self) -> str:
        return self.declarations.theory.name.text if self.declarations.theory else DEFAULT_THEORY

    def __reduce__(self) -> tuple[Any, ...]:
        # Text is flat, however deep the model is. The files go along, so faults keep their places.
        text = self.canonical if self.built else self.source.text
        return _reread, (text, self.source.name, self._points, self._files)

    def verify(self) -> None:
        """Raise a ModelError with every fault, under every theory that the file has data for."""
        if faults := self.faults():
            if self.built and not has_places(faults):  # its text has places to point at
                LoadedModel(Source(self.canonical, BUILT)).verify()
            raise self.source.error(faults)

    def find_theory(self, request: Request) -> type[Theory]:
        if request.theory is None and (stated := self.declarations.theory):
            try:
                return registry().theory(stated.name.text)
            except EvaluationError as unknown:
                message, _, hint = str(unknown).partition("; ")
                raise self.source.error([Fault(message, stated.name.at, hint)]) from None
        return registry().theory(DEFAULT_THEORY if request.theory is None else request.theory)

    def system_names(self, request: Request) -> Sequence[str]:
        declared, systems = self.declarations.base, self.declarations.systems
        if request.system is None:
            return systems
        if not isinstance(declared.get(request.system), nodes.Block | nodes.Component):
            blocks = (name for name, d in declared.items() if type(d) is nodes.Block)
            hint = choices(request.system, dict.fromkeys([*systems, *blocks]), "blocks")
            raise EvaluationError(f"the model has no system or block '{request.system}'; {hint}")
        return [request.system]

    def system(self, request: Request) -> System:
        names = self.system_names(request)
        if len(names) > 1:
            raise EvaluationError(
                f"the model has several systems; choose one of {', '.join(names)}"
            )
        theory = (
            self.theory if request.theory is None else theory_key(self.find_theory(request).name)
        )
        return self.checked(theory, self.overrides(request.values)).system(names[0])

    def evaluator(self, request: Request) -> Evaluator:
        """The request's theory at work on its system, for an analysis to ask."""
        theory, settings = self.find_theory(request), self.theory_settings(request)
        return Evaluator(theory, self.system(request), settings, request.availability)

    def evaluate(self, request: Request) -> Evaluation:
        """The same with its public face, for a script."""
        theory, settings = self.find_theory(request), self.theory_settings(request)
        return Evaluation(theory, self.system(request), settings, partial(self.evaluate, request))

    def theory_settings(self, request: Request) -> dict[str, Any]:
        theory = self.find_theory(request)
        return self.settings(theory.options, request.options, f"the theory '{theory.name}'")

    def overrides(self, values: Mapping[str, Any]) -> dict[str, nodes.Expr]:
        overrides: dict[str, nodes.Expr] = {}
        for given, value in values.items():
            name = self.let_name(given)
            try:
                overrides[name] = (
                    parse_expression(value) if isinstance(value, str) else literal(value)
                )
            except Fault as fault:
                hint = f"; {fault.hint}" if fault.hint else ""
                raise EvaluationError(
                    f"in the value given for '{name}': {fault.message}{hint}"
                ) from None
        return overrides

    def let_name(self, given: str) -> str:
        spaces = (self.declarations.base, *self.declarations.under.values())
        if any(type(space.get(tidy(given))) is nodes.Let for space in spaces):
            return tidy(given)
        lets = (name for space in spaces for name, d in space.items() if type(d) is nodes.Let)
        hint = choices(given, lets, "lets")
        if not hint.startswith("did you mean"):
            hint += ". To change another number, name it with a let in the model"
        raise EvaluationError(f"the model has no 'let {given}' to set; {hint}")

    def settings(
        self, options: Sequence[Option], given: Mapping[str, Any], owner: str
    ) -> dict[str, Any]:
        """The defaults, then the file's options that apply, and then the given ones."""
        known = {option.name: option for option in options}
        settings = {option.name: option.default for option in options}
        try:
            for key, text in self.declarations.theory.options if self.declarations.theory else ():
                if key.text in known:
                    settings[key.text] = _read_option(known, key, text, owner)
        except Fault as fault:
            raise self.source.error([fault]) from None
        return settings | _given_options(known, given, owner)

    def checked(self, theory: str, overrides: Mapping[str, nodes.Expr]) -> Checked:
        key = theory if theory in self.declarations.under else ""
        if not overrides:
            if key not in self._checked:
                self._checked[key] = self._check(key, {})
            return self._checked[key]
        # The warnings, and then each system and theory, ask for the same values in turn.
        texts = {name: expression_text(value) for name, value in overrides.items()}
        last = self._last_overridden.get(key)
        if last is None or last[0] != texts:
            last = self._last_overridden[key] = texts, self._check(key, overrides)
        return last[1]

    def _check(self, theory: str, overrides: Mapping[str, nodes.Expr]) -> Checked:
        with guarded("a law"):
            return Checked(self.declarations, registry().laws, theory, overrides)

    def faults(self) -> list[Fault]:
        faults = [*self.declarations.faults, *self._option_faults()]
        for theory in ("", *self.declarations.under):
            faults += self.checked(theory, {}).faults
        if not faults:
            return []
        return self._slips.explained(faults, self._points, self._own_statements)

    def _option_faults(self) -> Iterator[Fault]:
        stated = self.declarations.theory
        if stated and (theory := registry().theories.get(stated.name.text)):
            known = {option.name: option for option in theory.options}
            for key, text in stated.options:
                try:
                    _read_option(known, key, text, f"the theory '{theory.name}'")
                except Fault as fault:
                    yield fault


def evaluate(system: System, theory: str, options: Mapping[str, Any] | None = None) -> Evaluation:
    """A system under an installed theory, for a theory that builds on another."""
    chosen = registry().theory(theory)
    known = {option.name: option for option in chosen.options}
    settings = {option.name: option.default for option in chosen.options}
    settings |= _given_options(known, _mapping(options), f"the theory '{chosen.name}'")
    return Evaluation(chosen, system, settings, partial(evaluate, system, theory, options))


def has_places(faults: Sequence[Fault]) -> bool:
    """In a built model, only what came from a parts list has a place."""
    return all(fault.at != nodes.NOWHERE for fault in faults)


def _given_options(
    known: Mapping[str, Option], given: Mapping[str, Any], owner: str
) -> dict[str, Any]:
    keyed = {option_key(name): value for name, value in given.items()}
    try:
        return {
            key: _read_option(known, nodes.Name(key), value, owner) for key, value in keyed.items()
        }
    except Fault as fault:
        hint = f"; {fault.hint}" if fault.hint else ""
        raise EvaluationError(fault.message + hint) from None


def _read_option(known: Mapping[str, Option], key: nodes.Name, value: Any, owner: str) -> Any:
    if key.text not in known:
        raise Fault(
            f"{owner} has no option '{key.text}'", key.at, choices(key.text, known, "options")
        )
    try:
        return known[key.text].read(value)
    except Exception as problem:  # a plugin's own parser
        raise Fault(f"the option {key.text} cannot be '{value}': {problem}", key.at) from None


@lru_cache(maxsize=2)  # a worker gets the same model for point after point of a sweep
def _reread(
    text: str, name: str, points: tuple[int, ...] | None = None, files: Files | None = None
) -> LoadedModel:
    return LoadedModel(Source(text, name), points=points, files=files)
