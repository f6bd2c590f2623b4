"""Imprecise values made precise: each at its nominal, or at its worst or best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from attrs import field, frozen

from relframe.arrays import Array
from relframe.laws.base import Reading, as_written
from relframe.laws.batches import LifeBatch
from relframe.laws.composite import HazardShare, ProbabilityShare, read_through
from relframe.laws.imprecise import Imprecise, Quantity, nominal
from relframe.laws.smooth import Exponential
from relframe.model.system import Lifetime, Timeless
from relframe.numerics import exact


def _level(alpha: float | Fraction | None) -> Fraction | None:
    return None if alpha is None else exact.fraction(alpha)


@frozen
class Case:
    """Every imprecise value at the end of its α-cut that is `best` for the system, or worst.
    α = 0 is the whole range. Without `alpha`, every value is at its nominal."""

    alpha: Fraction | None = field(default=None, converter=_level)
    best: bool = False

    def value(self, quantity: Quantity, helps: bool) -> exact.Scalar:
        """The number that a quantity is in this case, where more of it `helps` or else hurts."""
        if self.alpha is None or not isinstance(quantity, Imprecise):
            return nominal(quantity)
        low, high = quantity.exact_cut(self.alpha)
        return high if helps == self.best else low

    def fraction(self, quantity: Quantity, helps: bool) -> Fraction:
        """The same, exactly: a float stands for the shortest decimal that prints it."""
        return exact.fraction(self.value(quantity, helps))

    def lifetime(self, data: Lifetime) -> Lifetime:
        """With exact numbers for its parameters. An open end is no valid number, and a spread has
        no one worst end, so those stay imprecise."""
        declared = data.law.parameters_for(len(data.parameters))
        parameters: list[Quantity] = []
        for value, parameter in zip(data.parameters, declared, strict=True):
            worst_or_best = self.value(value, parameter.effect == "longer")
            directed = parameter.effect in ("longer", "shorter")
            is_open = isinstance(value, Imprecise) and not value.closed and self.alpha == 0
            if not is_open and (directed or self.value(value, False) == self.value(value, True)):
                value = worst_or_best
            parameters.append(value)
        return Lifetime(data.law, tuple(parameters))


NOMINAL = Case()


class Survivals:
    """Many components' own probabilities, evaluated together.

    `data` has each component's `Lifetime` or `Timeless`. `read` is how a lifetime's law is read,
    such as a theory's `read_lifetime`. In a `case` with α, each is at its own worst or best at each
    time.
    """

    def __init__(
        self, data: Sequence[Lifetime | Timeless], case: Case = NOMINAL, read: Reading = as_written
    ) -> None:
        self._size = len(data)
        self._timed = [row for row, each in enumerate(data) if type(each) is Lifetime]
        lifetimes = [each for each in data if isinstance(each, Lifetime)]
        laws = {law: read_through(read, law) for law in {each.law for each in lifetimes}}
        batch = LifeBatch([(laws[each.law], each.parameters) for each in lifetimes])
        if case.alpha is None:
            self._lives = batch.nominal()
        else:
            self._lives = batch.extreme(np.array([float(case.alpha)]), case.best)
        self._lifetimes, self._case = lifetimes, case
        self._fixed = [row for row, each in enumerate(data) if type(each) is Timeless]
        stated = [chances(each, case) for each in data if isinstance(each, Timeless)]
        self._stated = np.array(stated, float).T.reshape(2, -1, 1)

    def __call__(self, times: Array) -> tuple[Array, Array]:
        """R and Q, with a row for each component and a column for each time."""
        if not self._timed:
            return self._with_timeless(np.empty((0, len(times))), np.empty((0, len(times))))
        logs = np.negative(self._lives.hazards(times))
        return self._with_timeless(np.exp(logs), np.negative(np.expm1(logs, out=logs), out=logs))

    def in_the_end(self) -> tuple[Array, Array]:
        """The same, as one column, once every lifetime has ended that ever will."""
        hazards = np.array([_hazard_at_last(life, self._case) for life in self._lifetimes])[:, None]
        return self._with_timeless(np.exp(-hazards), -np.expm1(-hazards))

    def kinks(self) -> set[float]:
        """The times at which some lifetime's law says that it bends or steps."""
        return self._lives.kinks()

    def _with_timeless(self, works: Array, fails: Array) -> tuple[Array, Array]:
        if not self._fixed:
            return works, fails
        r, q = np.empty((2, self._size, works.shape[1]))
        r[self._timed], q[self._timed] = works, fails
        r[self._fixed], q[self._fixed] = self._stated
        return r, q


def _hazard_at_last(life: Lifetime, case: Case) -> float:
    """Only the life of a common cause may never end."""
    numbers = (float(case.value(value, helps=False)) for value in life.parameters)
    if isinstance(life.law, ProbabilityShare):
        return float(life.law.at_last(*numbers))
    if isinstance(life.law, HazardShare | Exponential) and list(numbers)[-1] == 0:
        return 0.0
    return math.inf


def chances(data: Timeless, case: Case) -> tuple[float, float]:
    """R and Q. Each keeps the digits of the number that was written."""
    works = data.stated == "works"
    value = case.value(data.value, helps=works)
    stated, opposite = float(value), exact.complement(value)
    return (stated, opposite) if works else (opposite, stated)
