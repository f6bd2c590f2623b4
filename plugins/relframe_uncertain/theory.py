"""The `uncertain` theory, by Liu's operational law."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from relframe.laws.imprecise import calculate
from relframe.numerics.curves import note_mttf_error
from relframe.plugin import Array, Option, Quantity, Standby, System, Theory, nominal
from relframe.theory.options import TERM_BUDGET
from relframe.toolkit.levels.levelwise import Levelwise, Rules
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
    options: ClassVar[Sequence[Option]] = (SWITCH_RULE, TERM_BUDGET)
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

    def reliability(self, times: Array) -> Array:
        return self.measures(times)[0]

    def measures(self, times: Array) -> tuple[Array, Array]:
        return self._engine.beliefs(times)

    def mttf(self) -> float:
        mttf, error = self._engine.mean_lives(self.note)
        note_mttf_error(error, mttf, self.note)
        return float(mttf[0])

    def life(self, reliabilities: Array) -> Array:
        if self._engine.searches and reliabilities.all():
            return self._engine.lives(reliabilities.tolist())
        return super().life(reliabilities)

    def _forced(self, time: float, nodes: Sequence[int]) -> tuple[Array, Array]:
        return self._levelwise(forcing=True).forced(time, nodes)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        r, q = self._forced(time, nodes)
        (works, fails), (q_works, q_fails) = r.reshape(2, -1), q.reshape(2, -1)
        birnbaum = np.maximum(np.where(fails > 0.5, q_fails - q_works, works - fails), 0)
        return {
            "works": works,
            "fails": fails,
            "birnbaum": birnbaum,
            "index": np.minimum(works, q_fails),
        }
