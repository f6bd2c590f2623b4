"""Which systems are alike."""

from __future__ import annotations

from collections.abc import Container, Hashable
from typing import Any

from attrs import fields

from relframe.model.system import Node, System

_LABELS = {"name", "declared", "label", "at", "_written", "written", "rank"}


def likeness(system: System) -> Hashable:
    """Equal for two simplified systems that differ only in their names, as copies do."""
    nodes = tuple(form_of(node, _LABELS) for node in system.nodes)
    return nodes, system.clocks.groups  # that order stands for the ranks, which differ in copies


def form_of(node: Node, left_out: Container[str]) -> tuple[Any, ...]:
    """Equal for nodes of one kind that differ only in the fields that are left out."""
    kind = type(node)
    return kind, *(getattr(node, f.name) for f in fields(kind) if f.name not in left_out)
