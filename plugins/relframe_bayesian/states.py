"""A multi-state system's states over the samples. A state is all the combinations of the
components' states that give the same performance in every sample."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from relframe import BudgetError
from relframe.plugin import Array, Component, Demand, Node, Parallel, StateArrays, Theory
from relframe.toolkit import StateSpace, any_imprecise
from relframe_bayesian.samples import FEWEST

_CELLS_FOR_A_TERM = 4  # states × samples that are held, for each of `max_terms`
_ALIKE = 1e-12


class _Terms(NamedTuple):
    """Each as terms × samples. A term's samples are the first of its items'."""

    performance: Array
    probability: Array


def sampled_states(
    theory: Theory, space: StateSpace, performances: Array, probabilities: Array
) -> tuple[StateArrays, int]:
    """The states, and the number of samples that the budget allowed."""
    max_terms = theory.settings["max_terms"]
    if any_imprecise(space.performances):
        terms = _folded(theory, space, _Terms(performances, probabilities), max_terms)
    else:
        table = space.terms(space.nominal_performances)
        count = _affordable(len(table.performance), probabilities.shape[1], max_terms)
        terms = _Terms(table.performance[:, None], table.combine(probabilities[:, :count]))
    g, p = terms
    found = StateArrays(
        probability=p.mean(axis=1),
        performance=g[:, 0] + (g - g[:, :1]).mean(axis=1),
        expected_performance=float((p * g).sum(axis=0).mean()),
        probability_variance=(p - p[:, :1]).var(axis=1),
        performance_variance=(g - g[:, :1]).var(axis=1),
        inverse=partial(_quantiles, {"performance": g, "probability": p}),
    )
    return found, p.shape[1]


def _quantiles(samples: dict[str, Array], state: int, of: str, levels: Array) -> Array:
    return np.asarray(np.quantile(samples[of][state], levels, method="hazen"))


def _affordable(terms: int, samples: int, max_terms: int) -> int:
    allowed = _CELLS_FOR_A_TERM * max_terms // terms
    if allowed < FEWEST:
        raise BudgetError(
            f"the samples of this system's states are more than the budget of {max_terms:,} terms "
            "allows; raise it with the option max_terms (--option max_terms=N)"
        )
    return min(samples, 1 << (allowed.bit_length() - 1))


def _folded(theory: Theory, space: StateSpace, states: _Terms, max_terms: int) -> _Terms:
    root = theory.system.root
    assert isinstance(root, Demand)
    position = {component: place for place, component in enumerate(space.components)}

    def visit(node: Node, items: list[_Terms]) -> _Terms:
        if isinstance(node, Component):
            own = space.owner == position[node]
            return _merged(_Terms(states.performance[own], states.probability[own]))
        in_series = np.minimum if root.rule == "flow" else _in_turn
        join = np.add if isinstance(node, Parallel) else in_series
        return reduce(partial(_joined, join, max_terms), items)

    return theory.system.fold(visit)


def _in_turn(one: Array, other: Array) -> Array:
    return np.asarray(1 / (1 / one + 1 / other))


def _joined(
    join: Callable[[Array, Array], Array], max_terms: int, one: _Terms, other: _Terms
) -> _Terms:
    samples = min(one.performance.shape[1], other.performance.shape[1])
    count = _affordable(len(one.performance) * len(other.performance), samples, max_terms)
    performance = join(one.performance[:, None, :count], other.performance[:, :count])
    probability = one.probability[:, None, :count] * other.probability[:, :count]
    return _merged(_Terms(performance.reshape(-1, count), probability.reshape(-1, count)))


def _merged(terms: _Terms) -> _Terms:
    """Two terms with the same sum, at weights that follow no pattern, agree in every sample."""
    marks = terms.performance @ np.random.default_rng(0).random(terms.performance.shape[1])
    order = np.argsort(marks)
    starts = np.flatnonzero(np.diff(marks[order], prepend=-np.inf) > _ALIKE * marks[order])
    probability = np.add.reduceat(terms.probability[order], starts)
    return _Terms(terms.performance[order[starts]], probability)
