"""The forms for what is named in several places: it is kept once, in a scope around them all.

Names are bits, numbered from the innermost scope outwards, so that like scopes are equal terms.
Each thing has two: the lower while it works, and the next while it is being repaired.
"""

from __future__ import annotations

from attrs import frozen

from relframe.toolkit.markov.terms import (
    CONSTANTS,
    FAILED,
    RIVAL,
    VALUE,
    Form,
    Items,
    Keeper,
    Term,
    Terms,
)


@frozen(cache_hash=True)
class Name(Form):
    """Stands for what a scope keeps in the place `name`."""

    name: int
    works: bool = True
    is_pool: bool = False

    def describe(self, term: Term) -> None:
        term.works = self.works
        term.names = self.name if self.works else self.name << 1
        term.pools = self.name if self.is_pool else 0


def both_bits(name: int) -> int:
    return 3 * name


def stale_bits(name: int, kept: Term) -> int:
    """The bits of those mentions that no longer tell the truth about what is kept."""
    if kept in CONSTANTS:
        return both_bits(name)
    return name << 1 if kept.works else name


@frozen(cache_hash=True)
class Scope(Keeper):
    """Its VALUE, what that names, and the RIVALs for its pools. Without a value, it is itself a
    rival for a pool further out."""

    def simplified(self, items: Items, terms: Terms) -> Term:
        value, own, pools = None, 0, 0
        for place, item in items:
            pools |= item.pools
            if place == VALUE:
                value = item
            elif place != RIVAL:
                own |= both_bits(place)
        outer_pools = pools & ~own
        items = _relevant(items, outer_pools | (value.names if value else 0))
        if value is None:
            return terms.exactly(self, items) if outer_pools else FAILED
        if all(place in (VALUE, RIVAL) for place, _ in items):
            del items[VALUE, value]
            return terms.with_rivals(value, items)
        if value in CONSTANTS:
            del items[VALUE, value]
            return terms.with_rivals(value, {(RIVAL, terms.exactly(self, items)): 1})
        return terms.exactly(self, items)

    def describe(self, term: Term) -> None:
        own = stale = 0
        for place, item in term.items:
            if place == VALUE:
                term.works = item.works
            elif place != RIVAL:
                own |= both_bits(place)
                stale |= stale_bits(place, item)
        term.eager = True
        term.unsettled |= bool(term.names & stale)
        term.names &= ~own
        term.pools &= ~own
        if any(claim.pool & own for claim in term.claims):
            term.unsettled = True
            term.claims = frozenset(claim for claim in term.claims if not claim.pool & own)

    def holds_together(self, term: Term) -> bool:
        return True


SCOPE = Scope()


def _relevant(items: Items, needed: int) -> Items:
    """The value, all that bears on the names needed, and all that bears on that."""
    rest = [slot for slot in items if slot[0] != VALUE]
    while rest:
        unneeded = []
        for slot in rest:
            place, item = slot
            if item.pools & needed or (place != RIVAL and both_bits(place) & needed):
                needed |= item.names
            else:
                unneeded.append(slot)
        if len(unneeded) == len(rest):
            break
        rest = unneeded
    for slot in rest:
        del items[slot]
    return items
