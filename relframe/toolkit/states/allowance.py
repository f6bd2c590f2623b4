"""Budgets of work. They count steps and never time, so they act alike on every machine."""

from __future__ import annotations

from itertools import islice

from relframe.errors import BudgetError
from relframe.limits import MAX_TERMS
from relframe.model.system import Component, System

SMALL = 30  # a model of fewer components than this is answered, or refused, in a second or two

_STEPS = 50  # all the work together may be this many budgets of terms
_SMALL_STEPS = 5  # the same, for a small model


def is_small(system: System) -> bool:
    """Whether it has fewer than SMALL components. A large one is not counted to its end."""
    components = (node for node in system.nodes if type(node) is Component)
    return len(list(islice(components, SMALL))) < SMALL


class Allowance:
    """The work left for one question about a multi-state system. The unit is the work of making
    one precise term."""

    def __init__(self, max_terms: int, components: int, questions: float = 1) -> None:
        self.max_terms = max_terms
        self._left: float = _STEPS * max_terms
        if components < SMALL:
            self._left = min(self._left, _SMALL_STEPS * max(max_terms, MAX_TERMS))
        self._left *= questions

    def expect(self, work: float, terms: int = 0) -> None:
        """Refuse now if this much work, or a step of this many terms, is still to come."""
        if work > self._left or terms > self.max_terms:
            raise BudgetError(
                f"this system has more states than the budget of {self.max_terms:,} terms allows; "
                "raise it with the option max_terms (--option max_terms=N)"
            )

    def spend(self, work: float) -> None:
        self.expect(work)
        self._left -= work

    def spend_on_table(self, states: int) -> None:
        """Each state listed becomes an object, and a line of text."""
        self.spend(100 * states)
