"""Multi-state systems under possibility: the generating function with max and min in the place
of sum and product."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relframe.laws.batches import ValueBatch
from relframe.numerics.search import least
from relframe.plugin import Array, Imprecise, MultiStateTheory, Quantity, StateArrays, System
from relframe.toolkit.states.allowance import Allowance
from relframe.toolkit.states.generating import TIE, Composition
from relframe.toolkit.states.tree import StateModel, nominals
from relframe_posbist.measures import columns


class MultiStatePosbist(MultiStateTheory):
    name = "posbist"
    band = "necessity"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._model = model = StateModel(system)
        largest = np.maximum.reduceat(nominals(model.probabilities), model.tree.starts[:-1])
        message = (
            "under posbist the states of '{}' need possibility degrees, the largest being 1, "
            "not {:.12g}"
        )
        model.require(largest, message, "give them in a block: under posbist { component ... }")
        degrees = {value: _degree(value) for value in set(model.probabilities)}
        self._degrees = np.minimum(
            np.array([degrees[value] for value in model.probabilities])
            / model.tree.per_leaf(largest),
            1,
        )
        self._performances = ValueBatch(model.performances)

    def meets(self, demands: Sequence[Quantity]) -> tuple[Array, Array]:
        possible = self._possibility(demands, best=True)
        return possible, 1 - possible

    def columns(self, times: Array) -> Mapping[str, Array]:
        works, fails = (
            np.repeat(self._possibility([self.demand], best), len(times)) for best in (True, False)
        )
        return columns(times, works, fails, works)

    def _possibility(self, demands: Sequence[Quantity], best: bool) -> Array:
        """Of meeting each demand (`best`), or of missing it. At each α only the best, or worst,
        of the states that are that possible can matter, so no terms need to be listed."""
        tree, batch = self._model.tree, ValueBatch(demands)
        extreme = np.maximum if best else np.minimum

        def holds(alpha: Array) -> Any:
            possible = self._degrees[:, None] >= alpha
            states = np.where(possible, self._performances.ends(alpha, best), 0 if best else np.inf)
            performance = tree.performance(list(extreme.reduceat(states, tree.starts[:-1])))
            return (performance >= np.diagonal(batch.ends(alpha, not best)) * (1 - TIE)) == best

        return _greatest(holds, len(demands))

    def states(self) -> StateArrays:
        self.note("Under posbist, a state's probability is its possibility degree.")
        self.note_nominal("performances", self._model.performances)
        performances = nominals(self._model.performances)[:, None]
        allowance = Allowance(self.settings["max_terms"], self._model.tree.leaves)
        terms = Composition(self._model.tree, performances, allowance)
        allowance.spend_on_table(len(terms.performance))
        degree = terms.probabilities(self._degrees[:, None], np.minimum, np.maximum)[:, 0]
        performance = terms.performance[:, 0]
        # The credibilistic expected value: the integral of Cr{performance >= x}.
        at_least = np.maximum.accumulate(degree[::-1])[::-1]
        below = np.maximum.accumulate(np.concatenate([[0], degree[:-1]]))
        expected = np.diff(performance, prepend=0) @ (at_least + 1 - below) / 2
        return StateArrays(degree, performance, float(expected))


def _degree(value: Quantity) -> float:
    """A fuzzy degree counts for the greatest α that its own α-cut reaches."""
    if isinstance(value, Imprecise):
        return float(_greatest(lambda alpha: value.alpha_cut(alpha)[1] >= alpha, 1)[0])
    return float(value)


def _greatest(holds: Any, count: int) -> Array:
    """The greatest α in 0..1 at which a test holds, given that it then holds at all below."""
    faintest, one = np.full(count, 1e-300), np.ones(count)
    found = -least(lambda negated: holds(-negated), -one, -faintest)
    return np.where(holds(one), 1.0, np.where(holds(faintest), found, 0.0))
