"""The formulas of gates, as structures."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from relframe import limits
from relframe.importers import logic
from relframe.importers.draft import Entry
from relframe.importers.open_psa.catalogue import Catalogue, Definition
from relframe.importers.open_psa.elements import Element
from relframe.importers.refusals import Refusal
from relframe.numerics.graphs import breadth_first
from relframe.syntax import nodes
from relframe.walk import Walk, run

_EVENTS = ("gate", "basic-event", "house-event")
_REFERENCES = (*_EVENTS, "event")
_CONNECTIVES = ("and", "or", "atleast", "not", "xor", "iff", "nand", "nor", "imply", "cardinality")
_COUNTS = {"not": 1, "imply": 2}


class Formula(NamedTuple):
    expression: nodes.Expr
    depth: int  # how deep it nests


class Gates:
    """`extra` has the blocks that a gate needs beside its own."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._formulas: dict[Definition, Formula | None] = {}
        self._references: dict[Definition, Formula] = {}
        self._open: set[Definition] = set()
        self._negations: list[nodes.Expr] = []
        self.extra: dict[Definition, list[Entry]] = {}

    def of(self, gate: Definition) -> Formula:
        return self._formulas.get(gate) or run(self._gate(gate))

    def _gate(self, gate: Definition) -> Walk[Formula]:
        if gate not in self._formulas:
            self._formulas[gate] = None
            content = gate.element.content()
            if len(content) != 1:
                raise gate.element.fault(f"the gate '{gate.path[-1]}' needs exactly one formula")
            self._open.add(gate)
            try:
                expression, depth = yield from self._formula(content[0], gate)
            finally:
                self._open.remove(gate)
            if isinstance(expression, nodes.Name):  # a block of one item is a level too
                depth += 1
            if depth > limits.NESTING:
                raise gate.element.fault(limits.NESTING_MESSAGE)
            self._formulas[gate] = Formula(expression, depth)
        formula = self._formulas[gate]
        if formula is None:
            raise Refusal
        return formula

    def negated_names(self, blocks: Sequence[nodes.Block]) -> set[str]:
        """All that stands under a `not` or an `xor`, however far down."""
        values = {block.name.text: block.value for block in blocks}
        seen: set[nodes.Expr | nodes.Pair] = set()
        for negation in reversed(self._negations):  # the outer ones first
            if negation not in seen:
                seen.update(nodes.nodes_in(negation))
        starts = (node.text for node in seen if isinstance(node, nodes.Name))
        return set(breadth_first(starts, lambda name: nodes.names_in(values.get(name))))

    def _formula(self, element: Element, owner: Definition) -> Walk[Formula]:
        tag = element.tag
        if tag in _REFERENCES:
            event = self._event(element, owner)
            yield self._refer_to(event)
            return self._references[event]
        if tag == "constant" and not element.children:
            return Formula(logic.constant(element.boolean()), 1)
        if tag not in _CONNECTIVES:
            raise element.outside(f"the gates read are {', '.join(_CONNECTIVES)}")
        count = len(element.children)
        if not count:
            raise element.fault(f"<{tag}> needs at least one argument")
        if count != _COUNTS.get(tag, count):
            raise element.fault(f"<{tag}> cannot have {count} arguments")
        parts: list[Formula] = []
        for child in element.children:
            try:
                if child.tag not in _REFERENCES:
                    parts.append((yield self._formula(child, owner)))
                    continue
                event = self._event(child, owner)
                if event not in self._references:
                    yield self._refer_to(event)
                parts.append(self._references[event])
            except Refusal as refusal:
                self._catalogue.refusals.append(refusal)
        if len(parts) < count:
            raise Refusal
        depth = max(part.depth for part in parts)
        items = [part.expression for part in parts]
        if tag in ("or", "and"):
            return Formula(logic.any_of(items) if tag == "or" else logic.all_of(items), depth + 1)
        if tag == "atleast":
            least = element.whole_number("min", count, f"the {count} arguments")
            return Formula(logic.at_least(least, items), depth + 1)
        added = self._incoherent(element, items, owner)
        return Formula(added.expression, depth + added.depth)

    def _event(self, element: Element, owner: Definition) -> Definition:
        kind = element.tag
        if kind == "event" and "type" in element.attributes:
            kind = element.attribute("type")
            if kind not in _EVENTS:
                raise element.fault(f"a type is gate, basic-event or house-event, not '{kind}'")
        event = self._catalogue.find(element, owner, kind)
        if event in self._open:
            raise element.fault(f"the gate '{event.path[-1]}' is defined in a cycle")
        return event

    def _refer_to(self, event: Definition) -> Walk[None]:
        depth = 1 if event.kind == "house-event" else 0
        if event.kind == "gate":
            depth = (yield from self._gate(event)).depth
        self._references[event] = Formula(nodes.Name(event.name), depth)

    def _incoherent(self, element: Element, items: list[nodes.Expr], owner: Definition) -> Formula:
        """With the depth that it adds to that of its arguments."""
        tag = element.tag
        if tag == "cardinality":
            return Formula(self._cardinality(element, items, owner), 3)
        if tag == "not":
            return Formula(self._negated(items[0]), 1)
        if tag == "imply":
            return Formula(logic.any_of([self._negated(items[0]), items[1]]), 2)
        if tag in ("nand", "nor"):
            joined = logic.all_of(items) if tag == "nand" else logic.any_of(items)
            return Formula(self._negated(joined), 2)
        # Both are associative, and a xor b is not (a iff b).
        chain = reduce(logic.alike, items)
        if len(items) > 1:
            self._negations.append(chain)
        is_negated = tag == "xor" and len(items) % 2 == 0
        return Formula(logic.negated(chain) if is_negated else chain, len(items))

    def _negated(self, item: nodes.Expr) -> nodes.Expr:
        self._negations.append(item)
        return logic.negated(item)

    def _cardinality(
        self, element: Element, items: list[nodes.Expr], owner: Definition
    ) -> nodes.Expr:
        count = len(items)
        least = element.whole_number("min", count, f"the {count} arguments")
        most = element.whole_number("max", 10**9, "a billion")
        if least > most:
            raise element.fault(f"'min' is {least}, which is above the 'max' of {most}")
        if most >= count:
            return logic.at_least(least, items)
        if least == 0:
            return self._negated(logic.at_least(most + 1, items))
        items = [self._named(item, element, owner) for item in items]  # each is written twice
        too_many = logic.at_least(most + 1, items)
        return logic.all_of([logic.at_least(least, items), self._negated(too_many)])

    def _named(self, item: nodes.Expr, element: Element, owner: Definition) -> nodes.Name:
        if isinstance(item, nodes.Name):
            return item
        entries = self.extra.setdefault(owner, [])
        name = nodes.Name(self._catalogue.free_name(f"{owner.name}_{len(entries) + 1}"))
        entries.append(Entry(nodes.Block(name, item, is_system=False), element))
        return name
