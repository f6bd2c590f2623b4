"""A limit on all the work that one question spends on decision diagrams and votes.

`max_nodes` alone bounds memory, and a model may take minutes within it. So where an answer is
expected at once, the work is counted too. The unit is the work of making one node in oxidd.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from attrs import define

from relframe.errors import BudgetError

MAX_NODES = 1 << 23
_SHARE = 0.4  # of max_nodes


@define
class _Meter:
    max_nodes: int
    left: float


_meter: ContextVar[_Meter | None] = ContextVar("meter", default=None)


@contextmanager
def metered(max_nodes: int, questions: float = 1) -> Iterator[None]:
    """Count the work inside, unless it is part of work that is counted already."""
    allowed = _SHARE * max(max_nodes, MAX_NODES) * questions
    token = _meter.set(_meter.get() or _Meter(max_nodes, allowed))
    try:
        yield
    finally:
        _meter.reset(token)


@contextmanager
def at_most(work: float) -> Iterator[None]:
    """A trial, which is refused past this much work."""
    allowed = min(work, left())
    trial = _Meter(int(allowed), allowed)
    token = _meter.set(trial)
    try:
        yield
    finally:
        _meter.reset(token)
        spend(allowed - trial.left)


def left() -> float:
    meter = _meter.get()
    return meter.left if meter else math.inf


def spend(work: float) -> None:
    if meter := _meter.get():
        if work > meter.left:
            meter.left = 0  # so that no other way is tried after it
            raise BudgetError(
                f"an exact answer needs more work than the budget of {meter.max_nodes:,} nodes "
                "allows; raise it with the option max_nodes (--option max_nodes=N)"
            )
        meter.left -= work


def room(max_nodes: int, price: float = 1) -> int:
    """The most nodes that can still be made, at this much work each."""
    return int(min(max_nodes, left() / price + 1000))
