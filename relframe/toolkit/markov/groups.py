"""The forms of standby groups and of pools.

Spares stand in numbered places, and the highest is next. Like neighbours share a place: they have
aged alike, so whichever of them have failed, the next one is any of them with equal chance.
"""

from __future__ import annotations

from collections.abc import Iterator

from attrs import evolve, frozen

from relframe.toolkit.markov.forms import Vote
from relframe.toolkit.markov.sharing import Name
from relframe.toolkit.markov.terms import (
    FAILED,
    GONE,
    RUNNING,
    WORKS,
    Claim,
    Form,
    Items,
    Pace,
    Slot,
    Term,
    Terms,
    add,
)

SWITCH, ACTIVE = -1, 0  # places


def next_spares(items: Items) -> list[tuple[float, Slot]]:
    """The spares that may be next, each with its probability."""
    place = max(place for place, _ in items)
    spares = {slot: count for slot, count in items.items() if slot[0] == place}
    total = sum(spares.values())
    return [(count / total, slot) for slot, count in spares.items()]


def pool_of(item: Term) -> int:
    """The name of the pool that an item in a spare's place stands for, or 0."""
    return item.pools if type(item.form) is Name else 0


@frozen(cache_hash=True)
class Group(Form):
    """Standby without repair. A changeover `switches` or `sticks` with these probabilities."""

    active: int
    decay: float
    switches: float
    sticks: float
    rank: int

    def simplified(self, items: Items, terms: Terms) -> Term:
        active, running, last_hope = self.active, 0, 0
        spares, pooled = 0, False
        for slot, count in list(items.items()):
            place, item = slot
            if place > ACTIVE:
                # A spare that has failed costs a changeover, which matters only if that may fail.
                if item is GONE or (item is FAILED and not self.sticks):
                    del items[slot]
                elif item is not FAILED:
                    last_hope = min(last_hope or place, place)
                    spares, pooled = spares + count, pooled or bool(item.pools)
            elif item is FAILED:
                if place == SWITCH:
                    return FAILED
                del items[slot]
            elif item is WORKS:
                active -= count if place == ACTIVE else 0
                del items[slot]
            elif place == ACTIVE:
                running += count
        if running + spares < active and not pooled:  # in a pool it would still claim what there is
            return FAILED
        if not last_hope or not active:
            needed: Items = {}
            for (place, item), count in items.items():
                if place <= ACTIVE:
                    add(needed, (1, item), count)
            return Vote(sum(needed.values())).simplified(needed, terms)
        if self.sticks:
            items = {slot: n for slot, n in items.items() if not ACTIVE < slot[0] < last_hope}
        return terms.exactly(self if active == self.active else evolve(self, active=active), items)

    def describe(self, term: Term) -> None:
        term.eager = True
        if claim := self.claim(term):
            term.claims |= {claim}
        elif self.is_short(term):
            term.unsettled = True

    def is_short(self, term: Term) -> bool:
        return sum([n for slot, n in term.items.items() if slot[0] == ACTIVE]) < self.active

    def claim(self, term: Term) -> Claim | None:
        """What the group itself wants of a pool just now."""
        if not term.pools or not self.is_short(term):
            return None
        pool = pool_of(next_spares(term.items)[0][1][1])
        return Claim(self.rank, pool) if pool else None

    def waits(self, place: int) -> bool:
        return place > ACTIVE

    def paces(self, term: Term, pace: Pace) -> Iterator[tuple[Slot, int, Pace]]:
        waiting = pace.waiting(self.decay)
        for slot, count in term.items.items():
            yield slot, count, waiting if slot[0] > ACTIVE else pace

    def holds_together(self, term: Term) -> bool:
        return any(pool_of(item) for _, item in term.items)


@frozen(cache_hash=True)
class Pool(Form):
    """Spares that the same groups take in the same order. Failed ones are kept only if some
    group's changeover to one may fail."""

    decay: float
    keeps_failed: bool

    def simplified(self, items: Items, terms: Terms) -> Term:
        if not self.keeps_failed:
            items = {slot: count for slot, count in items.items() if slot[1] is not FAILED}
        return terms.exactly(self, items) if items else GONE

    def waits(self, place: int) -> bool:
        return True

    def paces(self, term: Term, pace: Pace) -> Iterator[tuple[Slot, int, Pace]]:
        return Form.paces(self, term, RUNNING.waiting(self.decay))


@frozen(cache_hash=True)
class RepairedGroup(Form):
    """The first `active` units that work are running, and all else waits. Like neighbours share a
    place only if they can work in just one way, so that it is all the same which of them run."""

    active: int
    decay: float

    def simplified(self, items: Items, terms: Terms) -> Term:
        items = {slot: count for slot, count in items.items() if slot[1] is not FAILED}
        if sum(items.values()) < self.active:
            return FAILED
        if sum(count for (_, item), count in items.items() if item is WORKS) >= self.active:
            return WORKS
        return terms.exactly(self, items)

    def describe(self, term: Term) -> None:
        term.eager = True
        term.works = sum(n for (_, item), n in term.items.items() if item.works) >= self.active

    def paces(self, term: Term, pace: Pace) -> Iterator[tuple[Slot, int, Pace]]:
        wanted, waiting = self.active, pace.waiting(self.decay)
        for slot in sorted(term.items, key=lambda slot: -slot[0]):
            count = term.items[slot]
            running = min(count, wanted) if slot[1].works else 0
            wanted -= running
            if running:
                yield slot, running, pace
            if count > running:
                yield slot, count - running, waiting
