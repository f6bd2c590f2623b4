"""A system whose choices are not made yet. No theory sees one."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import frozen

from relframe.model.system import System
from relframe.numerics.exact import Scalar
from relframe.structures.base import Node
from relframe.structures.blueprints import Blueprint, Copies, node_of
from relframe.structures.choice import parts_below
from relframe.structures.component import Component
from relframe.syntax import nodes


@frozen(eq=False)
class OpenSystem:
    """`catalogue` holds the `possible_nodes`, so it tells of the data but cannot be evaluated.
    `calls` has the use that made each component of a template."""

    root: Component | Blueprint
    catalogue: System
    limits: Mapping[str, Scalar]
    calls: Mapping[Component, nodes.Call]


def possible_nodes(root: Component | Blueprint) -> list[Node]:
    """Each node that some design may hold, once and without its items. The root is the last."""
    return [node_of(part) for part in reversed(parts_below(root)) if not isinstance(part, Copies)]
