"""The unit in a column's header, such as `1/h` or `per 10^6 hours`, and its use on a cell."""

from __future__ import annotations

import re
from collections.abc import Collection
from fractions import Fraction

from attrs import frozen

from relframe.laws.units import DEFAULT_UNIT, is_unit, size_of
from relframe.syntax import nodes
from relframe.syntax.source import Fault
from relframe.walk import Walk, run

TIME, RATE = 1, -1  # powers of time

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−–", "0123456789---")
_WORDS = {"thousand": 3, "million": 6, "billion": 9, "%": -2}
# Only powers of ten, so that a 10⁶ that has become 106 is not taken at its word.
_POWER = r"1?e[+-]?\d\d?|10\^[+-]?\d\d?|10-\d\d?|1(?:[, ]000)+|10*|thousand|[mb]illion|%"
_UNIT = re.compile(
    rf"(?:in )?(?:[x×*] ?)?(?P<above>{_POWER})? ?"
    rf"(?:(?:failures?|fails|f)? ?(?P<per>/|per ) ?(?P<below>{_POWER})? ?)?"
    r"(?P<word>[a-z]+)\.?(?P<inverse>\^?-1)?"
)
# Their arguments are all of one dimension, so a plain one beside one with a unit is in doubt.
_OF_LIKE_ARGUMENTS = frozenset(
    ["normal", "gaussian", "linear", "uniform", "zigzag", "triangular", "trapezoidal"]
)


@frozen
class HeaderUnit:
    """10^`exponent` of the unit `word`, or with `per`, of its reciprocal.

    With `in_percent`, the exponent includes the -2 of a `%`.
    """

    word: str
    per: bool = False
    exponent: int = 0
    in_percent: bool = False

    @property
    def dimension(self) -> int:
        return -_dimension_of_word(self.word) if self.per else _dimension_of_word(self.word)

    @property
    def size(self) -> Fraction:
        """In hours, or in 1/h."""
        return Fraction(10) ** self.exponent * size_of(self.word, DEFAULT_UNIT, self.per).factor

    def applied(self, value: nodes.Expr, lets: Collection[str]) -> nodes.Expr:
        """The value in this unit, unless it has one of its own."""
        if type(value) is not nodes.Number and written_dimension(value, lets):
            return value
        at = nodes.place(value)
        exponent = self.exponent
        if self.in_percent and _is_in_percent(value):
            exponent -= _WORDS["%"]
        if exponent:
            factor = nodes.Number(10 ** abs(exponent), at)
            value = nodes.Binary("*" if exponent > 0 else "/", value, factor, at)
        return nodes.Measured(value, nodes.Name(self.word, at), self.per, at)


def _is_in_percent(value: nodes.Expr) -> bool:
    numbers = (node for node in nodes.nodes_in(value) if isinstance(node, nodes.Number))
    marked = {number.at.text.endswith("%") for number in numbers}
    if len(marked) > 1:
        message = "the header is in %, and so are only some of this cell's numbers"
        hint = "write the cell without %, or give it a unit of its own, as in 2% per year"
        raise Fault(message, nodes.place(value), hint)
    return True in marked


def header_unit(text: str) -> HeaderUnit | None:
    """None for all that is not plainly a time or a rate."""
    plain = re.sub("(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻])(?<![⁰¹²³⁴⁵⁶⁷⁸⁹⁻])", "^", text).translate(_RAISED)
    found = _UNIT.fullmatch(plain.casefold())
    if not found or not is_unit(word := found["word"]):
        return None
    inversions = bool(found["per"]) + bool(found["inverse"])
    is_rate = _dimension_of_word(word) == RATE
    if inversions > (0 if is_rate else 1):
        return None
    above = _exponent(found["above"])
    unit = HeaderUnit(
        word.upper() if is_rate else word,
        per=inversions == 1,
        exponent=above - _exponent(found["below"]),
        in_percent=found["above"] == "%",
    )
    # `rate (×10^6/h)` heads rates that have been multiplied by a million, as often as not.
    return None if above * unit.dimension < 0 else unit


def _exponent(power: str | None) -> int:
    if not power:
        return 0
    if power in _WORDS:
        return _WORDS[power]
    written = re.fullmatch(r"(?:1?e|10\^|10(?=-))(.+)", power)
    return int(written[1]) if written else power.count("0")


def _dimension_of_word(word: str) -> int:
    return size_of(word, DEFAULT_UNIT).power if is_unit(word) else 0


def written_dimension(value: nodes.Expr, lets: Collection[str]) -> int:
    """The power of time that the written units give. It is 0 while a term that needs a unit has
    none, as in `<1, 2, 36 months>`."""
    return run(_dimension(value, lets))


def _has_unlike_terms(node: nodes.Expr | nodes.Pair) -> bool:
    """Whether plain terms belong beside one with a unit, as a shape does beside a scale."""
    if isinstance(node, nodes.Binary):
        sides = (node.left, node.right)
        return any(isinstance(side, nodes.Call) and side.word == "ln" for side in sides)
    if not isinstance(node, nodes.Call) or node.word in (*_OF_LIKE_ARGUMENTS, "consensus"):
        return False
    return bool(node.named) or node.word == "lognormal"


def _dimension(node: nodes.Expr | nodes.Pair, lets: Collection[str]) -> Walk[int]:
    if isinstance(node, nodes.Measured):
        return HeaderUnit(node.unit.text, node.per).dimension
    if isinstance(node, nodes.Name):
        return 0 if node.text in lets else _dimension_of_word(node.text)
    terms: list[nodes.Expr | nodes.Pair] = []
    if isinstance(node, nodes.Binary):
        terms = [] if node.operator == "^" else [node.left, node.right]
    elif isinstance(node, nodes.Call):
        named = () if node.word == "consensus" else node.named.values()
        terms = [*node.arguments, *named]
    elif isinstance(node, nodes.Pair):
        terms = [node.left]
    powers: list[int] = []
    for term in terms:
        powers.append((yield _dimension(term, lets)))
    if isinstance(node, nodes.Binary) and node.operator in ("*", "/"):
        return powers[0] + powers[1] if node.operator == "*" else powers[0] - powers[1]
    if _has_unlike_terms(node):
        return next((power for power in powers if power), 0)
    return powers[0] if len(set(powers)) == 1 else 0
