"""`standby(a, b, ..., decay=d, active=k)`, `cold(a, b, ...)`, and their `switch(...)`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import Self

from attrs import evolve, field, frozen

from relframe.laws.base import Parameter
from relframe.laws.imprecise import Quantity, nominal, quantity_text
from relframe.numerics import exact
from relframe.structures.base import Attachment, Settle, Structure, numbered, short_text
from relframe.structures.blueprints import (
    Blueprint,
    Part,
    count_of,
    is_shared,
    label,
    node_of,
    target_of,
)
from relframe.structures.component import Component, Timeless
from relframe.structures.expressions import Item, Number, Uses, call_of
from relframe.structures.reading import Reader, Word, count_items
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text
from relframe.syntax.source import Doubt, Fault
from relframe.walk import Walk

_DECAY = Parameter("decay", 0, 1)
_CHANGEOVER = Parameter("a switch's number", 0, 1)
_SWITCH_HINT = "write switch(R) if each changeover works with R, or switch(item) if it wears out"


@frozen(eq=False, kw_only=True)
class Standby(Structure):
    """`items` are the units, and then the item of `switch(item)` if there is one.
    `changeover` is the number of `switch(number)`. `active` units run at a time. Of the groups of
    a pool that want a spare at the same instant, that with the lowest `rank` gets it."""

    kind = "standby"
    ordered = True

    decay: Quantity
    changeover: Quantity | None
    has_switch_item: bool
    written: nodes.Expr = field(repr=False)
    active: int = 1
    rank: int = field(default=0, repr=False)

    @property
    def units(self) -> tuple[int, ...]:
        """The indices of the units, in the order in which they run."""
        return self.items[:-1] if self.has_switch_item else self.items

    @property
    def spares(self) -> tuple[int, ...]:
        """The indices of the units that wait at first."""
        return self.units[self.active :]

    @property
    def switch(self) -> int | None:
        """The index of the item in `switch(item)`, or None."""
        return self.items[-1] if self.has_switch_item else None

    def doubts(self, blueprint: Blueprint, reader: Reader) -> Iterable[Doubt]:
        if self.has_switch_item:
            yield from _timeless_switch(blueprint, reader)
        yield from _repeated_units(blueprint, self)

    def takes(self, items: int) -> bool:
        return items >= self.active + self.has_switch_item

    def parameters(self) -> Iterable[Quantity]:
        return () if self.changeover is None else (self.changeover,)

    def quantities(self) -> Iterable[Quantity]:
        return (self.decay,)

    def settled(self, settle: Settle) -> Self:
        changeover = None if self.changeover is None else settle(self.changeover, True)
        return evolve(self, decay=settle(self.decay, False), changeover=changeover)

    def caption(self) -> str:
        rule = "cold standby" if self.decay == 0 else f"standby, decay {short_text(self.decay)}"
        if self.active > 1:
            rule += f", {self.active:,} of {len(self.units):,} running"
        if self.changeover is not None:
            return f"{rule}, each changeover works {short_text(self.changeover)}"
        return f"{rule}, {'while its switch works' if self.has_switch_item else 'perfect switch'}"

    def junction(self) -> str:
        return ""

    def branches(self) -> tuple[int, ...]:
        return self.units

    def attachment(self) -> Attachment | None:
        return None if self.switch is None else Attachment(self.switch, "switch")

    def branch_role(self, position: int) -> Hashable:
        return self.active > 1 and position < self.active

    def branch_label(self, position: int, count: int) -> str:
        if self.active > 1 and position >= self.active:
            return numbered("spare", position - self.active, count)
        return numbered("unit", position, count)


def standby(
    *units: Item, decay: Number = 0, switch: Number | Item | None = None, active: Number = 1
) -> Item:
    """`active` units at a time, in order. A waiting unit ages at the rate `decay`."""
    return call_of("standby", [*units, *_switch(switch)], **_if_several(active), decay=decay)


def cold(*units: Item, switch: Number | Item | None = None, active: Number = 1) -> Item:
    """Standby in which a waiting unit does not age."""
    return call_of("cold", [*units, *_switch(switch)], **_if_several(active))


def _if_several(active: Number) -> dict[str, Number]:
    return {} if type(active) is int and active == 1 else {"active": active}


def _switch(switch: Number | Item | None) -> list[Item]:
    if switch is None:
        return []
    uses = Uses()
    return [uses.call("switch", [uses.item_or_number(switch)])]


def _read(call: nodes.Call, reader: Reader) -> Walk[Blueprint]:
    switches = [a for a in call.arguments if type(a) is nodes.Structure and a.word == "switch"]
    written = [a for a in call.arguments if a not in switches]
    parts = yield reader.parts(written)
    active = _active(call, reader, count_items(call, parts))
    if len(switches) > 1:
        raise Fault("a group has only one switch", switches[1].at)
    changeover, has_switch_item = None, False
    if switches:
        switch = switches[0]
        if len(switch.arguments) != 1 or switch.named:
            hint = reader.comma_hint(switch.at, _SWITCH_HINT)
            raise Fault("switch takes one number or one item", switch.at, hint)
        argument = switch.arguments[0]
        reader.require_known(argument)
        has_switch_item = reader.is_item(argument)
        if has_switch_item:
            parts += yield reader.parts([argument], "a switch")
            written.append(argument)
        else:
            changeover = reader.quantity(argument, _CHANGEOVER)
    node = Standby(
        decay=reader.quantity(call.named.get("decay", 0), _DECAY),
        changeover=changeover,
        has_switch_item=has_switch_item,
        written=reader.written_out(call),
        active=active,
        at=call.at,
    )
    return reader.blueprint(node, parts, written)


def _active(call: nodes.Call, reader: Reader, units: int) -> int:
    if "active" not in call.named:
        return 1
    written = call.named["active"]
    active = reader.count(written, "active")
    if not 1 <= active <= units:
        message = f"active must be from 1 to the number of units, {units:,}, not {active:,}"
        hint = "active is how many must run; list those units and then the spares"
        raise Fault(message, nodes.place(written), hint)
    return active


def _repeated_units(blueprint: Blueprint, group: Standby) -> Iterator[Doubt]:
    """Where that is allowed: among the first units, and for a `shared` item."""
    seen: set[Part] = set()
    units, listed = blueprint.parts[:-1] if group.has_switch_item else blueprint.parts, 0
    for part, written in zip(units, blueprint.written, strict=False):
        listed += count_of(part)
        if part in seen and count_of(part) and (listed <= group.active or is_shared(part)):
            message = (
                f"{label(part)} is more than one unit of this group, but a name is one physical "
                "item, so those units fail together"
            )
            hint = "if they are separate items, list copies, or declare each under its own name"
            yield Doubt(message, nodes.place(written), hint, topic=f"repeat of {label(part)}")
        seen.add(part)


def _refuse_lone_switch(call: nodes.Call, reader: Reader) -> Walk[Blueprint]:
    raise Fault("a switch belongs in a standby or cold group", call.at)


def _key_hint(call: nodes.Call, key: str) -> str:
    if key == "switch":
        return f"write switch({expression_text(call.named[key])})"
    if key == "delay" and call.word == "standby":
        return "a changeover takes no time; decay is the pace at which a spare ages"
    if key in ("k", "need", "running"):
        return f"write active={expression_text(call.named[key])} for the units that must run"
    if key == "decay":
        return "a cold unit does not age; use standby(..., decay=...)"
    return ""


def _timeless_switch(group: Blueprint, reader: Reader) -> Iterator[Doubt]:
    switch = target_of(group.parts[-1])
    stack, seen, can_fail = [switch], {switch}, False
    while stack:
        item = stack.pop()
        if isinstance(item, Blueprint):
            fresh = set(map(target_of, item.parts)) - seen
            seen |= fresh
            stack += fresh
        elif isinstance(item.data, Timeless):
            can_fail |= item.data.value != (1 if item.data.stated == "works" else 0)
        else:
            return
    if not can_fail:
        return
    works = _works_text(switch, reader) if isinstance(switch, Component) else "R"
    subject = f"the switch {label(switch)}" if node_of(switch).name else "this switch"
    message = (
        f"{subject} has no lifetime, so if it has failed "
        "the group fails from the start, even while its first unit works"
    )
    hint = (
        f"if it is needed only at each changeover, write its reliability, as switch({works}); "
        "if it is needed all the time, put it in series with the group"
    )
    yield Doubt(message, nodes.place(group.written[-1]), hint, topic=subject)


def _works_text(switch: Component, reader: Reader) -> str:
    """As it was written, so that a let in it stays linked."""
    written, data = reader.definition(switch.declared), switch.data
    assert isinstance(data, Timeless)
    if written is None:
        return quantity_text(data.works)
    if data.stated == "works":
        return expression_text(written)
    if isinstance(written, nodes.Number | float | int) and nominal(data.value) > 1e-6:
        shown = quantity_text(data.works)
        if exact.fraction(float(shown)) == data.works:
            return shown
    return expression_text(nodes.Binary("-", 1, written))


WORDS = (
    Word("standby", _read, keys=("decay", "active"), key_hint=_key_hint),
    Word("cold", _read, keys=("active",), key_hint=_key_hint),
    Word("switch", _refuse_lone_switch),
)
