"""How a result is shown, without knowing how it is done.

These generic functions are declared here, so that results can call them. `relframe.output`
registers what each does for each class of result, and `relframe.api` imports it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import singledispatch
from typing import TYPE_CHECKING

from attrs import frozen

from relframe.errors import RelframeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@frozen
class Table:
    """Cells as people read them. `words` are the columns that hold text; the rest hold numbers.
    `facts` follow the rows."""

    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    words: Sequence[int] = ()
    facts: Sequence[str] = ()
    notes: Sequence[str] = ()


@singledispatch
def tables_of(result: object) -> list[Table]:
    """A result's tables, for the terminal and the report."""
    raise RelframeError(f"a {type(result).__name__} has no table")


@singledispatch
def draw(result: object, ax: Axes | None = None, marks: Sequence[float] = ()) -> Axes:
    """Draw a result onto these axes, or new ones. `marks` are times to put a dot at."""
    raise RelframeError(f"a {type(result).__name__} cannot be plotted")


@singledispatch
def draw_membership(result: object, time: float | None = None, ax: Axes | None = None) -> Axes:
    """Draw the membership function of a fuzzy result."""
    raise RelframeError(f"a {type(result).__name__} has no membership function")


class Plottable:
    """Gives `plot` to a result for which a `draw` is registered."""

    __slots__ = ()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw onto matplotlib axes, new ones by default. Needs the `plot` extra."""
        return draw(self, ax)
