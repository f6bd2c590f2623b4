"""A circuit's independent modules, compiled to batches of array operations.

R and Q are both carried, and each is only ever a sum of products, so neither loses digits.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from relframe.arrays import Array, column_blocks
from relframe.laws.base import hazard_from
from relframe.model.system import Component, System
from relframe.numerics.diagrams.bdd import Diagrams
from relframe.numerics.diagrams.gates import Gate, SharedModule
from relframe.numerics.diagrams.votes import sums_are_few, vote_probabilities
from relframe.toolkit.circuit import Circuit

Pair = tuple[Array, Array]
_Operation = Callable[[Array, Array], Pair]  # on items x columns

_MANY = 32  # from this many like items, a closed form replaces the product


class Form(NamedTuple):
    """A gate apart from its items. With `copies`, each item stands for that many."""

    kind: str
    size: int
    detail: Any
    copies: tuple[int, ...] | None = None


class Batch(NamedTuple):
    """Gates of one form: their rows, and their items' rows (items x gates)."""

    form: Form | SharedModule
    rows: Array
    items: Array
    operation: _Operation


class CompiledCircuit:
    """A row for each input, and then for each gate. `row_of` maps nodes to rows, and `leaf_rows`
    the circuit's leaves alone. `inputs` has a node of the system for each of the first rows."""

    def __init__(
        self, system: System, circuit: Circuit, diagrams: Diagrams, merge_like: bool
    ) -> None:
        self.circuit, self._diagrams, root = circuit, diagrams, circuit.root
        self.modules = list(self.circuit.modules())
        made = {module[0] for module in self.modules}
        leaves = [i for _, _, items in self.modules for i in items if i not in made]
        rows: dict[Hashable, int] = {}
        inputs: list[int] = []
        self.leaf_rows: dict[int, int] = {}
        nodes, leaf_rows = system.nodes, self.leaf_rows
        for leaf in leaves if self.modules else [root]:
            index = leaf if leaf < len(nodes) else circuit.leaf_node(leaf)
            node = nodes[index]
            key: Hashable = index
            if merge_like and type(node) is Component:
                key = node.data if node.upkeep is None else (node.data, node.upkeep)
            leaf_rows[leaf] = row = rows.setdefault(key, len(rows))
            if row == len(inputs):
                inputs.append(index)
        self.inputs: tuple[int, ...] = tuple(inputs)
        self.row_of = dict(self.leaf_rows)
        self._compile(root)

    def _compile(self, root: int) -> None:
        """Modules that are alike share a row, and those of one form and height a batch."""
        height = [0] * len(self.inputs)
        rows: dict[tuple[Form | SharedModule, tuple[int, ...]], int] = {}
        batches: dict[tuple[int, Form | SharedModule], list[tuple[int, ...]]] = defaultdict(list)
        for index, structure, inputs in self.modules:
            items = tuple([self.row_of[item] for item in inputs])
            form: Form | SharedModule
            form, items = (
                (structure, items)
                if isinstance(structure, SharedModule)
                else _form(structure, items)
            )
            self.row_of[index] = row = rows.setdefault((form, items), len(height))
            if row == len(height):
                height.append(1 + max([height[item] for item in items], default=0))
                batches[height[row], form].append((row, *items))
        self._size, self.root_row, self._steps = len(height), self.row_of[root], len(batches)
        self._gates, self.batches = rows, list[Batch]()
        for key in sorted(batches, key=lambda key: key[0]):
            table = np.array(batches[key]).T
            self.batches.append(Batch(key[1], table[0], table[1:], self._operation(key[1])))
        self.widest = max([self._size, *(batch.items.size for batch in self.batches)])

    @property
    def form(self) -> Hashable:
        """Equal for two functions that are computed alike from their inputs."""
        return len(self.inputs), *self._gates

    def _operation(self, form: Form | SharedModule) -> _Operation:
        if isinstance(form, SharedModule):
            return self._by_diagram(form)
        if form.kind in ("series", "parallel"):
            series = partial(_series_of_copies, np.array(form.copies)) if form.copies else _series
            return series if form.kind == "series" else partial(_dual, series)
        if form.kind in ("not", "xor"):
            return _not if form.kind == "not" else _xor
        if form.copies:
            return partial(_vote_of_copies, form.size, form.detail[1])
        if form.kind == "vote" and form.size:
            weights, need = form.detail
            if sums_are_few(weights, need, self._diagrams.max_nodes):
                return partial(vote_probabilities, weights, need)
        return self._by_diagram(Gate(form.kind, (), form.detail))

    def _by_diagram(self, structure: Gate | SharedModule) -> _Operation:
        diagram = self._diagrams.of(structure)
        self._steps += 8 * len(diagram.variables)
        return diagram.probabilities

    def in_blocks(self, columns: int, inputs: Callable[[slice], Pair]) -> Pair:
        result = np.empty((2, columns))
        for block in column_blocks(self.widest, columns, self._steps):
            r, q = self.rows(*inputs(block))
            result[:, block] = r[self.root_row], q[self.root_row]
        return result[0], result[1]

    def rows(self, works: Array, fails: Array) -> Pair:
        """R and Q of every row."""
        columns = works.shape[1]
        r, q = np.empty((2, self._size, columns))
        r[: len(works)], q[: len(works)] = works, fails
        for _, rows, items, operation in self.batches:
            shape = len(items), len(rows) * columns  # like gates lie side by side, as columns
            gates = operation(
                r.take(items, axis=0).reshape(shape), q.take(items, axis=0).reshape(shape)
            )
            r[rows], q[rows] = (side.reshape(len(rows), -1) for side in gates)
        return r, q


def _form(gate: Gate, items: tuple[int, ...]) -> tuple[Form, tuple[int, ...]]:
    if len(items) >= _MANY and gate.kind != "network":
        counts = Counter(items)
        if gate.kind == "vote":
            counted = len(counts) == 1 and set(gate.detail[0]) == {1}
        else:
            counted = 2 * len(counts) < len(items)
        if counted:
            return Form(gate.kind, len(items), gate.detail, tuple(counts.values())), tuple(counts)
    return Form(gate.kind, len(items), gate.detail), items


def _series(r: Array, q: Array) -> Pair:
    """R = R₁R₂ and Q = Q₁ + R₁Q₂, halving the items in place until one is left."""
    while (count := len(r)) > 1:
        half, kept = count // 2, count - count // 2
        q[kept:] *= r[:half]
        q[:half] += q[kept:]
        r[:half] *= r[kept:]
        r, q = r[:kept], q[:kept]
    return r[0], q[0]


def _dual(series: _Operation, r: Array, q: Array) -> Pair:
    """A parallel fails as a series works."""
    fails, works = series(q, r)
    return works, fails


def _not(r: Array, q: Array) -> Pair:
    return q[0], r[0]


def _xor(r: Array, q: Array) -> Pair:
    return r[0] * q[1] + q[0] * r[1], r[0] * r[1] + q[0] * q[1]


def _series_of_copies(copies: Array, r: Array, q: Array) -> Pair:
    with np.errstate(all="ignore"):  # a certain failure has an infinite hazard
        hazard = (copies[:, None] * hazard_from(q, r)).sum(axis=0)
    return np.exp(-hazard), -np.expm1(-hazard)


def _vote_of_copies(count: int, need: int, r: Array, q: Array) -> Pair:
    from scipy.special import betainc

    works = betainc(need, count - need + 1, np.minimum(r[0], 1))
    return works, betainc(count - need + 1, need, np.minimum(q[0], 1))
