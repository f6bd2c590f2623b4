"""The Markov chain of a part of a system."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
from attrs import frozen

from relframe.arrays import Array
from relframe.errors import RelframeError
from relframe.model.system import Component, System
from relframe.numerics.graphs import below
from relframe.theory.options import Option, whole_number
from relframe.toolkit.cases import NOMINAL, Case
from relframe.toolkit.markov.components import fits
from relframe.toolkit.markov.reading import read
from relframe.toolkit.markov.states import Builder

MAX_STATES = 50_000
STATE_BUDGET = Option(
    "max_states", MAX_STATES, "the most states in a Markov chain", parse=whole_number(1, 10**7)
)


@frozen(eq=False)
class Shares:
    """The shares of time in which all outputs work and do not, and the `frequency` of going from
    the first to the second. `probabilities` has the share of each of the chain's patterns, and
    `flows[i, j]` the frequency of going from pattern i to pattern j."""

    availability: float
    unavailability: float
    frequency: float
    probabilities: Array
    flows: Array


class MarkovChain:
    """The exact probabilities of some nodes, `outputs`, whose components are exponential or
    timeless. Without repair, a gamma life of whole shape will do too. By default the one output is
    the root. Only what is below the outputs is read, so only those groups compete for a pool.

    With `repair`, components are repaired as their `upkeep` says. `case` settles imprecise values.
    With `reuse`, the budget is that other chain's, and like parts are built and solved once.

    Attributes:
        states: How many there are. Like units are counted, and not told apart.
        patterns: A row for each combination of working outputs that can come about.
        pace: The fastest rate at which any state is left. No curve changes faster.
        form: Equal for like chains, of which one was made with the other as `reuse`.

    Raises:
        BudgetError: Beyond `max_states`; or from a method, if a large chain is too much work.
        ModelError: At an `obstacle`, or a group with repair that has a pool or `switch(number)`.
    """

    def __init__(
        self,
        system: System,
        outputs: Sequence[int] | None = None,
        *,
        case: Case = NOMINAL,
        repair: bool = False,
        max_states: int = MAX_STATES,
        reuse: MarkovChain | None = None,
    ) -> None:
        self._builder: Builder = reuse._builder if reuse else Builder(max_states)  # noqa: SLF001
        outputs = _outputs(system, outputs)
        self._solved = self._builder.solved(partial(read, system, outputs, case, repair))
        self.states: int = self._solved.process.size
        self.patterns: Array = self._solved.patterns
        self.form: Hashable = self._solved
        self.pace = float(self._solved.process.exits.max())

    @staticmethod
    def obstacle(
        system: System, outputs: Sequence[int] | None = None, repair: bool = False
    ) -> Component | None:
        """The first component below the outputs that no chain can take, if there is one."""
        nodes = system.nodes
        for index in below(_outputs(system, outputs), lambda index: nodes[index].items):
            if isinstance(node := nodes[index], Component) and not fits(node, repair):
                return node
        return None

    def release(self) -> None:
        """Frees what only a further chain with `reuse` could use, which is most of the memory."""
        self._builder.start_afresh()

    def probabilities(self, times: Array) -> Array:
        """A row for each pattern, and a column for each time."""
        return self._solved.probabilities(np.asarray(times, float))

    def measures(self, times: Array) -> tuple[Array, Array]:
        """The probabilities that all outputs work at each time, and that they do not."""
        return self._solved.measures(np.asarray(times, float))

    def mean_life(self) -> float:
        """The mean time until some output has failed, which may be infinite."""
        return self._solved.mean_life

    def long_run(self) -> Shares:
        """The averages over all time. Without repair, that is how it all ends."""
        process, up, end = self._solved.process, self._solved.up, self._solved.sojourn.end
        probabilities = process.by_label(end)
        probabilities /= probabilities.sum()
        flows = np.zeros((process.kinds, process.kinds))
        between = process.labels[process.sources], process.labels[process.targets]
        np.add.at(flows, between, end[process.sources] * process.rates)
        np.fill_diagonal(flows, 0)
        return Shares(
            availability=float(probabilities[up].sum()),
            unavailability=float(probabilities[~up].sum()),
            frequency=float(flows[up][:, ~up].sum()),
            probabilities=probabilities,
            flows=flows,
        )


def _outputs(system: System, outputs: Sequence[int] | None) -> Sequence[int]:
    if outputs is None:
        return [len(system.nodes) - 1]
    if not len(outputs) or not all(0 <= output < len(system.nodes) for output in outputs):
        raise RelframeError("a chain's outputs must be one or more indices of the system's nodes")
    return outputs
