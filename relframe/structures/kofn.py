"""`kofn(k, a, b, ...)`."""

from __future__ import annotations

from attrs import frozen

from relframe.structures.base import Structure
from relframe.structures.blueprints import Blueprint
from relframe.structures.expressions import Item, Number, Uses
from relframe.structures.reading import Reader, Word, count_items, refuse_repeats, split_threshold
from relframe.structures.rewritten import Rewritten
from relframe.structures.series_parallel import Parallel, Series
from relframe.syntax import nodes
from relframe.syntax.source import Fault
from relframe.walk import Walk


@frozen(eq=False, kw_only=True)
class KofN(Structure):
    """Works while at least k of its items work."""

    kind = "kofn"
    k: int

    def takes(self, items: int) -> bool:
        return items >= self.k

    def rewritten(self) -> Rewritten:
        """At least j work if j of the earlier ones do, or the next one and j - 1 of those."""
        count = len(self.items)
        made = Rewritten(count)
        at_least: dict[int, int] = {}
        for item in range(count):
            earlier, at_least = at_least, {}
            still_to_come = count - item - 1
            for j in range(max(1, self.k - still_to_come), min(item + 1, self.k) + 1):
                way = item if j == 1 else made.add(Series(items=(item, earlier[j - 1])))
                at_least[j] = made.add(Parallel(items=(earlier[j], way))) if j in earlier else way
        return made.ending_in(at_least[self.k])

    def caption(self) -> str:
        return f"at least {self.k:,} of {len(self.items):,} must work"

    def junction(self) -> str:
        return f"{self.k:,}/{len(self.items):,}"


def kofn(k: Number, *items: Item) -> Item:
    """Works while at least k of the items work."""
    uses = Uses()
    return uses.call("kofn", [uses.number(k), *map(uses.item, items)])


def _read(call: nodes.Call, reader: Reader) -> Walk[Blueprint]:
    needed, written = split_threshold(call, reader, "kofn(K, a, b, c), where K items must work")
    parts = yield reader.parts(written)
    k, n = reader.count(needed, "k"), count_items(call, parts)
    if not 1 <= k <= n:
        hint = reader.comma_hint(call.at)
        raise Fault(f"k must be from 1 to the {n} items, not {k}", nodes.place(needed), hint)
    refuse_repeats(call, parts, written)
    return reader.blueprint(KofN(k=k, at=call.at), parts, written)


WORDS = (Word("kofn", _read, keys=("k",)),)
