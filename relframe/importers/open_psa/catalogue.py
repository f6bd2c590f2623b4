"""What the files define, how references find it, and the name that each gets in the model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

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


class Catalogue:
    """Events share one namespace, and parameters have another."""

    def __init__(self, roots: Sequence[Element]) -> None:
        self.definitions: list[Definition] = []
        self.refusals: list[Refusal] = []
        self.remarks: list[str] = []
        self._by_path: dict[tuple[bool, tuple[str, ...]], Definition] = {}
        self._public: dict[tuple[bool, tuple[str, ...]], Definition] = {}
        self.incomplete = False  # something refused may have defined a name
        stack: list[tuple[Element, tuple[str, ...], bool]] = []
        for root in roots:
            self.remarks += root.remarks()
            stack += [(child, (), False) for child in reversed(root.content())]
            while stack:
                try:
                    stack += reversed(self._enter(*stack.pop()))
                except Refusal as refusal:
                    self.refusals.append(refusal)
                    self.incomplete = True
        self._choose_names()

    def find(self, reference: Element, scope: Definition, kind: str) -> Definition:
        """By local path, then by public name or full path. `kind` "event" is any event."""
        name, space = tidy(reference.attribute("name")), kind == "parameter"
        if reference.children:
            raise reference.children[0].outside(f"it stands inside <{reference.tag}>")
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
                found.used = True
                return found
        if known:
            raise reference.fault(f"'{name}' is a {known[0].kind}, not a {kind}")
        if self.incomplete:
            raise Refusal
        hint = "it is private to another container, so give its path"
        if not any(
            d.path[-1] == name
            for d in self.definitions[:10_000]
            if (d.kind == "parameter") == space
        ):
            others = (
                d.path[-1] for d in self.definitions[:300] if (d.kind == "parameter") == space
            )
            hint = suggest(name, others, "give every file of the model, its data too")
        raise reference.fault(f"the {kind} '{name}' is not defined", hint)

    def _enter(
        self, element: Element, path: tuple[str, ...], private: bool
    ) -> list[tuple[Element, tuple[str, ...], bool]]:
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
            return [(child, path, role == "private") for child in element.content()]
        definition = Definition(_KINDS[element.tag], path, role == "private", element)
        space = definition.kind == "parameter"
        places = [(self._by_path, path)] + (
            [] if definition.private else [(self._public, path[-1:])]
        )
        for table, key in places:
            first = table.setdefault((space, key), definition).element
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
