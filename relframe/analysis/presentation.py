"""How a result is shown, without knowing how it is done.

These generic functions are declared here, so that results can call them. `relframe.output`
registers what each does for each class of result, and `relframe.api` imports it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import singledispatch
from typing import TYPE_CHECKING, Literal, get_args

from attrs import frozen

from relframe.errors import RelframeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Scale = Literal["auto", "linear", "log"]


@frozen
class Table:
    """Cells as people read them. `words` are the columns that hold text; the rest hold numbers.
    `facts` follow the rows. The first `keys` columns tell the rows apart, and are repeated if the
    table is too wide for one piece. A heading may have several lines."""

    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    words: Sequence[int] = ()
    facts: Sequence[str] = ()
    notes: Sequence[str] = ()
    keys: int = 1


@singledispatch
def tables_of(result: object) -> list[Table]:
    """A result's tables, for the terminal and the report."""
    raise RelframeError(f"a {type(result).__name__} has no table")


@singledispatch
def text_of(result: object) -> str:
    """A result's tables as the terminal shows them."""
    return repr(result)


@singledispatch
def draw(result: object, ax: Axes | None = None, marks: Sequence[float] = ()) -> Axes:
    """Draw a result onto these axes, or new ones. `marks` are times to put a dot at."""
    raise RelframeError(f"a {type(result).__name__} cannot be plotted")


@singledispatch
def draw_scaled(
    result: object, scale: Scale, ax: Axes | None = None, marks: Sequence[float] = ()
) -> Axes:
    """As `draw`, for a result whose plot has a choice of scale. Any other is just drawn."""
    return draw(result, ax, marks)


@singledispatch
def draw_membership(result: object, time: float | None = None, ax: Axes | None = None) -> Axes:
    """Draw the membership function of a fuzzy result."""
    raise RelframeError(f"a {type(result).__name__} has no membership function")


class Printable:
    """Makes `print(result)` show the result's tables."""

    __slots__ = ()

    def __str__(self) -> str:
        return text_of(self)


class Plottable(Printable):
    """Gives `plot` to a result for which a `draw` or a `draw_scaled` is registered."""

    __slots__ = ()

    def plot(self, ax: Axes | None = None, *, scale: Scale = "auto") -> Axes:
        """Draw onto matplotlib axes, new ones by default. Needs the `plot` extra.

        With `scale="log"` a curve shows its unreliability on a logarithmic axis, and with
        "linear" its reliability. "auto" takes the first for a curve that stays close to 1.
        """
        if scale not in get_args(Scale):
            raise RelframeError(f"a plot's scale is 'auto', 'linear' or 'log', not {scale!r:.60}")
        return draw_scaled(self, scale, ax)
