"""Statements to a tree of elements. What cannot be read is refused, and the rest is still read."""

from __future__ import annotations

import re
from collections.abc import Sequence

from relframe.errors import Diagnostic, choices, suggest
from relframe.importers.galileo.elements import Dependency, Element, Kind, circles
from relframe.importers.galileo.events import IGNORED, read_failure
from relframe.importers.galileo.parsing import Statement, Word
from relframe.importers.refusals import Refusal
from relframe.syntax.names import name_fault

_KINDS: dict[str, Kind] = {
    "or": "or",
    "and": "and",
    **dict.fromkeys(("csp", "wsp", "hsp", "spare"), "spare"),
}
_VOTE = re.compile(r"vot([0-9]{1,9})|([0-9]{1,9})of([0-9]{1,9})")
_REFUSED = re.compile(
    r"(pand|por)(?:<=?|-incl?|-ex(?:cl)?)?|(seq|mutex)|(pdep)\b.*|.*(insp).*", re.S
)
_WHY = {
    "pand": "a pand gate depends on the order of failures",
    "por": "a por gate depends on the order of failures",
    "seq": "a seq forces an order of failures",
    "mutex": "a mutex lets one failure prevent another",
    "pdep": "a pdep passes a failure on only by chance",
    "insp": "an inspection mends worn parts before they fail",
}
_HINTS = {"pdep": "use an fdep, triggered by an and gate of the trigger and a new event with prob="}
_MOST_SPELLINGS = 50


class Tree:
    """`elements` are in the order of the file, and `rising` has each after its children.

    `ignored` has the events with each setting that is ignored, and `promised` the dorm that the
    word of each csp and hsp suggests. After a fault that leaves no tree, `top` is None.
    """

    def __init__(self, statements: Sequence[Statement], file: str) -> None:
        self.elements: dict[str, Element] = {}
        self.refusals: list[Refusal] = []
        self.remarks: list[str] = []
        self.ignored: dict[str, list[str]] = {}
        self.names: dict[str, Word] = {}  # also those of what is no element, such as an fdep
        self.promised: dict[Element, int] = {}
        self._tops: list[Word] = []
        self._children: dict[Element, list[Word]] = {}
        self._fdeps: list[Statement] = []
        for statement in statements:
            try:
                self._read(statement)
            except Refusal as refusal:
                self.refusals.append(refusal)
        for gate, words in self._children.items():
            gate.children = [child for word in words if (child := self._find(word))]
        self.top = self._find_top(file)
        for statement in self._fdeps:
            self._link(statement)
        self.rising = self._in_order()

    def _read(self, statement: Statement) -> None:
        name, *rest = statement.words
        if statement.rule == "param":
            message = f"the param '{rest[0].text}' cannot be imported: it has no value"
            raise name.fault(message, "write a number wherever it is used", topic="param")
        if statement.rule == "top":
            self._tops.append(rest[0])
            self.remarks += statement.comments
            return
        if reason := name_fault(name.text):
            raise name.fault(reason)
        first = self.names.setdefault(name.text, name)
        if first is not name:
            raise name.fault(f"'{name.text}' is already defined at line {first.line}")
        if statement.rule == "gate":
            self._read_gate(statement)
            return
        self._add(statement, "event").failure = read_failure(name, rest, self.refusals)
        for key in (word.text.lower() for word in rest[::2]):
            if key in IGNORED:
                self.ignored.setdefault(key, []).append(name.text)

    def _add(self, statement: Statement, kind: Kind) -> Element:
        name = statement.words[0]
        element = self.elements[name.text] = Element(name.text, kind, name)
        element.remarks += statement.comments
        if kind != "event":
            self._children[element] = statement.words[2:]
        return element

    def _read_gate(self, statement: Statement) -> None:
        name, word, *children = statement.words
        kind = word.text.lower()
        if kind == "fdep":
            if len(children) < 2:
                raise word.fault(f"the fdep '{name.text}' needs a trigger and a dependent event")
            self._fdeps.append(statement)
        elif kind in _KINDS or _VOTE.fullmatch(kind):
            gate = self._add(statement, _KINDS.get(kind, "vote"))
            if not children:
                raise word.fault(f"the gate '{name.text}' has no children")
            if kind in ("csp", "hsp"):
                self.promised[gate] = 0 if kind == "csp" else 1
            if gate.kind == "vote":
                _read_vote(gate, word, len(children))
        elif refused := _REFUSED.fullmatch(kind):
            topic = next(filter(None, refused.groups()))
            if topic in ("pand", "por"):  # a stand-in, so that what is under it is checked too
                self._add(statement, "and")
            message = f"'{name.text}' cannot be imported: {_WHY[topic]}"
            raise word.fault(message, _HINTS.get(topic, ""), topic)
        else:
            self._add(statement, "and")
            hint = choices(kind, (*_KINDS, "fdep", "2of3", "vot2"), "gates read")
            raise word.fault(f"there is no kind of gate '{word.text}'", hint)

    def _find(self, word: Word) -> Element | None:
        """An fdep is no element, so one that is listed under a gate is left out of it."""
        if word.text not in self.names:
            hint = ""
            if word.text in (*_KINDS, "fdep") or _VOTE.fullmatch(word.text):
                hint = "end the statement before this one with ;"
            elif len(self.refusals) < _MOST_SPELLINGS:
                hint = suggest(word.text, self.names)
            self.refusals.append(word.fault(f"'{word.text}' is not defined", hint, "undefined"))
        return self.elements.get(word.text)

    def _find_part(self, word: Word, role: str) -> Element | None:
        if word.text in self.names and word.text not in self.elements:
            message = f"{role} must be a gate or an event, and '{word.text}' is neither"
            self.refusals.append(word.fault(message))
        return self._find(word)

    def _find_top(self, file: str) -> Element | None:
        if not self._tops:
            hint = 'name the top event first, as in: toplevel "plant";'
            self.refusals.append(Refusal(Diagnostic("there is no toplevel", file, 1, 1, hint=hint)))
            return None
        for word in self._tops[1:]:
            self.refusals.append(word.fault(f"line {self._tops[0].line} has a toplevel already"))
        return self._find_part(self._tops[0], "the toplevel")

    def _link(self, statement: Statement) -> None:
        name, _, first, *others = statement.words
        trigger = self._find_part(first, "a trigger")
        dependency = Dependency(name, trigger) if trigger else None
        if trigger:
            trigger.remarks += statement.comments
        for word in others:
            event = self._find_part(word, "what depends on a trigger")
            if event and event.kind != "event":
                message = (
                    f"the fdep '{name.text}' cannot be imported: only basic events can depend on "
                    f"a trigger, and '{word.text}' is a gate"
                )
                self.refusals.append(word.fault(message, topic="dependent gate"))
            # Once the top event has occurred, nothing that it triggers matters.
            elif event and dependency and trigger not in (event, self.top):
                event.dependencies.append(dependency)

    def _in_order(self) -> list[Element]:
        found = circles(self.elements.values(), lambda element: element.children)
        for *others, gate in found:
            if others or gate in gate.children:
                self.refusals.append(
                    gate.word.fault(f"the gate '{gate.name}' is defined in a cycle")
                )
                self.top = None
        return [element for circle in found for element in circle]


def _read_vote(gate: Element, word: Word, count: int) -> None:
    """K counts failures. `count` includes any fdep that is listed, as it does in Storm."""
    least, _, listed = word.text.lower().removeprefix("vot").partition("of")
    gate.least = int(least)
    if listed and int(listed) != count:
        raise word.fault(f"'{gate.name}' is {word.text}, but it has {count} children")
    if not 1 <= gate.least <= count:
        raise word.fault(f"the K of {word.text} must be from 1 to the {count} children")
    if gate.least in (1, count):
        gate.kind = "or" if gate.least == 1 else "and"
