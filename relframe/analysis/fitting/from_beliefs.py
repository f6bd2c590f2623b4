"""Laws for experts' answers, and how far to trust them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from relframe.analysis.fitting.belief_laws import BELIEF_LAWS, BeliefLaw
from relframe.analysis.fitting.choosing import Fixed, chosen, fit_each
from relframe.analysis.fitting.evidence import NoFit, Panel, Points
from relframe.analysis.fitting.least_squares import is_settled, least_squares, residual
from relframe.analysis.fitting.moments import matching_moments
from relframe.analysis.fitting.reading import Data
from relframe.analysis.fitting.results import Fit, Fits
from relframe.analysis.fitting.wording import empirical_text, joined, law_text, number
from relframe.arrays import Array
from relframe.errors import EvaluationError, counted
from relframe.theory.contract import Theory

METHODS = ("least-squares", "moments")
EMPIRICAL = "empirical"

_MUCH_BELOW_ZERO = 0.01
_WIDE_MISS = 0.15
_WIDE_DISAGREEMENT = 0.5
_MOST_EXPERTS_COMPARED = 200
_ADVICE = (
    "The theory that suits experts' beliefs is uncertain. Under probability they would count as "
    "frequencies, and like units in parallel would seem to fail independently."
)


def fit_beliefs(
    data: Data,
    panel: Panel,
    law: str | None,
    fix: Mapping[str, float | str],
    method: str,
    theory: type[Theory],
) -> Fits:
    points = panel.pooled
    # The points themselves would always rank first, so they are given only if asked for.
    known = list(BELIEF_LAWS) if law is None else [*BELIEF_LAWS, EMPIRICAL]
    laws = chosen(known, law, fix, "experts' answers")
    if len(points.times) < 2 and not fix:
        raise EvaluationError(f"{data.name}: a law needs beliefs at two times or more")

    def fit_one(name: str, fixed: Fixed) -> Fit:
        if name == EMPIRICAL:
            return _empirical(data, points, theory)
        written = BELIEF_LAWS[name]
        read = BeliefLaw(written, theory.read_lifetime(written), fixed)
        return _fit(data, points, read, fixed, method, theory)

    fits, refusals = fit_each(laws, fit_one, data.name)
    fits.sort(key=lambda fit: _rank(fit, points))
    notes = (*data.notes, *refusals, *_disagreement(panel), *_readings(fits, theory), _ADVICE)
    return Fits(fits=tuple(fits), data=data, method=method, notes=notes)


def _fit(
    data: Data, points: Points, law: BeliefLaw, fixed: Fixed, method: str, theory: type[Theory]
) -> Fit:
    if not law.free:
        values = np.array([fixed[name] for name in law.names])
    elif method == "moments":
        values = matching_moments(law, points)
    else:
        _require_enough(law, points)
        values = least_squares(law, points)
    scatter = float(law.strides(values[None]).min())
    # Rounding leaves 1e-13 where 0 is meant.
    values = np.where(
        np.abs(values) < 1e-9 * min(scatter, np.diff(points.times).min(initial=1)), 0.0, values
    )
    parameters = dict(zip(law.names, values.tolist(), strict=True)) | dict(fixed)
    notes = list(_cautions(law, points, values))
    if law.free and method != "moments" and not is_settled(law, points, values):
        notes.append(f"The answers do not settle the {law.name} law: others fit just as well.")
    elif len(law.free) == len(points.times) and method != "moments":
        notes.append(
            f"The {law.name} law has a parameter for each answer, so a close fit proves nothing."
        )
    return Fit(
        law=law.name,
        parameters=parameters,
        text=law_text(law.name, parameters, {}, data.unit.suffix, scatter),
        theory=theory.name,
        unit=data.unit.label or None,
        residual=residual(law, points, values),
        notes=tuple(notes),
    )


def _rank(fit: Fit, points: Points) -> tuple[float, bool, int]:
    """Of laws that are equally near, first one with the answers' own corners, then the simplest."""
    has_own_corners = set(fit.parameters.values()) <= set(points.times.tolist())
    return round(fit.residual or 0.0, 13), not has_own_corners, len(fit.parameters)


def _require_enough(law: BeliefLaw, points: Points) -> None:
    usable = points.beliefs[points.times > 0] if law.is_logarithmic else points.beliefs
    if len(usable) < len(law.free):
        raise NoFit(
            f"{counted(len(usable), 'answer')} cannot settle "
            f"{counted(len(law.free), 'parameter')}; ask for more, or set one with --fix"
        )
    if len(law.free) == len(law.names) and not np.ptp(usable):
        raise NoFit("the belief is the same at every time; ask about earlier and later times")


def _empirical(data: Data, points: Points, theory: type[Theory]) -> Fit:
    parameters: dict[str, float] = {}
    for place, (time, belief) in enumerate(zip(points.times, points.beliefs, strict=True), 1):
        parameters |= {f"x{place}": float(time), f"p{place}": float(belief)}
    notes = []
    if points.beliefs[-1] < 1:
        notes.append(
            f"The empirical law ends every life by {number(points.times[-1])}, though the belief "
            f"there is only {points.beliefs[-1]:.3g}."
        )
    return Fit(
        law=EMPIRICAL,
        parameters=parameters,
        text=empirical_text(points, data.unit.suffix),
        theory=theory.name,
        unit=data.unit.label or None,
        residual=0.0,
        notes=tuple(notes),
    )


def _cautions(law: BeliefLaw, points: Points, values: Array) -> Iterator[str]:
    fitted = law.cdf(np.append(points.times, 0), values[None])[0]
    worst = int(np.argmax(np.abs(fitted[:-1] - points.beliefs)))
    if abs(fitted[worst] - points.beliefs[worst]) > _WIDE_MISS:
        yield (
            f"The {law.name} law is far from the answers: {fitted[worst]:.2f} for "
            f"{points.beliefs[worst]:.2f} at {number(points.times[worst])}."
        )
    if fitted[-1] > _MUCH_BELOW_ZERO:
        yield f"The {law.name} law has the item failed at time 0, with belief {fitted[-1]:.2f}."


def _disagreement(panel: Panel) -> Iterator[str]:
    """The widest gap between two experts, at a time that both were asked about or around."""
    if not 1 < len(panel.experts) <= _MOST_EXPERTS_COMPARED:
        return
    times = panel.pooled.times
    least, most = np.ones(len(times)), np.zeros(len(times))
    for points in (expert.points for expert in panel.experts if expert.weight):
        # Outside their own times, an expert's first belief is a ceiling and the last a floor.
        least = np.minimum(least, np.interp(times, points.times, points.beliefs, right=1))
        most = np.maximum(most, np.interp(times, points.times, points.beliefs, left=0))
    widest = int(np.argmax(most - least))
    if most[widest] - least[widest] > _WIDE_DISAGREEMENT:
        yield (
            f"The experts disagree: at {number(times[widest])} their beliefs run from "
            f"{least[widest]:.2f} to {most[widest]:.2f}. The pooled law hides that."
        )


def _readings(fits: Sequence[Fit], theory: type[Theory]) -> Iterator[str]:
    if smooth := [fit.law for fit in fits if fit.law in ("normal", "lognormal")]:
        yield (
            f"Theories differ on the shape of {joined(smooth)}. This fit is for {theory.name}; "
            "for another, fit again with --theory."
        )
    if theory.name == "posbist":
        yield (
            "Under posbist a belief is read as the credibility of failure. It comes back as "
            "1 - credibility, and not as the unreliability, which is a necessity and so is lower."
        )
