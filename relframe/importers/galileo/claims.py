"""Finds where two spare gates can want one pooled unit at the same instant.

Storm then leaves open which gets it, and a model gives it to the one that comes first.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from relframe.importers.galileo.dependencies import Dependencies
from relframe.importers.galileo.elements import Dependency, Element
from relframe.numerics.graphs import breadth_first


class Tie(NamedTuple):
    """`fdep` is one that leads to it, if any does."""

    unit: Element
    first: Element
    second: Element
    fdep: Dependency | None


class _Need(NamedTuple):
    """A gate's need of a spare once the unit that it is running fails."""

    gate: Element
    running: Element
    fdep: Dependency | None


def ties(pools: Mapping[Element, Sequence[Element]], graph: Dependencies) -> Iterator[Tie]:
    gates = dict.fromkeys(gate for rivals in pools.values() for gate in rivals)
    exposed = _exposed(list(gates), pools)
    fatal = _fatal_to(graph.top) if exposed else ()
    for unit, rivals in pools.items() if exposed else ():
        # No tie matters that comes of the failure of the top event, or of the unit itself. And
        # once a rival has failed, the unit is not to be had.
        harmless = {*fatal, *_fatal_to(unit), *rivals}
        needs: dict[Element | None, list[_Need]] = {}
        for gate in rivals:
            before = gate.children[: gate.children.index(unit)]
            for running in (each for each in before if each in exposed):
                for event, fdep in _causes(running, harmless, graph).items():
                    needs.setdefault(event, []).append(_Need(gate, running, fdep))
                    if event.failure.probability:  # None is the instant 0
                        needs.setdefault(None, []).append(_Need(gate, running, None))
        for together in needs.values():
            if tie := _tie(unit, together, pools):
                yield tie


def _tie(unit: Element, needs: list[_Need], pools: Collection[Element]) -> Tie | None:
    for need in sorted(needs, key=lambda need: need.fdep is None):
        for other in needs:
            # A pooled unit runs in one gate only.
            is_one_unit = need.running is other.running and need.running in pools
            if need.gate is not other.gate and not is_one_unit:
                return Tie(unit, need.gate, other.gate, need.fdep)
    return None


def _exposed(gates: Sequence[Element], pools: Collection[Element]) -> set[Element]:
    """The units with an event that another has too, or that may occur at the instant 0."""
    units = [*pools, *(unit for gate in gates for unit in gate.children if unit not in pools)]
    below = {unit: breadth_first([unit], lambda element: element.children) for unit in units}
    counts = Counter(element for unit in units for element in below[unit])
    return {u for u in units if any(counts[e] > 1 or e.failure.probability for e in below[u])}


def _fatal_to(element: Element) -> Collection[Element]:
    """What fails it alone."""
    return breadth_first([element], lambda e: e.children if e.kind == "or" else ())


def _causes(
    unit: Element, harmless: Collection[Element], graph: Dependencies
) -> dict[Element, Dependency | None]:
    """The events whose occurrence may fail the unit, each with an fdep on the way, if any is."""
    found: dict[Element, Dependency | None] = {} if unit in harmless else {unit: None}
    waiting = list(found)
    while waiting:
        element = waiting.pop()
        for child in element.children:
            fdep = found[element] or graph.fdeps.get((element, child))
            if child not in harmless and (child not in found or (fdep and not found[child])):
                found[child] = fdep
                waiting.append(child)
    return {element: fdep for element, fdep in found.items() if element.kind == "event"}
