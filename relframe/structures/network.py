"""`network(s, t, s -- x: a, x -> t: b, ...)`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from attrs import frozen

from relframe.errors import RelframeError, suggest
from relframe.numerics.graphs import Link
from relframe.structures.base import Structure
from relframe.structures.blueprints import Blueprint, identity
from relframe.structures.expressions import Item, Uses, name_of, rows_of
from relframe.structures.reading import Reader, Word
from relframe.syntax import nodes
from relframe.syntax.source import Doubt, Fault
from relframe.walk import Walk


@frozen(eq=False, kw_only=True)
class Network(Structure):
    """Works while working links lead from `source` to `target`. `links` and `items` go together,
    one for one."""

    kind = "network"
    ordered = True
    arrangement = "network"

    source: str
    target: str
    links: tuple[Link, ...]

    def doubts(self, blueprint: Blueprint, reader: Reader) -> Iterator[Doubt]:
        seen = set()
        for link, item in zip(self.links, blueprint.written, strict=True):
            ends = (link.tail, link.head)
            key = (frozenset(ends) if link.two_way else ends, identity(item))
            if link.tail == link.head:
                yield Doubt(f"this link joins '{link.head}' to itself", nodes.place(item))
            elif key in seen:
                message = f"the same item already joins '{link.tail}' to '{link.head}'"
                hint = "a name is one physical item; a second link needs a component of its own"
                yield Doubt(message, nodes.place(item), hint)
            seen.add(key)

    def caption(self) -> str:
        return f"network from {self.source} to {self.target}"


def network(source: str | int, target: str | int, links: Iterable[Sequence[Any]]) -> Item:
    """Works while working links lead to the target. A link is (a, "--" or "->", b, item)."""
    uses = Uses()
    made = []
    rows = rows_of(links, 4, "links of the form (node, '--' or '->', node, item)")
    for tail, arrow, head, item in rows:
        if arrow not in ("--", "->"):
            raise RelframeError(f"a link's arrow is '--' or '->', not {arrow!r}")
        two_way = arrow == "--"
        made.append(nodes.Link(name_of(str(tail)), two_way, name_of(str(head)), uses.item(item)))
    return Item(nodes.Network(name_of(str(source)), name_of(str(target)), tuple(made)), uses)


def _read(call: nodes.Network, reader: Reader) -> Walk[Blueprint]:
    written = [link.item for link in call.links]
    parts = yield reader.parts(written, "a link")
    touched = {end.text for link in call.links for end in (link.tail, link.head)}
    for terminal in (call.source, call.target):
        if terminal.text not in touched:
            message = f"no link touches the terminal '{terminal.text}'"
            raise Fault(message, terminal.at, suggest(terminal.text, sorted(touched)))
    if call.source.text == call.target.text:
        raise Fault("the two terminals must be different nodes", call.target.at)
    links = tuple(Link(link.tail.text, link.head.text, link.two_way) for link in call.links)
    node = Network(source=call.source.text, target=call.target.text, links=links, at=call.at)
    return reader.blueprint(node, parts, written)


WORDS = (Word("network", _read),)
