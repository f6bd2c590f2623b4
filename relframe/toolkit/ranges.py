"""The range of another theory over imprecise inputs."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from attrs import evolve, frozen

from relframe import progress
from relframe.arrays import Array
from relframe.errors import RelframeError
from relframe.laws.imprecise import Imprecise, any_imprecise
from relframe.numerics import exact
from relframe.numerics.graphs import below
from relframe.theory.admission import admit
from relframe.theory.contract import Level, Theory, measured, notes_but_nominal
from relframe.theory.registry import registry

_TOLERANCE = 2e-6
_AT_ONCE = 1e-250  # a mean life that the open end of a range takes below this is 0


@frozen(eq=False)
class _End:
    theory: Theory
    mttf: float | None


class Range:
    """The lowest and highest results of the installed `theory`, over the α-cuts of every imprecise
    value in a binary system.

    `owner` is the theory that is being written. Its system and settings are used, and it gets the
    notes. `nominal` is the other theory as it stands, and `imprecise` says whether there is any
    range. Raises ModelError if the other theory declines the system.
    """

    def __init__(self, owner: Theory, theory: str) -> None:
        self._owner = owner
        chosen, system = admit(registry().theory(theory), owner.system)
        self.nominal: Theory = chosen(system, owner.settings)
        for note in notes_but_nominal(self.nominal):
            owner.note(note)
        self.nominal.notes = owner.notes
        self.imprecise: bool = any_imprecise([*system.parameters(), *system.quantities()])
        self._ends: dict[tuple[Fraction, ...], dict[Fraction, tuple[_End, _End]]] = {}

    def levels(self, times: Array, alphas: Sequence[float | Fraction]) -> list[Level]:
        """The range of the reliability at these times, and of the MTTF, at each α in rising order.
        α = 0 is the whole range of each input."""
        wanted = tuple(sorted({exact.fraction(alpha) for alpha in alphas}))
        if not wanted or wanted[0] < 0 or wanted[-1] > 1:
            raise RelframeError("a range needs at least one α, and each between 0 and 1")
        if wanted not in self._ends:
            self._ends[wanted] = self._extremes(wanted)
            self._note_enclosures()
        ends, levels = self._ends[wanted], list[Level]()
        curves = {
            end: self._curve(end, times) for end in {e for pair in ends.values() for e in pair}
        }
        for alpha in wanted:
            if alpha not in ends:
                levels.append(evolve(levels[-1], alpha=float(alpha)))
                continue
            worst, best = ends[alpha]
            mttf = None if worst.mttf is None or best.mttf is None else (worst.mttf, best.mttf)
            levels.append(Level(float(alpha), curves[worst], curves[best], mttf))
        if not _nested(levels) and not any("tolerance" in note for note in self._owner.notes):
            self._owner.note("The α-cuts do not nest, so some missed their tolerance of 1e-6.")
        return levels

    def _extremes(self, alphas: Sequence[Fraction]) -> dict[Fraction, tuple[_End, _End]]:
        if not self.imprecise:
            only = self._end(self.nominal)
            return dict.fromkeys(alphas, (only, only))
        order, ends = _coarse_to_fine(alphas), {}
        for alpha, (worst, best) in zip(order, self.nominal.extreme_cases(order), strict=False):
            ends[alpha] = self._end(worst), self._end(best)
            progress.advance("α-cuts", len(ends), len(alphas))
        if len(ends) < len(alphas):
            computed = ", ".join(f"{float(alpha):.4g}" for alpha in sorted(ends))
            self._owner.note(
                f"Within the budget of work, only the cuts at α = {computed} were computed. "
                "Each other shows the one below it, which encloses it."
            )
        return ends

    def _end(self, theory: Theory) -> _End:
        if theory.system.timeless:
            return _End(theory, None)
        mttf, values = float(theory.mttf()), self.nominal.system.parameters()
        if mttf < _AT_ONCE and any(isinstance(v, Imprecise) and not v.closed for v in values):
            mttf = 0.0
        return _End(theory, mttf)

    def _curve(self, end: _End, times: Array) -> Array:
        reliability = measured(end.theory, times)[0]
        for note in end.theory.notes:
            self._owner.note(note)
        return reliability

    def _note_enclosures(self) -> None:
        system = self.nominal.system
        turning = system.without_direction()
        if turning:
            self._owner.note(
                "With a fuzzy shape or spread, the worst case changes with time, so each "
                "level's MTTF range is an enclosure: the true range lies within it."
            )
            units = [unit for node in system.nodes for unit in getattr(node, "units", ())]
            if turning.keys() & below(units, lambda index: system.nodes[index].items):
                self._owner.note(
                    "For the same reason, the range of a standby group's reliability is "
                    "an enclosure."
                )
        self._owner.note_corners(turning.values())


def _coarse_to_fine(alphas: Sequence[Fraction]) -> list[Fraction]:
    """The two ends, and then the middles of the gaps that are left, in case work runs out."""
    order, gaps = [0, len(alphas) - 1], [(0, len(alphas) - 1)]
    for start, end in gaps:
        if end - start > 1:
            order.append((start + end) // 2)
            gaps += [(start, order[-1]), (order[-1], end)]
    return [alphas[index] for index in dict.fromkeys(order)]


def _nested(levels: Sequence[Level]) -> bool:
    """Each end is computed on its own, so their order checks them all."""
    curves = [level.lower for level in levels] + [level.upper for level in reversed(levels)]
    means = np.array([level.mttf or (0, 0) for level in levels])
    rising = np.concatenate([means[:, 0], means[::-1, 1]])
    return bool(
        np.all(np.diff(curves, axis=0) > -_TOLERANCE)
        and np.all(rising[:-1] <= rising[1:] * (1 + _TOLERANCE))
    )
