"""The `probability` theory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, ClassVar

import numpy as np

from relframe.numerics.bdd import Diagrams
from relframe.plugin import Array, Option, System, Theory
from relframe.theory.options import NODE_BUDGET, TERM_BUDGET
from relframe_probability.engine import Engine
from relframe_probability.importance import importance
from relframe_probability.inputs import Inputs, note_readings
from relframe_probability.multistate import MultiStateProbability
from relframe_probability.standby import Groups


class Probability(Theory):
    name = "probability"
    summary = "a probability with independent components, so every redundant item helps"
    options: ClassVar[Sequence[Option]] = (NODE_BUDGET, TERM_BUDGET)
    multistate = MultiStateProbability
    probabilistic = True

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._diagrams, self._groups = Diagrams(self.settings["max_nodes"]), Groups(self.note)
        self._note_inputs()

    def _note_inputs(self) -> None:
        self.note_nominal("values", chain(self.system.parameters(), self.system.quantities()))
        note_readings(self)

    def engine(self, inputs: Inputs) -> Engine:
        return Engine(self.system, inputs, self._diagrams, self._groups)

    @cached_property
    def _nominal(self) -> Engine:
        return self.engine(Inputs())

    def reliability(self, times: Array) -> Array:
        return self.measures(times)[0]

    def measures(self, times: Array) -> tuple[Array, Array]:
        return self._nominal.plan(times)

    def life(self, reliabilities: Array) -> Array:
        if self._nominal.curves:
            self._noise = 1e-7
            if np.any((reliabilities > 0) & (reliabilities < 1e-16)):
                self.note(
                    "With standby, a life at a reliability below 1e-16 may miss its tolerance."
                )
        return super().life(reliabilities)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        return importance(self._nominal, time, nodes, self.note)
