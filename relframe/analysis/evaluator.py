"""One theory at work on one system. Analyses ask it, and it holds each answer to the contract."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np

from relframe.analysis.times import default_times, hold_to_rows, times_in
from relframe.arrays import Array
from relframe.errors import EvaluationError, PluginError, RelframeError
from relframe.model.system import Standby, System
from relframe.model.value_notes import value_notes
from relframe.numerics import curves
from relframe.numerics.diagrams.effort import metered
from relframe.theory.admission import admit
from relframe.theory.contract import MultiStateTheory, Theory, as_numbers, measured
from relframe.theory.repair import repair_theory
from relframe.toolkit.states.allowance import is_small
from relframe.walk import building

_POINTS_OF_AN_MTTF = 200  # about how many times it takes
POINTS_OF_A_LIFE = 20

_RESERVED = {"system", "theory", "notes", "values", "time", "times", "error"}
_RESERVED |= {"reliability", "unreliability", "mttf", "life", "levels", "name", "kind"}
_RESERVED_WITH_REPAIR = {"availability", "unavailability", "average_unavailability", "long_run"}
_RESERVED_WITH_REPAIR |= {"frequency", "up_time", "down_time", "first_failure", "downtime", "sil"}


@contextmanager
def guarded(culprit: str) -> Iterator[None]:
    """Runs a plugin's code, and turns whatever goes wrong in it into a RelframeError."""
    try:
        with np.errstate(all="ignore"), building():  # infinities are ordinary values here
            yield
    except RelframeError:
        raise
    except MemoryError:
        raise EvaluationError(f"{culprit} ran out of memory") from None
    except (Exception, SystemExit) as problem:
        raise PluginError(f"{culprit} failed: {type(problem).__name__}: {problem}") from problem


def require_binary(system: System, analysis: str) -> None:
    """Refuse a multi-state system. `analysis` is what the message calls the question."""
    if system.multistate:
        message = f"{analysis} has no meaning for the multi-state system '{system.name}'"
        raise system.error(system.root, message, "'eval' and 'states' apply to it")


class Evaluator:
    """What stands behind an `Evaluation`. `system` is as the theory takes it, `theory` is the
    object that evaluates it, and `theory_class` the one that the user chose.

    With `availability`, `theory` is a `RepairTheory`, and what stands for the reliability is the
    long-run availability.
    """

    def __init__(
        self,
        theory: type[Theory],
        system: System,
        settings: Mapping[str, Any],
        availability: bool = False,
    ) -> None:
        taker = repair_theory(theory, system) if availability else theory
        chosen, self.system = admit(taker, system)
        self.theory_class, self.availability = theory, availability
        # Standby groups evaluate their units over and over, and have limits of their own.
        has_standby = any(type(node) is Standby for node in self.system.nodes)
        prompt = is_small(self.system) and not has_standby
        self._max_nodes: int | None = settings.get("max_nodes") if prompt else None
        self._mttf: float | None = None
        with self.guard():
            self.theory = chosen(self.system, settings)
            for note in value_notes(self.system, availability):
                self.theory.note(note)

    @contextmanager
    def guard(self, points: int = 1) -> Iterator[None]:
        """Every call of the theory goes inside this. `points` is how many times it asks for."""
        chosen = self.theory_class
        with guarded(f"the theory '{chosen.name}' ({chosen.__module__})"), self.metered(points):
            yield

    def metered(self, points: int) -> AbstractContextManager[None]:
        """Limits the work on one question about a small system. More points are allowed more."""
        if self._max_nodes is None:
            return nullcontext()
        return metered(self._max_nodes, max(1, points / _POINTS_OF_AN_MTTF))

    def head(self) -> dict[str, Any]:
        """The arguments that every `Result` takes. Call it last, when the notes are complete."""
        notes = tuple(self.theory.notes)
        system, theory = self.system, self.theory_class
        return {"system": system.name, "theory": theory.name, "unit": system.unit, "notes": notes}

    def measures(self, times: Array) -> tuple[Array, Array]:
        """Reliability and unreliability."""
        with self.guard(times.size):
            return measured(self.theory, times.copy()) if times.size else (times, times)

    def mttf(self) -> float | None:
        """None for a system with no lifetimes."""
        if self._mttf is None and not self.system.timeless:
            with self.guard():
                self._mttf = float(self.durations("mttf", self.theory.mttf(), ()))
        return self._mttf

    def lives(self, reliabilities: Array) -> Array:
        """The first time at which reliability is each of these or less."""
        if not reliabilities.size:
            return reliabilities
        require_binary(self.system, "a life")
        with self.guard(POINTS_OF_A_LIFE * reliabilities.size):
            return self.durations("life", self.theory.life(reliabilities), reliabilities.shape)

    def fall(self) -> tuple[float, float, float] | None:
        """The times of the start, the middle and the end of the curve's fall, if it has one."""
        if self.system.timeless:
            return None
        return curves.fall(lambda times: self.measures(times)[0])

    def times(self, given: Any) -> Array:
        """The user's times in the model's unit, or for None the default ones."""
        if given is None:
            return default_times([self.fall()], self.system.mission)
        times = times_in(given, self.system.unit)
        hold_to_rows(len(times), self.theory.settings)
        return times

    def one_time(self, time: Any) -> float:
        """The user's time, or else the mission, or else a round one halfway down the curve."""
        if self.availability:
            if time is not None:
                raise RelframeError("the long-run availability has no time; leave the time out")
            return 0.0
        if time is None and self.system.mission is not None:
            return self.system.mission
        if time is None:
            fall = self.fall()
            if fall is None:
                return 0.0
            _, middle, _ = fall
            return float(f"{middle:.2g}")
        times = self.times(time)
        if len(times) != 1:
            raise RelframeError("this analysis takes exactly one time")
        return float(times[0])

    def multistate(self, what: str) -> MultiStateTheory:
        """The theory, if the system is multi-state. `what` is what a binary one lacks."""
        if not isinstance(self.theory, MultiStateTheory):
            message = f"'{self.system.name}' is a binary system, so it has no {what}"
            hint = "only flow(...) and task(...) are multi-state"
            raise self.system.error(self.system.root, message, hint)
        return self.theory

    def extras(
        self, what: str, given: Mapping[str, Any], shape: tuple[int, ...], nan: bool = False
    ) -> dict[str, Array]:
        """A theory's own further results, checked."""
        taken = _RESERVED | _RESERVED_WITH_REPAIR if self.availability else _RESERVED
        if reserved := given.keys() & taken:
            raise self._faulty(f"its {what} use the reserved name '{min(reserved)}'")
        return {
            str(key): as_numbers(self.theory, f"{what} '{key}'", values, shape, nan)
            for key, values in given.items()
        }

    def durations(self, what: str, result: Any, shape: tuple[int, ...]) -> Array:
        """A theory's times or rates, checked."""
        values = as_numbers(self.theory, what, result, shape)
        if (values < 0).any():
            raise self._faulty(f"its {what} gave a negative time")
        return values

    def _faulty(self, reason: str) -> PluginError:
        return PluginError(f"the theory '{self.theory_class.name}' is faulty: {reason}")
