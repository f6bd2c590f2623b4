"""The designs that a structure's choices allow, and the least that they use."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from relframe.analysis.design.ledger import Ledger, Use, fits, least_of, minus, plus, times
from relframe.analysis.design.links import Links, Placed
from relframe.errors import BudgetError
from relframe.numerics.graphs import breadth_first
from relframe.structures.blueprints import Blueprint, Copies, Part, count_of, is_shared, target_of
from relframe.structures.choice import choice_of, has_choices, is_choice
from relframe.structures.component import Component
from relframe.walk import Walk, run

MOST_CHOICES = 50_000


class Step(NamedTuple):
    """Into one of the copies that an option or an `n * x` makes."""

    copies: Part | None
    number: int


# The copies that something lies in, outermost first.
Path = tuple[Step, ...]
WHOLE: Path = ()
# The start of a path within a copy, which is searched once wherever it may come to stand.
IN_COPY: Path = (Step(None, 0),)


class Slot(NamedTuple):
    """One choice to be made. Each copy of what holds it has its own."""

    path: Path
    choice: Part


Counts = tuple[int, ...]  # of each option
Decisions = dict[Slot, Counts]


class _Question(NamedTuple):
    slot: Slot
    holder: Blueprint


class _Partial(NamedTuple):
    """A design in the making: what is left to decide, and the least that it will use."""

    questions: tuple[_Question, ...]
    use: Use


def home_of(part: Part, path: Path) -> Path:
    return WHOLE if is_shared(part) else path


def hold_to_limit(choices: int) -> None:
    if choices > MOST_CHOICES:
        raise BudgetError(
            f"counting those of each copy, a design is over the limit of {MOST_CHOICES:,} choices"
        )


def fewest_choices(root: Part) -> int:
    """No design has fewer, counting those of each copy. What is `shared` is left out."""
    known: dict[Part, int] = {}

    def opened(part: Part) -> Iterable[Part]:
        parts = part.parts if isinstance(part, Blueprint) and not is_choice(part) else ()
        return (each for each in parts if has_choices(each) and not is_shared(each))

    def count(start: Part) -> Walk[int]:
        if start not in known:
            total = 0
            for part in breadth_first([start] if has_choices(start) else [], opened):
                if isinstance(part, Copies):
                    total += part.count * (yield count(part.target))
                elif isinstance(part, Blueprint) and is_choice(part):
                    options = []
                    for option in part.parts:
                        options.append((yield count(option)))
                    total += 1 + choice_of(part).least * min(options)
            known[start] = total
        return known[start]

    return run(count(root))


class Space:
    """Lists designs, and bounds their resources from below."""

    def __init__(self, ledger: Ledger, links: Links) -> None:
        self._ledger, self._links = ledger, links
        self._least: dict[Part, Use] = {}

    def least(self, part: Part) -> Use:
        """No design of it uses less of any resource. What is `shared` in it counts as nothing."""
        return self._least.get(part) or run(self._least_of(part))

    def _least_of(self, part: Part) -> Walk[Use]:
        if part in self._least:
            return self._least[part]
        if isinstance(part, Component):
            least = self._ledger.use([part])
        elif isinstance(part, Copies):
            least = times(part.count, (yield self._least_of(part.target)))
        else:
            uses = []
            for inner in part.parts if is_choice(part) else self._distinct(part):
                uses.append((yield self._least_of(inner)))
            if is_choice(part):
                least = times(choice_of(part).least, least_of(*uses))
            else:
                least = plus(self._ledger.nothing, *uses)
        self._least[part] = least
        return least

    def _distinct(self, holder: Blueprint) -> list[Part]:
        """Parts that make up the holder without overlapping."""

        def is_open(part: Part) -> bool:
            is_list = isinstance(part, Blueprint) and not is_choice(part)
            return part is holder or (is_list and self._links.inside(part) != 0)

        def inner(part: Part) -> list[Part]:
            opened = part.parts if isinstance(part, Blueprint) and is_open(part) else ()
            return [each for each in opened if not is_shared(each)]

        start: Part = holder
        return [part for part in breadth_first([start], inner) if not is_open(part)]

    def designs(
        self,
        root: Blueprint,
        path: Path,
        room: Use,
        is_wanted: Callable[[Use, Decisions | None], bool],
        skipped: Container[Placed] = (),
        given: Decisions | None = None,
    ) -> Iterator[Decisions]:
        """Each design whose lists are valid and that may fit the room, the smallest first.

        `is_wanted` is asked about unfinished designs, with the least that they will use. If it gets
        no decisions, its refusal holds for all that use more. Choices in `skipped` are left open,
        and those that are `given` have just that answer.
        """
        listing = _Listing(self, room, is_wanted, skipped, given or {})
        start = _Partial(listing.questions(root, path), self.least(root))
        stack = [iter([start] if fits(start.use, room) else [])]
        while stack:
            partial = next(stack[-1], None)
            if partial is None:
                stack.pop()
            elif not partial.questions:
                yield dict(listing.decisions)
            elif is_wanted(partial.use, listing.decisions):
                hold_to_limit(len(stack) + len(partial.questions))
                stack.append(listing.answers(partial))


class _Listing:
    """`decisions` has those on the way to the design that is being made."""

    def __init__(
        self,
        space: Space,
        room: Use,
        is_wanted: Callable[[Use, Decisions | None], bool],
        skipped: Container[Placed],
        given: Decisions,
    ) -> None:
        self._given = given
        self._space, self._room, self._is_wanted, self._skipped = space, room, is_wanted, skipped
        self.decisions: Decisions = {}

    def questions(self, root: Part, path: Path) -> tuple[_Question, ...]:
        """Those that every design of it must answer, in reading order."""
        found: list[_Question] = []
        run(self._ask(root, path, found, set()))
        return tuple(found)

    def _ask(
        self, part: Part, path: Path, found: list[_Question], seen: set[tuple[Path, Part]]
    ) -> Walk[None]:
        path = home_of(part, path)
        is_skipped = Placed(part, path != WHOLE) in self._skipped
        if is_skipped or not has_choices(part) or (path, part) in seen:
            return
        seen.add((path, part))
        if isinstance(part, Copies):
            for number in range(part.count):
                yield self._ask(part.target, (*path, Step(part, number)), found, seen)
        elif isinstance(part, Blueprint):
            for inner in part.parts:
                if is_choice(inner):
                    found.append(_Question(Slot(path, inner), part))
                    hold_to_limit(len(found))
                else:
                    yield self._ask(inner, path, found, seen)

    def answers(self, partial: _Partial) -> Iterator[_Partial]:
        """Each way to answer the next question."""
        (slot, holder), later = partial.questions[0], partial.questions[1:]
        if slot in self.decisions:  # it stands in more than one list
            if self._may_be_valid(holder, slot.path):
                yield _Partial(later, partial.use)
            return
        assert isinstance(slot.choice, Blueprint)
        options, choice = slot.choice.parts, choice_of(slot.choice)
        uses = [self._space.least(option) for option in options]
        others = minus(partial.use, self._space.least(slot.choice))
        given = self._given.get(slot)
        for total in choice.stands_for() if given is None else [sum(given)]:
            least = plus(others, times(total, least_of(*uses)))
            if not fits(least, self._room) or not self._is_wanted(least, None):
                break
            self.decisions[slot] = (total,)
            if not self._may_be_valid(holder, slot.path):
                continue
            mixes: Iterable[tuple[Counts, Use]] = _mixes(total, uses, others, self._room)
            if given is not None:
                use = plus(others, *map(times, given, uses))
                mixes = [(given, use)] if fits(use, self._room) else []
            for counts, use in mixes:
                self.decisions[slot] = counts
                yield _Partial(self._within_copies(slot, options, counts) + later, use)
        self.decisions.pop(slot, None)

    def _within_copies(
        self, slot: Slot, options: Sequence[Part], counts: Counts
    ) -> tuple[_Question, ...]:
        found: list[_Question] = []
        for option, count in zip(options, counts, strict=True):
            for number in range(count if has_choices(option) else 0):
                path = (*slot.path, Step(option, number))
                run(self._ask(target_of(option), path, found, set()))
        return tuple(found)

    def _may_be_valid(self, holder: Blueprint, path: Path) -> bool:
        """False once its list is known, and has a length that it does not take."""
        items = 0
        for part in holder.parts:
            if not is_choice(part):
                items += count_of(part)
            elif (counts := self.decisions.get(Slot(path, part))) is None:
                return True
            else:
                items += sum(counts)
        return holder.node.takes(items)


def _mixes(total: int, uses: Sequence[Use], others: Use, room: Use) -> Iterator[tuple[Counts, Use]]:
    """The ways to share so many copies among the options that fit, with what each comes to."""
    cheapest_from = list(accumulate(reversed(uses), least_of))[::-1]
    stack: list[tuple[Counts, int, Use]] = [((), total, others)]
    while stack:
        counts, left, use = stack.pop()
        option = len(counts)
        if not left or option == len(uses) - 1:
            use = plus(use, times(left, uses[option]))
            if fits(use, room):
                yield (*counts, left) + (0,) * (len(uses) - option - 1), use
            continue
        for count in range(left + 1):
            more = plus(use, times(count, uses[option]))
            if fits(plus(more, times(left - count, cheapest_from[option + 1])), room):
                stack.append(((*counts, count), left - count, more))
