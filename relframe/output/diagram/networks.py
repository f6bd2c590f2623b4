"""Lays out a network: a small one with a box on each link, and a larger one as a map."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from itertools import accumulate, groupby

from relframe.numerics.graphs import breadth_first, neighbours_of
from relframe.output.diagram.svg import (
    INK,
    Sketch,
    arrow,
    clipped,
    dot,
    text,
    text_width,
    tip,
    wire,
)
from relframe.structures.network import Network

_MOST_DETAILED_LINKS, _MOST_DETAILED_NODES = 16, 9
_MOST_MAPPED_LINKS, _MOST_LAYERS, _TALLEST_LAYER = 400, 20, 16
_TRIES = 300

Span = tuple[int, int]


def fits_in_detail(network: Network) -> bool:
    return (
        len(network.links) <= _MOST_DETAILED_LINKS
        and len(node_names(network)) <= _MOST_DETAILED_NODES
        and all(link.tail != link.head for link in network.links)  # a loop has no two bars
    )


def node_names(network: Network) -> list[str]:
    ends = (end for link in network.links for end in (link.tail, link.head))
    return list(dict.fromkeys([network.source, *ends, network.target]))


def detailed(network: Network, pieces: Sequence[Sketch]) -> Sketch:
    """Each node is an upright bar, and each link lies level between two of them."""
    names = [name for layer in _layers(network) for name in layer]
    ends = [(names.index(link.tail), names.index(link.head)) for link in network.links]
    spans = [(min(pair), max(pair)) for pair in ends]
    rows = _rows(spans, len(names))
    bars = _bars(spans, rows, len(names))
    labels = [clipped(name, 110, bold=True) for name in names]
    # Room on each side of a bar for its name, and for an arrow.
    margins = [max(text_width(label, bold=True) // 2 + 6, 24) for label in labels]
    # A link's box lies before the first bar that the link meets.
    stops = [
        min([*_crossed(span, row, bars), span[1]]) for span, row in zip(spans, rows, strict=True)
    ]
    xs: list[float] = [margins[0]]
    for bar in range(1, len(names)):
        needs = [
            xs[start] + margins[start] + piece.width
            for (start, _), stop, piece in zip(spans, stops, pieces, strict=True)
            if stop == bar
        ]
        xs.append(max([xs[-1] + margins[bar - 1], *needs]) + margins[bar])
    axes, height = [], 0.0
    for level in range(max(rows) + 1):
        here = [piece for piece, row in zip(pieces, rows, strict=True) if row == level]
        axes.append(height + max(20, *(piece.axis for piece in here)))
        height = axes[-1] + max(piece.height - piece.axis for piece in here) + 12
    width = xs[-1] + margins[-1]
    parts = [wire((0, axes[0]), (xs[0], axes[0])), wire((xs[-1], axes[0]), (width, axes[0]))]
    for label, x, (top, bottom) in zip(labels, xs, bars, strict=True):
        parts.append(wire((x, axes[top]), (x, axes[bottom]), style=' stroke-width="3"'))
        parts.append(text(label, x, axes[top] - 8, bold=True, centred=True))
    for number, (link, piece) in enumerate(zip(network.links, pieces, strict=True)):
        (start, end), stop, y = spans[number], stops[number], axes[rows[number]]
        x = (xs[start] + margins[start] + xs[stop] - margins[stop] - piece.width) // 2
        hops = "".join(
            f"H{xs[bar] - 7:g}a7 7 0 0 1 14 0" for bar in _crossed((start, end), rows[number], bars)
        )
        parts += [wire((xs[start], y), (x, y)), piece.at(x, y - piece.axis)]
        parts.append(f'<path d="M{x + piece.width:g} {y:g}{hops}H{xs[end]:g}"/>')
        parts += [dot(xs[start], y), dot(xs[end], y)]
        if not link.two_way:
            forward = ends[number][0] == start
            parts.append(arrow(x + piece.width + 10, y, 0) if forward else arrow(x - 10, y, 180))
    return Sketch(width, height - 12, axes[0], "".join(parts))


def _rows(spans: Sequence[Span], bars: int) -> list[int]:
    """A row for each link. They are dropped in several orders, and the fewest crossings win."""
    order, shuffler = list(range(len(spans))), random.Random(0)
    found = []
    for _ in range(_TRIES):
        rows, filled = [0] * len(spans), [0] * bars
        for link in order:
            start, end = spans[link]
            rows[link] = max(filled[start:end])
            filled[start:end] = [rows[link] + 1] * (end - start)
        extents = _bars(spans, rows, bars)
        crossings = sum(len(_crossed(*pair, extents)) for pair in zip(spans, rows, strict=True))
        found.append((crossings, max(rows), rows))
        shuffler.shuffle(order)
    return min(found)[-1]


def _bars(spans: Sequence[Span], rows: Sequence[int], count: int) -> list[Span]:
    """The first and the last row of each bar. The outer two reach the wire, which is in row 0."""
    met: list[list[int]] = [[0] if bar in (0, count - 1) else [] for bar in range(count)]
    for span, row in zip(spans, rows, strict=True):
        for bar in span:
            met[bar].append(row)
    return [(min(own), max(own)) for own in met]


def _crossed(span: Span, row: int, bars: Sequence[Span]) -> list[int]:
    return [bar for bar in range(span[0] + 1, span[1]) if bars[bar][0] <= row <= bars[bar][1]]


def mapped(network: Network, items: Sequence[str], colours: Sequence[str]) -> Sketch | None:
    """Nodes and lines alone, each line with its item as a tip and in its colour. None if even
    that would be a blur."""
    if len(network.links) > _MOST_MAPPED_LINKS:
        return None
    layers = _layers(network)
    tallest = max(map(len, layers))
    if len(layers) > _MOST_LAYERS or tallest > _TALLEST_LAYER:
        return None
    room = min(90, 1000 // len(layers) - 26)
    labels = {name: clipped(name, room) for layer in layers for name in layer}
    half = max(map(text_width, labels.values())) // 2 + 6
    columns = list(accumulate([half + 6, *[2 * half + 30] * (len(layers) - 1)]))
    middle = 22 * tallest + 10
    places = {
        name: (x, middle + 22 * (2 * number - len(layer) + 1))
        for x, layer in zip(columns, layers, strict=True)
        for number, name in enumerate(layer)
    }
    width = columns[-1] + half + 6
    parts = [wire((0, middle), (6, middle)), wire((width - 6, middle), (width, middle))]
    for link, item, colour in zip(network.links, items, colours, strict=True):
        (x1, y1), (x2, y2) = places[link.tail], places[link.head]
        # A line that could pass behind other nodes bows out, so as not to seem to end at them.
        bow_x = 2 * half + 24 if x1 == x2 and abs(y1 - y2) > 44 else 0
        bow_y = 44 if abs(x1 - x2) > 2 * half + 30 else 0
        x, y = (x1 + x2) / 2, (y1 + y2) / 2
        about = tip(f"{link.tail} {'--' if link.two_way else '->'} {link.head}: {item}")
        parts.append(
            f'<path class="link" d="M{x1} {y1}Q{x + bow_x:g} {y + bow_y:g} {x2} {y2}" '
            f'stroke="{colour or INK}">{about}</path>'
        )
        if not link.two_way:
            heading = math.degrees(math.atan2(y2 - y1, x2 - x1))
            parts.append(arrow(x + bow_x / 2, y + bow_y / 2, heading))
    for name, (x, y) in places.items():
        parts.append(
            f'<g>{tip(name)}<rect class="node" x="{x - half}" y="{y - 9}" width="{2 * half}" '
            f'height="18" rx="9" fill="#fff"/>{text(labels[name], x, y + 4, centred=True)}</g>'
        )
    return Sketch(width, 2 * middle, middle, "".join(parts))


def _layers(network: Network) -> list[list[str]]:
    """The nodes by their distance from the source, with the target alone at the end."""
    ends = [(link.tail, link.head) for link in network.links]
    arcs = (arc for a, b in ends for arc in ((a, b), (b, a)) if arc[1] != network.target)
    neighbours = neighbours_of(arcs)
    layers: list[list[str]] = []
    placed = {network.target}
    for start in node_names(network):  # the source, and then whatever it does not reach
        if start not in placed:
            distances = breadth_first([start], neighbours.__getitem__)
            placed.update(distances)
            layers += [list(layer) for _, layer in groupby(distances, distances.__getitem__)]
    return [*layers, [network.target]]
