"""The forms of components and of structures without standby."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from attrs import evolve, frozen

from relframe.numerics.graphs import Link, arcs_of, breadth_first, neighbours_of
from relframe.toolkit.markov.terms import (
    CONSTANTS,
    FAILED,
    RUNNING,
    WORKS,
    Form,
    Items,
    Pace,
    Slot,
    Term,
    Terms,
    add,
)


@frozen(cache_hash=True)
class Clock(Form):
    """A component that fails after so many exponential `phases`. `decay` is its own, if any."""

    rate: float
    decay: float | None
    phases: int = 1
    repair_rate: float = 0.0
    works: bool = True

    def simplified(self, items: Items, terms: Terms) -> Term:
        if self.works and not self.rate:
            return WORKS
        if not self.works and not self.repair_rate:
            return FAILED
        return terms.exactly(self, items)

    def describe(self, term: Term) -> None:
        term.works = self.works

    def following(self) -> Clock:
        if self.phases > 1:
            return evolve(self, phases=self.phases - 1)
        return evolve(self, works=not self.works)

    def rate_at(self, pace: Pace) -> float:
        if not self.works:
            return self.repair_rate
        if pace.innermost is None:
            return self.rate
        return self.rate * pace.outside * (pace.innermost if self.decay is None else self.decay)


@frozen(cache_hash=True)
class Chance(Form):
    """Its item in place 0 with the probability `sound`, and that in place 1 with `unsound`."""

    sound: float
    unsound: float

    def simplified(self, items: Items, terms: Terms) -> Term:
        (_, sound), (_, unsound) = items
        if self.sound and self.unsound:
            return terms.exactly(self, items)
        return sound if self.sound else unsound

    def describe(self, term: Term) -> None:
        term.unsettled = True
        term.eager = any(item not in CONSTANTS for _, item in term.items)  # it has a clock


@frozen(cache_hash=True)
class Unresting(Form):
    """A `shared` item, whose clock runs at 1 wherever it stands."""

    def simplified(self, items: Items, terms: Terms) -> Term:
        ((_, item),) = items
        return item if item in CONSTANTS else terms.exactly(self, items)

    def describe(self, term: Term) -> None:
        ((_, item),) = term.items
        term.works = item.works

    def paces(self, term: Term, pace: Pace) -> Iterator[tuple[Slot, int, Pace]]:
        return Form.paces(self, term, RUNNING)


@frozen(cache_hash=True)
class Vote(Form):
    """Works while the working items' weights, which are their places, reach the need."""

    need: int

    def simplified(self, items: Items, terms: Terms) -> Term:
        need, possible = self.need, 0
        for slot, count in list(items.items()):
            weight, item = slot
            if item is WORKS:
                need -= weight * count
                del items[slot]
            elif item is FAILED:
                del items[slot]
            else:
                possible += weight * count
        if need <= 0:
            return WORKS
        if possible < need:
            return FAILED
        if len(items) == 1:
            (((weight, item), count),) = items.items()
            if count == 1:
                return item
        return terms.exactly(self if need == self.need else Vote(need), items)

    def describe(self, term: Term) -> None:
        working = [weight * count for (weight, item), count in term.items.items() if item.works]
        term.works = sum(working) >= self.need


def vote(need: int, items: Sequence[Term], terms: Terms, weights: Sequence[int] = ()) -> Term:
    counted: Items = {}
    for slot in zip(weights or [1] * len(items), items, strict=True):
        if slot[0]:
            add(counted, slot)
    return terms.make(Vote(need), counted)


@frozen(cache_hash=True)
class Odd(Form):
    """Works while an odd number of its items work: `xor`, and with one that always does, `not`."""

    def simplified(self, items: Items, terms: Terms) -> Term:
        term = terms.exactly(self, items)
        if all(item in CONSTANTS for _, item in items):
            return WORKS if term.works else FAILED
        return term

    def describe(self, term: Term) -> None:
        term.works = sum(count for (_, item), count in term.items.items() if item.works) % 2 == 1


@frozen(cache_hash=True)
class Paths(Form):
    """A network. An item's place is that of its link, and a link without an item has failed."""

    source: str
    target: str
    links: tuple[Link, ...]

    def simplified(self, items: Items, terms: Terms) -> Term:
        if self.connects(place for place, item in items if item is WORKS):
            return WORKS
        live = [place for place, item in items if item is not FAILED]
        reached = self._reached(live)
        if self.target not in reached:
            return FAILED
        useful = reached & self._reached(live, backwards=True)

        def matters(place: int, item: Term) -> bool:
            ends = {self.links[place].tail, self.links[place].head}
            return item is not FAILED and (ends <= useful or bool(item.pools))

        return terms.exactly(self, {slot: 1 for slot in items if matters(*slot)})

    def describe(self, term: Term) -> None:
        term.works = self.connects(place for place, item in term.items if item.works)

    def connects(self, places: Iterable[int]) -> bool:
        """Whether the links in these places lead from the source to the target."""
        return self.target in self._reached(places)

    def _reached(self, places: Iterable[int], backwards: bool = False) -> set[str]:
        arcs = arcs_of(self.links[place] for place in places)
        neighbours = neighbours_of([(head, tail) for tail, head in arcs] if backwards else arcs)
        return set(
            breadth_first([self.target if backwards else self.source], neighbours.__getitem__)
        )


@frozen(cache_hash=True)
class Outputs(Form):
    """Several items that are watched side by side, each in its own place."""

    def describe(self, term: Term) -> None:
        term.works = all(item.works for _, item in term.items)
