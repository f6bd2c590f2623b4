"""Chooses the method for each input of a repaired system's structure function."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from attrs import evolve

from relframe.arrays import Array
from relframe.laws.composite import ProbabilityShare
from relframe.laws.imprecise import nominal
from relframe.model.system import Component, Lifetime, Series, Standby, System, Timeless
from relframe.numerics.diagrams.effort import MAX_NODES
from relframe.numerics.graphs import below
from relframe.structures.upkeep import Upkeep
from relframe.theory.contract import Theory
from relframe.theory.registry import registry
from relframe.toolkit.markov.chain import MAX_STATES, MarkovChain
from relframe.toolkit.structure_function import StructureFunction
from relframe.toolkit.upkeep import groups
from relframe.toolkit.upkeep.corners import Envelope, at_open_end, corners, values_of
from relframe.toolkit.upkeep.cycles import Cycles, Solutions, needs_table
from relframe.toolkit.upkeep.density import Density
from relframe.toolkit.upkeep.exponential import Exponentials, rate_of, rates
from relframe.toolkit.upkeep.process import Process, Stack
from relframe.toolkit.upkeep.proof_tests import Schedule, Tested, TestedInTurn
from relframe.toolkit.upkeep.samples import Samples, varies
from relframe.toolkit.upkeep.unrepaired import Unrepaired

_MOST_PATTERNS = 4096
_TABLE_WORK, _CHAIN_WORK, _RENEWAL_WORK = 5e4, 1e5, 5e5
_NO_UPKEEP = Upkeep()
_UNREPAIRED, _EXPONENTIAL, _RENEWAL = "unrepaired", "exponential", "renewal"
_CORNERS = (
    "With other laws than the exponential, or tests with a repair time, each range comes from the "
    "corners of the parameters' cuts, so the true range may be wider."
)
_CORNERS_OF_GROUPS = (
    "Where a repaired unit of a standby group has several parts, its range comes from the ends of "
    "the parameters' cuts, so the true range may be wider."
)


class _Tests(NamedTuple):
    """The kind of a tested component. Only a schedule with several first tests sets it apart."""

    at_once: bool
    schedule: Schedule | None


class Shared:
    """What the cases and variants of one system have in common."""

    def __init__(self, owner: Theory) -> None:
        self.owner, self.solutions = owner, Solutions(owner.read_lifetime, owner.note)
        self.structure: StructureFunction | None = None


class Inputs:
    """`process` has a row for each input of `structure`, but those of `knots`, whose leaves are up
    and down together. `schedules` has each input's tests, with whether it is mended at once.

    `lives` has the inputs that are groups with no upkeep and no chain. `inside` has, for each node
    within an input, that input, the input as a system, and the node's index there. `tied` has the
    nodes that count only together with others.
    """

    def __init__(self, system: System, samples: Samples, shared: Shared, merge_like: bool) -> None:
        self.system, self.samples, self._shared = system, samples, shared
        self._parts: dict[int, Process] = {}
        self._alike: dict[Hashable, tuple[int, Process]] = {}
        self._solved_apart: list[tuple[System, float]] = []
        self.inside: dict[int, tuple[int, System, int]] = {}
        self.tied: set[int] = set()
        self._tied: list[tuple[list[int], groups.Knot]] = []
        self.skeleton = system
        if any(type(node) is Standby for node in system.nodes):
            self._set_groups_apart()
        self.structure = self._structure(self.skeleton, merge_like)
        row_of = {node: row for row, node in enumerate(self.structure.inputs)}
        self.knots = [([row_of[leaf] for leaf in leaves], knot) for leaves, knot in self._tied]
        self.schedules: dict[int, tuple[Schedule, bool]] = {}
        kinds: dict[Hashable, dict[int, Component]] = defaultdict(dict)
        parts, tied = [], {leaf for leaves, _ in self._tied for leaf in leaves}
        for index, row in row_of.items():
            node = self.skeleton.nodes[index]
            if index in self._parts:
                parts.append(([row], self._parts[index]))
            elif index not in tied:
                assert isinstance(node, Component)
                kinds[kind := self._kind(node)][row] = node
                if isinstance(kind, _Tests):
                    self.schedules[row] = _schedule(node), kind.at_once
        parts += [(list(rows), self._ranged(k, list(rows.values()))) for k, rows in kinds.items()]
        tested = (process.quickest() for rows, process in parts if rows[0] in self.schedules)
        self.quickest_after_tests = min(tested, default=np.inf)
        self.process = Stack(parts, len(row_of), samples.count)
        self.lives = {rows[0]: part for rows, part in parts if isinstance(part, groups.Lives)}
        self._renewed = kinds.get(_RENEWAL, {})

    @cached_property
    def patterns(self) -> Array:
        """A row for each combination of the knots' patterns, with each knot's."""
        counts = [len(knot.patterns) for _, knot in self.knots]
        if np.prod(counts, dtype=float) > _MOST_PATTERNS:
            raise self.system.error(
                self.system.nodes[self._tied[-1][0][-1]],
                "too many standby groups with repair have items that are named outside them: "
                f"together they can be up and down in more than {_MOST_PATTERNS:,} ways",
                "as an approximation, name an item that all the units need only outside the group; "
                "they then go on running while it is down",
            )
        return np.array(list(product(*map(range, counts))), int)

    def work_apart(self) -> tuple[float, float]:
        """That of the inputs which each sample must solve on its own, as `RepairedSystem.work`."""
        renewed = [component for component in self._renewed.values() if values_of(component)]
        times = (time for c in renewed if c.upkeep for time in (c.data, c.upkeep.repair))
        tables = sum(isinstance(time, Lifetime) and needs_table(time) for time in times)
        parts = sum(work for part, work in self._solved_apart if varies(part))
        return parts + tables * _TABLE_WORK, 2 * parts + len(renewed) * _RENEWAL_WORK

    def require_out_of_step(self) -> None:
        """Components whose times have no spread keep in step for ever, with each other and with
        tests, so the long run is not the structure function of their shares."""

        def density(time: object) -> Density:
            assert isinstance(time, Lifetime)
            values = tuple(Samples().of(time.parameters).ravel().tolist())
            return self._shared.solutions.density((time.law, values))

        def steps_only(time: object) -> bool:
            assert isinstance(time, Lifetime)
            has_kinks = time.law.kinks(*(float(nominal(value)) for value in time.parameters))
            return bool(has_kinks) and density(time).masses.sum() < 1e-12

        regular = {
            (c.data, c.upkeep)
            for c in self._renewed.values()
            if isinstance(c.data, Lifetime)
            and c.upkeep
            and steps_only(c.data)
            and steps_only(c.upkeep.repair)
        }
        found = (
            [c for c in self.system.components if (c.data, c.upkeep) in regular] if regular else []
        )
        for component in found:
            assert component.upkeep is not None
            if not any(density(time).mean for time in (component.data, component.upkeep.repair)):
                message = f"the life and the repair of '{component.declared}' both take no time"
                raise self.system.error(component, message)
        if found and len(found) + len(self.schedules) > 1:
            raise self.system.error(
                found[0],
                f"'{found[0].declared}' has a fixed life and a fixed repair time, so it keeps in "
                "step with other such components and with tests, and the long run has no method",
                "give its life or its repair time a spread, as mttr= does",
            )

    def _structure(self, system: System, merge_like: bool) -> StructureFunction:
        shared = self._shared
        shared.structure = StructureFunction(
            system,
            case=self.samples.case,
            merge_like=merge_like,
            max_nodes=shared.owner.settings.get("max_nodes", MAX_NODES),
            reuse=shared.structure,
        )
        return shared.structure

    def _kind(self, component: Component) -> Hashable:
        data, upkeep = component.data, component.upkeep
        if not isinstance(data, Lifetime) or not upkeep or not (upkeep.repair or upkeep.test):
            return _UNREPAIRED
        odd_life, odd_repair = not rate_of(data), upkeep.repair and not rate_of(upkeep.repair)
        if upkeep.test is None:
            return _RENEWAL if odd_life or odd_repair else _EXPONENTIAL
        if type(data.law) is ProbabilityShare:
            raise self.system.error(
                component,
                f"'{component.declared}' has a proof test, so its common causes cannot have "
                "split=probability, under which they are not exponential",
                "leave out split=, so that each cause has its share of the failure rate",
            )
        if odd_life or odd_repair:
            what = "life" if odd_life else "repair time"
            hint = (
                "as an approximation, use an exponential law with the same mean"
                if odd_life
                else "write mttr= with its mean, which changes little if repairs are much "
                "shorter than the time between tests"
            )
            message = (
                f"a proof test needs an exponential {what}, which '{component.declared}' lacks"
            )
            raise self.system.error(component, message, hint)
        several = len(upkeep.first_tests) > 1
        return _Tests(upkeep.repair is None, _schedule(component) if several else None)

    def _ranged(self, kind: Hashable, components: list[Component]) -> Process:
        """In a case with α, those that may not be monotone are taken at all their corners."""
        case = self.samples.case
        turning = kind == _RENEWAL or (isinstance(kind, _Tests) and not kind.at_once)
        if case.alpha is None or not turning or not any(map(values_of, components)):
            return self._process(kind, components)
        self._shared.owner.note(_CORNERS)
        each = [corners(self.system, component, case) for component in components]
        flat = [corner for own in each for corner in own]
        ends = [at_open_end(c, case.best) if kind == _RENEWAL else None for c in flat]
        parts = []
        for end in set(ends):
            rows = [row for row, own in enumerate(ends) if own is end]
            if end is None:
                parts.append((rows, self._process(kind, [flat[row] for row in rows])))
            else:
                constant = groups.stand_in(flat[0], groups.CERTAIN[end])
                parts.append((rows, self._process(_UNREPAIRED, [constant])))
        schedules = list(map(_schedule, components)) if isinstance(kind, _Tests) else []
        return Envelope(Stack(parts, len(flat), 1), list(map(len, each)), case.best, schedules)

    def _process(self, kind: Hashable, components: Sequence[Component]) -> Process:
        samples, solutions = self.samples, self._shared.solutions
        upkeeps = [
            c.upkeep if groups.has_upkeep(c) and c.upkeep else _NO_UPKEEP for c in components
        ]
        down = samples.of([upkeep.down for upkeep in upkeeps])
        data = [c.data for c in components if isinstance(c.data, Lifetime | Timeless)]
        if kind == _UNREPAIRED:
            return Unrepaired(data, down, samples, solutions.read)
        lives = [each for each in data if isinstance(each, Lifetime)]
        repairs = [upkeep.repair for upkeep in upkeeps if upkeep.repair]
        if kind == _RENEWAL:
            return Cycles(lives, repairs, down, samples, solutions)
        failure = rates(lives, samples, of_repair=False)
        repair = rates(repairs, samples, of_repair=True) if repairs else None
        if not isinstance(kind, _Tests):
            assert repair is not None
            return Exponentials(failure, repair, down)
        if kind.schedule:
            return TestedInTurn(kind.schedule, failure, repair, down)
        return Tested(list(map(_schedule, components)), failure, repair, down)

    def _set_groups_apart(self) -> None:
        """In the skeleton each group, and each part that is left to itself, is one input."""
        system, nodes = self.system, list(self.system.nodes)
        inner = groups.in_units(system)  # a group around them must see them as they are
        for index in sorted(set(system.clocks.parts) - inner):
            if not any(map(groups.has_upkeep, (part := system.part(index)).nodes)):
                nodes[index] = groups.stand_in(nodes[index], self._part(index, part))
                self._enclose(index, system, part)
        rest = system.with_nodes(nodes)
        leaves = self._structure(rest, merge_like=False).inputs
        alone = groups.without_switches(rest)
        for knot in groups.knots(rest, leaves):
            part = groups.together(alone, knot)
            if len(knot) == 1:
                part = part.part(len(part.nodes) - 2)
                numbers = [self._part(knot[0], part)]
                self._enclose(knot[0], alone, part)
            elif not any(map(groups.has_upkeep, part.nodes)) and (
                gate := groups.gate_of(rest, knot)
            ):
                # The first stands for them all, and the others for what changes nothing there.
                part = part.with_nodes([*part.nodes[:-1], evolve(gate, items=part.root.items)])
                numbers = [self._part(knot[0], part)]
                numbers += [groups.CERTAIN[type(gate) is Series]] * (len(knot) - 1)
                self.tied.update(below(knot, lambda index: system.nodes[index].items))
            else:
                self.tied.update(below(knot, lambda index: system.nodes[index].items))
                self._tied.append((knot, groups.Knot(self._chains(part, part.root.items))))
                numbers = [len(system.nodes) + leaf for leaf in knot]
            for leaf, number in zip(knot, numbers, strict=True):
                node = nodes[leaf]
                # One with a switch stays, since the structure function then has two inputs for it.
                if not (type(node) is Standby and node.switch is not None):
                    nodes[leaf] = groups.stand_in(node, number)
        self.skeleton = system.with_nodes(nodes)

    def _enclose(self, leaf: int, system: System, part: System) -> None:
        within = below([leaf], lambda index: system.nodes[index].items)[:-1]
        self.inside |= {node: (leaf, part, place) for place, node in enumerate(within)}

    def _part(self, index: int, part: System) -> int:
        """Gives an input its process, and returns the first input that is like it."""
        if (key := groups.likeness(part)) not in self._alike:
            kept = any(map(groups.has_upkeep, part.nodes))
            if kept or not MarkovChain.obstacle(part, repair=True):
                self._alike[key] = index, groups.Chained(self._chains(part, None))
            else:
                self._alike[key] = index, self._lives(part)
        first, self._parts[index] = self._alike[key]
        return first

    def _chains(self, part: System, outputs: Sequence[int] | None) -> list[MarkovChain]:
        groups.require_chain(part)
        shared, case, chains = self._shared, self.samples.case, []
        units = (unit for node in part.nodes if type(node) is Standby for unit in node.units)
        if case.alpha is not None and any(groups.may_rest(part.part(unit)) for unit in units):
            shared.owner.note(_CORNERS_OF_GROUPS)
        most = shared.owner.settings.get("max_states", MAX_STATES)
        for sample in self.samples.systems(part):
            chains.append(MarkovChain(sample, outputs, case=case, repair=True, max_states=most))
        self._solved_apart.append((part, _CHAIN_WORK * (1 + chains[0].states / 20)))
        return chains

    def _lives(self, part: System) -> Process:
        owner, case, probability = (
            self._shared.owner,
            self.samples.case,
            registry().theory("probability"),
        )
        budgets = {key: value for key, value in owner.settings.items() if key.startswith("max_")}
        settings = budgets if self.samples.draws else owner.settings
        theories = [probability(sample, settings) for sample in self.samples.systems(part)]
        if case.alpha is not None:
            theories = [next(theories[0].extreme_cases([case.alpha]))[case.best]]
        self._solved_apart.append((part, _RENEWAL_WORK))
        return groups.Lives(theories, owner.note)


def _schedule(component: Component) -> Schedule:
    upkeep = component.upkeep
    assert upkeep is not None
    assert upkeep.test is not None
    return Schedule(float(upkeep.test), tuple(sorted(set(map(float, upkeep.first_tests)))))
