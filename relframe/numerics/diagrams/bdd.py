"""Builds diagrams of structures with shared parts in oxidd, and brings them back as arrays."""

from __future__ import annotations

import heapq
import math
import mmap
import os
import tempfile
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from contextvars import copy_context
from functools import cache
from itertools import accumulate
from operator import and_, or_
from typing import Any, NamedTuple, TypeVar

import numpy as np

from relframe.errors import BudgetError
from relframe.numerics.diagrams import effort
from relframe.numerics.diagrams.diagram import Diagram, over_budget
from relframe.numerics.diagrams.gates import Gate, SharedModule
from relframe.numerics.diagrams.ordering import (
    Order,
    largest_first,
    nearest_first,
    pulled_together,
    smallest_first,
)
from relframe.numerics.diagrams.truth_table import MOST_INPUTS, table_diagram, table_work
from relframe.numerics.diagrams.votes import vote_diagram
from relframe.progress import advance

T = TypeVar("T")

_TRIAL = 20_000  # nodes that a race may always try before a truth table
_FEW = 12  # items of a vote or a network
_SAMPLE = 16  # steps between two counts of a diagram's nodes
_QUICK_CACHE = 1 << 18  # entries; four times as many take twenty times as long to set up
_DEEP = 2000  # variables; oxidd recurses once for each, on the calling thread
_MEBIBYTE = 1 << 20
_STACK = 8 * _MEBIBYTE
_FRAME = 320  # bytes of stack for each variable
_SETUP = threading.Lock()


class _Rival(NamedTuple):
    """An order that joins the race once the first has made `start` nodes, and whose own nodes
    count `handicap` times. It gives up at `most` nodes."""

    order: Order
    start: int
    handicap: float
    most: int = 1 << 30


class _Turn(NamedTuple):
    """A rival's place in the queue: the least cost goes next, and of equals the least rank."""

    cost: float
    rank: int
    attempt: Generator[int, None, Diagram]


def _rivals(force: Order) -> list[_Rival]:
    """The first order is the quickest to find, and enough for most trees. FORCE wins or loses by
    far, and one step of a loser may make millions of nodes, so its early tries are short."""
    force = cache(force)
    return [
        _Rival(nearest_first, 0, 1),
        _Rival(force, 1 << 15, 0.4, most=300_000),
        _Rival(largest_first, 400_000, 1.25),
        _Rival(lambda module: force(module)[::-1], 300_000, 1, most=300_000),
        _Rival(force, 1_200_000, 3),
        _Rival(smallest_first, 1_200_000, 4),
    ]


class Diagrams:
    """Makes the diagram of a gate or a module, once for each shape, within a budget of nodes."""

    def __init__(self, max_nodes: int = effort.MAX_NODES) -> None:
        self.max_nodes = max_nodes
        self._made: dict[Any, Diagram] = {}

    def of(self, structure: Gate | SharedModule, force: Order = pulled_together) -> Diagram:
        """`force` is for a caller who has a better way to find the FORCE order of a module."""
        key = structure if isinstance(structure, SharedModule) else structure.detail
        if key not in self._made:
            with effort.metered(self.max_nodes) if _is_weighted(structure) else nullcontext():
                self._made[key] = self._make(structure, force)
        return self._made[key]

    def _make(self, structure: Gate | SharedModule, force: Order) -> Diagram:
        if isinstance(structure, SharedModule):
            return self._of_module(structure, force)
        if structure.kind == "vote":
            weights, need = structure.detail
            return vote_diagram(weights, need, self.max_nodes)
        from relframe.numerics.diagrams.frontier import network_diagram

        source, target, links = structure.detail
        return network_diagram(source, target, links, self.max_nodes)

    def _of_module(self, module: SharedModule, force: Order) -> Diagram:
        if module.is_one_gate and module.gates[0].detail:
            return self.of(module.gates[0])
        affordable = 0.7 * min(effort.left(), max(self.max_nodes, effort.MAX_NODES))
        if module.inputs > MOST_INPUTS or (work := table_work(module)) > affordable:
            for gate in filter(_is_weighted, module.gates):
                self.of(gate)  # if a vote is too large even on its own, no order need be tried
            return with_stack(module.inputs, lambda: self._race(module, force))
        # The table's cost is known, but a race often costs far less, and finds a better order.
        with suppress(BudgetError), effort.at_most(max(work / 4, _TRIAL)):
            return self._race(module, force)
        diagram = table_diagram(module, force(module))
        if len(diagram) > self.max_nodes:
            raise over_budget(self.max_nodes)
        return diagram

    def _race(self, module: SharedModule, force: Order) -> Diagram:
        """Several orders take turns, the one that has cost least so far going next."""
        edges = sum(len(gate.items) for gate in module.gates)
        rivals = _rivals(force)
        starts = [max(rival.start, 16 * edges) if rival.start else 0 for rival in rivals]
        turns = [
            _Turn(starts[rank], rank, self._attempt(module, rival, edges))
            for rank, rival in enumerate(rivals)
        ]
        nodes, price = [0] * len(rivals), _price(module)
        while turns:
            _, rank, attempt = turns[0]
            try:
                made = max(next(attempt) - nodes[rank], 0)
            except StopIteration as done:
                diagram: Diagram = done.value
                return diagram
            except MemoryError:
                heapq.heappop(turns)
                effort.spend(price * max(self._room(module, rivals[rank]) - nodes[rank], 0))
            except BudgetError:  # a rival that finds no room leaves the field to the others
                heapq.heappop(turns)
                if not turns:
                    raise
            else:
                effort.spend(price * made)
                nodes[rank] += made
                advance("decision diagram nodes", sum(nodes))
                cost = starts[rank] + rivals[rank].handicap * nodes[rank]
                heapq.heapreplace(turns, _Turn(cost, rank, attempt))
        raise over_budget(self.max_nodes)

    def _room(self, module: SharedModule, rival: _Rival) -> int:
        return effort.room(min(self.max_nodes, rival.most), _price(module))

    def _attempt(
        self, module: SharedModule, rival: _Rival, edges: int
    ) -> Generator[int, None, Diagram]:
        """Builds in one order, and yields the number of nodes after each step."""
        from oxidd.bdd import BDDManager

        order = rival.order(module)
        room = self._room(module, rival)
        # A small cache is quick to set up, but a large diagram then repeats its work many times.
        cached = room // 2 if rival.start else min(256 * edges, max(_QUICK_CACHE, 32 * edges))
        manager = new_manager(BDDManager, room, room if _is_wide(module) else cached, module.inputs)
        level = {variable: position for position, variable in enumerate(order)}
        made: list[Any] = [manager.var(level[variable]) for variable in range(module.inputs)]
        # With few inputs, a step may go through a whole diagram and make few nodes.
        few_inputs, steps = module.inputs <= MOST_INPUTS, 0
        for gate in module.gates:
            made.append(None)
            for step in self._steps(manager, gate, [made[item] for item in gate.items]):
                made[-1] = step
                steps += 1
                if few_inputs and steps % _SAMPLE == 0:
                    effort.spend(step.node_count() * _SAMPLE / 10)
                yield manager.approx_num_inner_nodes()
        return export(manager, made[-1], order)

    def _steps(self, manager: Any, gate: Gate, operands: list[Any]) -> Iterator[Any]:
        """Partial results, the last being the gate's function."""
        if gate.kind in ("not", "xor"):
            yield ~operands[0] if gate.kind == "not" else operands[0] ^ operands[1]
            return
        if gate.kind != "network":
            by_level = sorted(range(len(operands)), key=lambda i: operands[i].node_level() or 0)
            operands = [operands[i] for i in by_level]
            if gate.kind == "vote":
                weights, need = gate.detail
                gate = gate._replace(detail=(tuple(weights[i] for i in by_level), need))
        if gate.kind in ("series", "parallel"):
            # Deepest first: each step then only adds on top.
            yield from accumulate(reversed(operands), and_ if gate.kind == "series" else or_)
            return
        diagram = self.of(gate)
        effort.spend(4 * len(diagram))
        made = [manager.false(), manager.true()]
        for variable, span in diagram.levels():
            choose = operands[variable].ite
            edges = zip(diagram.high[span].tolist(), diagram.low[span].tolist(), strict=True)
            made += [choose(made[high], made[low]) for high, low in edges]
            yield made[-1]
        yield made[diagram.root]


def _is_wide(module: SharedModule) -> bool:
    """Whether it has a large vote or network, which takes an operation for each of its own nodes.
    Those operations go over the same ground many times."""
    return any(gate.detail and len(gate.items) > _FEW for gate in module.gates)


def _price(module: SharedModule) -> int:
    return 2 if _is_wide(module) else 1


def _is_weighted(structure: Gate | SharedModule) -> bool:
    """Whether it has a vote with unlike weights, whose diagram may grow exponentially."""
    gates = structure.gates if isinstance(structure, SharedModule) else [structure]
    return any(gate.kind == "vote" and len(set(gate.detail[0])) > 1 for gate in gates)


@contextmanager
def _environment(name: str, value: str) -> Iterator[None]:
    before = os.environ.get(name)
    os.environ[name] = before or value
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]


def new_manager(kind: Any, capacity: int, cache: int, variables: int) -> Any:
    try:  # oxidd aborts the process if an allocation fails, so first see that there is room
        mmap.mmap(-1, 200 * _MEBIBYTE + 40 * capacity + 250 * variables).close()
    except OSError:
        raise BudgetError(
            f"there is not enough memory for a decision diagram of {variables:,} variables and "
            f"up to {capacity:,} nodes; the option max_nodes sets that budget"
        ) from None
    cache = min(max(cache, 1 << 12), 1 << 20)
    effort.spend(cache / 16)
    # Left alone, oxidd reserves 1 GiB of stack for each worker, which a memory cap refuses.
    with _SETUP, _environment("OXIDD_STACK_SIZE", str(_STACK)):
        manager = kind(capacity, cache, 1)
    manager.add_vars(variables)
    return manager


def with_stack(variables: int, work: Callable[[], T]) -> T:
    """Run work on a stack deep enough for oxidd to recurse through this many variables."""
    if variables < _DEEP:
        return work()
    results: list[T] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as raised:
            errors.append(raised)

    with _SETUP:
        mebibytes = (_STACK + _FRAME * variables) // _MEBIBYTE
        before = threading.stack_size(mebibytes * _MEBIBYTE)
        thread = threading.Thread(target=copy_context().run, args=(run,), daemon=True)
        thread.start()
        threading.stack_size(before)
    thread.join()
    if errors:
        raise errors[0]
    return results[0]


def export(manager: Any, function: Any, variables: Sequence[int]) -> Diagram:
    """A function as arrays. The manager's variable i is `variables[i]`.

    Going through a DDDMP file is twice as fast as walking the nodes from Python.
    """
    if effort.left() < math.inf:  # counting the nodes is work itself
        effort.spend(4 * function.node_count())
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "diagram")
        manager.export_dddmp(path, [function], ascii=True)
        with open(path, "rb") as stream:
            header, terminals = {}, {}
            while (line := stream.readline().split())[0] != b".nodes":
                header[line[0]] = line[1:]
            while True:  # terminals come first, with a letter in the place of a variable
                start, line = stream.tell(), stream.readline().split()
                if len(line) < 2 or line[1].isdigit():
                    break
                terminals[int(line[0])] = int(line[1] in (b"T", b"B"))
            if len(line) < 2:
                return Diagram.constant(bool(terminals[int(header[b".rootids"][0])]))
            stream.seek(start)
            nodes = stream.read().rpartition(b".end")[0]
    table = np.fromstring(nodes, np.int32, sep=" ").reshape(-1, 4)
    ids, tested, high, low = table[np.argsort(-table[:, 1], kind="stable")].T
    number = np.zeros(len(table) + 3, np.int32)  # from the file's ids to the diagram's nodes
    number[list(terminals)] = list(terminals.values())
    number[ids] = np.arange(2, len(table) + 2)
    starts = np.flatnonzero(np.diff(tested, prepend=-1))
    support = np.array(list(map(int, header[b".ids"])))  # the file's variables index this
    return Diagram(
        [variables[i] for i in support[tested[starts]]],
        [*(starts + 2).tolist(), len(table) + 2],
        np.concatenate([[0, 1], number[high]]),
        np.concatenate([[0, 1], number[low]]),
        int(number[int(header[b".rootids"][0])]),
    )
