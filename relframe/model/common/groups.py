"""A checked common-cause group, and what its factors make of the members that are present."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import comb
from typing import NamedTuple

from attrs import field, frozen

from relframe.laws.imprecise import Quantity, any_imprecise, derive
from relframe.model.common.factors import BETA, Levels
from relframe.structures.component import Component
from relframe.syntax.spans import Span


class Causes(NamedTuple):
    """`number` independent causes, each with this share of a member's failures."""

    share: Quantity
    number: int


@frozen(eq=False)
class Group:
    """`members` are declared names, each with its place in the group's statement.

    `factors` are as they were written, and `shares` has the share of one set at each level. A beta
    factor has no highest level, so there level 2 stands for all the members.
    """

    name: str
    model: str
    members: dict[str, Span]
    factors: Levels
    shares: Levels
    splits_probability: bool
    at: Span = field(repr=False)

    @property
    def size(self) -> int | None:
        """The most members that it can have, or None for any number."""
        return None if self.model == BETA else max(self.shares)

    @property
    def is_imprecise(self) -> bool:
        return any_imprecise(self.factors.values())

    @property
    def own_share(self) -> Quantity:
        """That of the failures which take one member alone."""
        return self.shares[1]

    def causes(self, struck: int, present: int) -> Sequence[Causes]:
        """Those of two or more members that fail one set of `struck` among the `present` members,
        and no other of them. They differ in what they fail outside the system."""
        if self.size is None:
            found = [Causes(self.shares[2], 1)] if struck == present else []
        else:
            outside = self.size - present
            found = [
                Causes(self.shares[struck + more], comb(outside, more))
                for more in range(outside + 1)
                if struck + more > 1
            ]
        return [causes for causes in found if causes.share != 0]

    def sizes(self, present: int) -> list[int]:
        """The numbers of the members present that some such cause fails."""
        possible = [present] if self.size is None else range(1, present + 1)
        return [struck for struck in possible if self.causes(struck, present)]


def cause_name(group: Group, struck: Iterable[Component]) -> str:
    return f"{group.name}({', '.join(member.name for member in struck)})"


def beta_shares(beta: Quantity) -> Levels:
    return {1: derive("-", 1, beta), 2: beta}
