"""Makes the copies in a blueprint, giving the flat nodes of a system."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from attrs import Factory, define, evolve

from relframe import limits
from relframe.model.sharing import OUTSIDE, Group, Mention, Place, Sharing, Unit, limit_depth
from relframe.structures.base import Node
from relframe.structures.blueprints import (
    Blueprint,
    Copies,
    Part,
    count_of,
    is_multistate,
    is_shared,
    node_of,
)
from relframe.structures.component import Component
from relframe.structures.standby import Standby
from relframe.structures.template_use import TemplateUse, in_use
from relframe.syntax import nodes
from relframe.syntax.printing import name_text
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span
from relframe.walk import Walk, run

_MOST_REPEATED = 10 * limits.COMPONENTS  # places in lists, of copies that are an argument


class Size(NamedTuple):
    components: int
    structures: int


def expand(root: Component | Blueprint, has_copies: bool) -> list[Node]:
    if isinstance(root, Component):
        return [root]
    if has_copies:  # refuse a billion copies before making any
        run(_Sizes().of(root, is_whole=True))
    expansion = _Expansion()
    run(expansion.structure(root, expansion.whole, OUTSIDE))
    expansion.rank_pools()
    if len(expansion.nodes) > limits.COMPONENTS:
        components = sum(type(node) is Component for node in expansion.nodes)
        _hold_to_limits(Size(components, len(expansion.nodes) - components), root.node.at)
    return expansion.nodes


def _hold_to_limits(size: Size, at: Span, use: TemplateUse | None = None) -> None:
    for count, limit, what in (
        (size.components, limits.COMPONENTS, "components"),
        (size.structures, limits.STRUCTURES, "structures"),
    ):
        if count > limit:
            message = f"after copying, this is over the limit of {limit:,} {what}"
            raise in_use(Fault(message, at), use)


class _Sizes:
    """Counts without copying. A name counts once in each copy, however often it is used."""

    def __init__(self) -> None:
        self._of_copy: dict[Blueprint, Size] = {}
        self._shared: list[Component | Blueprint] = []  # met in copies, and not yet counted

    def of(self, root: Blueprint, is_whole: bool) -> Walk[Size]:
        """What the whole system holds, or one copy of a blueprint."""
        components, structures, repeated = 0, 1, 0
        seen: set[Part] = set()
        stack = [root]
        while stack:
            blueprint = stack.pop()
            items: list[Component | Blueprint] = []
            for part, written in zip(blueprint.parts, blueprint.written, strict=True):
                if not isinstance(part, Copies):
                    (items if is_whole or not part.shared else self._shared).append(part)
                    continue
                if part in seen:
                    repeated += part.count
                else:
                    seen.add(part)
                    each = Size(components=1, structures=0)
                    if isinstance(part.target, Blueprint) and part.count:
                        each = self._of_copy.get(part.target) or (yield self.of(part.target, False))
                    components += part.count * each.components
                    structures += part.count * each.structures
                _hold_to_limits(Size(components, structures), nodes.place(written), blueprint.use)
                if repeated > _MOST_REPEATED:
                    message = f"copies are named again more than {_MOST_REPEATED:,} times in all"
                    raise in_use(Fault(message, nodes.place(written)), blueprint.use)
            if is_whole:
                items, self._shared = items + self._shared, []
            for item in items:
                if item not in seen:
                    seen.add(item)
                    if isinstance(item, Blueprint):
                        structures += 1
                        stack.append(item)
                    else:
                        components += 1
        self._of_copy[root] = Size(components, structures)
        return self._of_copy[root]


@define
class _Scope:
    """The whole system, or one copy: within it a name is one item."""

    prefix: str
    made: dict[Component | Blueprint, int] = Factory(dict)
    copied: dict[Copies, list[int]] = Factory(dict)
    copies: Counter[str] = Factory(Counter)


class _Expansion:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.whole = _Scope("")
        self._sharing = Sharing()
        self._groups: dict[Group, int] = {}  # the index of each standby group
        self._groups_begun = 0

    def structure(
        self, blueprint: Blueprint, scope: _Scope, place: Place, name: str = ""
    ) -> Walk[int]:
        """Makes a structure, and gives its index. `name` is that of a copy."""
        node, items = blueprint.node, list[int]()
        inside, group, units = Place(place.unit) if place.whole else place, None, 0
        if type(node) is Standby:
            self._groups_begun += 1
            group = Group(node, self._groups_begun, place.depth + 1, place.waits)
            units = len(blueprint.parts) - node.has_switch_item
        is_plain = not (group or inside.unit or scope.prefix)
        for position, part in enumerate(blueprint.parts):
            if is_plain and type(part) is Component and not part.shared and part not in scope.made:
                items.append(scope.made.setdefault(part, len(self.nodes)))  # the usual case
                self.nodes.append(part)
                continue
            if group and position < units:
                places = _places_in(group, len(items), count_of(part))
            else:
                places = [inside] * count_of(part)
            if isinstance(part, Copies):
                items += yield self._copies(part, scope, places, Mention(blueprint, position))
                continue
            here, home = places[0], self.whole if part.shared else scope
            if here.unit and (part.shared or _has_own_decay(part)):
                limit_depth(here, Mention(blueprint, position))
            if part.shared:
                here = OUTSIDE
            if part in home.made:
                self._named_again(home.made[part], here, Mention(blueprint, position))
            else:
                if isinstance(part, Blueprint):
                    yield self.structure(part, home, here)
                else:
                    prefix = home.prefix
                    self.nodes.append(part.copy_named(prefix + part.name) if prefix else part)
                home.made[part] = len(self.nodes) - 1
                self._sharing.named_first(home.made[part], here)
            items.append(home.made[part])
        if node.name and not name:
            name = scope.prefix + node.name
        node = node.for_copies(map(count_of, blueprint.parts))
        self.nodes.append(evolve(node, items=tuple(items), name=name, shared=blueprint.shared))
        if group:
            self._groups[group] = len(self.nodes) - 1
        return len(self.nodes) - 1

    def rank_pools(self) -> None:
        """Only the groups of pools get a rank, so that other groups stay like their copies."""
        for group in {group for groups in self._sharing.pools.values() for group in groups}:
            node = self.nodes[self._groups[group]]
            assert isinstance(node, Standby)
            self.nodes[self._groups[group]] = evolve(node, rank=group.rank)

    def _copies(
        self, copies: Copies, scope: _Scope, places: Sequence[Place], mention: Mention
    ) -> Walk[list[int]]:
        if copies in scope.copied:
            for index, place in zip(scope.copied[copies], places, strict=True):
                self._named_again(index, place, mention)
            return scope.copied[copies]
        target, node = copies.target, node_of(copies)
        if places and _has_own_decay(target):
            limit_depth(places[0], mention)
        word = node.name or node.kind
        first = scope.copies[word] + 1
        scope.copies[word] += copies.count
        made = []
        for number, place in enumerate(places, first):
            name = f"{scope.prefix}{word}[{number}]"
            if isinstance(target, Blueprint):
                yield self.structure(target, _Scope(name + "."), place, name)
            else:
                self.nodes.append(target.copy_named(name))
            made.append(len(self.nodes) - 1)
            self._sharing.named_first(made[-1], place)
        scope.copied[copies] = made
        return made

    def _named_again(self, index: int, place: Place, mention: Mention) -> None:
        if is_multistate(mention.holder.parts[mention.position]):
            raise _counted_twice(mention)
        self._sharing.named_again(index, place, mention)


def _places_in(group: Group, earlier: int, count: int) -> list[Place]:
    """Of the next units of a group. Copies share nothing, so they need no unit each."""
    running = min(max(group.node.active - earlier, 0), count)
    first, spare = (Place(Unit(group, spare), whole=True) for spare in (False, True))
    return [first] * running + [spare] * (count - running)


def _has_own_decay(part: Part) -> bool:
    return isinstance(part, Component) and part.decay is not None


def _counted_twice(mention: Mention) -> Fault:
    if is_shared(mention.holder.parts[mention.position]):
        hint = "name it once, outside any copies; if each has its own, leave out 'shared'"
        return mention.fault("is shared, so its performance would count twice", hint)
    how = mention.holder.written[mention.position]
    text = name_text(how.text) if isinstance(how, nodes.Name) else "..."
    hint = (
        f"1 * {text} is a copy: a second physical item, which fails independently. "
        "Write that only if there really are two"
    )
    return mention.fault("is named twice, so its performance would count twice", hint)
