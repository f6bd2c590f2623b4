"""The `bayesian` theory: probability, with each law in the place of a number a random variable."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from relframe.plugin import Array, Law, Lifetime, Option, Standby, System, Theory
from relframe.toolkit import (
    CLOCK_KINDS,
    NODE_BUDGET,
    POOL_KIND,
    STATE_BUDGET,
    TERM_BUDGET,
    WORK_BUDGET,
    installed,
)
from relframe_bayesian import laws, summary
from relframe_bayesian.engine import Engine, engine_for
from relframe_bayesian.importance import importance
from relframe_bayesian.lives import with_precise_inputs
from relframe_bayesian.mttf import median_mttf
from relframe_bayesian.multistate import MultiStateBayesian
from relframe_bayesian.repair import RepairedBayesian
from relframe_bayesian.samples import OPTIONS, Budget, is_random

_CELLS = 1 << 21  # times × samples, held at once
_STANDBY_NOISE = 1e-7


class Bayesian(Theory):
    """With precise inputs, every answer is probability's own."""

    name = "bayesian"
    summary = "the mean probability, with imprecise values as random variables"
    options: ClassVar[Sequence[Option]] = (
        *OPTIONS,
        NODE_BUDGET,
        TERM_BUDGET,
        WORK_BUDGET,
        STATE_BUDGET,
    )
    node_kinds = frozenset((*Theory.node_kinds, "not", "xor", *CLOCK_KINDS, POOL_KIND))
    multistate = MultiStateBayesian
    repaired = RepairedBayesian
    probabilistic = True
    composition = "mean of products"
    band = "lower"

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._budget = Budget(system, self.settings)
        self._precise: Theory | None = None
        self._latest: tuple[Array, tuple[Array, Array]] | None = None
        if not is_random(system):
            self._precise = installed("probability")(system, with_precise_inputs(self.settings))
            self.notes = self._precise.notes
        if any(isinstance(node, Standby) for node in system.nodes):
            self.curve_noise = _STANDBY_NOISE

    @classmethod
    def read_lifetime(cls, law: Law) -> Law:
        return laws.read_lifetime(law)

    @classmethod
    def read_value(cls, law: Law) -> Law:
        return laws.read_value(law)

    @cached_property
    def _engine(self) -> Engine:
        engine = engine_for(self, self._budget)
        # Probability says how it reads the lifetimes, for which one component of each law will do.
        lives = {c.data.law: c for c in self.system.components if isinstance(c.data, Lifetime)}
        if lives:
            sample = engine.draws.system(self.system.with_nodes(list(lives.values())), 0)
            for text in installed("probability")(sample, self.settings).notes:
                self.note(text)
        return engine

    def reliability(self, times: Array) -> Array:
        return self.measures(times)[0]

    def measures(self, times: Array) -> tuple[Array, Array]:
        if self._precise:
            found = self._precise.measures(times)
            self.simulated = self._precise.simulated
            return found
        means = [(summary.mean(r), summary.mean(q)) for r, q in self._sampled(times)]
        works, fails = np.concatenate(means, axis=1)
        return np.resize(works, len(times)), np.resize(fails, len(times))

    def columns(self, times: Array) -> Mapping[str, Array]:
        if self._precise:
            return {**summary.no_spread(self.reliability(times)), **self._precise.columns(times)}
        level = self.settings["level"]
        parts = [summary.spread(r, q, level, self.note) for r, q in self._sampled(times)]
        self.note(summary.legend(level))
        return {
            name: np.resize(np.concatenate([part[name] for part in parts]), len(times))
            for name in parts[0]
        }

    def mttf(self) -> float:
        if self._precise:
            return self._precise.mttf()
        mttf = median_mttf(self._engine, self.note)
        self.note("The MTTF is the median of the samples' MTTFs, since the mean is often infinite.")
        return mttf

    def life(self, reliabilities: Array) -> Array:
        return self._precise.life(reliabilities) if self._precise else super().life(reliabilities)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        if self._precise:
            return self._precise.importance(time, nodes)
        return importance(self, self._engine, self._budget, time, nodes)

    def _sampled(self, times: Array) -> Iterator[tuple[Array, Array]]:
        """R and Q as times × samples, for some of the times in turn; a timeless system has one row.
        The latest are kept, since the means and the columns are asked for one after the other."""
        times = np.zeros(1) if self.system.timeless or not len(times) else times
        step = max(1, _CELLS // self._engine.draws.count)
        for start in range(0, len(times), step):
            some, latest = times[start : start + step].copy(), self._latest
            if latest is None or not np.array_equal(latest[0], some):
                latest = self._latest = some, self._engine(some)
            yield latest[1]
