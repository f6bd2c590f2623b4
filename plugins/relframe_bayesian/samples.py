"""How many samples a system gets, and what is said of them. Work is counted, and never timed."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from relframe import BudgetError
from relframe.plugin import Imprecise, Option, Quantity, System
from relframe.toolkit import Draws, whole_number
from relframe_bayesian.laws import read_value

FEWEST = 16
_USUAL = 4096
_SMALL_SYSTEM = 30  # components; the budget of a larger system grows in proportion
_STORED = 1 << 25  # drawn numbers
_MOST_STORED = 50_000_000  # however far the option samples is raised


def _share(given: Any) -> float:
    try:
        if 0 < float(given) < 1:
            return float(given)
    except (TypeError, ValueError):
        pass
    raise ValueError("it must be a number between 0 and 1, such as 0.9")


OPTIONS = (
    Option("samples", _USUAL, "how many samples to draw", parse=whole_number(FEWEST, 1 << 20)),
    Option("seed", 0, "chooses the samples", parse=whole_number(0, 2**63 - 1)),
    Option("level", 0.9, "the share of the samples between lower and upper", parse=_share),
)


class Budget:
    """`count` starts at the option `samples`, and falls to what each kind of work can afford."""

    def __init__(self, system: System, settings: Mapping[str, Any]) -> None:
        self._system, self._settings = system, settings
        self.count: int = settings["samples"]
        self._more = max(1, self.count / _USUAL)
        self._growth = max(1, len(system.components) / _SMALL_SYSTEM)
        self._reason = ""

    def affordable(self, usual: float) -> int:
        """The samples for work of which a small system gets `usual` with the default options."""
        return self._rounded(usual * self._growth)

    def scaled(self, usual: float) -> float:
        """The same for anything else that is counted."""
        return usual * self._growth * self._more

    def halve(self, reason: str) -> None:
        self.lower(max(FEWEST, 1 << ((self.count - 1).bit_length() - 1)), reason)

    def limit(self, usual: float, reason: str) -> None:
        self.lower(self.affordable(usual), reason)

    def require(self, usual: float, reason: str) -> None:
        """As `limit`, but it stops if even the fewest samples would be twice the budget."""
        self.allow(2 * usual * self._growth, reason)
        self.limit(usual, reason)

    def allow(self, most: float, reason: str) -> None:
        """Stops if `most`, the samples that the default options allow at all, are too few."""
        if most * self._more < FEWEST:
            enough = _USUAL << math.ceil(math.log2(FEWEST / most))
            raise BudgetError(
                f"even {FEWEST} samples are too much work, since {reason}; allow more with the "
                f"option samples (--option samples={enough})"
            )

    def lower(self, count: int, reason: str) -> None:
        if count < self.count:
            self.count, self._reason = count, reason

    def draw(self, others: Sequence[Quantity] = ()) -> Draws:
        """The system's values, and these."""
        values = [*_imprecise_values(self._system), *others]
        self.lower(self._rounded(_STORED / len(values)), "there are so many imprecise values")
        if self.count > FEWEST and self.count * len(values) > _MOST_STORED:
            raise BudgetError(
                f"{self.count:,} samples of {len(values):,} imprecise values are over the limit of "
                f"{_MOST_STORED:,} numbers; ask for fewer with the option samples"
            )
        return Draws(values, self.count, self._settings["seed"], read_value)

    def explain(self, draws: Draws, note: Callable[[str], None]) -> None:
        variables = f"{draws.variables:,} random variable{'' if draws.variables == 1 else 's'}"
        seed = self._settings["seed"]
        note(f"Reliability is the mean over {self.count:,} samples of {variables} (seed {seed}).")
        if self._reason:
            note(
                f"Only {self.count:,} of the {self._settings['samples']:,} samples are used, since "
                f"{self._reason}. Raising the option samples above {_USUAL:,} allows more work "
                "in proportion."
            )

    def _rounded(self, usual: float) -> int:
        """Down to a power of 2, at which Sobol points are evenly spread."""
        allowed = max(usual * self._more, FEWEST)
        return self.count if allowed >= self.count else 1 << (int(allowed).bit_length() - 1)


def is_random(system: System) -> bool:
    return any(isinstance(value, Imprecise) for value in numbers_of(system))


def numbers_of(system: System) -> list[Quantity]:
    return [*system.parameters(), *system.quantities()]


def _imprecise_values(system: System) -> list[Imprecise]:
    """By their components' names, so that reordering a structure leaves the samples as they are."""
    components = sorted(system.components, key=lambda component: component.declared)
    values = [*numbers_of(system.with_nodes(components)), *numbers_of(system)]
    return list(dict.fromkeys(value for value in values if isinstance(value, Imprecise)))
