"""Asks the theory about designs, and about their parts, each once."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from attrs import evolve

from relframe.analysis.design.effort import Effort
from relframe.analysis.design.fronts import loss_of
from relframe.analysis.evaluator import Evaluator
from relframe.arrays import Array
from relframe.errors import RelframeError
from relframe.model.common.members import members_in
from relframe.model.expansion import expand
from relframe.model.system import Demand, System
from relframe.structures.blueprints import Part, is_multistate, node_of, target_of
from relframe.syntax.source import Fault
from relframe.theory.repair import RepairTheory

_MOST_REMEMBERED = 300_000
_STANDARD_ERRORS = 5  # by which a sampled bound is raised


class Judge:
    """`catalogue` is any system of the model with the right root. `left_out` has the faults that
    made designs invalid, other than the lengths of their lists."""

    def __init__(
        self,
        catalogue: System,
        evaluator: Callable[[System], Evaluator],
        time: float,
        effort: Effort,
    ) -> None:
        self._catalogue, self._evaluator, self._effort = catalogue, evaluator, effort
        self._times = np.array([time])
        self._losses: dict[Part, float] = {}
        self._bounds: dict[Part, float] = {}
        self.left_out: dict[object, Fault] = {}

    def system(self, design: Part) -> System | None:
        """A settled part as a system of its own, or None if it is invalid."""
        try:
            return self._system(design)
        except Fault as fault:
            self.left_out.setdefault(fault.at, fault)
            return None

    def loss(self, design: Part, system: System | None = None) -> float:
        """Of a valid design, whose system may be at hand."""
        if design not in self._losses:
            if len(self._losses) > _MOST_REMEMBERED:
                self._losses.clear()
            self._effort.tick()
            evaluator = self._evaluator(system or self._system(design))
            self._losses[design] = float(loss_of(*evaluator.measures(self._times))[0])
            self._effort.evaluated += 1
        return self._losses[design]

    def known_loss(self, design: Part) -> float:
        """NaN if it has not been evaluated."""
        return self._losses.get(design, np.nan)

    def bound(self, better: Part) -> float:
        """The least loss of the designs that this one is better than."""
        if better not in self._bounds:
            if len(self._bounds) > _MOST_REMEMBERED:
                self._bounds.clear()
            self._bounds[better] = 0.0
            with suppress(Fault, RelframeError):  # it may be too large, which no design is
                evaluator = self._evaluator(self._system(better))
                works, fails = evaluator.measures(self._times)
                error = _STANDARD_ERRORS * (standard_error(evaluator, self._times) or 0)
                self._bounds[better] = float(loss_of(works + error, np.fmax(fails - error, 0))[0])
        return self._bounds[better]

    def _system(self, design: Part) -> System:
        nodes, root = expand(target_of(design), has_copies=True), self._catalogue.root
        if self._catalogue.common:
            members_in(nodes, self._catalogue.common)
        if is_multistate(design) and not isinstance(node_of(design), Demand):
            assert isinstance(root, Demand)
            nodes.append(evolve(root, items=(len(nodes) - 1,)))
        return self._catalogue.with_nodes(nodes)


def standard_error(evaluator: Evaluator, times: Array) -> float | None:
    """Of the reliability at one time, if it is sampled."""
    error: float | Array | None
    with evaluator.guard():
        if isinstance(evaluator.theory, RepairTheory):
            error = evaluator.theory.long_run_columns().get("standard_error")
        else:
            error = evaluator.theory.columns(times.copy()).get("standard_error")
        return None if error is None else float(np.max(error)) or None
