"""A system at least as reliable as every way to finish a design, under a monotone theory."""

from __future__ import annotations

from collections.abc import Sequence

from relframe.analysis.design.ledger import Use, plus
from relframe.analysis.design.links import Links
from relframe.analysis.design.settling import Entry, Settler
from relframe.analysis.design.space import Decisions, Path, Slot, Space
from relframe.structures.base import Structure
from relframe.structures.blueprints import Blueprint, Part, count_of
from relframe.structures.choice import choice_of, is_choice, parts_below
from relframe.structures.kofn import KofN
from relframe.structures.series_parallel import Parallel, Series
from relframe.structures.standby import Standby
from relframe.structures.weighted import Weighted, constant
from relframe.walk import Walk

_MOST_COPIES = 200  # beyond these a bound costs more than it saves


class _NoBound(Exception):
    pass


def can_bound(root: Part, links: Links) -> bool:
    """Not with negation or pools, where better can be worse, nor with one choice in two lists."""
    for part in parts_below(root):
        if not isinstance(part, Blueprint):
            continue
        if not part.node.monotone or (is_choice(part) and links.by_name(part)):
            return False
        if isinstance(part.node, Standby) and any(map(links.by_name, parts_below(part)[1:])):
            return False
    return True


class Optimist(Settler):
    """Settles each open choice better than any design can. Where it is not clear what would be
    better, as in a standby group, the structure that holds the choice never fails."""

    def __init__(self, space: Space) -> None:
        super().__init__()
        self._space = space
        self._spare: Use = ()
        self._open_choices = 0
        self._unclear: set[Blueprint] = set()
        self._perfect: dict[Blueprint, Blueprint] = {}
        self._any_option: dict[Part, Blueprint] = {}

    def bound(self, root: Blueprint, path: Path, decisions: Decisions, spare: Use) -> Part | None:
        """`spare` is what the open choices may use beyond their least."""
        self._spare, self._unclear = spare, set()
        try:
            return self.settled(root, path, decisions)
        except _NoBound:
            return None

    def _structure(self, holder: Blueprint, path: Path) -> Walk[Blueprint]:
        before = self._open_choices
        settled: Blueprint = yield super()._structure(holder, path)
        is_open_standby = isinstance(holder.node, Standby) and self._open_choices > before
        is_valid = holder.node.takes(sum(map(count_of, settled.parts)))
        if is_valid and not is_open_standby and holder not in self._unclear:
            return settled
        if holder.multistate:
            raise _NoBound
        self._unclear.discard(holder)
        perfect = Blueprint(constant(works=True), [], [], 1, False, shared=holder.shared)
        return self._perfect.setdefault(holder, perfect)

    def _chosen(self, holder: Blueprint, position: int, path: Path) -> Walk[list[Entry]]:
        part = holder.parts[position]
        assert isinstance(part, Blueprint)
        if Slot(path, part) in self._decisions:
            decided: list[Entry] = yield super()._chosen(holder, position, path)
            return decided
        self._open_choices += 1
        choice = choice_of(part)
        if _more_is_better(holder.node):
            counts = [self._affordable(part, option) for option in part.parts]
            if sum(counts) <= _MOST_COPIES:
                most: list[Entry] = yield self._entries(part, counts, position, path)
                return most
        elif isinstance(holder.node, Series) or (
            choice.least == choice.most and not choice.weights
        ):
            count = min(choice.least, 1) if isinstance(holder.node, Series) else choice.least
            if not count:
                return []
            each = yield self._entries(part, [1] * len(part.parts), position, path)
            return [Entry(self._some(part, 0, count, self._in_parallel(part, each)), position)]
        self._unclear.add(holder)
        return []

    def _entries(
        self, choice: Blueprint, counts: Sequence[int], position: int, path: Path
    ) -> Walk[list[Entry]]:
        entries: list[Entry] = []
        for option, count in enumerate(counts):
            made = (yield self._copies_of(choice.parts[option], count, path)) if count else []
            entries += [Entry(copies, position, option) for copies in made]
        return entries

    def _in_parallel(self, choice: Blueprint, options: Sequence[Entry]) -> Blueprint:
        if choice not in self._any_option:
            self._any_option[choice] = Blueprint(
                Parallel(at=choice.node.at), choice.parts, choice.written, 1, choice.multistate
            )
        entries = [Entry(entry.part, entry.option) for entry in options]
        return self._holding(self._any_option[choice], entries)

    def _affordable(self, choice: Blueprint, option: Part) -> int:
        room, each = plus(self._spare, self._space.least(choice)), self._space.least(option)
        most = [total // one for total, one in zip(room, each, strict=True) if one]
        return max(0, min([choice_of(choice).most, *most]))


def _more_is_better(node: Structure) -> bool:
    return isinstance(node, Parallel | KofN) or (isinstance(node, Weighted) and node.form == "need")
