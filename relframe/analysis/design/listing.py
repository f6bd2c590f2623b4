"""The general search: the theory evaluates designs one by one, and nothing is assumed of it."""

from __future__ import annotations

from functools import partial
from itertools import islice

import numpy as np
from attrs import frozen

from relframe.analysis.design.effort import Effort
from relframe.analysis.design.fronts import Front, Trace, undominated
from relframe.analysis.design.goal import Keeper
from relframe.analysis.design.judge import Judge
from relframe.analysis.design.ledger import Ledger, Use, fits, minus
from relframe.analysis.design.optimism import Optimist
from relframe.analysis.design.settling import Settler
from relframe.analysis.design.space import Decisions, Path, Space
from relframe.structures.blueprints import Blueprint, Part
from relframe.structures.component import Component

_WIDTH_FOR_A_DESIGN = 16  # an evaluation is worth this many rows of a front
_TABLE_FOR_A_UNIT_OF_WIDTH = 2


class _Enough(Exception):
    pass


@frozen
class Lister:
    """One that `is_blind` asks nothing of the theory, and takes every design to be perfect."""

    space: Space
    ledger: Ledger
    settler: Settler
    judge: Judge
    effort: Effort
    is_blind: bool

    def offer(
        self, root: Component | Blueprint, path: Path, decisions: Decisions, keeper: Keeper
    ) -> None:
        """Evaluates one design, if it is valid and may be wanted."""
        design = self.settler.settled(root, path, decisions)
        if (system := self.judge.system(design)) is None:
            return
        use = self.ledger.use(system.components)
        if keeper.wants_one(use):
            loss = 0.0 if self.is_blind else self.judge.loss(design, system)
            keeper.add_one(decisions, use, loss)

    def search(
        self, root: Blueprint, path: Path, keeper: Keeper, optimist: Optimist | None
    ) -> None:
        """Offers every design, but for those that the `optimist` gives up on unfinished."""
        allowed = self.effort.width * (1 if self.is_blind else 1 / _WIDTH_FOR_A_DESIGN)

        def spend() -> None:
            nonlocal allowed
            if (allowed := allowed - 1) < 0:
                raise _Enough

        def is_wanted(use: Use, decisions: Decisions | None) -> bool:
            self.effort.tick()
            wanted = keeper.wants_one(use)
            if (
                wanted
                and optimist
                and decisions
                and (len(keeper.front) or keeper.room.loss < np.inf)
            ):
                better = optimist.bound(root, path, decisions, minus(keeper.room.use, use))
                wanted = better is None or keeper.wants_one(use, self.judge.bound(better))
            if not wanted and decisions:
                spend()
            return wanted

        try:
            for decisions in self.space.designs(root, path, keeper.room.use, is_wanted):
                spend()
                self.effort.tick()
                self.offer(root, path, decisions, keeper)
        except _Enough:
            self.effort.fall_short()

    def table(self, root: Blueprint, path: Path, room: Use) -> Table | None:
        """All its valid designs within the room, unless they are too many."""
        most = self.effort.width * _TABLE_FOR_A_UNIT_OF_WIDTH
        listed = list(islice(self.space.designs(root, path, room, self.go_on), most + 1))
        if len(listed) > most:
            return None
        rows = []
        for decisions in listed:
            self.effort.tick()
            design = self.settler.settled(root, path, decisions)
            if system := self.judge.system(design):
                rows.append((decisions, design, self.ledger.use(system.components)))
        return Table(self, room, [row for row in rows if fits(row[2], room)])

    def go_on(self, _use: Use, _decisions: Decisions | None) -> bool:
        """Wants every design, while there is time."""
        self.effort.tick()
        return True


class Table:
    """A part's designs, which are evaluated only on demand.

    Until then each is hoped to be perfect. Many are too dear to be chosen even so, and so are
    never evaluated.
    """

    def __init__(self, lister: Lister, room: Use, rows: list[tuple[Decisions, Part, Use]]) -> None:
        self.room, self._judge = room, lister.judge
        self._decisions = [decisions for decisions, _, _ in rows]
        self._designs = [design for _, design, _ in rows]
        self._use = lister.ledger.array([use for _, _, use in rows])
        self._loss = np.array([self._judge.known_loss(design) for design in self._designs])
        if rows:
            shares = (self._use / np.maximum(self._use.max(axis=0), 1)).astype(float)
            self._thriftiest = np.argsort(shares.sum(axis=1), kind="stable")
            self._evaluate(int(self._thriftiest[0]))

    @property
    def has_hopes(self) -> bool:
        return bool(np.isnan(self._loss).any())

    def front(self, with_hopes: bool) -> Front:
        is_hope, loss = np.isnan(self._loss), np.nan_to_num(self._loss)
        # A known design comes first, so that it beats an equal hope.
        rows = np.argsort(is_hope, kind="stable") if with_hopes else np.flatnonzero(~is_hope)

        def trace(row: int) -> Trace:
            evaluate = partial(self._evaluate, row) if is_hope[row] else None
            return Trace(self._decisions[row], evaluate=evaluate)

        return Front(self._use, loss, trace).only(rows[undominated(self._use[rows], loss[rows])])

    def _evaluate(self, row: int) -> None:
        """And a few more the more it has needed, so that the passes stay few."""
        if not np.isnan(self._loss[row]):
            return
        hopes = self._thriftiest[np.isnan(self._loss[self._thriftiest])]
        for each in (row, *hopes[: (len(self._loss) - len(hopes)) // 4]):
            self._loss[each] = self._judge.loss(self._designs[each])
