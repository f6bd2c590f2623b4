"""A fitted law as a model writes it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from relframe.analysis.fitting.evidence import Points

_DIGITS = 6


def law_text(
    law: str,
    parameters: Mapping[str, float],
    intervals: Mapping[str, tuple[float, float]],
    suffix: str,
    scatter: float = math.inf,
) -> str:
    """Each parameter by name, as `<low, best, high>` if it has an interval with two ends.

    The digits are enough to tell the ends apart, and values that differ by a share of `scatter`.
    """
    arguments = []
    for name, best in parameters.items():
        low, high = intervals.get(name, (best, best))
        if low < high and has_two_ends(low, best, high):
            digits = _digits(best, min(best - low, high - best))
            arguments.append(f"{name}=<{', '.join(number(v, digits) for v in (low, best, high))}>")
        else:
            arguments.append(f"{name}={number(best, _digits(best, scatter))}")
    if law == "exponential" and suffix:  # the same meaning, as people say it
        return _call(law, [f"{arguments[0]} per {suffix.removesuffix('s')}"], "")
    return _call(law, arguments, suffix)


def empirical_text(points: Points, suffix: str) -> str:
    pairs = zip(points.times.tolist(), points.beliefs.tolist(), strict=True)
    return _call("empirical", (f"{number(x, 15)}: {number(p, 10)}" for x, p in pairs), suffix)


def has_two_ends(low: float, best: float, high: float) -> bool:
    """Whether an interval is bounded. An end of exactly 0 is a positive parameter's limit."""
    return math.isfinite(high - low) and not (low == 0 and best > 0)


def number(value: float, digits: int = _DIGITS) -> str:
    text = f"{value + 0.0:.{digits}g}"
    mantissa, has_exponent, exponent = text.partition("e")
    return f"{mantissa}e{int(exponent)}" if has_exponent else text


def joined(words: Iterable[str], conjunction: str = "and") -> str:
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def _digits(value: float, difference: float) -> int:
    if not (value and 0 < difference < abs(value)):
        return _DIGITS
    return min(max(_DIGITS, 3 + math.ceil(math.log10(abs(value) / difference))), 15)


def _call(law: str, arguments: Iterable[str], suffix: str) -> str:
    return f"{law}({', '.join(arguments)}) {suffix}".rstrip()
