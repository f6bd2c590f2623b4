"""The states of a multi-state system, with their probabilities and performances."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Literal

import numpy as np
from attrs import field, frozen

from relframe.analysis.evaluator import Evaluator
from relframe.analysis.presentation import Plottable
from relframe.analysis.result import Result, Row, as_dict, as_rows
from relframe.arrays import Array, numbers_in, shaped_like
from relframe.errors import RelframeError
from relframe.laws.imprecise import nominal
from relframe.numerics.search import least
from relframe.theory.contract import as_numbers


@frozen
class State:
    """One state of a multi-state system: expected values and variances."""

    probability: float
    probability_variance: float
    performance: float
    performance_variance: float
    _inverse: Callable[[Any, Array], Array] | None = field(default=None, repr=False, eq=False)

    def inverse_distribution(self, of: Literal["probability", "performance"], level: Any) -> Any:
        """The state's probability or performance at levels in 0..1."""
        return shaped_like(level, self._quantiles(of, numbers_in(level, "a level", 0, 1)))

    def distribution(self, of: Literal["probability", "performance"], x: Any) -> Any:
        """The belief that the state's probability or performance is at most x."""
        values = numbers_in(x, "x")
        first, last = np.full(len(values), 1e-18), np.ones(len(values))

        def exceeds(levels: Array) -> Any:
            return self._quantiles(of, levels.ravel()).reshape(levels.shape) > values

        return shaped_like(x, np.where(exceeds(first), 0, least(exceeds, first, last, fan=63)))

    def _quantiles(self, of: str, levels: Array) -> Array:
        if of not in ("probability", "performance"):
            raise RelframeError(f"a state has a 'probability' and a 'performance', not {of!r}")
        with np.errstate(all="ignore"):
            return (
                self._inverse(of, levels)
                if self._inverse
                else np.full(len(levels), getattr(self, of))
            )

    def to_dict(self) -> Row:
        """The four numbers, by name."""
        keys = ("probability", "probability_variance", "performance", "performance_variance")
        return {key: getattr(self, key) for key in keys}


@frozen(eq=False, kw_only=True, repr=False)
class StateTable(Result, Plottable):
    """The states by rising performance, and then its variance. `demand` is the nominal one."""

    states: tuple[State, ...]
    expected_performance: float
    demand: float

    def __iter__(self) -> Iterator[State]:
        return iter(self.states)

    def __len__(self) -> int:
        return len(self.states)

    def __getitem__(self, index: int) -> State:
        return self.states[index]

    def to_dict(self) -> Row:
        """The entry that the command line prints as JSON."""
        states = [state.to_dict() for state in self.states]
        return as_dict(
            self, demand=self.demand, expected_performance=self.expected_performance, states=states
        )

    def rows(self) -> list[Row]:
        """A row for each state."""
        return as_rows(self, [state.to_dict() for state in self.states])

    def __repr__(self) -> str:
        return (
            f"<StateTable of {self.system!r} under {self.theory}: {len(self)} states, "
            f"expected performance {self.expected_performance:.6g}>"
        )


def states_of(evaluator: Evaluator) -> StateTable:
    """The theory's states, checked and in order."""
    theory = evaluator.multistate("states")
    with evaluator.guard():
        found = theory.states()
        shape = np.shape(found.probability)

        def checked(column: Array | None) -> Array:
            if column is None:
                return np.zeros(shape)
            return as_numbers(theory, "states", column, shape)

        probability, probability_variance = map(
            checked, (found.probability, found.probability_variance)
        )
        performance, performance_variance = map(
            checked, (found.performance, found.performance_variance)
        )
        rows = np.array(
            [probability, probability_variance, performance, performance_variance]
        ).T.tolist()
        states = []
        for index in _rising(performance, performance_variance):
            p, p_variance, g, g_variance = rows[index]
            inverse = partial(found.inverse, index) if found.inverse else None
            states.append(State(p, p_variance, g, g_variance, inverse))
    return StateTable(
        **evaluator.head(),
        states=tuple(states),
        expected_performance=found.expected_performance,
        demand=float(nominal(theory.demand)),
    )


def _rising(performance: Array, variance: Array) -> list[int]:
    """Performances that differ only by rounding are a tie, which their variance decides."""
    order = np.argsort(performance, kind="stable")
    ranks = np.cumsum(performance[order] > np.roll(performance[order], 1) * (1 + 1e-11))
    indices: list[int] = order[np.lexsort((variance[order], ranks))].tolist()
    return indices
