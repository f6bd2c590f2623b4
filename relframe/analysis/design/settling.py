"""Puts a design's copies in the place of the choices, giving blueprints that can be expanded."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import groupby
from typing import NamedTuple

from attrs import evolve

from relframe.analysis.design.space import WHOLE, Decisions, Path, Slot, Step, home_of
from relframe.structures.base import Structure
from relframe.structures.blueprints import Blueprint, Copies, Part, target_of
from relframe.structures.choice import (
    choice_of,
    has_choices,
    is_choice,
    is_lone_choice,
    is_weighted_choice,
)
from relframe.structures.component import Component
from relframe.structures.series_parallel import Series
from relframe.structures.weighted import Weighted
from relframe.walk import Walk, run

_MOST_REMEMBERED = 300_000


class Entry(NamedTuple):
    """In a settled list. It comes of the part at `position` in the list as it was written and, if
    that is a choice, of one `option`."""

    part: Part
    position: int
    option: int = 0


class Origin(NamedTuple):
    written: Blueprint
    entries: Sequence[Entry]


class Settler:
    """Parts that are settled alike are one object, so what is known of one holds for the next.
    `origins` says what each came of, until the next design is settled."""

    def __init__(self) -> None:
        self.origins: dict[Blueprint, Origin] = {}
        self._blueprints: dict[Hashable, Blueprint] = {}
        self._copies: dict[Hashable, Copies] = {}
        self._decisions: Decisions = {}
        self._done: dict[tuple[Path, Blueprint], Blueprint] = {}

    def settled(self, root: Component | Blueprint, path: Path, decisions: Decisions) -> Part:
        if len(self._blueprints) > _MOST_REMEMBERED:
            self.origins, self._blueprints, self._copies = {}, {}, {}
        self._decisions, self._done = decisions, {}
        design = run(self._item(root, path))
        return design if home_of(root, path) == WHOLE else self._as_copy(target_of(design))

    def _as_copy(self, design: Component | Blueprint) -> Part:
        """A name in a copy is not the same name in a `shared` block that the copy holds."""
        if isinstance(design, Component):
            return design
        if design not in self._blueprints:
            node, parts = Series(at=design.node.at), [Copies(1, design)]
            self._blueprints[design] = Blueprint(node, parts, [0], 1, design.multistate)
        return self._blueprints[design]

    def _item(self, part: Component | Blueprint, path: Path) -> Walk[Part]:
        if isinstance(part, Component) or not has_choices(part):
            return part
        path = home_of(part, path)
        if (path, part) not in self._done:
            self._done[path, part] = yield self._structure(part, path)
        settled = self._done[path, part]
        return settled.parts[0] if is_lone_choice(part) and settled.parts else settled

    def _structure(self, holder: Blueprint, path: Path) -> Walk[Blueprint]:
        entries: list[Entry] = []
        for position, part in enumerate(holder.parts):
            if is_choice(part):
                entries += yield self._chosen(holder, position, path)
            elif not isinstance(part, Copies):
                entries.append(Entry((yield self._item(part, path)), position))
            elif has_choices(part):
                made = yield self._copies_of(part, part.count, path)
                entries += [Entry(copies, position) for copies in made]
            else:
                entries.append(Entry(part, position))
        return self._holding(holder, entries)

    def _chosen(self, holder: Blueprint, position: int, path: Path) -> Walk[list[Entry]]:
        choice, entries = holder.parts[position], list[Entry]()
        assert isinstance(choice, Blueprint)
        for option, count in enumerate(self._decisions[Slot(path, choice)]):
            if count:
                made = yield self._copies_of(choice.parts[option], count, path)
                entries += [Entry(copies, position, option) for copies in made]
        return entries

    def _copies_of(self, source: Part, count: int, path: Path) -> Walk[list[Copies]]:
        """Neighbours that chose alike stay together."""
        target = target_of(source)
        if not has_choices(source):
            return [self._some(source, 0, count, target)]
        targets = []
        for number in range(count):
            targets.append(target_of((yield self._item(target, (*path, Step(source, number))))))
        made: list[Copies] = []
        for each, alike in groupby(targets):
            made.append(self._some(source, len(made), len(list(alike)), each))
        return made

    def _some(self, source: Part, rank: int, count: int, target: Component | Blueprint) -> Copies:
        """`rank` tells like copies of one source apart, since one object is one set of copies."""
        return self._copies.setdefault((source, rank, count, target), Copies(count, target))

    def _holding(self, holder: Blueprint, entries: Sequence[Entry]) -> Blueprint:
        key = (holder, *entries)
        if key not in self._blueprints:
            settled = self._blueprints[key] = evolve(
                holder,
                node=with_weights(holder, [(entry.position, entry.option) for entry in entries]),
                parts=[entry.part for entry in entries],
                written=[holder.written[entry.position] for entry in entries],
                first_choice=None,
            )
            self.origins[settled] = Origin(holder, entries)
        return self._blueprints[key]


def with_weights(holder: Blueprint, sources: Sequence[tuple[int, int]]) -> Structure:
    """Its node for a list whose entries come of these positions and options."""
    node = holder.node
    if not isinstance(node, Weighted):
        return node
    weights = [
        choice_of(part).weights[option]
        if is_weighted_choice(part := holder.parts[position])
        else node.weights[position]
        for position, option in sources
    ]
    return evolve(node, weights=tuple(weights))
