"""Work is counted and never timed, so that a result does not depend on the machine's load.

The unit is about one arithmetic operation on one number of an array.
"""

from __future__ import annotations

from attrs import define, frozen

CALL = 1000  # what one NumPy call costs, however small its arrays


@frozen
class Cost:
    """The work of one evaluation: so many NumPy calls, and so much for each column."""

    calls: float = 0
    per_column: float = 0

    def __add__(self, other: Cost) -> Cost:
        return Cost(self.calls + other.calls, self.per_column + other.per_column)

    def __mul__(self, times: float) -> Cost:
        return Cost(self.calls * times, self.per_column * times)

    def of(self, columns: int) -> float:
        return CALL * self.calls + self.per_column * columns


@define
class Meter:
    spent: float = 0

    def charge(self, cost: Cost, columns: int) -> None:
        self.spent += cost.of(columns)


class Budget:
    """So much work on a meter, from now on."""

    def __init__(self, meter: Meter, work: float) -> None:
        self._meter, self._limit = meter, meter.spent + work

    @property
    def left(self) -> float:
        return self._limit - self._meter.spent
