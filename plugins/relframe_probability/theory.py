"""The `probability` theory: R(t) = P(T > t), for independent components."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, ClassVar

import numpy as np

from relframe.plugin import Array, Law, Option, Standby, System, Theory
from relframe.toolkit import (
    CLOCK_KINDS,
    NODE_BUDGET,
    POOL_KIND,
    SAMPLES,
    SEED,
    STATE_BUDGET,
    TERM_BUDGET,
    WORK_BUDGET,
    Case,
)
from relframe_probability import laws
from relframe_probability.chains import Chains
from relframe_probability.engine import Engine
from relframe_probability.importance import importance
from relframe_probability.multistate import MultiStateProbability
from relframe_probability.repair import RepairedProbability
from relframe_probability.simulation import Simulation
from relframe_probability.standby.budget import Accuracy, Budget
from relframe_probability.standby.groups import Groups
from relframe_probability.untying import Methods

# Lives need the smaller tail to 1e-6 of itself, and estimates of errors can be a few times too low.
_ACCURACY = Accuracy(relative=1e-7, least_failed=1e-50, least_surviving=1e-23)
# The ends of a range are reliabilities and MTTFs, so small probabilities need no digits.
_RANGE_ACCURACY = Accuracy(relative=3e-7, least_failed=3e-8, least_surviving=1e-8)
_WORK_OF_A_STATE = 100  # in a Markov chain, when the ends of ranges share the budget
_SMALL_SYSTEM = 30  # components; the budget of a larger system grows with the square of its size


class Probability(Theory):
    """Imprecise values are taken at their nominal."""

    name = "probability"
    summary = "a probability with independent components, so every redundant item helps"
    options: ClassVar[Sequence[Option]] = (
        NODE_BUDGET,
        TERM_BUDGET,
        WORK_BUDGET,
        STATE_BUDGET,
        SAMPLES,
        SEED,
    )
    node_kinds = frozenset((*Theory.node_kinds, "not", "xor", *CLOCK_KINDS, POOL_KIND))
    multistate = MultiStateProbability
    repaired = RepairedProbability
    probabilistic = True
    composition = "products"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._groups = Groups(self._budget(1, _ACCURACY))
        self._chains = Chains(self.settings["max_states"])
        self._simulation = Simulation(self.settings)
        self._shortfall_note = ""
        self.note_nominal("values", chain(system.parameters(), system.quantities()))
        laws.note_readings(self)

    @classmethod
    def read_lifetime(cls, law: Law) -> Law:
        return laws.read(law)

    @cached_property
    def _engine(self) -> Engine:
        methods = Methods(self._chains, self._simulation.curve)
        engine = Engine(self.system, Case(), self._groups, methods, self.settings["max_nodes"])
        self._chains.release()  # another theory may keep one of these for each of its samples
        methods.simulated = engine.untied.simulated
        self._simulation.settle(engine.whole, self.note)
        self.simulated = self._simulation.used
        self._note_shortfall()
        return engine

    def reliability(self, times: Array) -> Array:
        return self.measures(times)[0]

    def measures(self, times: Array) -> tuple[Array, Array]:
        return self._engine.whole(times)

    def columns(self, times: Array) -> Mapping[str, Array]:
        return self._simulation.columns(self._engine.whole, times, self.note)

    def mttf(self) -> float:
        return self._engine.mttf(self.note)

    def life(self, reliabilities: Array) -> Array:
        if self._engine.curves:
            self.curve_noise = _ACCURACY.relative
            if np.any((reliabilities > 0) & (reliabilities < 1e-16)):
                self.note(
                    "With standby, a life at a reliability below 1e-16 may miss its tolerance."
                )
        return super().life(reliabilities)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        engine = self._engine
        self._groups.budget = self._budget(len(nodes), _ACCURACY)
        with self._simulation.for_importance(len(nodes), self.note):
            found = importance(engine, time, nodes, self.note)
        self._note_shortfall()
        return found

    def extreme_cases(self, alphas: Sequence[Fraction]) -> Iterator[tuple[Theory, Theory]]:
        """They share the diagrams, the standby groups that are precise, and one budget of work."""
        self.system.require_monotone("a range over imprecise values")
        for groups in self.system.clocks.pools.values():
            message = (
                "a range over imprecise values cannot take a pool, where a longer life can hurt"
            )
            raise self.system.error(self.system.nodes[groups[0]], message)
        nominal = self._engine  # first, so that precise groups get their full accuracy
        budget = self._budget(2 * sum(alpha < 1 for alpha in alphas), _RANGE_ACCURACY)
        budget.spent, dearest = self._groups.budget.spent / 2, 0.0
        for done, alpha in enumerate(alphas):
            if done >= 2 and budget.spent + dearest / 2 > budget.work:
                self.note("The option max_work allows standby groups more work.")
                return
            before, states, self._groups.budget = budget.spent, self._chains.states, budget
            worst, best = (nominal.variant(self.system, Case(alpha, end)) for end in (False, True))
            budget.spent += _WORK_OF_A_STATE * (self._chains.states - states)
            dearest = max(dearest, budget.spent - before)
            self._note_shortfall()
            yield _Extreme(worst, self.note), _Extreme(best, self.note)

    def _budget(self, evaluations: int, accuracy: Accuracy) -> Budget:
        """For evaluating each standby group this often. Copies of a group are made only once."""
        groups = {node.written: node for node in self.system.nodes if type(node) is Standby}
        changeovers = sum(len(group.spares) for group in groups.values())
        growth = max(1, len(self.system.components) / _SMALL_SYSTEM) ** 2
        return Budget(self.settings["max_work"] * growth, evaluations * changeovers, accuracy)

    def _note_shortfall(self) -> None:
        """One note, on the worst so far."""
        shortfall = self._groups.shortfall
        if shortfall.absolute > 1e-6:
            harm = f"results may be off by {_rounded_up(shortfall.absolute)}"
        elif shortfall.relative > 1e-4:
            share = _rounded_up(shortfall.relative)
            harm = f"small probabilities may be off by {share} of themselves"
        else:
            return
        if self._shortfall_note in self.notes:
            self.notes.remove(self._shortfall_note)
        self._shortfall_note = (
            f"The integration of a standby group missed its tolerance: {harm}. "
            "The option max_work allows it more work."
        )
        self.note(self._shortfall_note)


class _Extreme(Theory):
    """The probability with every imprecise value at one end of its α-cut."""

    name = Probability.name

    def __init__(self, engine: Engine, note: Callable[[str], None]) -> None:
        super().__init__(engine.system)
        self._engine, self._note = engine, note

    def reliability(self, times: Array) -> Array:
        return self.measures(times)[0]

    def measures(self, times: Array) -> tuple[Array, Array]:
        return self._engine.whole(times)

    def mttf(self) -> float:
        return self._engine.mttf(self._note)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        return importance(self._engine, time, nodes, self._note)


def _rounded_up(error: float) -> str:
    return f"1e{min(math.ceil(math.log10(error)), 0)}"
