"""A system with choices under one theory, and the searches that can be made of it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from relframe import limits
from relframe.analysis.design.effort import Effort
from relframe.analysis.design.goal import Goal
from relframe.analysis.design.judge import Judge
from relframe.analysis.design.ledger import Ledger
from relframe.analysis.design.search import Search
from relframe.analysis.design.settling import Settler
from relframe.analysis.design.shortcuts import PRODUCTS, Shortcuts, shortcuts_of, sized
from relframe.analysis.design.space import WHOLE, Decisions, fewest_choices, hold_to_limit
from relframe.analysis.evaluator import Evaluator
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.model_warnings import theory_of
from relframe.errors import EvaluationError, RelframeError
from relframe.model.system import System
from relframe.numerics.diagrams.effort import MAX_NODES
from relframe.numerics.exact import Scalar
from relframe.syntax.source import Fault

SIDE_SECONDS = 5  # for a search that only looks for some design, or explains an error


class Problem:
    def __init__(self, loaded: LoadedModel, request: Request) -> None:
        name, *others = loaded.system_names(request)
        if others:
            listed = ", ".join([name, *others])
            raise EvaluationError(f"the model has several systems; choose one of {listed}")
        self.loaded, self.request = loaded, request
        self.theory, self.settings = loaded.find_theory(request), loaded.theory_settings(request)
        self.overrides = loaded.overrides(request.values)
        self.open = loaded.checked(theory_of(loaded, request), self.overrides).open_system(name)
        hold_to_limit(fewest_choices(self.open.root))
        self.catalogue = self.open.catalogue
        self.evaluator = partial(
            Evaluator, self.theory, settings=self.settings, availability=request.availability
        )

    def search(self, goal: Goal, minimized: str, time: float, effort: Effort) -> Search:
        """For the goal within the limits. It is not run yet."""
        shortcuts = shortcuts_of(self.theory, self.catalogue, self.request.availability)
        return self._search(goal, minimized, self.open.limits, time, effort, shortcuts)

    def thriftiest(self, resource: str, stated: Mapping[str, Scalar]) -> Search:
        """A finished search for the least of a resource, which asks nothing of the theory."""
        shortcuts = Shortcuts(PRODUCTS, groups=sized(self.catalogue.common), is_blind=True)
        search = self._search(Goal(target=0), resource, stated, 0, Effort(SIDE_SECONDS), shortcuts)
        search.run()
        return search

    def _search(
        self,
        goal: Goal,
        minimized: str,
        stated: Mapping[str, Scalar],
        time: float,
        effort: Effort,
        shortcuts: Shortcuts,
    ) -> Search:
        ledger = Ledger(minimized, stated, self.catalogue.components)
        judge = Judge(self.catalogue, self.evaluator, time, effort)
        max_nodes = self.settings.get("max_nodes", MAX_NODES)
        return Search(self.open, goal, ledger, judge, effort, shortcuts, max_nodes)

    def system(self, decisions: Decisions) -> System:
        """One design. It raises a ModelError if it is over the limits on a system's size."""
        judge = Judge(self.catalogue, self.evaluator, 0, Effort(0))
        system = judge.system(Settler().settled(self.open.root, WHOLE, decisions))
        if system is None:
            raise self.loaded.source.error(judge.left_out.values())
        return system

    def some_design(self) -> System | None:
        """The cheapest, for `check` to try. Raises a ModelError if none is valid."""
        search = self.thriftiest("cost", {})
        decisions = search.best()
        if decisions is None and search.is_proven:
            raise self.no_valid_design(search)
        return None if decisions is None else self.system(decisions)

    def no_valid_design(self, search: Search) -> RelframeError:
        """The error for a proven search without limits that found nothing."""
        message = f"no choice of copies makes '{self.catalogue.name}' a valid system"
        hint = f"each has a list of the wrong length, or over {limits.COMPONENTS:,} components"
        fault = Fault(message, self.catalogue.root.at, hint)
        return self.loaded.source.error(list(search.judge.left_out.values()) or [fault])
