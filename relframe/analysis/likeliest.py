"""Cut sets by falling probability, found without listing the others."""

from __future__ import annotations

import math
from itertools import islice
from typing import Any

import numpy as np
from attrs import evolve

from relframe.analysis.evaluator import require_binary
from relframe.analysis.leaf_measures import measures_alone
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.arrays import numbers_in
from relframe.errors import EvaluationError, RelframeError
from relframe.laws.base import hazard_from
from relframe.model.system import System
from relframe.numerics.diagrams.families import Family
from relframe.theory.registry import DEFAULT_THEORY

_IMPOSSIBLE = 1e4  # stands for -ln 0: far more than that of the least float, yet it can be summed
_ROUNDING = 1e-12  # a set of 0.1 × 0.7 is not below a cutoff of 0.07


class Ranking:
    """The probabilities of one system's cut sets at one time, by default that of any analysis."""

    def __init__(
        self, loaded: LoadedModel, request: Request, time: Any, cutoff: float | None
    ) -> None:
        cutoffs = numbers_in(0 if cutoff is None else cutoff, "the cutoff", 0, 1)
        if cutoffs.size != 1:
            raise RelframeError("the cutoff must be one number")
        self._cutoff = float(cutoffs[0])
        self._notes: list[str] = []
        theory = loaded.find_theory(request)
        if not theory.probabilistic:
            if request.theory is not None:
                asked = "--availability" if request.availability else "the time"
                raise EvaluationError(
                    f"cut sets are ranked by their probability, which '{theory.name}' does not "
                    f"give; use the theory '{DEFAULT_THEORY}', or leave out {asked} and the cutoff"
                )
            self._notes.append(f"These are probabilities, not the measure of '{theory.name}'.")
            request = evolve(request, theory=DEFAULT_THEORY)
        self.evaluator = loaded.evaluator(request)
        require_binary(self.evaluator.system, "a cut set")
        self.time = self.evaluator.one_time(time)

    @property
    def notes(self) -> list[str]:
        """The limits of the probabilities so far."""
        return list(dict.fromkeys([*self.evaluator.theory.notes, *self._notes]))

    def likeliest(
        self, system: System, family: Family, leaves: list[int], limit: int, max_order: int | None
    ) -> tuple[list[list[int]], tuple[float, ...]]:
        """The nodes of each set, and its probability. `leaves` has each variable's node."""
        with self.evaluator.guard():
            r, q = measures_alone(self.evaluator.theory, system, leaves, self.time, self._notes)
        chances, found = q.tolist(), []
        costs = np.minimum(hazard_from(r, q), _IMPOSSIBLE)
        for members in islice(family.cheapest_first(costs, max_order), limit):
            # In one order, so that sets of like items tie to the last digit.
            probability = math.prod(sorted(chances[v] for v in members), start=1.0)
            if probability < self._cutoff * (1 - _ROUNDING):
                self._notes.append(f"Sets less likely than {self._cutoff:g} are not listed.")
                break
            found.append((sorted(leaves[v] for v in members), probability))
        found.sort(key=lambda each: (-each[1], len(each[0]), each[0]))
        return [nodes for nodes, _ in found], tuple(probability for _, probability in found)
