"""The use of a template that a structure or a fault comes from."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from typing import TypeVar

from attrs import frozen

from relframe.syntax.source import Fault
from relframe.syntax.spans import NOWHERE, Span

F = TypeVar("F", bound=Fault)


@frozen(eq=False)
class TemplateUse:
    """`text` gives the call. One in another template's body has the use that began it all as its
    `outermost`."""

    text: Callable[[], str]
    at: Span
    outermost: TemplateUse | None

    def seen_from(self, place: Span) -> str:
        if self.at == NOWHERE:
            return self.text()
        return f"{self.text()} on {self.at.line_seen_from(place)}"


def in_use(fault: F, use: TemplateUse | None) -> F:
    """With the use named in its message."""
    if use is None:
        return fault
    origin = f", from {use.outermost.seen_from(fault.at)}" if use.outermost else ""
    explained = copy(fault)
    explained.message = f"{fault.message} (in {use.seen_from(fault.at)}{origin})"
    return explained
