"""A fault tree as a model. A gate occurs when its block fails, so `or` is a series."""

from __future__ import annotations

import os
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from attrs import evolve

from relframe import limits
from relframe.errors import Diagnostic, ModelError, printable
from relframe.importers.open_psa.catalogue import Catalogue, Definition
from relframe.importers.open_psa.elements import Element, Refusal, read_elements
from relframe.importers.open_psa.expressions import Expressions
from relframe.model.doubts import identity
from relframe.numerics import exact
from relframe.syntax import nodes
from relframe.syntax.printing import statement_text
from relframe.walk import Walk, run

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_INCOHERENT = ("not", "xor", "nand", "nor", "iff", "imply", "cardinality")
_SECTIONS = {
    "gate": "Gates. A gate's event occurs when its block fails: or is series, and is parallel.",
    "house-event": "House events. never() is one that has occurred, and always() one that has not.",
    "basic-event": "Basic events. Each is the failure of its component.",
    "parameter": "Parameters.",
}
_EACH_FAULT = 3  # a tree with a thousand <not> needs only a few of them pointed out


class _Formula(NamedTuple):
    expression: nodes.Expr
    depth: int  # how deep it nests


class Translation:
    def __init__(
        self, paths: Sequence[str | os.PathLike[str]], encoding: str | None = None
    ) -> None:
        self._files = [os.fspath(path) for path in paths]
        self._catalogue = catalogue = Catalogue([read_elements(path, encoding) for path in paths])
        self._expressions = Expressions(catalogue)
        self._formulas: dict[Definition, _Formula | None] = {}
        self._open: set[Definition] = set()
        self._statements: dict[Definition, nodes.Statement | None] = {}
        gates = [d for d in catalogue.definitions if d.kind == "gate"]
        others = [d for d in catalogue.definitions if d.kind != "gate"]
        for definition in gates + others:  # gates first: they show which events are used
            try:
                self._statements[definition] = self._statement(definition)
            except Refusal as refusal:
                catalogue.refusals.append(refusal)
        self._raise_faults()
        for gate in gates:
            block = self._statements[gate]
            if isinstance(block, nodes.Block) and not gate.used:  # a top event
                self._statements[gate] = evolve(block, is_system=True)

    @property
    def statements(self) -> list[nodes.Statement]:
        return [
            s for kind in _SECTIONS for d, s in self._statements.items() if s and d.kind == kind
        ]

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._expressions.notes)

    def text(self) -> str:
        files = ", ".join(map(os.path.basename, self._files))
        opening = (
            f"Imported from {files}. A system's unreliability is the probability of its top event."
        )
        lines = _comments([opening, *self.notes, *self._catalogue.remarks])
        for kind, heading in _SECTIONS.items():
            section = {d: s for d, s in self._statements.items() if d.kind == kind}
            if section:
                lines += ["", *_comments([heading]), ""]
            for definition, statement in section.items():
                lines += _comments(
                    [*definition.element.remarks(), *self._expressions.remarks.get(definition, ())]
                )
                if statement:
                    lines.append(statement_text(statement))
                else:
                    unused = f"{definition.name} has no probability, and no gate uses it."
                    lines += _comments([unused])
        return "\n".join(lines) + "\n"

    def _raise_faults(self) -> None:
        seen: Counter[str] = Counter()
        faults = []
        for fault in (r.diagnostic for r in self._catalogue.refusals if r.diagnostic):
            seen[fault.message] += 1
            if seen[fault.message] <= _EACH_FAULT:
                faults.append(fault)
        if not faults and not any(d.kind == "gate" for d in self._catalogue.definitions):
            faults.append(
                Diagnostic("no gate is defined, so there is no fault tree", self._files[0], 1, 1)
            )
        if faults:
            raise ModelError(
                sorted(faults, key=lambda f: (self._files.index(f.file), f.line, f.column))
            )

    def _statement(self, definition: Definition) -> nodes.Statement | None:
        name, element = nodes.Name(definition.name), definition.element
        if definition.kind == "gate":
            return nodes.Block(name, run(self._gate(definition)).expression, is_system=False)
        content = element.content()
        if definition.kind == "house-event":
            if len(content) > 1 or (content and content[0].tag != "constant"):
                raise content[-1].outside("a house event holds one <constant>")
            occurred = content[0].boolean() if content else False
            return nodes.Block(name, _constant(occurred), is_system=False)
        if definition.kind == "basic-event" and not content and not definition.used:
            return None
        term = run(self._expressions.of(definition))
        if definition.kind == "parameter":
            if term.kind in ("time", "survival"):
                meaning = "x * t" if term.kind == "time" else "exp(x * t)"
                self._expressions.remarks.setdefault(definition, []).append(
                    f"the x of {meaning}, t being the mission time"
                )
            return nodes.Let(name, term.expression)
        if term.kind not in ("number", "law"):
            raise content[0].outside(
                "of the mission time, only exponential and Weibull laws are read"
            )
        if not 0 <= term.value <= 1:
            message = (
                f"the probability of '{definition.path[-1]}' must be between 0 and 1, not "
                f"{exact.show(term.value)}"
            )
            raise content[0].fault(message)
        return nodes.Component((name,), "~" if term.kind == "law" else "fails", term.expression)

    def _gate(self, gate: Definition) -> Walk[_Formula]:
        if gate not in self._formulas:
            self._formulas[gate] = None
            content = gate.element.content()
            if len(content) != 1:
                raise gate.element.fault(f"the gate '{gate.path[-1]}' needs exactly one formula")
            self._open.add(gate)
            try:
                expression, depth = yield self._formula(content[0], gate)
            finally:
                self._open.remove(gate)
            if isinstance(expression, nodes.Name):  # a block of one item is a level too
                depth += 1
            if depth > limits.NESTING:
                raise gate.element.fault(limits.NESTING_MESSAGE)
            self._formulas[gate] = _Formula(expression, depth)
        formula = self._formulas[gate]
        if formula is None:
            raise Refusal
        return formula

    def _formula(self, element: Element, owner: Definition) -> Walk[_Formula]:
        tag = element.tag
        if tag in _REFERENCES:
            kind = element.attributes.get("type", tag).strip() if tag == "event" else tag
            event = self._catalogue.find(element, owner, kind if kind in _REFERENCES else "event")
            if event in self._open:
                raise element.fault(f"the gate '{event.path[-1]}' is defined in a cycle")
            if event.kind == "gate":
                formula = yield self._gate(event)
                depth = formula.depth
            else:
                depth = 1 if event.kind == "house-event" else 0
            return _Formula(nodes.Name(event.name), depth)
        if tag == "constant" and not element.children:
            return _Formula(_constant(element.boolean()), 1)
        if tag not in ("and", "or", "atleast"):
            why = "with it a failure could mend the system, and every structure here is coherent"
            raise element.outside(
                why if tag in _INCOHERENT else "the gates read are and, or and atleast"
            )
        if not element.children:
            raise element.fault(f"<{tag}> needs at least one argument")
        parts: list[_Formula] = []
        for child in element.children:
            try:
                parts.append((yield self._formula(child, owner)))
            except Refusal as refusal:
                self._catalogue.refusals.append(refusal)
        if len(parts) < len(element.children):
            raise Refusal
        items = tuple(part.expression for part in parts)
        depth = 1 + max(part.depth for part in parts)
        if tag == "atleast":
            return _Formula(_at_least(element, items), depth)
        distinct = tuple({identity(item): item for item in items}.values())  # a or a is a
        word = "series" if tag == "or" else "parallel"
        return _Formula(nodes.Structure(word, distinct, {}), depth)


def _constant(occurred: bool) -> nodes.Structure:
    return nodes.Structure("never" if occurred else "always", (), {})


def _at_least(element: Element, items: Sequence[nodes.Expr]) -> nodes.Structure:
    text = element.attribute("min")
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) <= len(items)):
        raise element.fault(
            f"'min' must be a whole number up to the {len(items)} arguments, not '{text}'"
        )
    least = int(text)
    counts = Counter(item.text if isinstance(item, nodes.Name) else item for item in items)
    if least and len(counts) == len(items):
        return nodes.Structure("kofn", (len(items) - least + 1, *items), {})
    # An event that is listed twice counts twice.
    pairs = (nodes.Pair(nodes.Name(k) if isinstance(k, str) else k, n) for k, n in counts.items())
    return nodes.Structure("wkn", tuple(pairs), {"fail": least})


def _comments(remarks: Iterable[str]) -> list[str]:
    """However a label is laid out, it stays a comment."""
    texts = (printable(" ".join(remark.split())) for remark in remarks)
    return [
        f"# {line}"
        for text in texts
        for line in textwrap.wrap(text, 98, break_long_words=False, break_on_hyphens=False)
    ]
