"""`not(x)` and `xor(a, b)`: the structures that an item's failure can mend."""

from __future__ import annotations

from attrs import frozen

from relframe.structures.base import Structure
from relframe.structures.blueprints import Blueprint
from relframe.structures.expressions import Item, call_of
from relframe.structures.reading import Reader, Word, count_items, refuse_repeats
from relframe.syntax import nodes
from relframe.syntax.source import Fault
from relframe.walk import Walk


@frozen(eq=False, kw_only=True)
class Not(Structure):
    """Works while its one item has failed."""

    kind = "not"
    monotone = False

    def caption(self) -> str:
        return "works while its item has failed"

    def junction(self) -> str:
        return "not"


@frozen(eq=False, kw_only=True)
class Xor(Structure):
    """Works while exactly one of its two items works."""

    kind = "xor"
    monotone = False

    def takes(self, items: int) -> bool:
        return items == 2

    def caption(self) -> str:
        return "exactly 1 of 2 must work"

    def junction(self) -> str:
        return "xor"


NEGATIONS = frozenset((Not.kind, Xor.kind))


def not_(item: Item) -> Item:
    """Works while the item has failed. A model's text has it as `not(item)`."""
    return call_of("not", [item])


def xor(first: Item, second: Item) -> Item:
    """Works while exactly one of the two items works."""
    return call_of("xor", [first, second])


def _read_not(call: nodes.Call, reader: Reader) -> Walk[Blueprint]:
    parts = yield reader.parts(call.arguments)
    if (count := count_items(call, parts)) != 1:
        hint = (
            "not(parallel(a, b)) works while both have failed, "
            "and not(series(a, b)) while either has"
        )
        raise Fault(f"not takes one item, but has {count:,}", call.at, hint)
    return reader.blueprint(Not(at=call.at), parts, call.arguments)


def _read_xor(call: nodes.Call, reader: Reader) -> Walk[Blueprint]:
    parts = yield reader.parts(call.arguments)
    if (count := count_items(call, parts)) != 2:
        hint = "for exactly one of three, write series(kofn(1, a, b, c), not(kofn(2, a, b, c)))"
        raise Fault(f"xor takes two items, but has {count:,}", call.at, hint if count > 2 else "")
    refuse_repeats(call, parts, call.arguments)
    return reader.blueprint(Xor(at=call.at), parts, call.arguments)


WORDS = (Word("not", _read_not), Word("xor", _read_xor))
