"""What every structure says about itself. The defaults suit a plain list of items."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar, Literal, Self

from attrs import field, frozen

from relframe.laws.imprecise import Quantity, quantity_text
from relframe.structures.component import Component
from relframe.syntax.source import Doubt
from relframe.syntax.spans import NOWHERE, Span

if TYPE_CHECKING:
    from relframe.structures.blueprints import Blueprint
    from relframe.structures.reading import Reader
    from relframe.structures.rewritten import Rewritten

_LONG_NUMBER = re.compile(r"\d+\.\d{8,}(e[-+]?\d+)?")

# (a quantity, whether more of it helps the system) -> the quantity to put in its place
Settle = Callable[[Quantity, bool], Quantity]


@frozen(eq=False, kw_only=True)
class Structure:
    """`items` are indices of earlier nodes. An inline structure has the empty name. A
    `shared` one is not copied with what holds it, and never waits in a standby group."""

    kind: ClassVar[str]
    # Whether an item that fails can never mend the structure.
    monotone: ClassVar[bool] = True
    # Whether an item's place in the list matters.
    ordered: ClassVar[bool] = False
    # Why it cannot be an item of another structure, if it cannot.
    top_only: ClassVar[str] = ""
    # How a diagram lays out the items.
    arrangement: ClassVar[Literal["row", "stack", "network"]] = "stack"
    # The line that explains its signs below a diagram.
    legend: ClassVar[str] = ""

    items: tuple[int, ...] = ()
    name: str = ""
    declared: str = ""
    at: Span = field(default=NOWHERE, repr=False)
    shared: bool = field(default=False, repr=False)

    # Checking and copying. Here the node has no items yet.

    def doubts(self, blueprint: Blueprint, reader: Reader) -> Iterable[Doubt]:
        """What is valid in the way that it is written, but probably not meant."""
        return ()

    def stands_for(self) -> range:
        """The numbers of items that it may be in another structure's list."""
        return range(1, 2)

    def takes(self, items: int) -> bool:
        """Whether it is valid with so many items, where a choice leaves their number open."""
        return items > 0

    def for_copies(self, counts: Iterable[int]) -> Self:
        """With what it holds for each part repeated for each copy of that part."""
        return self

    # What a theory reads.

    def needed_kinds(self) -> Sequence[str]:
        """What a theory must declare to get this node. An argument that older theories would
        overlook adds a kind of its own."""
        return (self.kind,)

    def rewritten(self) -> Rewritten | None:
        """The same in simpler structures, if there is a way."""
        return None

    def parameters(self) -> Iterable[Quantity]:
        """Its numbers that are reliabilities."""
        return ()

    def quantities(self) -> Iterable[Quantity]:
        """Its other numbers that may be imprecise."""
        return ()

    def settled(self, settle: Settle) -> Self:
        """With each parameter and quantity replaced by what `settle` makes of it."""
        return self

    # Drawing.

    def caption(self) -> str:
        """When it works. Empty if the picture needs no words."""
        return ""

    def junction(self) -> str | None:
        """The sign where a stack's branches meet: empty for a switch, and None if they just do."""
        return None

    def branches(self) -> tuple[int, ...]:
        """The items that are laid out."""
        return self.items

    def attachment(self) -> Attachment | None:
        """An item that is drawn after the junction."""
        return None

    def branch_role(self, position: int) -> Hashable:
        """Neighbouring copies share a box only if this is equal."""
        return None

    def branch_label(self, position: int, count: int) -> str:
        """The words on the way into `count` copies, the first of them at `position`."""
        return numbered("place", position, count) if self.ordered else ""


@frozen
class Attachment:
    item: int
    label: str


Node = Component | Structure


def numbered(noun: str, position: int, count: int) -> str:
    """Such as "unit 1" or "units 2–4"."""
    if count == 1:
        return f"{noun} {position + 1:,}"
    return f"{noun}s {position + 1:,}–{position + count:,}"


def short_text(quantity: Quantity) -> str:
    return shorten_numbers(quantity_text(quantity))


def shorten_numbers(text: str) -> str:
    """Shortens the many digits of a computed number, but never makes 0.99999999999 look whole."""

    def shorter(digits: re.Match[str]) -> str:
        short = f"{float(digits[0]):.5g}"
        return short if "." in short else digits[0]

    return _LONG_NUMBER.sub(shorter, text)
