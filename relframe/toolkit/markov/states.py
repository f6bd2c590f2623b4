"""All the states that a term can come to, as a process that can be solved."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from relframe.arrays import Array
from relframe.errors import BudgetError
from relframe.numerics.markov.process import Process
from relframe.numerics.markov.sojourn import Sojourn, sojourn
from relframe.numerics.markov.transient import Transient
from relframe.progress import advance
from relframe.toolkit.markov.counting import working_states
from relframe.toolkit.markov.dynamics import Dynamics
from relframe.toolkit.markov.forms import Outputs
from relframe.toolkit.markov.sharing import Scope
from relframe.toolkit.markov.terms import FAILED, VALUE, Term, Terms
from relframe.walk import building


class Solved:
    """A process whose labels are the rows of `patterns`, which say which outputs work."""

    def __init__(self, process: Process, patterns: Array) -> None:
        self.process, self.patterns = process, patterns
        self.probabilities = Transient(process)
        self.up = np.asarray(patterns.all(axis=1))

    def measures(self, times: Array) -> tuple[Array, Array]:
        found = self.probabilities(times)
        return np.minimum(found[self.up].sum(axis=0), 1), np.minimum(found[~self.up].sum(axis=0), 1)

    @cached_property
    def sojourn(self) -> Sojourn:
        return sojourn(self.process)

    @cached_property
    def mean_life(self) -> float:
        up = self.up[self.process.labels]
        stopped = self.process.stopped(~up)
        time, end = self.sojourn if stopped is self.process else sojourn(stopped)
        return np.inf if end[up].any() else float(time[up].sum())


class Builder:
    """Makes the process of each different term once."""

    def __init__(self, max_states: int) -> None:
        self._max_states = max_states
        self.start_afresh()

    def start_afresh(self) -> None:
        self.terms = Terms(self._max_states)
        self._dynamics = Dynamics(self.terms)
        self._solved: dict[tuple[Term, bool], Solved] = {}

    def solved(self, read: Callable[[Terms], Term], until_failure: bool = False) -> Solved:
        """Of the term that `read` makes. Raises BudgetError."""
        with building():
            self.terms.renew_budget()
            key = read(self.terms), until_failure
            if key not in self._solved and self._solved and self.terms.crowded:
                self.start_afresh()
                key = read(self.terms), until_failure
            if key not in self._solved:
                self.terms.renew_budget()
                try:
                    self._solved[key] = self._explored(*key)
                except BudgetError:
                    self.start_afresh()
                    raise
        return self._solved[key]

    def require_room(self, reads: Iterable[Callable[[Terms], Term]]) -> None:
        """Raises BudgetError at once if chains until failure surely need too many states in all."""
        terms, left = set[Term](), self._max_states
        with building():
            for read in reads:
                self.terms.renew_budget()
                if (term := read(self.terms)) not in terms:
                    terms.add(term)
                    first = self._dynamics.start(term)
                    left -= max(working_states(max(first, key=first.__getitem__), left + 2) - 1, 0)
                    if left < 0:
                        raise self.terms.too_large()

    def _explored(self, term: Term, until_failure: bool) -> Solved:
        numbers: dict[Term, int] = {}
        states: list[Term] = []

        def number(state: Term) -> int:
            if until_failure and not state.works:
                state = FAILED
            if state not in numbers:
                if len(states) == self.terms.max_states:
                    raise self.terms.too_large()
                numbers[state] = len(states)
                states.append(state)
            return numbers[state]

        first = self._dynamics.start(term)
        likeliest, most = max(first, key=first.__getitem__), self._max_states
        if working_states(likeliest, most + 1) > most:
            raise self.terms.too_large()
        starts = [number(state) for state in first]
        sources, targets, rates = [], [], []
        for source, state in enumerate(states):
            if source % 512 == 511:
                advance("states", source)
            for after, rate in self._dynamics.moves(state).items():
                if rate and after is not state:
                    sources.append(source)
                    targets.append(number(after))
                    rates.append(rate)
        patterns: dict[tuple[bool, ...], int] = {}
        labels = [patterns.setdefault(_pattern(state), len(patterns)) for state in states]
        process = Process(
            np.array(sources, int),
            np.array(targets, int),
            np.array(rates, float),
            np.bincount(starts, list(first.values()), len(states)),
            np.array(labels),
            len(patterns),
        )
        return Solved(process, np.array(list(patterns)))


def _pattern(state: Term) -> tuple[bool, ...]:
    value = state.at(VALUE) if type(state.form) is Scope else state
    if value is None or type(value.form) is not Outputs:
        return (state.works,)
    return tuple([item.works for _, item in sorted(value.items, key=lambda slot: slot[0])])
