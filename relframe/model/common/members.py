"""Finds the members of each group in a system, and holds them to the group's rules."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Sequence

from relframe.laws.imprecise import Imprecise, Quantity, calculate, steps_of
from relframe.laws.smooth import Exponential, ExponentialByMean
from relframe.model.common.groups import Group
from relframe.numerics import exact
from relframe.structures.base import Node
from relframe.structures.component import Component, Data, Lifetime, Timeless
from relframe.structures.upkeep import Upkeep
from relframe.syntax.source import Fault

_DIGITS = re.compile(r"(?<=\[)([0-9]{1,9})(?=\])")
_ROUNDING = 1e-12
_NO_UPKEEP = Upkeep()

# Each group that has members, with their nodes: in the order named, and copies by number.
Membership = dict[Group, dict[int, Component]]


def members_in(nodes: Sequence[Node], groups: Sequence[Group]) -> Membership:
    """Raises a Fault if a group has more members than its size."""
    copies: dict[str, list[tuple[int, Component]]] = {n: [] for g in groups for n in g.members}
    for index, node in enumerate(nodes):
        if type(node) is Component and node.declared in copies:
            copies[node.declared].append((index, node))
    found: Membership = {}
    for group in groups:
        members = {
            index: member
            for name in group.members
            for index, member in sorted(copies[name], key=lambda pair: _by_number(pair[1].name))
        }
        if group.size is not None and len(members) > group.size:
            raise _too_many(group, len(members))
        if members:
            found[group] = members
    return found


def _by_number(name: str) -> list[str | int]:
    return [int(piece) if odd % 2 else piece for odd, piece in enumerate(_DIGITS.split(name))]


def _too_many(group: Group, count: int) -> Fault:
    message = (
        f"the group '{group.name}' has {count:,} members in one system, "
        f"but its factors are for a group of {group.size}"
    )
    hint = (
        f"every copy is a member; give the factors of a group of {count:,}, or use beta_factor, "
        "which takes any number"
    )
    return Fault(message, group.at, hint)


def require_alike(membership: Membership) -> None:
    """Raises a Fault at a member whose data, repair or tests are not the first one's."""
    for group, members in membership.items():
        first, *others = members.values()
        for other in {(c.data, c.upkeep): c for c in reversed(others)}.values():
            if difference := _difference(first, other):
                message = f"the members of '{group.name}' must have the same data, but {difference}"
                hint = "a factor is a share of one member's failures, so it must suit them all"
                raise Fault(message, group.members[other.declared], hint)


def _difference(first: Component, other: Component) -> str:
    if not _same_data(first.data, other.data):
        texts = [member.written.removeprefix("~ ") or str(member.data) for member in (first, other)]
        return f"'{other.name}' has {texts[1]}, and '{first.name}' has {texts[0]}"
    ours, theirs = first.upkeep or _NO_UPKEEP, other.upkeep or _NO_UPKEEP
    for what, same in (
        ("repair", _same_data(ours.repair, theirs.repair)),
        ("test", _same(ours.test or 0, theirs.test or 0)),
        ("down", _same(ours.down, theirs.down)),
    ):
        if not same:
            return f"'{other.name}' and '{first.name}' differ in their {what}"
    return ""


def _same_data(one: Data | None, other: Data | None) -> bool:
    if isinstance(one, Timeless) and isinstance(other, Timeless):
        same_side = one.stated == other.stated
        return _same(one.value, other.value if same_side else calculate("-", 1, other.value))
    if isinstance(one, Lifetime) and isinstance(other, Lifetime):
        if {type(one.law), type(other.law)} == {Exponential, ExponentialByMean}:
            (a,), (b,) = one.parameters, other.parameters
            is_precise = not isinstance(a, Imprecise) and not isinstance(b, Imprecise)
            return is_precise and _same(calculate("*", a, b), 1)
        return (
            one.law == other.law
            and len(one.parameters) == len(other.parameters)
            and all(map(_same, one.parameters, other.parameters))
        )
    return one == other


def _same(one: Quantity, other: Quantity) -> bool:
    if isinstance(one, Imprecise) and isinstance(other, Imprecise):
        return one is other or _form(one) == _form(other)
    if isinstance(one, Imprecise) or isinstance(other, Imprecise):
        return False
    return math.isclose(one, other, rel_tol=_ROUNDING) and math.isclose(
        exact.complement(one), exact.complement(other), rel_tol=1e3 * _ROUNDING
    )


def _form(value: Imprecise) -> list[Hashable]:
    """Equal for two values that are written alike."""
    steps = {step: str(place) for place, step in enumerate(steps_of([value]))}
    return [
        (
            s.operator,
            s.law,
            *(steps[x] if isinstance(x, Imprecise) else float(x) for x in s.operands),
        )
        for s in steps
    ]
