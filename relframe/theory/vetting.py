"""Whether a plugin's class keeps to its contract, as far as that shows before it is used."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

from relframe.errors import PluginError
from relframe.laws.base import Law, Parameter
from relframe.laws.imprecise import FUNCTIONS
from relframe.structures.catalogue import BASIC_KINDS
from relframe.structures.contract import StructureRule
from relframe.structures.expressions import GRAMMAR_WORDS
from relframe.syntax.names import option_key, theory_key
from relframe.theory.contract import Theory
from relframe.theory.options import Option

_UNCALLABLE = (*GRAMMAR_WORDS, *FUNCTIONS, "states")
_DECLINABLE = ("component", "series", "parallel", "kofn", "wkn", "standby", "network")


def vet(extension: Any, structures: Collection[str]) -> tuple[str, list[str]]:
    """Whether a class is a "theory", a "law" or a "structure", and its names. Raises PluginError
    if it is unfit. `structures` has the words of those that are known so far."""
    if not (isinstance(extension, type) and issubclass(extension, Theory | Law | StructureRule)):
        raise PluginError(
            f"{extension!r} is not a subclass of relframe.plugin.Theory, Law or StructureRule"
        )
    name = getattr(extension, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name):
        raise PluginError(f"{extension.__name__} needs a `name` of letters, digits and hyphens")
    if issubclass(extension, Law):
        return "law", _vet_law(extension)
    if issubclass(extension, StructureRule):
        return "structure", [_vet_structure(extension)]
    _vet_theory(extension, structures)
    return "theory", [theory_key(name)]


def _vet_law(law: type[Law]) -> list[str]:
    title, names = law.__name__, [word.casefold() for word in (law.name, *law.aliases)]
    if any(not name.isidentifier() or name in _UNCALLABLE for name in names):
        raise PluginError(f"a model could not call the law {title} by the name '{law.name}'")
    if law.cumulative_hazard is Law.cumulative_hazard:
        raise PluginError(f"{title} does not define cumulative_hazard")
    _all_are(law.parameters, Parameter, f"{title}.parameters")
    return names


def _vet_structure(rule: type[StructureRule]) -> str:
    title, name = rule.__name__, rule.name.casefold()
    if not name.isidentifier() or name in (*_UNCALLABLE, *BASIC_KINDS, "component"):
        raise PluginError(f"the structure {title} cannot have the name '{rule.name}'")
    if rule.rewrite is StructureRule.rewrite:
        raise PluginError(f"{title} does not define rewrite")
    _all_are(rule.parameters, Parameter, f"{title}.parameters")
    keys = {str(parameter.name).casefold() for parameter in rule.parameters}
    if len(keys) < len(rule.parameters):
        raise PluginError(f"two of {title}.parameters have the same name")
    return name


def _vet_theory(theory: type[Theory], structures: Collection[str]) -> None:
    title = theory.__name__
    if theory.reliability is Theory.reliability:
        raise PluginError(f"{title} does not define reliability")
    _all_are(theory.options, Option, f"{title}.options")
    for option in theory.options:
        if option.name != option_key(option.name):
            raise PluginError(
                f"{title}'s option '{option.name}' must be lower case, without hyphens"
            )
    # A theory may take a structure whose plugin is not installed, so any kind may be named.
    _all_are(theory.node_kinds, str, f"{title}.node_kinds")
    declinable = [*_DECLINABLE, *(word for word in structures if word not in GRAMMAR_WORDS)]
    if not isinstance(theory.unsupported, dict) or set(theory.unsupported) - set(declinable):
        raise PluginError(
            f"{title}.unsupported must be a dict from some of {', '.join(declinable)} to reasons"
        )


def _all_are(values: Any, kind: type, what: str) -> None:
    listed = isinstance(values, Collection) and not isinstance(values, str)
    if not listed or not all(isinstance(value, kind) for value in values):
        raise PluginError(f"{what} must be a sequence of {kind.__name__}")
