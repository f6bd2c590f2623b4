"""`series(a, b, ...)` and `parallel(a, b, ...)`, into which other structures are rewritten."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from functools import partial

from attrs import frozen

from relframe.structures.base import Structure
from relframe.structures.blueprints import Blueprint, identity, is_multistate, label
from relframe.structures.expressions import Item, call_of
from relframe.structures.reading import Reader, Word, copies_hint, count_items
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text
from relframe.syntax.source import Doubt, Fault
from relframe.walk import Walk


@frozen(eq=False, kw_only=True)
class Series(Structure):
    """Works while all its items work."""

    kind = "series"
    arrangement = "row"

    def doubts(self, blueprint: Blueprint, reader: Reader) -> Iterator[Doubt]:
        return _repeats(blueprint)


@frozen(eq=False, kw_only=True)
class Parallel(Structure):
    """Works while any of its items works."""

    kind = "parallel"

    def doubts(self, blueprint: Blueprint, reader: Reader) -> Iterator[Doubt]:
        return _repeats(blueprint)


def series(*items: Item) -> Item:
    """Works while all the items work."""
    return call_of("series", items)


def parallel(*items: Item) -> Item:
    """Works while any item works."""
    return call_of("parallel", items)


def _read(kind: type[Structure], call: nodes.Call, reader: Reader) -> Walk[Blueprint]:
    parts = yield reader.parts(call.arguments)
    count_items(call, parts)
    node, multistate = kind(at=call.at), is_multistate(parts[0])
    try:
        return reader.blueprint(node, parts, call.arguments, multistate)
    except Fault:
        # In a mixture of binary and multi-state items, the fewer are taken to be the mistake.
        tally = Counter(map(is_multistate, parts))
        if tally[not multistate] <= tally[multistate]:
            raise
        return reader.blueprint(node, parts, call.arguments, not multistate)


def _repeats(blueprint: Blueprint) -> Iterator[Doubt]:
    identities = list(map(identity, blueprint.written))
    if len(set(identities)) == len(identities):
        return
    counts, seen = Counter(identities), Counter[Hashable]()
    for part, written, key in zip(blueprint.parts, blueprint.written, identities, strict=True):
        seen[key] += 1
        if seen[key] == 2 and not is_multistate(part):  # there it is an error
            assert not isinstance(written, nodes.Pair)
            text = expression_text(written)
            message = (
                f"{label(part) if type(written) is nodes.Name else text} stands more than once in "
                f"this {blueprint.node.kind}, but a name is one physical item, so it counts once"
            )
            hint = copies_hint(part, text, counts[key])
            yield Doubt(message, nodes.place(written), hint, topic=f"repeat of {text}")


WORDS = (Word("series", partial(_read, Series)), Word("parallel", partial(_read, Parallel)))
