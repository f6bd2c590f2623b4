"""One system under one theory, as a script sees it. Every answer is held to the contract."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from relframe.analysis.results import Curve, Importance, ItemImportance, State, StateTable
from relframe.arrays import Array, numbers_in, shaped_like
from relframe.errors import EvaluationError, PluginError, RelframeError
from relframe.laws.imprecise import nominal
from relframe.model.system import Component, Standby, System
from relframe.numerics import curves
from relframe.numerics.diagrams.effort import metered
from relframe.theory.admission import admit
from relframe.theory.contract import (
    Level,
    MultiStateTheory,
    Theory,
    as_measure,
    as_numbers,
    measured,
)
from relframe.toolkit.states.allowance import is_small
from relframe.walk import building

Many = Sequence[float] | Array

_POINTS = 200  # an MTTF takes about this many times

_RESERVED = {"system", "theory", "notes", "values", "time", "times", "error"}
_RESERVED |= {"reliability", "unreliability", "mttf", "life", "levels", "name", "kind"}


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
    if system.multistate:
        message = f"{analysis} has no meaning for the multi-state system '{system.name}'"
        raise system.error(system.root, message, "'eval' and 'states' apply to it")


class Evaluation:
    """Made by `Model.evaluate`. Nothing is computed until it is asked for."""

    def __init__(
        self,
        theory: type[Theory],
        system: System,
        settings: Mapping[str, Any],
        remake: Callable[[], Evaluation],
    ) -> None:
        chosen, system = admit(theory, system)
        self.system, self.theory = system.name, theory.name
        self._system, self._class, self._remake = system, theory, remake
        # Standby groups evaluate their units over and over, and have limits of their own.
        prompt = is_small(system) and not any(type(node) is Standby for node in system.nodes)
        self._max_nodes: int | None = settings.get("max_nodes") if prompt else None
        self._mttf: float | None = None
        with self._guard():
            self._theory = chosen(system, settings)

    @property
    def notes(self) -> list[str]:
        """The limits of the results so far."""
        return list(self._theory.notes)

    @overload
    def reliability(self, times: float) -> float: ...
    @overload
    def reliability(self, times: Many) -> Array: ...
    def reliability(self, times: ArrayLike) -> Any:
        """An array for an array of times, and a float for a float."""
        return shaped_like(times, self._measures(numbers_in(times, "a time", 0))[0])

    @overload
    def unreliability(self, times: float) -> float: ...
    @overload
    def unreliability(self, times: Many) -> Array: ...
    def unreliability(self, times: ArrayLike) -> Any:
        return shaped_like(times, self._measures(numbers_in(times, "a time", 0))[1])

    def mttf(self) -> float | None:
        """The integral of reliability: inf if it diverges, None for a system with no lifetimes."""
        if self._mttf is None and not self._system.timeless:
            with self._guard():
                self._mttf = float(self._durations("mttf", self._theory.mttf(), ()))
        return self._mttf

    @overload
    def life(self, reliability: float) -> float: ...
    @overload
    def life(self, reliability: Many) -> Array: ...
    def life(self, reliability: ArrayLike) -> Any:
        """The first time at which reliability is this or less; inf if it never is."""
        targets = numbers_in(reliability, "a reliability", 0, 1)
        if targets.size:
            require_binary(self._system, "a life")
            with self._guard(20 * targets.size):
                targets = self._durations("life", self._theory.life(targets), targets.shape)
        return shaped_like(reliability, targets)

    def curve(self, times: float | Many | None = None, life: float | Many = ()) -> Curve:
        """All that `relframe eval` prints. Without times, round ones over which the curve falls."""
        at = None if times is None else numbers_in(times, "a time", 0)
        targets = numbers_in(life, "a reliability", 0, 1)
        with self._metered((0 if at is None else at.size) + 20 * targets.size):
            return self._curve(curves.round_times([self._fall()]) if at is None else at, targets)

    def _curve(self, at: Array, targets: Array) -> Curve:
        lives = dict(zip(targets.tolist(), self.life(targets).tolist(), strict=True))
        reliability, unreliability = self._measures(at)
        theory, mttf = self._theory, self.mttf()
        with self._guard():
            columns = (
                self._extras("columns", theory.columns(at.copy()), at.shape) if at.size else {}
            )
            levels = (
                tuple(map(partial(self._level, at.shape), theory.levels(at.copy())))
                if at.size
                else ()
            )
        return Curve(
            **self._head(),
            times=at,
            reliability=reliability,
            unreliability=unreliability,
            mttf=mttf,
            life=lives,
            columns=columns,
            levels=levels,
            summary=self._class.summary,
            band=theory.band if theory.band in columns else "",
        )

    def importance(self, time: float | None = None, *, blocks: bool = True) -> Importance:
        """Of each component and, with `blocks`, each named block. Without a time, a round one
        at which about half the fall in reliability has happened."""
        require_binary(self._system, "importance")
        with self._metered(1):
            return self._importance(self._one_time(time), blocks)

    def _importance(self, at: float, blocks: bool) -> Importance:
        system = self._system
        nodes = [
            index
            for index, node in enumerate(system.nodes)
            if type(node) is Component or (blocks and node.name and node is not system.root)
        ]
        reliability, shape = self.reliability(at), (len(nodes),)
        with self._guard():
            given: dict[str, Any] = (
                dict(self._theory.importance(at, nodes)) if nodes else {"works": [], "fails": []}
            )
            works, fails = (
                as_measure(self._theory, f"importance '{key}'", given.pop(key, None), shape)
                for key in ("works", "fails")
            )
            birnbaum = as_numbers(
                self._theory, "importance 'birnbaum'", given.pop("birnbaum", works - fails), shape
            )
            extra = self._extras("importance", given, shape, nan=True)
            order = np.argsort(-birnbaum, kind="stable")
            table = np.array([works, fails, birnbaum, *extra.values()]).T[order].tolist()
            keys = tuple(extra)
            ranked = [system.nodes[nodes[i]] for i in order.tolist()]
            items = [
                ItemImportance(
                    node.name,
                    "component" if type(node) is Component else "block",
                    row[0],
                    row[1],
                    row[2],
                    keys,
                    tuple(row[3:]),
                )
                for node, row in zip(ranked, table, strict=True)
            ]
        return Importance(**self._head(), time=at, reliability=reliability, items=tuple(items))

    def states(self) -> StateTable:
        """The states of a multi-state system."""
        theory = self._multistate("states")
        with self._guard():
            found = theory.states()
            shape = np.shape(found.probability)
            columns = [
                np.zeros(shape) if column is None else as_numbers(theory, "states", column, shape)
                for column in (
                    found.probability,
                    found.probability_variance,
                    found.performance,
                    found.performance_variance,
                )
            ]
            # Performances that differ only by rounding are a tie, which their variance decides.
            order = np.argsort(columns[2], kind="stable")
            ranks = np.cumsum(columns[2][order] > np.roll(columns[2][order], 1) * (1 + 1e-11))
            order = order[np.lexsort((columns[3][order], ranks))]
            states = tuple(
                State(p, p_variance, g, g_variance, found.inverse and partial(found.inverse, index))
                for index, (p, p_variance, g, g_variance) in zip(
                    order.tolist(), np.array(columns).T[order].tolist(), strict=True
                )
            )
        return StateTable(
            **self._head(),
            states=states,
            expected_performance=found.expected_performance,
            demand=float(nominal(theory.demand)),
        )

    @overload
    def meets(self, demands: float) -> float: ...
    @overload
    def meets(self, demands: Many) -> Array: ...
    def meets(self, demands: ArrayLike) -> Any:
        """A multi-state system's reliability for each of these demands, in the place of its own."""
        theory, wanted = self._multistate("demand"), numbers_in(demands, "a demand")
        with self._guard():
            met = theory.meets(wanted.tolist())[0] if wanted.size else wanted
            return shaped_like(demands, as_measure(theory, "meets", met, wanted.shape))

    def __repr__(self) -> str:
        return f"<Evaluation of {self.system!r} under {self.theory}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return self._remake, ()

    @contextmanager
    def _guard(self, points: int = 1) -> Iterator[None]:
        theory = self._class
        with guarded(f"the theory '{theory.name}' ({theory.__module__})"), self._metered(points):
            yield

    def _metered(self, points: int) -> AbstractContextManager[None]:
        """Limits the work on one question about a small system. More points are allowed more."""
        if self._max_nodes is None:
            return nullcontext()
        return metered(self._max_nodes, max(1, points / _POINTS))

    def _head(self) -> dict[str, Any]:
        return {"system": self.system, "theory": self.theory, "notes": tuple(self.notes)}

    def _measures(self, times: Array) -> tuple[Array, Array]:
        with self._guard(times.size):
            return measured(self._theory, times.copy()) if times.size else (times, times)

    def _fall(self) -> tuple[float, float, float] | None:
        return (
            None if self._system.timeless else curves.fall(lambda times: self._measures(times)[0])
        )

    def _one_time(self, time: float | None) -> float:
        if time is None:
            fall = self._fall()
            return float(f"{fall[1]:.2g}") if fall else 0.0
        times = numbers_in(time, "a time", 0)
        if len(times) != 1:
            raise RelframeError("this analysis takes exactly one time")
        return float(times[0])

    def _multistate(self, what: str) -> MultiStateTheory:
        if not isinstance(self._theory, MultiStateTheory):
            message = f"'{self.system}' is a binary system, so it has no {what}"
            raise self._system.error(
                self._system.root, message, "only flow(...) and task(...) are multi-state"
            )
        return self._theory

    def _durations(self, what: str, result: Any, shape: tuple[int, ...]) -> Array:
        values = as_numbers(self._theory, what, result, shape)
        if (values < 0).any():
            raise PluginError(
                f"the theory '{self.theory}' is faulty: its {what} gave a negative time"
            )
        return values

    def _extras(
        self, what: str, given: Mapping[str, Any], shape: tuple[int, ...], nan: bool = False
    ) -> dict[str, Array]:
        for key in given.keys() & _RESERVED:
            raise PluginError(
                f"the theory '{self.theory}' is faulty: its {what} use the reserved name '{key}'"
            )
        return {
            str(k): as_numbers(self._theory, f"{what} '{k}'", v, shape, nan)
            for k, v in given.items()
        }

    def _level(self, shape: tuple[int, ...], level: Level) -> Level:
        lower, upper = (
            as_measure(self._theory, "levels", end, shape) for end in (level.lower, level.upper)
        )
        return Level(float(level.alpha), lower, upper, level.mttf)
