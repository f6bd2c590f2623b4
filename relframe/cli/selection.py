"""From what `arguments.selection` reads to the model and the systems that a command works on."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from attrs import evolve

from relframe.analysis import model_warnings
from relframe.analysis.evaluator import Evaluator
from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.api import File, read_model
from relframe.progress import counted

T = TypeVar("T")


class Selection:
    """A model and a request, which has had its warnings. With `every_theory`, the command may use
    the data of any theory, and not only the chosen one's."""

    def __init__(
        self, file: File, encoding: str | None, every_theory: bool = False, **request: Any
    ) -> None:
        self.loaded, self.request = read_model(file, encoding), Request(**request)
        # Once for all the systems, since a value needs only one of them to use it.
        model_warnings.announce(model_warnings.of_request(self.loaded, self.request, every_theory))

    def each(self, analysis: Callable[[LoadedModel, Request], T]) -> list[T]:
        """An analysis of the chosen system, or else of every one."""
        names = counted("systems", self.loaded.system_names(self.request))
        return [analysis(self.loaded, evolve(self.request, system=name)) for name in names]

    def evaluators(self) -> list[Evaluator]:
        """One for each system. A system that the theory declines is refused before any work."""
        return self.each(LoadedModel.evaluator)
