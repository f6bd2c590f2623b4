"""A long series of components as one box with a line for each, where boxes would fill pages."""

from __future__ import annotations

import math
from collections.abc import Sequence

from attrs import frozen

from relframe.output.diagram.svg import (
    FILLS,
    SHARED_INK,
    Sketch,
    clipped,
    text,
    text_width,
    tip,
)

_ROW, _MARGIN, _GAP, _GUTTER = 16, 12, 12, 30
_WIDEST_NAME, _WIDEST_DATA, _WIDEST_LABEL = 150, 400, 190
_FEWEST_ROWS = 12  # in a column, before another is begun


@frozen
class Entry:
    """`full` is what a pointer reveals."""

    name: str
    data: str
    label: str
    full: str
    shared: bool


def listing(title: str, entries: Sequence[Entry], left_out: int, room: float) -> Sketch:
    """The entries down as many columns as there is room for."""
    names = [clipped(entry.name, _WIDEST_NAME, bold=True) for entry in entries]
    data = [clipped(e.data + (", shared" if e.shared else ""), _WIDEST_DATA) for e in entries]
    labels = [clipped(entry.label, _WIDEST_LABEL) for entry in entries]
    data_at = max(text_width(name, bold=True) for name in names) + _GAP
    label_at = data_at + max(map(text_width, data)) + _GAP
    pitch = label_at + max(map(text_width, labels)) + _GUTTER
    columns = max(1, min(int(room // pitch), len(entries) // _FEWEST_ROWS))
    rows = math.ceil(len(entries) / columns)
    width = max(columns * pitch - _GUTTER, text_width(title, bold=True)) + 2 * _MARGIN
    height = 32 + _ROW * (rows + 1 if left_out else rows)
    parts = [
        f'<rect class="component" width="{width}" height="{height}" rx="3" '
        f'fill="{FILLS["component"]}"/>',
        text(title, _MARGIN, 17, bold=True),
    ]
    for number, entry in enumerate(entries):
        x, y = _MARGIN + pitch * (number // rows), 38 + _ROW * (number % rows)
        ink = SHARED_INK if entry.shared else ""
        line = text(names[number], x, y, bold=True, colour=ink)
        line += text(data[number], x + data_at, y, colour=ink)
        if entry.label:
            line += text(labels[number], x + label_at, y)
        parts.append(f"<g>{tip(entry.full)}{line}</g>")
    if left_out:
        parts.append(text(f"and {left_out:,} more", _MARGIN, 38 + _ROW * rows))
    return Sketch(width, height, 13, "".join(parts))
