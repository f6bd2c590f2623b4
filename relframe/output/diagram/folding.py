"""Chooses what a block diagram shows of a system, so that any system fits a page or two."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Any

from attrs import Factory, astuple, define, evolve

from relframe.model.system import System
from relframe.output.diagram.networks import fits_in_detail
from relframe.structures.base import Node, Structure
from relframe.structures.network import Network

_MOST_BOXES = 60
_DEEPEST = 7
_MOST_IN_SERIES, _MOST_SIDE_BY_SIDE = 24, 12


@define
class Part:
    """`count` like copies of a node, the first of them at `position` among their parent's items.

    An open structure has `parts`, and `left_out` further items. `attached` is drawn after them.
    """

    index: int
    position: int = 0
    count: int = 1
    is_open: bool = False
    parts: list[Part] = Factory(list)
    left_out: int = 0
    attached: Part | None = None


def outline(system: System) -> Part:
    """Opens structures from the top down while there is room, and a shared one only once."""
    root = Part(len(system.nodes) - 1)
    queue, opened, boxes = deque([(root, 0)]), set[int](), 1
    while queue:
        part, depth = queue.popleft()
        node = system.nodes[part.index]
        if not isinstance(node, Structure) or not node.items:
            continue
        if part.index in opened or depth >= _DEEPEST:
            continue
        items = node.branches()
        if isinstance(node, Network):
            parts = [Part(item, n) for n, item in enumerate(items)] if fits_in_detail(node) else []
        else:
            parts = _first_runs(system, node, items)
        if boxes + len(parts) > _MOST_BOXES:
            continue
        part.is_open, part.parts = True, parts
        part.left_out = len(items) - sum(inner.count for inner in parts)
        inside = list(parts)
        if attachment := node.attachment():
            part.attached = Part(attachment.item)
            inside.append(part.attached)
        opened.add(part.index)
        boxes += len(inside) - 1  # they take the place of its own box
        if part.left_out:
            boxes += 1
        queue += [(inner, depth + 1) for inner in inside]
    return root


def is_copy(node: Node) -> bool:
    """True of `pump[2]`, but not of `train[2].pump`, which only lies in a copy."""
    return node.name != node.declared and not (
        node.declared and node.name.endswith(f".{node.declared}")
    )


def _first_runs(system: System, node: Structure, items: tuple[int, ...]) -> list[Part]:
    most = _MOST_IN_SERIES if node.arrangement == "row" else _MOST_SIDE_BY_SIDE
    runs: list[Part] = []
    for position, item in enumerate(items):
        if (
            runs
            and _alike(system, items[position - 1], item)
            and node.branch_role(position - 1) == node.branch_role(position)
        ):
            runs[-1].count += 1
        elif len(runs) == most:
            return runs[:-1]  # the last place says how many more there are
        else:
            runs.append(Part(item, position))
    return runs


def _alike(system: System, first: int, second: int) -> bool:
    one, other = system.nodes[first], system.nodes[second]
    if one.declared != other.declared or not (is_copy(one) and is_copy(other)):
        return False
    if one.declared:
        return True
    # Copies of inline structures have no name to go by. Each one's nodes lie together.
    size = second - first
    pairs = zip(_form(system, first, size), _form(system, second, size), strict=True)
    return 0 < size <= first + 1 and all(a == b for a, b in pairs)


def _form(system: System, root: int, size: int) -> Iterator[tuple[Any, ...]]:
    for index in range(root, root - size, -1):
        node = system.nodes[index]
        if node.declared:  # within one model, a name says it all
            yield node.declared, is_copy(node)
        else:
            anywhere: dict[str, Any] = {"name": "", "items": [root - i for i in node.items]}
            yield node.kind, *astuple(evolve(node, **anywhere), recurse=False)
