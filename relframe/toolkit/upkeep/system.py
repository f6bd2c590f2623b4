"""A repaired system: the structure function of its inputs, over time and in the long run."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from relframe.arrays import Array
from relframe.errors import BudgetError
from relframe.model.system import Standby, System
from relframe.numerics.curves import missed_tolerance
from relframe.progress import advance
from relframe.theory.repair import MOST_TESTS, FirstFailure, RepairTheory
from relframe.toolkit.cases import NOMINAL, Case
from relframe.toolkit.sampling import Draws, nodes_visited, over_samples
from relframe.toolkit.structure_function import StructureFunction
from relframe.toolkit.upkeep.first_failure import first_failure
from relframe.toolkit.upkeep.forcing import conditionals, failing_by
from relframe.toolkit.upkeep.inputs import Inputs, Shared
from relframe.toolkit.upkeep.integration import Integral, graded
from relframe.toolkit.upkeep.periods import Period
from relframe.toolkit.upkeep.process import Flow, Pair
from relframe.toolkit.upkeep.samples import Samples

_CELLS = 1 << 16  # inputs × times × samples in one step, which stay in the processor's cache
_SAMPLED_CELLS = 1 << 20  # more, since a step may make a call for each sample
_LEAST_COLUMNS = 64
_MOST_KEPT = 1 << 22  # inputs × times × samples that cut sets are averaged from
_TESTS_OF_A_PERIOD = 20_000  # for up to 20 inputs; more of them get fewer, down to a tenth
_TOLERANCE = 1e-6
_POINTS_OF_A_CURVE = 300
_BREAKS_OF_A_SAMPLE = 4


class RepairedSystem:
    """The probability that a system is up, when its components are repaired and tested as their
    `upkeep` says. Results have a last axis of samples, of which there is one without `draws`.

    Args:
        owner: The theory that is being written. Its settings and its `read_lifetime` are used,
            and it gets the notes.
        system: By default the owner's.
        case: Settles imprecise values. With α, the results are the ends of ranges.
        draws: Samples of all the imprecise values. Weights are left to the caller.
        samples: The indices of the samples to use; by default all.
        reuse: Another of the same owner, whose diagrams and curves are used again.

    Attributes:
        samples: Those indices.

    Raises:
        ModelError: From a method, at a combination that has no method.
    """

    def __init__(
        self,
        owner: RepairTheory,
        system: System | None = None,
        *,
        case: Case = NOMINAL,
        draws: Draws | None = None,
        samples: Array | None = None,
        reuse: RepairedSystem | None = None,
    ) -> None:
        self._owner, self._system = owner, system or owner.system
        self._shared: Shared = reuse._shared if reuse else Shared(owner)  # noqa: SLF001
        chosen = np.arange(draws.count if draws else 1) if samples is None else samples
        self.samples: Array = chosen
        self._samples = Samples(case, draws, chosen)

    def at(self, times: Array) -> Pair:
        """The probabilities of being up and down, as times × samples. At a test's instant they are
        those just before it."""
        inputs, found = self._inputs, np.empty((2, len(times), self._samples.count))
        for block in self._blocks(len(times)):
            found[:, block] = self._mixed(*inputs.process.at(times[block]), times[block])
        return found[0], found[1]

    def average(self, times: Array) -> Array:
        """The mean unavailability from 0 to each time, averaged over the samples too."""

        def down(points: Array) -> Array:
            means = np.empty(len(points))
            for block in self._blocks(len(points)):  # times × samples may not fit in memory
                means[block] = self.at(points[block])[1].mean(axis=1)
            return means

        horizon, process = float(times.max(initial=0)), self._inputs.process
        if not horizon:
            return down(times)
        breaks, settled, later = process.breaks(horizon), process.settled(), np.zeros(len(times))
        samples, period = self._samples, self._period
        if samples.count > 1 and len(np.unique(breaks)) > _BREAKS_OF_A_SAMPLE * samples.count:
            # Together, each would be worked out between the breaks of all the others too.
            alone = partial(RepairedSystem, self._owner, self._system, draws=samples.draws)
            each = (alone(samples=one, reuse=self) for one in samples.chosen[:, None])
            return np.asarray(np.mean([sample.average(times) for sample in each], axis=0))
        if settled < horizon and not self._inputs.knots and (period is None or period.exact):
            # From there on the curve repeats, so whole periods need no integration.
            past = np.maximum(times - settled, 0)
            left = past % period.length if period else 0
            later, spans = past - left, np.minimum(times, settled) + left
        else:
            spans = times
        areas, end = later * (self.long_run()[1].mean() if later.any() else 0), float(spans.max())
        if end:
            quickest = min([process.quickest(), *(k.quickest() for _, k in self._inputs.knots)])
            first = max(min(quickest, end), 1e-30 * end)
            rising = first * 3.0 ** np.arange(math.ceil(math.log(end / first, 3)))
            tests = np.unique([0, *self._owner.test_times(end), end])
            edges = np.unique(
                [*(graded(tests, self._inputs.quickest_after_tests)), *rising, *breaks]
            )
            edges = edges[(edges >= 0) & (edges <= end)]
            integral = Integral(down, edges, spans, settled == math.inf, samples.count > 1)
            self._note_error("The average unavailability", integral.error)
            areas = areas + integral.areas[0]
        at_start = 0 if times.all() else down(np.zeros(1))
        return np.where(times > 0, areas / np.where(times > 0, times, 1), at_start)

    def standard_error(self, times: Array) -> Array | None:
        """That of the first sample's curve, if it has a standby group that nobody repairs and only
        a simulation takes. The groups' errors are added, since like ones have the same."""
        inputs = self._inputs
        errors = {row: part.standard_error(times) for row, part in inputs.lives.items()}
        simulated = {row: error for row, error in errors.items() if error is not None}
        if not simulated:
            return None
        total = np.zeros(len(times))
        for up, down, chance in self._patterns(*inputs.process.at(times), times):
            hurts, helps = inputs.structure.critical(up[..., 0], down[..., 0])
            spread = sum(np.abs(hurts - helps)[row] * error for row, error in simulated.items())
            total += chance[..., 0] * spread
        return total

    def long_run(self) -> Pair:
        """The shares of all time for which it is up and down, in each sample."""
        return self._long_run

    def frequency(self) -> Array | None:
        """Its failures per unit of time in the long run, in each sample. None, with a note, where
        there is no method."""
        inputs = self._inputs
        if not inputs.structure.inputs:  # a constant
            return np.zeros(self._samples.count)
        nodes = self._system.nodes
        switched = any(type(node) is Standby and node.switch is not None for node in nodes)
        if not self._system.monotone and (inputs.knots or (switched and inputs.schedules)):
            self._owner.note(
                "With not or xor, the frequency has no method where an item is named both in a "
                "standby group and outside it, or where there are tests and a switch(item)."
            )
            return None
        total = self._averaged(self._failures)
        return total if self._system.monotone else total + self._failures_at_tests()

    def first_failure(self, times: Array) -> FirstFailure | None:
        """Means over the samples, each of which takes Markov chains of its own. None, with a note,
        where there are none."""
        return first_failure(self._owner, self._system, self._samples, times)

    def importance(
        self, nodes: Sequence[int], others: Sequence[RepairedSystem] = ()
    ) -> dict[str, Array]:
        """Probability's measures, from the long run with each node always up and always down. That
        is a mean over the samples, with those of `others` too."""
        parts = [self, *others]
        counts = [len(part.long_run()[1]) for part in parts]
        down = np.concatenate([part.long_run()[1] for part in parts]).mean()
        given = np.average([part._given(nodes) for part in parts], 0, counts)  # noqa: SLF001
        works, down_if_works, fails, down_if_fails, birnbaum, lost = given
        if down == 0:
            self._owner.note(
                "In the long run the system is never down, so some ratios of unavailabilities "
                "are undefined."
            )
        return {
            "works": works,
            "fails": fails,
            "birnbaum": birnbaum,
            "criticality": np.minimum(lost / down, 1),
            "raw": down_if_fails / down,
            "rrw": down / down_if_works,
        }

    def all_down(self, sets: Sequence[Sequence[int]]) -> Array | None:
        """For each set of nodes, the share of the long run for which all are down, as a mean over
        the samples. None where the sets are better taken one by one."""
        if (found := self._down_in_cycle) is None:
            return None
        rows, down, weights = found
        if not all(node in rows for members in sets for node in members):
            return None
        products = (down[sorted(rows[node] for node in members)].prod(axis=0) for members in sets)
        return np.array([(weights @ product).mean() for product in products])

    @cached_property
    def _down_in_cycle(self) -> tuple[dict[int, int], Array, Array] | None:
        """Each input's row, the rows' unavailability at the times of the long run, and the weights.
        Like inputs share a row, so that like sets tie."""
        period = self._period
        if self._inputs.knots or not self._system.monotone:
            return None
        if period is None or not period.exact or period.count > _TESTS_OF_A_PERIOD:
            return None
        (times, weights), nodes = self._rule, self._unmerged.structure.inputs
        if len(nodes) * len(times) * self._samples.count > _MOST_KEPT:
            return None
        down = self._unmerged.process.in_cycle(times).down
        first: dict[bytes, int] = {}
        rows = {node: first.setdefault(down[row].tobytes(), row) for row, node in enumerate(nodes)}
        return rows, down, weights

    def work(self) -> tuple[float, float]:
        """About what each sample would cost, for the long run and for a curve with its average.
        The unit is one input at one time, and a second does some tens of millions."""
        inputs, points = self._inputs, len(self._rule[0])
        column = len(inputs.structure.inputs) + nodes_visited(inputs.structure) / 10
        column *= len(inputs.patterns)
        long_run, curve = inputs.work_apart()
        return 4 * points * column + long_run, (_POINTS_OF_A_CURVE + 4 * points) * column + curve

    def _given(self, nodes: Sequence[int]) -> Array:
        def long_run(system: System) -> Pair:
            samples = self._samples
            return RepairedSystem(
                self._owner,
                system,
                case=samples.case,
                draws=samples.draws,
                samples=samples.chosen,
                reuse=self,
            ).long_run()

        down = float(self.long_run()[1].mean())
        return conditionals(self._unmerged, self._rule, nodes, long_run, down)

    @cached_property
    def _long_run(self) -> Pair:
        both = self._averaged(lambda flow: np.array(self._mixed(flow.up, flow.down, None)))
        up, down = both / both.sum(axis=0)
        return up, down

    @cached_property
    def _period(self) -> Period | None:
        schedules = {schedule for schedule, _ in self._inputs.schedules.values()}
        share = min(max(20 / max(len(self._inputs.structure.inputs), 1), 0.1), 1)
        return Period(schedules, int(share * _TESTS_OF_A_PERIOD)) if schedules else None

    @cached_property
    def _rule(self) -> Pair:
        """The times and weights of the long run's average."""
        self._inputs.require_out_of_step()
        period, process = self._period, self._inputs.process
        if period is None:
            return np.zeros(1), np.ones(1)
        if period.count > MOST_TESTS:
            raise BudgetError(
                f"the long run would take more than {MOST_TESTS:,} proof tests, since the "
                "intervals between tests are so unlike; as an approximation, give a component that "
                "is tested very often an mttr of half its interval, in place of the test"
            )
        if not period.exact and (pair := period.drifting()):
            self._owner.note(
                f"Tests at the intervals {pair[0]:.12g} and {pair[1]:.12g} drift apart very "
                f"slowly. The long run is the average over the first {period.count:,.0f} tests, "
                "and that over endless time may be far from it. If they are meant to keep in "
                "step, write the intervals exactly, as in 1/3 or 4 months."
            )
        elif not period.exact:
            self._owner.note(
                "The tests do not fall into a pattern that repeats soon, so the long run is an "
                f"average over {period.count:,.0f} of them, and may miss its tolerance of 1e-6."
            )

        def curves(times: Array) -> Array:
            flows = (process.in_cycle(times[block]) for block in self._blocks(len(times)))
            return np.hstack([np.mean(self._mixed(*flow[:2], None), axis=2) for flow in flows])

        times, weights, error = period.rule(curves, self._inputs.quickest_after_tests)
        self._note_error("The long run", error)
        return times, weights

    def _averaged(self, measure: Callable[[Flow], Array]) -> Array:
        """Over the long run, of a measure whose last axes are times × samples."""
        (times, weights), process = self._rule, self._inputs.process
        blocks = self._blocks(len(times))
        return np.asarray(sum(weights[b] @ measure(process.in_cycle(times[b])) for b in blocks))

    def _blocks(self, times: int) -> Iterator[slice]:
        cells = _CELLS if self._samples.count == 1 else _SAMPLED_CELLS
        columns = max(cells // max(len(self._inputs.structure.inputs), 1), _LEAST_COLUMNS)
        length = max(columns // self._samples.count, 1)
        for start in range(0, times, length):
            advance("times", start, times)
            yield slice(start, start + length)

    def _patterns(
        self, up: Array, down: Array, times: Array | None
    ) -> Iterator[tuple[Array, Array, Array]]:
        """The inputs with the knots in each combination of patterns, and its probability."""
        knots = self._inputs.knots
        chances = [knot.probabilities(times) for _, knot in knots]
        for combination in self._inputs.patterns:
            chance = np.ones(1)
            for (rows, knot), own, pattern in zip(knots, chances, combination, strict=True):
                up[rows] = knot.patterns[pattern, :, None, None]
                down[rows], chance = 1 - up[rows], chance * own[pattern]
            yield up, down, chance

    def _structure(self, up: Array, down: Array) -> Pair:
        return _through(self._inputs.structure, up, down)

    def _mixed(self, up: Array, down: Array, times: Array | None) -> Pair:
        if not self._inputs.knots:
            return self._structure(up, down)
        each = self._patterns(up, down, times)
        works, fails = np.asarray(sum(p * np.array(self._structure(r, q)) for r, q, p in each))
        return works, fails

    def _failures(self, flow: Flow) -> Array:
        """The system fails when an input changes while it is critical."""
        inputs, total, outcomes = self._inputs, np.zeros(flow.up.shape[1:]), []
        for up, down, chance in self._patterns(flow.up, flow.down, None):
            critical = inputs.structure.critical(*(x.reshape(len(x), -1) for x in (up, down)))
            hurts, helps = (side.reshape(up.shape) for side in critical)
            total += chance * (hurts * flow.failures + helps * flow.repairs).sum(axis=0)
            outcomes += [self._structure(up, down)] if inputs.knots else []
        shape = [len(knot.patterns) for _, knot in inputs.knots]
        chances = [knot.probabilities(None) for _, knot in inputs.knots]
        for place, (_, knot) in enumerate(inputs.knots):
            flows = knot.flows()
            for source, combination in enumerate(inputs.patterns):
                others = math.prod(
                    c[p]
                    for k, (c, p) in enumerate(zip(chances, combination, strict=True))
                    if k != place
                )
                own = flows[combination[place]]
                for pattern in np.flatnonzero(own.any(axis=1)):
                    target = source + (pattern - combination[place]) * math.prod(shape[place + 1 :])
                    (r0, q0), (r1, q1) = outcomes[source], outcomes[target]
                    total += (
                        others * own[pattern] * np.maximum(np.where(q1 < r0, q1 - q0, r0 - r1), 0)
                    )
        return total

    def _failures_at_tests(self) -> Array | float:
        """Under `not` and `xor`, mending what a test finds can fail the system on the spot."""
        inputs, period = self._inputs, self._period
        if period is None or not any(at_once for _, at_once in inputs.schedules.values()):
            return 0.0
        each = self._unmerged
        due: dict[tuple[int, ...], list[float]] = defaultdict(list)
        for time in [*period.tests().tolist(), period.length]:
            rows = (row for row, (s, at_once) in each.schedules.items() if at_once and s.has(time))
            due[tuple(each.structure.inputs[row] for row in rows)].append(time)
        total = np.zeros(self._samples.count)
        for mended, times in due.items():
            flow = each.process.in_cycle(np.array(times))
            total += period.fading(np.array(times)) @ failing_by(each, mended, flow.up, flow.down)
        return total / period.length

    @cached_property
    def _inputs(self) -> Inputs:
        return Inputs(self._system, self._samples, self._shared, merge_like=True)

    @cached_property
    def _unmerged(self) -> Inputs:
        return Inputs(self._system, self._samples, self._shared, merge_like=False)

    def _note_error(self, what: str, error: float) -> None:
        if error > _TOLERANCE:
            self._owner.note(missed_tolerance(what, error))


def _through(structure: StructureFunction, up: Array, down: Array) -> Pair:
    if up.shape[2] > 1:
        return over_samples(structure, up, down)
    works, fails = structure(up[:, :, 0], down[:, :, 0])
    return works[:, None], fails[:, None]
