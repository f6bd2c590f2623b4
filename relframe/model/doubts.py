"""What a sound model says that its author probably did not mean."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from attrs import frozen

from relframe.laws.composite import Composite
from relframe.laws.imprecise import nominal, whole_range
from relframe.laws.piecewise import Piecewise
from relframe.laws.smooth import Gaussian, Lognormal, Normal
from relframe.model.attributes import Attributes
from relframe.structures.blueprints import (
    Blueprint,
    Copies,
    Part,
    count_of,
    is_multistate,
    is_shared,
    label,
    node_of,
)
from relframe.structures.blueprints import identity as identity
from relframe.structures.component import Component, Lifetime
from relframe.structures.template_use import in_use
from relframe.syntax import nodes
from relframe.syntax.printing import name_text
from relframe.syntax.source import Doubt

_MOST_BELOW_ZERO = 0.05  # a wide normal law has a few per cent there, and is meant
_LARGEST_LOGARITHM = 40  # e^40 seconds is seven billion years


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
    assert declaration.value is not None
    return Doubt(message, nodes.place(declaration.value), hint, topic=f"life of {name}")


def decay_doubts(component: Component, attributes: Attributes) -> Iterator[Doubt]:
    """A `shared` item never waits, so its own decay does nothing."""
    if component.shared and component.decay not in (None, 1):
        message = f"'{component.name}' is shared, so it always ages at full pace whatever its decay"
        hint = "for a spare that waits until one of several groups takes it, leave out 'shared'"
        yield from (Doubt(message, key.at, hint) for key, _ in attributes if key.text == "decay")


def _share_below_zero(life: Lifetime) -> float:
    """For the built-in laws, at the nominal parameters. It may be 0 in the place of little."""
    law, parameters = life.law, life.parameters
    if type(law) is Normal or type(law) is Gaussian:
        if whole_range(parameters[0])[0] > 2 * whole_range(parameters[1])[1]:
            return 0
    elif isinstance(law, Composite):
        if all(whole_range(parameter)[0] >= 0 for parameter in parameters):
            return 0
    elif not isinstance(law, Piecewise) or whole_range(parameters[0])[0] >= 0:
        return 0
    numbers = [float(nominal(parameter)) for parameter in parameters]
    if type(law) is Normal:  # its own cdf would import SciPy
        return math.erfc(numbers[0] / max(numbers[1], 1e-305) / math.sqrt(2)) / 2
    return float(law.cdf(-1e-300, *numbers))


@frozen
class _Copying:
    """A place where a blueprint is copied: the part at `position` in `holder`."""

    copied: Blueprint
    holder: Blueprint
    position: int


class _Scope:
    """What a system, or one copy of a blueprint, names: all that it reaches but through copies.
    What is shared belongs to the whole system, so a copy only lists it."""

    def __init__(self, root: Blueprint, is_whole: bool) -> None:
        self.blueprints: dict[Blueprint, None] = {}  # a set that keeps its order
        self.copyings: list[_Copying] = []
        self.shared: list[Blueprint] = []
        self._is_whole = is_whole
        self.add(root)

    def add(self, root: Blueprint) -> None:
        stack = [] if root in self.blueprints else [root]
        self.blueprints[root] = None
        while stack:
            blueprint = stack.pop()
            for position, part in enumerate(blueprint.parts):
                if type(part) is Copies:
                    if part.count and type(part.target) is Blueprint:
                        self.copyings.append(
                            _Copying(_first_name(part.target), blueprint, position)
                        )
                elif type(part) is Blueprint and part not in self.blueprints:
                    if part.shared and not self._is_whole:
                        self.shared.append(part)
                    else:
                        self.blueprints[part] = None
                        stack.append(part)

    @cached_property
    def uses(self) -> Counter[Part]:
        return Counter(part for blueprint in self.blueprints for part in blueprint.parts)

    def also_names(self, copied: _Scope) -> list[Part]:
        """The items of a copied blueprint that are named here other than through that blueprint."""
        items = [part for part in copied.uses if part in self.uses and not is_shared(part)]
        if not items:
            return []
        within = Counter(
            part
            for blueprint in copied.blueprints
            if blueprint in self.blueprints
            for part in blueprint.parts
        )
        return [item for item in items if self.uses[item] > within[item] and count_of(item)]


def _first_name(block: Blueprint) -> Blueprint:
    """What a block is just another name for."""
    while len(block.parts) == 1 and type(only := block.parts[0]) is Blueprint and not only.shared:
        block = only
    return block


def copy_doubts(root: Blueprint) -> Iterator[Doubt]:
    """Items that look shared, but of which each copy of a block has its own."""
    whole = _Scope(root, is_whole=True)
    scopes = _copied_scopes(whole)
    for scope in (whole, *scopes.values()):
        done: set[Blueprint] = set()
        for copying in scope.copyings:
            if copying.copied in done:
                continue
            done.add(copying.copied)
            copied = scopes[copying.copied]
            named = scope.also_names(copied)
            if scope is not whole:
                named += whole.also_names(copied)
            for item in dict.fromkeys(named):
                yield _copied_and_named(copying, item)


def _copied_scopes(whole: _Scope) -> dict[Blueprint, _Scope]:
    """The scope of each blueprint that is copied. What they share is added to the whole."""
    scopes: dict[Blueprint, _Scope] = {}
    waiting = list(whole.copyings)
    while waiting:
        copying = waiting.pop()
        if copying.copied in scopes:
            continue
        copied = scopes[copying.copied] = _Scope(copying.copied, is_whole=False)
        known = len(whole.copyings)
        for block in copied.shared:
            whole.add(block)
        waiting += whole.copyings[known:] + copied.copyings
    return scopes


def _copied_and_named(copying: _Copying, item: Part) -> Doubt:
    name = node_of(item).name
    what = f"'{name}'" if name else node_of(item).kind
    message = (
        f"each copy of {label(copying.copied)} has its own {what}, which is not the "
        f"{what} that is named outside it"
    )
    if is_multistate(item):
        mend = "name it once, outside the copies"
    elif isinstance(item, Copies) or not name:
        mend = "declare it as a shared block, and give that as the argument"
    else:
        keyword = "block" if isinstance(item, Blueprint) else "component"
        mend = f"declare it as shared {keyword} {name_text(name)}"
    hint = (
        f"if there is only one {what}, {mend}; if each has its own, declare that under another name"
    )
    at = nodes.place(copying.holder.written[copying.position])
    return in_use(Doubt(message, at, hint), copying.holder.use)
