"""The definitions of Open-PSA files as the statements of a model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from attrs import evolve

from relframe.errors import Diagnostic, ModelError, some_of
from relframe.importers import logic
from relframe.importers.draft import Draft, Entry, Section, Translated
from relframe.importers.open_psa.catalogue import Catalogue, Definition
from relframe.importers.open_psa.elements import Element
from relframe.importers.open_psa.expressions import ONLY_LIFETIMES, Expressions
from relframe.importers.open_psa.gates import Gates
from relframe.importers.open_psa.groups import read_group
from relframe.importers.open_psa.includes import Files
from relframe.importers.open_psa.spreads import with_laws
from relframe.importers.open_psa.terms import Term
from relframe.importers.refusals import Refusal, raise_together
from relframe.numerics import exact
from relframe.syntax import nodes
from relframe.walk import run

_SECTIONS = {
    "gate": "Gates. A gate's event occurs when its block fails: or is series, and is parallel.",
    "house-event": "House events. never() is one that has occurred, and always() one that has not.",
    "basic-event": "Basic events. Each is the failure of its component.",
    "CCF-group": "CCF groups. Each shares out its members' probability of failing among causes.",
    "parameter": "Parameters.",
}
_LONGEST_LABEL = 80  # a longer one would swamp a diagram, so it is a comment
_UNAVAILABILITY = (
    "{}, so the top event's probability is the unavailability that 'relframe availability' gives."
)


def translate_open_psa(contents: Mapping[str, bytes], encoding: str | None) -> Translated:
    return _Translation(Files(contents, encoding)).finished()


class _Translation:
    def __init__(self, files: Files) -> None:
        self._files = files.names
        self._catalogue = catalogue = Catalogue(files)
        self._gates, self._expressions = Gates(catalogue), Expressions(catalogue)
        self._entries: dict[str, list[Entry]] = {kind: [] for kind in _SECTIONS}
        gates = [d for d in catalogue.definitions if d.kind == "gate"]
        for definition in gates:  # first, since they show which gates are top events
            try:
                self._gates.of(definition)
            except Refusal as refusal:
                catalogue.refusals.append(refusal)
        for definition in (*catalogue.definitions, *catalogue.undefined):
            try:
                self._add(definition)
            except Refusal as refusal:
                catalogue.refusals.append(refusal)
        self._entries["parameter"] += self._expressions.lets
        raise_together(catalogue.refusals, self._files)
        if not gates:
            message = "no gate is defined, so there is no fault tree"
            hint = "give the files with the model's fault trees too"
            if "event tree" in catalogue.left_out:
                hint = f"event trees are left out; {hint}"
            raise ModelError([Diagnostic(message, self._files[0], 1, 1, hint=hint)])

    def finished(self) -> Translated:
        why = self._why_unavailability()
        measure = "unavailability" if why else "unreliability"
        notes = [_UNAVAILABILITY.format(why)] if why else []
        draft = Draft(
            self._files,
            f"A system's {measure} is the probability of its top event.",
            [Section(heading, self._entries[kind]) for kind, heading in _SECTIONS.items()],
            [*notes, *self._notes_on_what_is_missing(), *self._expressions.all_notes()],
            self._catalogue.remarks,
        )
        spreads = self._expressions.spreads
        return with_laws(draft, spreads, self._expressions.precise) if spreads else draft.finished()

    def _components(self) -> list[nodes.Component]:
        entries = (*self._entries["basic-event"], *self._entries["CCF-group"])
        return [e.statement for e in entries if isinstance(e.statement, nodes.Component)]

    def _why_unavailability(self) -> str:
        if self._expressions.has_upkeep:
            return "The tree has GLM or periodic-test"
        timed = {name.text for c in self._components() if c.form == "~" for name in c.names}
        blocks = [
            e.statement for e in self._entries["gate"] if isinstance(e.statement, nodes.Block)
        ]
        if timed and timed & self._gates.negated_names(blocks):
            return "The tree negates an event that depends on time"
        return ""

    def _notes_on_what_is_missing(self) -> list[str]:
        notes = []
        for kind, elements in self._catalogue.left_out.items():
            main = [e for e in elements if e.tag == f"define-{kind}".replace(" ", "-")] or elements
            names = some_of(element.attributes.get("name", element.tag) for element in main)
            notes.append(
                f"{kind.capitalize()}s are left out ({names}). The fault trees are read with their "
                "house events as declared."
            )
        if undefined := self._catalogue.undefined:
            first = undefined[0].element
            notes.append(
                f"No file defines {some_of(event.name for event in undefined)} (first used at "
                f"{first.file}:{first.line}:{first.column}). If a file has the data, give it too."
            )
        if without := some_of(c.names[0].text for c in self._components() if not c.form):
            notes.append(f"There is no probability for {without}. cuts, paths and draw need none.")
        return notes

    def _add(self, definition: Definition) -> None:
        kind, element = definition.kind, definition.element
        name = nodes.Name(definition.name)
        if kind == "gate":
            expression = self._gates.of(definition).expression
            self._enter(definition, nodes.Block(name, expression, is_system=not definition.used))
            self._entries[kind] += self._gates.extra.get(definition, ())
        elif kind == "house-event":
            self._enter(definition, nodes.Block(name, _flag(element), is_system=False))
        elif kind == "parameter":
            self._add_parameter(definition)
        elif kind == "CCF-group":
            self._add_group(definition)
        elif content := element.content():
            term = self._expressions.of_event(definition, content)
            self._enter(definition, _component([definition], term, content[0]))
        elif not definition.group:
            self._enter(definition, nodes.Component((name,), "", None))

    def _enter(self, definition: Definition, statement: nodes.Statement) -> None:
        element = definition.element
        label = element.label() if definition.kind == "basic-event" else ""
        is_kept = 0 < len(label) <= _LONGEST_LABEL
        if is_kept and isinstance(statement, nodes.Component):
            attributes = (*statement.attributes, (nodes.Name("label"), nodes.Name(label)))
            statement = evolve(statement, attributes=attributes)
        remarks = [*element.remarks(not is_kept), *self._expressions.remarks.get(definition, ())]
        self._entries[definition.kind].append(Entry(statement, element, remarks))

    def _add_parameter(self, parameter: Definition) -> None:
        term = run(self._expressions.of(parameter))
        if term.kind in ("time", "survival"):
            meaning = "x * t" if term.kind == "time" else "exp(x * t)"
            self._expressions.say(parameter, f"the x of {meaning}, t being the mission time")
        self._enter(parameter, nodes.Let(nodes.Name(parameter.name), term.expression))

    def _add_group(self, definition: Definition) -> None:
        group = read_group(definition, self._catalogue, self._expressions)
        members = self._catalogue.members[definition]
        self._enter(definition, _component(members, group.data, group.distribution))
        self._entries["CCF-group"].append(Entry(group.statement, definition.element))


def _flag(element: Element) -> nodes.Structure:
    content = element.content()
    if len(content) > 1 or (content and (content[0].tag != "constant" or content[0].children)):
        raise content[-1].outside("a house event holds one <constant>")
    return logic.constant(content[0].boolean() if content else False)


def _component(events: Sequence[Definition], term: Term, value: Element) -> nodes.Component:
    if term.kind not in ("number", "law"):
        raise value.outside(ONLY_LIFETIMES)
    if not 0 <= term.value <= 1:
        raise value.fault(
            f"the probability of '{events[0].path[-1]}' must be between 0 and 1, not "
            f"{exact.show(term.value)}"
        )
    return nodes.Component(
        tuple(nodes.Name(event.name) for event in events),
        "~" if term.kind == "law" else "fails",
        term.expression,
        attributes=tuple((nodes.Name(key), expression) for key, expression in term.upkeep),
    )
