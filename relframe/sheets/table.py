"""A table whose header is known: its columns, its cells and the places of its faults."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from attrs import evolve, frozen

from relframe.errors import Diagnostic, ModelError
from relframe.sheets import notation
from relframe.sheets.grid import Stored, column_letters
from relframe.sheets.headers import Column

_MOST_FAULTS = 1000
_TOTAL = re.compile(r"(?:(?:grand |sub[ -]?)?totals?|sum) ?:?", re.IGNORECASE)


@frozen
class Marks:
    """The decimal mark of the file, "" if it has none or two, and of each column that shows one."""

    of_file: str
    of_column: dict[int, str]
    disagree: bool


@frozen
class Table:
    """The rows below the header. The package's docstring says how to use it."""

    name: str
    header_row: int
    columns: tuple[Column, ...]
    rows: Sequence[int]
    size: int
    warnings: tuple[Diagnostic, ...]
    _cells: Sequence[Sequence[str]]
    _marks: Marks

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *keys: str) -> Column | None:
        """The column of the first of these known headers that the table has."""
        for key in keys:
            matches = self.find_all(key)
            if len(matches) > 1:
                message = f"column {column_letters(matches[0].number)} has the same header"
                hint = "rename or delete the one that is not to be read"
                raise ModelError([self.diagnostic(message, column=matches[1], hint=hint)])
            if matches:
                return matches[0]
        return None

    def find_all(self, *keys: str) -> list[Column]:
        """All columns with one of these known headers, such as `MTBF (h)` and `MTBF (years)`."""
        return [column for column in self.columns if column.key in keys]

    def totals(self) -> list[int]:
        """The indexes of the rows whose first filled cell says Total or Sum."""
        first_cells = (next(filter(None, row)) for row in self._cells)
        return [index for index, cell in enumerate(first_cells) if _TOTAL.fullmatch(cell)]

    def without(self, indexes: Collection[int]) -> Table:
        """The table less these rows. The others keep their numbers, but not their indexes."""
        left_out = set(indexes)
        kept = [index for index in range(len(self)) if index not in left_out]
        return evolve(self, rows=[self.rows[i] for i in kept], cells=[self._cells[i] for i in kept])

    def texts(self, column: Column) -> list[str]:
        return [str(cell) for cell in cells_in(self._cells, column)]

    def expressions(self, column: Column) -> list[str]:
        """The cells in the notation of a model. Raises a ModelError for those that have none."""
        written, faults = [], []
        for index, cell in enumerate(cells_in(self._cells, column)):
            try:
                written.append(self._expression(cell, column))
            except notation.Unreadable as problem:
                faults.append(self.diagnostic(problem.message, index, column, problem.hint))
                if len(faults) == _MOST_FAULTS:
                    break
        if faults:
            raise ModelError(faults)
        return written

    def numbers(self, column: Column, empty: float | None = None) -> list[float]:
        """The cells' values. An empty cell is worth `empty`, and without that is an error."""
        cells = self.expressions(column)
        values = [notation.plain_number(cell) if cell else empty for cell in cells]
        missing = [index for index, value in enumerate(values) if value is None]
        if missing:
            raise ModelError(
                self.diagnostic(
                    f"'{cells[index]:.60}' is not a number"
                    if cells[index]
                    else "the cell is empty",
                    index,
                    column,
                )
                for index in missing[:_MOST_FAULTS]
            )
        return [value for value in values if value is not None]

    def diagnostic(
        self,
        message: str,
        index: int | None = None,
        column: Column | None = None,
        hint: str = "",
        severity: str = "error",
    ) -> Diagnostic:
        """A fault in a cell, or in a whole row. Without `index` the row is the header."""
        row = self.header_row if index is None else self.rows[index]
        place, number = f"row {row}", 1
        if column:
            number = column.number
            place += f", column {column_letters(number)}"
            place += f" ({column.header:.40})" if column.header else ""
        return Diagnostic(f"{place}: {message}", self.name, row, number, "", hint, severity)

    def _expression(self, cell: str, column: Column) -> str:
        if isinstance(cell, Stored):
            text = str(cell)
        else:
            mark = self._marks.of_column.get(column.number, self._marks.of_file)
            text = notation.expression(cell, mark)
            if self._marks.disagree:
                notation.expression(cell, "")  # then neither mark settles a doubtful number
        if not (column.in_percent and text) or "%" in text:
            return text
        return f"({text}) / 100" if notation.plain_number(text) is None else f"{text}%"


def cells_in(rows: Iterable[Sequence[str]], column: Column) -> list[str]:
    at = column.number - 1
    return [row[at] if at < len(row) else "" for row in rows]


def marks_used(rows: Sequence[Sequence[str]], columns: Iterable[Column]) -> list[str]:
    """The decimal marks that the cells of these columns give away, the commonest first."""
    counts: Counter[str] = Counter()
    for column in columns:
        typed = (cell for cell in cells_in(rows, column) if not isinstance(cell, Stored))
        counts.update(notation.marks_in(typed))
    return [mark for mark, _ in counts.most_common() if mark]
