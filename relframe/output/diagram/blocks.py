"""The reliability block diagram of a model, as SVG."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from attrs import evolve

from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.errors import counted
from relframe.model.system import System
from relframe.numerics.graphs import below
from relframe.output.diagram import networks, svg
from relframe.output.diagram.attributes import attributes_text
from relframe.output.diagram.causes import cause_panels, member_lines
from relframe.output.diagram.folding import Part, is_copy, outline
from relframe.output.diagram.parts_list import Entry, listing
from relframe.output.diagram.svg import Sketch, box, frame, gate, row, stack, wrapped
from relframe.structures.base import Node, Structure, shorten_numbers
from relframe.structures.component import Component, Lifetime, NoData
from relframe.structures.network import Network
from relframe.walk import Walk, run

_WIDTH = 1200
_MOST_SYSTEMS = 50
_MOST_KINDS_OF_LINK = 6
# A rate in these units says by itself that the law is exponential.
_BARE_RATE = re.compile(r"exponential\((?:rate=|lambda=)?([^=]* (?:FIT|FPMH))\)")

_COPIES = "n × stands for n independent copies."
_SHARED = "A shared item is one physical item, wherever it appears."
_POOLED = "A pooled spare is one physical item, kept by the first group to need it."
_FOLDED = "A dashed box is folded. To open a named block, draw it as the system."
_CAUSES = (
    "A common cause fails several members of its group at once, which are otherwise independent. "
    "Its share is that of each one's failures."
)
_ONE_WAY = "A link with an arrow is one-way; the others are two-way."


def diagram(loaded: LoadedModel, request: Request) -> str:
    """Every system of the request, one below the other."""
    names = loaded.system_names(request)
    systems = [loaded.system(evolve(request, system=name)) for name in names[:_MOST_SYSTEMS]]
    remarks = []
    if loaded.declarations.under:
        remarks.append(f"The data are those that {request.theory or loaded.theory} reads.")
    if more := len(names) - len(systems):
        remarks.append(f"Not drawn: {counted(more, 'more system')}.")
    return systems_svg(systems, remarks)


def systems_svg(systems: Sequence[System], remarks: Sequence[str] = ()) -> str:
    used: set[str] = set()
    sections = [
        svg.Section(
            system.name,
            run(_Drawing(system, used).part(outline(system), _WIDTH)),
            list(cause_panels(system, _WIDTH)),
        )
        for system in systems
    ]
    general = [line for line in (_COPIES, _SHARED, _POOLED, _FOLDED) if line in used]
    if any(system.members for system in systems):
        general.append(_CAUSES)
    of_structures = sorted(used - {*general, _ONE_WAY})
    last = [_ONE_WAY] if _ONE_WAY in used else []
    if unit := next((s.unit for s in systems if not s.timeless), None):
        last.append(f"Plain times are in {unit}.")
    return svg.sheet(sections, [*general, *of_structures, *last, *remarks])


class _Drawing:
    """Draws one system, and adds to `used` the lines of the key that its signs need."""

    def __init__(self, system: System, used: set[str]) -> None:
        self._system, self._used = system, used
        self._member_lines = member_lines(system)

    def part(self, part: Part, room: float, parent: Structure | None = None) -> Walk[Sketch]:
        node = self._system.nodes[part.index]
        shared, several = self._mark(part.index), part.count > 1
        if several:
            self._used.add(_COPIES)
        title = _title(node, part.count)
        # One box for many must say how they are joined, unless a frame around it does.
        joined = [f"copies in {parent.kind}"] if several and parent and not parent.caption() else []
        if isinstance(node, Component):
            lines = [*wrapped(node.label, most=2), *wrapped(_data_text(node))]
            lines += [*wrapped(attributes_text(node, self._system.unit)), *joined]
            lines += wrapped(self._member_lines.get(part.index, ""), most=2)
            kind = "blank" if isinstance(node.data, NoData) else "component"
            return box(kind, title, lines, _described(node), shared, several)
        caption = node.caption()
        if not node.items:
            lines = [*wrapped(caption), *joined]
            return box("component", title or "constant", lines, node.name, shared, several)
        if not part.is_open:
            self._used.add(_FOLDED)
            lines = [*wrapped(_summary(node)), self._size(part), *joined]
            return box("folded", title or node.kind, lines, node.name, shared, several)
        title = title if parent else ""  # the sheet has the system's name
        framed = bool(title or caption or shared)
        inside: Sketch = yield self._inside(part, node, room - 30 if framed else room)
        if not framed:
            return inside
        lines = [*joined, *wrapped(caption, max(inside.width, 250))]
        if isinstance(node, Network) and not part.parts:
            lines += [
                line for kind in self._links(node) for line in wrapped(kind, max(inside.width, 400))
            ]
        return frame(inside, title, lines, node.name, shared, several)

    def _mark(self, index: int) -> str:
        """A shared item is marked even in its only place where standby makes that matter."""
        system = self._system
        if index in system.clocks.pools:
            self._used.add(_POOLED)
            return "pooled"
        if system.uses[index] > 1 or (system.nodes[index].shared and system.clocks.kinds):
            self._used.add(_SHARED)
            return "shared"
        return ""

    def _inside(self, part: Part, node: Structure, room: float) -> Walk[Sketch]:
        if node.legend:
            self._used.add(node.legend)
        if isinstance(node, Network):
            return self._network(part, node, room)
        if node.arrangement == "row":
            return self._row(part, node, room)
        return self._stack(part, node, room)

    def _pieces(self, part: Part, node: Structure, room: float) -> Walk[list[Sketch]]:
        pieces: list[Sketch] = []
        for inner in part.parts:
            pieces.append((yield self.part(inner, room, node)))
        if part.left_out:
            pieces.append(box("more", f"and {part.left_out:,} more", ["not drawn"]))
        return pieces

    def _row(self, part: Part, node: Structure, room: float) -> Walk[Sketch]:
        if part.is_list:
            title = f"{counted(len(node.items), 'component')} in series"
            return listing(title, list(map(self._entry, part.parts)), part.left_out, room)
        return row((yield self._pieces(part, node, room)), room)

    def _entry(self, part: Part) -> Entry:
        node, shared = self._system.nodes[part.index], self._system.uses[part.index] > 1
        assert isinstance(node, Component)
        if shared:
            self._used.add(_SHARED)
        if part.count > 1:
            self._used.add(_COPIES)
        data = ", ".join(filter(None, [self._data(node), self._member_lines.get(part.index)]))
        return Entry(_title(node, part.count), data, node.label, _described(node), shared)

    def _data(self, component: Component) -> str:
        """With its attributes, on one line."""
        attributes = attributes_text(component, self._system.unit)
        return ", ".join(filter(None, [_data_text(component), attributes]))

    def _stack(self, part: Part, node: Structure, room: float) -> Walk[Sketch]:
        sign = node.junction()
        inner_room = room - (40 if sign is None else 160)
        pieces = yield self._pieces(part, node, inner_room)
        labels = [node.branch_label(inner.position, inner.count) for inner in part.parts]
        if part.left_out:
            labels.append("")
        branches = stack(pieces, labels if any(labels) else ())
        if sign is None:
            return branches
        group = [branches, gate(sign)]
        if part.attached and (attachment := node.attachment()):
            attached = yield self.part(part.attached, inner_room, node)
            return row([*group, stack([attached], [attachment.label])], room)
        return row(group)

    def _network(self, part: Part, network: Network, room: float) -> Walk[Sketch]:
        if not all(link.two_way for link in network.links):
            self._used.add(_ONE_WAY)
        if not part.parts:
            return self._map(part, network)
        return networks.detailed(network, (yield self._pieces(part, network, 0.55 * room)))

    def _size(self, part: Part) -> str:
        nodes = self._system.nodes
        count = sum(
            type(nodes[i]) is Component for i in below([part.index], lambda i: nodes[i].items)
        )
        size = counted(count, "component")
        return f"{size} each" if part.count > 1 else size

    def _map(self, part: Part, network: Network) -> Sketch:
        items = [_described(self._system.nodes[item]) for item in network.items]
        colours = [svg.SHARED_INK if self._system.uses[item] > 1 else "" for item in network.items]
        if drawn := networks.mapped(network, items, colours):
            return drawn
        self._used.add(_FOLDED)
        nodes = counted(len(networks.node_names(network)), "node")
        return box("folded", nodes, [counted(len(items), "link"), self._size(part)])

    def _links(self, network: Network) -> list[str]:
        """What the links of a map are, since it has no boxes to say so."""
        nodes, uses = self._system.nodes, self._system.uses
        named = len({nodes[item].declared for item in network.items}) <= _MOST_KINDS_OF_LINK
        kinds = Counter[tuple[str, str, bool]]()
        for item in network.items:
            node = nodes[item]
            data = self._data(node) if isinstance(node, Component) else _summary(node)
            kinds[node.declared if named else "", data, uses[item] > 1] += 1
        lines = []
        for (name, what, shared), count in kinds.most_common(_MOST_KINDS_OF_LINK):
            links = counted(count, "link") + (", shared (brown)" if shared else "")
            lines.append(f"{links}: {name} {shorten_numbers(what)}")
        if more := len(kinds) - len(lines):
            lines.append(f"and {counted(more, 'more kind')} of link")
        return lines


def _title(node: Node, count: int) -> str:
    return f"{count:,} × {node.declared or node.kind}" if count > 1 else _short_name(node)


def _data_text(component: Component) -> str:
    """As it was typed, if that is known."""
    data = component.written.removeprefix("~ ") or str(component.data)
    rate = _BARE_RATE.fullmatch(data)
    return shorten_numbers(rate[1] if rate else data)


def _short_name(node: Node) -> str:
    """Without the copies that it lies in, which the frames around it show."""
    if is_copy(node):
        return (node.declared or node.kind) + node.name[node.name.rindex("[") :]
    return node.declared


def _described(node: Node) -> str:
    if isinstance(node, Component):
        joint = " ~ " if isinstance(node.data, Lifetime) else " "
        data = f" {node.written}" if node.written else f"{joint}{node.data}"
        return f"{node.name}{data}: {node.label}" if node.label else f"{node.name}{data}"
    return node.name or _summary(node)


def _summary(node: Structure) -> str:
    return node.caption() or f"{counted(len(node.items), 'item')} in {node.kind}"
