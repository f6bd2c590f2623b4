"""How a structure's word is read: what the checker offers it, and checks that several share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from attrs import frozen

from relframe.laws.base import Parameter
from relframe.laws.imprecise import Quantity
from relframe.structures.base import Structure
from relframe.structures.blueprints import (
    Argument,
    Blueprint,
    Copies,
    Part,
    count_of,
    is_shared,
    label,
)
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span
from relframe.walk import Walk


class Reader(Protocol):
    """The checker, as a structure sees it. Each method raises a Fault for what does not fit."""

    def parts(self, written: Sequence[Argument], single_for: str = "") -> Walk[list[Part]]:
        """These arguments as items. `single_for` names a place that takes no `n * item`."""

    def blueprint(
        self,
        node: Structure,
        parts: Sequence[Part],
        written: Sequence[Argument],
        multistate: bool = False,
    ) -> Blueprint:
        """The finished structure, whose parts must be all binary or all multi-state."""

    def quantity(self, written: Argument, domain: Parameter | None) -> Quantity:
        """A number, perhaps imprecise, whose whole range lies in the domain."""

    def count(self, written: Argument, what: str) -> int:
        """A precise whole number, at least 0."""

    def is_item(self, written: Argument) -> bool:
        """Whether an argument stands for an item, and not for a number."""

    def require_known(self, written: Argument) -> None:
        """Refuses an undeclared name in a place that takes either."""

    def definition(self, name: str) -> nodes.Expr | None:
        """What a name is declared as, if one expression says so."""

    def written_out(self, written: nodes.Expr) -> nodes.Expr:
        """With a template's arguments in the place of their names."""

    def comma_hint(self, at: Span, otherwise: str = "") -> str:
        """A hint, with a word on decimal commas if there seems to be one near."""


def _no_hint(call: nodes.Call, key: str) -> str:
    return ""


@frozen
class Word:
    """A word of the language. `read` checks a call of it, whose named arguments are all among
    `keys`. `key_hint` may explain a named argument that is not."""

    text: str
    read: Callable[[Any, Reader], Walk[Blueprint]]
    keys: tuple[str, ...] = ()
    key_hint: Callable[[nodes.Call, str], str] = _no_hint


def count_items(call: nodes.Call, parts: Sequence[Part]) -> int:
    """The number of items once copies are made, which must not be 0. With choices, the most."""
    total = item_counts(parts)[-1]
    if not total:
        raise Fault(f"{call.word} needs at least one item", call.at)
    return total


def item_counts(parts: Sequence[Part]) -> range:
    """The numbers of items that a list may come to: just one, unless it has choices."""
    fixed = sum([part.count if type(part) is Copies else 1 for part in parts])
    spans = [p.node.stands_for() for p in parts if type(p) is Blueprint and p.first_choice]
    fixed -= len(spans)
    return range(fixed + sum(s[0] for s in spans), fixed + sum(s[-1] for s in spans) + 1)


def split_threshold(
    call: nodes.Call, reader: Reader, usage: str
) -> tuple[Argument, Sequence[Argument]]:
    """The threshold, given by name or first, and the other arguments."""
    if call.named:
        return next(iter(call.named.values())), call.arguments
    if not call.arguments or reader.is_item(call.arguments[0]):
        raise Fault(f"{call.word} needs its threshold first", call.at, f"write {usage}")
    return call.arguments[0], call.arguments[1:]


def refuse_repeats(call: nodes.Call, parts: Sequence[Part], written: Sequence[Argument]) -> None:
    seen: set[Part] = set()
    for part, how in zip(parts, written, strict=True):
        if part in seen and count_of(part):
            assert not isinstance(how, nodes.Pair)
            name = f"'{how.text}'" if isinstance(how, nodes.Name) else label(part)
            message = f"{name} is named twice in this {call.word}, but a name is one item"
            hint = copies_hint(part, expression_text(how), parts.count(part))
            raise Fault(message, nodes.place(how), hint)
        seen.add(part)


def copies_hint(part: Part, text: str, count: int) -> str:
    if is_shared(part):
        return f"{text} is shared, so there is just one; a second needs a declaration of its own"
    return (
        f"if there are {count} such items, write {count} * {text} once in their place; "
        "each copy is a separate physical item, shared with nothing"
    )
