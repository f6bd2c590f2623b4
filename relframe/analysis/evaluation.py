"""One system under one theory, as a script sees it."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, overload

from numpy.typing import ArrayLike

from relframe.analysis.curve import Curve, checked_targets, curve_of
from relframe.analysis.enclosure import Enclosure, enclosure_of
from relframe.analysis.evaluator import Evaluator
from relframe.analysis.hazard import hazards_of
from relframe.analysis.importance import Importance, importance_of
from relframe.analysis.states import StateTable, states_of
from relframe.analysis.times import times_in
from relframe.arrays import Array, numbers_in, shaped_like
from relframe.model.system import System
from relframe.theory.contract import Theory, as_measure

Many = Sequence[float] | Array
Time = float | str | datetime.timedelta


class Evaluation:
    """One system under one theory, made by `Model.evaluate`. `system` and `theory` are their
    names. Nothing is computed until it is asked for. A time is a number in the model's unit, a
    timedelta, or text such as "18 months".
    """

    def __init__(
        self,
        theory: type[Theory],
        system: System,
        settings: Mapping[str, Any],
        remake: Callable[[], Evaluation],
    ) -> None:
        self.system, self.theory = system.name, theory.name
        self._evaluator, self._remake = Evaluator(theory, system, settings), remake
        self._system, self._theory = self._evaluator.system, self._evaluator.theory
        self._under_repair = partial(Evaluator, theory, system, settings, availability=True)

    @property
    def notes(self) -> list[str]:
        """The limits of the results so far."""
        return list(self._theory.notes)

    @overload
    def reliability(self, times: Time) -> float: ...
    @overload
    def reliability(self, times: Many | list[Time]) -> Array: ...
    def reliability(self, times: Any) -> Any:
        """The measure that the system survives each time: an array for an array, and a float for
        a float."""
        reliability, _ = self._evaluator.measures(self._times(times))
        return shaped_like(times, reliability)

    @overload
    def unreliability(self, times: Time) -> float: ...
    @overload
    def unreliability(self, times: Many | list[Time]) -> Array: ...
    def unreliability(self, times: Any) -> Any:
        """One less the reliability, with the digits of a small value where the theory has them."""
        _, unreliability = self._evaluator.measures(self._times(times))
        return shaped_like(times, unreliability)

    @overload
    def hazard(self, times: Time) -> float: ...
    @overload
    def hazard(self, times: Many | list[Time]) -> Array: ...
    def hazard(self, times: Any) -> Any:
        """The rate at which systems that still work fail, just after each time: -R'/R. It is NaN
        where the reliability is 0, and only for a theory that gives a probability."""
        return shaped_like(times, hazards_of(self._evaluator, self._times(times)))

    def mttf(self) -> float | None:
        """The integral of reliability: inf if it diverges, None for a system with no lifetimes."""
        return self._evaluator.mttf()

    @overload
    def life(self, reliability: float) -> float: ...
    @overload
    def life(self, reliability: Many) -> Array: ...
    def life(self, reliability: ArrayLike) -> Any:
        """The first time at which reliability is this or less; inf if it never is."""
        return shaped_like(reliability, self._evaluator.lives(checked_targets(reliability)))

    def curve(
        self,
        times: Time | Many | Sequence[Time] | None = None,
        life: float | Many = (),
        *,
        hazard: bool = False,
        given: Time | None = None,
    ) -> Curve:
        """All that `relframe eval` prints. Without times, round ones up to the mission, or over
        which the curve falls.

        `hazard` adds the hazard at each time. With `given`, every result is for the life that
        remains to a system which has survived to that age, and times count from there.
        """
        return curve_of(self._evaluator, times, life, hazard=hazard, given=given)

    def enclosure(self, times: Time | Many | Sequence[Time] | None = None) -> Enclosure:
        """Lower and upper bounds on the probability, for a system whose exact answer is over the
        budget `max_nodes`. Without times, round ones up to the mission."""
        return enclosure_of(self._evaluator, times)

    def importance(
        self,
        time: Time | None = None,
        *,
        blocks: bool = True,
        sort: str = "birnbaum",
        availability: bool = False,
    ) -> Importance:
        """Of each component and, with `blocks`, each named block. Without a time, the mission or
        else a round one about halfway down the curve. `sort` names the measure that orders them.
        With `availability`, the long-run availability takes the place of the reliability."""
        evaluator = self._under_repair() if availability else self._evaluator
        return importance_of(evaluator, time, blocks, sort)

    def states(self) -> StateTable:
        """The states of a multi-state system."""
        return states_of(self._evaluator)

    @overload
    def meets(self, demands: float) -> float: ...
    @overload
    def meets(self, demands: Many) -> Array: ...
    def meets(self, demands: ArrayLike) -> Any:
        """A multi-state system's reliability for each of these demands, in the place of its own."""
        theory, wanted = self._evaluator.multistate("demand"), numbers_in(demands, "a demand")
        with self._evaluator.guard():
            met = theory.meets(wanted.tolist())[0] if wanted.size else wanted
            return shaped_like(demands, as_measure(theory, "meets", met, wanted.shape))

    def _times(self, given: Any) -> Array:
        return times_in(given, self._system.unit)

    def __repr__(self) -> str:
        return f"<Evaluation of {self.system!r} under {self.theory}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return self._remake, ()
