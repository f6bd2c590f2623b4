"""What a theory must do, and what it gets for free."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from inspect import getattr_static
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from attrs import frozen

from relframe.arrays import Array
from relframe.errors import PluginError
from relframe.laws.base import Law
from relframe.laws.composite import ReachingInside
from relframe.laws.imprecise import Quantity, any_imprecise
from relframe.model.system import Demand, Lifetime, System
from relframe.numerics import curves
from relframe.structures.catalogue import BASIC_KINDS
from relframe.theory.extremes import extreme_system
from relframe.theory.options import Option

if TYPE_CHECKING:
    from relframe.theory.repair import RepairTheory

_ROUNDING = 1e-9
_AT_NOMINAL = "are taken at their nominal values."


@frozen(eq=False)
class Level:
    """The range of a fuzzy result at one α: a curve for each end, and the MTTF of each."""

    alpha: float
    lower: Array
    upper: Array
    mttf: tuple[float, float] | None = None


class Theory:
    """One theory's view of one system. A subclass sets `name` and defines `reliability`.

    Every other method has a default that follows from `reliability`, and may be replaced by
    something faster or more exact. `times` is always a one-dimensional array of floats >= 0.
    """

    name: ClassVar[str]
    summary: ClassVar[str] = ""
    options: ClassVar[Sequence[Option]] = ()
    # The kinds of structure and of data that it reads. Other structures are rewritten into these
    # where that can be done, and anything else is an error at its place in the model.
    node_kinds: ClassVar[Collection[str]] = BASIC_KINDS
    # From a node's kind ("standby", "wkn", ...) to the reason why the theory declines it.
    unsupported: ClassVar[Mapping[str, str]] = {}
    # The class that takes over for flow and task systems. Without one they are declined.
    multistate: ClassVar[type[MultiStateTheory] | None] = None
    # The class that takes over for availability. Without one that is declined. A subclass that
    # changes the mathematics does not inherit it.
    repaired: ClassVar[type[RepairTheory] | None] = None
    # Whether reliability is a probability, so that bounds under dependence apply.
    probabilistic: ClassVar[bool] = False
    # How the reliabilities of independent parts make the whole's, which lets `optimize` take
    # shortcuts: "products", "extremes", "mean of products", "mean of extremes" or "monotone".
    # A subclass does not inherit it.
    composition: ClassVar[str] = ""
    # A column that a plot shades up to the column "upper" or, without one, to the reliability.
    band: ClassVar[str] = ""
    # The relative error of the curve, which a life on a plateau must allow for.
    curve_noise: float = 1e-12
    # How many simulated lives the curve counts, once it has been asked for. It then falls in steps,
    # so its hazard is taken over a stretch of time, and `columns` must have `standard_error`.
    simulated: int = 0

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        self.system = system
        self.settings = {option.name: option.default for option in self.options} | dict(
            settings or {}
        )
        self.notes: list[str] = []

    def __init_subclass__(cls, **arguments: Any) -> None:
        super().__init_subclass__(**arguments)
        for name in ("read_lifetime", "read_value"):
            reading = getattr_static(cls, name)
            if reading is not vars(Theory)[name] and not isinstance(reading, ReachingInside):
                setattr(cls, name, ReachingInside(name, reading))

    @classmethod
    def read_lifetime(cls, law: Law) -> Law:
        """The law that this theory takes a lifetime to have. By default, the one written.
        Of a shifted or mixed law, it is asked about each law inside."""
        return law

    @classmethod
    def read_value(cls, law: Law) -> Law:
        """The same for a law in the place of a number."""
        return law

    def extreme_cases(self, alphas: Sequence[Fraction]) -> Iterator[tuple[Theory, Theory]]:
        """For each α in turn, this theory with every imprecise value at the worst end of its
        α-cut, and at the best. Replace it to share work; it may stop early after two."""
        for alpha in alphas:
            worst, best = (
                extreme_system(self.system, alpha, side, self.read_lifetime, self.read_value)
                for side in (False, True)
            )
            yield type(self)(worst, self.settings), type(self)(best, self.settings)

    def reliability(self, times: Array) -> Array:
        """The measure that the system survives each time."""
        raise NotImplementedError("reliability is not defined")

    def measures(self, times: Array) -> tuple[Array, Array]:
        """Reliability and unreliability. Replace it to keep the digits of a tiny unreliability."""
        reliability = as_measure(self, "reliability", self.reliability(times), times.shape)
        return reliability, 1 - reliability

    def columns(self, times: Array) -> Mapping[str, Array]:
        """Further results, each with one value for each time."""
        return {}

    def levels(self, times: Array) -> Sequence[Level]:
        """The α-cuts of a fuzzy reliability, by rising α."""
        return ()

    def mttf(self) -> float:
        """The integral of reliability over time. Not called for a system without lifetimes."""
        return curves.mean_life(lambda times: measured(self, times)[0], self.note)

    def life(self, reliabilities: Array) -> Array:
        """The first time at which reliability is each of these or less."""
        return curves.crossings(
            partial(measured, self),
            reliabilities.tolist(),
            self.note,
            self._bounded(),
            self.curve_noise,
        )

    def _bounded(self) -> set[bool]:
        lifetimes = {c.data for c in self.system.components if isinstance(c.data, Lifetime)}
        return {lifetime.bounded for lifetime in lifetimes}

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        """`works` and `fails` for each of these nodes, and any further measures."""

        def forced(node: int, up: bool) -> float:
            other = type(self)(self.system.forced({node: up}), self.settings)
            return float(measured(other, np.array([time]))[0][0])

        return {
            "works": np.array([forced(node, True) for node in nodes]),
            "fails": np.array([forced(node, False) for node in nodes]),
        }

    def note(self, text: str) -> None:
        """Add a note to the results, once."""
        if text not in self.notes:
            self.notes.append(text)

    def note_nominal(self, what: str, values: Iterable[Quantity]) -> None:
        """Say that these values are taken at their nominal, if any of them is imprecise."""
        if any_imprecise(values):
            self.note(f"Imprecise {what} {_AT_NOMINAL}")

    def note_corners(self, laws: Iterable[Law]) -> None:
        """Say that ranges assume monotone parameters, if one of these laws does not promise it."""
        if names := sorted({law.name for law in laws if any(not p.effect for p in law.parameters)}):
            self.note(
                f"The range of {', '.join(names)} is taken at the ends of its parameters' cuts, "
                "which is exact only if it is monotone in each."
            )


@frozen(eq=False)
class StateArrays:
    """A multi-state system's states, in any order.

    `inverse(state, "probability" or "performance", levels)` is an inverse distribution. Without
    it, the numbers are precise.
    """

    probability: Array
    performance: Array
    expected_performance: float
    probability_variance: Array | None = None
    performance_variance: Array | None = None
    inverse: Callable[[int, Literal["probability", "performance"], Array], Array] | None = None


class MultiStateTheory(Theory):
    """A theory's view of a flow or task system. A subclass defines `meets` and `states`."""

    @property
    def demand(self) -> Quantity:
        """The performance that the system must reach."""
        assert isinstance(self.system.root, Demand)
        return self.system.root.demand

    def meets(self, demands: Sequence[Quantity]) -> tuple[Array, Array]:
        """Reliability and unreliability for each demand."""
        raise NotImplementedError("meets is not defined")

    def states(self) -> StateArrays:
        """The system's states, with their probabilities and performances."""
        raise NotImplementedError("states is not defined")

    def reliability(self, times: Array) -> Array:
        return self.measures(times)[0]

    def measures(self, times: Array) -> tuple[Array, Array]:
        works, fails = self.meets([self.demand])
        return np.repeat(works, len(times)), np.repeat(fails, len(times))


def notes_but_nominal(theory: Theory) -> list[str]:
    """For a theory that is built on this one, and says itself what becomes of imprecise values."""
    return [note for note in theory.notes if not note.endswith(_AT_NOMINAL)]


def measured(theory: Theory, times: Array) -> tuple[Array, Array]:
    """A theory's reliability and unreliability, held to the contract."""
    reliability, unreliability = theory.measures(times)
    return (
        as_measure(theory, "reliability", reliability, times.shape),
        as_measure(theory, "unreliability", unreliability, times.shape),
    )


def as_numbers(
    theory: Theory, what: str, result: Any, shape: tuple[int, ...], nan: bool = False
) -> Array:
    try:
        values = np.asarray(result, float)
    except (TypeError, ValueError):
        raise _broken(theory, what, f"{result!r:.60}, which is not an array of numbers") from None
    if result is None or values.shape != shape:
        found = "None" if result is None else f"the shape {values.shape}"
        raise _broken(theory, what, f"{found}, where the shape {shape} is needed")
    if not nan and np.isnan(values).any():
        raise _broken(theory, what, "NaN")
    return values


def as_measure(theory: Theory, what: str, result: Any, shape: tuple[int, ...]) -> Array:
    values = as_numbers(theory, what, result, shape)
    outside = values[np.abs(values - 0.5) > 0.5 + _ROUNDING]
    if outside.size:
        raise _broken(theory, what, f"{outside[0]:.12g}, which is outside 0 to 1")
    return np.asarray(np.clip(values, 0, 1) + 0.0)  # + 0.0 turns -0.0 into 0.0


def _broken(theory: Theory, what: str, found: str) -> PluginError:
    module = type(theory).__module__
    return PluginError(f"the theory '{theory.name}' ({module}) is faulty: its {what} gave {found}")
