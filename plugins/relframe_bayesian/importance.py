"""Importance: the mean results with an item working and failed, and probability's ratios of those.

The item is made to work or fail. It is not observed to, so nothing is learnt about its like.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relframe.plugin import Array, System, Theory
from relframe.toolkit import advance, nodes_visited
from relframe_bayesian.engine import Engine
from relframe_bayesian.groups import affordable_samples, in_groups, outer_groups
from relframe_bayesian.parts import prepared
from relframe_bayesian.samples import Budget

_FEW_ITEMS = 100  # are each forced in all samples at once; more are all found in one sample at once
_ITEMS = 1 << 15  # over all the samples, where each sample takes a pass of its own
_VISITS = 6e8  # to nodes of diagrams
_STRUCTURES = 4096
_OVERDRAFT = 8  # times the budget, which the fewest samples of one standby group may take


def importance(
    owner: Theory, engine: Engine, budget: Budget, time: float, nodes: Sequence[int]
) -> dict[str, Array]:
    at, note = np.array([time]), owner.note
    renumbered = bool(owner.system.clocks.kinds)  # the engine then has other indices than `nodes`
    system = owner.system if renumbered else engine.system
    inside, all_forced = in_groups(system), renumbered or len(nodes) <= _FEW_ITEMS
    forced = [node for node in nodes if node in inside or all_forced]
    passed = sorted(set(nodes) - set(forced))
    _hold_to_budget(system, budget, set(nodes))
    count = _affordable(engine, budget, len(forced), len(passed), len(inside.intersection(nodes)))
    if count < engine.draws.count:
        note(f"Importance takes more work, so it is from the first {count:,} samples.")
        engine = engine.variant(engine.system, count)
    found = _by_passes(engine, at, passed) if passed else {}
    unreliability = engine(at)[1].mean()
    # A failure can help under not and xor, and where it changes who gets a spare.
    least = 0 if system.monotone and not system.clocks.pools else -1
    for done, node in enumerate(forced):
        advance("items", done, len(forced))
        (r1, q1), (r0, q0) = (
            np.mean(engine.variant(prepared(system.forced({node: up})), count)(at), axis=(1, 2))
            for up in (True, False)
        )
        birnbaum = q0 - q1 if q0 < r1 else r1 - r0  # from the side that has the digits
        gains = max(birnbaum, least), max(unreliability - q1, least)
        found[node] = np.array([r1, q1, r0, q0, *gains])
    works, q_works, fails, q_fails, birnbaum, lost = np.transpose([found[node] for node in nodes])
    if unreliability == 0:
        unfailed = "was not seen to fail" if owner.simulated else "cannot have failed"
        note(
            f"The system {unfailed} by this time, so some ratios of unreliabilities are undefined."
        )
    return {
        "works": works,
        "fails": fails,
        "birnbaum": birnbaum,
        "criticality": np.minimum(lost / unreliability, 1),
        "raw": q_fails / unreliability,
        "rrw": unreliability / q_works,
    }


def _hold_to_budget(system: System, budget: Budget, nodes: set[int]) -> None:
    for index, inside in outer_groups(system).items():
        if items := len(nodes.intersection(inside)):
            samples = affordable_samples(prepared(system.units_alone(index)[1]), one_time=True)
            reason = f"importance works out a standby group twice for each of {items:,} items in it"
            budget.allow(_OVERDRAFT * samples / items, reason)


def _affordable(engine: Engine, budget: Budget, forced: int, passed: int, waiting: int) -> int:
    visits = max(nodes_visited(engine.structures[0]), 1)
    usual = _VISITS / visits / (2 * forced + (50 if passed else 0))
    if passed:
        usual = min(usual, _ITEMS / passed)
    if waiting:  # a group is worked out again for each
        usual = min(usual, affordable_samples(engine.system, one_time=True) / waiting)
    count = min(budget.affordable(usual), engine.draws.count)
    allowed = budget.scaled(_STRUCTURES) / max(2 * forced, 1)
    while count >= 32 and len(np.unique(engine.classes[:count])) > allowed:
        count //= 2
    return count


def _by_passes(engine: Engine, at: Array, nodes: Sequence[int]) -> dict[int, Array]:
    count, total = engine.draws.count, np.zeros((6, len(nodes)))
    for key in engine.structures:
        structure = engine.structure(key, merge_like=False)
        rows = engine.rows(structure)
        for sample in np.flatnonzero(engine.classes == key):
            advance("samples", int(sample), count)
            works, fails = (side[rows, 0, 0] for side in engine.inputs(at, np.array([sample])))
            conditional, lost = structure.given(works, fails, nodes)
            total += [*conditional, lost]
    return dict(zip(nodes, total.T / count, strict=True))
