"""The long run of a repaired system at each level, and its integral over the levels.

At the level p a component is up for the share u / (u + d) of the time, where u is its life at p
and d its repair time at 1 − p. A level is held as its log-odds x, which keeps both tails' digits.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relframe.arrays import Array
from relframe.errors import BudgetError
from relframe.laws.batches import LifeBatch, Lives, ValueBatch
from relframe.laws.composite import read_through
from relframe.laws.imprecise import Quantity, calculate, nominal
from relframe.model.system import Component, Lifetime, Timeless
from relframe.numerics import exact
from relframe.numerics.quadrature import DEGREE, integrate
from relframe.toolkit.compiled_circuit import Pair
from relframe.toolkit.cut_integral import CutIntegral
from relframe.toolkit.levels.theory import LevelwiseTheory
from relframe.toolkit.structure_function import StructureFunction

_EDGES = np.array([-200.0, -100, -50, -30, -18, -9, -3, 0, 3, 9, 18, 30, 50])
_RTOL = 1e-7
MOST_SHARES = 2e9  # of a component at a level, in one evaluation

# From the inputs' shares of up time and of down time to some results, a row for each.
Outputs = Callable[[Array, Array], Array]


class _Settled(NamedTuple):
    """The data in some cases, each a column. A timeless row works above its step."""

    lives: Lives
    repairs: Lives
    steps: Array


class Shares:
    """A structure and its inputs, as `theory` reads their data. `error` is the largest relative
    error of an integral so far."""

    def __init__(
        self, theory: LevelwiseTheory, structure: StructureFunction, inputs: Sequence[Component]
    ) -> None:
        self._structure, self.error, self._spent = structure, 0.0, 0.0
        keys = [_cycle(component) for component in inputs]
        cycles = list(dict.fromkeys(keys))
        timed = [(life, repair) for life, repair in cycles if isinstance(life, Lifetime)]
        mended = [(life, repair) for life, repair in timed if repair]
        timed = mended + [cycle for cycle in timed if not cycle[1]]
        self._timeless = [data for data, _ in cycles if isinstance(data, Timeless)]
        order = [*timed, *((data, None) for data in self._timeless)]
        row_of = {cycle: row for row, cycle in enumerate(order)}
        self._rows = np.array([row_of[key] for key in keys], int)
        self._theory = theory

        def batch(lifetimes: Sequence[Lifetime]) -> LifeBatch:
            read = [(read_through(theory.read_lifetime, t.law), t.parameters) for t in lifetimes]
            return LifeBatch(read, theory.read_value)

        self._lives = batch([life for life, _ in timed])
        self._repairs = batch([repair for _, repair in mended])
        self._values = [v for cycle in timed for t in cycle if t for v in t.parameters]
        self._values += [data.value for data in self._timeless]

    def at_levels(self, levels: Sequence[Fraction]) -> Array:
        """The system's share of up time at each level, with nominal parameters."""
        doubts = [exact.fraction(nominal(doubt)) for doubt in self._doubts(ranged=False)]
        works = np.array([[level > doubt for level in levels] for doubt in doubts])
        x = _log_odds(np.array(levels, float))
        inputs = self._inputs(self._lives.nominal(), self._repairs.nominal(), x, works)
        return self._structure(*inputs)[0]

    def integral(self, outputs: Outputs, count: int, floor: float, ranged: bool) -> Array:
        """Of each of `count` outputs. An error below `floor` is always allowed. With `ranged`, it
        is averaged over the ends of the parameters' α-cuts, and otherwise they are nominal."""
        if not ranged:
            doubts = np.array([float(nominal(d)) for d in self._doubts(ranged=False)])
            steps = _log_odds(doubts)[:, None]
            settled = _Settled(self._lives.nominal(), self._repairs.nominal(), steps)
            return self._over_levels(outputs, count, floor, settled)[:, 0]
        doubts_in_cuts = ValueBatch(self._doubts(ranged=True), self._theory.read_value)

        def middles(output: Array, alphas: Array) -> Array:
            distinct, column = np.unique(alphas.ravel(), return_inverse=True)
            alpha, best = np.tile(distinct, 2), np.repeat([False, True], len(distinct))
            settled = _Settled(
                self._lives.extreme(alpha, best),
                self._repairs.extreme(alpha, ~best),
                _log_odds(np.clip(doubts_in_cuts.ends(alpha, ~best), 0, 1)),
            )
            ends = self._over_levels(outputs, count, floor, settled).reshape(count, 2, -1)
            return np.asarray(ends.mean(axis=1)[output[:, None], column.reshape(alphas.shape)])

        error_so_far = self.error
        totals, errors = CutIntegral(self._values)(middles, count, 5 * _RTOL, 5 * floor)
        self.error = error_so_far  # a cut far out in a tail may be rough, and not matter
        self._record(totals, errors, floor)
        return totals

    def _doubts(self, ranged: bool) -> list[Quantity]:
        """For each timeless row, the belief that it has failed."""
        data = [d if ranged else Timeless(d.stated, nominal(d.value)) for d in self._timeless]
        return [calculate("-", 1, self._theory.belief(each)) for each in data]

    def _over_levels(self, outputs: Outputs, count: int, floor: float, settled: _Settled) -> Array:
        """A row for each output, and a column for each case."""
        cases = settled.steps.shape[1]
        steps = np.clip(settled.steps.T, _EDGES[0], _EDGES[-1])
        edges = np.sort(np.hstack([np.tile(_EDGES, (cases, 1)), steps]))
        wide = edges[:, 1:] > edges[:, :-1]
        owners, starts, ends = np.nonzero(wide)[0], edges[:, :-1][wide], edges[:, 1:][wide]
        self._spend(len(owners) * DEGREE * max(len(self._rows), count))

        def weighted(owner: Array, points: Array) -> Array:
            x, case = points.ravel(), np.repeat(owner, points.shape[1])
            # No step lies inside a panel, so its middle decides for its ends too.
            middle = np.repeat(points[:, DEGREE // 2], points.shape[1])
            parts = []
            for some in _blocks(len(x), len(self._rows)):
                own = case[some]
                lives, repairs = settled.lives.columns(own), settled.repairs.columns(own)
                works = middle[some] > settled.steps[:, own]
                parts.append(outputs(*self._inputs(lives, repairs, x[some], works)))
            return np.asarray(np.hstack(parts) / (2 + 2 * np.cosh(x)))  # dp = p (1 − p) dx

        totals, errors = integrate(
            weighted, owners, starts, ends, cases, _RTOL, floor, outputs=count
        )
        self._record(totals, errors, floor)
        return totals

    def _inputs(self, lives: Lives, repairs: Lives, x: Array, works: Array) -> Pair:
        """The shares of up time and of down time, with a row for each input."""
        up = lives.lives(np.logaddexp(0, x))
        down = np.full(up.shape, np.inf)
        down[: self._repairs.size] = repairs.lives(np.logaddexp(0, -x))
        # A life of 0 is never up, and an endless one always, whatever the repair takes.
        ratio = np.where(up == 0, np.inf, np.where(np.isinf(up), 0, down / up))
        works = works.reshape(len(self._timeless), len(x))
        ratio = np.vstack([ratio, np.where(works, 0, np.inf)])
        return (1 / (1 + ratio))[self._rows], (1 / (1 + 1 / ratio))[self._rows]

    def _record(self, totals: Array, errors: Array, floor: float) -> None:
        missed = errors > 10 * floor
        self.error = float(np.max(errors[missed] / totals[missed], initial=self.error))

    def _spend(self, shares: int) -> None:
        self._spent += shares
        if self._spent > MOST_SHARES:
            raise BudgetError(
                f"the long run needs more than {MOST_SHARES:,.0f} shares of up time, each of one "
                "component at one level; evaluate a block of the system, or use 'probability'"
            )


def _cycle(component: Component) -> tuple[Lifetime | Timeless, Lifetime | None]:
    """Its life and its repair time. A timeless one is never repaired."""
    assert isinstance(component.data, Lifetime | Timeless)
    is_timed = isinstance(component.data, Lifetime)
    return component.data, component.upkeep.repair if component.upkeep and is_timed else None


def can_merge(components: Sequence[Component]) -> bool:
    """Whether components with the same data also have the same repair."""
    return len(set(map(_cycle, components))) == len({component.data for component in components})


def _log_odds(levels: Array) -> Array:
    return np.asarray(np.log(levels) - np.log1p(-levels))


def _blocks(columns: int, rows: int) -> list[slice]:
    width = max(64, (1 << 19) // max(rows, 1))
    return [slice(start, start + width) for start in range(0, columns, width)]
