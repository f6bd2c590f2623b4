"""Which α-cuts are reported."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from relframe.plugin import Imprecise, Quantity, Theory
from relframe.toolkit import LEVELS as LEVELS


def alphas(theory: Theory) -> list[Fraction]:
    """As fractions, so that a threshold that lands on a weight at some α is an exact tie."""
    count = theory.settings["levels"]
    return [Fraction(step, count - 1) for step in range(count)]


def note_fuzzy(theory: Theory, values: Iterable[Quantity]) -> bool:
    """Whether any value is imprecise. If so, a note says what the headline number is."""
    if fuzzy := any(isinstance(value, Imprecise) for value in values):
        theory.note(
            "The single figures take imprecise values at their nominal; the α-cuts give the range."
        )
    return fuzzy
