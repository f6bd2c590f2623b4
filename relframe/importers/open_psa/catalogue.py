"""What the files define, how references find it, and the name that each gets in the model."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from attrs import define

from relframe.errors import misspelt, suggest
from relframe.importers.draft import free_name
from relframe.importers.open_psa.elements import Element
from relframe.importers.open_psa.includes import Files
from relframe.importers.refusals import Refusal
from relframe.syntax.names import name_fault
from relframe.syntax.source import tidy

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_KINDS = {
    f"define-{kind}": kind
    for kind in ("gate", "basic-event", "house-event", "parameter", "CCF-group")
}
_SPACES = {"parameter": "parameter", "CCF-group": "CCF-group"}  # all else is an event
_DEEPEST = 100
_MOST_SPELLINGS = 50
_WHY = {"define-substitution": "a substitution rewrites cut sets"}
_LEFT_OUT = {
    "define-event-tree": "event tree",
    "define-initiating-event": "event tree",
    "define-initiating-event-group": "event tree",
    "define-consequence": "event tree",
    "define-consequence-group": "event tree",
    "define-rule": "event tree",
    "define-alignment": "alignment",
}


@define(eq=False)
class Definition:
    """A basic event that is a member of a CCF group, or never defined, has for its `element` the
    one that names it."""

    kind: str
    path: tuple[str, ...]  # its containers, and then its own name
    private: bool
    element: Element
    name: str = ""
    used: bool = False
    group: Definition | None = None

    @property
    def space(self) -> str:
        return _SPACES.get(self.kind, "event")


_Key = tuple[str, tuple[str, ...]]  # a namespace, and a path in it


class _Waiting(NamedTuple):
    """An element yet to be read, and the path and role of its container."""

    element: Element
    path: tuple[str, ...]
    private: bool


class Catalogue:
    """Events share one namespace; parameters and CCF groups each have another.

    `left_out` has the elements of event trees and alignments, under those words.
    """

    def __init__(self, files: Files) -> None:
        self.definitions: list[Definition] = []
        self.undefined: list[Definition] = []
        self.members: dict[Definition, list[Definition]] = {}
        self.left_out: dict[str, list[Element]] = {}
        self.refusals = list(files.refusals)
        self.remarks: list[str] = []
        self._by_path: dict[_Key, Definition] = {}
        self._public: dict[_Key, Definition] = {}
        self._found: dict[tuple[tuple[str, ...], str, str], Definition] = {}
        self._taken: set[str] = set()
        self.incomplete = files.incomplete  # something refused may have defined a name
        stack: list[_Waiting] = []
        for root in files.roots:
            self.remarks += root.remarks()
            stack += [_Waiting(child, (), False) for child in reversed(root.content())]
            while stack:
                try:
                    stack += reversed(self._enter(*stack.pop()))
                except Refusal as refusal:
                    self.refusals.append(refusal)
                    self.incomplete = True
        self._last_names = {(d.space, d.path[-1]) for d in self.definitions}
        self._choose_names()

    def free_name(self, wanted: str) -> str:
        return free_name(wanted, self._taken)

    def find(self, reference: Element, scope: Definition, kind: str) -> Definition:
        """By local path, then by public name or full path. `kind` "event" is any event."""
        if reference.children:
            raise reference.children[0].outside(f"it stands inside <{reference.tag}>")
        key = (scope.path[:-1], reference.attribute("name"), kind)
        if key not in self._found:
            self._found[key] = self._search(reference, scope, kind)
            self._found[key].used = True
        return self._found[key]

    def _search(self, reference: Element, scope: Definition, kind: str) -> Definition:
        name, space = tidy(reference.attribute("name")), _SPACES.get(kind, "event")
        near = self._by_path.get((space, (*scope.path[:-1], name))) or self._public.get(
            (space, (name,))
        )
        if near and "." not in name and kind in ("event", near.kind):  # by far the most common
            return near
        candidates = [
            table.get((space, (*base, *parts)))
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
                return found
        if known:
            raise reference.fault(f"'{name}' is a {known[0].kind}, not a {kind}")
        if self.incomplete:
            raise Refusal
        missing = f"the {kind} '{name}' is not defined"
        if (space, name) in self._last_names:
            raise reference.fault(missing, "it is private to another container, so give its path")
        # Only so many definitions are searched, to keep a hint cheap in a huge tree.
        is_early = len(self.undefined) + len(self.refusals) < _MOST_SPELLINGS
        others = [d.path[-1] for d in self.definitions[:300] if is_early and d.space == space]
        if kind == "basic-event" and not name_fault(name) and not misspelt(name, others):
            return self._undefined(name, reference)
        raise reference.fault(
            missing, suggest(name, others, "give every file of the model, its data too")
        )

    def _undefined(self, name: str, reference: Element) -> Definition:
        """The format does not require a basic event to be defined."""
        event = Definition("basic-event", (name,), False, reference, self.free_name(name))
        self._public["event", event.path] = event
        self.undefined.append(event)
        return event

    def _enter(self, element: Element, path: tuple[str, ...], private: bool) -> list[_Waiting]:
        if element.tag in _LEFT_OUT:
            self.left_out.setdefault(_LEFT_OUT[element.tag], []).append(element)
            return []
        if element.tag not in _KINDS and element.tag not in _CONTAINERS:
            raise element.outside(_WHY.get(element.tag, "only fault trees and their data are read"))
        role = element.attributes.get("role", "private" if private else "public").strip()
        if role not in ("private", "public"):
            raise element.fault(f"a role is private or public, not '{role}'")
        if element.tag != "model-data":
            path = (*path, _name_of(element))
        if len(path) > _DEEPEST:
            raise element.fault(f"containers nest deeper than the limit of {_DEEPEST}")
        if element.tag in _CONTAINERS:
            where = ".".join(path) or element.tag
            self.remarks += [f"{where}: {remark}" for remark in element.remarks()]
            return [_Waiting(child, path, role == "private") for child in element.content()]
        definition = Definition(_KINDS[element.tag], path, role == "private", element)
        self._define(definition)
        if definition.kind == "CCF-group":
            self._define_members(definition)
        return []

    def _define_members(self, group: Definition) -> None:
        self.members[group] = []
        for members in (child for child in group.element.children if child.tag == "members"):
            for element in members.children:
                if element.tag != "basic-event" or element.children:
                    raise element.outside("the members of a CCF group are plain basic events")
                path = (*group.path[:-1], _name_of(element))
                member = Definition("basic-event", path, group.private, element, group=group)
                self._define(member)
                self.members[group].append(member)

    def _define(self, definition: Definition) -> None:
        element, path = definition.element, definition.path
        places = [(self._by_path, (definition.space, path))]
        if not definition.private:
            places.append((self._public, (definition.space, path[-1:])))
        for table, key in places:
            first = table.setdefault(key, definition).element
            if first is not element:
                raise element.fault(f"'{path[-1]}' is already defined at {first.file}:{first.line}")
        self.definitions.append(definition)

    def _choose_names(self) -> None:
        """Its own name where that is free; else its path. Public events choose first."""
        counts = Counter(d.path[-1] for d in self.definitions)
        taken = self._taken
        for d in sorted(self.definitions, key=lambda d: (d.private, d.space != "event")):
            start = 2 if d.private and counts[d.path[-1]] > 1 else 1
            lengths = range(start, len(d.path) + 1) if d.private else [1]
            paths = (".".join(d.path[-length:]) for length in lengths)
            d.name = next((name for name in paths if name not in taken), d.path[-1])
            while d.name in taken:
                d.name += "_" + d.kind.replace("-", "_").lower()
            taken.add(d.name)


def _name_of(element: Element) -> str:
    name = tidy(element.attribute("name"))
    if reason := name_fault(name):
        raise element.fault(reason)
    return name
