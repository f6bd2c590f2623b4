"""A system reduced to what level-wise evaluation needs: max, min, votes, paths and formulas.

At one level, items with equal distributions have equal lives, whether they are shared or not.
So equal parts become one row, and a million copies cost as much as one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from attrs import frozen

from relframe.arrays import Array
from relframe.errors import PluginError
from relframe.laws.imprecise import Imprecise, Quantity, any_imprecise, nominal
from relframe.model import system as model
from relframe.numerics.weights import whole_vote

if TYPE_CHECKING:
    from relframe.toolkit.levels.theory import LevelwiseTheory


@frozen
class Formula:
    """A theory's formula for two lives, to be applied to a row's items from first to last.
    Only that of standby takes a `decay`."""

    theory: LevelwiseTheory
    name: str
    decay: Quantity | None = None

    def life(self, lives: Array, *decay: Array) -> Array:
        """From a row of lives for each item."""
        combine, life = getattr(self.theory, self.name), lives[0]
        for following in lives[1:]:
            life = combine(life, following, *decay)
        if not np.min(life) >= 0:
            raise PluginError(
                f"the theory '{self.theory.name}' ({type(self.theory).__module__}) is faulty: "
                f"its {self.name} gave the life {np.min(life):g}"
            )
        return np.asarray(life)


class Row(NamedTuple):
    """The operations "series" and "parallel" are the least and the greatest life."""

    operation: str
    items: tuple[int, ...]
    detail: Any = None
    stretch: float = 1.0  # what a lifetime is multiplied by


class LevelGraph:
    """`row_of` maps the system's nodes to rows. With `distinct`, no two nodes share a row.
    With `ranged`, the theory's formulas get imprecise numbers, and otherwise their nominal."""

    def __init__(self, theory: LevelwiseTheory, ranged: bool, distinct: bool) -> None:
        self._theory, self._ranged, self._distinct = theory, ranged, distinct
        # Cached, since like laws are evaluated together only if they are one object.
        self.read_lifetime, self.read_value = cache(theory.read_lifetime), cache(theory.read_value)
        self._belief = cache(self._find_belief)
        self._multiple = cache(self._find_multiple)
        self.rows: list[Row] = []
        self._known: dict[tuple[Any, ...], int] = {}
        self.row_of: list[int] = []
        for node in theory.system.nodes:
            if type(node) is not model.Component:
                row = self._structure(node, [self.row_of[item] for item in node.items])
            elif type(node.data) is model.Lifetime:
                row = self._add("life", (), node.data)
            else:
                assert isinstance(node.data, model.Timeless)
                row = self._add("fixed", (), self._belief(node.data))
            self.row_of.append(row)

    def _add(
        self, operation: str, items: Sequence[int], detail: Any = None, stretch: float = 1.0
    ) -> int:
        row = (operation, tuple(items), detail, stretch)
        index = len(self.rows) if self._distinct else self._known.setdefault(row, len(self.rows))
        if index == len(self.rows):
            self.rows.append(Row._make(row))
        return index

    def _find_belief(self, data: model.Timeless) -> Quantity:
        if not self._ranged:
            data = model.Timeless(data.stated, nominal(data.value))
        return self._theory.belief(data)

    def _combined(self, name: str, items: Sequence[int]) -> int:
        """The items under the theory's `series` or `parallel`."""
        formula: Callable[..., Any] = getattr(self._theory, name)
        if formula is np.minimum:
            return self._extreme("series", items)
        if formula is np.maximum:
            return self._extreme("parallel", items)
        if len(items) == 1:
            return self._extreme("series", items)
        return self._add("formula", items, Formula(self._theory, name))

    def _extreme(self, operation: str, items: Sequence[int]) -> int:
        different = sorted(set(items))
        if len(different) == 1 and not self._distinct:
            return different[0]
        return self._add(operation, different)

    def _structure(self, node: model.Node, items: list[int]) -> int:
        if isinstance(node, model.Series | model.Parallel):
            return self._combined(node.kind, items)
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
        units, switches = items[: len(node.units)], items[len(node.units) :]
        if node.changeover is None or len(units) == 1:
            group = self._in_turn(units, node.decay)
        else:
            group = self._behind_switch(units, node.decay, node.changeover)
        return self._combined("series", [group, *switches])

    def _behind_switch(self, units: list[int], decay: Quantity, changeover: Quantity) -> int:
        """At one level, the group lasts as long as the most units that it can call on."""
        works = self._belief(model.Timeless("works", changeover))
        beliefs = [self._theory.switch(works, count + 1) for count in range(len(units))]
        cases = []
        for count, belief in enumerate(beliefs, 1):
            if count < len(units) and belief == beliefs[count]:
                continue  # one more unit is as likely, and lasts no less
            case = self._in_turn(units[:count], decay)
            if belief != 1:
                case = self._extreme("series", [self._add("fixed", (), belief), case])
            cases.append(case)
        return self._extreme("parallel", cases)

    def _in_turn(self, units: list[int], decay: Quantity) -> int:
        """The units one after another, with a perfect switch."""
        if len(units) == 1:
            return units[0]
        first = self.rows[units[0]]
        alike = first.operation == "life" and len(set(units)) == 1
        if alike and self._theory.scale_free and not isinstance(decay, Imprecise):
            # Like units last a fixed multiple of one unit's life, which needs no search.
            stretch = first.stretch * self._multiple(len(units), float(decay))
            return self._add("life", (), first.detail, stretch)
        return self._add("formula", units, Formula(self._theory, "standby", decay))

    def _find_multiple(self, count: int, decay: float) -> float:
        formula = Formula(self._theory, "standby", decay)
        return float(formula.life(np.ones((count, 1)), np.array([decay]))[0])
