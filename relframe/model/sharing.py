"""What the units of standby groups may share with the rest of a system."""

from __future__ import annotations

from attrs import Factory, define, frozen

from relframe.laws.imprecise import Imprecise, Quantity, quantity_text
from relframe.structures.blueprints import Blueprint, Copies, label, node_of
from relframe.structures.standby import Standby
from relframe.structures.template_use import in_use
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text, name_text
from relframe.syntax.source import Fault

DEEPEST = 100  # groups around an item that is shared, pooled or has its own decay


@define(eq=False)
class Group:
    """A standby group that is being made. `rank` is its place in reading order, and `depth`
    counts it and the groups around it."""

    node: Standby
    rank: int
    depth: int
    waits: bool


@frozen(eq=False)
class Unit:
    """A place in a group's list. A `spare` waits in that group."""

    group: Group
    spare: bool

    @property
    def waits(self) -> bool:
        return self.spare or self.group.waits


@frozen
class Place:
    """Where an item is named: in which `unit`, innermost, and whether it is the `whole` of it."""

    unit: Unit | None = None
    whole: bool = False

    @property
    def waits(self) -> bool:
        return self.unit is not None and self.unit.waits

    @property
    def depth(self) -> int:
        return 0 if self.unit is None else self.unit.group.depth

    @property
    def spare_of(self) -> Group | None:
        """The group of which the item is a whole waiting unit."""
        return self.unit.group if self.unit and self.whole and self.unit.spare else None


OUTSIDE = Place()


@frozen
class Mention:
    """The part at `position` in the list of `holder`."""

    holder: Blueprint
    position: int

    def fault(self, message: str, hint: str) -> Fault:
        """Its message is about the part."""
        message = f"{label(self.holder.parts[self.position])} {message}"
        at = nodes.place(self.holder.written[self.position])
        return in_use(Fault(message, at, hint), self.holder.use)

    @property
    def as_shared(self) -> str:
        part = self.holder.parts[self.position]
        name = node_of(part).name
        if isinstance(part, Copies) or not name:
            how = "make it a shared block"
        else:
            keyword = "block" if isinstance(part, Blueprint) else "component"
            how = f"declare it as shared {keyword} {name_text(name)}"
        return f"if there is one, which serves all its places at once and always ages, {how}"

    @property
    def as_copy(self) -> str:
        written = self.holder.written[self.position]
        text = name_text(written.text) if isinstance(written, nodes.Name) else "..."
        return f"if there really are two, which fail independently, write 1 * {text} here"


@define
class Sharing:
    """Judges each place at which an item that is not `shared` is named. `pools` has the groups
    that compete for each pooled node."""

    pools: dict[int, dict[Group, None]] = Factory(dict)
    _first: dict[int, Place] = Factory(dict)

    def named_first(self, index: int, place: Place) -> None:
        if place.unit is not None:
            self._first[index] = place

    def named_again(self, index: int, place: Place, mention: Mention) -> None:
        """Raises a Fault unless this place goes with the first."""
        first = self._first.get(index, OUTSIDE)
        one, other = first.spare_of, place.spare_of
        if first.unit is place.unit and not other:
            return
        limit_depth(first, mention)
        limit_depth(place, mention)
        if one and other:
            self._pool(self.pools.setdefault(index, {one: None}), other, mention)
        elif first.waits or place.waits:
            raise _refusal(first, place, mention)

    def _pool(self, groups: dict[Group, None], group: Group, mention: Mention) -> None:
        first = next(iter(groups))
        if group in groups:
            raise _twice_in_a_group(mention)
        if first.waits or group.waits:
            message = (
                "is a spare of two standby groups, one of which is itself in a waiting unit; "
                "the groups of a pool never wait"
            )
            hint = (
                "the nearest pool has it as a unit of the outer group instead, whose decay and "
                f"switch then apply to it; {mention.as_copy}"
            )
            raise mention.fault(message, hint)
        if not _same(first.node.decay, group.node.decay):
            decays = " and ".join(quantity_text(each.node.decay) for each in (first, group))
            message = (
                f"is a spare of groups with the decay {decays}, but it can age at only one pace; "
                "the groups of a pool have the same decay"
            )
            hint = (
                "give both groups the decay of this spare; the components of any other spare "
                f"can keep theirs with the attribute decay=; {mention.as_copy}"
            )
            raise mention.fault(message, hint)
        groups[group] = None


def limit_depth(place: Place, mention: Mention) -> None:
    """For an item that does not just age with its unit, and so depends on each group around it."""
    if place.depth > DEEPEST:
        message = (
            f"is in {place.depth:,} nested standby groups, over the limit of {DEEPEST} "
            "for an item that is shared or has its own decay"
        )
        raise mention.fault(message, "")


def _same(one: Quantity, other: Quantity) -> bool:
    if isinstance(one, Imprecise) and isinstance(other, Imprecise):
        return one is other or quantity_text(one) == quantity_text(other)
    return one == other


def _twice_in_a_group(mention: Mention) -> Fault:
    message = "is two units of one standby group, but a name is one physical item"
    return mention.fault(message, mention.as_copy)


def _refusal(first: Place, second: Place, mention: Mention) -> Fault:
    """Of two places, at least one of which waits, and which are not both a whole spare."""
    waiting, other = (first, second) if first.waits else (second, first)
    assert waiting.unit is not None
    one_group = other.unit is not None and other.unit.group is waiting.unit.group
    hints = [mention.as_shared, mention.as_copy]
    if one_group and waiting.whole and other.whole:
        return _twice_in_a_group(mention)
    if one_group and any(place.unit and place.unit.spare for place in (first, second)):
        message = "is in two units of one standby group, which age at different paces"
    elif not other.waits:
        where = (
            "waits as a spare in standby" if waiting.spare_of else "is in a waiting standby unit"
        )
        message = f"{where}, but elsewhere runs from the start"
        if not waiting.unit.spare:
            message += "; the first units of a group that waits do not run from the start"
    elif waiting.unit.spare and other.unit is not None and other.unit.spare:
        message = "is in waiting units of two standby groups, but only a whole unit can be pooled"
        pool = "if the first group to need it keeps it, make the whole spare a block"
        hints.insert(0, f"{pool}, and list that name in both groups")
    else:
        group = expression_text(waiting.unit.group.node.written)
        group = group if len(group) <= 60 else "a standby group"
        message = (
            f"is in a unit of {group} and is also named outside that unit; "
            "where a group waits, its units share nothing"
        )
    return mention.fault(message, "; ".join(hints))
