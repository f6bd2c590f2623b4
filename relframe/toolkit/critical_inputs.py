"""The probability that each input of a circuit is critical, for many columns at once.

An input is critical for the system if it is for its module, and that module is for the system.
Those are independent, so one pass down over the compiled batches multiplies them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from relframe.arrays import Array, column_blocks
from relframe.laws.base import hazard_from
from relframe.numerics.diagrams.bdd import Diagrams
from relframe.numerics.diagrams.critical import Critical, Criticality
from relframe.numerics.diagrams.gates import Gate, SharedModule
from relframe.toolkit.compiled_circuit import CompiledCircuit, Form

_Local = Callable[[Array, Array], Critical]  # on items x columns
_NEVER = 1e4  # stands for -ln 0, so that it can be multiplied by a count of 0


class CriticalInputs:
    """Rows that stand for several like components or modules have the sum of theirs."""

    def __init__(self, compiled: CompiledCircuit, diagrams: Diagrams) -> None:
        self._compiled = compiled
        self._locals = [_local(batch.form, diagrams) for batch in compiled.batches]

    def __call__(self, works: Array, fails: Array) -> Critical:
        found = np.empty((2, *works.shape))
        for block in column_blocks(4 * self._compiled.widest, works.shape[1]):
            found[:, :, block] = self._of_rows(works[:, block], fails[:, block])[:, : len(works)]
        return Critical(*found)

    def _of_rows(self, works: Array, fails: Array) -> Array:
        compiled = self._compiled
        r, q = compiled.rows(works, fails)
        found = np.zeros((2, *r.shape))
        hurts, helps = found
        hurts[compiled.root_row] = 1
        for batch, local in zip(compiled.batches[::-1], self._locals[::-1], strict=True):
            rows, items = batch.rows, batch.items
            if not items.size:
                continue
            inner = local(r[items].reshape(len(items), -1), q[items].reshape(len(items), -1))
            alike, opposite = (side.reshape(*items.shape, -1) for side in inner)
            np.add.at(hurts, items, hurts[rows] * alike + helps[rows] * opposite)
            np.add.at(helps, items, hurts[rows] * opposite + helps[rows] * alike)
        return found


def _local(form: Form | SharedModule, diagrams: Diagrams) -> _Local:
    if isinstance(form, SharedModule):
        hurting, helping = form.directions()
        return Criticality(diagrams.of(form), hurting & helping, diagrams.max_nodes)
    if form.kind in ("series", "parallel"):
        series = partial(_series, np.array(form.copies or [1] * form.size)[:, None])
        return series if form.kind == "series" else lambda r, q: series(q, r)
    if form.kind == "not":
        return lambda r, q: Critical(np.zeros_like(r), np.ones_like(r))
    if form.kind == "xor":
        return lambda r, q: Critical(q[::-1], r[::-1])
    if form.copies:
        return partial(_vote_of_copies, form.size, form.detail[1])
    return Criticality(diagrams.of(Gate(form.kind, (), form.detail)), (), diagrams.max_nodes)


def _hazards(r: Array, q: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(np.minimum(hazard_from(np.minimum(q, 1), r), _NEVER))


def _series(copies: Array, r: Array, q: Array) -> Critical:
    """An item is critical while all the others work."""
    each = _hazards(r, q)
    others = (copies - 1) * each
    others[1:] += np.cumsum(copies * each, axis=0)[:-1]
    others[:-1] += np.cumsum((copies * each)[::-1], axis=0)[-2::-1]
    return Critical(copies * np.exp(-others), np.zeros_like(r))


def _vote_of_copies(count: int, need: int, r: Array, q: Array) -> Critical:
    """A copy is critical while exactly need - 1 of the others work."""
    ways = math.lgamma(count + 1) - math.lgamma(need) - math.lgamma(count - need + 1)
    exponent = ways - (need - 1) * _hazards(r, q) - (count - need) * _hazards(q, r)
    return Critical(np.exp(exponent), np.zeros_like(r))
