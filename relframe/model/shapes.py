"""Checks expressions that stand for items, giving shapes: structures whose copies are not made."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from attrs import evolve

from relframe import limits
from relframe.errors import suggest
from relframe.laws.base import Parameter
from relframe.model import hints, system
from relframe.model.parts import (
    Argument,
    Copies,
    Part,
    Shape,
    count_of,
    is_multistate,
    label,
    target_of,
)
from relframe.model.system import Component, States
from relframe.model.values import STRUCTURE_WORDS, Reported, Values, cycle
from relframe.syntax import nodes
from relframe.syntax.mends import LOGIC_HINT
from relframe.syntax.printing import name_text
from relframe.syntax.source import Fault
from relframe.walk import Walk

_WEIGHT = Parameter("a weight", 0)
_DECAY = Parameter("decay", 0, 1)
_CHANGEOVER = Parameter("a switch's number", 0, 1)
_SWITCH_HINT = "write switch(R) if each changeover works with R, or switch(item) if it wears out"
_KEYS = {
    "kofn": ("k",),
    "wkn": ("need", "fail"),
    "standby": ("decay",),
    "flow": ("demand",),
    "task": ("demand",),
}


class Shapes:
    """`items` maps each name to its component or shape, or to None if it is faulty.
    `made` has every shape, named or not."""

    def __init__(self, values: Values, components: dict[str, Component | None]) -> None:
        self._values = values
        self.items: dict[str, Component | Shape | None] = dict(components)
        self.has_copies = False
        self.made: list[Shape] = []
        self._open: dict[str, None] = {}
        self._builders: dict[str, Callable[[Any], Walk[Shape]]] = {
            "series": self._plain,
            "parallel": self._plain,
            "kofn": self._kofn,
            "wkn": self._weighted,
            "standby": self._standby,
            "cold": self._standby,
            "flow": self._demand,
            "task": self._demand,
            "always": self._constant,
            "never": self._constant,
        }

    def block(self, declaration: nodes.Block) -> Walk[None]:
        name, written = declaration.name.text, declaration.value
        self._open[name] = None
        shape = None
        try:
            part = yield self._one(written, "a block")
            if isinstance(part, Shape) and (not part.node.name or _is_demand(part)):
                shape = evolve(part)
            else:  # another name for an item, which can be forced apart from it
                node = system.Series(at=nodes.place(written))
                shape = self._shape(node, [part], [written], is_multistate(part))
            shape.node = evolve(shape.node, name=name, declared=name)
            if declaration.is_system and shape.multistate and not _is_demand(shape):
                raise needs_demand(shape)
        except Fault as fault:
            self._values.faults.append(fault)
        except Reported:
            pass
        del self._open[name]
        self.items[name] = shape

    def _part(self, node: Argument) -> Walk[Part]:
        at = nodes.place(node)
        part: Part
        if isinstance(node, nodes.Name):
            part = yield self._named(node)
        elif isinstance(node, nodes.Structure) and node.word in self._builders:
            for key in node.named:
                if key not in _KEYS.get(node.word, ()):
                    raise _unknown_key(node, key)
            part = yield self._builders[node.word](node)
        elif isinstance(node, nodes.Network):
            part = yield self._network(node)
        elif isinstance(node, nodes.Binary) and self._is_item(node.left):
            hint = LOGIC_HINT
            if node.operator == "*" and not self._is_item(node.right):
                hint = "copies, which are separate physical items, have the count first: 2 * pump"
            raise Fault(f"'{node.operator}' cannot follow an item", at, hint)
        elif isinstance(node, nodes.Binary) and node.operator == "*":
            count = self._values.count(node.left, "the number of copies")
            inner = yield self._part(node.right)
            self.has_copies = True
            _refuse_demand(inner, node.right)
            part = Copies(min(count * count_of(inner), 10 * limits.STRUCTURES), target_of(inner))
        elif isinstance(node, nodes.Structure):
            raise Fault("a switch belongs in a standby or cold group", at)
        elif isinstance(node, nodes.Call):
            hint = hints.structure_hint(node.word, STRUCTURE_WORDS, self._values.laws)
            raise Fault(f"'{node.word}' is not a structure", at, hint)
        elif isinstance(node, nodes.Pair):
            raise Fault("only wkn gives its items weights", at)
        else:
            hint = ""
            if isinstance(node, nodes.Binary) and self._is_item(node.right):
                hint = "a count that is worked out goes in brackets: (1 + n) * pump"
            message = "expected a component, a block or a structure here, not a number"
            raise Fault(message, at, self._values.comma_hint(at, hint))
        return part

    def _named(self, name: nodes.Name) -> Walk[Component | Shape]:
        if name.text not in self.items:
            declaration = self._values.namespace.get(name.text)
            if declaration is None:
                raise self._values.unknown(name, (nodes.Component, nodes.Block))
            if not isinstance(declaration, nodes.Block):
                raise Fault(f"'{name.text}' is a value, but an item is needed here", name.at)
            if name.text in self._open:
                raise cycle(name, list(self._open))
            yield self.block(declaration)
        item = self.items[name.text]
        if item is None:
            raise Reported
        return item

    def _one(self, node: Argument, place: str) -> Walk[Part]:
        part: Part = yield self._part(node)
        if count_of(part) != 1:
            hint = "put the copies in series(...) if all are needed, or in parallel(...) if one is"
            raise Fault(f"{place} takes one item, not {count_of(part)}", nodes.place(node), hint)
        return part

    def _parts(self, written: Sequence[Argument], place: str = "") -> Walk[list[Part]]:
        """Each item is checked, so that one faulty item does not hide the next."""
        parts: list[Part] = []
        for node in written:
            known = self.items.get(node.text) if type(node) is nodes.Name else None
            try:
                part = known or (yield self._one(node, place) if place else self._part(node))
                if type(part) is Shape:
                    _refuse_demand(part, node)
                parts.append(part)
            except Fault as fault:
                self._values.faults.append(fault)
            except Reported:
                pass
        if len(parts) < len(written):
            raise Reported
        return parts

    def _shape(
        self,
        node: system.Structure,
        parts: Sequence[Part],
        written: Sequence[Argument],
        multistate: bool = False,
    ) -> Shape:
        depth = 0
        for part, how in zip(parts, written, strict=True):
            target = part.target if type(part) is Copies else part
            if type(target) is Component:
                mixed = (type(target.data) is States) != multistate
            else:
                assert isinstance(target, Shape)
                mixed, depth = target.multistate != multistate, max(depth, target.depth)
            if mixed:
                raise _mixed(part, how)
        if depth >= limits.NESTING:
            raise Fault(limits.NESTING_MESSAGE, node.at)
        self.made.append(Shape(node, parts, written, depth + 1, multistate))
        return self.made[-1]

    def _plain(self, call: nodes.Structure) -> Walk[Shape]:
        parts = yield self._parts(call.arguments)
        _total(call, parts)
        kind = system.Series if call.word == "series" else system.Parallel
        # In a mixture, the fewer are taken to be the mistake.
        first = is_multistate(parts[0])
        try:
            return self._shape(kind(at=call.at), parts, call.arguments, first)
        except Fault:
            most = 2 * sum(map(is_multistate, parts)) - len(parts)
            return self._shape(kind(at=call.at), parts, call.arguments, most > 0 if most else first)

    def _kofn(self, call: nodes.Structure) -> Walk[Shape]:
        needed, written = self._leading(call, "kofn(K, a, b, c), where K items must work")
        parts = yield self._parts(written)
        k, n = self._values.count(needed, "k"), _total(call, parts)
        if not 1 <= k <= n:
            hint = self._values.comma_hint(call.at)
            raise Fault(f"k must be from 1 to the {n} items, not {k}", nodes.place(needed), hint)
        _refuse_repeats(call, parts, written)
        return self._shape(system.KofN(k=k, at=call.at), parts, written)

    def _weighted(self, call: nodes.Structure) -> Walk[Shape]:
        threshold, rest = self._leading(
            call, "wkn(need=K, a: 3, b: 2), where a weight of K must work"
        )
        pairs = [pair for pair in rest if isinstance(pair, nodes.Pair)]
        for odd in rest:
            if not isinstance(odd, nodes.Pair):
                hint = self._values.comma_hint(nodes.place(odd), "write 'item: weight'")
                raise Fault("each item of wkn needs a weight", nodes.place(odd), hint)
        written = [pair.left for pair in pairs]
        parts = yield self._parts(written)
        _total(call, parts)
        _refuse_repeats(call, parts, written)
        node = system.Weighted(
            form="fail" if "fail" in call.named else "need",
            threshold=self._values.quantity(threshold, None),
            weights=tuple(self._values.quantity(pair.right, _WEIGHT) for pair in pairs),
            at=call.at,
        )
        return self._shape(node, parts, written)

    def _constant(self, call: nodes.Structure) -> Walk[Shape]:
        if call.arguments:
            raise Fault(f"{call.word}() takes no arguments", call.at)
        node = system.Weighted(
            form="need", threshold=int(call.word == "never"), weights=(), at=call.at
        )
        return self._shape(node, (yield self._parts([])), [])

    def _leading(self, call: nodes.Structure, usage: str) -> tuple[Argument, Sequence[Argument]]:
        """The threshold, given by name or first, and the other arguments."""
        if len(call.named) > 1:
            raise Fault("give either need= or fail=, not both", call.key_at(list(call.named)[1]))
        if call.named:
            return next(iter(call.named.values())), call.arguments
        if not call.arguments or self._is_item(call.arguments[0]):
            raise Fault(f"{call.word} needs its threshold first", call.at, f"write {usage}")
        return call.arguments[0], call.arguments[1:]

    def _standby(self, call: nodes.Structure) -> Walk[Shape]:
        switches = [a for a in call.arguments if type(a) is nodes.Structure and a.word == "switch"]
        written = [a for a in call.arguments if a not in switches]
        parts = yield self._parts(written)
        _total(call, parts)
        if len(switches) > 1:
            raise Fault("a group has only one switch", switches[1].at)
        changeover, has_item = None, False
        for switch in switches:
            if len(switch.arguments) != 1 or switch.named:
                hint = self._values.comma_hint(switch.at, _SWITCH_HINT)
                raise Fault("switch takes one number or one item", switch.at, hint)
            argument = switch.arguments[0]
            if isinstance(argument, nodes.Name) and argument.text not in self._values.namespace:
                raise self._values.unknown(argument, object)
            if has_item := self._is_item(argument):
                parts += yield self._parts([argument], "a switch")
                written.append(argument)
            else:
                changeover = self._values.quantity(argument, _CHANGEOVER)
        node = system.Standby(
            decay=self._values.quantity(call.named.get("decay", 0), _DECAY),
            changeover=changeover,
            has_switch_item=has_item,
            written=call,
            at=call.at,
        )
        return self._shape(node, parts, written)

    def _network(self, network: nodes.Network) -> Walk[Shape]:
        written = [link.item for link in network.links]
        parts = yield self._parts(written, "a link")
        touched = {end.text for link in network.links for end in (link.tail, link.head)}
        for terminal in (network.source, network.target):
            if terminal.text not in touched:
                message = f"no link touches the terminal '{terminal.text}'"
                raise Fault(message, terminal.at, suggest(terminal.text, sorted(touched)))
        if network.source.text == network.target.text:
            raise Fault("the two terminals must be different nodes", network.target.at)
        links = tuple(system.Link(k.tail.text, k.head.text, k.two_way) for k in network.links)
        node = system.Network(
            source=network.source.text, target=network.target.text, links=links, at=network.at
        )
        return self._shape(node, parts, written)

    def _demand(self, call: nodes.Structure) -> Walk[Shape]:
        arguments = [*call.arguments, *call.named.values()]
        if len(arguments) != 2 or self._is_item(arguments[1]):
            hint = self._values.comma_hint(call.at, f"write {call.word}(item, demand=...)")
            raise Fault(f"{call.word} takes one item and a demand", call.at, hint)
        parts = yield self._parts(arguments[:1], call.word)
        node = system.Demand(
            rule="flow" if call.word == "flow" else "task",
            demand=self._values.quantity(arguments[1], None),
            at=call.at,
        )
        return self._shape(node, parts, arguments[:1], multistate=True)

    def _is_item(self, node: Argument) -> bool:
        while isinstance(node, nodes.Binary) and node.operator == "*":
            node = node.right
        if isinstance(node, nodes.Name):
            return isinstance(self._values.namespace.get(node.text), nodes.Component | nodes.Block)
        return isinstance(node, nodes.Structure | nodes.Network | nodes.Pair)


def needs_demand(item: Component | Shape) -> Fault:
    at = item.node.at if isinstance(item, Shape) else item.at
    message = f"{label(item)} is multi-state, so it needs a demand to meet"
    hint = (
        "write flow(..., demand=D) around it if a series carries the least of its items, "
        "or task(..., demand=D) if they work in turn"
    )
    return Fault(message, at, hint)


def _is_demand(part: Part) -> bool:
    return type(part) is Shape and type(part.node) is system.Demand


def _refuse_demand(part: Part, written: Argument) -> None:
    if _is_demand(part):
        message = "flow and task stand only at the top of a system, not inside a structure"
        raise Fault(message, nodes.place(written))


def _mixed(part: Part, written: Argument) -> Fault:
    if is_multistate(part):
        message = f"{label(part)} is multi-state, but stands in a binary structure"
        hint = "multi-state items go in series and parallel, under flow or task"
    else:
        message = f"{label(part)} is binary, but stands in a multi-state structure"
        hint = "declare it with states(performance: probability, ...)"
    return Fault(message, nodes.place(written), hint)


def _unknown_key(call: nodes.Structure, key: str) -> Fault:
    hint = hints.key_hint(call, key, _KEYS.get(call.word, ()), "named arguments")
    return Fault(f"{call.word} has no argument '{key}'", call.key_at(key), hint)


def _total(call: nodes.Structure, parts: Sequence[Part]) -> int:
    total = sum([part.count if type(part) is Copies else 1 for part in parts])
    if not total:
        raise Fault(f"{call.word} needs at least one item", call.at)
    return total


def _refuse_repeats(
    call: nodes.Structure, parts: Sequence[Part], written: Sequence[Argument]
) -> None:
    seen: set[Part] = set()
    for part, how in zip(parts, written, strict=True):
        if part in seen and isinstance(how, nodes.Name):
            message = f"'{how.text}' is named twice in this {call.word}, but a name is one item"
            raise Fault(message, how.at, hints.copies_hint(name_text(how.text), parts.count(part)))
        seen.add(part)
