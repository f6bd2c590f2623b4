"""What cannot be imported, and how all such places are reported together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Protocol

from attrs import evolve

from relframe.errors import Diagnostic, ModelError

_MOST_APART = 50  # as many as a ModelError shows


class Refusal(Exception):
    """Without a diagnostic, it follows from a fault that is already recorded.

    `topic` is the same for refusals of one kind, whatever they name.
    """

    def __init__(self, diagnostic: Diagnostic | None = None, topic: str = "") -> None:
        super().__init__()
        self.diagnostic = diagnostic
        self.topic = topic or (diagnostic.message if diagnostic else "")


class Origin(Protocol):
    """A place in a file that is being imported."""

    def fault(self, message: str, hint: str = "") -> Refusal: ...


def raise_together(refusals: Iterable[Refusal], files: Sequence[str]) -> None:
    """One ModelError with every place, in the order of the files; nothing if there is none."""
    topics = {refusal.diagnostic: refusal.topic for refusal in refusals if refusal.diagnostic}
    order = {file: index for index, file in enumerate(files)}
    faults = sorted(topics, key=lambda f: (order.get(f.file, len(order)), f.line, f.column))
    if len(faults) > _MOST_APART:  # a thousand of one kind must not hide another kind
        alike: dict[tuple[str, str], list[Diagnostic]] = {}
        for fault in faults:
            alike.setdefault((fault.file, topics[fault]), []).append(fault)
        faults = [_as_one(first, others) for first, *others in alike.values()]
    if faults:
        raise ModelError(faults)


def _as_one(first: Diagnostic, others: Sequence[Diagnostic]) -> Diagnostic:
    if not others:
        return first
    lines = ", ".join(dict.fromkeys(str(fault.line) for fault in others))
    more = f"and {len(others):,} more like it, at line {lines}"
    return evolve(first, message=f"{first.message} ({more})")
