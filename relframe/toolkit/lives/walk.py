"""The order in which lives follow from each other, whatever stands for a life.

A group calls on a spare at a time that depends only on its earlier units. Given those times, each
component's failure follows from its life, and each structure's from those of its items. Waiting
never speeds a clock up, so without pools no life falls as another rises or a decay falls.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from attrs import frozen

from relframe.laws.imprecise import Quantity
from relframe.model.system import Component, Standby, Structure, System
from relframe.walk import Walk

T = TypeVar("T")


@frozen(eq=False)
class Wait(Generic[T]):
    """A waiting unit, which ages at `decay` until the time of its `call`."""

    call: T
    decay: Quantity


class LifeWalk(ABC, Generic[T]):
    """`found` has the life of each node that was visited. For a component, or what ages as one,
    that is on its own clock. For any other node it is the time of its failure."""

    def __init__(self, system: System) -> None:
        self.nodes, self.clocks = system.nodes, system.clocks
        self.found: dict[int, T] = {}

    def failure(self, index: int, waits: tuple[Wait[T], ...] = ()) -> Walk[T]:
        """The time at which a node fails, which lies in these waiting units."""
        node = self.nodes[index]
        if node.shared:
            waits = ()
        if isinstance(node, Component):
            if index not in self.found:
                self.found[index] = self.component(index, node)
            return self.aged(self.found[index], waits, node.decay) if waits else self.found[index]
        as_one = bool(waits) and self.clocks.ages_as_one(index)
        if index not in self.found:
            within = () if as_one else waits
            if isinstance(node, Standby):
                self.found[index] = yield self.group(index, node, within)
            else:
                items = []
                for item in node.items:
                    items.append((yield self.failure(item, within)))
                self.found[index] = self.structure(index, node, items)
        return self.aged(self.found[index], waits, None) if as_one else self.found[index]

    @abstractmethod
    def component(self, index: int, node: Component) -> T:
        """Its life on its own clock."""

    @abstractmethod
    def structure(self, index: int, node: Structure, items: list[T]) -> T:
        """The failure of one that is no standby group, from those of its items."""

    @abstractmethod
    def group(self, index: int, node: Standby, waits: tuple[Wait[T], ...]) -> Walk[T]:
        """The failure of a standby group."""

    @abstractmethod
    def aged(self, life: T, waits: tuple[Wait[T], ...], own: Quantity | None) -> T:
        """What `failure_time` makes of a life."""
