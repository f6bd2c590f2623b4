"""The gates and events of a dynamic fault tree, and searches over them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from attrs import Factory, define

from relframe.importers.galileo.parsing import Word
from relframe.numerics.exact import Scalar
from relframe.walk import Walk, run

Kind = Literal["event", "or", "and", "vote", "spare"]


@define(eq=False)
class Failure:
    """How an event occurs: after `phases` stages at `rate` each, or at once with `probability`."""

    rate: Scalar = 0
    phases: int = 1
    probability: Scalar = 0
    dormancy: Scalar = 1


@define(eq=False, repr=False)
class Element:
    """A gate or an event. `word` is its name where it is defined, and `least` the K of a vote.

    `dependencies` are those that make this event occur. `shared` and `decay` are what its
    statement in the model must say. An element that the file does not have is `added`.
    """

    name: str
    kind: Kind
    word: Word
    children: list[Element] = Factory(list)
    least: int = 0
    failure: Failure = Factory(Failure)
    dependencies: list[Dependency] = Factory(list)
    remarks: list[str] = Factory(list)
    shared: bool = False
    decay: Scalar | None = None
    added: bool = False


@define(eq=False, repr=False)
class Dependency:
    """An fdep. `word` is its name where it is defined."""

    word: Word
    trigger: Element


def inputs_of(element: Element) -> list[Element]:
    """All that can make it occur."""
    return [*element.children, *(dependency.trigger for dependency in element.dependencies)]


def circles(
    roots: Iterable[Element], inputs: Callable[[Element], Sequence[Element]]
) -> list[list[Element]]:
    """All that the roots reach, in sets that reach one another, each after its inputs (Tarjan)."""
    numbers: dict[Element, int] = {}
    unfinished: dict[Element, None] = {}
    found: list[list[Element]] = []

    def visit(element: Element) -> Walk[int]:
        """The lowest number of anything unfinished that it reaches."""
        lowest = numbers[element] = len(numbers)
        unfinished[element] = None
        for other in inputs(element):
            if other not in numbers:
                lowest = min(lowest, (yield visit(other)))
            elif other in unfinished:
                lowest = min(lowest, numbers[other])
        if lowest == numbers[element]:
            found.append([unfinished.popitem()[0]])
            while found[-1][-1] is not element:
                found[-1].append(unfinished.popitem()[0])
        return lowest

    for root in roots:
        if root not in numbers:
            run(visit(root))
    return found
