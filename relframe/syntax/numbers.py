"""The value of a number as it is written."""

from __future__ import annotations

from decimal import Decimal, InvalidOperation
from fractions import Fraction

from relframe.syntax.source import Fault
from relframe.syntax.spans import Span


def literal(text: str, at: Span) -> int | float | Fraction:
    text = text.replace("_", "")
    if len(text) <= 15:  # so few digits survive the trip through a float
        if text.isdigit():
            return int(text)
        if text[-1] != "%" and 1e-300 < (value := float(text)) < 1e300:
            return value
    if len(text) > 1000:
        raise Fault("this number has more digits than the limit of 1,000", at)
    try:
        exact = Decimal(text.rstrip(" %"))
    except InvalidOperation:
        raise Fault("this number's exponent is out of range", at) from None
    if not exact:
        return 0
    if not Decimal("1e-305") <= exact <= Decimal("1e308"):
        size = "large" if exact > 1 else "small"
        raise Fault(f"this number is too {size}", at, "numbers lie between 1e-305 and 1e308")
    return Fraction(exact) / (100 if text[-1] == "%" else 1)
