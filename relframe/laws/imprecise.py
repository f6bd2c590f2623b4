"""Imprecise values: laws in the place of numbers, and interval arithmetic on their α-cuts."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from relframe.arrays import Array
from relframe.laws.base import Law, Range, Reading, as_written
from relframe.laws.composite import Composite, Mixture, Moved, Share, read_through
from relframe.laws.evidence import onisawa
from relframe.laws.piecewise import Piecewise
from relframe.numerics import exact
from relframe.numerics.exact import Scalar


def _part(own: Any, rest: Any) -> Any:
    return np.where(own > 0, np.divide(own, own + rest), 0.0)


def _any(chance: Any, count: Any) -> Any:
    with np.errstate(divide="ignore"):
        return -np.expm1(count * np.log1p(-np.minimum(chance, 1.0)))


# The last three serve common causes: a / (a + b), and the chance that at least one of two
# independent events happens, or one of b with the chance a each.
_EXACT: dict[str, Callable[..., Scalar]] = {
    "+": exact.add,
    "-": exact.subtract,
    "*": exact.multiply,
    "/": exact.divide,
    "^": exact.power,
    "negate": exact.negate,
    "ln": exact.ln,
    "exp": exact.exp,
    "sqrt": exact.sqrt,
    "cap": lambda a: min(a, 1),
    "onisawa": lambda a: float(onisawa(float(a))),
    "part": lambda a, b: exact.divide(a, exact.add(a, b)) if a else 0,
    "either": lambda a, b: exact.subtract(exact.add(a, b), exact.multiply(a, b)),
    "any": lambda a, b: float(_any(float(a), float(b))),
}
# At the open end of a range, such as a lognormal's 0, these have a limit though no value.
_LIMITS: dict[str, Callable[..., Scalar]] = {
    **_EXACT,
    "/": lambda a, b: exact.divide(a, b) if b else exact.multiply(a, math.inf),
    "^": lambda a, b: math.inf if a == 0 and b < 0 else exact.power(a, b),
    "ln": lambda a: exact.ln(a) if a else -math.inf,
}
ROUNDED: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negate": np.negative,
    "ln": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "cap": lambda a: np.minimum(a, 1),
    "onisawa": lambda a: onisawa(np.clip(a, 0, 1)),
    "part": _part,
    "either": lambda a, b: a + b * (1 - a),
    "any": _any,
}
FUNCTIONS = ("ln", "exp", "sqrt")


class Imprecise:
    """A law with precise parameters (`law` is set), or an operation on `operands`.

    `low` and `high` are the ends of its whole range; `closed` says that they are attained.
    `straight` says that the ends of its cuts are piecewise linear in α.
    """

    __slots__ = ("_nominal", "closed", "high", "law", "low", "operands", "operator", "straight")

    def __init__(
        self,
        operator: str,
        operands: Sequence[Quantity],
        law: Law | None = None,
        nominal: Scalar | None = None,
    ) -> None:
        self.operator, self.law = operator, law
        self.operands: tuple[Any, ...] = tuple(operands)
        self._nominal = nominal
        self.closed: bool
        self.straight: bool
        self.low: Scalar
        self.high: Scalar
        if law:
            self.straight = isinstance(law, Piecewise)
            parts = law.inner if isinstance(law, Composite) else [law]
            self.closed = all(isinstance(part, Piecewise) for part in parts)
            self.low, self.high = law.exact_cut(Fraction(0), *self.operands)
            return
        inner = [operand for operand in operands if isinstance(operand, Imprecise)]
        self.closed = all(operand.closed for operand in inner)
        scaled = len(inner) == 1 and (operator == "*" or inner[0] is operands[0])
        linear = operator in ("+", "-", "negate") or (operator in ("*", "/") and scaled)
        self.straight = linear and all(operand.straight for operand in inner)
        ranges = [whole_range(operand) for operand in operands]
        _check_defined(operator, ranges, self.closed)
        operations = _EXACT if self.closed else _LIMITS
        self.low, self.high = _interval(operator, ranges, operations, min, max)

    @property
    def bounded(self) -> bool:
        """Whether both ends of its whole range are finite."""
        return math.isfinite(self.low) and math.isfinite(self.high)

    @property
    def nominal(self) -> Scalar:
        """The middle of the α = 1 cut."""
        if self._nominal is None:
            low, high = self.exact_cut(Fraction(1))
            self._nominal = low if low == high else exact.divide(exact.add(low, high), 2)
        return self._nominal

    def alpha_cut(self, alpha: Array, read: Reading = as_written) -> tuple[Array, Array]:
        """The lower and the upper end at each α in 0..1. `read` is a theory's `read_value`."""

        def leaf(law: Law, parameters: Sequence[Scalar]) -> tuple[Array, Array]:
            return read_through(read, law).alpha_cut(alpha, *map(float, parameters))

        with np.errstate(all="ignore"):
            cut: tuple[Array, Array] = self._cut(leaf, float, ROUNDED, np.fmin, np.fmax)
        return cut

    def exact_cut(self, alpha: Fraction, read: Reading = as_written) -> Range:
        """The same at one α, in fractions where its laws and operations allow it."""

        def leaf(law: Law, parameters: Sequence[Scalar]) -> Range:
            return read_through(read, law).exact_cut(alpha, *parameters)

        cut: Range = self._cut(leaf, lambda x: x, _LIMITS, min, max)
        return cut

    def knots(self) -> set[float]:
        """The α between 0 and 1 at which a law in it bends."""
        levels = (float(level) for step in steps_of([self]) for level in _bends(step))
        return {2 * min(level, 1 - level) for level in levels} - {0.0, 1.0}

    def _cut(self, leaf: Any, number: Any, operations: Any, least: Any, most: Any) -> Any:
        cuts: dict[Imprecise, Any] = {}
        for step in steps_of([self]):
            if step.law:
                cuts[step] = leaf(step.law, step.operands)
            else:
                ranges = [
                    cuts[x] if isinstance(x, Imprecise) else (number(x),) * 2 for x in step.operands
                ]
                cuts[step] = _interval(step.operator, ranges, operations, least, most)
        return cuts[self]

    def __reduce__(self) -> tuple[Any, ...]:
        # A flat list, so that pickle never has to go deep.
        index = {step: i for i, step in enumerate(steps_of([self]))}
        flat = [
            (
                s.operator,
                [[index[x]] if isinstance(x, Imprecise) else x for x in s.operands],
                s.law,
                s._nominal,  # noqa: SLF001
            )
            for s in index
        ]
        return _unflatten, (flat,)

    def __str__(self) -> str:
        if self.law:
            return law_text(self.law, self.operands)
        return f"{exact.show(self.nominal)} ({exact.show(self.low)} to {exact.show(self.high)})"

    def __repr__(self) -> str:
        return f"<imprecise {self}>"


Quantity = Scalar | Imprecise


def steps_of(values: Iterable[Quantity]) -> list[Imprecise]:
    """Everything imprecise in these values, each part once and after its operands."""
    done: dict[Imprecise, None] = {}
    stack = [value for value in values if isinstance(value, Imprecise)][::-1]
    while stack:
        waiting = [x for x in stack[-1].operands if isinstance(x, Imprecise) and x not in done]
        if waiting:
            stack += waiting
        else:
            done[stack.pop()] = None
    return list(done)


def _bends(step: Imprecise) -> Sequence[Any]:
    """The levels at which a step's own law, or its cap, bends."""
    if isinstance(step.law, Piecewise):
        return step.law.points(*step.operands)[1]
    if isinstance(step.law, Mixture):
        parameters = [float(x) for x in step.operands]
        kinks = np.array(step.law.kinks(*parameters), float)
        sides = step.law.cdf([*kinks, *np.nextafter(kinks, -np.inf)], *parameters)
        return list(np.round(sides, 13))
    if step.operator == "cap" and (inner := step.operands[0]).law:
        return [inner.law.cdf(1.0, *map(float, inner.operands))]
    return ()


def _unflatten(flat: Sequence[tuple[str, Sequence[Any], Law | None, Scalar | None]]) -> Imprecise:
    steps: list[Imprecise] = []
    for operator, operands, law, middle in flat:
        values = [steps[x[0]] if isinstance(x, list) else x for x in operands]
        steps.append(Imprecise(operator, values, law, middle))
    return steps[-1]


def calculate(operator: str, *operands: Quantity) -> Quantity:
    """Arithmetic on a model's numbers, exact where it can be.

    Args:
        operator: "+", "-", "*", "/" or "^" for two operands; "negate", "ln", "exp" or "sqrt"
            for one.
        operands: Numbers or imprecise values.

    Returns:
        A number, or an `Imprecise` if an operand is one. Each operand then varies on its own.

    Raises:
        ArithmeticError: The result is undefined somewhere in the operands' ranges.
    """
    if any(isinstance(operand, Imprecise) for operand in operands):
        return Imprecise(operator, operands)
    return _EXACT[operator](*operands)


def derive(operator: str, *operands: Quantity) -> Quantity:
    """As `calculate`, for what a model leaves to us to work out. The result's nominal value is
    that which the operands' nominal values give, since those are the ones that the user knows."""
    if operator == "*" and 0 in operands:
        return 0
    if operator in ("*", "/") and operands[1] == 1:
        return operands[0]
    middle = _EXACT[operator](*map(nominal, operands))
    return Imprecise(operator, operands, nominal=middle) if any_imprecise(operands) else middle


def nominal(value: Quantity) -> Scalar:
    """A number itself, or the middle of an imprecise value's α = 1 cut."""
    return value.nominal if isinstance(value, Imprecise) else value


def whole_range(value: Quantity) -> Range:
    """The least and the greatest that a value can be."""
    return (value.low, value.high) if isinstance(value, Imprecise) else (value, value)


def any_imprecise(values: Iterable[Quantity]) -> bool:
    """Whether any of these values is an `Imprecise`."""
    return Imprecise in map(type, values)


def quantity_text(value: Quantity) -> str:
    """A value for display, with numbers rounded."""
    return str(value) if isinstance(value, Imprecise) else exact.show(value)


def law_text(law: Law, parameters: Sequence[Quantity]) -> str:
    """A law as a user would write it, with numbers rounded for display."""
    if isinstance(law, Mixture):
        parts = (f"{law_text(p, own)}: {exact.show(w)}" for p, own, w in law.split(parameters))
        return f"mixture({', '.join(parts)})"
    if isinstance(law, Moved):
        *moved, factor, shift = parameters
        before = f"{quantity_text(shift)} + " if shift else ""
        before += f"{quantity_text(factor)} * " if factor != 1 else ""
        return before + law_text(law.law, moved)
    if isinstance(law, Share):
        own, shares = law.split(parameters)
        listed = ", ".join(map(quantity_text, shares))
        return f"{listed} of the {law.of} of {law_text(law.law, own)}"
    texts = [quantity_text(parameter) for parameter in parameters]
    if law.name == "triangular":
        return f"<{', '.join(texts)}>"
    if law.name == "empirical":
        texts = [f"{x}: {p}" for x, p in zip(texts[::2], texts[1::2], strict=True)]
    elif law.names_required:
        texts = [f"{p.name}={text}" for p, text in zip(law.parameters, texts, strict=True)]
    return f"{law.name}({', '.join(texts)})"


def _check_defined(operator: str, ranges: Sequence[Range], closed: bool) -> None:
    if operator == "/" or (operator == "^" and ranges[1][0] < 0):
        low, high = ranges[1] if operator == "/" else ranges[0]
        if low <= 0 <= high and (closed or low < 0 or high == 0):
            raise ArithmeticError("division by a range that includes zero")
    if operator == "^" and ranges[0][0] < 0 and ranges[1][0] != ranges[1][1]:
        raise ArithmeticError("a negative number has no imprecise power")


def _interval(
    operator: str,
    ranges: Sequence[Any],
    operations: Mapping[str, Callable[..., Any]],
    least: Callable[[Any, Any], Any],
    most: Callable[[Any, Any], Any],
) -> tuple[Any, Any]:
    """Each operation is monotone in each operand, so its extremes lie at the corners."""
    apply = operations[operator]
    if operator == "+":
        return apply(ranges[0][0], ranges[1][0]), apply(ranges[0][1], ranges[1][1])
    if operator == "-":
        return apply(ranges[0][0], ranges[1][1]), apply(ranges[0][1], ranges[1][0])
    if operator == "^":  # ... but for an even power, which turns at zero
        low, high = ranges[0]
        ranges = [(low, high, least(most(low, 0.0), high)), ranges[1]]
    corners = [apply(*corner) for corner in product(*ranges)]
    return reduce(least, corners), reduce(most, corners)
