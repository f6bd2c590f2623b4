"""What fitting gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from attrs import field, frozen

from relframe.analysis.fitting.reading import Data
from relframe.analysis.presentation import Plottable
from relframe.analysis.result import Row, filled, plain
from relframe.errors import RelframeError, listing


@frozen(eq=False, kw_only=True)
class Fit:
    """One law, fitted.

    Attributes:
        law: Its name.
        parameters: The best values, by name, the fixed ones too.
        text: The law as it goes after `component x ~` in a model.
        theory: The theory whose reading of the law was fitted.
        unit: The unit of the times, if the table gives one.
        intervals: For failure times, each free parameter's `(low, high)`.
        log_likelihood: For failure times; otherwise None.
        aic: For failure times, the score by which laws are ranked; otherwise None.
        residual: For beliefs, the sum of squares by which laws are ranked; otherwise None.
        notes: The limits of this law's fit.
    """

    law: str
    parameters: Mapping[str, float] = field(repr=False)
    text: str
    theory: str = field(repr=False)
    unit: str | None = field(default=None, repr=False)
    intervals: Mapping[str, tuple[float, float]] = field(factory=dict, repr=False)
    log_likelihood: float | None = field(default=None, repr=False)
    aic: float | None = field(default=None, repr=False)
    residual: float | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    def to_dict(self) -> Row:
        """This law's keys in the JSON that the command line prints."""
        intervals = {} if self.aic is None else {"intervals": self.intervals}
        body = {"law": self.law, "parameters": self.parameters} | intervals | self._summary()
        entry: Row = plain(body | {"text": self.text, "notes": self.notes})
        return entry

    def rows(self) -> list[Row]:
        """A row for each parameter, as the command line prints them in CSV."""
        rows: list[Row] = []
        for name, value in self.parameters.items():
            row: Row = {"law": self.law, "parameter": name, "value": value}
            if self.aic is not None:
                row["low"], row["high"] = self.intervals.get(name, (None, None))
            # The line stands once, since an empirical law's is as long as all its rows.
            rows.append(row | self._summary() | {"text": None if rows else self.text})
        return rows

    def _summary(self) -> Row:
        scores = {"log_likelihood": self.log_likelihood, "aic": self.aic, "residual": self.residual}
        given: Row = {name: score for name, score in scores.items() if score is not None}
        return given | {"theory": self.theory} | ({"unit": self.unit} if self.unit else {})


@frozen(eq=False, repr=False, kw_only=True)
class Fits(Plottable):
    """The laws fitted to one table, best first. Index it by rank or by a law's name.

    Attributes:
        method: "maximum-likelihood", "least-squares" or "moments".
        confidence: That of the intervals, for failure times; otherwise None.
        notes: What holds for all the laws: how far to trust them, and which theory suits.
    """

    _fits: tuple[Fit, ...]
    _data: Data
    method: str
    confidence: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def best(self) -> Fit:
        """The law that ranks first."""
        return self._fits[0]

    def __iter__(self) -> Iterator[Fit]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __getitem__(self, key: int | str) -> Fit:
        if not isinstance(key, str):
            return self._fits[key]
        laws = {fit.law: fit for fit in self}
        if key.casefold() not in laws:
            raise RelframeError(f"'{key}' was not fitted; {listing(laws, 'fitted laws')}")
        return laws[key.casefold()]

    def to_dict(self) -> Row:
        """What the command line prints as JSON. Each entry has the common notes after its own."""
        common: Row = {"method": self.method}
        if self.confidence is not None:
            common["confidence"] = self.confidence
        return {
            "results": [f.to_dict() | common | {"notes": [*f.notes, *self.notes]} for f in self]
        }

    def rows(self) -> list[Row]:
        """A row for each parameter of each law."""
        return filled([row for fit in self for row in fit.rows()])

    def __repr__(self) -> str:
        return f"<Fits: {', '.join(fit.law for fit in self)}>"


def data_of(fits: Fits) -> Data:
    """The evidence behind the fits, for their table and their plot."""
    return fits._data  # noqa: SLF001
