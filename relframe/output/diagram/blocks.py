"""The reliability block diagram of a model, as SVG."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from attrs import evolve

from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.laws.imprecise import Quantity, quantity_text
from relframe.model.system import (
    Component,
    Demand,
    KofN,
    Lifetime,
    Network,
    Node,
    Parallel,
    Series,
    Standby,
    Structure,
    System,
    Weighted,
    below,
)
from relframe.output.diagram import networks, svg
from relframe.output.diagram.folding import Part, is_copy, outline
from relframe.output.diagram.svg import Sketch, box, frame, gate, row, stack, wrapped
from relframe.walk import Walk, run

_WIDTH = 1200
_MOST_SYSTEMS = 50
_MOST_KINDS_OF_LINK = 6
_LONG_NUMBER = re.compile(r"\d+\.\d{8,}(e[-+]?\d+)?")

_KEY = {
    "copies": "n × stands for n independent copies.",
    "shared": "A shared item is one physical item, wherever it appears.",
    "folded": "A dashed box is folded. To open a named block, draw it as the system.",
    "weighted": "G adds up the weights of the items that work, and F of those that have failed.",
    "one-way": "A link with an arrow is one-way; the others are two-way.",
}


def diagram(loaded: LoadedModel, request: Request) -> str:
    """Every system of the request, one below the other."""
    names = loaded.system_names(request)
    systems = [loaded.system(evolve(request, system=name)) for name in names[:_MOST_SYSTEMS]]
    remarks = []
    if loaded.declarations.under:
        remarks.append(f"The data are those that {request.theory or loaded.theory} reads.")
    if more := len(names) - len(systems):
        remarks.append(f"Not drawn: {_counted(more, 'more system')}.")
    return systems_svg(systems, remarks)


def systems_svg(systems: Sequence[System], remarks: Sequence[str] = ()) -> str:
    used: set[str] = set()
    sections = [
        (system.name, run(_Drawing(system, used).part(outline(system), _WIDTH)))
        for system in systems
    ]
    return svg.sheet(sections, [*(line for sign, line in _KEY.items() if sign in used), *remarks])


class _Drawing:
    """Draws one system, and adds to `used` the signs that the key must explain."""

    def __init__(self, system: System, used: set[str]) -> None:
        self._system, self._used = system, used

    def part(self, part: Part, room: float, parent: Node | None = None) -> Walk[Sketch]:
        node = self._system.nodes[part.index]
        shared, several = self._system.uses[part.index] > 1, part.count > 1
        self._used.update(["shared"] * shared, ["copies"] * several)
        title = f"{part.count:,} × {node.declared or node.kind}" if several else _short_name(node)
        # One box for many must say how they are joined, unless a frame around it does.
        joined = [f"copies in {parent.kind}"] if several and parent and not _rule(parent) else []
        if isinstance(node, Component):
            lines = [*wrapped(_rounded(str(node.data))), *joined]
            return box("component", title, lines, _described(node), shared, several)
        if not node.items:
            lines = [*wrapped(_rule(node)), *joined]
            return box("component", title or "constant", lines, node.name, shared, several)
        if not part.is_open:
            self._used.add("folded")
            lines = [*wrapped(_summary(node)), self._size(part), *joined]
            return box("folded", title or node.kind, lines, node.name, shared, several)
        title = title if parent else ""  # the sheet has the system's name
        rule = _rule(node)
        framed = bool(title or rule or shared)
        inside: Sketch = yield self._inside(part, node, room - 30 * framed)
        if not framed:
            return inside
        lines = [*joined, *wrapped(rule, max(inside.width, 250))]
        if isinstance(node, Network) and not part.parts:
            lines += [
                line for kind in self._links(node) for line in wrapped(kind, max(inside.width, 400))
            ]
        return frame(inside, title, lines, node.name, shared, several)

    def _inside(self, part: Part, node: Structure, room: float) -> Walk[Sketch]:
        if isinstance(node, Network):
            self._used.update("one-way" for link in node.links if not link.two_way)
            if not part.parts:
                return self._map(part, node)
            room *= 0.55
        elif not isinstance(node, Series | Demand):
            room -= 40 if isinstance(node, Parallel) else 160
        pieces: list[Sketch] = []
        for inner in part.parts:
            pieces.append((yield self.part(inner, room, node)))
        if isinstance(node, Network):
            return networks.detailed(node, pieces)
        if part.left_out:
            pieces.append(box("more", f"and {part.left_out:,} more", ["not drawn"]))
        if isinstance(node, Series | Demand):
            return row(pieces, room)
        if isinstance(node, KofN):
            return row([stack(pieces), gate(f"{node.k:,}/{len(node.items):,}")])
        rest = [""] * bool(part.left_out)
        if isinstance(node, Weighted):
            self._used.add("weighted")
            weights = [
                f"weight {_value(node.weights[p.position])}{' each' * (p.count > 1)}"
                for p in part.parts
            ]
            return row([stack(pieces, weights + rest), gate("G" if node.form == "need" else "F")])
        if isinstance(node, Standby):
            turns = [
                f"units {p.position + 1:,}–{p.position + p.count:,}"
                if p.count > 1
                else f"unit {p.position + 1:,}"
                for p in part.parts
            ]
            group = [stack(pieces, turns + rest), gate()]
            if part.switch:
                group.append(stack([(yield self.part(part.switch, room, node))], ["switch"]))
            return row(group, room + 160)
        return stack(pieces)

    def _size(self, part: Part) -> str:
        nodes = self._system.nodes
        count = sum(
            type(nodes[i]) is Component for i in below([part.index], lambda i: nodes[i].items)
        )
        return _counted(count, "component") + " each" * (part.count > 1)

    def _map(self, part: Part, network: Network) -> Sketch:
        items = [_described(self._system.nodes[item]) for item in network.items]
        colours = [svg.SHARED_INK * (self._system.uses[item] > 1) for item in network.items]
        if drawn := networks.mapped(network, items, colours):
            return drawn
        self._used.add("folded")
        nodes = _counted(len(networks.node_names(network)), "node")
        return box("folded", nodes, [_counted(len(items), "link"), self._size(part)])

    def _links(self, network: Network) -> list[str]:
        """What the links of a map are, since it has no boxes to say so."""
        nodes, uses = self._system.nodes, self._system.uses
        named = len({nodes[item].declared for item in network.items}) <= _MOST_KINDS_OF_LINK
        kinds = Counter[tuple[str, object, bool]]()
        for item in network.items:
            node = nodes[item]
            data = node.data if isinstance(node, Component) else _summary(node)
            kinds[node.declared * named, data, uses[item] > 1] += 1
        lines = [
            f"{_counted(count, 'link')}{', shared (brown)' * shared}: {name} {_rounded(str(data))}"
            for (name, data, shared), count in kinds.most_common(_MOST_KINDS_OF_LINK)
        ]
        more = len(kinds) - len(lines)
        return lines + [f"and {_counted(more, 'more kind')} of link"] * bool(more)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _value(quantity: Quantity) -> str:
    return _rounded(quantity_text(quantity))


def _rounded(data: str) -> str:
    """Shortens the many digits of a computed number, but never makes 0.99999999999 look whole."""

    def shorter(digits: re.Match[str]) -> str:
        short = f"{float(digits[0]):.5g}"
        return short if "." in short else digits[0]

    return _LONG_NUMBER.sub(shorter, data)


def _short_name(node: Node) -> str:
    """Without the copies that it lies in, which the frames around it show."""
    if is_copy(node):
        return (node.declared or node.kind) + node.name[node.name.rindex("[") :]
    return node.declared


def _described(node: Node) -> str:
    if isinstance(node, Component):
        return f"{node.name} {'~ ' * isinstance(node.data, Lifetime)}{node.data}"
    return node.name or _summary(node)


def _summary(node: Structure) -> str:
    return _rule(node) or f"{_counted(len(node.items), 'item')} in {node.kind}"


def _rule(node: Node) -> str:
    """When a structure works. Series and parallel need no words."""
    if isinstance(node, KofN):
        return f"at least {node.k:,} of {len(node.items):,} must work"
    if isinstance(node, Weighted):
        threshold = _value(node.threshold)
        if not node.items and isinstance(node.threshold, int | float):
            works = (node.threshold <= 0) == (node.form == "need")
            return "always works" if works else "never works"
        if node.form == "need":
            return f"working weight must reach {threshold}"
        return f"failed weight must stay below {threshold}"
    if isinstance(node, Standby):
        rule = f"standby, decay {_value(node.decay)}" if node.decay != 0 else "cold standby"
        if node.changeover is not None:
            return f"{rule}, each changeover works {_value(node.changeover)}"
        return f"{rule}, {'while its switch works' if node.has_switch_item else 'perfect switch'}"
    if isinstance(node, Network):
        return f"network from {node.source} to {node.target}"
    if isinstance(node, Demand):
        return f"{node.rule}: performance must reach {_value(node.demand)}"
    return ""
