"""A system reduced to what level-wise evaluation needs: max, min, votes, paths and standby.

At one level, items with equal distributions have equal lives, whether they are shared or not.
So equal parts become one row, and a million copies cost as much as one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from attrs import frozen

from relframe.laws.base import Reading, as_written
from relframe.laws.imprecise import Imprecise, Quantity, any_imprecise, nominal
from relframe.model import system as model
from relframe.numerics.weights import whole_vote


@frozen
class Rules:
    """What a theory says of the inputs.

    `belief` is the level down to which a timeless component, or a changeover, works.
    `ceiling` maps a changeover's number to a cap on its whole group's belief, if there is one.
    """

    belief: Callable[[model.Timeless], Quantity]
    read: Reading = as_written
    ceiling: Callable[[Quantity], Quantity] | None = None


class Row(NamedTuple):
    operation: str
    items: tuple[int, ...]
    detail: Any = None


class LevelGraph:
    """`row_of` maps the system's nodes to rows. With `distinct`, no two nodes share a row."""

    def __init__(self, system: model.System, rules: Rules, distinct: bool = False) -> None:
        self.rules, self._distinct = rules, distinct
        self.rows: list[Row] = []
        self._known: dict[tuple[Any, ...], int] = {}
        self._beliefs: dict[model.Timeless, Quantity] = {}
        self.row_of: list[int] = []
        for node in system.nodes:
            if type(node) is not model.Component:
                row = self._structure(node, [self.row_of[item] for item in node.items])
            elif type(node.data) is model.Lifetime:
                row = self._add("life", (), (node.data.law, node.data.parameters, 1.0))
            else:
                assert isinstance(node.data, model.Timeless)
                row = self._timeless(node.data)
            self.row_of.append(row)

    def _add(self, operation: str, items: Sequence[int], detail: Any = None) -> int:
        row = (operation, tuple(items), detail)
        index = len(self.rows) if self._distinct else self._known.setdefault(row, len(self.rows))
        if index == len(self.rows):
            self.rows.append(Row._make(row))
        return index

    def _timeless(self, data: model.Timeless) -> int:
        if data not in self._beliefs:
            self._beliefs[data] = self.rules.belief(data)
        return self._add("fixed", (), self._beliefs[data])

    def _extreme(self, operation: str, items: Sequence[int]) -> int:
        different = sorted(set(items))
        if len(different) == 1 and not self._distinct:
            return different[0]
        return self._add(operation, different)

    def _structure(self, node: model.Node, items: list[int]) -> int:
        if isinstance(node, model.Series | model.Parallel):
            return self._extreme(node.kind, items)
        if isinstance(node, model.KofN):
            if len(set(items)) == 1:
                return self._extreme("series", items)
            return self._add("kofn", items, node.k)
        if isinstance(node, model.Weighted):
            if any_imprecise((node.threshold, *node.weights)):
                return self._add("imprecise vote", items, node)
            precise = [nominal(weight) for weight in node.weights]
            weights, need = whole_vote(precise, nominal(node.threshold), node.form)
            if not 0 < need <= sum(weights):
                return self._add("fixed", (), int(need <= 0))
            return self._add("vote", items, (tuple(weights), need))
        if isinstance(node, model.Network):
            return self._add("network", items, (node.source, node.target, node.links))
        assert isinstance(node, model.Standby)
        return self._standby(node, items)

    def _standby(self, node: model.Standby, items: list[int]) -> int:
        units = items[: len(node.units)]
        group = self._relay(units, node.decay)
        required = items[len(units) :]
        if node.changeover is not None and len(units) > 1:
            # At one level every changeover works, or the first one fails.
            changeover = self._timeless(model.Timeless("works", node.changeover))
            group = self._extreme(
                "parallel", [units[0], self._extreme("series", [changeover, group])]
            )
            if self.rules.ceiling:
                required.append(self._add("fixed", (), self.rules.ceiling(node.changeover)))
        return self._extreme("series", [group, *required])

    def _relay(self, units: list[int], decay: Quantity) -> int:
        """The units one after another, with a perfect switch."""
        if len(units) == 1:
            return units[0]
        first = self.rows[units[0]]
        if first.operation == "life" and len(set(units)) == 1 and not isinstance(decay, Imprecise):
            # Like units last a fixed multiple of one unit's life, which needs no search.
            law, parameters, stretch = first.detail
            multiple = math.fsum((1 - float(decay)) ** j for j in range(len(units)))
            return self._add("life", (), (law, parameters, stretch * multiple))
        return self._add("standby", units, decay)
