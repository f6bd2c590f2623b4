"""The common causes of a system, as boxes below its diagram. They have no one place in it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from math import comb

from relframe.errors import counted
from relframe.laws.imprecise import derive
from relframe.model.common.factors import BETA, total
from relframe.model.common.groups import Group, cause_name
from relframe.model.system import Component, System
from relframe.output.diagram import svg
from relframe.output.diagram.svg import LINE, NAME_SIZE, Sketch, box, text, text_width, wrapped
from relframe.structures.base import short_text

_MOST_GROUPS, _MOST_BOXES = 12, 6
_GAP = 12
_LONGEST_TITLE = 30


def member_lines(system: System) -> dict[int, str]:
    """What the box of each member says, by its node."""
    return {
        index: f"common cause: {group.name}"
        for group, members in system.members.items()
        for index in members
    }


def cause_panels(system: System, room: float) -> Iterator[Sketch]:
    for group, members in islice(system.members.items(), _MOST_GROUPS):
        yield _panel(group, list(members.values()), room)
    if (more := len(system.members) - _MOST_GROUPS) > 0:
        words = f"Not drawn: {counted(more, 'more common-cause group')}."
        yield Sketch(text_width(words), LINE, 0, text(words, 0, LINE))


def _panel(group: Group, members: Sequence[Component], room: float) -> Sketch:
    title = svg.clipped(f"common cause: {group.name}", room, NAME_SIZE, bold=True)
    lines = wrapped(_description(group, len(members)), min(room, 700))
    parts = [text(title, 0, 14, NAME_SIZE, bold=True)]
    parts += [text(line, 0, 14 + LINE * number) for number, line in enumerate(lines, 1)]
    width: float = max(text_width(title, NAME_SIZE, bold=True), *map(text_width, lines))
    x, top = 0.0, 22.0 + LINE * len(lines)
    height = top
    for piece in _boxes(group, members):
        if x and x + piece.width > room:
            x, top = 0.0, height + _GAP
        parts.append(piece.at(x, top))
        width, height = max(width, x + piece.width), max(height, top + piece.height)
        x += piece.width + _GAP
    return Sketch(width, height, 0, "".join(parts))


def _description(group: Group, present: int) -> str:
    if group.model == BETA:
        factors = short_text(group.factors[2])
    else:
        factors = ", ".join(f"{k}: {short_text(factor)}" for k, factor in group.factors.items())
    if group.splits_probability:
        factors += ", split=probability"
    outside = (group.size or present) - present
    elsewhere = f" here and {outside} outside the system" if outside else ""
    return f"{group.model}({factors}), with {counted(present, 'member')}{elsewhere}"


def _boxes(group: Group, members: Sequence[Component]) -> Iterator[Sketch]:
    """A box for the causes of each size."""
    present = len(members)
    sizes = [size for size in group.sizes(present) if size > 1]
    shown = sizes if len(sizes) <= _MOST_BOXES else sizes[: _MOST_BOXES - 1]
    for size in shown:
        count, causes = comb(present, size), group.causes(size, present)
        share = short_text(total(derive("*", each.share, each.number) for each in causes))
        name = cause_name(group, next(combinations(members, size)))
        if count == 1:
            title = name if len(name) <= _LONGEST_TITLE else f"{group.name}(…)"
            struck = "fails both" if size == 2 else f"fails all {size:,}"
        else:
            title, struck = f"{count:,} × {group.name}(…)", f"one for each set of {size}"
        yield box("cause", title, [struck, f"share {share}"], name, several=count > 1)
    if more := sum(comb(present, size) for size in sizes[len(shown) :]):
        yield box("more", f"and {more:,} more", ["for larger sets"])
