"""What may follow a term: after a while, and within the same instant."""

from __future__ import annotations

import math
from collections.abc import Iterable

from relframe.toolkit.markov.forms import Chance, Clock
from relframe.toolkit.markov.groups import ACTIVE, SWITCH, Group, next_spares
from relframe.toolkit.markov.sharing import Name, Scope, stale_bits
from relframe.toolkit.markov.terms import (
    CONSTANTS,
    FAILED,
    RUNNING,
    Claim,
    Items,
    Pace,
    Slot,
    Term,
    Terms,
    add,
    exchanged,
)
from relframe.walk import Walk, run

Outcomes = dict[Term, float]  # each with its probability, or its rate


class Dynamics:
    """Remembers its answers, so a part that is in many states of the whole is worked out once."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self._moves: dict[tuple[Term, Pace], Outcomes] = {}
        self._settled: dict[Term, Outcomes] = {}
        self._renamed: dict[tuple[Term, int, Term], Term] = {}

    def start(self, term: Term) -> Outcomes:
        """The states at time 0, with their probabilities."""
        return run(self._settle(term))

    def moves(self, state: Term) -> Outcomes:
        """The states that one failure or repair leads to, with their rates."""
        return run(self._find_moves(state, RUNNING))

    def _find_moves(self, term: Term, pace: Pace) -> Walk[Outcomes]:
        form, terms = term.form, self.terms
        if type(form) is Clock:
            rate = form.rate_at(pace)
            return {terms.make(form.following(), {}): rate} if rate else {}
        found: Outcomes = {}
        for slot, count, its_pace in form.paces(term, pace):
            key = slot[1], its_pace
            moves = self._moves.get(key)
            if moves is None:
                moves = self._moves[key] = yield self._find_moves(*key)
            for item, rate in moves.items():
                after = terms.replaced(term, slot, item)
                if not (after.unsettled and after.eager):
                    found[after] = found.get(after, 0.0) + count * rate
                    continue
                outcomes = self._settled.get(after) or (yield self._settle(after))
                terms.spend(len(outcomes))
                for outcome, chance in outcomes.items():
                    found[outcome] = found.get(outcome, 0.0) + count * rate * chance
        return found

    def _settle(self, term: Term) -> Walk[Outcomes]:
        if term in self._settled:
            return self._settled[term]
        settled: Outcomes = {}
        current = {term: 1.0}
        while current:
            following: Outcomes = {}
            for each, chance in current.items():
                if not each.unsettled:
                    settled[each] = settled.get(each, 0.0) + chance
                    continue
                for share, after in (yield from self._step(each)):
                    if reached := chance * share:
                        following[after] = following.get(after, 0.0) + reached
                if len(following) > 4 * self.terms.max_states:
                    raise self.terms.too_large()
            current = following
        self._settled[term] = settled
        return settled

    def _step(self, term: Term) -> Walk[Iterable[tuple[float, Term]]]:
        """The next thing to happen in this instant. All that fails together has failed before any
        spare is claimed, so that a tie is seen as one."""
        form = term.form
        if type(form) is Chance:
            chances = form.sound, form.unsound
            return [(chances[place], item) for place, item in term.items]
        if type(form) is Scope and (told := (yield from self._told(term))):
            return [(1.0, told)]
        slots = [
            (place, item)
            for place, item in term.items
            if item.unsettled and (item.eager or not form.waits(place))
        ]
        if slots:
            # In a scope, what is named comes before what names it.
            slot = min(slots, key=lambda slot: slot[0] if slot[0] > 0 else math.inf)
            return self._spread(term, slot, (yield self._settle(slot[1])))
        if type(form) is Group:
            return self._changeover(term, form)
        return self._served(term)

    def _spread(self, term: Term, slot: Slot, outcomes: Outcomes) -> list[tuple[float, Term]]:
        """The term after each of the like items in a slot has met one of the outcomes."""
        others = {other: count for other, count in term.items.items() if other != slot}
        ways: list[tuple[float, int, Items]] = [(1.0, term.items[slot], others)]
        chances, ended = list(outcomes.values()), []
        later = [0.0] * len(chances)
        for index in reversed(range(len(chances) - 1)):
            later[index] = later[index + 1] + chances[index + 1]
        for outcome, chance, rest in zip(outcomes, chances, later, strict=True):
            earlier, ways = ways, []
            for share, left, items in earlier:
                self.terms.spend((left + 1) * (len(items) + 1))
                for count, binomial in _binomial(left, chance, rest):
                    more = dict(items)
                    if count:
                        add(more, (slot[0], outcome), count)
                    if count == left:
                        ended.append((share * binomial, self.terms.make(term.form, more)))
                    else:
                        ways.append((share * binomial, left - count, more))
        return ended

    def _changeover(self, term: Term, group: Group) -> list[tuple[float, Term]]:
        outcomes = [(group.sticks, self._stuck(term))] if group.sticks else []
        for chance, slot in next_spares(term.items):
            items = exchanged(term.items, slot, (ACTIVE, slot[1]))
            outcomes.append((group.switches * chance, self.terms.make(group, items)))
        return outcomes

    def _stuck(self, group: Term) -> Term:
        return self.terms.make(group.form, {**group.items, (SWITCH, FAILED): 1})

    def _served(self, scope: Term) -> list[tuple[float, Term]]:
        """A scope after the first group that wants a spare of its pools has changed over."""
        pools = {place: item for place, item in scope.items if place > 0}
        claim = min(c for _, item in scope.items for c in item.claims if c.pool in pools)
        path, claimant = _path_to(scope, claim)
        group, pool, terms = claimant.form, pools[claim.pool], self.terms
        assert isinstance(group, Group)
        ways = [(group.sticks, self._stuck(claimant), pool)] if group.sticks else []
        for chance, slot in next_spares(pool.items):
            items = dict(claimant.items)
            add(items, (ACTIVE, slot[1]))
            left = terms.make(pool.form, exchanged(pool.items, slot, None))
            ways.append((group.switches * chance, terms.make(group, items), left))
        outcomes = []
        for chance, changed, left in ways:
            for holder, slot in reversed(path[1:]):
                changed = terms.replaced(holder, slot, changed)
            items = exchanged(scope.items, path[0][1], (path[0][1][0], changed))
            items = exchanged(items, (claim.pool, pool), (claim.pool, left))
            outcomes.append((chance, terms.make(scope.form, items)))
        return outcomes

    def _told(self, scope: Term) -> Walk[Term | None]:
        """A scope with the mentions of one changed thing brought up to date, if there is one."""
        mentioned = 0
        for _, item in scope.items:
            mentioned |= item.names
        for place, kept in scope.items:
            if place > 0 and (stale := stale_bits(place, kept) & mentioned):
                new = kept if kept in CONSTANTS else self.terms.make(Name(place, kept.works), {})
                return (yield self._rename(scope, stale, new))  # type: ignore[no-any-return]
        return None

    def _rename(self, term: Term, stale: int, new: Term) -> Walk[Term]:
        if type(term.form) is Name:
            return new
        items: Items = {}
        for (place, item), count in term.items.items():
            if item.names & stale:
                key = item, stale, new
                if key not in self._renamed:
                    self._renamed[key] = yield self._rename(*key)
                item = self._renamed[key]
            add(items, (place, item), count)
        return self.terms.make(term.form, items)


def _path_to(term: Term, claim: Claim) -> tuple[list[tuple[Term, Slot]], Term]:
    """The terms around the group that makes a claim, each with the way in, and that group."""
    path = []
    while not (isinstance(term.form, Group) and term.form.claim(term) == claim):
        slot = next(slot for slot in term.items if claim in slot[1].claims)
        path.append((term, slot))
        term = slot[1]
    return path, term


def _binomial(count: int, this: float, others: float) -> list[tuple[int, float]]:
    """How many of `count` may meet this outcome and not the others, and the probability."""
    if not others:
        return [(count, 1.0)]
    if count == 1:
        return [(0, others / (this + others)), (1, this / (this + others))]
    # Outwards from the likeliest number, so that nothing overflows.
    mode = min(int((count + 1) * this / (this + others)), count)
    weights = {mode: 1.0}
    for number in range(mode, count):
        weights[number + 1] = weights[number] * (count - number) / (number + 1) * this / others
    for number in range(mode, 0, -1):
        weights[number - 1] = weights[number] * number / (count - number + 1) * others / this
    total = math.fsum(weights.values())
    return [(number, weight / total) for number, weight in sorted(weights.items()) if weight]
