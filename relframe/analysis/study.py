"""The result of many evaluations of one model: a comparison's, or a sweep's."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Generic

from attrs import field, frozen

from relframe.analysis.availability import Availability
from relframe.analysis.curve import Curve, checked_targets
from relframe.analysis.presentation import Plottable
from relframe.analysis.result import Result, Row, as_dict, as_rows, filled
from relframe.arrays import Array
from relframe.errors import RelframeError

if TYPE_CHECKING:  # a default needs Python 3.13
    from typing_extensions import TypeVar

    Entry = TypeVar("Entry", bound=Result, default=Curve)
else:
    from typing import TypeVar

    Entry = TypeVar("Entry", bound=Result)


@frozen(eq=False, kw_only=True)
class Failure(Result):
    """A theory in a comparison, or a point of a sweep, that gave no result."""

    error: str

    def to_dict(self) -> Row:
        """The entry that the command line prints as JSON."""
        return as_dict(self, error=self.error)

    def rows(self) -> list[Row]:
        """One row, with the error."""
        return as_rows(self, [{"error": self.error}])


@frozen(eq=False, repr=False)
class Study(Plottable, Generic[Entry]):
    """The outcome of a comparison or a sweep. Iterating gives the curves: each a `Curve` or, if
    that was asked for, an `Availability`. In a comparison, `own_theory` is the one that the model
    itself chooses."""

    entries: tuple[Entry | Failure, ...]
    own_theory: str = field(default="", kw_only=True)

    @property
    def curves(self) -> list[Entry]:
        """The entries that gave a result, in order."""
        return [entry for entry in self.entries if not isinstance(entry, Failure)]

    @property
    def failures(self) -> list[Failure]:
        """The entries that gave none, in order."""
        return [entry for entry in self.entries if isinstance(entry, Failure)]

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.curves)

    def __len__(self) -> int:
        return len(self.curves)

    def to_dict(self) -> Row:
        """What the command line prints as JSON: each entry, under `results`."""
        return {"results": [entry.to_dict() for entry in self.entries]}

    def rows(self) -> list[Row]:
        """Every row has every key; None where a key does not apply."""
        return filled([row for entry in self.entries for row in entry.rows()])

    def __repr__(self) -> str:
        return f"<Study: {len(self.curves)} curves, {len(self.failures)} failures>"


@frozen(eq=False, repr=False)
class AvailabilityStudy(Study[Availability]):
    """It is shown by its long runs and, if times were asked for, `over_time` as well."""

    over_time: bool = field(default=False, kw_only=True)


def lives_asked(life: Any, availability: bool) -> Array:
    """The reliabilities whose lives a study is to give."""
    targets = checked_targets(life)
    if availability and targets.size:
        raise RelframeError("a life is that with no repair, so it cannot go with availability")
    return targets
