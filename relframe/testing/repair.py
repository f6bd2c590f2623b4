"""The laws of the conformance kit for a theory that joins in on repair."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from unittest import SkipTest

import numpy as np

import relframe as rf
from relframe.testing.cases import NAMES, TIMES, Case, Kit
from relframe.theory.repair import repaired_of

_CYCLE = "~ exponential(mean={}), mttr={}"
_SETTLED = 5000.0  # over a hundred of the longest repairs
_FINE = np.linspace(0, 60, 241)


class RepairLaws(Kit):
    """Its components have exponential lives and repairs, with precise parameters."""

    @contextmanager
    def _repaired(self, *needed: str) -> Iterator[list[Case]]:
        theory = self._theory_class()
        repaired = repaired_of(theory)
        if repaired is None:
            raise SkipTest(f"{theory.name} knows nothing of repair")
        with self._cases(*needed, also_declined=repaired.unsupported) as cases:
            for case in cases:
                draw = case.random.randint
                case.data = {name: _CYCLE.format(draw(40, 200), draw(10, 30)) for name in NAMES}
            yield cases

    def test_long_run_follows_the_structure(self) -> None:
        """In the long run a series is no better than its item, and a parallel no worse. A name
        twice is one item, and a certain component changes nothing."""
        with self._repaired("series", "parallel") as cases:
            for case in cases:
                x, y = case.structure(), case.structure()
                case.data |= {"sound": "fails 0", "broken": "works 0"}
                run = case.repaired(x).long_run
                case.equal(run.availability + run.unavailability, 1, "A + U is 1", x)
                same = f"parallel({x}, series({x}, {y}, sound), broken)"
                law = f"the long run of {same} is that of {x}"
                case.equal(case.long_run(same), run.availability, law, same)
                for low, high in pairwise([f"series({x}, {y})", x, f"parallel({x}, {y})"]):
                    law = f"the long run of {low} is at most that of {high}"
                    case.at_most(case.long_run(low), case.long_run(high), law, low)

    def test_quicker_repair_never_hurts(self) -> None:
        """Nor does a longer life, in the long run."""
        with self._repaired() as cases:
            for case in cases:
                for system in ("a", case.structure()):
                    cycles = (_CYCLE.format(*times) for times in ((50, 40), (50, 10), (150, 10)))
                    runs = [case.long_run(system, a=cycle) for cycle in cycles]
                    law = "a quicker repair or a longer life of a never hurts"
                    case.at_most(runs[:-1], runs[1:], law, system)

    def test_long_run_levels_nest(self) -> None:
        """Each α-cut of the long run lies within the one below it."""
        with self._repaired() as cases:
            for case in cases:
                levels = case.repaired(system := case.structure()).levels
                ends = [c.long_run[0] for c in levels] + [c.long_run[1] for c in reversed(levels)]
                case.at_most(ends[:-1], ends[1:], "the α-cuts of the long run nest", system)

    def test_long_run_importance_is_forcing(self) -> None:
        """`works` and `fails` are the long-run availability with that item sound, and broken."""
        with self._repaired() as cases:
            for case in cases:
                for item in case.evaluate(system := case.structure()).importance(availability=True):
                    forced = [
                        case.long_run(system, **{item.name: data})
                        for data in ("fails 0", "works 0")
                    ]
                    law = f"the long-run importance of {item.name} comes from forcing it"
                    case.equal([item.works, item.fails], forced, law, system)

    def test_availability_settles(self) -> None:
        """The curve tends to the long run, and the average is the mean of the curve."""
        with self._repaired() as cases:
            for case in cases:
                result = _with_curve(case.repaired(system := case.structure(), [*_FINE, _SETTLED]))
                down = np.asarray(result.unavailability)
                law = "the curve tends to the long run"
                case.equal(down[-1], result.long_run.unavailability, law, system)
                simpson = (down[:-3:2] + 4 * down[1:-2:2] + down[2:-1:2]).mean() / 6
                average = np.asarray(result.average_unavailability)[-2]
                case.equal(average, simpson, "the average is the mean of the curve", system)

    def test_repair_never_hurts(self) -> None:
        """With no repair, availability is reliability. With it, the measure of no failure so far
        lies between the two."""
        with self._repaired() as cases:
            for case in cases:
                result = _with_curve(case.repaired(system := case.structure(), TIMES))
                alone = case.curve(system)
                between = [] if result.reliability is None else [result.reliability]
                for low, high in pairwise([alone, *between, result.availability]):
                    case.at_most(low, high, "repair never hurts", system)
                case.data = {name: data.partition(",")[0] for name, data in case.data.items()}
                law = "with no repair, availability is reliability"
                case.equal(case.repaired(system, TIMES).availability, alone, law, system)


def _with_curve(result: rf.Availability) -> rf.Availability:
    if result.availability is None:
        raise SkipTest(f"{result.theory} gives the long run only")
    return result
