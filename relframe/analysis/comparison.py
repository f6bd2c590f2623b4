"""One model under every installed theory."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, TypeVar

from attrs import evolve

from relframe.analysis.curve import Curve, checked_targets, checked_times, curve_of
from relframe.analysis.evaluator import Evaluator
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.study import Failure, Study
from relframe.errors import EvaluationError, RelframeError, choices
from relframe.numerics.curves import round_times
from relframe.progress import counted
from relframe.syntax.names import option_key
from relframe.theory.registry import registry

T = TypeVar("T")


class Comparison:
    """A model under every theory. It keeps its evaluations, so more times cost little."""

    def __init__(self, loaded: LoadedModel, request: Request) -> None:
        theories = registry().theories
        offered = {option.name for theory in theories.values() for option in theory.options}
        for key in map(option_key, request.options):
            if key not in offered:
                raise EvaluationError(
                    f"no theory has an option '{key}'; {choices(key, sorted(offered), 'options')}"
                )
        loaded.overrides(request.values)  # a wrong name is the user's fault, not every theory's
        broken = [failure.name for failure in registry().failures if failure.name not in theories]
        pairs = list(product(loaded.system_names(request), [*theories, *broken]))
        self._outcomes: dict[str, dict[str, Evaluator | Failure]] = {}
        for system, name in counted("preparing", pairs):
            own = request.for_options(theories[name].options if name in theories else ())
            outcomes = self._outcomes.setdefault(system, {})
            try:
                outcomes[name] = loaded.evaluator(evolve(own, theory=name, system=system))
            except RelframeError as error:
                outcomes[name] = Failure(system=system, theory=name, error=str(error))

    def at(self, times: Any, only: str | None = None, life: Any = ()) -> Study:
        """Every system, or `only` one."""
        at, targets = checked_times(times), checked_targets(life)
        entries: list[Curve | Failure] = []
        for system in counted("systems", self._outcomes if only is None else [only]):
            shared = at
            if shared is None:
                shared = round_times(list(self._each(system, Evaluator.fall).values()))
            curves = self._each(system, partial(curve_of, times=shared, life=targets))
            entries += [
                outcome if isinstance(outcome, Failure) else curves[name]
                for name, outcome in self._outcomes[system].items()
            ]
        return Study(tuple(entries))

    def _each(self, system: str, ask: Callable[[Evaluator], T]) -> dict[str, T]:
        """The answer of each theory that can give one. The others become failures."""
        outcomes, answers = self._outcomes[system], {}
        for name, outcome in counted("theories", outcomes.items()):
            try:
                if isinstance(outcome, Evaluator):
                    answers[name] = ask(outcome)
            except RelframeError as error:
                outcomes[name] = Failure(system=system, theory=name, error=str(error))
        return answers
