"""The contract of a law."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, ClassVar, Literal

import numpy as np
from attrs import frozen

from relframe.arrays import Array, refuse_times
from relframe.numerics.exact import Scalar
from relframe.numerics.search import least

Range = tuple[Scalar, Scalar]


@frozen
class Parameter:
    """A law's parameter: valid from `low` to `high`, and only above `low` if `strict`.

    `effect` says what a larger value does to survival at a given time, the other parameters
    being fixed: "longer", "shorter", or "either" if it is monotone in a direction that depends
    on the time. None makes no promise, and results that need one then carry a note.
    """

    name: str
    low: float = -math.inf
    high: float = math.inf
    strict: bool = False
    effect: Literal["longer", "shorter", "either"] | None = None

    def requirement(self) -> str:
        """The valid range in words, as in "above 0"."""
        if math.isfinite(self.low) and math.isfinite(self.high):
            opening = f", above {self.low:g}" if self.strict else ""
            return f"between {self.low:g} and {self.high:g}{opening}"
        if math.isfinite(self.high):
            return f"at most {self.high:g}"
        return f"{'above' if self.strict else 'at least'} {self.low:g}"


class Law:
    """A family of distributions. A subclass names its parameters and gives `cumulative_hazard`.

    Every method takes arrays that broadcast against each other, the parameters last and in
    their declared order. The cumulative hazard H = -ln(survival) is the primitive because it
    keeps the digits of both tails, which neither a cdf nor a survival function does.

    Attributes:
        name: What a model calls it.
        parameters: Its parameters, in order.
        aliases: Other names for it.
        names_required: Whether a model must name the arguments, as in `weibull(scale=…, shape=…)`.
        fuzzy: Whether it is a fuzzy number, given by its credibility distribution.
    """

    name: ClassVar[str]
    parameters: ClassVar[Sequence[Parameter]] = ()
    aliases: ClassVar[Sequence[str]] = ()
    names_required: ClassVar[bool] = False
    fuzzy: ClassVar[bool] = False

    # The default signatures are open so that a subclass can name its parameters.
    def cumulative_hazard(self, *arguments: Any, **unused: Any) -> Array:
        """(x, *parameters) -> -ln P(X > x), for every real x."""
        raise NotImplementedError(f"the law '{self.name}' does not define cumulative_hazard")

    def inverse_hazard(self, *arguments: Any, **unused: Any) -> Array:
        """(h, *parameters) -> the least x whose cumulative hazard reaches h, by a search."""
        hazard, *parameters = np.broadcast_arrays(*arguments)
        hazard = np.maximum(hazard, 1e-300)
        return least(
            lambda x: self.cumulative_hazard(x, *parameters) >= hazard,
            np.full(hazard.shape, -1e300),
            np.full(hazard.shape, 1e300),
        )

    def check(self, *ranges: Range) -> str:
        """Why parameters with these (low, high) ranges do not go together; empty if they do."""
        return ""

    def cdf(self, x: Any, *parameters: Any) -> Array:
        """P(X <= x). Raises RelframeError if x is a date or a timedelta."""
        with np.errstate(all="ignore"):
            return np.asarray(-np.expm1(-self.cumulative_hazard(_times(x), *parameters)))

    def sf(self, x: Any, *parameters: Any) -> Array:
        """P(X > x). Raises RelframeError if x is a date or a timedelta."""
        with np.errstate(all="ignore"):
            return np.asarray(np.exp(-self.cumulative_hazard(_times(x), *parameters)))

    def quantile(self, p: Any, *parameters: Any) -> Array:
        """The least x whose `cdf` reaches p, for p from 0 to 1."""
        with np.errstate(all="ignore"):
            return self.inverse_hazard(-np.log1p(-np.asarray(p, float)), *parameters)

    def alpha_cut(self, alpha: Any, *parameters: Any) -> tuple[Array, Array]:
        """[q(α/2), q(1 − α/2)], the rule by which every theory reads every law."""
        with np.errstate(all="ignore"):
            upper = self.inverse_hazard(-np.log(np.asarray(alpha, float) / 2), *parameters)
        return self.quantile(np.asarray(alpha, float) / 2, *parameters), upper

    def exact_cut(self, alpha: Fraction, *parameters: Scalar) -> Range:
        """One α-cut, in fractions where the law allows it."""
        low, high = self.alpha_cut(float(alpha), *map(np.float64, parameters))
        # A search cannot tell the far end of an unbounded law from infinity.
        return float(low), math.inf if alpha == 0 and high > 1e299 else float(high)

    def kinks(self, *parameters: float) -> Sequence[float]:
        """Where the distribution is not smooth. Naming bends makes integration faster, and
        naming steps makes their times exact in a standby group."""
        return ()

    def forms(self) -> Sequence[Law]:
        """The sets of parameters that a user may choose between, each as a law."""
        return (self,)

    def parameters_for(self, count: int) -> Sequence[Parameter]:
        """The parameters of a use with `count` of them, for a law that takes any number."""
        return self.parameters

    def __repr__(self) -> str:
        return f"<law {self.name}>"


def _times(given: Any) -> Array:
    refuse_times(np.asarray(given), "a time")
    return np.asarray(given, float)


# How a theory reads a law: most return the law itself.
Reading = Callable[[Law], Law]


def as_written(law: Law) -> Law:
    """The reading that changes nothing."""
    return law


def hazard_from(cdf: Array, sf: Array) -> Array:
    """The cumulative hazard -ln(sf), from arrays of P(X <= x) and P(X > x). Of the two, it uses
    the smaller, which has the digits."""
    return np.where(cdf < 0.5, -np.log1p(-cdf), -np.log(sf))
