"""One model under every installed theory."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import Any, TypeVar

from attrs import evolve

from relframe.analysis.availability import availability_of, traceable
from relframe.analysis.curve import curve_of
from relframe.analysis.evaluator import Evaluator
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.repair_times import repair_times
from relframe.analysis.study import AvailabilityStudy, Failure, Study, lives_asked
from relframe.analysis.times import default_times
from relframe.arrays import Array
from relframe.errors import EvaluationError, RelframeError, choices
from relframe.progress import counted
from relframe.syntax.names import option_key, theory_key
from relframe.theory.contract import Theory
from relframe.theory.registry import registry

T = TypeVar("T")


class Comparison:
    """A model under every theory, or just the `chosen` ones in that order. It keeps its
    evaluations, so more times cost little."""

    def __init__(
        self, loaded: LoadedModel, request: Request, chosen: Iterable[str] | None = None
    ) -> None:
        self._loaded, self._availability = loaded, request.availability
        self._requests: dict[tuple[str, str], Request] = {}
        theories = registry().theories
        broken = [failure.name for failure in registry().failures if failure.name not in theories]
        if chosen is not None:
            theories, broken = _named(chosen), []
        offered = {option.name for theory in theories.values() for option in theory.options}
        for key in map(option_key, request.options):
            if key not in offered:
                raise EvaluationError(
                    f"no theory has an option '{key}'; {choices(key, sorted(offered), 'options')}"
                )
        loaded.overrides(request.values)  # a wrong name is the user's fault, not every theory's
        pairs = list(product(loaded.system_names(request), [*theories, *broken]))
        self._outcomes: dict[str, dict[str, Evaluator | Failure]] = {}
        for system, name in counted("preparing", pairs):
            own = request.for_options(theories[name].options if name in theories else ())
            outcomes = self._outcomes.setdefault(system, {})
            own = self._requests[system, name] = evolve(own, theory=name, system=system)
            try:
                outcomes[name] = loaded.evaluator(own)
            except RelframeError as error:
                outcomes[name] = Failure(system=system, theory=name, error=str(error))

    def at(self, times: Any, only: str | None = None, life: Any = ()) -> Study[Any]:
        """Every system, or `only` one."""
        targets = lives_asked(life, self._availability)
        entries: list[Any] = []
        for system in counted("systems", self._outcomes if only is None else [only]):
            shared = self._times(system, times)
            curves: dict[str, Any]
            if self._availability:
                found = self._each(system, partial(availability_of, times=shared))
                curves = {
                    name: traceable(result, self._loaded, self._requests[system, name])
                    for name, result in found.items()
                }
            else:
                curves = self._each(system, partial(curve_of, times=shared, life=targets))
            entries += [
                outcome if isinstance(outcome, Failure) else curves[name]
                for name, outcome in self._outcomes[system].items()
            ]
        own = self._loaded.theory
        if self._availability:
            return AvailabilityStudy(tuple(entries), own_theory=own, over_time=times is not None)
        return Study(tuple(entries), own_theory=own)

    def _times(self, system: str, given: Any) -> Array | None:
        outcomes = self._outcomes[system].values()
        first = next((outcome for outcome in outcomes if isinstance(outcome, Evaluator)), None)
        if first is None:
            return None
        if given is not None:
            return first.times(given)
        if self._availability:
            return repair_times([each.system for each in outcomes if isinstance(each, Evaluator)])
        falls = self._each(system, Evaluator.fall).values()
        return default_times(list(falls), first.system.mission)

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


def _named(names: Iterable[str]) -> dict[str, type[Theory]]:
    listed = [names] if isinstance(names, str) else names
    if not isinstance(listed, Iterable) or not (listed := list(listed)):
        raise RelframeError("a comparison takes a list of one or more theories' names")
    if not all(isinstance(name, str) for name in listed):
        raise RelframeError("a theory is chosen by its name")
    return {theory_key(name): registry().theory(name) for name in listed}
