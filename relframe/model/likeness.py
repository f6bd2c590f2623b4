"""Which systems are alike."""

from __future__ import annotations

from collections.abc import Hashable

from attrs import fields

from relframe.model.system import System

_LABELS = {"name", "declared", "label", "at", "written", "_written", "rank"}


def likeness(system: System) -> Hashable:
    """Equal for two simplified systems that differ only in their names, as copies do."""
    nodes = tuple(
        (type(node), *(getattr(node, f.name) for f in fields(type(node)) if f.name not in _LABELS))
        for node in system.nodes
    )
    return nodes, system.clocks.groups  # that order stands for the ranks, which differ in copies
