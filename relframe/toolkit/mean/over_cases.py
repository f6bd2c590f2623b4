"""The mean of any theory, from its `extreme_cases`, one α at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import chain

import numpy as np

from relframe.arrays import Array
from relframe.model.system import Standby
from relframe.numerics.graphs import below
from relframe.numerics.work import Budget, Meter
from relframe.theory.contract import Theory, as_measure, as_numbers, measured
from relframe.toolkit.mean.averages import PANEL, Cases
from relframe.toolkit.mean.method import NOISE, RELATIVE, Estimate, Method, from_smaller

_CASE_WORK = 1e5  # another theory's work cannot be counted, so each question to it counts as this
_KEPT = 200  # pairs of cases, which the next question will mostly want again
_PANELS = 4
_DEEPEST = 40.0  # -ln α; what lies beyond weighs less than rounding does

Pairs = Callable[[Fraction], tuple[Theory, Theory]]  # α -> the worst case and the best


class OverCases(Method):
    """Every imprecise value is averaged over. Notes on the cases are passed on."""

    def __init__(self, theory: Theory, effort: float, note: Callable[[str], None]) -> None:
        system = theory.system
        super().__init__(theory, chain(system.parameters(), system.quantities()), effort, note)
        self._meter = Meter()
        self._pairs = _pairs_from(theory.extreme_cases)
        units = [unit for node in system.nodes if type(node) is Standby for unit in node.units]
        if system.without_direction().keys() & below(units, lambda i: system.nodes[i].items):
            note(
                "With an imprecise shape or spread in a standby group, the worst and best cases "
                "enclose the true range, so their mean is approximate."
            )

    @property
    def meter(self) -> Meter:
        return self._meter

    def curve(self, times: Array, rtol: float, budget: Budget) -> Estimate:
        def measures(case: Theory) -> Array:
            return np.concatenate(measured(case, times.copy()))

        return self._expected(self._asking(self._pairs, measures), len(times), rtol, budget)

    def least_work(self, times: int) -> float:
        return PANEL * _CASE_WORK

    def forced(self, time: float, nodes: Sequence[int], work: float) -> Estimate:
        def measures(case: Theory) -> Array:
            given = case.importance(time, nodes)
            works, fails = (
                as_measure(case, f"importance '{key}'", given.get(key), (len(nodes),))
                for key in ("works", "fails")
            )
            return np.concatenate([works, fails, 1 - works, 1 - fails])

        # Cases that share work need only give curves and MTTFs, so these are made afresh.
        pairs = _pairs_from(partial(Theory.extreme_cases, self.theory))
        return self._expected(
            self._asking(pairs, measures), 2 * len(nodes), RELATIVE, Budget(self.meter, work)
        )

    def mean_life(self, budget: Budget) -> tuple[float, float]:
        def mean(case: Theory) -> Array:
            # A case says in a note of its own if it has an error that matters.
            return np.array([as_numbers(case, "mttf", case.mttf(), ()), 0])

        return self.average.unbounded(self._asking(self._pairs, mean), 4e-7, budget, _PANELS)

    def _expected(self, cases: Cases, count: int, rtol: float, budget: Budget) -> Estimate:
        """`cases` gives so many reliabilities, and then their unreliabilities. They all share
        their α-cuts, since making a case costs more than asking it for one more number."""
        tails, errors = self.average(
            cases, (2 * count, 1), rtol, NOISE / 10, budget, _PANELS, _DEEPEST
        )
        return from_smaller(tails.reshape(2, count), errors.reshape(2, count))

    def _asking(self, pairs: Pairs, ask: Callable[[Theory], Array]) -> Cases:
        def answer(alpha: float, at_best: bool) -> Array:
            # Rounded, so that the two sides of the integral find each other's pairs.
            worst, best = pairs(Fraction(f"{alpha:.13g}"))
            case = best if at_best else worst
            found = ask(case)
            self.meter.spent += _CASE_WORK
            self.pass_notes(case)
            self.pass_notes(self.theory)  # which has those of cases that share its work
            return found

        def answers(_: Array, alpha: Array, best: Array) -> Array:
            return np.array(list(map(answer, alpha.tolist(), best.tolist()))).T

        return answers


def _pairs_from(cases: Callable[[Sequence[Fraction]], Iterable[tuple[Theory, Theory]]]) -> Pairs:
    """One α at a time, since `extreme_cases` may stop early in a longer list."""

    @lru_cache(_KEPT)
    def pair(alpha: Fraction) -> tuple[Theory, Theory]:
        return next(iter(cases([alpha])))

    return pair
