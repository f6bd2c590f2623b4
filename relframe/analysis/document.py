"""A model's statements, and the way from a request to a system, a theory and its settings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

from attrs import evolve, field, frozen

from relframe.analysis.evaluation import Evaluation, guarded
from relframe.errors import Diagnostic, EvaluationError, ModelError, RelframeError, choices
from relframe.model.builders import literal
from relframe.model.checker import Checked
from relframe.model.declarations import Declarations
from relframe.model.system import System
from relframe.syntax import nodes
from relframe.syntax.names import option_key, theory_key
from relframe.syntax.parser import Parsed, parse, parse_expression
from relframe.syntax.printing import statements_text
from relframe.syntax.source import Fault, Source, tidy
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
    return given and tidy(given)


@frozen
class Request:
    """What a user chose. Without a theory the file's applies, and without a system its only one."""

    theory: str | None = field(default=None, converter=_name)
    system: str | None = field(default=None, converter=_name)
    values: dict[str, Any] = field(default=None, converter=_mapping)
    options: dict[str, Any] = field(default=None, converter=_mapping)

    def for_options(self, options: Sequence[Option]) -> Request:
        """Without the options that are meant for other theories or analyses."""
        own = {option.name for option in options}
        return evolve(self, options={k: v for k, v in self.options.items() if option_key(k) in own})


class Document:
    def __init__(self, source: Source, statements: Sequence[nodes.Statement] | None = None) -> None:
        self.source, self._built = source, statements is not None
        with building():
            parsed = parse(source) if statements is None else Parsed(tuple(statements))
            self.declarations = Declarations(parsed, source)
        self._checked: dict[str, Checked] = {}

    @cached_property
    def canonical(self) -> str:
        return statements_text(self.declarations.statements)

    @property
    def text(self) -> str:
        return self.canonical if self._built else self.source.text

    @property
    def theory(self) -> str:
        return self.declarations.theory.name.text if self.declarations.theory else DEFAULT_THEORY

    def __reduce__(self) -> tuple[Any, ...]:
        return _reread, (self.text, self.source.name)  # text is flat, however deep the model is

    def verify(self) -> None:
        """Raise a ModelError with every fault, under every theory that the file has data for."""
        if faults := self._faults():
            if self._built:  # its text has places to point at
                Document(Source(self.canonical, BUILT)).verify()
            raise self.source.error(faults)

    def diagnose(self, request: Request) -> list[Diagnostic]:
        """Every fault and warning, including what the chosen theory cannot take."""
        if self._built:
            return Document(Source(self.canonical, BUILT)).diagnose(request)
        found: list[Diagnostic] = []
        faults = self._faults()
        for name in self.declarations.systems[: 1 if faults else None] or [""]:
            try:
                self.find_theory(request)
                if not faults:
                    self.evaluate(Request(request.theory, name, request.values, request.options))
            except ModelError as error:
                found += error.diagnostics
        found += self.source.error(faults).diagnostics
        found += (
            self.source.diagnostic(w, "warning")
            for w in self.declarations.warnings(registry().theories)
        )
        return sorted(dict.fromkeys(found), key=lambda d: (d.severity, d.line, d.column))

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
        return self._check(theory, self.overrides(request.values)).system(names[0])

    def evaluate(self, request: Request) -> Evaluation:
        theory = self.find_theory(request)
        settings = self.settings(theory.options, request.options, f"the theory '{theory.name}'")
        return Evaluation(theory, self.system(request), settings, partial(self.evaluate, request))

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
        raise EvaluationError(
            f"the model has no 'let {given}' to set; {choices(given, lets, 'lets')}"
        )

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

    def _check(self, theory: str, overrides: Mapping[str, nodes.Expr]) -> Checked:
        key = theory if theory in self.declarations.under else ""
        if overrides or key not in self._checked:
            with guarded("a law"):
                checked = Checked(self.declarations, registry().laws, key, overrides)
            if overrides:
                return checked
            self._checked[key] = checked
        return self._checked[key]

    def _faults(self) -> list[Fault]:
        faults = [*self.declarations.faults, *self._option_faults()]
        for theory in ("", *self.declarations.under):
            faults += self._check(theory, {}).faults
        return faults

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


def _given_options(
    known: Mapping[str, Option], given: Mapping[str, Any], owner: str
) -> dict[str, Any]:
    keyed = {option_key(name): value for name, value in given.items()}
    try:
        return {
            key: _read_option(known, nodes.Name(key), value, owner) for key, value in keyed.items()
        }
    except Fault as fault:
        raise EvaluationError(fault.message + (fault.hint and f"; {fault.hint}")) from None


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
def _reread(text: str, name: str) -> Document:
    return Document(Source(text, name))
