"""Tables as spreadsheets save them: CSV, TSV and xlsx files in any locale, and pandas DataFrames.

    headers = Headers(text=["name", "ref", "label"], numeric=["qty", "fit", "failure rate", "law"])
    table = read_table("board.csv", headers)
    name, rate = table.find("name", "ref"), table.find("fit", "failure rate")  # a Column, or None
    for index, (part, value) in enumerate(zip(table.texts(name), table.expressions(rate))):
        if not value:
            faults.append(table.diagnostic(f"{part} has no data", index, rate))

**Headers** match whatever their case, spaces, `_` and `-`. The header row is found by them, so a
title may stand above it. A `Column` has its `header` as written, the known header that it matches
as `key` (spelt as the caller spelt it, and "" for a column that the caller does not know), and
`unit`, the text in brackets after the header: "years" for `MTBF (years)`, "1/h" for `rate [1/h]`.
A row of units under the header gives it too. The unit is not checked, and may be any remark.
`(%)` is no unit: its cells come as `5%`.
`table.columns` has the unknown columns too. No column is required: the caller says what it misses.

**Rows** are given by their index in the lists of cells. `table.rows[index]` is the row's number as
a spreadsheet shows it. Empty rows, `#` comments and repeats of the header are gone. A Total row is
not: `table.totals()` has the indexes of the rows that start with Total or Sum. Warn of them, and go
on with `table.without(indexes)` before asking for numbers, as they may hold anything.

**Cells** come a column at a time, trimmed and on one line, and an empty one is "".

- `table.texts(column)` is the text. A workbook's number 101 is "101". It is the user's text, and
  may hold quotes, so it is never safe to paste into a model as it stands.
- `table.expressions(column)` is for the `numeric` headers, which include those of laws. Each cell
  is in the notation of a `.rel` file: `1.250,5` comes as `1250.5`, `0,1 %` as `0.1%`,
  `<1,5; 2; 4>` as `<1.5, 2, 4>`, and a duration as `36.5 h`. A cell may thus have a unit of its own
  beside the header's. No cell has a `#` or a line end. Whether it parses is left to the caller:
  `tbd`, `n/a` and `-` come as they are, and brackets may be unbalanced, so parse each cell alone.
  `plain_number(cell)` is the value of a cell that is just a number, with no need of the parser.
- `table.numbers(column)` is for a column in which each cell must be a plain number.

**Faults** are `ModelError`s. `read_table` raises one for a file that is no table, `find` for a
header that stands twice, and `expressions` and `numbers` for each cell of a column that is a date,
a spreadsheet error or an ambiguous number. `table.diagnostic` makes the caller's own errors and
warnings look the same: its `line` is the row, and its message names the row and the column. The
caller passes on `table.warnings`.

**Limits.** `read_table` reads whatever path it is given, and tells a workbook by its content: which
files may be read is for the caller to say. `table.size` is the bytes that it took, for a workbook
when unpacked. To keep several files within one limit, pass what is left as `limit`.
"""

from relframe.sheets.headers import Column, Headers
from relframe.sheets.notation import plain_number
from relframe.sheets.reading import is_frame, read_table
from relframe.sheets.table import Table

__all__ = ["Column", "Headers", "Table", "is_frame", "plain_number", "read_table"]
