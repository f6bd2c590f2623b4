"""Numbers copied from print that read as valid arithmetic: 0·02, 5×10-6 and 12000–8000.

Each search starts from a rare sign and looks around it, so a long file costs little.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from relframe.syntax import nodes
from relframe.syntax.grammar import QUOTED_OR_COMMENT
from relframe.syntax.source import Doubt, Fault, Source
from relframe.syntax.spans import Span

_REACH = 60
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_NUMBER = rf"{_DECIMAL}(?:[eE][+–-]?[0-9]+| ?\* ?10\^[–-]?[0-9]+)?(?: ?%)?"
_NOT_CODE = re.compile(rf"{QUOTED_OR_COMMENT}|^[ \t]*theory\b[^\n]*+", re.I | re.M)
# A dot before a power of ten is a product, and is the common case, so the search passes it over.
_RAISED_DOT = re.compile(r"[·⋅](?:(?!10\^)|(?<=(?<![\w.])0.))")
_ZERO_TIMES = re.compile(r"[·⋅](?:(?<=(?<![\w.])0 .) ?|(?<=(?<![\w.])0.) )([0-9]+)")
_WHOLE_BEFORE = re.compile(r"(?<![\w.])[0-9]+\Z")
_DIGITS_AFTER = re.compile(r"[0-9]+[.0-9]*(?:[eE][+–-]?[0-9]+)?")
_POWER_OF_TEN = re.compile(r"10 *(?:\^|[–-] *[0-9])")
_NEGATIVE_POWER = re.compile(r"10(?<![\w.^]10) ?[–-](?P<space> ?)(?P<power>[0-9]{1,2})(?![\w.%^])")
_POSITIVE_POWER = re.compile(r"[×·⋅] ?10([1-9])(?![\w.%^])")
_FACTOR_BEFORE = re.compile(rf"(?:(?<![\w.])({_DECIMAL}) *)?\* *\Z")
_DASH = re.compile(r"[–‒](?<=[\d.% ].)")
_NUMBER_BEFORE = re.compile(rf"(?<![\w.])({_NUMBER}) *\Z")
_NUMBER_AFTER = re.compile(rf" *({_NUMBER})")
_EXPONENT_OPEN = re.compile(r"(?:[0-9.][eE]|\^ *\(?)[+–-]\Z")
_NOT_BRACKET = re.compile(r"[^(\s]")
_OPERATORS = tuple("+-–*/^")


class _RaisedDot(NamedTuple):
    """A dot between digits, and the numbers before and after it."""

    offset: int
    whole: str
    rest: str


class Slips:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._text, self._plain = source.text, source.plain

    @cached_property
    def _code(self) -> str:
        """The plain text with all that cannot be arithmetic blanked out."""
        return _NOT_CODE.sub(lambda found: " " * len(found[0]), self._plain)

    def decimal_points(self) -> tuple[int, ...]:
        """The offsets of the raised dots after a lone 0, where no one means a product."""
        return tuple(dot.offset for dot in self._raised_dots() if dot.whole == "0")

    def doubts(self, points: Collection[int], statements: Iterable[nodes.Statement]) -> list[Doubt]:
        """`points` are the dots that were read as decimal points."""
        found = [
            *self._dots(set(points)),
            *self._spaced_dots(),
            *self._lost_powers(),
            *self._ranges(),
        ]
        if not found:
            return []
        links = set(_link_starts(statements))  # 10–2 may be a link between numbered nodes
        first_at_place = {d.at.start: d for d in reversed(found) if d.at.start not in links}
        return [first_at_place[at] for at in sorted(first_at_place)]

    def explained(
        self,
        faults: Iterable[Fault],
        points: Collection[int],
        statements: Iterable[nodes.Statement],
    ) -> list[Fault]:
        """A misread number explains the fault that it causes better than any other hint."""
        causes = {
            slip.at.start: f"{slip.message}; {slip.hint}"
            for slip in self.doubts(points, statements)
            if slip.at.start + 1 not in points
        }
        explained = []
        for fault in faults:
            hint = fault.hint
            if fault.at.source is self._source:
                first_operand = _NOT_BRACKET.search(self._plain, fault.at.start)
                hint = causes.get(first_operand.start(), hint) if first_operand else hint
            explained.append(Fault(fault.message, fault.at, hint))
        return explained

    def _doubt(self, start: int, end: int, reading: str, hint: str) -> Doubt:
        at = Span(self._source, start, end)
        return Doubt(f"'{at.text}' is read as {reading}", at, hint)

    def _before(self, pattern: re.Pattern[str], at: int) -> re.Match[str] | None:
        return pattern.search(self._code, max(0, at - _REACH), at)

    def _raised_dots(self) -> Iterator[_RaisedDot]:
        for dot in _RAISED_DOT.finditer(self._text):
            whole = self._before(_WHOLE_BEFORE, dot.start())
            if whole and (rest := _DIGITS_AFTER.match(self._code, dot.end())):
                yield _RaisedDot(dot.start(), whole[0], rest[0])

    def _dots(self, points: set[int]) -> Iterator[Doubt]:
        for at, whole, rest in self._raised_dots():
            start, decimal, product = at - len(whole), f"{whole}.{rest}", f"{whole} * {rest}"
            end = at + 1 + len(rest)
            if at in points:
                hint = f"write {decimal}, with the point on the line"
                yield self._doubt(start, end, decimal, hint)
            elif whole == "0" or not ("." in rest or _POWER_OF_TEN.match(self._code, at + 1)):
                hint = f"if the dot is a decimal point, write {decimal}; if not, write {product}"
                yield self._doubt(start, end, f"the product {product}", hint)

    def _spaced_dots(self) -> Iterator[Doubt]:
        for dot in _ZERO_TIMES.finditer(self._text):
            if self._code[dot.start()] == "*":
                start = self._code.rindex("0", 0, dot.start())
                hint = f"if the dot is a decimal point, write 0.{dot[1]}"
                yield self._doubt(start, dot.end(), "a product, which is 0", hint)

    def _lost_powers(self) -> Iterator[Doubt]:
        for ten in _NEGATIVE_POWER.finditer(self._plain):
            if self._code[ten.start()] == " " or self._before(_EXPONENT_OPEN, ten.start()):
                continue
            factor = self._before(_FACTOR_BEFORE, ten.start())
            printed = factor and "*" not in self._text[factor.start() : factor.end()]
            power = int(ten["power"])
            is_count = not factor and power <= 2  # such as 10-1
            is_spaced = bool(ten["space"])  # as in 5 * 10 - 6
            if printed or not (is_spaced or is_count):
                yield self._lost_power(factor, ten.start(), ten.end(), f"-{power}")
        for ten in _POSITIVE_POWER.finditer(self._text):
            start = ten.start(1) - len("10")
            factor = self._before(_FACTOR_BEFORE, start)
            if not (factor and factor[1]):
                continue
            is_decimal = factor[1].isdigit() and ten[0].startswith(("·1", "⋅1"))  # as in 1·105
            if not is_decimal:
                yield self._lost_power(factor, start, ten.end(), ten[1])

    def _lost_power(self, factor: re.Match[str] | None, ten: int, end: int, power: str) -> Doubt:
        start, meant = ten, f"1e{power}"
        if factor and factor[1]:
            start, meant = factor.start(), f"{factor[1]}e{power}"
        read = " ".join(re.findall(r"[0-9.]+|\S", self._plain[start:end].replace("–", "-")))
        hint = f"if it is a power, write {meant}; if not, write {read}"
        return self._doubt(start, end, f"{read}, with no power of ten", hint)

    def _ranges(self) -> Iterator[Doubt]:
        for dash in _DASH.finditer(self._text):
            left = self._before(_NUMBER_BEFORE, dash.start())
            right = _NUMBER_AFTER.match(self._code, dash.end())
            if not (left and right):
                continue
            if left[1] == "1" and _size(right[1]) < 1:
                continue  # a word processor puts a dash in 1 - 0.999
            start, end = left.start(), right.end()
            if _NEGATIVE_POWER.match(self._code, start) and self._before(_FACTOR_BEFORE, start):
                continue  # 5×10–6 is a lost power
            before = self._code[max(0, start - 3) : start].rstrip(" ")
            after = self._code[end : end + 3].lstrip(" ")
            if before.endswith(_OPERATORS) or after.startswith(_OPERATORS):
                low, high = "LOW", "HIGH"
            else:
                low, high = sorted([left[1], right[1]], key=_size)
            hint = f"if it is a range, write linear({low}, {high}); if not, use the minus sign -"
            yield self._doubt(start, end, "a subtraction", hint)


def _size(number: str) -> float:
    plain = number.replace(" ", "").replace("–", "-").replace("*10^", "e")
    return float(plain.removesuffix("%")) / (100 if plain.endswith("%") else 1)


def _link_starts(statements: Iterable[nodes.Statement]) -> Iterator[int]:
    for statement in statements:
        if isinstance(statement, nodes.Block):
            for node in nodes.nodes_in(statement.value):
                if isinstance(node, nodes.Network):
                    yield from (link.tail.at.start for link in node.links)
