"""Makes the copies in a shape, giving the flat nodes of a system."""

from __future__ import annotations

from collections import Counter
from typing import Any

from attrs import Factory, define, evolve

from relframe import limits
from relframe.model.parts import Argument, Copies, Shape, count_of, is_multistate, label
from relframe.model.system import Component, Node, Standby, Weighted
from relframe.syntax import nodes
from relframe.syntax.printing import name_text
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span
from relframe.walk import Walk, run

Size = tuple[int, int]  # components, structures


def expand(root: Component | Shape, has_copies: bool) -> list[Node]:
    if isinstance(root, Component):
        return [root]
    if has_copies:  # refuse a billion copies before making any
        run(_size(root, {}))
    expansion = _Expansion()
    run(expansion.structure(root, _Scope(""), None))
    if len(expansion.nodes) > limits.COMPONENTS:
        components = sum(type(node) is Component for node in expansion.nodes)
        _hold_to_limits((components, len(expansion.nodes) - components), root.node.at)
    return expansion.nodes


def _hold_to_limits(size: Size, at: Span) -> None:
    for count, limit, what in (
        (size[0], limits.COMPONENTS, "components"),
        (size[1], limits.STRUCTURES, "structures"),
    ):
        if count > limit:
            raise Fault(f"after copying, this is over the limit of {limit:,} {what}", at)


def _size(root: Shape, known: dict[Shape, Size]) -> Walk[Size]:
    """What one copy of a shape holds. A name counts once, however often it is used."""
    components, structures = 0, 1
    seen: set[Component | Shape] = set()
    stack = [root]
    while stack:
        shape = stack.pop()
        for part, written in zip(shape.parts, shape.written, strict=True):
            if isinstance(part, Copies):
                each = (1, 0)
                if isinstance(part.target, Shape) and part.count:
                    each = known.get(part.target) or (yield _size(part.target, known))
                components += part.count * each[0]
                structures += part.count * each[1]
                _hold_to_limits((components, structures), nodes.place(written))
            elif part not in seen:
                seen.add(part)
                if isinstance(part, Shape):
                    structures += 1
                    stack.append(part)
                else:
                    components += 1
    known[root] = components, structures
    return components, structures


@define
class _Scope:
    """The whole system, or one copy: within it a name is one item."""

    prefix: str
    made: dict[Component | Shape, int] = Factory(dict)
    copies: Counter[str] = Factory(Counter)


class _Expansion:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._unit_of: dict[int, object] = {}  # the standby unit that a node lies directly in

    def structure(self, shape: Shape, scope: _Scope, unit: object, name: str = "") -> Walk[int]:
        node, items = shape.node, list[int]()
        units = len(shape.parts) - node.has_switch_item if type(node) is Standby else 0
        for position, part in enumerate(shape.parts):
            inside = object() if position < units else unit
            if type(part) is Copies:
                target = part.target
                word = (target.node if isinstance(target, Shape) else target).name
                word = word or target.node.kind  # type: ignore[union-attr]
                first = scope.copies[word] + 1
                scope.copies[word] += part.count
                for number in range(first, first + part.count):
                    copy = f"{scope.prefix}{word}[{number}]"
                    if isinstance(target, Shape):
                        items.append((yield self.structure(target, _Scope(copy + "."), None, copy)))
                    else:
                        items.append(len(self.nodes))
                        self.nodes.append(Component(copy, word, target.data, target.at))
                continue
            assert not isinstance(part, Copies)
            if part in scope.made:
                index = scope.made[part]
                self._check_sharing(part, shape.written[position], index, inside)
            elif isinstance(part, Shape):
                index = yield self.structure(part, scope, inside)
            else:
                index = len(self.nodes)
                copied = scope.prefix and Component(
                    scope.prefix + part.name, part.name, part.data, part.at
                )
                self.nodes.append(copied or part)
            scope.made[part] = index
            if inside:
                self._unit_of[index] = inside
            items.append(index)
        changes: dict[str, Any] = {"items": tuple(items)}
        if name or scope.prefix:
            changes["name"] = name or (node.name and scope.prefix + node.name)
        if type(node) is Weighted:
            pairs = zip(shape.parts, node.weights, strict=True)
            changes["weights"] = tuple(w for part, w in pairs for _ in range(count_of(part)))
        self.nodes.append(evolve(node, **changes))
        return len(self.nodes) - 1

    def _check_sharing(
        self, part: Component | Shape, how: Argument, index: int, unit: object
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
