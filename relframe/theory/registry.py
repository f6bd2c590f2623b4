"""Finds theories, laws and structures. A plugin that fails is recorded, and stops no other."""

from __future__ import annotations

import threading
from typing import Any, TypeVar

import pluggy
from attrs import frozen

from relframe.errors import EvaluationError, PluginError, choices
from relframe.laws.base import Law
from relframe.model.vocabulary import Vocabulary
from relframe.structures.catalogue import WORDS
from relframe.structures.contract import StructureRule
from relframe.structures.derived import word_of
from relframe.structures.expressions import GRAMMAR_WORDS
from relframe.structures.reading import Word
from relframe.syntax.names import theory_key
from relframe.theory import builtin_extensions, hooks
from relframe.theory.contract import Theory
from relframe.theory.options import Option
from relframe.theory.vetting import vet

AnyExtension = type[Theory] | type[Law] | type[StructureRule]
Extension = TypeVar("Extension", bound=AnyExtension)

DEFAULT_THEORY = "probability"

_OWN, _SCRIPT = "relframe", "this script"
_HOOKS = ("relframe_laws", "relframe_structures", "relframe_theories")

# The names of the first release. A built-in of any other name gives way to a plugin's, which may
# have had the name first. These never grow.
_FIRST_THEORIES = ("probability", "posbist", "uncertain", "bi-uncertain", "fuzzy-triangular")
_FIRST_WORDS = (
    *GRAMMAR_WORDS,
    *("exponential", "weibull", "gamma", "normal", "lognormal", "linear", "uniform", "zigzag"),
    *("empirical", "triangular", "trapezoidal", "gaussian"),
)


@frozen
class TheoryInfo:
    """An installed theory or, with `error`, a plugin that could not be used."""

    name: str
    source: str
    summary: str = ""
    options: tuple[Option, ...] = ()
    error: str = ""


@frozen
class _Name:
    """Theories have their own names. Laws and structures, which a model calls, share theirs."""

    text: str
    is_theory: bool

    @property
    def is_reserved(self) -> bool:
        return self.text in (_FIRST_THEORIES if self.is_theory else _FIRST_WORDS)


@frozen
class _Claim:
    meaning: type[Theory] | Law | Word
    source: str
    built_in: bool


class Registry:
    """`scripted` has what was added with `register`, which other processes need to be sent."""

    def __init__(self) -> None:
        self.theories: dict[str, type[Theory]] = {}
        self.laws = Vocabulary()
        self.failures: list[TheoryInfo] = []
        self.scripted: dict[_Name, AnyExtension] = {}
        self._claims: dict[_Name, _Claim] = {}
        self._displaced: dict[_Name, _Claim] = {}
        self._manager = pluggy.PluginManager("relframe")
        self._manager.add_hookspecs(hooks)
        for word in WORDS:
            self._enter(_Name(word.text, is_theory=False), _Claim(word, _OWN, built_in=True))

    def discover(self) -> None:
        from importlib.metadata import entry_points

        self._plug("built-ins", _OWN, lambda: builtin_extensions, built_in=True)
        found = [
            (getattr(entry.dist, "name", "") or "?", entry)
            for entry in entry_points(group="relframe")
        ]
        for package, entry in sorted(found, key=lambda pair: _rank(pair[0], pair[1].name)):
            self._plug(entry.name, f"{package} ({entry.value})", entry.load, package == _OWN)

    def theory(self, name: str) -> type[Theory]:
        if theory := self.theories.get(theory_key(name)):
            return theory
        for failure in self.failures:
            if theory_key(failure.name) == theory_key(name):
                raise PluginError(
                    f"the plugin '{failure.name}' from {failure.source} {failure.error}"
                )
        longer = [known for known in self.theories if known.startswith(theory_key(name))]
        hint = choices(longer[0] if len(longer) == 1 else name, self.theories, "installed theories")
        raise EvaluationError(f"unknown theory '{name}'; {hint}")

    def describe(self) -> list[TheoryInfo]:
        described = []
        for name, theory in self.theories.items():
            source = self._claims[_Name(name, is_theory=True)].source
            described.append(TheoryInfo(name, source, theory.summary, tuple(theory.options)))
        return described + self.failures

    def add(self, extension: Any, source: str = _SCRIPT, built_in: bool = False) -> None:
        noun, texts = vet(extension, self.laws.structures)
        names = [_Name(text, is_theory=noun == "theory") for text in texts]
        for name in names:
            owner = self._claims.get(name)
            if owner and not _gives_way(name, owner, source):
                raise PluginError(
                    f"the {noun} name '{name.text}' is already taken by {owner.source}"
                )
        claim = _Claim(_meaning(extension), source, built_in)
        for name in names:
            if (owner := self._claims.get(name)) and owner.built_in:
                self._displaced[name] = owner
            self._enter(name, claim)
            if source == _SCRIPT:
                self.scripted[name] = extension

    def remove(self, extension: Any) -> None:
        names = [name for name, known in self.scripted.items() if known is extension]
        if not names:
            raise PluginError(f"{extension!r} was not added with register")
        for name in names:
            del self.scripted[name]
            self._strike(name)
            if name in self._displaced:
                self._enter(name, self._displaced.pop(name))

    def _enter(self, name: _Name, claim: _Claim) -> None:
        if not name.is_theory:  # a law may take the place of a structure, or the reverse
            self._strike(name)
        self._claims[name] = claim
        if isinstance(claim.meaning, Word):
            self.laws.structures[name.text] = claim.meaning
        elif isinstance(claim.meaning, Law):
            self.laws[name.text] = claim.meaning
        else:
            self.theories[name.text] = claim.meaning

    def _strike(self, name: _Name) -> None:
        self._claims.pop(name, None)
        if name.is_theory:
            self.theories.pop(name.text, None)
        else:
            self.laws.pop(name.text, None)
            self.laws.structures.pop(name.text, None)

    def _plug(self, name: str, source: str, load: Any, built_in: bool = False) -> None:
        try:
            plugin = load()
            others = self._manager.get_plugins()
            self._manager.register(plugin, f"{source}:{name}")
            calls = [self._manager.subset_hook_caller(hook, others) for hook in _HOOKS]
            extensions = [extension for call in calls for offer in call() for extension in offer]
        except (Exception, SystemExit) as problem:
            error = f"failed to load: {type(problem).__name__}: {problem}"
            self.failures.append(TheoryInfo(name, source, error=error))
            return
        if not extensions:
            error = f"offers nothing: it needs one of the hooks {', '.join(_HOOKS)}"
            self.failures.append(TheoryInfo(name, source, error=error))
        for extension in extensions:
            try:
                self.add(extension, source, built_in)
            except Exception as problem:
                self.failures.append(TheoryInfo(name, source, error=f"was refused: {problem}"))


def _rank(package: str, plugin: str) -> tuple[bool, str, int]:
    """relframe's own plugins load first, so that no other package can take their names. Listings
    keep this order."""
    known = plugin in _FIRST_THEORIES
    return (
        package != _OWN,
        package,
        _FIRST_THEORIES.index(plugin) if known else len(_FIRST_THEORIES),
    )


def _gives_way(name: _Name, owner: _Claim, newcomer: str) -> bool:
    if owner.built_in:
        return not name.is_reserved
    # A notebook cell that is run again replaces its own earlier work.
    return owner.source == newcomer == _SCRIPT


def _meaning(extension: AnyExtension) -> type[Theory] | Law | Word:
    if issubclass(extension, Theory):
        return extension
    try:
        made = extension()
    except Exception as problem:
        raise PluginError(
            f"{extension.__name__}() failed: {type(problem).__name__}: {problem}"
        ) from problem
    return word_of(made) if isinstance(made, StructureRule) else made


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
    """Make a Theory, Law or StructureRule class available without packaging it. Works as a
    decorator. Raises PluginError if the class is unfit, or its name is taken."""
    registry().add(extension)
    return extension


def unregister(extension: AnyExtension) -> None:
    """Undo `register`."""
    registry().remove(extension)


def theories() -> list[TheoryInfo]:
    """The installed theories, and then the plugins that failed."""
    return registry().describe()
