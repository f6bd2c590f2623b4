"""The measures of importance under probability."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from relframe.plugin import Array, Standby, System
from relframe.toolkit import Conditional, advance
from relframe_probability.engine import Engine
from relframe_probability.knots import within
from relframe_probability.simulation import is_simulated

Holders = dict[int, set[int]]

_NEGLIGIBLE = 1e-3  # a criticality that is surely below this counts as 0 if it cannot be seen


def importance(
    engine: Engine, time: float, nodes: Sequence[int], note: Callable[[str], None]
) -> dict[str, Array]:
    whole, at = engine.whole, np.array([time])
    works, fails = whole.inputs(at)
    unreliability, r, q = whole.structure(works, fails)[1][0], works[:, 0], fails[:, 0]
    works, q_works, fails, q_fails, birnbaum, lost = _given(engine, at, r, q, nodes)
    if unreliability == 0:
        unfailed = "was not seen to fail" if is_simulated(whole) else "cannot have failed"
        note(
            f"The system {unfailed} by this time, so some ratios of unreliabilities are undefined."
        )
    elif unreliability < 1e-45 and engine.curves:
        note("With standby, ratios of unreliabilities this small may be far off.")
    return {
        "works": works,
        "fails": fails,
        "birnbaum": birnbaum,  # R(item works) - R(item has failed)
        "criticality": np.minimum(lost / unreliability, 1),  # 1 - Q(item works) / Q
        "raw": q_fails / unreliability,
        "rrw": np.where(np.isnan(lost), np.nan, unreliability / q_works),
    }


def _given(engine: Engine, at: Array, r: Array, q: Array, nodes: Sequence[int]) -> Array:
    """The rows of a `Conditional` and the unreliability that would go, with a column for each
    node. `r` and `q` are those of the structure function's inputs."""
    structure = engine.whole.structure
    if not engine.curves and engine.untied.system is engine.system:
        return np.vstack(structure.given(r, q, nodes))
    place = _places_outside_groups(engine)
    groups, parts = _holders(engine, place, set(nodes))
    held = set[int]().union(*groups.values(), *parts.values())
    direct = [node for node in nodes if node not in held]
    wanted = [place[node] for node in (*direct, *parts)]
    outer = np.vstack(structure.given(r, q, wanted, [place[group] for group in groups]))
    given, columns = np.empty((6, len(nodes))), {node: n for n, node in enumerate(nodes)}
    given[:, [columns[node] for node in direct]] = outer[:, : len(direct)]
    for column, (holder, inside) in enumerate([*parts.items(), *groups.items()], len(direct)):
        through = Conditional(*outer[:5, column])
        for node, inner, gain in _forced(engine, holder, holder in groups, inside, at):
            found = _, q_works, *_ = through.through(inner)
            at_stake = abs(through.birnbaum) * inner[1]
            negligible = np.isnan(gain) and at_stake <= _NEGLIGIBLE * q_works
            given[:, columns[node]] = *found, 0 if negligible else through.birnbaum * gain
    return given


def _places_outside_groups(engine: Engine) -> dict[int, int]:
    """Where the structure function has the system's nodes, of those that it has."""
    system, plain = engine.system, engine.untied.system
    units = [unit for node in plain.nodes if isinstance(node, Standby) for unit in node.units]
    waiting = within(plain, units)
    place = {old: new for old, new in engine.untied.places().items() if new not in waiting}
    # A block that is forced takes its groups out of their pools, which changes the chain.
    claiming = set[int]().union(*system.clocks.pools.values()) if plain is not system else set()
    for index, node in enumerate(system.nodes if claiming else ()):
        if index in claiming or not claiming.isdisjoint(node.items):
            claiming.add(index)
            if not system.clocks.is_independent(index):
                place.pop(index, None)
    return place


def _holders(engine: Engine, place: dict[int, int], wanted: set[int]) -> tuple[Holders, Holders]:
    """The plain groups, and the dependent parts, that hold wanted nodes which have no place."""
    system, left = engine.system, wanted - place.keys()
    if not left:
        return {}, {}
    groups, parts = {}, {}
    for index, new in place.items():
        node, now = system.nodes[index], engine.untied.system.nodes[new]
        if isinstance(node, Standby) and isinstance(now, Standby) and system.clocks.is_plain(index):
            same_input = node.has_switch_item == now.has_switch_item
            if same_input and (inside := left & within(system, node.units)):
                groups[index] = inside
    left = left.difference(*groups.values())
    for part in system.clocks.parts:
        if inside := left & within(system, [part]):
            parts[part] = inside
    return groups, parts


def _forced(
    engine: Engine, holder: int, is_group: bool, wanted: set[int], at: Array
) -> Iterator[tuple[int, Conditional, float]]:
    """A group or a part given each item in it, at the cost of two evaluations of it; and the
    unreliability that would go if the item never failed, or NaN if a simulation cannot see it."""
    system = engine.system
    if is_group:
        inside, alone = system.units_alone(holder)
    else:
        inside, alone = sorted(within(system, [holder])), system.part(holder)

    as_it_is = engine.variant(alone, engine.case)
    works, fails = np.ravel(as_it_is.whole(at))
    compared = as_it_is.for_comparing()

    @cache
    def simulated(components: frozenset[str]) -> Array:
        return np.ravel(compared.for_comparing(components).whole(at))

    def measures(variant: System) -> tuple[Any, Any, float]:
        """R, Q and the fall in Q. A simulation gives only the share by which the item changes
        them, from the same lives with and without it, so that most of its error cancels."""
        forced = compared.variant(variant, engine.case)
        r, q = np.ravel(forced.whole(at))
        if not forced.untied.simulated:
            return r, q, fails - q
        r_before, q_before = simulated(frozenset(forced.untied.simulated))
        if q < q_before:
            gain = fails * (q_before - q) / q_before
            return works + gain, fails * q / q_before, gain
        if q > q_before and r_before:
            loss = works * min((q - q_before) / r_before, 1)
            return works - loss, fails + loss, -loss
        return works, fails, np.nan if q == 0 < fails else 0

    # Under not and xor a failure can help, and so it can where it changes who gets a spare.
    least = 0 if alone.monotone and not alone.clocks.pools else -1
    for index, node in enumerate(inside):
        if node in wanted:
            if not is_group:
                advance("items", index, len(inside))
            r1, q1, gain = measures(alone.forced({index: True}))
            r0, q0, _ = measures(alone.forced({index: False}))
            birnbaum = q0 - q1 if q0 < r1 else r1 - r0  # from the side that has the digits
            given = Conditional(r1, q1, r0, q0, np.maximum(birnbaum, least))
            yield node, given, np.maximum(gain, least)
