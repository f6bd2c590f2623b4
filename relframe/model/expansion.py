"""Makes the copies in a blueprint, giving the flat nodes of a system."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from attrs import Factory, define, evolve

from relframe import limits
from relframe.structures.base import Node
from relframe.structures.blueprints import (
    Argument,
    Blueprint,
    Copies,
    count_of,
    is_multistate,
    label,
    node_of,
)
from relframe.structures.component import Component
from relframe.syntax import nodes
from relframe.syntax.printing import name_text
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span
from relframe.walk import Walk, run


class Size(NamedTuple):
    components: int
    structures: int


def expand(root: Component | Blueprint, has_copies: bool) -> list[Node]:
    if isinstance(root, Component):
        return [root]
    if has_copies:  # refuse a billion copies before making any
        run(_size(root, {}))
    expansion = _Expansion()
    run(expansion.structure(root, _Scope(""), None))
    if len(expansion.nodes) > limits.COMPONENTS:
        components = sum(type(node) is Component for node in expansion.nodes)
        _hold_to_limits(Size(components, len(expansion.nodes) - components), root.node.at)
    return expansion.nodes


def _hold_to_limits(size: Size, at: Span) -> None:
    for count, limit, what in (
        (size.components, limits.COMPONENTS, "components"),
        (size.structures, limits.STRUCTURES, "structures"),
    ):
        if count > limit:
            raise Fault(f"after copying, this is over the limit of {limit:,} {what}", at)


def _size(root: Blueprint, known: dict[Blueprint, Size]) -> Walk[Size]:
    """What one copy of a blueprint holds. A name counts once, however often it is used."""
    components, structures = 0, 1
    seen: set[Component | Blueprint] = set()
    stack = [root]
    while stack:
        blueprint = stack.pop()
        for part, written in zip(blueprint.parts, blueprint.written, strict=True):
            if isinstance(part, Copies):
                each = Size(components=1, structures=0)
                if isinstance(part.target, Blueprint) and part.count:
                    each = known.get(part.target) or (yield _size(part.target, known))
                components += part.count * each.components
                structures += part.count * each.structures
                _hold_to_limits(Size(components, structures), nodes.place(written))
            elif part not in seen:
                seen.add(part)
                if isinstance(part, Blueprint):
                    structures += 1
                    stack.append(part)
                else:
                    components += 1
    known[root] = Size(components, structures)
    return known[root]


@define
class _Scope:
    """The whole system, or one copy: within it a name is one item."""

    prefix: str
    made: dict[Component | Blueprint, int] = Factory(dict)
    copies: Counter[str] = Factory(Counter)


class _Expansion:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._unit_of: dict[int, object] = {}  # the standby unit that a node lies directly in

    def structure(
        self, blueprint: Blueprint, scope: _Scope, unit: object, name: str = ""
    ) -> Walk[int]:
        """Makes a structure, and gives its index. `unit` stands for the standby unit that it lies
        in, or is None. `name` is that of a copy."""
        node, items = blueprint.node, list[int]()
        units = node.own_clocks(len(blueprint.parts))
        for position, part in enumerate(blueprint.parts):
            if isinstance(part, Copies):
                items += yield self._copies(part, scope)
                continue
            inside = object() if position < units else unit
            if part in scope.made:
                index = scope.made[part]
                self._check_sharing(part, blueprint.written[position], index, inside)
            elif isinstance(part, Blueprint):
                index = yield self.structure(part, scope, inside)
            else:
                index = len(self.nodes)
                if scope.prefix:
                    self.nodes.append(part.copy_named(scope.prefix + part.name))
                else:
                    self.nodes.append(part)
            scope.made[part] = index
            if inside is not None:
                self._unit_of[index] = inside
            items.append(index)
        if node.name and not name:
            name = scope.prefix + node.name
        node = node.for_copies(map(count_of, blueprint.parts))
        self.nodes.append(evolve(node, items=tuple(items), name=name))
        return len(self.nodes) - 1

    def _copies(self, copies: Copies, scope: _Scope) -> Walk[list[int]]:
        target, node = copies.target, node_of(copies)
        word = node.name or node.kind
        first = scope.copies[word] + 1
        scope.copies[word] += copies.count
        made = []
        for number in range(first, first + copies.count):
            name = f"{scope.prefix}{word}[{number}]"
            if isinstance(target, Blueprint):
                made.append((yield self.structure(target, _Scope(name + "."), None, name)))
            else:
                made.append(len(self.nodes))
                self.nodes.append(target.copy_named(name))
        return made

    def _check_sharing(
        self, part: Component | Blueprint, how: Argument, index: int, unit: object
    ) -> None:
        name = label(part)
        text = name_text(how.text) if isinstance(how, nodes.Name) else "..."
        hint = (
            f"1 * {text} is a copy: a second physical item, which fails independently. "
            "Write that only if there really are two"
        )
        if self._unit_of.get(index) is not unit:
            message = (
                f"{name} is in a standby unit and is also named outside that unit; "
                "a waiting unit ages at its own pace, so nothing in it can be shared"
            )
            hint += "; if the units all depend on one, put it in series with the group instead"
            raise Fault(message, nodes.place(how), hint)
        if is_multistate(part):
            message = f"{name} is named twice, so its performance would count twice"
            raise Fault(message, nodes.place(how), hint)
