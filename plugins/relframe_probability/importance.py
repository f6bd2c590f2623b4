"""Importance under probability: one pass up for every module's probability, and one pass down.

Going down, each item gets the system's R and Q given that the item works and given that it has
failed. These are sums of products, and Birnbaum's measure is a product along the path from the
root, so nothing cancels however small the unreliability is.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from typing import Any

import numpy as np

from relframe.numerics.diagrams.diagram import Conditional
from relframe.numerics.diagrams.gates import Gate
from relframe.plugin import Array, Timeless
from relframe.progress import advance
from relframe_probability.engine import Engine


def importance(
    engine: Engine, time: float, nodes: Sequence[int], note: Callable[[str], None]
) -> dict[str, Array]:
    sweep = _Sweep(engine, time)
    given = sweep.given[:, list(nodes)]
    lost = (
        given[4] * sweep.q[list(nodes)]
    )  # the unreliability that would go if the item never failed
    hidden = {n: position for position, n in enumerate(nodes) if n not in sweep.reached}
    found = _hidden(engine, sweep, time, hidden) if hidden else ()
    for done, (node, conditional, own_loss) in enumerate(found, 1):
        advance("importance of blocks and spares", done, len(hidden))
        given[:, hidden[node]], lost[hidden[node]] = conditional, own_loss
    works, q_works, fails, q_fails, birnbaum = given
    unreliability = sweep.q[engine.plan.circuit.root]
    if unreliability == 0:
        note(
            "The system cannot have failed by this time, so some ratios of "
            "unreliabilities are undefined."
        )
    elif unreliability < 1e-45 and engine.curves:
        note("With standby, ratios of unreliabilities this small may be far off.")
    return {
        "works": works,
        "fails": fails,
        "birnbaum": birnbaum,
        "criticality": np.minimum(lost / unreliability, 1),
        "raw": q_fails / unreliability,
        "rrw": unreliability / q_works,
    }


class _Sweep:
    """`given` is a Conditional of the whole system, with a column for each node that is `reached`.
    The other columns hold what an item that does not matter would have."""

    def __init__(self, engine: Engine, time: float) -> None:
        plan = engine.plan
        self.reached, root = plan.row_of, plan.circuit.root
        size = max(len(engine.system.nodes), max(self.reached) + 1)
        r, q = np.zeros((2, size))
        nodes, rows = list(self.reached), list(self.reached.values())
        r[nodes], q[nodes] = (side[rows, 0] for side in plan.values(np.array([time])))
        self.q = q
        self.given = np.repeat([[r[root]], [q[root]], [r[root]], [q[root]], [0]], size, axis=1)
        self.given[:, root] = 1, 0, 0, 1, 1
        depth = {root: 0}
        batches: dict[Any, list[tuple[int, ...]]] = defaultdict(list)
        for index, structure, inputs in reversed(plan.modules):
            depth.update(dict.fromkeys(inputs, depth[index] + 1))
            how = (
                structure.kind
                if isinstance(structure, Gate) and not structure.detail
                else structure
            )
            if inputs:
                batches[depth[index], len(inputs), how].append((index, *inputs))
        for key in sorted(batches, key=lambda key: key[0]):
            table = np.array(batches[key])
            inner = _local(engine, key[2], r[table[:, 1:]], q[table[:, 1:]])
            self.given[:, table[:, 1:]] = _chain(self.given[:, table[:, :1]], inner)


def _chain(outer: Any, inner: Any) -> Array:
    """From the system given a module, and the module given an item, the system given the item."""
    r1, q1, r0, q0, birnbaum = outer
    works, fails = inner[:2], inner[2:4]
    sides = [side[0] * a + side[1] * b for side in (works, fails) for a, b in ((r1, r0), (q1, q0))]
    return np.array([*sides, birnbaum * inner[4]])


def _local(engine: Engine, how: Any, r: Array, q: Array) -> Conditional:
    """Modules (rows) of one shape, given each of their inputs (columns)."""
    if how not in ("series", "parallel"):
        diagram = engine.diagrams.of(how)
        rows = [diagram.conditional(*row) for row in zip(r, q, strict=True)]
        return Conditional(*np.array(rows).transpose(1, 0, 2))
    zero, one = np.zeros_like(r), np.ones_like(r)
    if how == "series":
        others_r, others_q = _series_of_others(r, q)
        return Conditional(others_r, others_q, zero, one, others_r)
    others_q, others_r = _series_of_others(q, r)
    return Conditional(one, zero, others_r, others_q, others_q)


def _series_of_others(r: Array, q: Array) -> tuple[Array, Array]:
    def before(r: Array, q: Array) -> tuple[Array, Array]:
        works, fails = np.ones_like(r), np.zeros_like(r)
        np.cumprod(r[:, :-1], axis=1, out=works[:, 1:])
        np.cumsum((works * q)[:, :-1], axis=1, out=fails[:, 1:])
        return works, fails

    r_before, q_before = before(r, q)
    r_after, q_after = (side[:, ::-1] for side in before(r[:, ::-1], q[:, ::-1]))
    return r_before * r_after, q_before + r_before * q_after


def _hidden(
    engine: Engine, sweep: _Sweep, time: float, nodes: Container[int]
) -> Iterator[tuple[int, Array, float]]:
    """The items that the sweep cannot see, each at the cost of evaluating something again."""
    system, circuit = engine.system, engine.plan.circuit
    for node in circuit.gates:
        if node in nodes:  # a block with shared parts: a new component stands in for it
            stand_in = Timeless("works", 0.5)
            variant = system.replaced({node: stand_in})
            index = next(
                i for i, n in enumerate(variant.nodes) if getattr(n, "data", None) is stand_in
            )
            given = _Sweep(engine.on(variant), time).given[:, index]
            yield node, given, max(sweep.q[circuit.root] - given[1], 0)
    for leaf in sweep.reached if engine.curves else ():
        if leaf not in circuit.gates and circuit.leaf_node(leaf) in engine.curves:
            inside, group = system.units_alone(circuit.leaf_node(leaf))
            for index, node in enumerate(inside):
                if node in nodes:
                    plans = (engine.on(group.forced({index: up})).plan for up in (True, False))
                    (r1, q1), (r0, q0) = (np.ravel(plan(np.array([time]))) for plan in plans)
                    inner = r1, q1, r0, q0, max(q0 - q1 if q0 < r1 else r1 - r0, 0)
                    lost = sweep.given[4, leaf] * max(sweep.q[leaf] - q1, 0)
                    yield node, _chain(sweep.given[:, leaf], inner), lost
