"""Reliability over time, with the MTTF and lives: what `relframe eval` gives."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from attrs import evolve, frozen

from relframe.analysis.evaluator import POINTS_OF_A_LIFE, Evaluator
from relframe.analysis.hazard import hazards_of
from relframe.analysis.parts import require_probability
from relframe.analysis.presentation import Plottable, draw_membership
from relframe.analysis.remaining import after, ages
from relframe.analysis.result import Result, Row, as_dict, as_rows
from relframe.arrays import Array, numbers_in
from relframe.theory.contract import Level, Theory, as_measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@frozen(eq=False, kw_only=True, repr=False)
class Curve(Result, Plottable):
    """Reliability over time. `life` maps a reliability to its time, `columns` has a theory's
    further results, and `levels` the α-cuts of a fuzzy one. `hazard`, if it was asked for, is NaN
    where the system has surely failed. With `given`, all is for the life left after that age."""

    times: Array
    reliability: Array
    unreliability: Array
    mttf: float | None
    life: Mapping[float, float]
    columns: Mapping[str, Array]
    levels: tuple[Level, ...]
    hazard: Array | None = None
    given: float | None = None
    _summary: str = ""
    _band: str = ""

    def to_dict(self) -> Row:
        """The entry that the command line prints as JSON."""
        body: Row = {**self._age(), "times": self.times, **self._series(), "mttf": self.mttf}
        body["life"] = [{"reliability": r, "time": t} for r, t in self.life.items()]
        if self.levels:
            body["levels"] = [
                {"alpha": c.alpha, "lower": c.lower, "upper": c.upper, "mttf": c.mttf}
                for c in self.levels
            ]
        return as_dict(self, **body)

    def rows(self) -> list[Row]:
        """A row for each time or, with α-cuts, for each time and α."""
        series = {"time": self.times, **self._series()}
        lists = {key: values.tolist() for key, values in series.items()}
        totals = {"mttf": self.mttf} | {f"life_{r!r}": t for r, t in self.life.items()}
        rows = []
        for i in range(len(self.times)):
            row = self._age() | {key: values[i] for key, values in lists.items()} | totals
            rows += [row | _cut_row(cut, i) for cut in self.levels] or [row]
        return as_rows(self, rows)

    def _age(self) -> Row:
        return {} if self.given is None else {"given": self.given}

    def _series(self) -> dict[str, Array]:
        measures = {"reliability": self.reliability, "unreliability": self.unreliability}
        hazard = {} if self.hazard is None else {"hazard": self.hazard}
        return {**measures, **self.columns, **hazard}

    def plot_membership(self, time: float | None = None, ax: Axes | None = None) -> Axes:
        """The membership function of a fuzzy reliability at one of the times (by default where
        it is widest), or that of the fuzzy lifetime under posbist."""
        return draw_membership(self, time, ax)

    def __repr__(self) -> str:
        shown = ", ".join(
            f"R({t:g})={r:.6g}" for t, r in zip(self.times[:3], self.reliability[:3], strict=True)
        )
        more = f", ... {len(self.times)} times" if len(self.times) > 3 else ""
        mttf = "" if self.mttf is None else f", mttf={self.mttf:.6g}"
        age = "" if self.given is None else f", after the age {self.given:g}"
        return f"<Curve of {self.system!r} under {self.theory}{age}: {shown}{more}{mttf}>"


def curve_of(
    evaluator: Evaluator,
    times: Any = None,
    life: Any = (),
    *,
    hazard: bool = False,
    given: Any = None,
) -> Curve:
    """The curve at these times, or else at the default ones. With `given`, that of the life
    which remains after that age."""
    if not hazard and given is None:
        return _curve(evaluator, times, life)
    if hazard:
        require_probability(evaluator, "the hazard")
    age = None if given is None else evaluator.one_time(given)
    curve = _curve(evaluator if age is None else after(evaluator, age), times, life)
    hazards = None
    if hazard:
        hazards = hazards_of(evaluator, curve.times if age is None else ages(age, curve.times))
    notes = tuple(dict.fromkeys([*evaluator.theory.notes, *curve.notes]))
    return evolve(curve, hazard=hazards, given=age, notes=notes)


def _curve(evaluator: Evaluator, times: Any, life: Any) -> Curve:
    at, targets = None if times is None else evaluator.times(times), checked_targets(life)
    with evaluator.metered((0 if at is None else at.size) + POINTS_OF_A_LIFE * targets.size):
        if at is None:
            at = evaluator.times(None)
        lives = dict(zip(targets.tolist(), evaluator.lives(targets).tolist(), strict=True))
        reliability, unreliability = evaluator.measures(at)
        theory, mttf = evaluator.theory, evaluator.mttf()
        columns: dict[str, Array] = {}
        levels: list[Level] = []
        if at.size:
            with evaluator.guard():
                columns = evaluator.extras("columns", theory.columns(at.copy()), at.shape)
                levels = [_checked_cut(theory, cut, at.shape) for cut in theory.levels(at.copy())]
    return Curve(
        **evaluator.head(),
        times=at,
        reliability=reliability,
        unreliability=unreliability,
        mttf=mttf,
        life=lives,
        columns=columns,
        levels=tuple(levels),
        summary=evaluator.theory_class.summary,
        band=theory.band if theory.band in columns else "",
    )


def checked_targets(life: Any) -> Array:
    """The reliabilities whose lives a user asks for."""
    return numbers_in(life, "a reliability", 0, 1)


@frozen
class Legend:
    """What explains a curve to its reader: the theory's summary, and the column, if any, that is
    shaded up to the reliability."""

    summary: str
    band: str


def legend_of(curve: Curve) -> Legend:
    """For tables and plots. It is no part of a curve's public face."""
    return Legend(curve._summary, curve._band)  # noqa: SLF001


def wide_cuts(curve: Curve) -> list[Level]:
    """The α-cuts whose ends differ by more than rounding."""
    return [cut for cut in curve.levels if (cut.upper - cut.lower > 1e-14 * cut.upper).any()]


def _checked_cut(theory: Theory, cut: Level, shape: tuple[int, ...]) -> Level:
    lower, upper = (as_measure(theory, "levels", end, shape) for end in (cut.lower, cut.upper))
    return Level(float(cut.alpha), lower, upper, cut.mttf)


def _cut_row(cut: Level, index: int) -> Row:
    shortest, longest = cut.mttf or (None, None)
    ends = {"lower": float(cut.lower[index]), "upper": float(cut.upper[index])}
    return {"alpha": cut.alpha, **ends, "mttf_lower": shortest, "mttf_upper": longest}
