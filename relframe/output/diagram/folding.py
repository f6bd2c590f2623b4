"""Chooses what a block diagram shows of a system, so that any system fits a page or two."""

from __future__ import annotations

from collections import deque
from typing import Any

from attrs import Factory, astuple, define, evolve

from relframe.model.system import System
from relframe.output.diagram.networks import fits_in_detail
from relframe.structures.base import Node, Structure
from relframe.structures.component import Component
from relframe.structures.network import Network
from relframe.structures.series_parallel import Series

_MOST_BOXES = 60
_DEEPEST = 7
_MOST_IN_SERIES, _MOST_SIDE_BY_SIDE = 24, 12
_FEWEST_LISTED, _MOST_LISTED = 13, 120  # lines of a parts list
_LINES_A_BOX = 8


@define
class Part:
    """`count` like copies of a node, the first of them at `position` among their parent's items.

    An open structure has `parts`, and `left_out` further items. `attached` is drawn after them.
    The parts of one that `is_list` are components, and get a line each in one box.
    """

    index: int
    position: int = 0
    count: int = 1
    is_open: bool = False
    parts: list[Part] = Factory(list)
    left_out: int = 0
    attached: Part | None = None
    is_list: bool = False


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
            most = _MOST_IN_SERIES if node.arrangement == "row" else _MOST_SIDE_BY_SIDE
            parts = _as_list(system, node) or _first_runs(system, node, items, most)
        is_list = len(parts) >= _FEWEST_LISTED and _is_of_components(system, node)
        size = len(parts) // _LINES_A_BOX if is_list else len(parts)
        if boxes + size > _MOST_BOXES:
            continue
        part.is_open, part.parts, part.is_list = True, parts, is_list
        part.left_out = len(items) - sum(inner.count for inner in parts)
        inside = list(parts)
        if attachment := node.attachment():
            part.attached = Part(attachment.item)
            inside.append(part.attached)
            size += 1
        opened.add(part.index)
        boxes += size - 1  # they take the place of its own box
        if part.left_out:
            boxes += 1
        queue += [(inner, depth + 1) for inner in inside]
    return root


def is_copy(node: Node) -> bool:
    """True of `pump[2]`, but not of `train[2].pump`, which only lies in a copy."""
    return node.name != node.declared and not (
        node.declared and node.name.endswith(f".{node.declared}")
    )


def _is_of_components(system: System, node: Structure) -> bool:
    return type(node) is Series and all(type(system.nodes[i]) is Component for i in node.items)


def _as_list(system: System, node: Structure) -> list[Part]:
    if not _is_of_components(system, node):
        return []
    return _first_runs(system, node, node.items, _MOST_LISTED)


def _first_runs(system: System, node: Structure, items: tuple[int, ...], most: int) -> list[Part]:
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
    # A name does not settle it: the copies of a template differ by its arguments.
    pairs, seen = [(first, second)], set[int]()
    while pairs:
        left, right = pairs.pop()
        if left == right or left in seen:  # shared by both, or compared already
            continue
        seen.add(left)
        one, other = system.nodes[left], system.nodes[right]
        if _form(one) != _form(other):
            return False
        pairs += zip(one.items, other.items, strict=True)
    return True


def _form(node: Node) -> tuple[Any, ...]:
    """All that a diagram says of a node itself."""
    if isinstance(node, Component):
        return node.declared, node.data, node.label, node.upkeep, node.decay, node.resources
    anywhere: dict[str, Any] = {"name": "", "items": (0,) * len(node.items)}
    return node.kind, *astuple(evolve(node, **anywhere), recurse=False)
