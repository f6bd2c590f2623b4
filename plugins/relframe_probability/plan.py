"""Exact probability over independent modules, compiled to batches of array operations.

R and Q are both carried, and each is only ever a sum of products, so neither loses digits.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from relframe.arrays import column_blocks
from relframe.laws.base import hazard_from
from relframe.laws.imprecise import any_imprecise
from relframe.numerics import exact
from relframe.numerics.diagrams.bdd import Diagrams
from relframe.numerics.diagrams.gates import Gate, SharedModule
from relframe.numerics.diagrams.votes import sums_are_few, vote_probabilities
from relframe.plugin import Array, Component, Imprecise, Lifetime, System, Timeless
from relframe.toolkit.circuit import Circuit
from relframe_probability.inputs import CROSSINGS, Inputs
from relframe_probability.standby.distribution import Survival
from relframe_probability.standby.steps import Steps

Pair = tuple[Array, Array]
Operation = Callable[[Array, Array], Pair]  # on items x columns

_MANY = 32  # from this many like items, a closed form replaces the product


class Plan:
    """The survival of one node. Modules that are alike share a row, so copies cost little."""

    def __init__(
        self,
        system: System,
        root: int,
        inputs: Inputs,
        diagrams: Diagrams,
        groups: Mapping[int, Survival],
        exactly: bool = False,
    ) -> None:
        """With `exactly`, parameters are settled one by one, so the times of steps are exact."""
        self._diagrams = diagrams
        self.circuit = Circuit(system, root, inputs.settle)
        self.modules = list(self.circuit.modules())
        self.row_of: dict[int, int] = {}
        made = {module[0] for module in self.modules}
        leaves = [i for _, _, items in self.modules for i in items if i not in made]
        lifetimes: dict[Any, int] = {}
        others: dict[int, Any] = {}
        for leaf in leaves if self.modules else [root]:
            node = system.nodes[self.circuit.leaf_node(leaf)]
            if type(node) is not Component:
                others[leaf] = groups[self.circuit.leaf_node(leaf)]
            elif type(node.data) is Lifetime:
                data = inputs.settled(node.data) if exactly else node.data
                key = data.law, data.parameters
                self.row_of[leaf] = lifetimes.setdefault(key, len(lifetimes))
            else:
                others[leaf] = node.data
        self._lifetimes, self._first = inputs.lifetimes(list(lifetimes)), len(lifetimes)
        rows: dict[Any, int] = lifetimes
        for leaf, key in others.items():
            self.row_of[leaf] = rows.setdefault(key, len(rows))
        rest = list(rows.items())[self._first :]
        fixed = {row: inputs.timeless(key) for key, row in rest if type(key) is Timeless}
        self._fixed_rows, self._fixed = (
            list(fixed),
            np.array(list(fixed.values())).reshape(-1, 2).T[:, :, None],
        )
        self._curves = [(row, key) for key, row in rest if type(key) is not Timeless]
        self._batches = self._compile(rows)
        self._root, self.rows = self.row_of[root], len(rows)
        self._widest = max([self.rows, *(items.size for _, items, _ in self._batches)])
        self._inputs, self._keys = inputs, rows

    def _compile(self, rows: dict[Any, int]) -> list[tuple[Array, Array, Operation]]:
        height = [0] * len(rows)
        batches: dict[tuple[int, Any], list[tuple[int, ...]]] = defaultdict(list)
        for index, structure, inputs in self.modules:
            items = tuple([self.row_of[item] for item in inputs])
            how: Any = structure
            if isinstance(structure, Gate):
                how = (structure.kind, len(items), structure.detail, None)
                if len(items) >= _MANY and structure.kind != "network":
                    counts = Counter(items)
                    alike = len(counts) == 1 and (
                        not structure.detail or set(structure.detail[0]) == {1}
                    )
                    if alike or (not structure.detail and 2 * len(counts) < len(items)):
                        items, how = tuple(counts), (*how[:3], tuple(counts.values()))
            self.row_of[index] = row = rows.setdefault((how, items), len(rows))
            if row == len(height):
                height.append(1 + max([height[item] for item in items], default=0))
                batches[height[row], how].append((row, *items))
        self._steps = len(batches)
        compiled = []
        for key in sorted(batches, key=lambda key: key[0]):
            table = np.array(batches[key]).T
            compiled.append((table[0], table[1:], self._operation(key[1])))
        return compiled

    def _operation(self, how: Any) -> Operation:
        structure = how
        if not isinstance(how, SharedModule):
            kind, count, detail, copies = how
            if kind in ("series", "parallel"):
                series: Operation = (
                    partial(_series_of_copies, np.array(copies)) if copies else _series
                )
                return series if kind == "series" else lambda r, q: _swapped(series(q, r))
            if copies:
                return partial(_vote_of_copies, count, detail[1])
            if kind == "vote" and count:
                weights, need = detail
                if sums_are_few(weights, need, self._diagrams.max_nodes):
                    return partial(vote_probabilities, weights, need)
            structure = Gate(kind, (), detail)
        diagram = self._diagrams.of(structure)
        self._steps += 8 * len(diagram.variables)
        return diagram.probabilities

    def __call__(self, times: Array) -> Pair:
        flat = times.ravel()
        if not self._first and not self._curves:
            flat = flat[:1]
        result = np.empty((2, times.size))
        for block in column_blocks(self._widest, len(flat), self._steps):
            r, q = self.values(flat[block])
            result[:, block if len(flat) > 1 else slice(None)] = r[self._root], q[self._root]
        return result[0].reshape(times.shape), result[1].reshape(times.shape)

    def values(self, times: Array) -> Pair:
        """R and Q of every row."""
        r, q = np.empty((2, self.rows, len(times)))
        if self._first:
            logs = np.negative(self._lifetimes.hazards(times), out=q[: self._first])
            np.exp(logs, out=r[: self._first])
            np.negative(np.expm1(logs, out=logs), out=logs)
        for row, curve in self._curves:
            r[row], q[row] = curve(times)
        return self._combined(r, q)

    def _combined(self, r: Array, q: Array) -> Pair:
        """Fills in all the rows but those of lifetimes and standby groups."""
        if self._fixed_rows:
            r[self._fixed_rows], q[self._fixed_rows] = self._fixed
        for rows, items, operation in self._batches:
            shape = len(items), len(rows) * r.shape[1]  # like gates lie side by side, as columns
            works, fails = operation(
                r.take(items, axis=0).reshape(shape), q.take(items, axis=0).reshape(shape)
            )
            r[rows], q[rows] = works.reshape(len(rows), -1), fails.reshape(len(rows), -1)
        return r, q

    @cached_property
    def signature(self) -> tuple[Any, ...]:
        """Equal for two plans with the same curve. Precise data is read alike by all inputs."""
        keys = list(self._keys)
        numbers = [value for _, parameters in keys[: self._first] for value in parameters]
        numbers += [keys[row].value for row in self._fixed_rows]
        return self._inputs if any_imprecise(numbers) else None, *keys

    @property
    def breaks(self) -> Steps:
        """The times at which the curve may step or bend."""
        lifetimes = list(self._keys)[: self._first]
        written = {float(p): p for _, given in lifetimes for p in given if type(p) is not Imprecise}
        kinks = [written.get(kink, kink) for kink in self._lifetimes.kinks()]
        kinks += [
            float(CROSSINGS[law.name](float(given[0])))
            for law, given in lifetimes
            if law.name in CROSSINGS and type(given[0]) is not Imprecise and any_imprecise(given)
        ]
        own = Steps.at([exact.fraction(kink) for kink in kinks if 0 < kink < np.inf])
        return Steps.joined([own, *(curve.breaks for _, curve in self._curves)])

    @cached_property
    def endless(self) -> float:
        """The reliability once every lifetime has ended."""
        r, q = np.zeros((self.rows, 1)), np.ones((self.rows, 1))
        for row, curve in self._curves:
            r[row], q[row] = curve.endless, 1 - curve.endless
        return float(self._combined(r, q)[0][self._root, 0])


def _swapped(pair: Pair) -> Pair:
    return pair[1], pair[0]


def _series(r: Array, q: Array) -> Pair:
    """Halves the items until one is left, in place."""
    while (count := len(r)) > 1:
        half, kept = count // 2, count - count // 2
        q[kept:] *= r[:half]
        q[:half] += q[kept:]
        r[:half] *= r[kept:]
        r, q = r[:kept], q[:kept]
    return r[0], q[0]


def _series_of_copies(copies: Array, r: Array, q: Array) -> Pair:
    hazard = (copies[:, None] * hazard_from(q, r)).sum(axis=0)
    return np.exp(-hazard), -np.expm1(-hazard)


def _vote_of_copies(count: int, need: int, r: Array, q: Array) -> Pair:
    from scipy.special import betainc

    return betainc(need, count - need + 1, np.minimum(r[0], 1)), betainc(
        count - need + 1, need, np.minimum(q[0], 1)
    )
