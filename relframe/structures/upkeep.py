"""How a component is repaired and tested."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from attrs import field, frozen

from relframe.laws.imprecise import Quantity
from relframe.numerics.exact import Scalar

if TYPE_CHECKING:
    from relframe.structures.component import Lifetime


@frozen
class Upkeep:
    """`repair` is the law of the time that a repair takes, or None if none is stated.

    With `test`, a failure is found only at a proof test. Tests fall at each of `first_tests` and
    every `test` after it; only a common cause has more than one first test. `down` is the
    probability of being failed at time 0.
    """

    repair: Lifetime | None = None
    test: Scalar | None = None
    first_tests: tuple[Scalar, ...] = ()
    down: Quantity = 0
    _written: object = field(default="", kw_only=True, eq=False, repr=False)  # its str is the text

    @property
    def written(self) -> str:
        """The law of `repair=` as it was typed, with the values of lets and arguments put in.
        Empty if there is none, or if it is not from a model."""
        return str(self._written).removeprefix("~ ")

    def parameters(self) -> Iterator[Quantity]:
        """Its numbers that may be imprecise."""
        yield from self.repair.parameters if self.repair else ()
        yield self.down
