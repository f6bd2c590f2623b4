"""From a request to the best design, or to an error that says how near one can come."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from relframe.analysis.design.decisions import decisions_of
from relframe.analysis.design.effort import Effort
from relframe.analysis.design.fronts import measures_of
from relframe.analysis.design.goal import EQUAL, Goal
from relframe.analysis.design.judge import standard_error
from relframe.analysis.design.ledger import amount_of, fits
from relframe.analysis.design.problem import SIDE_SECONDS, Problem
from relframe.analysis.design.result import Design, FrontPoint
from relframe.analysis.design.search import Search
from relframe.analysis.design.shortcuts import composition_of
from relframe.analysis.design.space import Decisions
from relframe.analysis.design.writing import design_text
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.times import times_in
from relframe.errors import EvaluationError, RelframeError, choices
from relframe.model.system import KofN, Parallel, System, Weighted
from relframe.numerics import exact
from relframe.progress import counted
from relframe.structures.blueprints import Blueprint
from relframe.structures.choice import choice_of, has_choices, is_choice, parts_below

_AGREEMENT = 1e-5  # between the search's figure, from the parts, and the whole system's


def optimize(
    loaded: LoadedModel,
    request: Request,
    time: Any = None,
    target: float | None = None,
    minimize: str | None = None,
    front: bool = False,
    seconds: float = 60,
) -> Design:
    """The request's system with its choices made. The arguments are `Model.optimize`'s."""
    if target is not None and not (isinstance(target, Real) and 0 <= target <= 1):
        raise RelframeError(f"a target is a reliability from 0 to 1, not {target!r:.60}")
    if not (isinstance(seconds, Real) and seconds >= 0):
        raise RelframeError(f"seconds is a number, at least 0, not {seconds!r:.60}")
    problem = Problem(loaded, request)
    problem.catalogue.require_data()
    goal = Goal(None if target is None else float(target), bool(front))
    return _Optimization(problem, goal, _time(problem, time), minimize).design(float(seconds))


def _time(problem: Problem, given: Any) -> float | None:
    catalogue = problem.catalogue
    if problem.request.availability:
        if given is not None:
            raise RelframeError("the long-run availability has no time; leave the time out")
        return math.inf
    if given is not None:
        times = times_in(given, catalogue.unit)
        if len(times) != 1:
            raise RelframeError("a design is the best at one time, so give exactly one")
        return float(times[0])
    if catalogue.timeless:
        return None
    if catalogue.mission is None:
        raise EvaluationError(
            f"'{catalogue.name}' has lifetimes, so its best design depends on the time; give one "
            "with --at (time= in Python), or add a mission to the model"
        )
    return catalogue.mission


class _Optimization:
    def __init__(self, problem: Problem, goal: Goal, time: float | None, minimize: Any) -> None:
        self._problem, self._goal, self._time = problem, goal, time
        self._at = 0.0 if time is None or time == math.inf else time
        self._catalogue, self._limits = problem.catalogue, problem.open.limits
        self._noun = "availability" if problem.request.availability else "reliability"
        known = problem.loaded.declarations.resources
        self._minimized = "cost" if minimize is None else str(minimize).lower()
        if self._minimized not in known:
            hint = choices(self._minimized, known, "resources")
            raise EvaluationError(f"the model has no resource '{minimize}'; {hint}")
        self._stated = {name for c in self._catalogue.components for name, _ in c.resources}
        shown = {*self._stated, *self._limits, self._minimized}
        self._resources = [name for name in known if name in shown]

    def design(self, seconds: float) -> Design:
        problem, times = self._problem, np.array([self._at])
        search = problem.search(self._goal, self._minimized, self._at, Effort(seconds))
        search.run()
        row = search.best_row()
        decisions = self._last_resort(search) if row is None else search.front.unfolded(row)[0]
        system = problem.system(decisions)
        evaluator = problem.evaluator(system)
        works, fails = (float(side[0]) for side in evaluator.measures(times))
        if row is None and works < math.exp(-self._goal.most_loss):
            raise self._not_found(search, f"reaches the {self._noun} {self._goal.target:.15g}")
        error = standard_error(evaluator, times)
        expected = works if row is None else math.exp(-search.front.loss[row])
        agrees = abs(works - expected) <= _AGREEMENT + 10 * (error or 0)
        head = evaluator.head()
        head["notes"] = (*self._notes(search, error, agrees), *head["notes"])
        chosen = FrontPoint(works, fails, self._totals(system))
        assert fits(search.ledger.use(system.components), search.ledger.caps)
        is_optimal = search.is_proven and agrees
        return Design(
            **head,
            time=self._time,
            reliability=works,
            unreliability=fails,
            standard_error=error,
            resources=chosen.resources,
            limits={name: float(limit) for name, limit in self._limits.items()},
            minimized=self._minimized,
            target=self._goal.target,
            design=decisions_of(problem.open.root, decisions),
            optimal=is_optimal,
            front=(self._front(search, row, chosen) or (chosen,)) if self._goal.is_front else None,
            text=self._comment(works, is_optimal) + design_text(problem, decisions),
        )

    def _comment(self, works: float, is_optimal: bool) -> str:
        when = f" at time {self._at:.15g}" if self._time == self._at else ""
        proof = "" if is_optimal else ", not proven to be the best"
        return (
            f"# A design from 'relframe optimize'{proof}. Its {self._noun}{when} is {works:.12g}.\n"
        )

    def _totals(self, system: System) -> dict[str, float]:
        alike = Counter(component.resources for component in system.components)
        return {
            name: float(sum(count * amount_of(stated, name) for stated, count in alike.items()))
            for name in self._resources
        }

    def _front(
        self, search: Search, best: int | None, chosen: FrontPoint
    ) -> tuple[FrontPoint, ...]:
        front, rows, least = search.front, list[int](), math.inf
        works, fails = measures_of(front.loss)
        for row in reversed(range(len(front))):
            if fails[row] < least - EQUAL or row == best:
                rows.append(row)
                least = fails[row]
        is_counted = set(search.ledger.names) >= set(self._resources)
        points = []
        for row in counted("designs of the front", rows):
            if is_counted:
                amounts = search.ledger.amounts(front.use[row])
                totals = {name: float(amounts[name]) for name in self._resources}
            else:
                totals = self._totals(self._problem.system(front.unfolded(row)[0]))
            points.append(
                chosen if row == best else FrontPoint(works[row].item(), fails[row].item(), totals)
            )
        return tuple(points)

    def _notes(self, search: Search, error: float | None, agrees: bool) -> Iterator[str]:
        theory = self._problem.theory
        if search.stopped:
            yield (
                f"The search {search.stopped}. This is the best design so far, and is not proven "
                f"to be the best of all.{' Nor is the front.' if self._goal.is_front else ''}"
            )
        if not agrees:
            yield (
                f"The theory '{theory.name}' does not combine this design's parts as its "
                "composition says, so the design is not proven to be the best."
            )
        if error:
            yield "Designs within a few standard errors of each other cannot be told apart."
        if not has_choices(self._problem.open.root):
            yield "The system has no choices, so this is its only design."
        elif self._minimized not in self._stated and (self._goal != Goal() or self._stated):
            yield f"No component has a {self._minimized}, so no design has less of it than another."
        for name in sorted(self._limits.keys() - self._stated):
            yield f"No component has a {name}, so the limit on it changes nothing."
        if self._parallel_gains_nothing():
            yield (
                f"Under {theory.name}, like units that run together fail together, so copies of "
                "one in parallel or in a vote are no more reliable than one. A better type, or a "
                "spare in cold standby, can be."
            )
        for fault in list(search.judge.left_out.values())[:3]:
            yield f"Some designs are not valid, and were left out: {fault.message}."

    def _parallel_gains_nothing(self) -> bool:
        problem = self._problem
        if problem.request.availability or self._catalogue.multistate:
            return False
        return composition_of(problem.theory, self._catalogue.root).endswith("extremes") and any(
            is_choice(part) and choice_of(part).most > 1
            for holder in parts_below(problem.open.root)
            if isinstance(holder, Blueprint) and isinstance(holder.node, Parallel | KofN | Weighted)
            for part in holder.parts
        )

    def _last_resort(self, search: Search) -> Decisions:
        """Some design within the limits, if the search was stopped. Raises if there is none."""
        thrifty = self._problem.thriftiest(self._minimized, self._limits)
        decisions = thrifty.best()
        if decisions is None:
            if thrifty.is_proven or (search.is_proven and not self._goal.target):
                raise self._over_the_limits()
            raise self._not_found(thrifty if search.is_proven else search, "is within the limits")
        if search.is_proven:
            raise self._below_the_target(search)
        return decisions

    def _not_found(self, search: Search, what: str) -> BaseException:
        if search.was_interrupted:
            return KeyboardInterrupt()
        return EvaluationError(
            f"the search {search.stopped}, before it found a design of '{self._catalogue.name}' "
            f"that {what}; --seconds allows it more time"
        )

    def _below_the_target(self, search: Search) -> RelframeError:
        if not self._goal.is_front:
            search = self._problem.search(
                Goal(), self._minimized, self._at, Effort(4 * SIDE_SECONDS)
            )
            search.run()
        within = " within the limits" if self._limits else ""
        message = (
            f"no design of '{self._catalogue.name}'{within} reaches the {self._noun} "
            f"{self._goal.target:.15g}"
        )
        if len(search.front):
            best = "the best" if search.is_proven else "the best that was found"
            lack = float(measures_of(search.front.loss)[1][0])
            digits = 6 if lack > 1e-3 or not lack else min(16, 3 - math.floor(math.log10(lack)))
            reached = math.exp(-search.front.loss[0])
            digits = 16 if float(f"{reached:.{digits}g}") >= (self._goal.target or 0) else digits
            message += f"; {best} has {reached:.{digits}g}"
        if self._parallel_gains_nothing():
            message += f"; under {self._problem.theory.name}, like copies in parallel gain nothing"
        return EvaluationError(message)

    def _over_the_limits(self) -> RelframeError:
        free = self._problem.thriftiest(self._minimized, {})
        if not len(free.front) and free.is_proven:
            return self._problem.no_valid_design(free)
        needs = [text for name in self._limits if (text := self._need(name, {}))]
        if not needs:  # each can be met alone
            others = {n: {k: v for k, v in self._limits.items() if k != n} for n in self._limits}
            needs = [text for name in self._limits if (text := self._need(name, others[name]))]
        message = f"no design of '{self._catalogue.name}' is within the limits"
        return EvaluationError("; ".join([message, *needs]))

    def _need(self, name: str, others: Mapping[str, exact.Scalar]) -> str:
        """How much of a resource it takes within the `others`, if that is over its own limit."""
        search = self._problem.thriftiest(name, others)
        if (row := search.best_row()) is None:
            return ""
        least: Fraction = search.ledger.amounts(search.front.use[row])[name]
        if least <= exact.fraction(self._limits[name]):
            return ""
        within = f"within the limit on {' and '.join(others)}, " if others else ""
        return (
            f"{within}the least {name} {'is' if search.is_proven else 'that was found is'} "
            f"{float(least):.15g}, and its limit is {float(self._limits[name]):.15g}"
        )
