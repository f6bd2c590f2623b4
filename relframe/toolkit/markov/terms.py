"""Terms: what is left of a part of a system. Equal ones are one object."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from attrs import frozen

from relframe.errors import BudgetError

_WORK_A_STATE = 150  # items handled
_LEAST_WORK = 3_000_000
_ROOM_A_STATE = 40  # items kept, at about 150 bytes each
_LEAST_ROOM = 500_000


class Pace(NamedTuple):
    """How fast clocks run: the decay of the `innermost` unit that waits, if any, and the product
    of those `outside` it."""

    outside: float = 1.0
    innermost: float | None = None

    def waiting(self, decay: float) -> Pace:
        return Pace(self.outside * (1.0 if self.innermost is None else self.innermost), decay)


RUNNING = Pace()


class Claim(NamedTuple):
    """A group wants a spare from the pool of this name. The lowest rank is served first."""

    rank: int
    pool: int


# (place, item) -> how many. What a place means is up to the form: a weight, a position, a name.
Slot = tuple[int, "Term"]
Items = dict[Slot, int]

_NO_CLAIMS: frozenset[Claim] = frozenset()


class Term:
    """A `form` with its `items`, and what is known of the whole.

    `names` has a bit for each thing that it refers to and that is kept outside it, and `pools`
    those of them that are pools. It is `unsettled` while something is still to happen within this
    instant; `claims` are what only an enclosing term can settle. In a waiting unit, chance is left
    undecided until the unit is needed, unless the term is `eager`.
    """

    __slots__ = ("claims", "eager", "form", "items", "names", "pools", "unsettled", "works")
    names: int
    pools: int
    claims: frozenset[Claim]
    eager: bool
    unsettled: bool

    def __init__(self, form: Form, items: Items) -> None:
        self.form, self.items = form, items
        names = pools = 0
        eager = unsettled = False
        claims = _NO_CLAIMS
        for place, item in items:
            names |= item.names
            pools |= item.pools
            eager |= item.eager
            if item.unsettled and (item.eager or not form.waits(place)):
                unsettled = True
            if item.claims:
                claims |= item.claims
        self.names, self.pools, self.claims = names, pools, claims
        self.eager, self.unsettled, self.works = eager, unsettled, True
        form.describe(self)

    def at(self, place: int) -> Term | None:
        """The first item in a place."""
        return next((item for where, item in self.items if where == place), None)


@frozen(cache_hash=True)
class Form:
    """A kind of term, with its numbers. The defaults suit one whose items run as it does."""

    def simplified(self, items: Items, terms: Terms) -> Term:
        """The simplest term that behaves as this form with these items, which it may change."""
        return terms.exactly(self, items)

    def describe(self, term: Term) -> None:
        """Correct what a new term has gathered from its items."""

    def waits(self, place: int) -> bool:
        """Whether an item in this place is a spare that nothing depends on yet."""
        return False

    def paces(self, term: Term, pace: Pace) -> Iterator[tuple[Slot, int, Pace]]:
        """Each item, with how many of it age at which pace."""
        for slot, count in term.items.items():
            yield slot, count, pace

    def holds_together(self, term: Term) -> bool:
        """Whether it must go on as a whole if it no longer matters but for the spares it takes."""
        return False


@frozen(cache_hash=True)
class Constant(Form):
    works: bool

    def describe(self, term: Term) -> None:
        term.works = self.works


# GONE is an empty pool, which is passed over at no changeover, unlike a spare that has FAILED.
WORKS, FAILED, GONE = (Term(Constant(works), {}) for works in (True, False, False))
CONSTANTS = frozenset([WORKS, FAILED, GONE])

VALUE, RIVAL = -1, -2  # places


@frozen(cache_hash=True)
class WithRivals(Form):
    """A VALUE, and groups that no longer matter to it but still take spares from a pool. They
    are handed outwards until they meet their pool."""

    def simplified(self, items: Items, terms: Terms) -> Term:
        value = next(item for place, item in items if place == VALUE)
        rivals = {slot: n for slot, n in items.items() if slot[0] == RIVAL and slot[1].pools}
        return terms.with_rivals(value, rivals)


_WITH_RIVALS = WithRivals()


class Terms:
    """Makes terms, within budgets of work and of room that grow with the states allowed."""

    def __init__(self, max_states: int) -> None:
        self._made: dict[Hashable, Term] = {}
        self.max_states, self._kept = max_states, 0
        self._room = _LEAST_ROOM + _ROOM_A_STATE * max_states
        self.renew_budget()

    def renew_budget(self) -> None:
        self._work_left = _LEAST_WORK + _WORK_A_STATE * self.max_states
        self._most_kept = self._kept + self._room

    @property
    def crowded(self) -> bool:
        """Whether it holds so much that the next chain had better start afresh."""
        return 3 * self._kept > self._room

    def spend(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise self.too_large()

    def too_large(self) -> BudgetError:
        return BudgetError(
            f"the Markov chain needs more than {self.max_states:,} states, or the work of that "
            "many; raise the limit with the option max_states (--option max_states=N)"
        )

    def exactly(self, form: Form, items: Items) -> Term:
        """The term, as it stands."""
        key = form, frozenset(items.items())
        term = self._made.get(key)
        if term is None:
            term = self._made[key] = Term(form, items)
            self._kept += len(items) + 6
            if self._kept > self._most_kept:
                raise self.too_large()
        return term

    def make(self, form: Form, items: Items) -> Term:
        """The term, simplified. `items` is used up."""
        self.spend(len(items) + 2)
        if not any(item.pools for _, item in items):
            return form.simplified(items, self)
        rivals: Items = {}
        for place, item in [slot for slot in items if slot[1].form is _WITH_RIVALS]:
            count = items.pop((place, item))
            for (role, inner), each in item.items.items():
                if role == VALUE:
                    add(items, (place, inner), count)
                else:
                    add(rivals, (RIVAL, inner), count * each)
        if isinstance(form, Keeper):
            for slot, count in rivals.items():
                add(items, slot, count)
            return form.simplified(items, self)
        term = form.simplified(dict(items), self)
        if term in CONSTANTS:
            _gather_rivals(items, rivals)
        return self.with_rivals(term, rivals)

    def with_rivals(self, value: Term, rivals: Items) -> Term:
        if not rivals:
            return value
        if value.form is not _WITH_RIVALS:
            return self.exactly(_WITH_RIVALS, {(VALUE, value): 1, **rivals})
        items = dict(value.items)
        for slot, count in rivals.items():
            add(items, slot, count)
        return self.exactly(_WITH_RIVALS, items)

    def replaced(self, term: Term, slot: Slot, new: Term) -> Term:
        """With one of the items in a slot exchanged."""
        return self.make(term.form, exchanged(term.items, slot, (slot[0], new)))


@frozen(cache_hash=True)
class Keeper(Form):
    """A form that looks after rivals itself, in the place RIVAL."""


def add(items: Items, slot: Slot, count: int = 1) -> None:
    items[slot] = items.get(slot, 0) + count


def exchanged(items: Items, old: Slot, new: Slot | None) -> Items:
    """A copy with one fewer of the old, and one more of the new."""
    items = items.copy()
    if items[old] == 1:
        del items[old]
    else:
        items[old] -= 1
    if new is not None:
        items[new] = items.get(new, 0) + 1
    return items


def _gather_rivals(dropped: Items, rivals: Items) -> None:
    stack = [(item, count) for (_, item), count in dropped.items()]
    while stack:
        term, count = stack.pop()
        if not term.pools:
            continue
        if term.form.holds_together(term):
            add(rivals, (RIVAL, term), count)
        else:
            stack += [(item, count * each) for (_, item), each in term.items.items()]
