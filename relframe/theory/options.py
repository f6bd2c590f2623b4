"""A theory's options."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

from attrs import frozen

from relframe.limits import MAX_TERMS
from relframe.numerics.diagrams.effort import MAX_NODES


@frozen
class Option:
    """`parse` gets the text from a file or the command line, or any value from Python, and raises
    ValueError for a bad one. With `choices`, the value must be one of them."""

    name: str
    default: Any
    help: str = ""
    choices: Sequence[str] = ()
    parse: Callable[[Any], Any] = str

    def read(self, given: object) -> Any:
        """The value that a user gave, checked. Raises ValueError for a bad one."""
        if not self.choices:
            return self.parse(given)
        for choice in self.choices:
            if choice.casefold() == str(given).casefold():
                return choice
        raise ValueError(f"it must be {' or '.join(self.choices)}")


def whole_number(least: int, most: int) -> Callable[[Any], int]:
    """A `parse` for a whole number in a range. It also reads forms such as 1e7."""

    def parse(given: Any) -> int:
        try:
            number = Decimal(str(given))
            if least <= number <= most and number == int(number):
                return int(number)
        except InvalidOperation:
            pass
        raise ValueError(f"it must be a whole number from {least:,} to {most:,}")

    return parse


NODE_BUDGET = Option(
    "max_nodes", MAX_NODES, "the most nodes in a decision diagram", parse=whole_number(1, 1 << 30)
)
TERM_BUDGET = Option(
    "max_terms",
    MAX_TERMS,
    "the most terms in one step of a multi-state system",
    parse=whole_number(1, 1 << 30),
)
WORK_BUDGET = Option(
    "max_work",
    8_000_000,
    "the work that standby groups may take, in evaluations of a curve",
    parse=whole_number(1, 10**15),
)
LEVELS = Option("levels", 11, "how many α-cuts, evenly from 0 to 1", parse=whole_number(2, 10_001))
