"""A system's life for many sets of its components' lives at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, reduce
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from relframe.arrays import Array
from relframe.errors import RelframeError
from relframe.laws.base import as_written
from relframe.laws.imprecise import Quantity
from relframe.model import system as model
from relframe.numerics.graphs import below
from relframe.numerics.weights import whole_vote
from relframe.structures.negation import Not, Xor
from relframe.toolkit.cases import NOMINAL, Case
from relframe.toolkit.levels import gates
from relframe.toolkit.levels.graph import Row
from relframe.toolkit.lives.ageing import failure_time
from relframe.toolkit.lives.turns import NOBODY, Claims, Turns
from relframe.toolkit.lives.walk import LifeWalk, Wait
from relframe.walk import Walk, run

Gate = Callable[[Sequence[Array]], Array]


class SystemLife:
    """The life of a binary system by the clock rule, for many samples at once. It takes every
    kind of standby group, pools too. `case` settles imprecise decays and weights.

    Attributes:
        components: The index in `system.nodes` of each component.
        switched: That of each standby group with a `switch(number)`.
        steps: Roughly how many operations on a row of samples one call takes.
    """

    def __init__(self, system: model.System, case: Case = NOMINAL) -> None:
        if system.multistate:
            raise system.error(system.root, "a multi-state system has no life")
        self._system, nodes = system, system.nodes
        groups = {i: node for i, node in enumerate(nodes) if isinstance(node, model.Standby)}
        self.components = tuple(i for i, n in enumerate(nodes) if isinstance(n, model.Component))
        self.switched = tuple(i for i, group in groups.items() if group.changeover is not None)
        self._decay = cache(lambda decay: float(case.value(decay, helps=False)))
        self._gates = {
            index: _gate(system, node, case)
            for index, node in enumerate(nodes)
            if isinstance(node, model.Structure) and index not in groups
        }
        self._order = _order_of_claims(system)
        steps = sum(1 + 3 * len(node.items) for node in nodes) + sum(
            len(group.spares) * (10 + min(group.active, len(group.spares)))
            for group in groups.values()
        )
        self.steps = steps * (1 + len(system.clocks.pools) if self._order is None else 1)

    def __call__(self, lives: Array, changeovers: Array | None = None) -> Array:
        """The system's life in each sample.

        Args:
            lives: A row for each of `components`, and a column for each sample. A timeless
                component's life is 0 or inf.
            changeovers: A row for each of `switched`: how many changeovers work before one
                fails. By default they all do.
        """
        lives = np.asarray(lives, float)
        if lives.ndim != 2 or len(lives) != len(self.components):
            raise RelframeError(
                f"this system takes a row of lives for each of its {len(self.components)} "
                f"components, not the shape {lives.shape}"
            )
        shape = (len(self.switched), lives.shape[1])
        if changeovers is not None and np.shape(changeovers) != shape:
            raise RelframeError(f"changeovers needs the shape {shape}, not {np.shape(changeovers)}")
        given = dict(zip(self.components, lives, strict=True))
        if changeovers is not None:
            given.update(zip(self.switched, changeovers, strict=True))
        walk = _Samples(self._system, given, lives.shape[1], self._gates, self._decay)
        return walk.claim_by_claim() if self._order is None else walk.spare_by_spare(self._order)


class _Samples(LifeWalk[Array]):
    """`given` has the life of each component, and the changeovers that a group is allowed."""

    def __init__(
        self,
        system: model.System,
        given: dict[int, Array],
        count: int,
        gate_of: dict[int, Gate],
        decay: Callable[[Quantity], float],
    ) -> None:
        super().__init__(system)
        self._given, self._count, self._gates, self._decay = given, count, gate_of, decay
        self._claims = Claims(self.clocks.pools, count)
        self._turns: dict[int, Turns] = {}

    def spare_by_spare(self, order: Sequence[int]) -> Array:
        """Each pooled spare goes to the group that gets to it first."""
        for spare in order:
            for group in self.clocks.pools[spare]:
                turns = run(self._advanced(group, (), until=spare))
                self._claims.offer(group, spare, turns.claim())
            self._claims.award()
        return run(self.failure(len(self.nodes) - 1))

    def claim_by_claim(self) -> Array:
        """While no more spares are claimed, all is known. So the earliest claim is a true one."""
        while True:
            life = run(self.failure(len(self.nodes) - 1))
            for group in self.clocks.groups:
                for spare, time in self._turns[group].wanted:
                    self._claims.offer(group, spare, time)
            if not self._claims.award():
                return life
            self.found.clear()
            self._turns.clear()

    def component(self, index: int, node: model.Component) -> Array:
        return self._given[index]

    def structure(self, index: int, node: model.Structure, items: list[Array]) -> Array:
        return np.broadcast_to(self._gates[index](items), self._count)

    def aged(self, life: Array, waits: tuple[Wait[Array], ...], own: Quantity | None) -> Array:
        calls, decays = [w.call for w in waits], [self._decay(w.decay) for w in waits]
        return failure_time(life, calls, decays, None if own is None else self._decay(own))

    def group(self, index: int, node: model.Standby, waits: tuple[Wait[Array], ...]) -> Walk[Array]:
        turns: Turns = yield self._advanced(index, waits, until=None)
        return turns.end()

    def _advanced(
        self, index: int, waits: tuple[Wait[Array], ...], until: int | None
    ) -> Walk[Turns]:
        """A group that has been through its spares, or through those before one."""
        node = self.nodes[index]
        assert isinstance(node, model.Standby)
        if index not in self._turns:
            first = []
            for unit in node.units[: node.active]:
                first.append((yield self.failure(unit, waits)))
            switch = None if node.switch is None else (yield self.failure(node.switch, waits))
            self._turns[index] = Turns(first, node.spares, switch, self._given.get(index))
        turns = self._turns[index]
        while turns.spares and (spare := turns.spares[0]) != until:
            if spare not in self.clocks.pools:
                wait = Wait(turns.call, node.decay)
                turns.change_over((yield self.failure(spare, (*waits, wait))))
                continue
            owner, wait = self._claims.owner[spare], Wait(self._claims.time[spare], node.decay)
            failure = yield self.failure(spare, (wait,))
            turns.meet_pooled(failure, mine=owner == index, free=owner == NOBODY)
        return turns


def _order_of_claims(system: model.System) -> list[int] | None:
    """The pooled spares in an order in which no claim depends on a later one, if there is one."""
    clocks, nodes = system.clocks, system.nodes
    groups = {group for callers in clocks.pools.values() for group in callers}
    items = [item for group in groups for item in nodes[group].items]
    if not groups.isdisjoint(below(items, lambda index: nodes[index].items)):
        return None
    order = TopologicalSorter[int](dict.fromkeys(clocks.pools, ()))
    for group in sorted(groups):
        for earlier, later in pairwise(i for i in nodes[group].items if i in clocks.pools):
            order.add(later, earlier)
    try:
        return list(order.static_order())
    except CycleError:
        return None


def _gate(system: model.System, node: model.Structure, case: Case) -> Gate:
    if isinstance(node, model.Series):
        return lambda lives: reduce(np.minimum, lives)
    if isinstance(node, model.Parallel):
        return lambda lives: reduce(np.maximum, lives)
    if isinstance(node, Not):  # of what is timeless, as in an xor
        return lambda lives: np.where(lives[0] > 0, 0, np.inf)
    if isinstance(node, Xor):
        return lambda lives: np.where((lives[0] > 0) != (lives[1] > 0), np.inf, 0)
    if isinstance(node, model.KofN):
        row = Row("kofn", (), node.k)
    elif isinstance(node, model.Network):
        row = Row("network", (), (node.source, node.target, node.links))
    elif isinstance(node, model.Weighted):
        working = node.form == "need"
        numbers = [case.value(weight, working) for weight in node.weights]
        weights, need = whole_vote(numbers, case.value(node.threshold, not working), node.form)
        if not 0 < need <= sum(weights):
            return lambda _: np.array(np.inf if need <= 0 else 0.0)
        row = Row("vote", (), (tuple(weights), need))
    else:
        raise system.error(node, f"a {node.kind} has no life until the system is simplified")
    of_negated = gates.gate(row, as_written, lives=True)
    return lambda lives: np.abs(of_negated(np.negative([lives]), np.empty(0))).ravel()
