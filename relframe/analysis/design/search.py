"""Passes over a system, each with more effort, until one has proven its result or time is up."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from relframe.analysis.design.climbing import Climber
from relframe.analysis.design.effort import Effort, Stopped
from relframe.analysis.design.fronts import Front, Room
from relframe.analysis.design.goal import Goal, Keeper, as_good_as
from relframe.analysis.design.judge import Judge
from relframe.analysis.design.ledger import Ledger
from relframe.analysis.design.links import Links
from relframe.analysis.design.listing import Lister
from relframe.analysis.design.settling import Settler
from relframe.analysis.design.shortcuts import Shortcuts
from relframe.analysis.design.space import Decisions, Space
from relframe.analysis.design.structured import Structured
from relframe.model.open_system import OpenSystem
from relframe.structures.blueprints import Blueprint
from relframe.structures.choice import parts_below


class Search:
    """After `run`, `front` has the designs that matter to the goal. `stopped` says why the search
    ended early, if it did."""

    def __init__(
        self,
        system: OpenSystem,
        goal: Goal,
        ledger: Ledger,
        judge: Judge,
        effort: Effort,
        shortcuts: Shortcuts,
        max_nodes: int,
    ) -> None:
        self.goal, self.ledger, self.judge = goal, ledger, judge
        self._root, self._effort = system.root, effort
        links = Links(parts_below(system.root), partial(shortcuts.bonds, system=system.catalogue))
        lister = Lister(Space(ledger, links), ledger, Settler(), judge, effort, shortcuts.is_blind)
        self._structured = Structured(lister, links, shortcuts, system.catalogue, max_nodes)
        self._keeper = Keeper(ledger, Room(ledger.caps, goal.most_loss), Goal(goal.target))
        self.stopped, self.was_interrupted = "", False
        self._has_climbed = False

    @property
    def front(self) -> Front:
        return self._keeper.front

    @property
    def is_proven(self) -> bool:
        return not self.stopped

    def run(self) -> None:
        try:
            with np.errstate(all="ignore"):
                while not self._pass():
                    pass
                if self.goal.is_front:  # second, so that a stop cannot spoil the chosen design
                    self._widen_to_front()
                    while not self._pass():
                        pass
        except Stopped as stop:
            self.stopped = str(stop)
        except KeyboardInterrupt:
            self.stopped, self.was_interrupted = "was interrupted", True
        finally:
            self._effort.finish()

    def best_row(self) -> int | None:
        """The design of the front that the goal asks for, if there is one."""
        loss = self.front.loss  # it rises, so the resource falls
        if not len(loss):
            return None
        most = as_good_as(float(loss[0])) if self.goal.target is None else self.goal.most_loss
        return int(np.flatnonzero(loss <= most)[-1]) if loss[0] <= most else None

    def best(self) -> Decisions | None:
        row = self.best_row()
        return None if row is None else self.front.unfolded(row)[0]

    def _widen_to_front(self) -> None:
        keeper = Keeper(self.ledger, Room(self.ledger.caps), self.goal)
        keeper.add(self.front)
        self._keeper, self._has_climbed = keeper, False

    def _pass(self) -> bool:
        """Whether the result is now proven."""
        self._effort.shortfalls = 0
        self._structured.search(self._root, self._keeper, with_hopes=False)
        if self._structured.hopes and (needed := self._evaluations_needed()):
            for evaluate in needed:
                evaluate()
            return False
        if self._effort.shortfalls:
            self._climb_once()
            self._effort.widen()
            return False
        return True

    def _climb_once(self) -> None:
        lister = self._structured.lister
        if self._structured.is_tangled and not self._has_climbed and not lister.is_blind:
            assert isinstance(self._root, Blueprint)
            self._has_climbed = True
            Climber(lister, self._root, self._keeper).climb()

    def _evaluations_needed(self) -> list[Callable[[], None]]:
        """Of the designs that would win if all that is not evaluated yet were perfect."""
        hopeful = Keeper(self.ledger, self._keeper.room, self._keeper.goal)
        hopeful.add(self.front)
        self._structured.search(self._root, hopeful, with_hopes=True)
        needed: list[Callable[[], None]] = []
        for row in range(len(hopeful.front)):
            self._effort.tick()
            needed += hopeful.front.unfolded(row)[1]
        if not needed:
            self._keeper.add(hopeful.front)
        return needed
