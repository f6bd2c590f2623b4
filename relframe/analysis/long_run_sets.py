"""Cut sets by the share of the time for which they are down in the long run."""

from __future__ import annotations

import heapq
import math
from itertools import islice
from typing import Any

import numpy as np

from relframe.analysis.likeliest import Ranking
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.arrays import Array
from relframe.model.system import Component, System
from relframe.numerics.diagrams.families import Family
from relframe.theory.contract import as_measure
from relframe.theory.repair import RepairTheory, is_tested, parts_averaged

_IMPOSSIBLE = 1e4  # stands for -ln 0
_ROUNDING = 1e-12
_BATCH = 256
_MOST_PASSED_OVER = 50_000
_MOST_APART = 2_000  # of those, where each takes an evaluation of its own


class LongRunRanking(Ranking):
    """Items that are tested at the same times are down at the same times, so a set's average is
    not the product of theirs. Sets are met in the order of a bound that is a product, until none
    that is left can beat those found."""

    def __init__(
        self, loaded: LoadedModel, request: Request, time: Any, cutoff: float | None
    ) -> None:
        super().__init__(loaded, request, time, cutoff)
        self.time = math.inf

    def likeliest(
        self, system: System, family: Family, leaves: list[int], limit: int, max_order: int | None
    ) -> tuple[list[list[int]], tuple[float, ...]]:
        """The nodes of each set, and its average. `leaves` has each variable's node."""
        if not limit:
            return [], ()
        whole = self.evaluator.theory
        with self.evaluator.guard():
            theory = type(whole)(system, whole.settings)
            assert isinstance(theory, RepairTheory)
            peaks = _peaks(theory, leaves)
        sets = family.cheapest_first(np.minimum(-np.log(peaks), _IMPOSSIBLE), max_order)
        least, bounds = self._cutoff * (1 - _ROUNDING), peaks.tolist()
        best: list[tuple[float, int, list[int]]] = []
        met, cut_off = 0, False
        while batch := list(islice(sets, min(limit, _BATCH))):
            nodes = [sorted(leaves[variable] for variable in members) for members in batch]
            with self.evaluator.guard():
                shares = _averages(theory, nodes).tolist()
            for share, members in zip(shares, nodes, strict=True):
                met, cut_off = met + 1, cut_off or share < least
                if share >= least:
                    keep = heapq.heappush if len(best) < limit else heapq.heappushpop
                    keep(best, (share, -met, members))
            bound = math.prod(bounds[variable] for variable in batch[-1])
            if bound < least or (len(best) == limit and bound <= best[0][0] * (1 + _ROUNDING)):
                break
            apart = len(parts_averaged(theory)) - len(leaves)
            if met > limit + _MOST_PASSED_OVER or apart > limit + _MOST_APART:
                self._notes.append(
                    f"With proof tests the search stopped after {met:,} sets. Their figures are "
                    f"right, but a set that is not listed may have up to {bound:.3g}."
                )
                break
        if cut_off and len(best) < limit:
            self._notes.append(f"Sets less likely than {self._cutoff:g} are not listed.")
        self._notes += [note for note in theory.notes if "tolerance" in note]
        best.sort(key=lambda each: (-each[0], len(each[2]), each[2]))
        return [members for *_, members in best], tuple(share for share, *_ in best)


def _averages(theory: RepairTheory, sets: list[list[int]]) -> Array:
    shares = theory.cut_set_unavailability(sets)
    return as_measure(theory, "cut_set_unavailability", shares, (len(sets),))


def _peaks(theory: RepairTheory, leaves: list[int]) -> Array:
    """For each leaf, what its unavailability never passes in the long run.

    That of a tested one recurs with the interval T, and rises no faster than its failure rate λ.
    So its peak is at most its mean plus λT/2.
    """
    peaks, system = _averages(theory, [[leaf] for leaf in leaves]), theory.system
    rises: dict[object, float] = {}
    for place, leaf in enumerate(leaves):
        node = system.nodes[leaf]
        if isinstance(node, Component) and node.upkeep and is_tested(node):
            if (key := (node.data, node.upkeep)) not in rises:
                alone = type(theory)(system.with_nodes([node]), theory.settings)
                up, frequency = alone.long_run()[0], alone.frequency()
                rate = math.inf if frequency is None or not up else frequency / up
                rises[key] = rate * float(node.upkeep.test or 0) / 2
            peaks[place] = min(peaks[place] + rises[key], 1)
    return peaks
