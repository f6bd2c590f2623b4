"""Checked structures whose copies are not made yet."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from attrs import define, frozen

from relframe.structures.base import Node, Structure
from relframe.structures.component import Component, States
from relframe.structures.template_use import TemplateUse
from relframe.syntax import nodes

Argument = nodes.Expr | nodes.Pair


@define(eq=False)
class Blueprint:
    """`node` lacks its items; `parts` has them, and `written` how each was written. `use` is
    that of the template in whose body it stands, and `call` its text, unless it only names
    another item. `first_choice` is the first `choose` in it, at any depth."""

    node: Structure
    parts: Sequence[Part]
    written: Sequence[Argument]
    depth: int
    multistate: bool
    use: TemplateUse | None = None
    shared: bool = False
    call: nodes.Call | nodes.Network | None = None
    first_choice: Structure | None = None


@frozen(eq=False)
class Copies:
    """`count * target`, or a use of a component template. As a template's argument it may stand
    in several places, and is then the same copies in each."""

    count: int
    target: Component | Blueprint


# One entry in a structure's list.
Part = Component | Blueprint | Copies


def target_of(part: Part) -> Component | Blueprint:
    return part.target if isinstance(part, Copies) else part


def node_of(part: Part) -> Node:
    target = target_of(part)
    return target.node if isinstance(target, Blueprint) else target


def count_of(part: Part) -> int:
    return part.count if isinstance(part, Copies) else 1


def is_shared(part: Part) -> bool:
    return not isinstance(part, Copies) and part.shared


def is_multistate(part: Part) -> bool:
    target = target_of(part)
    return target.multistate if isinstance(target, Blueprint) else type(target.data) is States


def label(part: Part) -> str:
    """What a message calls it."""
    node = node_of(part)
    return f"'{node.name}'" if node.name else f"this {node.kind}"


def identity(item: Argument) -> Hashable:
    """Equal for two expressions that are plainly the same physical thing."""
    if type(item) is nodes.Name:
        return item.text
    if type(item) is nodes.Structure and item.word in ("series", "parallel"):
        names = [part.text for part in item.arguments if type(part) is nodes.Name]
        if len(names) == len(item.arguments):
            return item.word, frozenset(names)
    return id(item)
