"""A table's cells as sources of expressions, so that a fault in one names its row and column."""

from __future__ import annotations

import re
from functools import cached_property

from relframe.errors import Diagnostic, ModelError
from relframe.sheets import Column, Table, plain_number
from relframe.syntax import nodes
from relframe.syntax.numbers import literal
from relframe.syntax.parser import parse
from relframe.syntax.slips import Slips
from relframe.syntax.source import Doubt, Fault, Source
from relframe.syntax.spans import Span

_STATEMENT = "let cell = "  # the parser keeps the places of a source only when it reads statements
_UNSIGNED = r" ?([0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?) ?"
_TRIANGLE = re.compile(f"<{_UNSIGNED}, {_UNSIGNED}, {_UNSIGNED}>")


class Cell(Source):
    """Without an `index` it is a header. `table_at` are the offsets of the table's include."""

    legacy_encoding = False

    def __init__(
        self, text: str, table: Table, index: int | None, column: Column, table_at: tuple[int, ...]
    ) -> None:
        # The table has tidied the text, and a long list has too many cells to do so twice.
        self.text, self.name = text, table.name
        self._table, self._index, self._column, self._table_at = table, index, column, table_at

    @cached_property
    def include_offsets(self) -> tuple[int, ...]:  # type: ignore[override]
        return (*self._table_at, self.line_of(0), self._column.number)

    @property
    def span(self) -> Span:
        return Span(self, 0, len(self.text))

    def line_of(self, offset: int) -> int:
        return self._table.header_row if self._index is None else self._table.rows[self._index]

    def expression(self, doubts: list[Doubt]) -> nodes.Expr:
        """What the cell says. It adds to `doubts` what may have been misread. Raises Fault."""
        at = self.span
        # Nearly every cell is one of these two, and the parser takes many times as long.
        if plain_number(self.text) is not None and self.text[0] not in "+-":
            return self._number(0, len(self.text))
        if corners := _TRIANGLE.fullmatch(self.text):
            numbers = tuple(self._number(*corners.span(group)) for group in (1, 2, 3))
            return nodes.Call("triangular", numbers, {}, at)
        source = Cell(
            _STATEMENT + self.text, self._table, self._index, self._column, self._table_at
        )
        slips = Slips(source)
        points = slips.decimal_points()
        try:
            parsed = parse(source, points)
        except ModelError:
            raise Fault(self._not_understood(), at) from None
        if parsed.faults:
            raise Fault(self._not_understood(), at, parsed.faults[0].message)
        (let,) = parsed.statements
        assert isinstance(let, nodes.Let)
        doubts += slips.doubts(points, ())
        return let.value

    def _number(self, start: int, end: int) -> nodes.Number:
        at = Span(self, start, end)
        return nodes.Number(literal(at.text, at), at)

    def _not_understood(self) -> str:
        return f"'{self.text:.60}' is neither a number nor an expression"

    def _diagnostic_at(self, offset: int, fault: Fault, severity: str) -> Diagnostic:
        return self._table.diagnostic(
            fault.message, self._index, self._column, fault.hint, severity
        )
