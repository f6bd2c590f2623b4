"""The public face of the mean: a theory that names another."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, ClassVar

from relframe.arrays import Array
from relframe.laws.base import Law
from relframe.laws.imprecise import any_imprecise
from relframe.model.system import System
from relframe.theory.admission import admit
from relframe.theory.contract import Theory
from relframe.theory.options import Option, whole_number
from relframe.theory.registry import registry
from relframe.toolkit.levels.theory import LevelwiseTheory
from relframe.toolkit.mean.method import Method
from relframe.toolkit.mean.over_cases import OverCases
from relframe.toolkit.mean.over_levels import OverLevels

EFFORT = Option(
    "effort",
    1,
    "how many times the usual work an integration may take",
    parse=whole_number(1, 10_000),
)


class MeanTheory(Theory):
    """The mean of another theory over imprecise inputs: R = ∫ (lo(α) + hi(α)) / 2 dα, where lo
    and hi are that theory's reliability with the inputs at the worst and best of their α-cuts.

    A subclass sets `name` and `over`. The inputs are the parameters of a `LevelwiseTheory`, and
    all imprecise values for any other theory. Without any, the results are that theory's own.
    A result that misses its tolerance of 1e-6 within the option `effort` has a note.

    Attributes:
        over: The other theory: its class, or the name under which it is installed.
        options: `EFFORT`, and those of the other theory's options that users may set.

    Raises:
        EvaluationError: No installed theory has the name.
        ModelError: The other theory declines the system.
    """

    over: ClassVar[type[Theory] | str]
    options: ClassVar[Sequence[Option]] = (EFFORT,)

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        over, _ = admit(_resolved(self.over), system)
        passed = {o.name: self.settings[o.name] for o in over.options if o.name in self.settings}
        other = over(system, passed)
        effort = self.settings.get(EFFORT.name, EFFORT.default)
        self.note_corners(system.without_direction().values())
        self.__method: Method | Theory
        if isinstance(other, LevelwiseTheory) and any_imprecise(system.parameters()):
            self.__method = OverLevels(other, effort, self.note)
        elif not isinstance(other, LevelwiseTheory) and _has_imprecise(system):
            self.__method = OverCases(other, effort, self.note)
        else:
            self.__method = other
            # One list, so that the notes which it adds later are this theory's too.
            self.notes = other.notes

    @classmethod
    def read_lifetime(cls, law: Law) -> Law:
        """A lifetime's law, as the other theory reads it."""
        return _resolved(cls.over).read_lifetime(law)

    @classmethod
    def read_value(cls, law: Law) -> Law:
        """A law in the place of a number, as the other theory reads it."""
        return _resolved(cls.over).read_value(law)

    def reliability(self, times: Array) -> Array:
        """The mean reliability at each time."""
        return self.measures(times)[0]

    def measures(self, times: Array) -> tuple[Array, Array]:
        """The mean reliability and unreliability at each time."""
        return self.__method.measures(times)

    def mttf(self) -> float:
        """The integral of the mean reliability over time; inf if it diverges."""
        return self.__method.mttf()

    def life(self, reliabilities: Array) -> Array:
        """The first time at which the mean reliability is each of these or less."""
        return self.__method.life(reliabilities)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        """The means of `works` and `fails` for each of these nodes at a time, and what follows
        from those: `birnbaum`, and a level-wise theory's `indices`."""
        return self.__method.importance(time, nodes)


def _resolved(theory: type[Theory] | str) -> type[Theory]:
    return registry().theory(theory) if isinstance(theory, str) else theory


def _has_imprecise(system: System) -> bool:
    return any_imprecise(chain(system.parameters(), system.quantities()))
