"""Typed results. `to_dict` is what the command line prints as JSON, and `rows` what it prints as
CSV; `pandas.DataFrame(result.rows())` takes those as they are."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from attrs import field, frozen

from relframe.arrays import Array, numbers_in, shaped_like
from relframe.errors import RelframeError, suggest
from relframe.numerics.search import least
from relframe.theory.contract import Level

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row = dict[str, Any]


def plain(value: Any) -> Any:
    """Strict JSON has no infinity or NaN: they become "inf" and null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    return [plain(entry) for entry in value] if isinstance(value, list | tuple) else value


@frozen(eq=False, kw_only=True)
class _Entry:
    system: str
    theory: str = ""
    notes: tuple[str, ...] = field(default=(), repr=False)
    values: Mapping[str, float | str] = field(factory=dict, repr=False)

    def _head(self) -> Row:
        return {"system": self.system} | ({"theory": self.theory} if self.theory else {})

    def _dict(self, **body: Any) -> Row:
        values = {"values": self.values} if self.values else {}
        entry: Row = plain(self._head() | values | body | {"notes": self.notes})
        return entry

    def _rows(self, bodies: Sequence[Row]) -> list[Row]:
        taken = {
            "system",
            "theory",
            "time",
            "reliability",
            "mttf",
            "error",
            *(bodies[0] if bodies else ()),
        }
        values = {f"value_{k}" if k in taken else k: v for k, v in self.values.items()}
        head = self._head() | values
        return [head | body for body in bodies]


class _Drawn:
    __slots__ = ()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw onto matplotlib axes, new ones by default. Needs the `plot` extra."""
        from relframe.output.plots.result_plots import draw

        return draw(self, ax)


@frozen(eq=False, kw_only=True, repr=False)
class Curve(_Entry, _Drawn):
    """Reliability over time. `life` maps a reliability to its time, `columns` has a theory's
    further results, and `levels` the α-cuts of a fuzzy one."""

    times: Array
    reliability: Array
    unreliability: Array
    mttf: float | None
    life: Mapping[float, float]
    columns: Mapping[str, Array]
    levels: tuple[Level, ...]
    _summary: str = ""
    _band: str = ""

    def to_dict(self) -> Row:
        body: Row = {
            "times": self.times,
            "reliability": self.reliability,
            "unreliability": self.unreliability,
        }
        body |= {**self.columns, "mttf": self.mttf}
        body["life"] = [{"reliability": r, "time": t} for r, t in self.life.items()]
        if self.levels:
            body["levels"] = [
                {"alpha": c.alpha, "lower": c.lower, "upper": c.upper, "mttf": c.mttf}
                for c in self.levels
            ]
        return self._dict(**body)

    def rows(self) -> list[Row]:
        """A row for each time or, with α-cuts, for each time and α."""
        series = {
            "time": self.times,
            "reliability": self.reliability,
            "unreliability": self.unreliability,
        }
        lists = {key: values.tolist() for key, values in (series | dict(self.columns)).items()}
        totals = {"mttf": self.mttf} | {f"life_{r!r}": t for r, t in self.life.items()}
        rows = []
        for i in range(len(self.times)):
            row = {key: values[i] for key, values in lists.items()} | totals
            rows += [row | _cut_row(cut, i) for cut in self.levels] or [row]
        return self._rows(rows)

    def plot_membership(self, time: float | None = None, ax: Axes | None = None) -> Axes:
        """The membership function of a fuzzy reliability at one of the times (by default where
        it is widest), or that of the fuzzy lifetime under posbist."""
        from relframe.output.plots.result_plots import draw_membership

        return draw_membership(self, time, ax)

    def __repr__(self) -> str:
        shown = ", ".join(
            f"R({t:g})={r:.6g}" for t, r in zip(self.times[:3], self.reliability[:3], strict=True)
        )
        more = f", ... {len(self.times)} times" if len(self.times) > 3 else ""
        mttf = "" if self.mttf is None else f", mttf={self.mttf:.6g}"
        return f"<Curve of {self.system!r} under {self.theory}: {shown}{more}{mttf}>"


def wide_cuts(curve: Curve) -> list[Level]:
    """The α-cuts whose ends differ by more than rounding."""
    return [cut for cut in curve.levels if (cut.upper - cut.lower > 1e-14 * cut.upper).any()]


def _cut_row(cut: Level, index: int) -> Row:
    shortest, longest = cut.mttf or (None, None)
    ends = {"lower": float(cut.lower[index]), "upper": float(cut.upper[index])}
    return {"alpha": cut.alpha, **ends, "mttf_lower": shortest, "mttf_upper": longest}


@frozen(eq=False, kw_only=True)
class Failure(_Entry):
    """A theory in a comparison, or a point of a sweep, that gave no result."""

    error: str

    def to_dict(self) -> Row:
        return self._dict(error=self.error)

    def rows(self) -> list[Row]:
        return self._rows([{"error": self.error}])


@frozen(eq=False, repr=False)
class Study(_Drawn):
    """The outcome of a comparison or a sweep. Iterating gives the curves."""

    entries: tuple[Curve | Failure, ...]

    @property
    def curves(self) -> list[Curve]:
        return [entry for entry in self.entries if isinstance(entry, Curve)]

    @property
    def failures(self) -> list[Failure]:
        return [entry for entry in self.entries if isinstance(entry, Failure)]

    def __iter__(self) -> Iterator[Curve]:
        return iter(self.curves)

    def __len__(self) -> int:
        return len(self.curves)

    def to_dict(self) -> Row:
        return {"results": [entry.to_dict() for entry in self.entries]}

    def rows(self) -> list[Row]:
        """Every row has every key; None where a key does not apply."""
        return filled([row for entry in self.entries for row in entry.rows()])

    def __repr__(self) -> str:
        return f"<Study: {len(self.curves)} curves, {len(self.failures)} failures>"


def filled(rows: Sequence[Row]) -> list[Row]:
    keys = dict.fromkeys(key for row in rows for key in row)
    if "error" in keys:
        keys["error"] = keys.pop("error")
    return [keys | row for row in rows]


@frozen
class ItemImportance:
    """`works` and `fails` are the system's reliability if the item never fails, and if it has
    failed from the start. `extra` has the theory's own measures, which are attributes too."""

    name: str
    kind: str
    works: float
    fails: float
    birnbaum: float
    _keys: Sequence[str] = field(repr=False)  # one sequence for all the items
    _values: Sequence[float] = field(repr=False)

    @property
    def extra(self) -> dict[str, float]:
        return dict(zip(self._keys, self._values, strict=True))

    def __getattr__(self, name: str) -> float:
        if not name.startswith("_") and name in self.extra:
            return self.extra[name]
        raise AttributeError(name)

    def to_dict(self) -> Row:
        measures = {"works": self.works, "fails": self.fails, "birnbaum": self.birnbaum}
        return {"name": self.name, "kind": self.kind, **measures, **self.extra}


@frozen(eq=False, kw_only=True, repr=False)
class Importance(_Entry, _Drawn):
    """The items by falling Birnbaum importance. Index it by an item's name or its rank."""

    time: float
    reliability: float
    items: tuple[ItemImportance, ...]

    def __iter__(self) -> Iterator[ItemImportance]:
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, key: str | int) -> ItemImportance:
        if not isinstance(key, str):
            return self.items[key]
        for item in self.items:
            if item.name == key:
                return item
        hint = suggest(key, (item.name for item in self.items))
        raise RelframeError(f"'{self.system}' has no item '{key}'" + (hint and f"; {hint}"))

    def to_dict(self) -> Row:
        items = [item.to_dict() for item in self.items]
        return self._dict(time=self.time, reliability=self.reliability, items=items)

    def rows(self) -> list[Row]:
        head = {"time": self.time, "reliability": self.reliability}
        return self._rows([head | item.to_dict() for item in self.items])

    def __repr__(self) -> str:
        shown = ", ".join(f"{item.name}={item.birnbaum:.4g}" for item in self.items[:3])
        more = f", ... {len(self)} items" if len(self) > 3 else ""
        return (
            f"<Importance in {self.system!r} under {self.theory} at {self.time:g}: {shown}{more}>"
        )


@frozen(eq=False, kw_only=True, repr=False)
class MinimalSets(_Entry):
    """Cut sets or path sets, smallest first. `count` is how many there are within the maximum
    order, listed or not, and `total` how many there are of any order."""

    kind: Literal["cut", "path"]
    count: int
    total: int
    sets: tuple[tuple[str, ...], ...]

    def to_dict(self) -> Row:
        return self._dict(count=self.count, total=self.total, sets=self.sets)

    def rows(self) -> list[Row]:
        listed: list[Row] = [
            {"order": len(names), "items": "; ".join(names)} for names in self.sets
        ]
        return self._rows(
            [{"count": self.count} | row for row in listed or [{"order": None, "items": None}]]
        )

    def __repr__(self) -> str:
        return (
            f"<MinimalSets of {self.system!r}: {count_text(self.count)} {self.kind} sets, "
            f"{len(self.sets)} listed>"
        )


def count_text(count: int) -> str:
    if count < 10**24:
        return f"{count:,}"
    power = math.log10(count)
    return f"about {10 ** (power % 1):.3f}e{int(power)}"


@frozen(eq=False, kw_only=True)
class Bounds(_Entry):
    """Bounds on the probability if the components are associated, and under any dependence."""

    time: float
    associated: tuple[float, float]
    any: tuple[float, float]

    def to_dict(self) -> Row:
        return self._dict(time=self.time, associated=self.associated, any=self.any)

    def rows(self) -> list[Row]:
        kinds = {"associated": self.associated, "any": self.any}
        return self._rows(
            [
                {"time": self.time, "dependence": k, "lower": lo, "upper": hi}
                for k, (lo, hi) in kinds.items()
            ]
        )


@frozen
class State:
    """One state of a multi-state system: expected values and variances."""

    probability: float
    probability_variance: float
    performance: float
    performance_variance: float
    _inverse: Callable[[Any, Array], Array] | None = field(default=None, repr=False, eq=False)

    def inverse_distribution(self, of: Literal["probability", "performance"], level: Any) -> Any:
        """The state's probability or performance at levels in 0..1."""
        return shaped_like(level, self._quantiles(of, numbers_in(level, "a level", 0, 1)))

    def distribution(self, of: Literal["probability", "performance"], x: Any) -> Any:
        """The belief that the state's probability or performance is at most x."""
        values = numbers_in(x, "x")
        first, last = np.full(len(values), 1e-18), np.ones(len(values))

        def exceeds(levels: Array) -> Any:
            return self._quantiles(of, levels.ravel()).reshape(levels.shape) > values

        return shaped_like(x, np.where(exceeds(first), 0, least(exceeds, first, last, fan=63)))

    def _quantiles(self, of: str, levels: Array) -> Array:
        if of not in ("probability", "performance"):
            raise RelframeError(f"a state has a 'probability' and a 'performance', not {of!r}")
        with np.errstate(all="ignore"):
            return (
                self._inverse(of, levels)
                if self._inverse
                else np.full(len(levels), getattr(self, of))
            )

    def to_dict(self) -> Row:
        keys = ("probability", "probability_variance", "performance", "performance_variance")
        return {key: getattr(self, key) for key in keys}


@frozen(eq=False, kw_only=True, repr=False)
class StateTable(_Entry, _Drawn):
    """The states by rising performance, and then its variance. `demand` is the nominal one."""

    states: tuple[State, ...]
    expected_performance: float
    demand: float

    def __iter__(self) -> Iterator[State]:
        return iter(self.states)

    def __len__(self) -> int:
        return len(self.states)

    def __getitem__(self, index: int) -> State:
        return self.states[index]

    def to_dict(self) -> Row:
        states = [state.to_dict() for state in self.states]
        return self._dict(
            demand=self.demand, expected_performance=self.expected_performance, states=states
        )

    def rows(self) -> list[Row]:
        return self._rows([state.to_dict() for state in self.states])

    def __repr__(self) -> str:
        return (
            f"<StateTable of {self.system!r} under {self.theory}: {len(self)} states, "
            f"expected performance {self.expected_performance:.6g}>"
        )
