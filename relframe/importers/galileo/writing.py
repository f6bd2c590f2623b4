"""A tree without fdeps as the statements of a model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from itertools import groupby

from relframe.importers import logic
from relframe.importers.draft import Entry, Section, free_name
from relframe.importers.galileo.elements import Element, Failure
from relframe.numerics.exact import Scalar
from relframe.syntax import nodes

_GATES = "Gates. A gate's event occurs when its block fails: or is series, and is parallel."
_SPARES = " A spare gate is a standby group, and dorm is its decay."
_FDEPS = " An event of an fdep is in series with its trigger."
_EVENTS = "Basic events. Each is the failure of its component."
_NAMES_WIDTH = 50
_DIGITS = 30


class Writer:
    """`elements` are all that is under the top, nearest first. `taken` has the file's names."""

    def __init__(self, elements: Sequence[Element], taken: Iterable[str]) -> None:
        self._elements, self._top = elements, elements[0]
        self._uses = Counter(child for element in elements for child in element.children)
        self._taken = set(taken)
        self._names: dict[Element, str] = {}
        given = set()
        for element in elements:
            if self._is_inline(element):
                continue
            name = element.name
            if element.added:
                name = free_name(name, self._taken)
            elif name in given:  # a gate in a cycle of fdeps is written once for each round
                name = free_name(f"{name}_before_fdep", self._taken)
            given.add(name)
            self._names[element] = name

    def sections(self, has_fdeps: bool) -> list[Section]:
        ordered = sorted(self._names, key=lambda e: (e is not self._top, e.added, e.word.start))
        gates = [self._block(element) for element in ordered if element.kind != "event"]
        if self._top.kind == "event":
            name = nodes.Name(free_name("top", self._taken))
            gates = [Entry(nodes.Block(name, self._item(self._top), True), self._top.word)]
        heading = _GATES
        if any(element.kind == "spare" for element in ordered):
            heading += _SPARES
        if has_fdeps:
            heading += _FDEPS
        events = [element for element in ordered if element.kind == "event"]
        components = [
            self._component(line)
            for _, alike in groupby(events, key=_likeness)
            for line in _lines(alike)
        ]
        return [Section(heading, gates), Section(_EVENTS, components)]

    def _is_inline(self, element: Element) -> bool:
        return element.added and not element.shared and self._uses[element] == 1

    def _item(self, element: Element) -> nodes.Expr:
        """An inline gate has only named children, so this does not recurse further."""
        if element in self._names:
            return nodes.Name(self._names[element])
        return logic.any_of([nodes.Name(self._names[child]) for child in element.children])

    def _block(self, gate: Element) -> Entry:
        is_top = gate is self._top
        name = nodes.Name(self._names[gate])
        block = nodes.Block(name, self._structure(gate), is_top, shared=gate.shared and not is_top)
        return Entry(block, gate.word, gate.remarks)

    def _structure(self, gate: Element) -> nodes.Expr:
        items = [self._item(child) for child in gate.children]
        if len(items) < max(gate.least if gate.kind == "vote" else 0, 1):  # the rest were fdeps
            return logic.constant(False)
        if len(items) == 1 or gate.kind == "or":  # a series needs none inside it
            parts = (c.children if self._is_inline(c) else [c] for c in gate.children)
            return logic.any_of([self._item(part) for each in parts for part in each])
        if gate.kind == "vote":
            return logic.at_least(gate.least, items)
        if gate.kind == "and":
            return logic.all_of(items)
        if gate.decay == 0:
            return nodes.Structure("cold", tuple(items), {})
        named = {} if gate.decay is None else {"decay": _number(gate.decay)}
        return nodes.Structure("standby", tuple(items), named)

    def _component(self, events: Sequence[Element]) -> Entry:
        first = events[0]
        form, value = _data(first.failure)
        decay = () if first.decay is None else ((nodes.Name("decay"), _number(first.decay)),)
        names = tuple(nodes.Name(event.name) for event in events)
        component = nodes.Component(names, form, value, attributes=decay, shared=first.shared)
        return Entry(component, first.word, first.remarks)


def _likeness(event: Element) -> Hashable:
    """Events that are alike share a statement, unless one has a comment of its own."""
    failure = event.failure
    data = (failure.rate, failure.phases, failure.probability, event.decay, event.shared)
    return event if event.remarks else data


def _lines(events: Iterable[Element]) -> list[list[Element]]:
    lines: list[list[Element]] = []
    room = 0
    for event in events:
        if len(event.name) > room:
            lines.append([])
            room = _NAMES_WIDTH
        lines[-1].append(event)
        room -= len(event.name) + len(", ")
    return lines


def _data(failure: Failure) -> tuple[str, nodes.Expr]:
    if not failure.rate:
        return "fails", _number(failure.probability)
    if failure.phases == 1:
        return "~", nodes.Call("exponential", (), {"rate": _number(failure.rate)})
    scale = nodes.Binary("/", 1, _number(failure.rate))
    return "~", nodes.Call("gamma", (), {"shape": failure.phases, "scale": scale})


def _number(value: Scalar) -> nodes.Expr:
    """A simple fraction whose decimals never end is written as a division."""
    if not isinstance(value, Fraction) or 10**_DIGITS % value.denominator == 0:
        return nodes.Number(value)
    if max(value.numerator, value.denominator) < 10**_DIGITS:
        return nodes.Binary("/", value.numerator, value.denominator)
    return nodes.Number(float(value))
