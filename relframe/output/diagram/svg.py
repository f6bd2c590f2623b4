"""The pieces of a block diagram as SVG, and the ways to join them without overlap.

Every piece is a rectangle that a wire enters on the left and leaves on the right, at one height.
Styles are attributes, and nothing has an id, so any number of diagrams can share a page.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from itertools import pairwise
from typing import NamedTuple

from attrs import frozen

from relframe.errors import display_width, printable

INK, FAINT, SHARED_INK = "#1f2933", "#52606d", "#a04a00"
NAME_SIZE, SMALL_SIZE, LINE = 13, 11, 14
GAP = 18

FILLS = {
    "component": "#e8f1fb",
    "blank": "#fff",  # a component with no data
    "folded": "#eceff2",
    "more": "#fff",
    "shared": "#ffe9c7",
    "cause": "#fde4e4",
}
_TEXT_WIDTH = 170
_LONGEST_TIP = 400
# In ems, for Arial and its likes. There is no font to measure with.
_EMS = dict.fromkeys(" .,:;!|'ijlftI()[]/", 0.3) | dict.fromkeys("mwMW@%…—", 0.95)


@frozen
class Sketch:
    """`axis` is how far below the top the wire runs."""

    width: float
    height: float
    axis: float
    markup: str

    def at(self, x: float, y: float) -> str:
        return f'<g transform="translate({x:g} {y:g})">{self.markup}</g>'


def text_width(words: str, size: int = SMALL_SIZE, bold: bool = False) -> int:
    ems = sum(
        _EMS.get(c) or (0.74 if c.isupper() else 0.57 if c.isascii() else 0.6 * display_width(c))
        for c in words
    )
    return math.ceil(ems * size * (1.1 if bold else 1))


def clipped(words: str, room: float, size: int = SMALL_SIZE, bold: bool = False) -> str:
    """Without its middle if need be: long names often differ only at their ends."""
    words = printable(words)
    keep = min(len(words), int(room))
    shown = words if keep == len(words) else f"{words[:keep]}…"
    while keep > 2 and text_width(shown, size, bold) > room:
        keep -= 1 + keep // 40
        tail = max(keep // 3, 1)
        shown = f"{words[: keep - tail]}…{words[-tail:]}"
    return shown


def wrapped(words: str, room: float = _TEXT_WIDTH, most: int = 5) -> list[str]:
    """Lines that break between a law's arguments, and within one only where they must."""
    clauses, depth = [""], 0
    for word in printable(words[:2000]).split():
        clauses[-1] = f"{clauses[-1]} {word}".lstrip()
        depth += sum(map(word.count, "(<")) - sum(map(word.count, ")>"))
        if word.endswith(",") and depth <= 1:
            clauses.append("")
    pieces: list[str] = []
    for clause in clauses:
        # A little over is better than a break inside a number's brackets.
        pieces += [clause] if text_width(clause) <= 1.6 * room else clause.split()
    lines: list[str] = []
    for piece in filter(None, pieces):
        tail = 45 * piece.endswith(")")  # a line that is a little long, rather than a stub
        if lines and text_width(f"{lines[-1]} {piece}") <= room + tail:
            lines[-1] += f" {piece}"
        else:
            lines.append(clipped(piece, 1.6 * room))
    return lines if len(lines) <= most else [*lines[: most - 1], f"{lines[most - 1]} …"]


def text(
    words: str,
    x: float,
    y: float,
    size: int = SMALL_SIZE,
    *,
    bold: bool = False,
    centred: bool = False,
    colour: str = "",
) -> str:
    style = ' font-weight="bold"' * bold + ' text-anchor="middle"' * centred
    return (
        f'<text x="{x:g}" y="{y:g}" font-size="{size}" fill="{colour or (INK if bold else FAINT)}" '
        f'stroke="none"{style}>{escape(printable(words))}</text>'
    )


def tip(words: str) -> str:
    """What a pointer reveals, for text that may be clipped."""
    more = "…" * (len(words) > _LONGEST_TIP)
    return f"<title>{escape(printable(words[:_LONGEST_TIP]))}{more}</title>"


def wire(*points: tuple[float, float], style: str = "") -> str:
    return f'<path d="M{"L".join(f"{x:g} {y:g}" for x, y in points)}"{style}/>'


def dot(x: float, y: float) -> str:
    return f'<circle cx="{x:g}" cy="{y:g}" r="3" fill="{INK}"/>'


def arrow(x: float, y: float, degrees: float) -> str:
    return (
        f'<path class="arrow" d="M5 0L-4 4V-4Z" fill="{INK}" stroke="none" '
        f'transform="translate({x:g} {y:g}) rotate({degrees:g})"/>'
    )


def box(
    kind: str,
    title: str,
    lines: Sequence[str],
    full: str = "",
    shared: str = "",
    several: bool = False,
) -> Sketch:
    """A component, or a folded block. `shared` is the word that marks it as such, and `several`
    puts more cards behind it."""
    title = clipped(title, _TEXT_WIDTH + 60, NAME_SIZE, bold=True)
    lines = [*lines, shared] if shared else lines
    width = max(text_width(title, NAME_SIZE, bold=True), *map(text_width, lines), 40) + 20
    height, behind = 26 + LINE * len(lines), 6 * several
    style = f'width="{width}" height="{height}" rx="3" fill="{FILLS["shared" if shared else kind]}"'
    if shared:
        style += f' stroke="{SHARED_INK}"'
    if kind in ("folded", "more"):
        style += ' stroke-dasharray="4 3"'
    parts = [tip(full)] if full else []
    parts += [f'<rect x="{shift}" y="{shift}" {style}/>' for shift in (6, 3) if several]
    parts.append(f'<rect class="{kind}{" shared" if shared else ""}" {style}/>')
    parts.append(text(title, width / 2, 18, NAME_SIZE, bold=True, centred=True))
    for number, line in enumerate(lines, 1):
        colour = SHARED_INK if shared and number == len(lines) else ""
        parts.append(text(line, width / 2, 18 + LINE * number, centred=True, colour=colour))
    return Sketch(width + behind, height + behind, height / 2, "".join(parts))


def row(pieces: Sequence[Sketch], room: float = math.inf) -> Sketch:
    """In series. A row that is too long goes on below, as text does."""
    lines: list[list[Sketch]] = []
    used = math.inf
    for piece in pieces:
        if not lines or used + piece.width > room - 2 * GAP:
            lines.append([])
            used = 0
        lines[-1].append(piece)
        used += piece.width + GAP
    if len(lines) == 1 or sum(piece.width + GAP for piece in pieces) - GAP <= room:
        return _line(pieces)
    drawn = [_line(line) for line in lines]
    width = max(line.width for line in drawn) + 3 * GAP
    parts, y, tops = [wire((0, drawn[0].axis), (GAP, drawn[0].axis))], 0.0, []
    for line in drawn:
        parts.append(line.at(GAP, y))
        tops.append(y)
        y += line.height + 28
    for (upper, top), (lower, below) in pairwise(zip(drawn, tops, strict=True)):
        end, start, back = GAP + upper.width, top + upper.axis, below - 14
        turn = [(end, start), (end + 10, start), (end + 10, back), (GAP - 10, back)]
        parts.append(wire(*turn, (GAP - 10, below + lower.axis), (GAP, below + lower.axis)))
        parts.append(arrow(GAP + upper.width / 2, back, 180))
    last, axis = tops[-1] + drawn[-1].axis, drawn[0].axis
    way_out = [(GAP + drawn[-1].width, last), (width - 10, last), (width - 10, axis), (width, axis)]
    return Sketch(width, y - 28, axis, "".join([*parts, wire(*way_out)]))


def _line(pieces: Sequence[Sketch]) -> Sketch:
    axis = max(piece.axis for piece in pieces)
    parts, x = [], 0.0
    for piece in pieces:
        parts += [wire((x - GAP, axis), (x, axis))] if x else []
        parts.append(piece.at(x, axis - piece.axis))
        x += piece.width + GAP
    return Sketch(x - GAP, axis + max(p.height - p.axis for p in pieces), axis, "".join(parts))


def stack(pieces: Sequence[Sketch], labels: Sequence[str] = ()) -> Sketch:
    """Side by side between two rails, with a label on the way into each."""
    labels = [clipped(label, _TEXT_WIDTH + 60) for label in labels]
    lead = 14 + max(map(text_width, labels), default=0)
    inner = max(piece.width for piece in pieces)
    left, right = 6, 6 + lead + inner + 14
    parts, axes, y = [], [], 0.0
    for number, piece in enumerate(pieces):
        x, axis = left + lead + (inner - piece.width) // 2, y + piece.axis
        parts += [wire((left, axis), (x, axis)), wire((x + piece.width, axis), (right, axis))]
        parts.append(piece.at(x, y))
        parts += [text(labels[number], left + 6, axis - 5)] if labels else []
        axes.append(axis)
        y += piece.height + 10
    middle = (axes[0] + axes[-1]) / 2
    # A lead that just misses a branch looks like a slip of the pen.
    middle = next((axis for axis in axes if abs(axis - middle) < 12), middle)
    parts += [wire((x, axes[0]), (x, axes[-1])) for x in (left, right)]
    parts += [wire((0, middle), (left, middle)), wire((right, middle), (right + 6, middle))]
    return Sketch(right + 6, y - 10, middle, "".join(parts))


def gate(sign: str = "") -> Sketch:
    """Where branches meet under a rule: a sign such as 2/3, or without one a changeover switch."""
    width = max(32, text_width(sign, bold=True) + 14)
    ring = f'<rect class="gate" width="{width}" height="32" rx="16" fill="#fff"/>'
    lever = wire((8, 10), (25, 16), (32, 16)) + dot(9, 10) + dot(9, 22)
    inside = text(sign, width / 2, 20, bold=True, centred=True) if sign else lever
    return Sketch(width, 32, 16, ring + inside)


def frame(
    inside: Sketch,
    title: str,
    lines: Sequence[str],
    full: str = "",
    shared: str = "",
    several: bool = False,
) -> Sketch:
    """A border with a block's name and its rule."""
    title = clipped(title, max(inside.width, 260), NAME_SIZE, bold=True)
    named = text_width(title, NAME_SIZE, bold=True)
    width = max(inside.width, named + (48 if shared else 0), *map(text_width, lines)) + 24
    first = 19 if title else 3
    top = first + LINE * len(lines) + 10
    height, behind = top + inside.height + 12, 6 * several
    x, axis = (width - inside.width) // 2, top + inside.axis
    style = f'width="{width:g}" height="{height:g}" rx="6" '
    style += f'fill="#fff8ec" stroke="{SHARED_INK}"' if shared else 'fill="#fff" stroke="#9aa5b1"'
    parts = [tip(full)] if full else []
    parts += [f'<rect x="{shift}" y="{shift}" {style}/>' for shift in (6, 3) if several]
    parts.append(f'<rect class="block{" shared" if shared else ""}" {style}/>')
    parts += [text(title, 12, first, NAME_SIZE, bold=True)] if title else []
    parts += [text(shared, 22 + named, first, colour=SHARED_INK)] if shared else []
    parts += [text(line, 12, first + LINE * n) for n, line in enumerate(lines, 1)]
    parts += [wire((0, axis), (x, axis)), wire((x + inside.width, axis), (width + behind, axis))]
    return Sketch(width + behind, height + behind, axis, "".join([*parts, inside.at(x, top)]))


class Section(NamedTuple):
    """A titled diagram, and the panels that stand below it, off its wires."""

    title: str
    diagram: Sketch
    panels: Sequence[Sketch] = ()


def sheet(sections: Sequence[Section], key: Sequence[str]) -> str:
    """A whole SVG of titled diagrams, on a white ground so that a dark page cannot hide it."""
    parts, y, width = [], 0.0, 0.0
    for title, piece, panels in sections:
        title = clipped(title, max(piece.width, 500), 16, bold=True)
        axis, end = y + 42 + piece.axis, 36 + piece.width
        parts += [text(title, 14, y + 28, 16, bold=True), piece.at(36, y + 42)]
        parts += [wire((18, axis), (36, axis)), wire((end, axis), (end + 18, axis))]
        parts += [dot(18, axis), dot(end + 18, axis)]
        y += piece.height + 54
        width = max(width, end + 36, text_width(title, 16, bold=True) + 28)
        for panel in panels:
            parts.append(panel.at(36, y))
            y, width = y + panel.height + 12, max(width, panel.width + 50)
    for line in (line for entry in key for line in wrapped(entry, max(width - 28, 420))):
        y += LINE
        parts.append(text(line, 14, y))
        width = max(width, text_width(line) + 28)
    size = f'width="{width:g}" height="{y + 12:g}"'
    name = escape(clipped(", ".join(section.title for section in sections), 600))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width:g} {y + 12:g}" '
        f'role="img" aria-label="Reliability block diagram of {name}" '
        f"font-family=\"Arial, Helvetica, 'Liberation Sans', sans-serif\">\n"
        f'<rect {size} rx="6" fill="#fff"/>\n<g fill="none" stroke="{INK}" stroke-width="1.2">\n'
        + "\n".join(parts)
        + "\n</g>\n</svg>\n"
    )
