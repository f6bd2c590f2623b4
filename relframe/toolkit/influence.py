"""The system given each of its items, by one pass down over its modules.

Each item gets the system's R and Q given that the item works and given that it has failed. These
are sums of products, and Birnbaum's measure is a product along the path from the root, so nothing
cancels however small the unreliability is.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from relframe.arrays import Array
from relframe.numerics.diagrams.bdd import Diagrams
from relframe.numerics.diagrams.diagram import Conditional
from relframe.numerics.diagrams.gates import Gate, SharedModule
from relframe.toolkit.compiled_circuit import CompiledCircuit


class Influence:
    """`given` has the five rows of a Conditional and `failing` each node's own Q, with a column for
    each node. One that is no module or leaf has the values of an item that does not matter."""

    def __init__(
        self, compiled: CompiledCircuit, works: Array, fails: Array, diagrams: Diagrams
    ) -> None:
        root, nodes, rows = (
            compiled.circuit.root,
            list(compiled.row_of),
            list(compiled.row_of.values()),
        )
        r, q = np.zeros((2, compiled.circuit.size))
        r[nodes], q[nodes] = (
            side[rows, 0] for side in compiled.rows(works[:, None], fails[:, None])
        )
        self.failing = q
        self.given = np.repeat([[r[root]], [q[root]], [r[root]], [q[root]], [0]], len(r), axis=1)
        self.given[:, root] = 1, 0, 0, 1, 1
        depth = {root: 0}
        batches: dict[tuple[int, int, str | Gate | SharedModule], list[tuple[int, ...]]] = (
            defaultdict(list)
        )
        for index, structure, inputs in reversed(compiled.modules):
            depth.update(dict.fromkeys(inputs, depth[index] + 1))
            plain = isinstance(structure, Gate) and not structure.detail
            form = structure.kind if isinstance(structure, Gate) and plain else structure
            if inputs:
                batches[depth[index], len(inputs), form].append((index, *inputs))
        for key in sorted(batches, key=lambda key: key[0]):
            table = np.array(batches[key])
            inner = _local(diagrams, key[2], r[table[:, 1:]], q[table[:, 1:]])
            self.given[:, table[:, 1:]] = Conditional(*self.given[:, table[:, :1]]).through(inner)


def _local(diagrams: Diagrams, form: str | Gate | SharedModule, r: Array, q: Array) -> Conditional:
    """Modules (rows) of one form, given each of their inputs (columns)."""
    if not isinstance(form, str):
        diagram = diagrams.of(form)
        rows = [diagram.conditional(*row) for row in zip(r, q, strict=True)]
        return Conditional(*np.array(rows).transpose(1, 0, 2))
    zero, one = np.zeros_like(r), np.ones_like(r)
    if form == "not":
        return Conditional(zero, one, one, zero, -one)
    if form == "xor":
        other_r, other_q = r[:, ::-1], q[:, ::-1]
        return Conditional(other_q, other_r, other_r, other_q, other_q - other_r)
    if form == "series":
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
