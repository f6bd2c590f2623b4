"""What structures are made of before their copies are made."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import define, frozen

from relframe.model import system
from relframe.model.system import Component, States
from relframe.syntax import nodes

Argument = nodes.Expr | nodes.Pair


@define(eq=False)
class Shape:
    """`node` lacks its items; `parts` has them, and `written` how each was written."""

    node: system.Structure
    parts: Sequence[Part]
    written: Sequence[Argument]
    depth: int
    multistate: bool


@frozen(eq=False)
class Copies:
    count: int
    target: Component | Shape


Part = Component | Shape | Copies


def target_of(part: Part) -> Component | Shape:
    return part.target if isinstance(part, Copies) else part


def count_of(part: Part) -> int:
    return part.count if isinstance(part, Copies) else 1


def is_multistate(part: Part) -> bool:
    target = target_of(part)
    return target.multistate if isinstance(target, Shape) else type(target.data) is States


def label(part: Part) -> str:
    target = target_of(part)
    node = target.node if isinstance(target, Shape) else target
    return f"'{node.name}'" if node.name else f"this {node.kind}"
