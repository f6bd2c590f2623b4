"""Laws that are made of other laws: one that is scaled and shifted, a mixture, and a share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from types import MethodType
from typing import Any, ClassVar

import numpy as np
from attrs import evolve, frozen

from relframe.arrays import Array
from relframe.laws.base import Law, Parameter, Reading
from relframe.laws.piecewise import Piecewise
from relframe.laws.smooth import Beta
from relframe.numerics import exact
from relframe.numerics.search import least

_FACTOR, _SHIFT = Parameter("a factor", 0, strict=True), Parameter("a shift")
_WEIGHT = Parameter("a weight", 0, 1)
_SHARE = Parameter("a share", 0, effect="shorter")
_ROUNDING = 1e-15  # a plateau counts as reached, though its weights add up to a hair less
_FEW = 200  # numbers, for which a search in fewer and larger steps is faster
_NEIGHBOURS = 4

# Where the curves for all spreads or shapes cross, from the law's first parameter.
_CROSSINGS: dict[str, Callable[[float], float]] = {
    "weibull": float,
    "normal": float,
    "lognormal": np.exp,
}


class Composite(Law):
    """Its parameters include those of the laws inside it. It nests three deep at most, since
    nothing holds a share, a mixture holds no mixture, and a moved law holds no composite."""

    @property
    def inner(self) -> tuple[Law, ...]:
        """The laws inside that are not composite."""
        raise NotImplementedError

    @property
    def fuzzy(self) -> bool:  # type: ignore[override]
        return all(law.fuzzy for law in self.inner)

    def read_by(self, read: Reading) -> Law:
        raise NotImplementedError


def read_through(read: Reading, law: Law) -> Law:
    """A theory's reading of a law, or of each law inside a composite."""
    return law.read_by(read) if isinstance(law, Composite) else read(law)


@frozen(repr=False)
class Moved(Composite):
    """factor × X + shift. Its parameters are those of X, the factor and the shift."""

    name = "moved"

    law: Law

    @property
    def inner(self) -> tuple[Law, ...]:
        return (self.law,)

    def read_by(self, read: Reading) -> Law:
        return Moved(read(self.law))

    def parameters_for(self, count: int) -> Sequence[Parameter]:
        return (*self.law.parameters_for(count - 2), _FACTOR, _SHIFT)

    def cumulative_hazard(self, x: Array, *parameters: Array) -> Array:
        *own, factor, shift = parameters
        return self.law.cumulative_hazard((x - shift) / factor, *own)

    def inverse_hazard(self, h: Array, *parameters: Array) -> Any:
        *own, factor, shift = parameters
        return self.law.inverse_hazard(h, *own) * factor + shift

    def alpha_cut(self, alpha: Any, *parameters: Any) -> tuple[Array, Array]:
        *own, factor, shift = parameters
        low, high = self.law.alpha_cut(alpha, *own)
        return low * factor + shift, high * factor + shift

    def kinks(self, *parameters: float) -> Sequence[float]:
        *own, factor, shift = parameters
        # Most laws start at 0, and have no need to say so until they are shifted.
        return [_moved_kink(kink, factor, shift) for kink in (0.0, *self.law.kinks(*own))]


def _moved_kink(kink: float, factor: float, shift: float) -> float:
    """The very float at which the moved law passes a kink, so that a step is seen there."""
    if not math.isfinite(kink * factor + shift):
        return math.inf
    x = float(exact.fraction(kink) * exact.fraction(factor) + exact.fraction(shift))
    for _ in range(_NEIGHBOURS):
        before = math.nextafter(x, -math.inf)
        if (x - shift) / factor < kink:
            x = math.nextafter(x, math.inf)
        elif x and (before - shift) / factor >= kink:
            x = before
    return x


@frozen
class Part:
    """A law in a mixture, with the number of its parameters."""

    law: Law
    count: int


@frozen(repr=False)
class Mixture(Composite):
    """The weighted mean of distributions. Its parameters are each part's, and then its weight."""

    name = "mixture"

    parts: tuple[Part, ...]

    @property
    def inner(self) -> tuple[Law, ...]:
        return tuple(p.law.law if isinstance(p.law, Moved) else p.law for p in self.parts)

    def read_by(self, read: Reading) -> Law:
        return Mixture(tuple(evolve(p, law=read_through(read, p.law)) for p in self.parts))

    def split(self, parameters: Sequence[Any]) -> Iterator[tuple[Law, Sequence[Any], Any]]:
        """Each part's law, parameters and weight."""
        start = 0
        for part in self.parts:
            end = start + part.count
            yield part.law, parameters[start:end], parameters[end]
            start = end + 1

    def parameters_for(self, count: int) -> Sequence[Parameter]:
        return [p for part in self.parts for p in (*part.law.parameters_for(part.count), _WEIGHT)]

    def cumulative_hazard(self, x: Array, *parameters: Array) -> Array:
        cdf: Any = 0.0
        log_sf: Any = -np.inf
        for law, own, weight in self.split(parameters):
            hazard = law.cumulative_hazard(x, *own)
            cdf = cdf - weight * np.expm1(-hazard)
            log_sf = np.logaddexp(log_sf, np.log(weight) - hazard)
        return np.asarray(np.where(cdf < 0.5, -np.log1p(-cdf), -log_sf))

    def inverse_hazard(self, h: Array, *parameters: Array) -> Array:
        ends = [law.inverse_hazard(h, *own) for law, own, _ in self.split(parameters)]
        return self._reaching(h * (1 - _ROUNDING), ends, parameters)

    def alpha_cut(self, alpha: Any, *parameters: Any) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            cuts = [law.alpha_cut(alpha, *own) for law, own, _ in self.split(parameters)]
            lows, highs = zip(*cuts, strict=True)
            half = np.asarray(alpha, float) / 2
            # On a flat stretch the cut takes in all of it.
            low = self._reaching(-np.log1p(-half) * (1 - _ROUNDING), lows, parameters)
            return low, self._reaching(-np.log(half) * (1 + _ROUNDING), highs, parameters)

    def _reaching(self, h: Array, ends: Sequence[Array], parameters: Sequence[Any]) -> Array:
        """The least x with this hazard, which lies among the `ends` where the parts reach it."""
        h, low, high, *_ = np.broadcast_arrays(
            h, reduce(np.minimum, ends), reduce(np.maximum, ends), *parameters
        )
        found = least(
            lambda x: self.cumulative_hazard(x, *parameters) >= h,
            np.atleast_1d(np.nextafter(low, -np.inf)),
            np.atleast_1d(high),
            fan=15 if h.size < _FEW else 1,
        ).reshape(h.shape)
        return np.where(h == 0, low, np.where(h == np.inf, high, found))

    def kinks(self, *parameters: float) -> Sequence[float]:
        return [kink for law, own, _ in self.split(parameters) for kink in law.kinks(*own)]


@frozen(repr=False)
class Share(Composite):
    """The life of a common cause. Its parameters are those of `law`, and then the shares."""

    name = "share"
    of: ClassVar[str]  # what is shared out

    law: Law

    @property
    def inner(self) -> tuple[Law, ...]:
        return self.law.inner if isinstance(self.law, Composite) else (self.law,)

    @property
    def shares(self) -> int:
        return 1

    def read_by(self, read: Reading) -> Law:
        return evolve(self, law=read_through(read, self.law))

    def split(self, parameters: Sequence[Any]) -> tuple[Sequence[Any], Sequence[Any]]:
        """The parameters of `law`, and the shares."""
        return parameters[: -self.shares], parameters[-self.shares :]

    def parameters_for(self, count: int) -> Sequence[Parameter]:
        return (*self.law.parameters_for(count - self.shares), *[_SHARE] * self.shares)

    def kinks(self, *parameters: float) -> Sequence[float]:
        return self.law.kinks(*self.split(parameters)[0])


@frozen(repr=False)
class HazardShare(Share):
    """A share of another law's cumulative hazard."""

    of = "hazard"

    def cumulative_hazard(self, x: Array, *parameters: Array) -> Array:
        *own, share = parameters
        return np.where(share > 0, self.law.cumulative_hazard(x, *own) * share, 0.0)

    def inverse_hazard(self, h: Array, *parameters: Array) -> Array:
        *own, share = parameters
        life = self.law.inverse_hazard(h / np.where(share > 0, share, 1.0), *own)
        return np.where(share > 0, life, np.inf)


@frozen(repr=False)
class ProbabilityShare(Share):
    """The first of some independent lives, each with a share of another law's distribution, so it
    may never end. `counts` says how many have each share."""

    of = "distribution"

    counts: tuple[int, ...]

    @property
    def shares(self) -> int:
        return len(self.counts)

    def cumulative_hazard(self, x: Array, *parameters: Array) -> Array:
        own, shares = self.split(parameters)
        return self._hazard(self.law.cumulative_hazard(x, *own), shares)

    def at_last(self, *parameters: Any) -> Array:
        """The cumulative hazard once the other law has ended."""
        with np.errstate(all="ignore"):
            return self._hazard(np.array(np.inf), self.split(parameters)[1])

    def _hazard(self, whole: Array, shares: Sequence[Array]) -> Array:
        cdf, hazard = -np.expm1(-whole), np.zeros(())
        for share, count in zip(shares, self.counts, strict=True):
            late = np.logaddexp(np.log1p(-share), np.log(share) - whole)
            hazard = hazard - float(count) * np.where(
                share * cdf < 0.5, np.log1p(-share * cdf), late
            )
        return hazard

    def inverse_hazard(self, h: Array, *parameters: Array) -> Array:
        own, shares = self.split(parameters)
        if self.shares == 1:
            cdf = -np.expm1(-h / float(self.counts[0])) / np.maximum(shares[0], 1e-300)
            whole = -np.log1p(-np.minimum(cdf, 1))
        else:
            wanted = np.atleast_1d(np.broadcast_arrays(h, *shares)[0])
            whole = least(
                lambda trial: self._hazard(trial, shares) >= wanted,
                np.zeros(wanted.shape),
                np.full(wanted.shape, np.inf),
            ).reshape(np.broadcast(h, *shares).shape)
        never = h > self.at_last(*parameters)
        return np.where(never, np.inf, self.law.inverse_hazard(whole, *own))


def crossings(law: Law, parameters: Sequence[float]) -> list[float]:
    """The times at which the best or worst curve over a range of spreads or shapes may bend."""
    if isinstance(law, Mixture):
        return [x for part, own, _ in law.split(parameters) for x in crossings(part, own)]
    if isinstance(law, Share):
        return crossings(law.law, law.split(parameters)[0])
    if isinstance(law, Moved):
        *own, factor, shift = parameters
        return [x * factor + shift for x in crossings(law.law, own)]
    return [float(_CROSSINGS[law.name](parameters[0]))] if law.name in _CROSSINGS else []


class ReachingInside:
    """A theory's `read_lifetime` or `read_value`, which then need know of no composite."""

    def __init__(self, name: str, method: Any) -> None:
        self._name, self._method = name, method

    def __get__(self, instance: object, owner: type) -> Reading:
        read = self._method
        if hasattr(type(read), "__get__"):
            read = type(read).__get__(read, instance, owner)

        def through(cls: type, law: Law) -> Law:
            return read_through(read, law)

        # As a bound method of the same name, it pickles, and another class can borrow it.
        through.__name__, through.__doc__ = self._name, read.__doc__
        return MethodType(through, owner)


def has_end(law: Law) -> bool:
    """Whether a law with precise parameters is known to have a greatest value."""
    if isinstance(law, ProbabilityShare):
        return False
    parts = law.inner if isinstance(law, Composite) else [law]
    return all(isinstance(part, Piecewise | Beta) for part in parts)
