"""`flow(item, demand=d)` and `task(item, demand=d)`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, Self

from attrs import evolve, frozen

from relframe.laws.imprecise import Quantity
from relframe.structures.base import Settle, Structure, short_text
from relframe.structures.blueprints import Blueprint, Part, is_multistate, label, node_of
from relframe.structures.expressions import Item, Number, call_of
from relframe.structures.reading import Reader, Word
from relframe.syntax import nodes
from relframe.syntax.source import Fault
from relframe.walk import Walk


@frozen(eq=False, kw_only=True)
class Demand(Structure):
    """The root of a multi-state system."""

    kind = "demand"
    top_only = "flow and task stand only at the top of a system, not inside a structure"
    arrangement = "row"

    rule: Literal["flow", "task"]
    demand: Quantity

    def quantities(self) -> Iterable[Quantity]:
        return (self.demand,)

    def settled(self, settle: Settle) -> Self:
        return evolve(self, demand=settle(self.demand, False))

    def caption(self) -> str:
        return f"{self.rule}: performance must reach {short_text(self.demand)}"


def flow(item: Item, *, demand: Number) -> Item:
    """A multi-state system in which a series carries the least of its items."""
    return call_of("flow", [item], demand=demand)


def task(item: Item, *, demand: Number) -> Item:
    """A multi-state system in which the items of a series work on a task in turn."""
    return call_of("task", [item], demand=demand)


def require_demand(root: Part) -> None:
    """Refuses a multi-state system that has no demand."""
    if is_multistate(root) and not isinstance(node_of(root), Demand):
        message = f"{label(root)} is multi-state, so it needs a demand to meet"
        hint = (
            "write flow(..., demand=D) around it if a series carries the least of its items, "
            "or task(..., demand=D) if they work in turn"
        )
        raise Fault(message, node_of(root).at, hint)


def _read(call: nodes.Call, reader: Reader) -> Walk[Blueprint]:
    arguments = [*call.arguments, *call.named.values()]
    if len(arguments) != 2 or reader.is_item(arguments[1]):
        hint = reader.comma_hint(call.at, f"write {call.word}(item, demand=...)")
        raise Fault(f"{call.word} takes one item and a demand", call.at, hint)
    item, demand = arguments
    parts = yield reader.parts([item], call.word)
    node = Demand(
        rule="flow" if call.word == "flow" else "task",
        demand=reader.quantity(demand, None),
        at=call.at,
    )
    return reader.blueprint(node, parts, [item], multistate=True)


WORDS = (Word("flow", _read, keys=("demand",)), Word("task", _read, keys=("demand",)))
