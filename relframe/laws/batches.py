"""Many values or lifetimes at once: those of one law are evaluated together, a row each."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np

from relframe.arrays import Array
from relframe.errors import PluginError
from relframe.laws.base import Law, Parameter, Reading, as_written
from relframe.laws.composite import Mixture, Moved, Share, crossings, read_through
from relframe.laws.imprecise import Imprecise, Quantity, any_imprecise, nominal
from relframe.laws.piecewise import Piecewise
from relframe.laws.polylines import Polylines, is_long
from relframe.numerics.work import Cost

# The ends of unbounded cuts are drawn in to here, where the laws still give numbers.
_FAR = 1e300
_ENDLESS = 1e250  # a life that such an end takes beyond this has no end
_LARGEST = float(np.finfo(float).max)


class _Work(NamedTuple):
    """The work for one number."""

    hazard: int
    inverse: int


_WORK = {
    "exponential": _Work(3, 3),
    "weibull": _Work(10, 8),
    "normal": _Work(30, 5),
    "lognormal": _Work(30, 8),
    "gamma": _Work(350, 1000),
    "beta": _Work(500, 2000),
}
_USUAL_WORK = _Work(30, 30)
_SEARCH_STEPS = 64


def _cost(law: Law, parameters: int, rows: int, inverse: bool) -> Cost:
    if isinstance(law, Moved):
        return _cost(law.law, parameters - 2, rows, inverse) + Cost(2, 2 * rows)
    if isinstance(law, Share):
        return _cost(law.law, parameters - law.shares, rows, inverse) + Cost(5, 5 * rows)
    if isinstance(law, Mixture):
        once = sum((_cost(p.law, p.count, rows, False) for p in law.parts), Cost(10, 20 * rows))
        return once * _SEARCH_STEPS if inverse else once
    if is_long(law, parameters):
        return Cost(70, rows * (60 + 4 * parameters))
    if isinstance(law, Piecewise):
        return Cost(12 * parameters, rows * (6 if inverse else 12) * parameters)
    if inverse and type(law).inverse_hazard is Law.inverse_hazard:
        return Cost(40, rows * (_USUAL_WORK.hazard + 10)) * _SEARCH_STEPS
    work = _WORK.get(law.name, _USUAL_WORK)
    return Cost(20, rows * (work.inverse if inverse else work.hazard))


def _columns(rows: Sequence[Sequence[Any]]) -> list[Array]:
    """Rows of precise parameters as one column vector for each parameter."""
    flat = np.fromiter(chain.from_iterable(rows), float).reshape(len(rows), len(rows[0]))
    return list(np.ascontiguousarray(flat.T)[:, :, None])


class ValueBatch:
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
        self._plain: list[tuple[Array, Callable[[Array], tuple[Array, Array]]]] = []
        self.cost = Cost(5, 3 * len(values))
        for (law, count), rows in plain.items():
            parameters = _columns([value.operands for value in rows.values()])
            self._plain.append((np.array(list(rows)), _cuts(read_through(read, law), parameters)))
            self.cost += _cost(read_through(read, law), count, len(rows), inverse=True) * 1.5
        for value in self._compound:
            self.cost += _compound_cost(value, read)

    def alpha_cuts(self, alpha: Array) -> tuple[Array, Array]:
        """The lower and upper ends, each with a row for a value and a column for an α."""
        cuts = [(rows, cut(alpha)) for rows, cut in self._plain]
        for rows, ends in cuts:
            if len(rows) == len(self._precise) and np.ndim(ends[0]) == 2:  # nothing to gather
                return ends
        low = np.repeat(self._precise[:, None], len(alpha), axis=1)
        high = low.copy()
        for rows, ends in cuts:
            low[rows], high[rows] = ends
        for value, places in self._compound.items():
            low[places], high[places] = value.alpha_cut(alpha, self._read)
        return low, high

    def ends(self, alpha: Array, upper: Array | bool) -> Array:
        low, high = self.alpha_cuts(alpha)
        return np.where(upper, high, low)


def _cuts(law: Law, parameters: list[Array]) -> Callable[[Array], tuple[Array, Array]]:
    if is_long(law, len(parameters)):
        return Polylines(np.array(parameters)).alpha_cut
    return partial(_alpha_cut, law, parameters)


def _alpha_cut(law: Law, parameters: list[Array], alpha: Array) -> tuple[Array, Array]:
    return law.alpha_cut(alpha, *parameters)


def _compound_cost(value: Imprecise, read: Reading) -> Cost:
    cost, stack, seen = Cost(), [value], {value}
    while stack:
        part = stack.pop()
        count = len(part.operands)
        cost += Cost(20, 10)
        if part.law:
            cost += _cost(read_through(read, part.law), count, 1, inverse=True) * 2 + Cost(
                10 * count
            )
        fresh = {x for x in part.operands if isinstance(x, Imprecise)} - seen
        seen |= fresh
        stack += fresh
    return cost


def _limits(value: Quantity, declared: Parameter) -> tuple[float, float]:
    """What the ends of a parameter's cuts are kept within."""
    if not isinstance(value, Imprecise) or value.closed:
        return -math.inf, math.inf
    size = abs(float(value.nominal)) or 1.0
    far, near = min(max(_FAR, size * 1e15), _LARGEST), max(min(1 / _FAR, size / 1e15), 5e-324)
    return declared.low + near if declared.strict else -far, far


class _Group:
    """The lifetimes of one law."""

    def __init__(self, law: Law, rows: list[int], parameters: list[Any], read: Reading) -> None:
        self.law, self.rows = law, np.array(rows)
        count = len(parameters[0])
        self._imprecise: list[int] = []
        self._turning: list[int] = []  # those among them that neither just help nor just hurt
        self.settling = Cost()
        self.drawn_in = np.zeros((len(rows), 1), bool)  # which lifetimes have unbounded cuts
        if any_imprecise(chain.from_iterable(parameters)):
            values, declared = list(zip(*parameters, strict=True)), law.parameters_for(count)
            self._imprecise = [i for i in range(count) if any_imprecise(values[i])]
            effects = [declared[i].effect for i in self._imprecise]
            self._turning = [k for k, e in enumerate(effects) if e not in ("longer", "shorter")]
            self._longer = np.array([effect == "longer" for effect in effects])[:, None, None]
            self._batch = ValueBatch([v for i in self._imprecise for v in values[i]], read)
            limits = [_limits(v, declared[i]) for i in self._imprecise for v in values[i]]
            self._limits = np.array(limits).T[:, :, None]
            self.drawn_in = (self._limits[1] == _FAR).reshape(-1, len(rows), 1).any(axis=0)
            self.settling = self._batch.cost + Cost(25, 6 * len(limits))
            parameters = [[nominal(value) for value in row] for row in parameters]
        self.nominal = _columns(parameters)

    def cost(self, inverse: bool, ranged: bool) -> Cost:
        once = _cost(self.law, len(self.nominal), len(self.rows), inverse)
        if not ranged:
            return once
        corner_count: int = 2 ** len(self._turning)
        return (once + Cost(3, 2 * len(self.rows) * len(self._imprecise))) * corner_count

    def ends(self, alpha: Array, columns: Array) -> Array | None:
        """The imprecise parameters (x lifetimes x columns), and then the other ends of those that
        turn. `columns` picks from the worst cases at each α followed by the best cases."""
        if not self._imprecise:
            return None
        low, high = (
            np.clip(end, *self._limits).reshape(-1, len(self.rows), len(alpha))
            for end in self._batch.alpha_cuts(alpha)
        )
        worst, best = np.where(self._longer, low, high), np.where(self._longer, high, low)
        sides = [np.concatenate([a, b[self._turning]]) for a, b in ((worst, best), (best, worst))]
        return np.concatenate(sides, axis=2).take(columns, axis=2)

    def kinks(self, parameters: Sequence[float]) -> Sequence[float]:
        bends = crossings(self.law, parameters) if self._turning else []
        return [*self.law.kinks(*parameters), *bends]

    def corners(self, ends: Array | None) -> list[tuple[Array, ...]]:
        """The sets of parameters among which the best or worst case over the cuts lies."""
        if ends is None:
            return [tuple(self.nominal)]
        options = [[column] for column in self.nominal]
        for index, end in zip(self._imprecise, ends, strict=False):
            options[index] = [end]
        for place, end in zip(self._turning, ends[len(self._imprecise) :], strict=True):
            options[self._imprecise[place]].append(end)
        return list(product(*options))

    def evaluate(self, method: str, argument: Array, ends: Array | None) -> list[Array]:
        """The law's method at each corner."""
        if not is_long(self.law, len(self.nominal)):
            return [_call(self.law, method, argument, corner) for corner in self.corners(ends)]
        points = np.array(self.nominal)
        if ends is not None:
            points = np.repeat(points, ends.shape[2], axis=2)
            points[self._imprecise] = ends
        return [getattr(Polylines(points), method)(argument)]


class LifeBatch:
    """Lifetimes, each a law and its parameters. `read` is for the laws within the parameters."""

    def __init__(
        self, lifetimes: Sequence[tuple[Law, Sequence[Quantity]]], read: Reading = as_written
    ) -> None:
        self.size = len(lifetimes)
        rows: dict[tuple[Law, int], list[int]] = defaultdict(list)
        for row, (law, parameters) in enumerate(lifetimes):
            rows[law, len(parameters)].append(row)
        self.groups = [
            _Group(law, members, [lifetimes[row][1] for row in members], read)
            for (law, _), members in rows.items()
        ]

    def nominal(self) -> Lives:
        return Lives(self, [None] * len(self.groups), True)

    def extreme(self, alpha: Array, best: Array | bool) -> Lives:
        """In each column, every lifetime at its best or its worst over its parameters' α-cuts."""
        distinct, column = np.unique(alpha, return_inverse=True)
        column = column + np.where(best, len(distinct), 0)
        ends = [group.ends(distinct, column) for group in self.groups]
        return Lives(self, ends, best, widest=not distinct.any())


class Lives:
    """A batch with its parameters settled. `widest` says that this is at α = 0."""

    def __init__(
        self, batch: LifeBatch, ends: list[Array | None], best: Array | bool, widest: bool = False
    ) -> None:
        self._batch, self._ends, self._best, self._widest = batch, ends, np.asarray(best), widest

    def columns(self, which: Array) -> Lives:
        ends = [end if end is None else end.take(which, axis=2) for end in self._ends]
        best = self._best[which] if self._best.ndim else self._best
        return Lives(self._batch, ends, best, self._widest)

    def hazards(self, times: Array) -> Array:
        """Cumulative hazards. `times` is one row, or has a row for each lifetime."""
        return self._evaluate("cumulative_hazard", times, ~self._best)

    def lives(self, hazards: Array) -> Array:
        return np.asarray(np.maximum(self._evaluate("inverse_hazard", hazards, self._best), 0))

    def kinks(self) -> set[float]:
        return {
            float(kink)
            for group, ends in zip(self._batch.groups, self._ends, strict=True)
            for corner in group.corners(ends)
            for row in range(len(group.rows))
            for kink in group.kinks([float(column[row, 0]) for column in corner])
        }

    def _evaluate(self, method: str, argument: Array, largest: Array) -> Array:
        blocks = []
        for group, ends in zip(self._batch.groups, self._ends, strict=True):
            own = argument[group.rows] if argument.ndim == 2 else argument
            endless = self._widest and group.drawn_in.any()
            if endless and method == "cumulative_hazard":
                own = np.where(group.drawn_in, np.minimum(own, _ENDLESS), own)
            block = reduce(partial(_further, largest), group.evaluate(method, own, ends))
            if endless and method == "inverse_hazard":
                block = np.where(group.drawn_in & (block > _ENDLESS), np.inf, block)
            blocks.append(block)
        if len(blocks) == 1 and np.ndim(blocks[0]) == 2:
            return np.asarray(blocks[0])
        width = max([argument.shape[-1], *(block.shape[-1] for block in blocks)])
        result = np.empty((self._batch.size, width))
        for group, block in zip(self._batch.groups, blocks, strict=True):
            result[group.rows] = block
        return result


def _further(largest: Array, one: Array, other: Array) -> Array:
    if largest.all() or not largest.any():
        return np.asarray((np.maximum if largest.all() else np.minimum)(one, other))
    return np.where(largest, np.maximum(one, other), np.minimum(one, other))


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
