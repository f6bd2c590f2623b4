"""Laws for failure times, and how far to trust them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from relframe.analysis.fitting.choosing import Fixed, chosen, fit_each
from relframe.analysis.fitting.evidence import Lives, NoFit
from relframe.analysis.fitting.life_laws import LIFE_LAWS
from relframe.analysis.fitting.likelihood import Likelihood
from relframe.analysis.fitting.reading import Data
from relframe.analysis.fitting.results import Fit, Fits
from relframe.analysis.fitting.wording import has_two_ends, joined, law_text, number
from relframe.errors import EvaluationError, counted
from relframe.theory.registry import DEFAULT_THEORY, registry
from relframe.toolkit.lookup import law_named

_FEW_FAILURES = 10
_LIKE_SCORES = 2  # Burnham and Anderson's rule of thumb for a difference in AIC
_MUCH_BELOW_ZERO = 0.01
_THEORIES = {
    "probability": "takes the best values",
    "fuzzy-triangular": "carries the ranges through to the result",
    "bayesian": "averages over the ranges, which can shift the result far, above all for gamma",
}


def fit_lives(
    data: Data, lives: Lives, law: str | None, fix: Mapping[str, float | str], confidence: float
) -> Fits:
    laws = chosen(list(LIFE_LAWS), law, fix, "failure times")
    if not lives.total_time:
        raise EvaluationError(f"{data.name}: no unit has run for any time")
    if not lives.failures.units:
        raise EvaluationError(
            f"{data.name}: no unit has failed, so there is no law to fit; for a constant rate, "
            f"write component x ~ {_observed(data, lives)}"
        )

    def fit_one(name: str, fixed: Fixed) -> Fit:
        return _fit(data, lives, name, fixed, confidence)

    fits, refusals = fit_each(laws, fit_one, data.name)
    fits.sort(key=lambda fit: fit.aic or 0.0)
    return Fits(
        fits=tuple(fits),
        data=data,
        method="maximum-likelihood",
        confidence=confidence,
        notes=(*data.notes, *refusals, *_cautions(lives, fits), *_advice()),
    )


def _fit(data: Data, lives: Lives, name: str, fixed: Fixed, confidence: float) -> Fit:
    law = LIFE_LAWS[name](lives)
    free = len(law.coordinates) - len(fixed)
    if lives.failures.units < free:
        raise NoFit(
            "one failure cannot settle two parameters; set one from experience, as in "
            f"--law weibull --fix shape=2, or write {_observed(data, lives)}"
        )
    if lives.failures.times[0] == 0 and not law.takes_failure_at_zero:
        raise NoFit(
            "such a life cannot end at time 0; give those failures the short time that they ran, "
            "or count units that were dead on arrival as a component of their own"
        )
    if free == 2 and lives.failures.times[0] == lives.longest:
        raise NoFit(
            "the fit does not converge, as all failures are at one time and no unit outlived "
            "them; set the scatter from experience, as in --law weibull --fix shape=2"
        )
    likelihood = Likelihood(law, fixed)
    parameters, intervals = likelihood.parameters, likelihood.intervals(confidence)
    notes = [
        f"The data set no limit on one side of {name}'s {key}, so its line has only the best value."
        for key, (low, high) in intervals.items()
        if not has_two_ends(low, parameters[key], high)
    ]
    if (dead := float(law_named(name).cdf(0, *parameters.values()))) > _MUCH_BELOW_ZERO:
        notes.append(f"The {name} law has {dead:.0%} of the units failed at time 0.")
    return Fit(
        law=name,
        parameters=parameters,
        text=law_text(name, parameters, intervals, data.unit.suffix, _last_digit(fixed)),
        theory=DEFAULT_THEORY,
        unit=data.unit.label or None,
        intervals=intervals,
        log_likelihood=likelihood.log_likelihood,
        aic=2 * free - 2 * likelihood.log_likelihood,
        notes=tuple(notes),
    )


def _last_digit(fixed: Fixed) -> float:
    """A difference so small that fixed values are written as they were given."""
    return min((abs(value) * 1e-12 for value in fixed.values() if value), default=math.inf)


def _observed(data: Data, lives: Lives) -> str:
    time = f"{number(lives.total_time, 12)} {data.unit.suffix}".rstrip()
    return f"exponential(rate=observed(failures={lives.failures.units}, time={time}))"


def _cautions(lives: Lives, fits: Sequence[Fit]) -> Iterator[str]:
    best, failures = fits[0], lives.failures.units
    if failures < _FEW_FAILURES and best.intervals:
        name, (low, high) = max(best.intervals.items(), key=lambda entry: _looseness(*entry))
        yield (
            f"A fit to only {counted(failures, 'failure')} is rough: {best.law}'s {name} "
            f"may be anywhere from {number(low, 3)} to {number(high, 3)}, and so few failures "
            "tend to make the ranges too narrow."
        )
    alike = [fit.law for fit in fits if (fit.aic or 0) - (best.aic or 0) < _LIKE_SCORES]
    if len(alike) > 1:
        yield (
            f"The data cannot tell {joined(alike)} apart. Choose by what is known of how the item "
            "fails."
        )
    seen = float(law_named(best.law).cdf(lives.longest, *best.parameters.values()))
    if seen < 0.5:
        yield (
            f"The data end at {number(lives.longest)}, when most units still work. Beyond that, "
            "and so for the MTTF, the law is a guess."
        )


def _looseness(name: str, interval: tuple[float, float]) -> float:
    """The logarithm of the factor between an interval's ends."""
    low, high = interval
    if name == "mu":
        return high - low
    return math.log(high) - math.log(low) if low > 0 else math.inf


def _advice() -> Iterator[str]:
    installed = registry().theories
    uses = [f"{name} {use}" for name, use in _THEORIES.items() if name in installed]
    if uses:
        yield f"Theories that suit failure data: {'; '.join(uses)}."
