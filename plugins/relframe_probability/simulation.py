"""The simulation of the parts that have no exact method, and its error in the whole system."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

import numpy as np

from relframe.plugin import Array, System
from relframe.toolkit import SAMPLES, Case, LifeSampler, any_imprecise, likeness, mean_life
from relframe_probability.laws import read
from relframe_probability.sampled import Sampled

if TYPE_CHECKING:
    from relframe_probability.block import Block

Note = Callable[[str], None]

_PROMISED, _SOUGHT = 4e-4, 3.5e-4  # the second is only checked at some times
_MOST_LIVES = 1 << 24  # that are kept, of all parts together
_MOST_WORK = 2e10  # operations in a simulation that grows by itself
_VARIANT_WORK = 3e9  # in all those for importance
_FEWEST = 1 << 11
_ROUGH_MTTF = 0.01
_VISIBLE = 0.1  # the most error, as a share of a probability


class Simulation:
    """Like parts are simulated once. `lives` is how many each gets, and `used` the fewest that any
    has got, or 0 while none was simulated."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.lives, self._seed = settings["samples"], settings["seed"]
        self.used = 0
        self._grows = self.lives == SAMPLES.default
        self._sampler = LifeSampler(self._seed, read)
        self._made: WeakValueDictionary[Hashable, Sampled] = WeakValueDictionary()
        self._variants = self._lives_of_a_variant = 0
        self._beyond_chain = False

    def curve(self, part: System, case: Case, compared: bool = False) -> Sampled:
        """Raises a ModelError if the part is too large. One that is `compared` is a variant for
        importance, which has no standard error and so needs no batches."""
        imprecise = any_imprecise([*part.parameters(), *part.quantities()])
        # Random numbers go by name, so a variant cannot be compared with a like part's lives.
        names = tuple(c.name for c in part.components) if compared else ()
        key = likeness(part), case if imprecise else None, names
        if (curve := self._made.get(key)) is None:
            steps = self._sampler.steps(part)
            lives, batches = (self._for_variant(steps), 1) if compared else (self.lives, 16)
            curve = self._made[key] = Sampled(
                partial(self._draw, part, case, batches), lives, steps
            )
        return curve

    def _for_variant(self, steps: int) -> int:
        """Variants are compared life by life, so their number falls only for a far larger part."""
        work = _VARIANT_WORK * max(1, self.lives / SAMPLES.default) / max(self._variants, 1)
        lives = min(self.lives, 1 << int(max(work / steps, _FEWEST)).bit_length() - 1)
        if not 0 < self._lives_of_a_variant <= 2 * lives:
            self._lives_of_a_variant = lives
        return self._lives_of_a_variant

    def _draw(self, part: System, case: Case, batches: int, lives: int) -> Array:
        found = self._sampler(part, lives, case, batches)
        self._beyond_chain |= all(law.name == "exponential" for law in part.laws())
        self.used = min(self.used or found.size, found.size)
        return found

    def settle(self, whole: Block, note: Note) -> None:
        """Draws more lives until the system's error is small at all times, and says what it did."""
        if not (parts := list(dict.fromkeys(_sampled(whole).values()))):
            return
        most = min(_MOST_LIVES / len(parts), _MOST_WORK / sum(part.steps for part in parts))
        while True:
            error = _error(whole, _typical_times(whole)).max()
            if not self._grows or error <= _SOUGHT or 1.1 * self.lives > most:
                break
            self.lives, self.used = int(min(1.1 * self.lives * (error / _SOUGHT) ** 2, most)), 0
            for part in parts:
                part.redraw(self.lives)
        note(
            f"Standby that has no exact method is simulated, with {self.used:,} lives (seed "
            f"{self._seed}). Every result has a sampling error, and standard_error is that of the "
            f"reliability. A chance below {100 / self.used:.0e} in that standby is too rare for "
            "it. The rest of the system is exact."
        )
        if self._beyond_chain:
            note(
                "With a higher max_states, a Markov chain could take the place of simulated lives."
            )
        if self._grows and error > _PROMISED:
            note(f"The standard error reaches {error:.1g}; the option samples can bring it down.")

    def columns(self, whole: Block, times: Array, note: Note) -> dict[str, Array]:
        if not is_simulated(whole):
            return {}
        error = _error(whole, times)
        if (unseen := times[error > _VISIBLE * np.minimum(*whole(times))]).size:
            where = ", ".join(f"{time:g}" for time in unseen[:4]) + (
                ", …" if unseen[4:].size else ""
            )
            note(
                f"At the time{'s' if unseen.size > 1 else ''} {where}, the chance of failing or of "
                "surviving is too small for the simulation to see, and may have no correct digit. "
                "Raise the option samples."
            )
        return {"standard_error": error}

    @contextmanager
    def for_importance(self, items: int, note: Note) -> Iterator[None]:
        """Within this, the parts with each of so many items forced share one budget of work."""
        self._variants = 2 * items
        try:
            yield
        finally:
            self._variants = self._lives_of_a_variant = 0
        if self.used:
            note(
                f"The importance of items in standby is simulated, with {self.used:,} lives or "
                f"more for each (seed {self._seed}). A probability below {100 / self.used:.0e} is "
                "too small for that to see, and so are the ratios that rest on one."
            )


def is_simulated(whole: Block) -> bool:
    return bool(_sampled(whole))


def simulated_mttf(whole: Block, note: Note) -> float:
    """The error of integration is left unsaid, since that of the sampling is far larger."""
    mttf = mean_life(lambda times: whole(times)[0], lambda _: None)
    if 0 < mttf < np.inf:
        times = _typical_times(whole)
        deviations, _ = _deviations(whole, times)
        areas = (deviations[:, 1:] + deviations[:, :-1]) @ (np.diff(times) / mttf) / 2
        if areas.std(ddof=1) / np.sqrt(len(areas)) > _ROUGH_MTTF:
            note(f"The sampling error of the MTTF is over {_ROUGH_MTTF:.0%} of it.")
    return mttf


def _sampled(whole: Block) -> dict[int, Sampled]:
    return {row: curve for row, curve in whole.groups.items() if isinstance(curve, Sampled)}


def _typical_times(whole: Block) -> Array:
    parts = set(_sampled(whole).values())
    return np.unique(np.concatenate([[0], *(part.typical_times() for part in parts)]))


def _deviations(whole: Block, times: Array) -> tuple[Array, Array]:
    """How far the system's unreliability moves if only one batch is used, as batches × times, and
    how far with one more failure. Each part counts by its Birnbaum measure."""
    helps, hurts = whole.structure.critical(*whole.inputs(times))
    weights: dict[Sampled, Array] = {}
    for row, part in _sampled(whole).items():
        weights[part] = weights.get(part, 0) + helps[row] - hurts[row]
    deviations = np.sum([part.deviations(times) * w for part, w in weights.items()], axis=0)
    return deviations, np.max([part.grain(times) * abs(w) for part, w in weights.items()], axis=0)


def _error(whole: Block, times: Array) -> Array:
    """Batches that have seen no failure all agree, so it is never below the effect of one."""
    deviations, grain = _deviations(whole, times)
    scale = np.maximum(grain, 1e-300)  # the square of a tiny deviation would be 0
    scatter = scale * (deviations / scale).std(axis=0, ddof=1) / np.sqrt(len(deviations))
    return np.asarray(np.maximum(scatter, grain))
