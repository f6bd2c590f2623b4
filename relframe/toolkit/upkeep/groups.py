"""Standby groups, whose units age by one another's states, so that they need a Markov chain."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from attrs import evolve, fields

from relframe.arrays import Array
from relframe.laws.imprecise import quantity_text
from relframe.model.clocks import POOL_KIND
from relframe.model.system import (
    Component,
    Lifetime,
    Node,
    Parallel,
    Series,
    Standby,
    System,
    Timeless,
)
from relframe.numerics.graphs import below, breadth_first, neighbours_of
from relframe.theory.contract import Theory, notes_but_nominal
from relframe.theory.repair import is_tested
from relframe.toolkit.markov.chain import MarkovChain, Shares
from relframe.toolkit.upkeep.exponential import rate_of
from relframe.toolkit.upkeep.process import Flow, Pair, Process

_NAMING = ("name", "declared", "at", "label", "written", "_written")
CERTAIN = {False: -2, True: -1}  # the numbers of the stand-ins that are always down, and up
_THE_END = np.array([1e300])
_OCTAVES = 2.0 ** np.arange(-60, 100)


def has_upkeep(node: Node) -> bool:
    return isinstance(node, Component) and type(node.data) is Lifetime and node.upkeep is not None


def may_rest(unit: System) -> bool:
    """Whether one part of a unit can wait while another is repaired. Then slow repairs can help."""
    timed = [component for component in unit.components if type(component.data) is Lifetime]
    return len(timed) > 1 and any(each.upkeep and each.upkeep.repair for each in timed)


def stand_in(node: Node, number: int) -> Component:
    """What a structure function takes as one input. Those with one number are alike."""
    return Component(node.name, node.declared, Timeless("works", 2 + number), node.at)


def likeness(part: System) -> tuple[object, ...]:
    """Equal for copies."""
    return tuple(
        (type(node), *(getattr(node, f.name) for f in fields(type(node)) if f.name not in _NAMING))
        for node in part.nodes
    )


def knots(system: System, leaves: Sequence[int]) -> list[list[int]]:
    """Each standby group among the leaves of a structure function, with the leaves that have a
    part in common with it."""
    nodes = without_switches(system).nodes
    groups = [leaf for leaf in leaves if type(nodes[leaf]) is Standby]
    inside = below(groups, lambda index: nodes[index].items)
    links = neighbours_of(
        pair for i in inside for item in nodes[i].items for pair in ((i, item), (item, i))
    )
    found, left = [], set(leaves)
    for group in groups:
        if group in left:
            found.append(sorted(left.intersection(breadth_first([group], links.__getitem__))))
            left.difference_update(found[-1])
    return found


def in_units(system: System) -> set[int]:
    """The units of the standby groups, and all that is in them."""
    units = (unit for node in system.nodes if type(node) is Standby for unit in node.units)
    return set(below(units, lambda index: system.nodes[index].items))


def without_switches(system: System) -> System:
    """With no `switch(item)` in the groups that wait in none, since a structure function puts that
    in series. In a pool it stays, as it stops the group's claims."""
    nodes, clocks, inner = list(system.nodes), system.clocks, in_units(system)
    for index, node in enumerate(nodes):
        if (
            type(node) is Standby
            and index not in inner
            and POOL_KIND not in clocks.kinds.get(index, ())
        ):
            nodes[index] = evolve(node, items=node.units, has_switch_item=False)
    return system.with_nodes(nodes)


def together(system: System, outputs: Sequence[int]) -> System:
    """What is below these nodes, under a root that lists them."""
    root = Series(items=tuple(outputs), at=system.nodes[outputs[-1]].at)
    return system.with_nodes([*system.nodes, root]).part(len(system.nodes))


def gate_of(system: System, leaves: Sequence[int]) -> Series | Parallel | None:
    """The series or parallel that lists all these groups, if nothing else names them."""
    nodes = [system.nodes[leaf] for leaf in leaves]
    if all(system.uses[leaf] == 1 for leaf in leaves) and all(
        type(node) is Standby and node.switch is None for node in nodes
    ):
        for node in system.nodes:
            if isinstance(node, Series | Parallel) and set(leaves) <= set(node.items):
                return node
    return None


def require_chain(part: System) -> None:
    """Raises a ModelError at what a standby group with repair cannot have."""
    as_if_running = "write the group as a parallel or a kofn, whose spares age as if they ran"
    groups = [node for node in part.nodes if type(node) is Standby]
    if any(group.switch is not None for group in groups):
        as_if_running += ", in series with its switch"
    if any(group.changeover not in (None, 1) for group in groups):
        as_if_running += ", with a timeless component in each spare for its changeover"
    for component in part.components:
        if type(component.data) is not Lifetime:
            continue
        name, repair = component.declared, component.upkeep and component.upkeep.repair
        if is_tested(component):
            raise part.error(
                component,
                f"'{name}' has a proof test, which a standby group with repair cannot take",
                f"{as_if_running}; that ageing errs on the safe side",
            )
        for what, time in (("life", component.data), ("repair time", repair)):
            if time and not rate_of(time):
                raise part.error(
                    component,
                    "a standby group with repair, or one that is tied to the rest of the system, "
                    f"needs exponential times, but the {what} of '{name}' is not exponential",
                    f"{as_if_running}; or, as an approximation, use an exponential law with the "
                    "same mean",
                )
    mended: set[int] = set()
    pooling = {group for groups in part.clocks.pools.values() for group in groups}
    for index, node in enumerate(part.nodes):
        repaired = isinstance(node, Component) and node.upkeep and node.upkeep.repair
        if repaired or not mended.isdisjoint(node.items):
            mended.add(index)
        if index in mended and index in pooling:
            raise part.error(
                node,
                "a standby group with repair cannot share a pool of spares",
                "if any unit can do any of the jobs, write one group with active=k",
            )
        if index in mended and type(node) is Standby and node.changeover not in (None, 1):
            assert node.changeover is not None
            raise part.error(
                node,
                "a standby group with repair cannot have switch(number)",
                "put a timeless component in the spare, as in series(starts, pump) with "
                f"'component starts works {quantity_text(node.changeover)}'; that is drawn once, "
                "not for each demand",
            )


class Chained(Process):
    """One group. It has a chain for each sample, or one for all."""

    def __init__(self, chains: Sequence[MarkovChain]) -> None:
        self.chains = chains

    def at(self, times: Array) -> Pair:
        up, down = np.stack([chain.measures(times) for chain in self.chains], axis=-1)
        return up[None], down[None]

    def long_run(self) -> Flow:
        runs = [(r.availability, r.unavailability, r.frequency, r.frequency) for r in self.runs]
        return Flow(*np.transpose(runs)[:, None, None])

    @cached_property
    def runs(self) -> list[Shares]:
        return [chain.long_run() for chain in self.chains]

    def quickest(self) -> float:
        return 1 / max(*(chain.pace for chain in self.chains), 1e-300)


class Knot(Chained):
    """Several leaves that are tied together. `patterns` has a row for each way in which they can be
    up and down, in any sample."""

    def __init__(self, chains: Sequence[MarkovChain]) -> None:
        super().__init__(chains)
        rows: dict[tuple[bool, ...], int] = {}
        self._rows = [
            [rows.setdefault(tuple(pattern), len(rows)) for pattern in chain.patterns.tolist()]
            for chain in chains
        ]
        self.patterns = np.array(list(rows))

    def probabilities(self, times: Array | None) -> Array:
        """As patterns × times × samples. For None, in the long run."""
        found = np.zeros((len(self.patterns), 1 if times is None else len(times), len(self.chains)))
        for sample, (rows, chain) in enumerate(zip(self._rows, self.chains, strict=True)):
            found[rows, :, sample] = (
                self.runs[sample].probabilities[:, None]
                if times is None
                else chain.probabilities(times)
            )
        return found

    def flows(self) -> Array:
        """The long run's frequencies, as from patterns × to patterns × samples."""
        found = np.zeros((len(self.patterns), len(self.patterns), len(self.chains)))
        for sample, (rows, run) in enumerate(zip(self._rows, self.runs, strict=True)):
            found[:, :, sample][np.ix_(rows, rows)] = run.flows
        return found


class Lives(Process):
    """A part that nobody repairs or tests, whose availability is its reliability. It has a theory
    for each sample, or one for all."""

    def __init__(self, theories: Sequence[Theory], note: Callable[[str], None]) -> None:
        self._theories, self._note = theories, note

    def at(self, times: Array) -> Pair:
        up, down = np.stack([theory.measures(times) for theory in self._theories], axis=-1)
        for note in notes_but_nominal(self._theories[0]):
            self._note(note)
        return up[None], down[None]

    def standard_error(self, times: Array) -> Array | None:
        return self._theories[0].columns(times).get("standard_error")

    def long_run(self) -> Flow:
        return self._in_the_end

    @cached_property
    def _in_the_end(self) -> Flow:
        return Flow(*self.at(_THE_END), np.zeros(1), np.zeros(1))

    def quickest(self) -> float:
        failed = self._theories[0].measures(np.append(0, _OCTAVES))[1]
        return float(_OCTAVES[failed[1:] - failed[0] > 0.01].min(initial=np.inf))
