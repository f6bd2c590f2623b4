"""A table of parts as statements: a component for each row, and its place in their series."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from relframe.errors import Diagnostic, ModelError, listing, printable
from relframe.model.attribute_columns import BLANKS, TIMES, AttributeColumns, Surroundings
from relframe.model.cells import Cell
from relframe.model.header_units import RATE, TIME, HeaderUnit, header_unit
from relframe.model.upkeep import READERS
from relframe.sheets import Column, Headers, Table
from relframe.syntax import nodes
from relframe.syntax.names import name_fault
from relframe.syntax.source import Doubt, Fault
from relframe.syntax.spans import NOWHERE, Span

_NAMES = ("name", "id", "ref", "reference", "designator", "component", "part", "tag")
_LABELS = ("label", "description")
_QUANTITIES = ("quantity", "qty")
_RATE_UNITS = ("FIT", "FPMH")
_RATES = (*_RATE_UNITS, "rate", "failure rate", "lambda")
_MEANS = ("MTBF", "MTTF")
_CHANCES = ("works", "fails")
_DATA = (*_RATES, *_MEANS, *_CHANCES, "law")
# Attributes are matched later, so that their columns have no say in how the others are read.
HEADERS = Headers(text=[*_NAMES, *_LABELS], numeric=[*_DATA, *_QUANTITIES])

_MOST_FAULTS = 200
_TOTAL = re.compile(r"(?:(?:grand |sub[ -]?)?totals?|sum) ?:?", re.I)
_LIKE_A_TOTAL = re.compile(
    r"\b(?:(?:sub)?total[es]?|sum|summe|gesamt|somme|suma)\b|[Σ∑]|合计", re.I
)
_SEVERAL = re.compile(r"([A-Za-z]{1,3})[0-9]+(?:(?: ?(?:[,;–-]|\.\.+) ?| )\1[0-9]+)+")
_LIKE_A_QUANTITY = re.compile(
    r"\b(?:qty|qnty|quantit(?:y|ies|[eé])|count|pcs|pieces|anzahl|menge|cantidad"
    r"|(?:number|no\.?) (?:off?|used|fitted|required))(?![^\W_])",
    re.I,
)
_OF_A_PROBABILITY = re.compile(
    r"(?:per |on |/ ?)demand|prob(?:ability|\.)?|0 ?(?:-|\.+|…) ?1|[1p-]"
)


class Row(NamedTuple):
    """`item` is what stands for the row in the series: the component, or copies of it."""

    component: nodes.Component
    item: nodes.Expr


class _Values(NamedTuple):
    """A column of numbers or expressions."""

    column: Column
    cells: list[str]
    unit: HeaderUnit | None = None


class PartsList:
    """`doubts` and `remarks` are complete once `rows` has been called."""

    def __init__(self, table: Table, included_at: Span = NOWHERE) -> None:
        self._table, self._at = table, included_at.position.offsets
        self.doubts: list[Doubt] = []
        self.remarks: list[Fault] = []
        self._faults: list[Diagnostic] = []
        self._lets: Collection[str] = ()
        self._row_of: dict[str, int] = {}
        self._name = self._required(table.find(*_NAMES), "the parts' names", _NAMES)
        self._required(next(iter(table.find_all(*_DATA)), None), "failure data", _DATA)
        self._pass_on(table.warnings)
        self._leave_out_totals()

    def rows(self, around: Surroundings, plain_unit: str = "") -> list[Row]:
        """`plain_unit` is the model's unit if that is not hours.

        Raises a ModelError with each faulty cell.
        """
        table, self._lets = self._table, around.lets
        if not len(table):
            raise ModelError([table.diagnostic("there are no parts below this header")])
        counted = table.find(*_QUANTITIES)
        described = [column for key in _LABELS if (column := table.find(key))]
        data = [self._values(column) for column in table.find_all(*_DATA)]
        extras = AttributeColumns(table, self._at, around, self.doubts)
        quantities = self._values(counted) if counted else None
        self._raise_faults()
        labels = [_Values(column, table.texts(column)) for column in described]
        rows = []
        for index, text in enumerate(table.texts(self._name)):
            try:
                name = self._named(text, index)
                count = self._count(name, quantities, index)
                form, value = self._data(name, data, index, is_fitted=not _is_zero(count))
            except Fault as fault:
                assert fault.at.source
                self._faults.append(fault.at.source.diagnostic(fault))
                if len(self._faults) == _MOST_FAULTS:
                    break
                continue
            attributes = (*self._label(labels, index), *_applicable(extras, index, form, value))
            component = nodes.Component((name,), form, value, name.at, attributes=attributes)
            item = name if count is None else nodes.Binary("*", count, name, nodes.place(count))
            rows.append(Row(component, item))
        self._raise_faults()
        read = [values.column for values in (*data, *labels, *([quantities] if quantities else []))]
        self._list_ignored([*read, *(each.column for each in extras.read.values())], extras.refused)
        if quantities:
            self._doubt_missing_quantities(quantities)
        if plain_unit:
            times = (extras.read[key] for key in TIMES if key in extras.read)
            plain = [_Values(t.column, table.expressions(t.column)) for t in times if not t.unit]
            self._doubt_plain_numbers([*data, *plain], plain_unit)
        return rows

    def _cell(self, text: str, index: int | None, column: Column) -> Cell:
        return Cell(text, self._table, index, column, self._at)

    def _doubt(self, message: str, index: int | None, column: Column, hint: str = "") -> None:
        self.doubts.append(Doubt(message, self._cell("", index, column).span, hint))

    def _raise_faults(self) -> None:
        if self._faults:
            raise ModelError(sorted(self._faults, key=lambda fault: (fault.line, fault.column)))

    def _required(self, column: Column | None, what: str, headers: Iterable[str]) -> Column:
        if column is None:
            hint = f"head a column with one of {', '.join(headers)}"
            if headers is _DATA:
                hint += "; a unit goes in brackets, as in MTBF (years)"
            raise ModelError([self._table.diagnostic(f"no column has {what}", hint=hint)])
        return column

    def _pass_on(self, warnings: Iterable[Diagnostic]) -> None:
        for warning in warnings:
            index = self._table.rows.index(warning.line)
            column = next(c for c in self._table.columns if c.number == warning.column)
            place = self._table.diagnostic("", index, column).message
            self._doubt(warning.message.removeprefix(place), index, column, warning.hint)

    def _leave_out_totals(self) -> None:
        names = self._table.texts(self._name)
        named = (index for index, name in enumerate(names) if _TOTAL.fullmatch(name))
        totals = {*self._table.totals(), *named}
        for index in sorted(totals):
            hint = "delete the row; if it is a part, call it something other than Total or Sum"
            self._doubt("this row is a total, so it is left out", index, self._name, hint)
        if names and len(names) - 1 not in totals and _LIKE_A_TOTAL.search(names[-1]):
            hint = "if it is the sum of the rows above, delete it"
            message = f"'{names[-1]:.60}' is counted as a part"
            self._doubt(message, len(names) - 1, self._name, hint)
        self._table = self._table.without(totals)

    def _values(self, column: Column) -> _Values:
        try:
            cells = self._table.expressions(column)
            if column.key not in _QUANTITIES:  # where a dash may as well mean none as one
                cells = ["" if cell in BLANKS else cell for cell in cells]
            return _Values(column, cells, self._unit_of(column) if any(cells) else None)
        except ModelError as error:
            self._faults += error.diagnostics
            return _Values(column, [])

    def _unit_of(self, column: Column) -> HeaderUnit | None:
        key, written = column.key, column.unit
        own = HeaderUnit(key) if key in _RATE_UNITS else None
        if not written or key in _QUANTITIES:
            return own
        unit = header_unit(written)
        if key in _CHANCES:
            if _OF_A_PROBABILITY.fullmatch(written.casefold()):
                return None
            message = f"'{key}' is a probability, so it cannot be in '{written}'"
            hint = "write the probability itself; a failure rate goes in a column headed rate"
        elif own and unit is None:
            message = f"'{written}' is not a unit, so these numbers are read as {key} for one part"
            self._doubt(message, None, column, "if that is right, take the remark out")
            return own
        elif own and unit:
            if (unit.dimension, unit.size) == (own.dimension, own.size):
                return own
            message = f"{key} and '{written}' are different units"
            hint = f"head the column {key}, or rate ({written})"
        elif unit and unit.dimension == (RATE if key in _RATES else TIME):
            return unit
        elif key in _RATES:
            message = f"'{written}' is not a unit of rate"
            hint = "units of rate are such as FIT, FPMH, 1/h, per year and per 10^6 h"
        else:
            message = f"'{written}' is not a unit of time"
            hint = "the units of time are s, min, h, days, weeks, months and years"
        raise ModelError([self._table.diagnostic(message, column=column, hint=hint)])

    def _named(self, text: str, index: int) -> nodes.Name:
        at = self._cell(text, index, self._name).span
        if not text:
            raise Fault("this part has no name", at, "name it, or delete the row")
        if reason := name_fault(text):
            raise Fault(reason, at)
        if (first := self._row_of.setdefault(text, at.line)) != at.line:
            hint = "rename one of them; like parts can share a row, with their number as quantity"
            raise Fault(f"'{text}' is already the name of row {first}", at, hint)
        return nodes.Name(text, at)

    def _expression(self, values: _Values, index: int) -> nodes.Expr:
        cell = self._cell(values.cells[index], index, values.column)
        value = cell.expression(self.doubts)
        if cell.text in BLANKS or (type(value) is nodes.Name and value.text not in self._lets):
            message = f"'{cell.text:.60}' is neither a number nor a let of the model"
            raise Fault(message, cell.span)
        return values.unit.applied(value, self._lets) if values.unit else value

    def _count(self, name: nodes.Name, quantities: _Values | None, index: int) -> nodes.Expr | None:
        """None for a row that is one part."""
        if quantities is None:
            if _SEVERAL.fullmatch(name.text):
                hint = "give their number in a column headed quantity"
                self._doubt(f"'{name.text:.60}' is counted as one part", index, self._name, hint)
            return None
        if quantities.cells[index] in ("", "1"):
            return None
        count = self._expression(quantities, index)
        return None if type(count) is nodes.Number and count.value == 1 else count

    def _label(self, labels: list[_Values], index: int) -> Iterator[tuple[nodes.Name, nodes.Expr]]:
        for values in labels:
            if text := values.cells[index]:
                at = self._cell(text, index, values.column).span
                yield nodes.Name("label", at), nodes.Name(printable(text), at)
                break

    def _data(
        self, name: nodes.Name, data: list[_Values], index: int, is_fitted: bool
    ) -> tuple[str, nodes.Expr | None]:
        """The form and the value of the row's component."""
        filled = [values for values in data if values.cells[index]]
        if len(filled) > 1:
            message = f"'{name.text}' already has data under {filled[0].column.header}"
            at = self._cell("", index, filled[1].column).span
            raise Fault(message, at, "fill one of them, or rename the column that is only shown")
        if not filled:
            if not is_fitted:
                return "", None
            hint = f"fill in {' or '.join(values.column.header for values in data)}"
            at = self._cell("", index, data[0].column).span
            raise Fault(f"'{name.text}' has no data", at, f"{hint}, or delete the row")
        key, value = filled[0].column.key, self._expression(filled[0], index)
        at = nodes.place(value)
        if key in _CHANCES:
            return key, value
        if key == "law":
            is_states = type(value) is nodes.Call and value.word == "states"
            return ("states" if is_states else "~"), value
        if key in _MEANS:
            return "~", nodes.Call("exponential", (), {key.lower(): value}, at)
        if _is_zero(value):  # usual for test points and screws, where in a model it is a slip
            return "fails", nodes.Number(0, at)
        return "~", nodes.Call("exponential", (), {"rate": value}, at)

    def _list_ignored(self, read: Iterable[Column], warned_of: Collection[Column]) -> None:
        used = {self._name, *read}
        ignored = [c for c in self._table.columns if c not in used and c not in warned_of]
        if not self._table.find(*_QUANTITIES):
            for column in ignored:
                if _LIKE_A_QUANTITY.search(column.header):
                    message = "this column is ignored, so each row is counted as one part"
                    hint = "if it gives the number of parts, head it quantity"
                    self._doubt(message, None, column, hint)
                    ignored.remove(column)
                    break
        if ignored:
            message = "this column is ignored"
            if others := [column.header for column in ignored[1:]]:
                message += f", and so {'are' if len(others) > 1 else 'is'} {', '.join(others)}"
            headers = (column.header for column in self._table.columns if column in used)
            hint = listing(headers, "columns that are read")
            self.remarks.append(Fault(message, self._cell("", None, ignored[0]).span, hint))

    def _doubt_missing_quantities(self, quantities: _Values) -> None:
        empty = [index for index, cell in enumerate(quantities.cells) if not cell]
        if empty:
            message = "the quantity is empty, so this row is counted as one part"
            if len(empty) > 1:
                message += f"; {len(empty):,} rows have none"
            hint = "write 1, or 0 for a part that is not fitted"
            self._doubt(message, empty[0], quantities.column, hint)

    def _doubt_plain_numbers(self, data: Iterable[_Values], unit: str) -> None:
        for values in data:
            if values.unit is None and values.column.key not in _CHANCES:
                cells = (self._cell(text, i, values.column) for i, text in enumerate(values.cells))
                if not all(
                    not nodes.is_plain(cell.expression([]))
                    for cell in cells
                    if cell.text not in BLANKS
                ):
                    shown = f"1/{unit.removesuffix('s')}"
                    meant = shown if values.column.key in _RATES else unit
                    message = f"the header has no unit, so plain numbers are in {meant}"
                    hint = f"if that is meant, write {values.column.header} ({meant})"
                    self._doubt(message, None, values.column, hint)


def _applicable(
    extras: AttributeColumns, index: int, form: str, value: nodes.Expr | None
) -> list[tuple[nodes.Name, nodes.Expr]]:
    """A row's attributes. A part that never fails has no use for the repair that all are given.
    Its `down` stays, to get the warning that it does nothing."""
    attributes = list(extras.of_row(index))
    if form != "fails" or not _is_zero(value):
        return attributes
    return [
        (key, given)
        for key, given in attributes
        if key.text not in READERS or (key.text == "down" and not _is_zero(given))
    ]


def _is_zero(value: nodes.Expr | None) -> bool:
    """Whether it is a written 0, with or without a unit and a factor."""
    if isinstance(value, nodes.Measured):
        value = value.value
    if isinstance(value, nodes.Binary) and value.operator in ("*", "/"):
        value = value.left
    return isinstance(value, nodes.Number) and value.value == 0
