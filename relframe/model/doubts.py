"""What a sound model says that its author probably did not mean."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property

from relframe.laws.imprecise import nominal, quantity_text, whole_range
from relframe.laws.piecewise import Piecewise
from relframe.laws.smooth import Gaussian, Lognormal, Normal
from relframe.model import system
from relframe.model.declarations import Namespace
from relframe.model.hints import copies_hint
from relframe.model.parts import Argument, Copies, Shape, is_multistate, label, target_of
from relframe.model.system import Component, Lifetime, Timeless
from relframe.numerics import exact
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text
from relframe.syntax.source import Doubt

_MOST_BELOW_ZERO = 0.05  # a wide normal law has a few per cent there, and is meant
_LARGEST_LOGARITHM = 40  # e^40 seconds is seven billion years

Item = Component | Shape


def life_doubt(declaration: nodes.Component, life: Lifetime) -> Doubt | None:
    """A lifetime that is unlike any life."""
    kind, name = type(life.law), declaration.names[0].text
    if kind is Lognormal:
        if max(whole_range(parameter)[0] for parameter in life.parameters) < _LARGEST_LOGARITHM:
            return None
        message = f"'{name}' has the life {life}, but mu and sigma are those of its logarithm"
        hint = "for a median life of M, mu is ln(M); sigma is usually below 3"
    else:
        share = _share_below_zero(life)
        if share <= _MOST_BELOW_ZERO:
            return None
        message = (
            f"{share:.0%} of the lives of '{name}' are below zero under {life}, "
            "and count as failed from the start"
        )
        hint = (
            "a comma separates arguments, so write numbers without a decimal comma or a "
            "thousands separator; lognormal and weibull lives are never below zero"
        )
    return Doubt(message, nodes.place(declaration.value), hint, topic=f"life of {name}")


def _share_below_zero(life: Lifetime) -> float:
    """For the built-in laws, at the nominal parameters. It may be 0 in the place of little."""
    law, parameters = life.law, life.parameters
    if type(law) is Normal or type(law) is Gaussian:
        if whole_range(parameters[0])[0] > 2 * whole_range(parameters[1])[1]:
            return 0
    elif not isinstance(law, Piecewise) or whole_range(parameters[0])[0] >= 0:
        return 0
    numbers = [float(nominal(parameter)) for parameter in parameters]
    if type(law) is Normal:  # its own cdf would import SciPy
        return math.erfc(numbers[0] / max(numbers[1], 1e-305) / math.sqrt(2)) / 2
    return float(law.cdf(-1e-300, *numbers))


def identity(item: Argument) -> Hashable:
    """Equal for two expressions that are plainly the same physical thing."""
    if type(item) is nodes.Name:
        return item.text
    if type(item) is nodes.Structure and item.word in ("series", "parallel"):
        names = [part.text for part in item.arguments if type(part) is nodes.Name]
        if len(names) == len(item.arguments):
            return item.word, frozenset(names)
    return id(item)


def shape_doubts(shapes: Sequence[Shape], namespace: Namespace) -> Iterator[Doubt]:
    for shape in shapes:
        node = shape.node
        if type(node) is system.Series or type(node) is system.Parallel:
            if len(set(map(identity, shape.written))) < len(shape.written):
                yield from _repeats(shape)
        elif type(node) is system.Standby and node.has_switch_item:
            yield from _timeless_switch(shape, namespace)
        elif type(node) is system.Network:
            yield from _idle_links(node, shape.written)


def _repeats(shape: Shape) -> Iterator[Doubt]:
    counts, seen = Counter(map(identity, shape.written)), Counter[Hashable]()
    for part, written in zip(shape.parts, shape.written, strict=True):
        seen[key := identity(written)] += 1
        if seen[key] == 2 and not is_multistate(part):  # there it is an error
            assert not isinstance(written, nodes.Pair)
            text = expression_text(written)
            message = (
                f"{label(part) if type(written) is nodes.Name else text} stands more than once in "
                f"this {shape.node.kind}, but a name is one physical item, so it counts once"
            )
            hint = copies_hint(text, counts[key])
            yield Doubt(message, nodes.place(written), hint, topic=f"repeat of {text}")


def _idle_links(network: system.Network, written: Sequence[Argument]) -> Iterator[Doubt]:
    seen = set()
    for link, item in zip(network.links, written, strict=True):
        ends = (link.tail, link.head)
        key = (frozenset(ends) if link.two_way else ends, identity(item))
        if link.tail == link.head:
            yield Doubt(f"this link joins '{link.head}' to itself", nodes.place(item))
        elif key in seen:
            message = f"the same item already joins '{link.tail}' to '{link.head}'"
            hint = "a name is one physical item; a second link needs a component of its own"
            yield Doubt(message, nodes.place(item), hint)
        seen.add(key)


def _timeless_switch(group: Shape, namespace: Namespace) -> Iterator[Doubt]:
    switch = target_of(group.parts[-1])
    stack, seen, can_fail = [switch], {switch}, False
    while stack:
        item = stack.pop()
        if isinstance(item, Shape):
            fresh = set(map(target_of, item.parts)) - seen
            seen |= fresh
            stack += fresh
        elif isinstance(item.data, Timeless):
            can_fail |= item.data.value != (1 if item.data.stated == "works" else 0)
        else:
            return
    if not can_fail:
        return
    works = _works_text(switch, namespace) if isinstance(switch, Component) else "R"
    named = isinstance(switch, Component) or switch.node.name
    subject = f"the switch {label(switch)}" if named else "this switch"
    message = (
        f"{subject} has no lifetime, so if it has failed "
        "the group fails from the start, even while its first unit works"
    )
    hint = (
        f"if it is needed only at each changeover, write its reliability, as switch({works}); "
        "if it is needed all the time, put it in series with the group"
    )
    yield Doubt(message, nodes.place(group.written[-1]), hint, topic=subject)


def _works_text(switch: Component, namespace: Namespace) -> str:
    """As it was written, so that a let in it stays linked."""
    written, data = namespace[switch.declared].value, switch.data
    assert isinstance(data, Timeless)
    if data.stated == "works":
        return expression_text(written)
    if isinstance(written, nodes.Number | float | int) and nominal(data.value) > 1e-6:
        shown = quantity_text(data.works)
        if exact.fraction(float(shown)) == data.works:
            return shown
    return expression_text(nodes.Binary("-", 1, written))


class _Scope:
    """What a system, or one copy of a shape, names: all that it reaches but through copies."""

    def __init__(self, root: Shape) -> None:
        self.shapes = {root: None}
        self.copies: list[tuple[Shape, Argument]] = []
        stack = [root]
        while stack:
            shape = stack.pop()
            for index, part in enumerate(shape.parts):
                if type(part) is Copies:
                    if part.count and type(part.target) is Shape:
                        self.copies.append((part.target, shape.written[index]))
                elif type(part) is Shape and part not in self.shapes:
                    self.shapes[part] = None
                    stack.append(part)

    @cached_property
    def uses(self) -> Counter[object]:
        return Counter(part for shape in self.shapes for part in shape.parts)

    def also_names(self, copied: _Scope) -> list[Item]:
        """The items of a copied shape that are named here other than through that shape."""
        items = [part for part in copied.uses if isinstance(part, Item) and part in self.uses]
        if not items:
            return []
        within = Counter(
            part for shape in copied.shapes if shape in self.shapes for part in shape.parts
        )
        return [item for item in items if self.uses[item] > within[item]]


def copy_doubts(root: Shape) -> Iterator[Doubt]:
    """Items that look shared, but of which each copy of a block has its own."""
    whole = _Scope(root)
    scopes, waiting = {root: whole}, [whole]
    while waiting:
        scope, done = waiting.pop(), set()
        for copied, written in scope.copies:
            while len(copied.parts) == 1 and type(copied.parts[0]) is Shape:  # a second name
                copied = copied.parts[0]
            if copied in done:
                continue
            done.add(copied)
            if copied not in scopes:
                scopes[copied] = _Scope(copied)
                waiting.append(scopes[copied])
            named = scope.also_names(scopes[copied])
            if scope is not whole:
                named += whole.also_names(scopes[copied])
            for item in dict.fromkeys(named):
                yield _copied_and_named(copied, item, written)


def _copied_and_named(copied: Shape, item: Item, written: Argument) -> Doubt:
    message = (
        f"each copy of {label(copied)} has its own {label(item)}, which is not the "
        f"{label(item)} that is named outside it"
    )
    hint = (
        f"if there is only one {label(item)}, write the copies out as blocks that each name it; "
        "if each has its own, declare that under another name"
    )
    return Doubt(message, nodes.place(written), hint)
