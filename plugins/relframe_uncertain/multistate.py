"""Multi-state systems with uncertain data: the uncertain universal generating function of Hu,
Yue and Zhao (2019). A state's probability and performance rise with every input, so their
inverse distributions are the generating function of the inputs' inverse distributions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from relframe.plugin import Array, Law, MultiStateTheory, Quantity, StateArrays, System
from relframe.toolkit import AlphaCuts, QuantileTerms, StateSpace
from relframe_uncertain.laws import read
from relframe_uncertain.moments import StateProbabilities

# An expected performance ties with the demand within this share of it, far above the error of
# the integration that gives them both.
_TIE = 1e-10


class MultiStateUncertain(MultiStateTheory):
    """Takes probabilities, performances and the demand as uncertain variables. Raises ModelError
    unless the nominal probabilities sum to 1."""

    name = "uncertain"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._space = StateSpace(self)
        self._space.check_probabilities()
        self._probabilities = StateProbabilities(self._space, self.read_value)

    @classmethod
    def read_value(cls, law: Law) -> Law:
        """Liu's normal and lognormal distributions, in the place of probability's."""
        return read(law)

    def meets(self, demands: Sequence[Quantity]) -> tuple[Array, Array]:
        """For a demand w, R = Σ E[p] over the states whose performance g has E[g] ≥ E[w]."""
        needs = AlphaCuts(demands, self.read_value).means() * (1 - _TIE)
        terms = self._space.deciding_terms(needs)
        works, fails = terms.split(self._probabilities.expected(terms), needs)
        if works.max() > 1 + 1e-9:
            self.note(
                f"The sum of expected probabilities is {works.max():.6g}, and is reported as 1: "
                "uncertain probabilities are not held to a total of 1."
            )
        elif self._probabilities.uncertain:
            self.note(
                "Reliability is a sum of expected probabilities, which need not total 1 "
                "over all states."
            )
        works = np.minimum(works, 1)
        if self._probabilities.uncertain or not np.allclose(works + fails, 1, rtol=0, atol=1e-12):
            return works, 1 - works
        return works, fails  # which keeps the digits of a tiny unreliability

    def states(self) -> StateArrays:
        """Each state's expected probability and performance, their variances, and their inverse
        distributions."""
        terms = self._space.quantile_terms()
        probability, probability_variance = self._probabilities.expected_and_variance(terms)
        # A state that cannot occur adds nothing, even if its expected performance is infinite.
        expected = probability @ np.where(probability > 0, terms.performance, 0)
        return StateArrays(
            probability,
            terms.performance,
            float(expected),
            probability_variance,
            terms.performance_variance,
            partial(_inverse, terms, AlphaCuts(self._space.probabilities, self.read_value)),
        )


def _inverse(
    terms: QuantileTerms,
    probabilities: AlphaCuts,
    term: int,
    what: Literal["probability", "performance"],
    levels: Array,
) -> Array:
    """A function of the module, so that a table of states can be pickled."""
    if what == "performance":
        return terms.quantiles(term, levels)
    return np.asarray(terms.combine(probabilities.quantiles(levels))[term])
