"""The structure function: from the probabilities of independent items to the system's."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property

import numpy as np

from relframe import progress
from relframe.arrays import Array
from relframe.errors import RelframeError
from relframe.model.system import System
from relframe.numerics.diagrams.bdd import Diagrams
from relframe.numerics.diagrams.diagram import Conditional
from relframe.numerics.diagrams.effort import MAX_NODES
from relframe.toolkit.cases import NOMINAL, Case
from relframe.toolkit.circuit import Circuit
from relframe.toolkit.compiled_circuit import CompiledCircuit, Pair
from relframe.toolkit.critical_inputs import CriticalInputs
from relframe.toolkit.influence import Influence


class StructureFunction:
    """A binary system's probability of working, exactly, from those of its independent inputs.

    `inputs` has the index in `system.nodes` of each input: a component, or a standby group without
    its `switch(item)`. `form` is equal for two functions that are computed alike from their inputs.

    With `merge_like`, components with equal data are still independent but share one input, so a
    million copies cost little. `root` chooses a subsystem, and `case` settles imprecise weights.
    Shared parts take decision diagrams, which raise BudgetError beyond `max_nodes`. With `reuse`,
    the diagrams and the budget are those of that other function.
    """

    def __init__(
        self,
        system: System,
        *,
        root: int | None = None,
        case: Case = NOMINAL,
        merge_like: bool = False,
        max_nodes: int = MAX_NODES,
        reuse: StructureFunction | None = None,
    ) -> None:
        if system.multistate:
            raise system.error(system.root, "a multi-state system has no structure function")
        self._system, self._case = system, case
        self._diagrams: Diagrams = reuse._diagrams if reuse else Diagrams(max_nodes)  # noqa: SLF001
        circuit = Circuit(system, len(system.nodes) - 1 if root is None else root, case.value)
        self._compiled = CompiledCircuit(system, circuit, self._diagrams, merge_like)
        self.inputs: tuple[int, ...] = self._compiled.inputs

    @property
    def form(self) -> Hashable:
        """Equal for two functions that are computed alike from their inputs."""
        return self._compiled.form

    def __call__(self, works: Array, fails: Array | None = None) -> Pair:
        """The system's R and Q, for each column of `works`, which has a row for each input. Give
        `fails` too where 1 - works would lose its digits."""
        r, q = self._checked(works, fails, 2)
        return self._compiled.in_blocks(r.shape[1], lambda block: (r[:, block], q[:, block]))

    def at(self, times: Array, survival: Callable[[Array], Pair]) -> Pair:
        """The system's R and Q at each time, where survival(times) gives the inputs'. That is asked
        for a few times at once, which keeps a large system within the processor's cache."""
        return self._compiled.in_blocks(len(times), lambda block: survival(times[block]))

    def given(
        self, works: Array, fails: Array, nodes: Sequence[int], groups: Sequence[int] = ()
    ) -> tuple[Conditional, Array]:
        """The system given that each of `nodes` works, and given that it has failed, for one
        probability of each input; and the unreliability that would go if that node never failed.

        Entries for `groups` follow: standby groups, as the inputs that they are. What is inside a
        group has no influence here. With `not` or `xor`, Birnbaum's measure and the unreliability
        that would go may be negative.
        """
        compiled = self._compiled
        r, q = self._checked(works, fails, 1)
        whole = Influence(compiled, r, q, self._diagrams)
        leaf_of = {compiled.circuit.leaf_node(leaf): leaf for leaf in compiled.leaf_rows}
        wanted = [*nodes, *(leaf_of.get(group, group) for group in groups)]
        given = whole.given[:, wanted]
        lost = given[4] * whole.failing[wanted]
        hidden = compiled.circuit.gates.keys() - compiled.row_of.keys()
        blocks = [column for column, node in enumerate(wanted) if node in hidden]
        rows = {node: compiled.leaf_rows[leaf] for node, leaf in leaf_of.items()} if blocks else {}
        for done, column in enumerate(blocks):
            progress.advance("blocks", done, len(blocks))
            given[:, column] = self._given_block(wanted[column], rows, r, q)
            gain = whole.failing[compiled.circuit.root] - given[1, column]
            lost[column] = max(gain, 0) if self._system.monotone else gain
        return Conditional(*given + 0.0), lost + 0.0  # + 0.0 turns -0.0 into 0.0

    def critical(self, works: Array, fails: Array | None = None) -> Pair:
        """For each input and each column: the probability that the system works just if the input
        works, and that it works just if the input has failed, which takes a `not` or an `xor`.

        Their difference is Birnbaum's measure. An input that like components share has the sum of
        theirs.
        """
        return self._critical_inputs(*self._checked(works, fails, 2))

    @cached_property
    def _critical_inputs(self) -> CriticalInputs:
        return CriticalInputs(self._compiled, self._diagrams)

    def _given_block(self, block: int, rows: Mapping[int, int], r: Array, q: Array) -> Array:
        """A block with shared parts is no module, so it becomes an input of a new circuit."""
        circuit = Circuit(self._system, self._compiled.circuit.root, self._case.value, block)
        compiled = CompiledCircuit(self._system, circuit, self._diagrams, merge_like=False)
        inputs = [(0.5, 0.5) if n == block else (r[rows[n]], q[rows[n]]) for n in compiled.inputs]
        works, fails = np.array(inputs).T
        return np.asarray(Influence(compiled, works, fails, self._diagrams).given[:, block])

    def _checked(self, works: Array, fails: Array | None, dimensions: int) -> Pair:
        r = np.asarray(works, float)
        q = 1 - r if fails is None else np.asarray(fails, float)
        if r.ndim != dimensions or len(r) != len(self.inputs) or q.shape != r.shape:
            each = "a row of probabilities" if dimensions == 2 else "one probability"
            raise RelframeError(
                f"this structure function takes {each} for each of its {len(self.inputs)} inputs, "
                f"not the shape {r.shape}"
            )
        return r, q
