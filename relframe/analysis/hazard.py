"""The hazard, -R'/R from the right: the rate at which systems that still work fail."""

from __future__ import annotations

import math

import numpy as np

from relframe.analysis.evaluator import Evaluator
from relframe.analysis.parts import Parts, Whole, parts_of, require_probability, typical_time
from relframe.arrays import Array, column_blocks
from relframe.numerics.slopes import Slopes
from relframe.progress import advance

_TOLERANCE = 1e-5
_GONE = 1e-300  # below this, a reliability is losing its digits
_POINTS = 20  # about how many evaluations of the curve one hazard is worth


def hazards_of(evaluator: Evaluator, times: Array) -> Array:
    """NaN where the reliability is 0. One that misses its tolerance gets a note."""
    require_probability(evaluator, "the hazard")
    reliability, _ = evaluator.measures(times)
    hazards, alive = np.where(reliability > 0, 0.0, np.nan), np.flatnonzero(reliability)
    if evaluator.system.timeless or not alive.size:
        return hazards
    parts, at, reliability = parts_of(evaluator), times[alive], reliability[alive]
    with evaluator.guard(_POINTS * at.size):
        values, errors = np.array(_densities(parts, at)) / reliability
        # A part with an infinite hazard, on which nothing depends yet, leaves it to the limit.
        if (undecided := np.isnan(values)).any():
            whole = Whole(evaluator.theory, typical_time(evaluator))
            values[undecided], errors[undecided] = np.array(whole.rates(at[undecided]))[:, 0]
    errors[reliability < _GONE] = np.inf
    if (missed := ~(errors <= _TOLERANCE * values)).any():
        evaluator.theory.note(_shortfall(at[missed], errors[missed]))
    hazards[alive] = values
    return hazards


def _densities(parts: Parts, times: Array) -> Slopes:
    """-R' and its error: each part's own density, times how much the system depends on it."""
    found = np.empty((2, len(times)))
    for block in column_blocks(3 * parts.size, len(times)):
        cumulative, rates = parts.cumulative(times[block]), np.array(parts.rates(times[block]))
        works, fails = np.exp(-cumulative), -np.expm1(-cumulative)
        densities = np.where(works > 0, works * rates, 0)
        for column, place in enumerate(range(block.start, block.stop)):
            advance("hazards", place, len(times))
            weights = parts.weights(works[:, column], fails[:, column])
            found[:, place] = (densities[:, :, column] * weights).sum(axis=1)
    return Slopes(*found)


def _shortfall(times: Array, errors: Array) -> str:
    where = f"at the age {times[0]:g}"
    if len(times) > 1:
        where = f"at {len(times):,} ages from {times.min():g} to {times.max():g}"
    worst = float(errors.max())
    if not math.isfinite(worst):
        return f"The hazard {where} may miss its tolerance of 1e-5, and have no correct digit."
    most = f"1e{math.ceil(math.log10(worst))}"
    return f"The hazard {where} may miss its tolerance of 1e-5 of itself, and be off by {most}."
