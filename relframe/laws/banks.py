"""Many values or lifetimes at once: those of one law are evaluated together, a row each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import chain, product
from typing import Any

import numpy as np

from relframe.arrays import Array
from relframe.errors import PluginError
from relframe.laws.base import Law, Reading, as_written
from relframe.laws.imprecise import Imprecise, Quantity, any_imprecise, nominal

# The ends of unbounded cuts are drawn in to here, where the laws still give numbers.
_FAR = 1e300


def _columns(rows: Sequence[Sequence[Any]]) -> list[Array]:
    """Rows of precise parameters as one column vector for each parameter."""
    flat = np.fromiter(chain.from_iterable(rows), float).reshape(len(rows), len(rows[0]))
    return list(np.ascontiguousarray(flat.T)[:, :, None])


class ValueBank:
    """Quantities, precise or not."""

    def __init__(self, values: Sequence[Quantity], read: Reading = as_written) -> None:
        self._read = read
        self._precise = np.array([0 if isinstance(v, Imprecise) else v for v in values], float)
        self._compound: dict[Imprecise, list[int]] = defaultdict(list)
        plain: dict[tuple[Law, int], dict[int, Imprecise]] = defaultdict(dict)
        for row, value in enumerate(values):
            if isinstance(value, Imprecise) and value.law:
                plain[value.law, len(value.operands)][row] = value
            elif isinstance(value, Imprecise):
                self._compound[value].append(row)
        self._plain = [
            (read(law), np.array(list(rows)), _columns([v.operands for v in rows.values()]))
            for (law, _), rows in plain.items()
        ]

    def alpha_cuts(self, alpha: Array) -> tuple[Array, Array]:
        """The lower and upper ends, each with a row for a value and a column for an α."""
        for law, rows, parameters in self._plain:
            if len(rows) == len(self._precise) and parameters:  # all of one law: nothing to gather
                return law.alpha_cut(alpha, *parameters)
        low = np.repeat(self._precise[:, None], len(alpha), axis=1)
        high = low.copy()
        for law, rows, parameters in self._plain:
            low[rows], high[rows] = law.alpha_cut(alpha, *parameters)
        for value, places in self._compound.items():
            low[places], high[places] = value.alpha_cut(alpha, self._read)
        return low, high

    def ends(self, alpha: Array, upper: Array | bool) -> Array:
        low, high = self.alpha_cuts(alpha)
        return np.where(upper, high, low)


class _Group:
    """The lifetimes of one law."""

    def __init__(self, law: Law, rows: list[int], parameters: list[Any], read: Reading) -> None:
        self.law, self.rows = law, np.array(rows)
        self.banks: dict[int, ValueBank] = {}
        if any_imprecise(chain.from_iterable(parameters)):
            for index, values in enumerate(zip(*parameters, strict=True)):
                if any_imprecise(values):
                    self.banks[index] = ValueBank(values, read)
            parameters = [[nominal(value) for value in row] for row in parameters]
        self.nominal = _columns(parameters)

    def corners(self, alpha: Array, best: bool) -> list[tuple[Array, ...]]:
        """The sets of parameters among which the best or worst case over the cuts lies."""
        options: list[Sequence[Array]] = [(column,) for column in self.nominal]
        declared = self.law.parameters_for(len(options))
        distinct, column = np.unique(alpha, return_inverse=True)
        for index, bank in self.banks.items():
            parameter = declared[index]
            floor = parameter.low + 1 / _FAR if parameter.strict else -_FAR
            ends: Sequence[Array] = bank.alpha_cuts(distinct)
            if parameter.effect in ("longer", "shorter"):
                ends = [ends[best == (parameter.effect == "longer")]]
            options[index] = [np.clip(end, floor, _FAR).take(column, axis=1) for end in ends]
        return list(product(*options))


class LifeBank:
    """Lifetimes, each a law and its parameters."""

    def __init__(
        self, lifetimes: Sequence[tuple[Law, Sequence[Quantity]]], read: Reading = as_written
    ) -> None:
        self.size = len(lifetimes)
        rows: dict[tuple[Law, int], list[int]] = defaultdict(list)
        for row, (law, parameters) in enumerate(lifetimes):
            rows[law, len(parameters)].append(row)
        self.groups = [
            _Group(read(law), members, [lifetimes[row][1] for row in members], read)
            for (law, _), members in rows.items()
        ]

    def nominal(self) -> Lives:
        return Lives(self, [[tuple(group.nominal)] for group in self.groups], True)

    def extreme(self, alpha: Array, best: bool) -> Lives:
        """In each column, every lifetime at its best or its worst over its parameters' α-cuts."""
        return Lives(self, [group.corners(alpha, best) for group in self.groups], best)


class Lives:
    """A bank with its parameters settled."""

    def __init__(self, bank: LifeBank, corners: list[list[tuple[Array, ...]]], best: bool) -> None:
        self._size, self._best = bank.size, best
        self._groups = list(zip(bank.groups, corners, strict=True))

    def hazards(self, times: Array) -> Array:
        """Cumulative hazards. `times` is one row, or has a row for each lifetime."""
        return self._evaluate("cumulative_hazard", times, not self._best)

    def lives(self, hazards: Array) -> Array:
        return np.asarray(np.maximum(self._evaluate("inverse_hazard", hazards, self._best), 0))

    def kinks(self) -> set[float]:
        return {
            float(kink)
            for group, corners in self._groups
            for corner in corners
            for row in range(len(group.rows))
            for kink in group.law.kinks(*(float(column[row, 0]) for column in corner))
        }

    def _evaluate(self, method: str, argument: Array, largest: bool) -> Array:
        blocks = []
        for group, corners in self._groups:
            own = argument[group.rows] if argument.ndim == 2 else argument
            values = [_call(group.law, method, own, corner) for corner in corners]
            blocks.append(reduce(np.maximum if largest else np.minimum, values))
        if len(blocks) == 1 and np.ndim(blocks[0]) == 2:
            return np.asarray(blocks[0])
        result = np.empty((self._size, max([argument.shape[-1], *(b.shape[-1] for b in blocks)])))
        for (group, _), block in zip(self._groups, blocks, strict=True):
            result[group.rows] = block
        return result


def _call(law: Law, method: str, argument: Array, parameters: tuple[Array, ...]) -> Array:
    """A law may come from a plugin, so what it returns is checked."""
    columns = max(array.shape[-1] for array in (argument, *parameters))
    try:
        result = np.asarray(getattr(law, method)(argument, *parameters), float)
    except MemoryError:
        raise
    except Exception as problem:
        found = f"raised {type(problem).__name__}: {problem}"
    else:
        lowest = np.min(result)
        if result.shape[-1:] != (columns,):
            found = f"gave the shape {result.shape}, which is not that of its arguments"
        elif np.isnan(lowest) or (lowest < 0 and method == "cumulative_hazard"):
            found = f"gave {lowest:g}"
        else:
            return result
    raise PluginError(
        f"the law '{law.name}' ({type(law).__module__}) is faulty: its {method} {found}"
    )
