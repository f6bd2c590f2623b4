"""Components, which are the leaves of every structure, and their data."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar, Literal

from attrs import field, frozen

from relframe.laws.base import Law
from relframe.laws.composite import has_end
from relframe.laws.imprecise import Imprecise, Quantity, calculate, law_text, quantity_text
from relframe.numerics.exact import Scalar
from relframe.structures.upkeep import Upkeep
from relframe.syntax.spans import NOWHERE, Span


@frozen
class Lifetime:
    """`component x ~ law(...)`."""

    kind: ClassVar[str] = "lifetime"

    law: Law
    parameters: tuple[Quantity, ...]

    @property
    def bounded(self) -> bool:
        """Whether the life has a last possible moment."""
        return has_end(self.law) and all(
            p.bounded for p in self.parameters if isinstance(p, Imprecise)
        )

    @cached_property
    def as_value(self) -> Imprecise:
        """The law in the place of a number: one object, wherever a let or an argument takes it."""
        return Imprecise("", self.parameters, self.law)

    def __str__(self) -> str:
        return law_text(self.law, self.parameters)


@frozen
class Timeless:
    """`component x works r` or `fails q`. Possibility theory tells the two apart."""

    kind: ClassVar[str] = "timeless"

    stated: Literal["works", "fails"]
    value: Quantity

    @property
    def works(self) -> Quantity:
        """The measure of working: the stated number, or 1 less it."""
        return self.value if self.stated == "works" else calculate("-", 1, self.value)

    def __str__(self) -> str:
        return f"{self.stated} {quantity_text(self.value)}"


@frozen
class States:
    """`component x states(performance: probability, ...)`."""

    kind: ClassVar[str] = "states"

    performances: tuple[Quantity, ...]
    probabilities: tuple[Quantity, ...]

    def __str__(self) -> str:
        pairs = zip(self.performances, self.probabilities, strict=True)
        return f"states({', '.join(f'{quantity_text(g)}: {quantity_text(p)}' for g, p in pairs)})"


@frozen
class NoData:
    """`component x`, which serves cut sets, path sets and diagrams. No theory gets one."""

    kind: ClassVar[str] = "no data"

    def __str__(self) -> str:
        return "no data"


Data = Lifetime | Timeless | States | NoData

# Certain under every theory: `works 1` would leave failure fully possible under posbist.
NEVER_FAILS, HAS_FAILED = Timeless("fails", 0), Timeless("works", 0)


@frozen(eq=False, weakref_slot=False)
class Component:
    """`name` is this copy's (`train[2].pump`), and `declared` the one in the file (`pump`).
    `label` is its description, if it has one. A `shared` one is not copied with what holds it.

    `decay` is its own pace of ageing while it waits, and `upkeep` its repair and tests; either may
    be None. `resources` pairs the name of each resource that it states with its amount.
    """

    kind: ClassVar[str] = "component"
    items: ClassVar[tuple[int, ...]] = ()

    name: str
    declared: str
    data: Data
    at: Span = field(default=NOWHERE, repr=False)
    label: str = field(default="", kw_only=True, repr=False)
    shared: bool = field(default=False, kw_only=True, repr=False)
    decay: Quantity | None = field(default=None, kw_only=True, repr=False)
    upkeep: Upkeep | None = field(default=None, kw_only=True, repr=False)
    resources: tuple[tuple[str, Scalar], ...] = field(default=(), kw_only=True, repr=False)
    _written: object = field(default="", kw_only=True, repr=False)  # its str is the text

    @property
    def written(self) -> str:
        """Its data as they were typed, such as `~ exponential(rate=450 FIT)`, with the values of
        lets and arguments put in. Empty if it has none, or if they are not from a model."""
        return str(self._written)

    def copy_named(self, name: str) -> Component:
        """Another physical item like this one."""
        return Component(
            name,
            self.declared,
            self.data,
            self.at,
            label=self.label,
            decay=self.decay,
            upkeep=self.upkeep,
            resources=self.resources,
            written=self._written,
        )
