"""The public face of level-wise evaluation: a theory that is given by its formulas."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from relframe.arrays import Array
from relframe.laws.imprecise import Quantity
from relframe.model.system import System, Timeless
from relframe.numerics.curves import note_mttf_error
from relframe.numerics.search import least
from relframe.theory.contract import Theory
from relframe.toolkit.levels.levelwise import Levelwise


class LevelwiseTheory(Theory):
    """A theory in which the system's life at a level follows from its inputs at that level.

    A component's life at the level b is the time that it survives with the belief b. A subclass
    gives the formulas `series`, `parallel`, `standby` and `switch`, and gets reliability, the
    MTTF, lives and importance. Votes and networks last until too few of their items are left.
    Imprecise weights, thresholds and decay are taken at the level too, and imprecise parameters
    at their nominal, with a note.

    A subclass that adds `CLOCK_KINDS` to its `node_kinds` gets those groups by the clock rule,
    which its `standby` must then agree with.

    A formula for lives works element by element on arrays, in which 0 and inf occur. Its result
    must not fall as a life rises, nor rise with decay. NaN or a negative life is a PluginError.

    Attributes:
        series: (life, life) -> the life of two items in series. More are added from first to
            last. `np.minimum` and `np.maximum` need no search, and so are the quickest.
        parallel: The same for two items in parallel.
        scale_free: Whether multiplying the lives given to `standby` by any number multiplies its
            result by the same. If so, a group of like units needs no search.
    """

    series: Callable[[Array, Array], Array]
    parallel: Callable[[Array, Array], Array]
    scale_free: ClassVar[bool] = False

    def __init__(self, system: System, settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(system, settings)
        self.note_nominal("parameters", system.parameters())

    def standby(self, life: Array, spare: Array, decay: Array) -> Array:
        """The life of a standby group with one more unit, which is never less than `life`.

        Args:
            life: How long the units before it last together.
            spare: The unit's own life.
            decay: The rate, from 0 to 1, at which it ages while it waits.
        """
        raise NotImplementedError("standby is not defined")

    def switch(self, works: Quantity, unit: int) -> Quantity:
        """The belief that a group behind `switch(number)` can call on a unit. At each level, the
        group lasts as long as the most units that it can call on.

        Args:
            works: The `belief` that one changeover works.
            unit: 1 for the units that start, 2 for the first spare, and so on.
        """
        raise NotImplementedError("switch is not defined")

    def belief(self, data: Timeless) -> Quantity:
        """The belief that a timeless component, or a changeover, works. By default, as stated.

        Its life is endless at the levels below that belief, and 0 at the others. Under a
        `MeanTheory`, this method and `switch` get imprecise numbers, which `calculate` takes.
        """
        return data.works

    def measure(self, belief: Array) -> Array:
        """The reliability for each belief in survival: a continuous function that goes from 0
        at 0 to 1 at 1, and never falls. By default, the belief itself."""
        return belief

    def inverse_measure(self, reliability: Array) -> Array:
        """The greatest belief whose `measure` is each reliability below 1. By default a search
        finds it, so replace it only for speed."""
        none, full = np.zeros(reliability.shape), np.ones(reliability.shape)
        first_above = least(lambda belief: self.measure(belief) > reliability, none, full)
        return np.asarray(np.nextafter(first_above, 0))

    def indices(self, works: Array, breaks: Array) -> Mapping[str, Array]:
        """Further measures of importance, by name, with a value for each item. By default none.

        Args:
            works: The system's reliability with each item working.
            breaks: Its unreliability with each item failed.
        """
        return {}

    def beliefs(self, times: Array) -> tuple[Array, Array]:
        """The belief that the system survives each time, and the belief that it does not.
        This is for a subclass to call, as in `columns`."""
        return self.__engine.beliefs(times)

    def reliability(self, times: Array) -> Array:
        """The `measure` of the belief that the system survives each time."""
        return self.__engine.measures(times)[0]

    def measures(self, times: Array) -> tuple[Array, Array]:
        """Reliability and unreliability at each time."""
        return self.__engine.measures(times)

    def mttf(self) -> float:
        """The integral of reliability over time, with a note if it misses its tolerance."""
        mttf, error = self.__engine.mean_lives(self.note)
        note_mttf_error(error, mttf, self.note)
        return float(mttf[0])

    def life(self, reliabilities: Array) -> Array:
        """The first time at which reliability is each of these or less."""
        if self.__engine.searches and reliabilities.all():
            return self.__engine.lives(reliabilities)
        return super().life(reliabilities)

    def importance(self, time: float, nodes: Sequence[int]) -> Mapping[str, Array]:
        """`works`, `fails`, `birnbaum` and the `indices` of each of these nodes at a time."""
        return importance_from(self, *Levelwise(self, forcing=True).forced(time, nodes))

    def __init_subclass__(cls, **keywords: Any) -> None:
        """Raises TypeError for a subclass whose results would not all follow one curve."""
        super().__init_subclass__(**keywords)
        for name in ("beliefs", "reliability", "measures"):
            if name in vars(cls):
                raise TypeError(f"{cls.__name__} must define measure, and not {name}")

    # The name is mangled so that a subclass may have an `_engine` of its own.
    @cached_property
    def __engine(self) -> Levelwise:
        return Levelwise(self)


def importance_from(theory: Theory, reliability: Array, unreliability: Array) -> dict[str, Array]:
    """From the measures with each node working, followed by those with each failed."""
    works, fails = reliability.reshape(2, -1)
    q_works, q_fails = unreliability.reshape(2, -1)
    # The difference is taken on the side that has the digits.
    birnbaum = np.maximum(np.where(fails > 0.5, q_fails - q_works, works - fails), 0)
    indices = theory.indices(works, q_fails) if isinstance(theory, LevelwiseTheory) else {}
    return {"works": works, "fails": fails, "birnbaum": birnbaum, **indices}
