"""The best design of many independent parts in series, whose losses add up.

Each limit gets a price, and each part's design an *excess*: how much dearer it is at those prices
than the part's cheapest. A whole design is worse than the Lagrangian bound by just the sum of its
excesses and the price of what it leaves unspent. So the best lies among those with little excess,
which are few. This holds at any prices, and good ones only make it quicker.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from relframe.analysis.design.effort import Effort
from relframe.analysis.design.fronts import Front, Room, union
from relframe.analysis.design.goal import Goal, as_good_as
from relframe.analysis.design.merging import Prices, merged
from relframe.analysis.design.shortcuts import PRODUCTS
from relframe.arrays import Array

_ROUNDING = 1e-11  # of the sums that an excess is the difference of
_PRICE_TOLERANCE = 1e-6
_HIGHEST_PRICE = 1e5  # in spans of the objective, for the whole of a limit's slack


def best_in_series(fronts: Sequence[Front], goal: Goal, room: Room, effort: Effort) -> Front:
    """Designs within the room, among which is the one that the goal asks for."""
    if goal.target is not None:
        return _Market(fronts, room, effort, saves_loss=False).best()
    market = _Market(fronts, room, effort, saves_loss=True)
    best = market.best()
    if not len(best) or market.has_seen(equal := as_good_as(float(best.loss.min()))):
        return best
    among_equals = Room((int(best.use[best.loss.argmin(), 0]), *room.use[1:]), equal)
    return union([best, _Market(fronts, among_equals, effort, saves_loss=False).best()])


class _Market:
    """Minimises the loss, or else the first resource. The other columns of the room are limits.

    Each column is counted from the parts' least, and a limit's in shares of its slack.
    """

    def __init__(
        self, fronts: Sequence[Front], room: Room, effort: Effort, saves_loss: bool
    ) -> None:
        self._room, self._effort, self._saves_loss = room, effort, saves_loss
        self._gap = 0.0
        self._fronts = _within(fronts, room)
        self._is_possible = all(map(len, self._fronts))
        if not self._is_possible:
            return
        least_use = [front.use.min(axis=0) for front in self._fronts]
        least_loss = [float(front.loss.min()) for front in self._fronts]
        self._limits = np.array(room.use, least_use[0].dtype)
        self._least_use, self._least_loss = np.sum(least_use, axis=0), math.fsum(least_loss)
        self._slack = np.maximum(self._limits - self._least_use, 1)
        self._loss_slack = max(room.loss - self._least_loss, 1e-300)
        sizes = list(map(len, self._fronts))
        self._starts = np.cumsum([0, *sizes[:-1]])
        use = np.concatenate(
            [f.use - least for f, least in zip(self._fronts, least_use, strict=True)]
        )
        loss = np.concatenate([front.loss for front in self._fronts]) - np.repeat(least_loss, sizes)
        shares = (use / self._slack).astype(float)
        if saves_loss:
            objective, ceiling = loss, self._loss_slack
        else:  # the loss takes the first resource's place among the limits
            objective, ceiling = shares[:, 0].copy(), 1.0
            shares[:, 0] = np.minimum(loss / self._loss_slack, 2)
        span = float(np.maximum.reduceat(objective, self._starts).sum())
        self._prices = _prices(objective, shares, self._starts, span)
        values = objective + shares @ self._prices
        cheapest = np.minimum.reduceat(values, self._starts)
        self._excess = values - np.repeat(cheapest, sizes)
        self._bound = float(cheapest.sum() - self._prices.sum())
        self._margin = _ROUNDING * float(cheapest.sum() + self._prices.sum()) + 1e-300
        self._margin += 1e-15 * self._least_loss if saves_loss else 0
        self._widest_gap = min(span, ceiling) * (1 + _ROUNDING) - self._bound + 2 * self._margin

    def has_seen(self, loss: float) -> bool:
        """Whether `best` has looked at every design with no more loss than this."""
        return loss - self._least_loss - self._bound + self._margin <= self._gap

    def best(self) -> Front:
        """Widens the gap until a design lies within it."""
        if not self._is_possible:
            return min(self._fronts, key=len)
        few = np.sort(self._excess)[: len(self._fronts) + 4][-1]
        gap = max(float(few), 1e-7 * self._widest_gap, 4 * self._margin)
        while True:
            self._gap = min(gap, self._widest_gap)
            found = self._within_gap()
            if self._gap == self._widest_gap or (len(found) and self._is_clear(found)):
                return found
            gap *= 2

    def _is_clear(self, found: Front) -> bool:
        """Whether the best of them, and so all its equals, are in the gap by more than rounding."""
        if self._saves_loss:
            return self.has_seen(float(found.loss.min()))
        share = float((found.use[:, 0].min() - self._least_use[0]) / self._slack[0])
        return share - self._bound + self._margin <= self._gap

    def _within_gap(self) -> Front:
        parts = []
        for front, excess in zip(
            self._fronts, np.split(self._excess, self._starts[1:]), strict=True
        ):
            rows = np.flatnonzero(excess <= max(self._gap, 0))
            parts.append((front.only(rows), excess[rows]))
        # The clearest choices come first, so that the states multiply late.
        parts.sort(key=lambda part: -np.partition([*part[1], np.inf], 1)[1])
        prices = Prices([excess for _, excess in parts], self._unspent, self._gap)
        fronts = [front for front, _ in parts]
        return merged(fronts, PRODUCTS.series, self._room, self._effort, True, prices)

    def _unspent(self, use: Array, loss: Array) -> Array:
        shares = (np.maximum(self._limits - use, 0) / self._slack).astype(float)
        if not self._saves_loss:
            left = self._room.loss * (1 - 1e-13) - loss
            shares[:, 0] = np.maximum(left, 0) / self._loss_slack if self._room.loss < np.inf else 0
        return np.asarray(shares @ self._prices)


def _within(fronts: Sequence[Front], room: Room) -> list[Front]:
    """Without the designs that are too much even with every other part at its least."""
    if not all(map(len, fronts)):
        return list(fronts)
    use = np.sum([front.use.min(axis=0) for front in fronts], axis=0)
    loss = math.fsum(front.loss.min() for front in fronts)
    return [
        front.only(
            np.flatnonzero(
                room.holds(
                    use + front.use - front.use.min(axis=0), loss + (front.loss - front.loss.min())
                )
            )
        )
        for front in fronts
    ]


def _prices(objective: Array, shares: Array, starts: Array, span: float) -> Array:
    """Those that make the Lagrangian bound greatest, by the ellipsoid method."""
    sizes = np.diff([*starts, len(objective)])

    def bound_and_slope(prices: Array) -> tuple[float, Array]:
        values = objective + shares @ prices
        cheapest = np.minimum.reduceat(values, starts)
        rows = np.flatnonzero(values == np.repeat(cheapest, sizes))
        slope = shares[rows[np.searchsorted(rows, starts)]].sum(axis=0) - 1
        return float(cheapest.sum() - prices.sum()), slope

    count = shares.shape[1]
    best_prices = centre = np.zeros(count)
    best, slope = bound_and_slope(centre)
    if not span or (slope <= 0).all():  # no limit binds
        return centre
    axes = np.eye(count) * _HIGHEST_PRICE * span
    across = count / math.sqrt(count**2 - 1) if count > 1 else 1.0
    for _ in range(200 * count**2):
        is_valid = centre.min() >= 0
        if is_valid:
            bound, slope = bound_and_slope(centre)
            if bound > best:
                best, best_prices = bound, centre
        else:
            slope = np.eye(count)[centre.argmin()]
        direction = slope @ axes
        reach = math.hypot(*direction)
        if (
            not reach
            or best > span
            or (is_valid and bound + reach <= best * (1 + _PRICE_TOLERANCE))
        ):
            break
        direction /= reach
        step = axes @ direction
        centre = centre + step / (count + 1)
        axes = across * axes + (count / (count + 1) - across) * np.outer(step, direction)
    return best_prices
