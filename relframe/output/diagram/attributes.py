"""What a component's box says of its repair, tests, decay and resources."""

from __future__ import annotations

from relframe.laws.imprecise import Imprecise, Quantity
from relframe.laws.smooth import ExponentialByMean
from relframe.laws.units import SECONDS
from relframe.model.system import Component
from relframe.numerics import exact
from relframe.output.wording import duration
from relframe.structures.base import short_text, shorten_numbers

_LARGEST_FIRST = ("years", "months", "weeks", "days", "hours", "minutes")


def attributes_text(component: Component, unit: str | None) -> str:
    """Such as `mttr=8 hours, test=1 year`. `unit` is the model's."""
    stated: list[tuple[str, str]] = []
    if upkeep := component.upkeep:
        if upkeep.written:
            stated.append(("repair", shorten_numbers(upkeep.written)))
        elif upkeep.repair and type(upkeep.repair.law) is ExponentialByMean:
            stated.append(("mttr", _time_text(upkeep.repair.parameters[0], unit)))
        elif upkeep.repair:
            stated.append(("repair", shorten_numbers(str(upkeep.repair))))
        if upkeep.test is not None:
            stated.append(("test", _time_text(upkeep.test, unit)))
        stated += [
            ("first_test", _time_text(time, unit))
            for time in upkeep.first_tests
            if time != upkeep.test
        ]
        if upkeep.down != 0:
            stated.append(("down", short_text(upkeep.down)))
    if component.decay is not None:
        stated.append(("decay", short_text(component.decay)))
    stated += [(name, short_text(amount)) for name, amount in component.resources]
    return ", ".join(f"{key}={value}" for key, value in stated)


def _time_text(time: Quantity, unit: str | None) -> str:
    """In the largest unit of which it is a whole number, or else plain."""
    if unit and not isinstance(time, Imprecise) and time:
        for name in _LARGEST_FIRST:
            count = exact.fraction(time) * SECONDS[unit] / SECONDS[name]
            if count.denominator == 1 and count < 100:
                return duration(str(count), name)
    return short_text(time)
