"""Decimal arithmetic that is exact where it can be.

A float stands for the shortest decimal that prints it, so 0.1 + 0.7 is 0.8. Every operation
raises ArithmeticError, with a message for the user, where it has no answer.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

Scalar = int | float | Fraction

_MOST_BITS = 4096  # beyond this a fraction is rounded, so that no file can make arithmetic slow
_LARGEST = 10**308
_TOO_LARGE = "the result is too large (the limit is 1e308)"


def fraction(x: Scalar) -> Fraction:
    return Fraction(Decimal(repr(x))) if isinstance(x, float) else Fraction(x)


def less(a: Scalar, b: Scalar) -> bool:
    if type(a) is type(b) or math.isinf(a) or math.isinf(b):
        return a < b
    return fraction(a) < fraction(b)


def _settled(x: Fraction) -> Scalar:
    if abs(x.numerator) > _LARGEST * x.denominator:
        raise ArithmeticError(_TOO_LARGE)
    if x.denominator == 1:
        return x.numerator
    return float(x) if x.denominator.bit_length() > _MOST_BITS else x


def _rational(
    apply: Callable[[Fraction, Fraction], Fraction], rounded: Callable[[float, float], float]
) -> Callable[[Scalar, Scalar], Scalar]:
    def operation(a: Scalar, b: Scalar) -> Scalar:
        if math.isinf(a) or math.isinf(b):  # the end of an unbounded range
            result = rounded(float(a), float(b))
            return 0 if math.isnan(result) else result
        return _settled(apply(fraction(a), fraction(b)))

    return operation


add = _rational(operator.add, operator.add)
subtract = _rational(operator.sub, operator.sub)
multiply = _rational(operator.mul, operator.mul)
_quotient = _rational(operator.truediv, operator.truediv)


def divide(a: Scalar, b: Scalar) -> Scalar:
    if b == 0:
        raise ArithmeticError("division by zero")
    return _quotient(a, b)


def power(a: Scalar, b: Scalar) -> Scalar:
    if a == 0 and b < 0:
        raise ArithmeticError("division by zero")
    whole = math.isfinite(b) and b == int(b)
    if a < 0 and not whole:
        raise ArithmeticError("a negative number has no fractional power")
    if whole and math.isfinite(a):
        base = fraction(a)
        if (
            math.fabs(b) * max(base.numerator.bit_length(), base.denominator.bit_length())
            <= _MOST_BITS
        ):
            return _settled(base ** int(b))
    try:
        if 0.5 < a < 2 and math.isfinite(b):  # keeps (1 - 1e-18) ^ 1e6 apart from 1
            exponent = b * math.log1p(subtract(a, 1))
            return add(1, math.expm1(exponent)) if abs(exponent) < 0.1 else math.exp(exponent)
        return math.pow(a, b)
    except OverflowError:
        raise ArithmeticError(_TOO_LARGE) from None


def negate(a: Scalar) -> Scalar:
    return -a


def ln(a: Scalar) -> Scalar:
    if a <= 0 or float(a) == 0:
        raise ArithmeticError("ln needs a number above 0")
    return math.log1p(subtract(a, 1)) if 0.5 < a < 2 else math.log(a)


def exp(a: Scalar) -> Scalar:
    if 709 < a < math.inf:
        raise ArithmeticError(_TOO_LARGE)
    # Near 0 the sum keeps the digits of 1 - exp(-x), which a float would lose.
    return add(1, math.expm1(a)) if -0.1 < a < 0.1 else math.exp(a)


def sqrt(a: Scalar) -> Scalar:
    if a < 0:
        raise ArithmeticError("sqrt needs a number of at least 0")
    if math.isfinite(a):
        square = fraction(a)
        root = Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))
        if root * root == square:
            return _settled(root)
    return math.sqrt(a)


def complement(x: Scalar) -> float:
    """1 - x, rounded only once."""
    return float(1 - Decimal(repr(x))) if isinstance(x, float) else float(1 - x)


def log_of(x: Scalar) -> float:
    """ln x for x in 0..1, with the digits of both ends."""
    if x > 0.5:
        return math.log1p(-complement(x))
    return math.log(x) if float(x) > 0 else -math.inf


def show(x: Scalar) -> str:
    text = f"{float(x):.12g}"
    # 1 + 1e-18 must not read "1" in a message that says it is above 1.
    return text if float(text) != 1 or x == 1 else f"1{float(subtract(x, 1)):+.3g}"
