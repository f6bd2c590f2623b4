"""The `probability` theory."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, ClassVar

import numpy as np

from relframe.numerics.diagrams.bdd import Diagrams
from relframe.plugin import Array, Option, Standby, System, Theory
from relframe.theory.options import NODE_BUDGET, TERM_BUDGET, whole_number
from relframe_probability.engine import Engine
from relframe_probability.importance import importance
from relframe_probability.inputs import Inputs, note_readings
from relframe_probability.multistate import MultiStateProbability
from relframe_probability.standby.budget import Accuracy, Budget
from relframe_probability.standby.groups import Groups

WORK_BUDGET = Option(
    "max_work",
    8_000_000,
    "the work that standby groups may take, in evaluations of a curve",
    parse=whole_number(1, 10**15),
)

# Estimates of errors are cautious, but a curve that is followed less closely fails lives first.
_ACCURACY = Accuracy(relative=1e-7, least_failed=1e-50, least_surviving=1e-23)
_SMALL_SYSTEM = 30  # components; the budget of a larger system grows with the square of its size


class Probability(Theory):
    name = "probability"
    summary = "a probability with independent components, so every redundant item helps"
    options: ClassVar[Sequence[Option]] = (NODE_BUDGET, TERM_BUDGET, WORK_BUDGET)
    multistate = MultiStateProbability
    probabilistic = True

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._diagrams = Diagrams(self.settings["max_nodes"])
        self._groups = Groups(self._budget(1, _ACCURACY))
        self._shortfall_note = ""
        self._note_inputs()

    def _note_inputs(self) -> None:
        self.note_nominal("values", chain(self.system.parameters(), self.system.quantities()))
        note_readings(self)

    def engine(self, inputs: Inputs) -> Engine:
        engine = Engine(self.system, inputs, self._diagrams, self._groups)
        self._note_shortfall()
        return engine

    def _budget(self, evaluations: int, accuracy: Accuracy) -> Budget:
        """For evaluating each standby group this often. Copies of a group are made only once."""
        groups = {node.written: node for node in self.system.nodes if type(node) is Standby}
        changeovers = sum(len(group.units) - 1 for group in groups.values())
        growth = max(1, len(self.system.components) / _SMALL_SYSTEM) ** 2
        return Budget(self.settings["max_work"] * growth, evaluations * changeovers, accuracy)

    def _note_shortfall(self) -> None:
        shortfall = self._groups.shortfall
        if shortfall.absolute > 1e-6:
            harm = f"results may be off by {_rounded_up(shortfall.absolute)}"
        elif shortfall.relative > 1e-4:
            harm = (
                f"small probabilities may be off by {_rounded_up(shortfall.relative)} of themselves"
            )
        else:
            return
        if self._shortfall_note in self.notes:
            self.notes.remove(self._shortfall_note)
        self._shortfall_note = (
            f"The integration of a standby group missed its tolerance: {harm}. "
            "The option max_work allows it more work."
        )
        self.note(self._shortfall_note)

    @cached_property
    def _nominal(self) -> Engine:
        return self.engine(Inputs())

    def reliability(self, times: Array) -> Array:
        return self.measures(times)[0]

    def measures(self, times: Array) -> tuple[Array, Array]:
        return self._nominal.plan(times)

    def mttf(self) -> float:
        return self._nominal.mttf(self.note)

    def life(self, reliabilities: Array) -> Array:
        if self._nominal.curves:
            self.curve_noise = 1e-7
            if np.any((reliabilities > 0) & (reliabilities < 1e-16)):
                self.note(
                    "With standby, a life at a reliability below 1e-16 may miss its tolerance."
                )
        return super().life(reliabilities)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        nominal = self._nominal
        self._groups.budget = self._budget(len(nodes), _ACCURACY)
        found = importance(nominal, time, nodes, self.note)
        self._note_shortfall()
        return found


def _rounded_up(error: float) -> str:
    return f"1e{min(math.ceil(math.log10(error)), 0)}"
