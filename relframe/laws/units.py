"""The units of time and of rates, and their sizes."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

from attrs import frozen

from relframe.numerics import exact
from relframe.numerics.exact import Scalar

_HOUR = Fraction(3600)

SECONDS: Mapping[str, Fraction] = {
    "seconds": Fraction(1),
    "minutes": Fraction(60),
    "hours": _HOUR,
    "days": 24 * _HOUR,
    "weeks": 168 * _HOUR,
    "months": 730 * _HOUR,
    "years": 8760 * _HOUR,
}
DEFAULT_UNIT = "hours"

# These keep their case, since H, S, D and Y are other things.
LETTERS = {"s": "seconds", "h": "hours", "d": "days", "y": "years"}
_SHORT = {"sec": "seconds", "min": "minutes", "hr": "hours", "yr": "years"}
_SINGULAR = _SHORT | {plural[:-1]: plural for plural in SECONDS}
_WORDS = _SINGULAR | {f"{word}s": plural for word, plural in _SINGULAR.items()}
# The hours in which a rate of 1 gives one failure.
_RATES = {"fit": 10**9, "fits": 10**9, "fpmh": 10**6}
_POWERS_OF_TEN = tuple(Fraction(1, hours) for hours in _RATES.values())
_SHORT_WHOLE = 10**15


def unit_named(word: str) -> str | None:
    """The key in SECONDS of a unit of time, however it is spelt; None for any other word."""
    return LETTERS.get(word) or _WORDS.get(word.casefold())


def is_unit(word: str) -> bool:
    """Whether a word is a unit of time or of a rate."""
    return unit_named(word) is not None or word.casefold() in _RATES


@frozen
class Size:
    """One of a unit is `factor` times the model's unit of time to the `power`."""

    factor: Fraction
    power: int


@lru_cache(maxsize=256)
def size_of(word: str, model_unit: str, per: bool = False) -> Size:
    """Of a word for which `is_unit` holds, or with `per`, of its reciprocal."""
    if name := unit_named(word):
        size = Size(SECONDS[name] / SECONDS[model_unit], 1)
    else:
        size = Size(SECONDS[model_unit] / (_RATES[word.casefold()] * _HOUR), -1)
    return Size(1 / size.factor, -size.power) if per else size


@lru_cache(maxsize=4096)  # a parts list repeats its rates
def converted(number: int | float, word: str, model_unit: str, per: bool) -> Scalar:
    """So many of a unit, exactly, in the model's. Raises ArithmeticError if it is out of range."""
    factor = size_of(word, model_unit, per).factor
    if type(number) is int and abs(number) < _SHORT_WHOLE and factor in _POWERS_OF_TEN:
        return number / factor.denominator  # rounded once, so it prints as the exact decimal
    product = exact.multiply(number, factor)
    if isinstance(product, Fraction) and exact.fraction(float(product)) == product:
        return float(product)  # the same number, and far cheaper from here on
    return product
