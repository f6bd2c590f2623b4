"""The curves that Markov chains give, for the dependent parts of a system without repair."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from relframe import BudgetError
from relframe.plugin import Array, Component, System
from relframe.toolkit import Case, MarkovChain
from relframe_probability.knots import within
from relframe_probability.standby.steps import Steps

Pattern = tuple[bool, ...]

_MOST_PATTERNS = 512


class ChainCurve:
    """That an output of a chain works, given that those before it are as in a pattern."""

    breaks = Steps.at([])

    def __init__(self, joint: Joint, given: Pattern) -> None:
        self._joint, patterns = joint, joint.chain.patterns
        fitting = (patterns[:, : len(given)] == given).all(axis=1)
        works = patterns[:, len(given)]
        self._rows = np.array([fitting & works, fitting & ~works], float)

    def __call__(self, times: Array) -> tuple[Array, Array]:
        return self._shares(self._joint.probabilities(times))

    @cached_property
    def endless(self) -> float:
        return float(self._shares(self._joint.in_the_end)[0])

    def mean_life(self) -> float:
        """Of a chain with one output."""
        return self._joint.chain.mean_life()

    def _shares(self, probabilities: Array) -> tuple[Array, Array]:
        works, fails = self._rows @ probabilities
        possible = works + fails > 0
        total = np.where(possible, works + fails, 1)
        return works / total, np.where(possible, fails / total, 1)


class Joint:
    """A chain's outputs, decided one after the other by independent inputs. `steps` has such an
    input for each way in which the earlier outputs may have turned out, the shortest first."""

    def __init__(self, chain: MarkovChain) -> None:
        self.chain = chain
        patterns: list[Pattern] = [tuple(row) for row in chain.patterns.tolist()]
        starts = sorted({row[:length] for row in patterns for length in range(len(row))})
        self.steps = {start: ChainCurve(self, start) for start in sorted(starts, key=len)}
        self._latest = np.empty(0), np.empty((len(patterns), 0))

    def probabilities(self, times: Array) -> Array:
        """The latest are kept, since each step asks for them."""
        if not np.array_equal(times, self._latest[0]):
            self._latest = times.copy(), self.chain.probabilities(times)
        return self._latest[1]

    @cached_property
    def in_the_end(self) -> Array:
        return self.chain.long_run().probabilities


class Chains:
    """Like parts are solved once. `states` counts all that have been made."""

    def __init__(self, max_states: int) -> None:
        self.max_states, self.states = max_states, 0
        self._refused: set[Hashable] = set()
        self._latest: MarkovChain | None = None
        self._made: dict[Hashable, Joint] = {}
        self._kept_states = 0

    def joint(self, system: System, outputs: Sequence[int], case: Case) -> Joint | None:
        """None if no chain can take what is below these outputs, or none within the budget."""
        if MarkovChain.obstacle(system, outputs):
            return None
        if self._refused and _outline(system, outputs) in self._refused:
            return None
        try:
            chain = self._latest = self._chain(system, outputs, case)
        except BudgetError:
            self._refused.add(_outline(system, outputs))
            self.states += self.max_states
            return None
        if len(chain.patterns) > _MOST_PATTERNS:
            return None
        if chain.form not in self._made:
            if self._kept_states > self.max_states:  # which bounds the memory
                self._made, self._kept_states = {}, 0
            self._made[chain.form] = Joint(chain)
            self.states += chain.states
            self._kept_states += chain.states
        return self._made[chain.form]

    def release(self) -> None:
        """Frees memory, at the price of solving again what is asked for again."""
        if self._latest:
            self._latest.release()

    def _chain(self, system: System, outputs: Sequence[int], case: Case) -> MarkovChain:
        return MarkovChain(
            system, outputs, case=case, max_states=self.max_states, reuse=self._latest
        )


def _outline(system: System, outputs: Sequence[int]) -> Hashable:
    """Equal for copies of a part, and for one part in every case."""
    place = {index: place for place, index in enumerate(sorted(within(system, outputs)))}
    nodes = [system.nodes[index] for index in place]
    return tuple(map(place.get, outputs)), *(
        node.data if isinstance(node, Component) else (node.caption(), *map(place.get, node.items))
        for node in nodes
    )
