"""What the files define, how references find it, and the name that each gets in the model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from attrs import define

from relframe.errors import suggest
from relframe.importers.open_psa.elements import Element, Refusal
from relframe.syntax.names import name_fault
from relframe.syntax.source import tidy

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_KINDS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event", "parameter")}
_DEEPEST = 100
_WHY = {
    "define-CCF-group": "CCF groups make components dependent",
    "define-substitution": "a substitution rewrites cut sets",
    "define-event-tree": "only fault trees are read",
    "define-initiating-event": "it belongs to an event-tree model, and only fault trees are read",
}


@define(eq=False)
class Definition:
    kind: str
    path: tuple[str, ...]  # its containers, and then its own name
    private: bool
    element: Element
    name: str = ""
    used: bool = False


class _Key(NamedTuple):
    is_parameter: bool
    path: tuple[str, ...]


class _Waiting(NamedTuple):
    """An element yet to be read, and the path and role of its container."""

    element: Element
    path: tuple[str, ...]
    private: bool


class Catalogue:
    """Events share one namespace, and parameters have another."""

    def __init__(self, roots: Sequence[Element]) -> None:
        self.definitions: list[Definition] = []
        self.refusals: list[Refusal] = []
        self.remarks: list[str] = []
        self._by_path: dict[_Key, Definition] = {}
        self._public: dict[_Key, Definition] = {}
        self.incomplete = False  # something refused may have defined a name
        stack: list[_Waiting] = []
        for root in roots:
            self.remarks += root.remarks()
            stack += [_Waiting(child, (), False) for child in reversed(root.content())]
            while stack:
                try:
                    stack += reversed(self._enter(*stack.pop()))
                except Refusal as refusal:
                    self.refusals.append(refusal)
                    self.incomplete = True
        self._choose_names()

    def find(self, reference: Element, scope: Definition, kind: str) -> Definition:
        """By local path, then by public name or full path. `kind` "event" is any event."""
        name = tidy(reference.attribute("name"))
        is_parameter = kind == "parameter"
        if reference.children:
            raise reference.children[0].outside(f"it stands inside <{reference.tag}>")
        candidates = [
            table.get(_Key(is_parameter, (*base, *parts)))
            for parts in dict.fromkeys([tuple(name.split(".")), (name,)])
            for table, base in (
                (self._by_path, scope.path[:-1]),
                (self._public, ()),
                (self._by_path, ()),
            )
        ]
        known = [candidate for candidate in candidates if candidate]
        for found in known:
            if kind in ("event", found.kind):
                found.used = True
                return found
        if known:
            raise reference.fault(f"'{name}' is a {known[0].kind}, not a {kind}")
        if self.incomplete:
            raise Refusal
        if name in self._first_names(10_000, is_parameter):
            hint = "it is private to another container, so give its path"
        else:
            others = self._first_names(300, is_parameter)
            hint = suggest(name, others, "give every file of the model, its data too")
        raise reference.fault(f"the {kind} '{name}' is not defined", hint)

    def _first_names(self, count: int, is_parameter: bool) -> list[str]:
        """Only so many definitions are searched, to keep a hint cheap in a huge tree."""
        searched = self.definitions[:count]
        return [d.path[-1] for d in searched if (d.kind == "parameter") == is_parameter]

    def _enter(self, element: Element, path: tuple[str, ...], private: bool) -> list[_Waiting]:
        if element.tag not in (*_CONTAINERS, *_KINDS):
            raise element.outside(_WHY.get(element.tag, "only fault trees and their data are read"))
        role = element.attributes.get("role", "private" if private else "public").strip()
        if role not in ("private", "public"):
            raise element.fault(f"a role is private or public, not '{role}'")
        if element.tag != "model-data":
            name = tidy(element.attribute("name"))
            if reason := name_fault(name):
                raise element.fault(reason)
            path = (*path, name)
        if len(path) > _DEEPEST:
            raise element.fault(f"containers nest deeper than the limit of {_DEEPEST}")
        if element.tag in _CONTAINERS:
            self.remarks += [f"{'.'.join(path)}: {remark}" for remark in element.remarks()]
            return [_Waiting(child, path, role == "private") for child in element.content()]
        definition = Definition(_KINDS[element.tag], path, role == "private", element)
        is_parameter = definition.kind == "parameter"
        places = [(self._by_path, _Key(is_parameter, path))]
        if not definition.private:
            places.append((self._public, _Key(is_parameter, path[-1:])))
        for table, key in places:
            first = table.setdefault(key, definition).element
            if first is not element:
                raise element.fault(f"'{path[-1]}' is already defined at {first.file}:{first.line}")
        self.definitions.append(definition)
        return []

    def _choose_names(self) -> None:
        """Its own name where that is free; else its path. Public events choose first."""
        counts = Counter(d.path[-1] for d in self.definitions)
        taken: set[str] = set()
        for d in sorted(self.definitions, key=lambda d: (d.private, d.kind == "parameter")):
            start = 2 if d.private and counts[d.path[-1]] > 1 else 1
            lengths = range(start, len(d.path) + 1) if d.private else [1]
            paths = (".".join(d.path[-length:]) for length in lengths)
            d.name = next((name for name in paths if name not in taken), d.path[-1])
            while d.name in taken:
                d.name += "_" + d.kind.replace("-", "_")
            taken.add(d.name)
