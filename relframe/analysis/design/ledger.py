"""Resources as whole numbers, so that sums and limits are exact."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import numpy as np

from relframe import limits
from relframe.arrays import Array
from relframe.numerics import exact
from relframe.structures.component import Component

# So much of each of a ledger's resources, in its units.
Use = tuple[int, ...]

_LARGEST_MACHINE_AMOUNT = 2**42  # a million of these still fit in 64 bits


class Ledger:
    """Counts the resource to be minimised, and then each other one that has a limit.

    Each has a unit that divides all its amounts. `caps` are the limits or, where there is none,
    more than any system can use.
    """

    def __init__(
        self, minimized: str, stated: Mapping[str, exact.Scalar], components: Sequence[Component]
    ) -> None:
        self.names = tuple(dict.fromkeys([minimized, *stated]))
        self.nothing: Use = (0,) * len(self.names)
        self._per_one, caps = [], []
        for name in self.names:
            amounts = {amount_of(component.resources, name) for component in components}
            per_one = math.lcm(*(amount.denominator for amount in amounts))
            cap = max(amounts, default=Fraction(0)) * limits.COMPONENTS
            if name in stated:
                cap = min(cap, exact.fraction(stated[name]))
            self._per_one.append(per_one)
            caps.append(math.floor(cap * per_one))
        self.caps: Use = tuple(caps)
        self._type = np.int64 if max(caps) <= _LARGEST_MACHINE_AMOUNT else object
        self._uses: dict[object, Use] = {}

    def use(self, components: Iterable[Component]) -> Use:
        """Of these together."""
        return plus(self.nothing, *map(self._use, components))

    def amounts(self, use: Iterable[int]) -> dict[str, Fraction]:
        """In the model's own units."""
        rows = zip(self.names, use, self._per_one, strict=True)
        return {name: Fraction(int(units), per_one) for name, units, per_one in rows}

    def array(self, uses: Sequence[Use]) -> Array:
        """A row for each. They must be within the caps."""
        return np.array(uses, self._type).reshape(-1, len(self.names))

    def _use(self, component: Component) -> Use:
        if component.resources not in self._uses:
            scales = zip(self.names, self._per_one, strict=True)
            use = tuple(
                int(amount_of(component.resources, name) * per_one) for name, per_one in scales
            )
            self._uses[component.resources] = use
        return self._uses[component.resources]


def amount_of(stated: Iterable[tuple[str, exact.Scalar]], resource: str) -> Fraction:
    return exact.fraction(dict(stated).get(resource, 0))


def plus(*uses: Use) -> Use:
    return tuple(map(sum, zip(*uses, strict=True)))


def minus(use: Use, other: Use) -> Use:
    return tuple([a - b for a, b in zip(use, other, strict=True)])


def times(count: int, use: Use) -> Use:
    return tuple([count * amount for amount in use])


def least_of(*uses: Use) -> Use:
    """The least of each resource, which no one of them need have together."""
    return tuple(map(min, zip(*uses, strict=True)))


def fits(use: Use, room: Use) -> bool:
    return all(a <= b for a, b in zip(use, room, strict=True))
