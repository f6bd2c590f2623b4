"""The columns of a parts list that give attributes, such as `MTTR (h)` or `Cost`.

Lists have columns headed Test, Repair or Weight for many other purposes. So one that cannot be
read as its attribute is ignored with a warning, and is never an error.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from attrs import frozen

from relframe.errors import ModelError
from relframe.laws.units import DEFAULT_UNIT, is_unit
from relframe.model.attributes import ATTRIBUTES, amount
from relframe.model.cells import Cell
from relframe.model.declarations import Declarations
from relframe.model.header_units import TIME, HeaderUnit, header_unit
from relframe.model.values import Reported, Values
from relframe.model.vocabulary import Vocabulary
from relframe.sheets import Column, Headers, Table
from relframe.syntax import nodes
from relframe.syntax.parser import Parsed
from relframe.syntax.source import Doubt, Fault, Source

TIMES = ("mttr", "repair", "test", "first_test")
BLANKS = frozenset(["", "-", "--", "—", "n/a", "N/A"])


@frozen
class Surroundings:
    """What a list's cells may rest on: the model's lets, its resources and the laws, if those are
    known yet."""

    lets: Collection[str]
    resources: Sequence[str]
    laws: Vocabulary | None = None


@frozen
class AttributeColumn:
    """`values` has None for each empty cell."""

    key: str
    column: Column
    unit: HeaderUnit | None
    values: list[nodes.Expr | None]


class AttributeColumns:
    """`read` has the columns that give attributes, and `refused` those that only seem to. Each of
    the latter adds a warning to `doubts`."""

    def __init__(
        self, table: Table, table_at: tuple[int, ...], around: Surroundings, doubts: list[Doubt]
    ) -> None:
        self._table, self._at, self._around, self._doubts = table, table_at, around, doubts
        # Whether a cell is valid does not depend on which unit the model has.
        empty = Declarations(Parsed((nodes.Unit(nodes.Name(DEFAULT_UNIT)),)), Source("", ""))
        self._values = Values(empty, {}, {}, Vocabulary() if around.laws is None else around.laws)
        self.read: dict[str, AttributeColumn] = {}
        self.refused: list[Column] = []
        keys = [key for key, attribute in ATTRIBUTES.items() if not attribute.is_text]
        headers = Headers(numeric=[*around.resources, *keys])
        for column in table.columns:
            if not column.key and (key := headers.column(column.number, column.header).key):
                try:
                    self.read[key] = self._column(key, column)
                except Fault as fault:
                    self._refuse(column, fault)
        self._refuse_clashes()

    def of_row(self, index: int) -> Iterator[tuple[nodes.Name, nodes.Expr]]:
        for key, column in self.read.items():
            if (value := column.values[index]) is not None:
                yield nodes.Name(key, nodes.place(value)), value

    def _cell(self, text: str, index: int | None, column: Column) -> Cell:
        return Cell(text, self._table, index, column, self._at)

    def _refuse(self, column: Column, fault: Fault) -> None:
        self.refused.append(column)
        hint = f"{fault.hint}; " if fault.hint else ""
        hint += "a column that is only a remark can have another header"
        self._doubts.append(Doubt(f"the whole column is ignored: {fault.message}", fault.at, hint))

    def _column(self, key: str, column: Column) -> AttributeColumn:
        header = self._cell("", None, column).span
        if key in self.read:
            raise Fault(f"{self.read[key].column.header} already gives the {key}", header)
        unit = header_unit(column.unit) if column.unit and key in ATTRIBUTES else None
        if key in TIMES and column.unit and not (unit and unit.dimension == TIME):
            hint = "the units of time are s, min, h, days, weeks, months and years"
            raise Fault(f"'{column.unit}' is not a unit of time", header, hint)
        values: list[nodes.Expr | None] = []
        slips: list[Doubt] = []
        valid: set[str] = set()
        for index, text in enumerate(self._texts(column)):
            if text in BLANKS:
                values.append(None)
                continue
            cell = self._cell(text, index, column)
            value = cell.expression(slips)
            value = unit.applied(value, self._around.lets) if unit else value
            if text not in valid:
                self._check(key, cell, value)
                valid.add(text)
            values.append(value)
        self._doubts += slips
        return AttributeColumn(key, column, unit, values)

    def _texts(self, column: Column) -> list[str]:
        try:
            return self._table.expressions(column)
        except ModelError as error:
            first = error.diagnostics[0]
            index = self._table.rows.index(first.line)
            message = first.message.removeprefix(self._table.diagnostic("", index, column).message)
            raise Fault(message, self._cell("", index, column).span, first.hint) from None

    def _check(self, key: str, cell: Cell, value: nodes.Expr) -> None:
        """As the model will, but for a cell that needs a let or a law that is not known yet."""
        names, lets = set(nodes.names_in(value)), self._around.lets
        if any(name not in lets and not is_unit(name) for name in names):
            message = f"'{cell.text:.60}' is neither a number nor a let of the model"
            raise Fault(message, cell.span)
        has_law = any(isinstance(node, nodes.Call) for node in nodes.nodes_in(value))
        if any(name in lets for name in names) or (has_law and self._around.laws is None):
            return
        try:
            if key in ATTRIBUTES:
                ATTRIBUTES[key].read(value, self._values)
            else:
                amount(key, value, self._values)
        except Fault as fault:
            raise Fault(fault.message, cell.span, fault.hint) from None
        except Reported:
            raise Fault(f"'{cell.text:.60}' has no value", cell.span) from None

    def _refuse_clashes(self) -> None:
        for key, other, wanted, message in (
            ("repair", "mttr", False, "this row has both an MTTR and a repair"),
            ("first_test", "test", True, "this row has a first test, but no test interval"),
        ):
            for index, value in enumerate(self.read[key].values if key in self.read else ()):
                has_other = other in self.read and self.read[other].values[index] is not None
                if value is not None and has_other != wanted:
                    column = self.read.pop(key).column
                    self._refuse(column, Fault(message, self._cell("", index, column).span))
                    break
