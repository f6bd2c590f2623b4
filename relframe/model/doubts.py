"""What a sound model says that its author probably did not mean."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from relframe.laws.imprecise import nominal, whole_range
from relframe.laws.piecewise import Piecewise
from relframe.laws.smooth import Gaussian, Lognormal, Normal
from relframe.structures.blueprints import Argument, Blueprint, Copies, label
from relframe.structures.blueprints import identity as identity
from relframe.structures.component import Component, Lifetime
from relframe.syntax import nodes
from relframe.syntax.source import Doubt

_MOST_BELOW_ZERO = 0.05  # a wide normal law has a few per cent there, and is meant
_LARGEST_LOGARITHM = 40  # e^40 seconds is seven billion years

Item = Component | Blueprint


def life_doubt(declaration: nodes.Component, life: Lifetime) -> Doubt | None:
    """A lifetime that is unlike any life."""
    assert declaration.value is not None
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


class _Scope:
    """What a system, or one copy of a blueprint, names: all that it reaches but through copies."""

    def __init__(self, root: Blueprint) -> None:
        self.blueprints = {root: None}
        self.copies: list[tuple[Blueprint, Argument]] = []
        stack = [root]
        while stack:
            blueprint = stack.pop()
            for index, part in enumerate(blueprint.parts):
                if type(part) is Copies:
                    if part.count and type(part.target) is Blueprint:
                        self.copies.append((part.target, blueprint.written[index]))
                elif type(part) is Blueprint and part not in self.blueprints:
                    self.blueprints[part] = None
                    stack.append(part)

    @cached_property
    def uses(self) -> Counter[object]:
        return Counter(part for blueprint in self.blueprints for part in blueprint.parts)

    def also_names(self, copied: _Scope) -> list[Item]:
        """The items of a copied blueprint that are named here other than through that blueprint."""
        items = [part for part in copied.uses if isinstance(part, Item) and part in self.uses]
        if not items:
            return []
        within = Counter(
            part
            for blueprint in copied.blueprints
            if blueprint in self.blueprints
            for part in blueprint.parts
        )
        return [item for item in items if self.uses[item] > within[item]]


def copy_doubts(root: Blueprint) -> Iterator[Doubt]:
    """Items that look shared, but of which each copy of a block has its own."""
    whole = _Scope(root)
    scopes, waiting = {root: whole}, [whole]
    while waiting:
        scope, done = waiting.pop(), set()
        for copied, written in scope.copies:
            while len(copied.parts) == 1 and type(copied.parts[0]) is Blueprint:  # a second name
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


def _copied_and_named(copied: Blueprint, item: Item, written: Argument) -> Doubt:
    message = (
        f"each copy of {label(copied)} has its own {label(item)}, which is not the "
        f"{label(item)} that is named outside it"
    )
    hint = (
        f"if there is only one {label(item)}, write the copies out as blocks that each name it; "
        "if each has its own, declare that under another name"
    )
    return Doubt(message, nodes.place(written), hint)
