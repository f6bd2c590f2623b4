"""How a theory joins in on repair, and what it then gets for free."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np
from attrs import frozen

from relframe.arrays import Array
from relframe.errors import BudgetError, EvaluationError, PluginError
from relframe.laws.imprecise import Quantity
from relframe.model.system import Component, Parallel, Standby, System
from relframe.numerics.quadrature import integrate
from relframe.theory.contract import Theory, as_measure, measured

MOST_TESTS = 200_000
_TOLERANCE = 1e-6
_JUST_AFTER = 1e-11  # the share by which a time must pass a test to count as after it

# What a subclass of a theory may redefine, and still have the same mathematics.
_OUTWARD = frozenset(
    ("name", "summary", "options", "band", "columns", "indices", "multistate", "composition")
)


@frozen(eq=False)
class FirstFailure:
    """The time to the system's first failure while repairs go on: the measure that there has been
    none by each time, its complement, and the `mean`, which may be inf."""

    reliability: Array
    unreliability: Array
    mean: float


@frozen(eq=False)
class RepairLevel:
    """The range of an availability at one α: in the long run, and at each time if the theory has
    a curve."""

    alpha: float
    long_run: tuple[float, float]
    lower: Array | None = None
    upper: Array | None = None


class RepairTheory(Theory):
    """A theory's view of a system whose components are repaired and tested, as their `upkeep`
    says. A theory names it as its `repaired`. A subclass sets `name` and defines `long_run`.

    As a `Theory`, its reliability is the long-run availability at every time, which is how
    importance, cut sets and the search for a design use it. They make many instances, so
    `__init__` should be cheap. It raises `system.error(...)` for what it has no method for.
    """

    def long_run(self) -> tuple[float, float]:
        """The shares of the time for which the system is up, and down, in the long run."""
        raise NotImplementedError("long_run is not defined")

    def frequency(self) -> float | None:
        """The system's failures per unit of time in the long run. By default None: not known."""
        return None

    def availability(self, times: Array) -> tuple[Array, Array] | None:
        """The measures that the system is up, and down, at each time; at a test's instant, just
        before it. By default None, for a theory that has only the long run."""
        return None

    def average_unavailability(self, times: Array) -> Array:
        """The mean unavailability from 0 to each time. By default the curve is integrated."""

        def down(_owner: Array, points: Array) -> Array:
            curve = available(self, points.ravel())
            assert curve is not None
            return curve[1].reshape(points.shape)

        edges = np.unique([0, *times, *self.test_times(float(times.max(initial=0)))])
        spans = np.arange(len(edges) - 1)
        # A test makes the curve drop, so each span is sampled from just after its start.
        starts = np.minimum(edges[:-1] * (1 + _JUST_AFTER), edges[1:])
        areas, errors = integrate(
            lambda span, points: down(span, np.maximum(points, starts[span, None])),
            spans,
            edges[:-1],
            edges[1:],
            len(spans),
            _TOLERANCE / 10,
            0.0,
        )
        areas, errors = np.cumsum(areas), np.cumsum(errors)
        if (errors > _TOLERANCE * areas).any():
            self.note("The average unavailability may miss its tolerance of 1e-6 of itself.")
        means = np.concatenate([down(spans, np.zeros(1)), areas / edges[1:]])
        return np.asarray(means[np.searchsorted(edges, times)])

    def first_failure(self, times: Array) -> FirstFailure | None:
        """The time to the first failure of the system. By default None: not known."""
        return None

    def availability_levels(self, times: Array) -> Sequence[RepairLevel]:
        """The α-cuts of an availability that is itself imprecise, by rising α."""
        return ()

    def availability_columns(self, times: Array) -> Mapping[str, Array]:
        """Further results beside the curve, each with one value for each time."""
        return {}

    def long_run_columns(self) -> Mapping[str, float]:
        """Further results of the long run, such as its `standard_error`."""
        return {}

    def cut_set_unavailability(self, sets: Sequence[Sequence[int]]) -> Array:
        """For each set of nodes, the share of the time for which all are down in the long run.

        By default its items are independent. Those with tests keep in step, so they are averaged
        together, and the others one by one.
        """
        known = parts_averaged(self)

        def down(items: Sequence[int]) -> float:
            key = frozenset(Counter(_likeness(self.system, item) for item in items).items())
            if key not in known:
                part = type(self)(_in_parallel(self.system, items), self.settings)
                known[key] = float(measured(part, np.zeros(1))[1][0])
                for note in part.notes:
                    if "tolerance" in note:
                        self.note(note)
            return known[key]

        shares = []
        for members in sets:
            tested = [item for item in members if is_tested(self.system.nodes[item])]
            factors = [down([item]) for item in members if item not in tested]
            factors += [down(tested)] if tested else []
            shares.append(math.prod(sorted(factors), start=1.0))  # so that like sets tie
        return np.array(shares)

    def test_times(self, end: float) -> Array:
        """The times of the proof tests from 0 to `end`, in order. The curve may drop at each.
        Raises BudgetError beyond 200,000 of them."""
        counts = {
            (first, interval): math.floor((end - first) / interval * (1 + _JUST_AFTER)) + 1
            for first, interval in schedules(self.system)
        }
        if sum(max(count, 0) for count in counts.values()) > MOST_TESTS:
            raise BudgetError(
                f"more than {MOST_TESTS:,} proof tests fall before the time {end:g}; "
                "ask for an earlier time, or use the long run"
            )
        tests = [first + step * np.arange(max(n, 0)) for (first, step), n in counts.items()]
        return np.unique(np.minimum(np.concatenate([np.empty(0), *tests]), end))

    def upkeep_values(self) -> Iterator[Quantity]:
        """The parameters of the repair times, and each `down`, which `parameters` leaves out."""
        return upkeep_values(self.system)

    def reliability(self, times: Array) -> Array:
        """The long-run availability, at each time."""
        return self.measures(times)[0]

    def measures(self, times: Array) -> tuple[Array, Array]:
        """The long-run availability and unavailability, at each time."""
        up, down = self.long_run()
        return np.full(len(times), up), np.full(len(times), down)


def repair_theory(theory: type[Theory], system: System) -> type[RepairTheory]:
    """The class that takes over from a theory for availability. Raises if there is none."""
    if system.multistate:
        message = f"availability has no meaning for the multi-state system '{system.name}'"
        raise system.error(system.root, message, "'eval' and 'states' apply to it")
    chosen = repaired_of(theory)
    if chosen is None:
        raise EvaluationError(
            f"the theory '{theory.name}' knows nothing of repair, so it gives no availability; "
            "choose another, such as 'probability'"
        )
    if chosen.long_run is RepairTheory.long_run:
        raise PluginError(f"{chosen.__name__} does not define long_run")
    return chosen


def repaired_of(theory: type[Theory]) -> type[RepairTheory] | None:
    """A theory's `repaired`, unless that was written for a parent with other mathematics."""
    chosen = getattr(theory, "repaired", None)
    if not (isinstance(chosen, type) and issubclass(chosen, RepairTheory)):
        return None
    parent = next(base for base in theory.__mro__ if "repaired" in vars(base))
    for name in set(dir(parent)) - _OUTWARD:
        if name == "__init__" or not name.startswith("__"):
            definer = next(base for base in theory.__mro__ if name in vars(base))
            if definer not in parent.__mro__:
                return None
    return chosen


def available(theory: RepairTheory, times: Array) -> tuple[Array, Array] | None:
    """A theory's curve, held to the contract."""
    curve = theory.availability(times.copy())
    if curve is None:
        return None
    up, down = curve
    return (
        as_measure(theory, "availability", up, times.shape),
        as_measure(theory, "unavailability", down, times.shape),
    )


def parts_averaged(theory: RepairTheory) -> dict[Hashable, float]:
    """What the default `cut_set_unavailability` has found so far, each by an evaluation."""
    known: dict[Hashable, float] = vars(theory).setdefault("_parts_averaged", {})
    return known


def upkeep_values(system: System) -> Iterator[Quantity]:
    for component in system.components:
        if component.upkeep:
            yield from component.upkeep.parameters()


def is_tested(node: object) -> bool:
    return isinstance(node, Component) and node.upkeep is not None and node.upkeep.test is not None


def schedules(system: System) -> set[tuple[float, float]]:
    """Each first test, with the interval at which it recurs."""
    upkeeps = {component.upkeep for component in system.components}
    return {
        (float(first), float(upkeep.test))
        for upkeep in upkeeps
        if upkeep and upkeep.test is not None
        for first in upkeep.first_tests
    }


def _likeness(system: System, index: int) -> Hashable:
    node = system.nodes[index]
    return (node.data, node.upkeep) if isinstance(node, Component) else index


def _in_parallel(system: System, items: Sequence[int]) -> System:
    """Of one item of any kind, or of several components."""
    nodes = [system.nodes[item] for item in items]
    if len(nodes) > 1:
        return system.with_nodes([*nodes, Parallel(items=tuple(range(len(nodes))))])
    if isinstance(nodes[0], Standby):
        return system.units_alone(items[0])[1]
    return system.part(items[0]) if nodes[0].items else system.with_nodes(nodes)
