"""What `relframe optimize` gives."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import field, frozen

from relframe.analysis.presentation import Plottable
from relframe.analysis.result import Result, Row, as_dict, as_rows


@frozen
class Decision:
    """One choice of a design. `choice` names the block that it is in, and `took` has the number of
    copies of each option, by the option's text."""

    choice: str
    took: Mapping[str, int] = field(hash=False)
    _words: tuple[str, ...] = field(default=(), eq=False, repr=False)


@frozen
class FrontPoint:
    """A design that no other beats: its reliability, and its total of each resource."""

    reliability: float
    unreliability: float
    resources: Mapping[str, float] = field(hash=False)


@frozen(eq=False, kw_only=True, repr=False)
class Design(Result, Plottable):
    """The best design of a system. `optimal` says that no better one exists, which is not proven if
    the search was stopped.

    `reliability` is that at `time`, which is inf for the long-run availability, and None where
    nothing has a lifetime. A sampled one has a `standard_error`. `resources` are the totals, and
    `limits` the most that they could have been. `design` has each choice in reading order, and
    `text` is the model with those choices made. If it was asked for, `front` is the trade-off
    between the reliability and the resource that is `minimized`.
    """

    time: float | None
    reliability: float
    unreliability: float
    standard_error: float | None = None
    resources: Mapping[str, float]
    limits: Mapping[str, float]
    minimized: str
    target: float | None = None
    design: tuple[Decision, ...]
    optimal: bool
    front: tuple[FrontPoint, ...] | None = None
    text: str

    def to_dict(self) -> Row:
        """The entry that the command line prints as JSON."""
        body = self._figures() | {"resources": self.resources, "optimal": self.optimal}
        body["design"] = [{"choice": each.choice, "took": each.took} for each in self.design]
        if self.front is not None:
            body["front"] = [_measures(p) | {"resources": p.resources} for p in self.front]
        return as_dict(self, **body)

    def rows(self) -> list[Row]:
        """A row for each option that is taken or, with a front, for each design of that."""
        proof = {"optimal": self.optimal}
        if self.front is not None:
            points = [_measures(point) | _totals(point.resources) | proof for point in self.front]
            return as_rows(self, [{"time": self.time} | point for point in points])
        whole = self._figures() | _totals(self.resources) | proof
        taken = [
            {"choice": each.choice, "option": option, "count": count}
            for each in self.design
            for option, count in each.took.items()
            if count
        ]
        return as_rows(self, [row | whole for row in taken] or [whole])

    def _figures(self) -> Row:
        error = {} if self.standard_error is None else {"standard_error": self.standard_error}
        return {"time": self.time} | _measures(self) | error

    def __repr__(self) -> str:
        totals = "".join(f", {name} {total:.12g}" for name, total in self.resources.items())
        proof = "" if self.optimal else ", not proven"
        head = f"Design of {self.system!r} under {self.theory}"
        return f"<{head}: {self.reliability:.6g}{totals}{proof}>"


def words_of(decision: Decision) -> tuple[str, ...]:
    """What it takes and how that is arranged, or nothing if the next decision says it all."""
    return decision._words  # noqa: SLF001


def _measures(point: Design | FrontPoint) -> Row:
    return {"reliability": point.reliability, "unreliability": point.unreliability}


def _totals(resources: Mapping[str, float]) -> Row:
    """With a prefix, since a resource may be called `time` or `count`."""
    return {f"total_{name}": total for name, total in resources.items()}
