"""Chance theory (Wen and Kang) as a relframe plugin.

Reliability is the integral over β in 0..1 of the probability that the system works, when each
belief component is up exactly if its belief degree is at least β. The integrand only changes
where β passes a belief degree, so the integral is a finite sum.
"""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from relframe import Evaluation, EvaluationError
from relframe.plugin import Array, Component, Option, System, Theory, evaluate, hookimpl


def names(given: str | Iterable[str]) -> tuple[str, ...]:
    listed = given.split(",") if isinstance(given, str) else given
    return tuple(name.strip() for name in listed if name.strip())


class Chance(Theory):
    name = "chance"
    summary = "the chance measure: probability for data, belief for the components named"
    options = (Option("uncertain", (), "the components known from belief, as c,d", parse=names),)
    unsupported: ClassVar = {"standby": "a spare's life would mix chance and belief within a sum"}

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        believed = set(self.settings["uncertain"])
        if unknown := sorted(believed - system.declared):
            raise EvaluationError(
                f"the option uncertain names '{unknown[0]}', which is not a component"
            )
        # A name stands for its copies too.
        self._beliefs = {
            index: evaluate(system.part(index), "uncertain")
            for index, node in enumerate(system.nodes)
            if isinstance(node, Component) and node.declared in believed
        }
        self._given: dict[tuple[bool, ...], Evaluation] = {}
        for evaluation in [
            *self._beliefs.values(),
            self._probability((True,) * len(self._beliefs)),
        ]:
            for note in evaluation.notes:
                self.note(note)
        if not believed:
            self.note(
                "No component is named in the option uncertain, so this is plain probability."
            )

    def reliability(self, times: Array) -> Array:
        degrees = np.array([e.reliability(times) for e in self._beliefs.values()]).reshape(
            -1, len(times)
        )
        steps = np.sort(np.vstack([degrees, np.ones_like(times)]), axis=0)
        total = np.zeros_like(times)
        for beta, width in zip(steps, np.diff(steps, axis=0, prepend=0), strict=True):
            # The times at which the same components are up share one evaluation.
            at: dict[tuple[bool, ...], list[int]] = {}
            for column in np.flatnonzero(width > 0).tolist():
                at.setdefault(tuple(degrees[:, column] >= beta[column]), []).append(column)
            for up, columns in at.items():
                total[columns] += width[columns] * self._probability(up).reliability(times[columns])
        return total

    def _probability(self, up: tuple[bool, ...]) -> Evaluation:
        if up not in self._given:
            forced = self.system.forced(dict(zip(self._beliefs, up, strict=True)))
            self._given[up] = evaluate(forced, "probability")
        return self._given[up]


@hookimpl
def relframe_theories() -> list[type[Theory]]:
    return [Chance]
