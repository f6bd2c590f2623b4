"""How many states a repaired system has at least, so that a hopeless chain is refused at once.

Only repaired components are taken to fail, and only where that cannot help. Each combination in
which the system works is then a term of its own, and is reached while the system works.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from relframe.toolkit.markov.forms import Clock, Paths, Vote
from relframe.toolkit.markov.sharing import Scope
from relframe.toolkit.markov.terms import VALUE, Term
from relframe.walk import Walk, run

_MOST_DOWN = 12  # the weight that is taken to be down in one vote
_MOST_LINKS_TRIED = 100


class _States(NamedTuple):
    up: int
    down: int


_UNTOUCHED = _States(1, 0)


def working_states(state: Term, enough: int) -> int:
    """A lower bound on the working states that follow a settled one. It stops at `enough`."""
    return run(_Counting(enough).states(state)).up


class _Counting:
    def __init__(self, enough: int) -> None:
        self._enough = enough
        self._known: dict[Term, _States] = {}
        self._some_down = False

    def states(self, term: Term) -> Walk[_States]:
        form = term.form
        if type(form) is Clock and form.works:
            return _States(1, 1) if form.repair_rate else _UNTOUCHED
        # What is down already may come to be like its neighbour, and would be counted twice.
        self._some_down |= not term.works
        if type(form) is Scope and (value := term.at(VALUE)):
            return (yield self.states(value))  # type: ignore[no-any-return]
        if not isinstance(form, Vote | Paths):
            return _UNTOUCHED
        for _, item in term.items:
            if item not in self._known:
                self._known[item] = yield self.states(item)
        if self._some_down:
            return _UNTOUCHED
        return self._vote(term, form) if isinstance(form, Vote) else self._network(term, form)

    def _vote(self, term: Term, vote: Vote) -> _States:
        slack = sum(weight * count for (weight, _), count in term.items.items()) - vote.need
        most, every = min(slack, _MOST_DOWN), 1
        ways = [1] + [0] * most  # by the weight that is down
        for (weight, item), count in term.items.items():
            up, down = self._known[item]
            every = min(every * self._mixes(up + down, count), 2 * self._enough)
            earlier, ways = ways, [0] * len(ways)
            for failed in range(min(count, most // weight) + 1):
                mixes = self._mixes(up, count - failed) * self._mixes(down, failed)
                for lost in range(failed * weight, most + 1):
                    more = earlier[lost - failed * weight] * mixes
                    ways[lost] = min(ways[lost] + more, self._enough)
        working = min(sum(ways), self._enough)
        # With all its ways to work counted, the rest are ways to have failed.
        return _States(working, max(every - working, 0) if most == slack else 0)

    def _network(self, term: Term, network: Paths) -> _States:
        """Some links are kept working, and the others may do as they like."""
        kept, count = {place for place, _ in term.items}, 1
        for place, item in list(term.items)[:_MOST_LINKS_TRIED]:
            up, down = self._known[item]
            if count < self._enough and down and network.connects(kept - {place}):
                kept.remove(place)
                up += down
            count = min(count * up, self._enough)
        return _States(count, 0)

    def _mixes(self, states: int, copies: int) -> int:
        """The ways for like copies to be in so many states, at least."""
        if not copies:
            return 1
        chosen = min(copies, states - 1, 30)
        return min(math.comb(states + copies - 1, chosen), self._enough) if states else 0
