"""The `uncertain` theory, by Liu's operational law."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from relframe.laws.imprecise import calculate
from relframe.numerics.levelgraph import Rules
from relframe.numerics.levelwise import Levelwise, Scenario
from relframe.plugin import Array, Option, Quantity, Standby, System, Theory, nominal
from relframe.theory.options import TERM_BUDGET
from relframe_uncertain.laws import read
from relframe_uncertain.multistate import MultiStateUncertain

SWITCH_RULE = Option(
    "switch_rule",
    "exact",
    "for switch(number): the operational law, or the formula as Liu, Hu, Liu and Wang print it",
    choices=("exact", "published"),
)


class Uncertain(Theory):
    name = "uncertain"
    summary = "a belief degree; a series is as good as its worst item, a parallel as its best"
    options = (SWITCH_RULE, TERM_BUDGET)
    multistate = MultiStateUncertain

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self._published = self.settings["switch_rule"] == "published"
        self._note_parameters()
        if any(law.fuzzy for law in system.laws()):
            self.note(
                "Fuzzy lifetimes are read as their credibility distributions: <a, b, c> "
                "as zigzag(a, b, c)."
            )
        if self._published and any(
            type(n) is Standby and n.changeover is not None for n in system.nodes
        ):
            self.note(
                "switch_rule=published follows the printed formula, by which a group is never "
                "more reliable than its switch, even before the first changeover."
            )

    def _note_parameters(self) -> None:
        self.note_nominal("parameters", self.system.parameters())

    def _parameter(self, value: Quantity) -> Quantity:
        return nominal(value)

    def _ceiling(self, changeover: Quantity) -> Quantity:
        """max(b, 1 - b). The printed max over μ of min(M{η = μ}, M{Tμ > t}) is the exact rule
        capped by this. It is written with one use of b, so that its cuts are exact."""
        distance = calculate("-", self._parameter(changeover), 0.5)
        return calculate("+", 0.5, calculate("sqrt", calculate("^", distance, 2)))

    def _levelwise(self, forcing: bool) -> Levelwise:
        rules = Rules(
            lambda data: self._parameter(data.works),
            read,
            self._ceiling if self._published else None,
        )
        return Levelwise(self.system, rules, forcing)

    @cached_property
    def _engine(self) -> Levelwise:
        return self._levelwise(forcing=False)

    def _beliefs(self, engine: Levelwise, times: Array, scenario: Scenario) -> tuple[Array, Array]:
        return engine.beliefs(times, scenario)

    def reliability(self, times: Array) -> Array:
        return self.measures(times)[0]

    def measures(self, times: Array) -> tuple[Array, Array]:
        return self._beliefs(self._engine, times, Scenario())

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        engine = self._levelwise(forcing=True)
        r, q = self._beliefs(engine, np.full(2 * len(nodes), time), engine.each_forced(nodes))
        (works, fails), (q_works, q_fails) = r.reshape(2, -1), q.reshape(2, -1)
        birnbaum = np.maximum(np.where(fails > 0.5, q_fails - q_works, works - fails), 0)
        return {
            "works": works,
            "fails": fails,
            "birnbaum": birnbaum,
            "index": np.minimum(works, q_fails),
        }
