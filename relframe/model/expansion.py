"""Makes the copies in a blueprint, giving the flat nodes of a system."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from attrs import Factory, define, evolve

from relframe import limits
from relframe.structures.base import Node
from relframe.structures.blueprints import (
    Blueprint,
    Copies,
    Part,
    count_of,
    is_multistate,
    is_shared,
    label,
    node_of,
)
from relframe.structures.component import Component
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
    run(expansion.structure(root, expansion.whole, None))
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
        self._unit_of: dict[int, object] = {}  # the standby unit that a node lies directly in

    def structure(
        self, blueprint: Blueprint, scope: _Scope, unit: object, name: str = ""
    ) -> Walk[int]:
        """Makes a structure, and gives its index. `unit` stands for the standby unit that it lies
        in, or is None. `name` is that of a copy."""
        node, items = blueprint.node, list[int]()
        units = node.own_clocks(len(blueprint.parts))
        for position, part in enumerate(blueprint.parts):
            inside = object() if position < units else unit
            if isinstance(part, Copies):
                if part not in scope.copied:
                    scope.copied[part] = yield self._copies(part, scope, inside)
                elif part.count:
                    self._check_sharing(blueprint, position, scope.copied[part][0], inside)
                items += scope.copied[part]
                continue
            home = scope
            if part.shared:
                home = self.whole
                if inside is not None:
                    raise _shared_in_unit(blueprint, position)
            if part in home.made:
                index = home.made[part]
                self._check_sharing(blueprint, position, index, inside)
            elif isinstance(part, Blueprint):
                index = yield self.structure(part, home, inside)
            else:
                index = len(self.nodes)
                self.nodes.append(part.copy_named(home.prefix + part.name) if home.prefix else part)
            home.made[part] = index
            if inside is not None:
                self._unit_of[index] = inside
            items.append(index)
        if node.name and not name:
            name = scope.prefix + node.name
        node = node.for_copies(map(count_of, blueprint.parts))
        self.nodes.append(evolve(node, items=tuple(items), name=name))
        return len(self.nodes) - 1

    def _copies(self, copies: Copies, scope: _Scope, unit: object) -> Walk[list[int]]:
        target, node = copies.target, node_of(copies)
        word = node.name or node.kind
        first = scope.copies[word] + 1
        scope.copies[word] += copies.count
        made = []
        for number in range(first, first + copies.count):
            name = f"{scope.prefix}{word}[{number}]"
            if isinstance(target, Blueprint):
                made.append((yield self.structure(target, _Scope(name + "."), unit, name)))
            else:
                made.append(len(self.nodes))
                self.nodes.append(target.copy_named(name))
        if made and unit is not None:
            self._unit_of[made[0]] = unit  # they are named again only all together
        return made

    def _check_sharing(self, holder: Blueprint, position: int, index: int, unit: object) -> None:
        """Of an item that is named again, and was made at `index`."""
        part, how = holder.parts[position], holder.written[position]
        in_other_unit = self._unit_of.get(index) is not unit
        if not in_other_unit and not is_multistate(part):
            return
        text = name_text(how.text) if isinstance(how, nodes.Name) else "..."
        hint = (
            f"1 * {text} is a copy: a second physical item, which fails independently. "
            "Write that only if there really are two"
        )
        if in_other_unit:
            message = (
                f"{label(part)} is in a standby unit and is also named outside that unit; "
                "a waiting unit ages at its own pace, so nothing in it can be shared"
            )
            hint += "; if the units all depend on one, put it in series with the group instead"
        elif is_shared(part):
            message = f"{label(part)} is shared, so its performance would count twice"
            hint = "name it once, outside any copies; if each has its own, leave out 'shared'"
        else:
            message = f"{label(part)} is named twice, so its performance would count twice"
        raise in_use(Fault(message, nodes.place(how), hint), holder.use)


def _shared_in_unit(holder: Blueprint, position: int) -> Fault:
    message = (
        f"{label(holder.parts[position])} is shared, so it cannot be in a standby unit, "
        "where all ages at that unit's pace"
    )
    hint = (
        "if there is just one and every unit needs it, take it out of the units and put it in "
        "series with the group; leave out 'shared' only if each unit really has its own"
    )
    return in_use(Fault(message, nodes.place(holder.written[position]), hint), holder.use)
