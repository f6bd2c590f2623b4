"""Groups that are valid, but probably not meant."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from relframe.model.common.groups import Group
from relframe.structures.base import Node
from relframe.structures.component import Component, Lifetime
from relframe.syntax.source import Doubt


def group_doubts(groups: Sequence[Group], systems: Sequence[Sequence[Node]]) -> Iterator[Doubt]:
    present = {n.declared: n for nodes in systems for n in nodes if type(n) is Component}
    for group in groups:
        members = [present[name] for name in group.members if name in present]
        topic = f"group {group.name}"
        if not members:
            message = f"no system has a member of '{group.name}', so the group changes nothing"
            yield Doubt(message, group.at, topic=topic)
        elif group.splits_probability and _is_repaired(members[0]):
            message = (
                f"the members of '{group.name}' are repaired or tested, but with "
                "split=probability a cause may never strike again, so in the long run none does"
            )
            hint = "for availability, leave out split=probability"
            yield Doubt(message, group.at, hint, topic=topic)


def _is_repaired(member: Component) -> bool:
    upkeep = member.upkeep
    return isinstance(member.data, Lifetime) and bool(upkeep and (upkeep.repair or upkeep.test))
