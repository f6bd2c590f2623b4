"""A series or a parallel as a list of entries that are independent of each other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from relframe.analysis.design.links import Links, clusters
from relframe.model.system import Demand, Parallel, Series
from relframe.structures.blueprints import Argument, Blueprint, Copies, Part, count_of
from relframe.structures.choice import choice_of, has_choices, is_choice
from relframe.structures.reading import item_counts
from relframe.structures.weighted import constant

Kind = type[Series] | type[Parallel]


class Split(NamedTuple):
    """`knots` are those of the `entries` that are made of parts which depend on each other."""

    kind: Kind
    entries: Sequence[Part]
    knots: Sequence[Part]


def kind_of(holder: Blueprint) -> Kind | None:
    if isinstance(holder.node, Series | Demand):
        return Series
    return Parallel if isinstance(holder.node, Parallel) else None


def split(holder: Blueprint, links: Links) -> Split | None:
    """None if it is no such list, or does not fall apart. All that has no choice is one entry."""
    if (kind := kind_of(holder)) is None:
        return None
    written = _flattened(holder, kind, links)
    groups = clusters(list(written), links)
    is_never_empty = item_counts(list(written))[0] > 0
    entries, knots, fixed = list[Part](), list[Part](), list[Part]()

    def bundle(parts: Sequence[Part]) -> Blueprint:
        texts: list[Argument] = [written[part] for part in parts]
        if not item_counts(parts)[0]:  # empty is no fault here, since the whole list is not
            nothing = Blueprint(constant(works=kind is Series), [], [], 1, multistate=False)
            parts, texts = [*parts, nothing], [*texts, texts[0]]
        made = Blueprint(kind(at=holder.node.at), parts, texts, 1, holder.multistate, holder.use)
        made.first_choice = holder.first_choice if any(map(has_choices, parts)) else None
        return made

    for group in groups:
        if not any(map(has_choices, group)):
            fixed += group
        elif len(group) == 1 and not _copies_are_linked(group[0], links):
            entries += group
        elif len(groups) > 1 and (
            item_counts(group)[0] or (is_never_empty and not holder.multistate)
        ):
            knots.append(bundle(group))
        else:
            return None
    return Split(kind, [*entries, *knots, *([bundle(fixed)] if fixed else [])], knots)


def _flattened(holder: Blueprint, kind: Kind, links: Links) -> dict[Part, Argument]:
    """Its parts as they were written, with the lists inside it that change nothing opened."""
    found: dict[Part, Argument] = {}
    stack = list(zip(holder.parts, holder.written, strict=True))[::-1]
    while stack:
        part, written = stack.pop()
        if isinstance(part, Blueprint) and _can_open(part, kind, links):
            stack += list(zip(part.parts, part.written, strict=True))[::-1]
        elif count_of(part):
            found.setdefault(part, written)
    return found


def _can_open(part: Blueprint, kind: Kind, links: Links) -> bool:
    if not has_choices(part) or links.by_name(part) or kind_of(part) is None:
        return False
    counts = item_counts(part.parts)
    return counts == range(1, 2) or (kind_of(part) is kind and counts[0] > 0)


def _copies_are_linked(part: Part, links: Links) -> bool:
    most = choice_of(part).most if is_choice(part) else count_of(part)
    is_copied = is_choice(part) or isinstance(part, Copies)
    return is_copied and most > 1 and links.lasting(part) != 0
