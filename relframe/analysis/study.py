"""The result of many evaluations of one model: a comparison's, or a sweep's."""

from __future__ import annotations

from collections.abc import Iterator

from attrs import field, frozen

from relframe.analysis.curve import Curve
from relframe.analysis.presentation import Plottable
from relframe.analysis.result import Result, Row, as_dict, as_rows, filled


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
class Study(Plottable):
    """The outcome of a comparison or a sweep. Iterating gives the curves. In a comparison,
    `own_theory` is the one that the model itself chooses."""

    entries: tuple[Curve | Failure, ...]
    own_theory: str = field(default="", kw_only=True)

    @property
    def curves(self) -> list[Curve]:
        """The entries that gave a result, in order."""
        return [entry for entry in self.entries if isinstance(entry, Curve)]

    @property
    def failures(self) -> list[Failure]:
        """The entries that gave none, in order."""
        return [entry for entry in self.entries if isinstance(entry, Failure)]

    def __iter__(self) -> Iterator[Curve]:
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
