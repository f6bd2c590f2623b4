"""Repairs and tests that are valid, but probably not meant."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from relframe.laws import units
from relframe.laws.imprecise import nominal
from relframe.laws.piecewise import Piecewise
from relframe.laws.smooth import (
    Exponential,
    ExponentialByMean,
    Gamma,
    Lognormal,
    Normal,
    Weibull,
)
from relframe.model.upkeep import READERS, REPAIR_KEYS
from relframe.structures.component import Component, Lifetime, States, Timeless
from relframe.syntax import nodes
from relframe.syntax.source import Doubt

_LONGEST_REPAIR = units.SECONDS["years"]
_SHORTEST_INTERVAL = 12 * units.SECONDS["hours"]


def upkeep_doubts(
    component: Component, attributes: Sequence[tuple[nodes.Name, nodes.Expr]], unit: str | None
) -> Iterator[Doubt]:
    """Of the attributes that one declaration states. `unit` is the model's."""
    upkeep, data, name = component.upkeep, component.data, component.name
    stated = {key.text: (key, written) for key, written in attributes if key.text in READERS}
    if upkeep is None:
        return
    if isinstance(data, Timeless | States):
        # Losing `down` changes the answer, so that is said even where `under` has inherited it.
        if word := "down" if upkeep.down != 0 else next(iter(stated), ""):
            message = f"'{name}' has no lifetime, so it keeps its state and {word} does nothing"
            hint = "what is repaired or tested needs a lifetime, such as ~ exponential(rate=...)"
            at = stated[word][0].at if word in stated else component.at
            yield Doubt(message, at, hint, topic=f"upkeep of {name}")
        return
    for word in stated.keys() & REPAIR_KEYS:
        key, written = stated[word]
        repair = _typical(upkeep.repair)
        life = _typical(data) if isinstance(data, Lifetime) else None
        if repair is None:
            continue
        about = f"a repair of '{name}' takes about {_time(repair, unit)}"
        hint = "a time with no unit is in the model's unit; give it one, as in mttr=8 h"
        if upkeep.repair and type(upkeep.repair.law) is Lognormal:
            hint = "mu and sigma are those of the logarithm; or write lognormal(median=8 h, ...)"
        if life is not None and repair > life:
            message = f"{about}, which is longer than its life of about {_time(life, unit)}"
            hint = hint if nodes.is_plain(written) else "see that the two are not swapped"
            yield Doubt(message, key.at, hint, topic=f"repair of {name}")
        elif unit and nodes.is_plain(written) and repair * units.SECONDS[unit] > _LONGEST_REPAIR:
            yield Doubt(about, key.at, hint, topic=f"repair of {name}")
    if unit and "test" in stated and upkeep.test is not None:
        key, written = stated["test"]
        if nodes.is_plain(written) and upkeep.test * units.SECONDS[unit] <= _SHORTEST_INTERVAL:
            message = f"'{name}' is tested every {_time(float(upkeep.test), unit)}"
            hint = "test is the time between tests; give it its unit, as in test=1 year"
            yield Doubt(message, key.at, hint, topic=f"test of {name}")


def _typical(lifetime: Lifetime | None) -> float | None:
    """A time of the law's own size, for the usual laws. A true median would import SciPy."""
    if lifetime is None:
        return None
    kind, numbers = type(lifetime.law), [float(nominal(p)) for p in lifetime.parameters]
    if kind is Exponential:
        return 1 / numbers[0] if numbers[0] else None
    if kind is Lognormal:
        return math.exp(min(numbers[0], 700))
    if kind is Gamma:
        return numbers[0] * numbers[1]
    if kind in (ExponentialByMean, Weibull, Normal):
        return numbers[0]
    if isinstance(lifetime.law, Piecewise) and lifetime.law.name != "empirical":
        return sum(numbers) / len(numbers)
    return None


def _time(time: float, unit: str | None) -> str:
    if not unit:
        return f"{time:.4g}"
    return f"{time:.4g} {unit.removesuffix('s') if time == 1 else unit}"
