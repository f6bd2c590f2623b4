"""Finds theories and laws. A plugin that fails is recorded, and never stops the others."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterable
from typing import Any, TypeVar

import pluggy
from attrs import frozen

from relframe.errors import EvaluationError, PluginError, choices
from relframe.laws.base import Law, Parameter
from relframe.laws.imprecise import FUNCTIONS
from relframe.model.values import STRUCTURE_WORDS
from relframe.syntax.names import option_key, theory_key
from relframe.theory import builtin_laws, hooks
from relframe.theory.contract import Theory
from relframe.theory.options import Option

Extension = TypeVar("Extension", bound=type[Theory] | type[Law])

DEFAULT_THEORY = "probability"

_KINDS = ("component", "series", "parallel", "kofn", "wkn", "standby", "network")
_SCRIPT = "this script"


@frozen
class TheoryInfo:
    """An installed theory or, with `error`, a plugin that could not be used."""

    name: str
    source: str
    summary: str = ""
    options: tuple[Option, ...] = ()
    error: str = ""


class Registry:
    def __init__(self) -> None:
        self.theories: dict[str, type[Theory]] = {}
        self.laws: dict[str, Law] = {}
        self.failures: list[TheoryInfo] = []
        self.scripted: dict[tuple[str, str], type[Theory] | type[Law]] = {}
        self._sources: dict[tuple[str, str], str] = {}
        self._manager = pluggy.PluginManager("relframe")
        self._manager.add_hookspecs(hooks)

    def discover(self) -> None:
        from importlib.metadata import entry_points

        self._plug("laws", "relframe", lambda: builtin_laws)
        found = [
            (getattr(entry.dist, "name", "") or "?", entry)
            for entry in entry_points(group="relframe")
        ]
        # relframe's own come first, so that no other package can take their names.
        for package, entry in sorted(
            found,
            key=lambda f: (f[0] != "relframe", f[0], f[1].name != DEFAULT_THEORY, len(f[1].name)),
        ):
            self._plug(entry.name, f"{package} ({entry.value})", entry.load)

    def theory(self, name: str) -> type[Theory]:
        if theory := self.theories.get(theory_key(name)):
            return theory
        for failure in self.failures:
            if theory_key(failure.name) == theory_key(name):
                raise PluginError(
                    f"the plugin '{failure.name}' from {failure.source} {failure.error}"
                )
        hint = choices(name, self.theories, "installed theories")
        raise EvaluationError(f"unknown theory '{name}'; {hint}")

    def describe(self) -> list[TheoryInfo]:
        return [
            TheoryInfo(name, self._sources["theory", name], theory.summary, tuple(theory.options))
            for name, theory in self.theories.items()
        ] + self.failures

    def add(self, extension: Any, source: str = _SCRIPT) -> None:
        kind, names = _examine(extension)
        for name in names:
            # A notebook cell that is run again replaces its own earlier work.
            if (owner := self._sources.get((kind, name))) and not owner == source == _SCRIPT:
                raise PluginError(f"the {kind} name '{name}' is already taken by {owner}")
        made = extension if kind == "theory" else extension()
        for name in names:
            self._table(kind)[name], self._sources[kind, name] = made, source
            if source == _SCRIPT:
                self.scripted[kind, name] = extension

    def remove(self, extension: Any) -> None:
        keys = [key for key, known in self.scripted.items() if known is extension]
        if not keys:
            raise PluginError(f"{extension!r} was not added with register")
        for kind, name in keys:
            del self._table(kind)[name], self._sources[kind, name], self.scripted[kind, name]

    def _table(self, kind: str) -> dict[str, Any]:
        return self.theories if kind == "theory" else self.laws

    def _plug(self, name: str, source: str, load: Any) -> None:
        try:
            plugin = load()
            others = self._manager.get_plugins()
            self._manager.register(plugin, f"{source}:{name}")
            calls = [
                self._manager.subset_hook_caller(hook, others)
                for hook in ("relframe_laws", "relframe_theories")
            ]
            extensions = [extension for call in calls for offer in call() for extension in offer]
        except (Exception, SystemExit) as problem:
            error = f"failed to load: {type(problem).__name__}: {problem}"
            self.failures.append(TheoryInfo(name, source, error=error))
            return
        if not extensions:
            error = "offers nothing: it needs a relframe_theories or relframe_laws hook"
            self.failures.append(TheoryInfo(name, source, error=error))
        for extension in extensions:
            try:
                self.add(extension, source)
            except Exception as problem:
                self.failures.append(TheoryInfo(name, source, error=f"was refused: {problem}"))


def _examine(extension: Any) -> tuple[str, list[str]]:
    """Whether a class is a theory or a law, and its names. Raises PluginError if it is unfit."""
    if not (isinstance(extension, type) and issubclass(extension, Theory | Law)):
        raise PluginError(f"{extension!r} is not a subclass of relframe.plugin.Theory or Law")
    title, name = extension.__name__, getattr(extension, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name):
        raise PluginError(f"{title} needs a `name` of letters, digits and hyphens")
    if issubclass(extension, Law):
        names = [word.casefold() for word in (name, *extension.aliases)]
        if any(
            not n.isidentifier() or n in (*STRUCTURE_WORDS, *FUNCTIONS, "states") for n in names
        ):
            raise PluginError(f"a model could not call the law {title} by the name '{name}'")
        if extension.cumulative_hazard is Law.cumulative_hazard:
            raise PluginError(f"{title} does not define cumulative_hazard")
        _all_are(extension.parameters, Parameter, f"{title}.parameters")
        return "law", names
    if extension.reliability is Theory.reliability:
        raise PluginError(f"{title} does not define reliability")
    _all_are(extension.options, Option, f"{title}.options")
    for option in extension.options:
        if option.name != option_key(option.name):
            raise PluginError(
                f"{title}'s option '{option.name}' must be lower case, without hyphens"
            )
    if not isinstance(extension.unsupported, dict) or set(extension.unsupported) - set(_KINDS):
        raise PluginError(
            f"{title}.unsupported must be a dict from some of {', '.join(_KINDS)} to reasons"
        )
    return "theory", [theory_key(name)]


def _all_are(values: Any, kind: type, what: str) -> None:
    if not isinstance(values, Iterable) or not all(isinstance(value, kind) for value in values):
        raise PluginError(f"{what} must be a sequence of {kind.__name__}")


_LOCK = threading.RLock()
_current: list[Registry] = []


def registry() -> Registry:
    """The registry, filled on first use and not on import."""
    with _LOCK:
        if not _current:
            _current.append(Registry())  # first, since a plugin may ask for it while it loads
            _current[0].discover()
        return _current[0]


def register(extension: Extension) -> Extension:
    """Make a Theory or Law class available without packaging it. Works as a decorator."""
    registry().add(extension)
    return extension


def unregister(extension: type[Theory] | type[Law]) -> None:
    """Undo `register`."""
    registry().remove(extension)


def theories() -> list[TheoryInfo]:
    """The installed theories, and then the plugins that failed."""
    return registry().describe()
