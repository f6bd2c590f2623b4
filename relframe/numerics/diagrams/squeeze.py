"""Bounds on the probability of a module whose own diagram is too large.

Each gate lies between two small functions: one that works only where the gate does, and one that
works wherever it does. When either grows too large, its least likely branches are made to fail, or
to work. Each gate also has an interval from those of its items, which is the tighter where much
has been cut away.
"""

from __future__ import annotations

import math
from functools import reduce
from typing import Any

import numpy as np
from attrs import define

from relframe.errors import BudgetError
from relframe.numerics.diagrams.bdd import Diagrams, export, new_manager, with_stack
from relframe.numerics.diagrams.diagram import FAILED, WORKING, Diagram
from relframe.numerics.diagrams.gates import Gate, SharedModule
from relframe.numerics.diagrams.intervals import Interval, end_of, in_parallel, in_series
from relframe.numerics.diagrams.ordering import pulled_together
from relframe.progress import advance

_LEAST_ROOM = 1 << 16
_MOST_SIZE = 50_000  # inputs and gates; each keeps a bit for every input


@define
class _Between:
    """What is known of a gate. `worst` and `best` are oxidd's functions, and are one while nothing
    has been cut; `interval` may then be left until it is needed. `inputs` is a set, as bits."""

    worst: Any
    best: Any
    inputs: int
    monotone: bool = True
    interval: Interval | None = None

    def negated(self) -> _Between:
        interval = self.interval and self.interval.negated()
        return _Between(~self.best, ~self.worst, self.inputs, False, interval)


def squeezed(module: SharedModule, inputs: Interval, max_nodes: int, votes: Diagrams) -> Interval:
    """`inputs` are stacked. `votes` makes the diagrams of single votes and networks."""
    if (size := module.inputs + len(module.gates)) > _MOST_SIZE:
        raise BudgetError(
            f"an exact answer is over the budget of {max_nodes:,} nodes (the option max_nodes), "
            f"and bounds take at most {_MOST_SIZE:,} events and gates that share, not {size:,}"
        )
    return with_stack(module.inputs, lambda: _Squeeze(module, inputs, max_nodes, votes).interval())


def _in_turn(items: list[_Between]) -> list[_Between]:
    """Small, exact items join first. Those that share nothing with the others come last, when
    their independence still counts."""
    seen = shared = 0
    for item in items:
        shared |= seen & item.inputs
        seen |= item.inputs
    return sorted(
        items, key=lambda i: (not i.inputs & shared, i.worst != i.best, i.inputs.bit_count())
    )


class _Squeeze:
    def __init__(
        self, module: SharedModule, inputs: Interval, max_nodes: int, votes: Diagrams
    ) -> None:
        from oxidd.bdd import BDDManager

        self._module, self._votes = module, votes
        self._order = pulled_together(module)
        self._inputs = Interval(inputs.worst[self._order], inputs.best[self._order])
        # These only choose what to cut. The bounds hold whatever they are.
        self._guide = (self._inputs.worst + self._inputs.best).mean(axis=2).T / 2
        self._kept = math.isqrt(max_nodes)  # since joining two functions may multiply their sizes
        self._room = max(max_nodes, _LEAST_ROOM) + 2 * module.inputs
        self._manager = new_manager(BDDManager, self._room, self._room, module.inputs)
        self._variables = [self._manager.var(level) for level in range(module.inputs)]
        self._ends = {FAILED: self._manager.false(), WORKING: self._manager.true()}

    def interval(self) -> Interval:
        module = self._module
        made = {
            index: _Between(variable, variable, 1 << index)
            for index, variable in zip(self._order, self._variables, strict=True)
        }
        last_use = {item: gate for gate in module.gates for item in gate.items}
        for done, gate in enumerate(module.gates):
            advance("gates bounded", done, len(module.gates))
            made[module.inputs + done] = root = self._gate(gate, [made[i] for i in gate.items])
            for item in gate.items:
                if last_use[item] is gate:
                    made.pop(item, None)
        return self._interval(root)

    def _gate(self, gate: Gate, items: list[_Between]) -> _Between:
        if gate.kind == "not":
            return items[0].negated()
        if gate.kind == "xor":
            a, b = items
            either = self._join("series", a, b.negated()), self._join("series", a.negated(), b)
            return self._join("parallel", *either)
        if gate.kind in ("series", "parallel"):
            return reduce(lambda a, b: self._join(gate.kind, a, b), _in_turn(items))
        diagram = self._votes.of(gate)
        made = [_Between(end, end, 0) for end in self._ends.values()]
        for variable, span in diagram.levels():
            for high, low in zip(diagram.high[span], diagram.low[span], strict=True):
                # Votes and networks are monotone: what works without this item works with it.
                with_item = self._join("series", items[variable], made[high])
                made.append(self._join("parallel", made[low], with_item))
        return made[diagram.root]

    def _join(self, kind: str, a: _Between, b: _Between) -> _Between:
        """Two items in series or in parallel."""
        if self._manager.approx_num_inner_nodes() > self._room / 2:
            self._manager.gc()
        worst = self._applied(kind, a.worst, b.worst, FAILED)
        best = self._applied(kind, a.best, b.best, WORKING)
        joined = _Between(worst, best, a.inputs | b.inputs, a.monotone and b.monotone)
        if worst != best:
            joined.interval = (in_series if kind == "series" else in_parallel)(
                self._interval(a),
                self._interval(b),
                independent=not a.inputs & b.inputs,
                monotone=joined.monotone,
            ).within(self._interval(joined))
        return joined

    def _interval(self, gate: _Between) -> Interval:
        if gate.interval is None:
            worst = self._exported(gate.worst)
            best = worst if gate.best == gate.worst else self._exported(gate.best)
            gate.interval = Interval(
                end_of(worst, self._inputs, worst=True), end_of(best, self._inputs, worst=False)
            )
        return gate.interval

    def _applied(self, kind: str, a: Any, b: Any, terminal: int) -> Any:
        """The two functions joined, erring only towards that terminal."""
        try:
            joined = a & b if kind == "series" else a | b
            is_small = joined.node_count() <= 2 * self._kept + 2
            return joined if is_small else self._cut(joined, terminal)
        except MemoryError:
            return self._ends[terminal]

    def _cut(self, function: Any, terminal: int) -> Any:
        """The nodes that would cost the least probability are replaced by the terminal."""
        diagram, (r, q) = self._exported(function), self._guide
        values = diagram.upward(r[:, None], q[:, None])
        cost = diagram.downward(r, q) * values[:, 0 if terminal == FAILED else 1, 0]
        kept = np.sort(2 + np.argpartition(-cost[2:], self._kept)[: self._kept])
        levels = np.array(diagram.variables)[np.searchsorted(diagram.bounds, kept, "right") - 1]
        made, cut = dict(self._ends), self._ends[terminal]
        nodes = np.array([kept, levels, diagram.high[kept], diagram.low[kept]])
        for node, level, high, low in nodes.T.tolist():
            made[node] = self._variables[level].ite(made.get(high, cut), made.get(low, cut))
        return made.get(diagram.root, cut)

    def _exported(self, function: Any) -> Diagram:
        return export(self._manager, function, range(len(self._variables)))
