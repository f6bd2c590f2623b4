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
from relframe.toolkit.levels.clock_rows import ClockRows

if TYPE_CHECKING:
    from relframe.toolkit.levels.theory import LevelwiseTheory


@frozen
class Formula:
    """A theory's formula for two lives, to be applied to a row's items from first to last.
    Only that of standby takes a decay."""

    theory: LevelwiseTheory
    name: str
    decays: tuple[Quantity, ...] = ()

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
        if theory.system.clocks.kinds:
            self.row_of = ClockRows(self, theory.system).row_of_each_node()
            return
        for node in theory.system.nodes:  # the same, and quicker, where every group is plain
            if type(node) is model.Component:
                self.row_of.append(self.component(node))
            else:
                self.row_of.append(self.structure(node, [self.row_of[i] for i in node.items]))

    def component(self, node: model.Component) -> int:
        if type(node.data) is model.Lifetime:
            return self.add("life", (), node.data)
        assert isinstance(node.data, model.Timeless)
        return self.add("fixed", (), self._belief(node.data))

    def add(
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

    def combined(self, name: str, items: Sequence[int]) -> int:
        """The items under the theory's `series` or `parallel`."""
        formula: Callable[..., Any] = getattr(self._theory, name)
        if formula is np.minimum:
            return self.extreme("series", items)
        if formula is np.maximum:
            return self.extreme("parallel", items)
        if len(items) == 1:
            return self.extreme("series", items)
        return self.add("formula", items, Formula(self._theory, name))

    def extreme(self, operation: str, items: Sequence[int]) -> int:
        different = sorted(set(items))
        if len(different) == 1 and not self._distinct:
            return different[0]
        return self.add(operation, different)

    def structure(self, node: model.Node, items: list[int]) -> int:
        if isinstance(node, model.Series | model.Parallel):
            return self.combined(node.kind, items)
        if isinstance(node, model.KofN):
            if len(set(items)) == 1:
                return self.extreme("series", items)
            return self.add("kofn", items, node.k)
        if isinstance(node, model.Weighted):
            if any_imprecise((node.threshold, *node.weights)):
                return self.add("imprecise vote", items, node)
            precise = [nominal(weight) for weight in node.weights]
            weights, need = whole_vote(precise, nominal(node.threshold), node.form)
            if not 0 < need <= sum(weights):
                return self.add("fixed", (), int(need <= 0))
            return self.add("vote", items, (tuple(weights), need))
        if isinstance(node, model.Network):
            return self.add("network", items, (node.source, node.target, node.links))
        assert isinstance(node, model.Standby)
        return self._standby(node, items)

    def _standby(self, node: model.Standby, items: list[int]) -> int:
        group = self.behind_switch(node, lambda count: self.in_turn(items[:count], node.decay))
        return self.combined("series", [group, *items[len(node.units) :]])

    def behind_switch(self, group: model.Standby, first: Callable[[int], int]) -> int:
        """At one level, a group lasts as long as the most units that it can call on. first(n) is
        the row for its first n units with a perfect switch."""
        if group.changeover is None or not group.spares:
            return first(len(group.units))
        works = self._belief(model.Timeless("works", group.changeover))
        beliefs = [self._theory.switch(works, used + 1) for used in range(len(group.spares) + 1)]
        cases = []
        for used, belief in enumerate(beliefs):
            if used + 1 < len(beliefs) and belief == beliefs[used + 1]:
                continue  # one more unit is as likely, and lasts no less
            case = first(group.active + used)
            if belief != 1:
                case = self.extreme("series", [self.add("fixed", (), belief), case])
            cases.append(case)
        return self.extreme("parallel", cases)

    def in_turn(self, units: list[int], decay: Quantity) -> int:
        """The units one after another, with a perfect switch."""
        if len(units) == 1:
            return units[0]
        first = self.rows[units[0]]
        alike = first.operation == "life" and len(set(units)) == 1
        if alike and self._theory.scale_free and not isinstance(decay, Imprecise):
            # Like units last a fixed multiple of one unit's life, which needs no search.
            stretch = first.stretch * self._multiple(len(units), float(decay))
            return self.add("life", (), first.detail, stretch)
        return self.add("formula", units, Formula(self._theory, "standby", (decay,)))

    def _find_multiple(self, count: int, decay: float) -> float:
        formula = Formula(self._theory, "standby", (decay,))
        return float(formula.life(np.ones((count, 1)), np.array([decay]))[0])
