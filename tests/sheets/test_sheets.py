"""Tables as spreadsheets save them."""

import csv
import datetime
import io
import random
import re
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest

from relframe.errors import ModelError
from relframe.sheets import Headers, plain_number, read_table

HEADERS = Headers(text=["name", "ref", "label"], numeric=["qty", "fit", "failure rate", "law"])


def read(data, **options):
    return read_table(data.encode() if isinstance(data, str) else data, HEADERS, **options)


def rates(data, **options):
    table = read(data, **options)
    return table.expressions(table.find("fit"))


def column_of(*cells, separator=";"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([("ref", "fit"), *(("U", c) for c in cells)])
    return text.getvalue()


def refusal(data, **options):
    with pytest.raises(ModelError) as caught:
        rates(data, **options)
    return caught.value.diagnostics[0]


def workbook(rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def with_sheet_xml(data, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w", 8) as target:
        for part in source.namelist():
            content = source.read(part)
            target.writestr(part, re.sub(old, new, content) if "sheets/" in part else content)
    return stream.getvalue()


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize(
    ("decimal", "thousands"),
    [(".", ""), (".", ","), (".", "’"), (",", ""), (",", "."), (",", "\xa0")],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_numbers_survive_any_locale(separator, decimal, thousands, encoding):
    draw = random.Random(1)
    values = [0.5] + [round(10 ** draw.uniform(0, 7), draw.choice([0, 1, 3])) for _ in range(60)]
    marks = str.maketrans({".": decimal, ",": thousands})
    cells = [f"{value:,}".removesuffix(".0").translate(marks) for value in values]
    table = read(column_of(*cells, separator=separator).encode(encoding))
    assert table.numbers(table.find("fit")) == values


def test_the_header_is_found_and_rows_count_as_in_the_spreadsheet():
    table = read(
        'sep=;\nBoard, issue C\nName;Controller\n\n;REF;;Failure_Rate [1/h];Maker\n;"U\n1";;2;x\n'
        ";;;;\n# checked; twice\n;REF;;Failure_Rate [1/h];Maker\n;C6;;3\n;Total;;#REF!\n"
    )
    name, rate = table.find("name", "ref"), table.find("fit", "failure rate")
    assert (table.header_row, table.rows) == (4, [5, 9, 10])
    assert (rate.number, rate.key, rate.unit) == (4, "failure rate", "1/h")
    assert [column.header for column in table.columns if not column.key] == ["Maker"]
    assert table.texts(name) == ["U 1", "C6", "Total"]
    assert table.without([2]).numbers(rate) == [2, 3]
    assert str(table.diagnostic("no", 1, name)) == "<table>:9:2: error: row 9, column B (REF): no"


@pytest.mark.parametrize(
    "text",
    [
        "fit\n1,5\n2\n",
        'fit\n"1,5"\n2',
        "ref, fit\rU1, 1.5\rU2, 2\r",
        'ref,fit\n"U1" ,1.5\n"Big" fan,2\n',
        "ref,fit\nU1,1.5,\nU2,2,\n",
        'ref,fit\nU1,="1.5"\n#2,2\n',
        "ref   fit\nU1    1.5\nU2    2\n",
        "# fit,ref\n1.5,U1\n2,U2\n",
        "```csv\nref,fit\nU1,1.5\nU2,2\n```\n",
    ],
)
def test_files_typed_by_hand_or_exported(text):
    assert rates(text) == ["1.5", "2"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,250", "0,5"], ["1.250", "0.5"]),
        (["1,250", "0.5"], ["1250", "0.5"]),
        (["1.250", "1.000.000"], ["1250", "1000000"]),
        (["12,50,000", "1,250"], ["1250000", "1250"]),
        (["1,250E-07", "0,1 %", "−3", "(4)", "2,50 €"], ["1.250E-07", "0.1%", "-3", "-4", "2.50"]),
        (["１２．５", "٣"], ["12.5", "3"]),
        (["<1,5; 2; 4>", "1.250"], ["<1.5, 2, 4>", "1250"]),
        (["<100,150,400>", "<1,5, 2, 4>", "0,5"], ["<100,150,400>", "<1.5, 2, 4>", "0.5"]),
        (["weibull(7000,2)", "0,5"], ["weibull(7000, 2)", "0.5"]),
        (["weibull(scale=70.000, shape=1,5)"], ["weibull(scale=70000, shape=1.5)"]),
        (["weibull(7000, 1.5)", "0,5"], ["weibull(7000, 1.5)", "0.5"]),
        (["weibull(7000, 1.125)"], ["weibull(7000, 1.125)"]),
        (["<1,000, 2,000, 4,000>", "0.5"], ["<1000, 2000, 4000>", "0.5"]),
        (["250 000 h", "1,5 years", "1/2000", "tbd"], ["250000 h", "1.5 years", "1/2000", "tbd"]),
    ],
)
def test_cells_come_in_the_notation_of_a_model(cells, expected):
    def spaceless(texts):
        return [text.replace(", ", ",") for text in texts]

    assert spaceless(rates(column_of(*cells))) == spaceless(expected)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["7", "1,250"], "may be 1250 or 1.25"),
        (["7", "1.250"], "may be 1250 or 1.25"),
        (["7", "1,250 h"], "may be 1250 or 1.25"),
        (["0,5", "weibull(7000, 1.125)"], "may be 1125 or 1.125"),
        (["0,5", "2.5", "1,5"], "decimal comma"),
        *(
            (["7", date], "date")
            for date in ["2024-01-05", "1/5/24", "01.05.2024", "01. Mai", "Feb-25"]
        ),
        (["7", "12:30"], "clock"),
        (["7", "200-100"], "range"),
        (["7", "#DIV/0!"], "#DIV/0!"),
        (["7", "5 # guess"], "not a number"),
        (["7", "=B2*2"], "formula"),
    ],
)
def test_a_doubtful_cell_is_an_error_at_its_place(cells, words):
    fault = refusal(column_of(*cells), name="board.csv")
    assert (fault.file, fault.line, fault.column) == ("board.csv", 3, 2)
    assert words in fault.message


def test_what_settles_the_decimal_mark():
    assert rates("ref,fit\nU1,1.250\n") == ["1.250"]
    assert "may be" in refusal('ref,fit\nU1,"1,250"\n').message
    assert rates("ref;fit;price\nU1;1.250;0,35\n") == ["1250"]
    assert rates("ref;fit;qty\nU1;2,5;1.0\n") == ["2.5"]
    assert "may be" in refusal("ref;fit;revision\nU1;1.250;1.2\n").message
    assert "may be" in refusal(column_of("1,250", "0,5", "0,7", "0.5")).message


def test_a_column_in_percent():
    assert rates("ref,fit (%)\nA,5\nB,5%\nC,\n") == ["5%", "5%", ""]
    assert [plain_number(cell) for cell in ("5%", "1e999", "nan", "2 h")] == [
        0.05,
        None,
        None,
        None,
    ]


@pytest.mark.parametrize(
    ("text", "row", "words"),
    [
        ("ref,fit\nU1,7\nU2,152,5\n", 3, "3 cells"),
        ("ref,fit,label\nU1,7,\nU2,152,5,\n", 3, "4 cells"),
        ('ref,fit\nU1,7\n"U2,1\nU3,2\n', 3, "quote"),
        ('ref,fit\n"U2,1\n"U3",2\n', 2, "quote"),
        ("ref qty fit\nU1 7\n", 2, "one cell for each"),
        ("ref,FIT,fit\nU1,1,2\n", 1, "same header"),
        ("a,b\n1,2\n", 0, "known header"),
        ("\n,,\n", 0, "empty"),
        (b"\xd0\xcf\x11\xe0", 0, ".xls"),
        (b"PK\x03\x04 cut short", 0, "damaged"),
    ],
)
def test_a_file_that_is_no_table(text, row, words):
    fault = refusal(text)
    assert fault.line == row and words in fault.message


def test_a_missing_file(tmp_path):
    assert "cannot read" in refusal(tmp_path / "none.csv").message


def test_a_wrong_guess_at_the_encoding_is_warned_of():
    data = "ref,fit\nнасос,5\n".encode("cp1251")
    (warning,) = read(data).warnings
    assert warning.line == 2 and "encoding" in warning.hint
    table = read(data, encoding="cp1251")
    assert table.texts(table.find("ref")) == ["насос"] and not table.warnings
    assert not read("ref,fit\nGehäuse,5\n".encode("cp1252")).warnings


def test_a_workbook():
    def change(book):
        book.active["C6"].number_format = "0.0%"
        book.create_sheet("old", 0).sheet_state = "hidden"
        book.create_sheet("later").append(["ref", "fit"])

    rows = [[], ["Board"], [None, "Ref", "FIT"], [None, 101, 1.125], [None, "a", "2,5"]]
    rows += [[None, "b", 0.001], [None, "c", "=1+2"], [None, "d", datetime.timedelta(days=1.5)]]
    data = with_sheet_xml(workbook(rows, change), rb"<v ?/>|<v></v>", b"<v>3.0000000000000004</v>")
    table = read(data)
    assert table.rows == [4, 5, 6, 7, 8]
    assert table.texts(table.find("ref"))[0] == "101"
    assert table.expressions(table.find("fit")) == ["1.125", "2.5", "0.1%", "3", "36 h"]


@pytest.mark.parametrize(
    ("value", "words"),
    [(datetime.date(2024, 5, 1), "date"), ("=1+2", "formula"), ("#N/A", "#N/A")],
)
def test_a_workbook_cell_with_no_number(value, words):
    fault = refusal(workbook([["ref", "fit"], ["a", 1], [None, value]]))
    assert (fault.line, fault.column) == (3, 2) and words in fault.message


def test_the_limits():
    data = workbook([["ref", "fit"], ["a", 1]])
    assert read(data).size > len(data)
    assert "size limit" in refusal(with_sheet_xml(data, rb"\Z", b" " * 10**6), limit=10**5).message
    assert "size limit" in refusal("ref,fit\na,1\n", limit=5).message
    assert "cells" in refusal(with_sheet_xml(data, b'r="B2"', b'r="XFD1048576"')).message


def test_a_data_frame():
    frame = pd.DataFrame(
        {
            "Ref": ["U1", "C6", "K1"],
            "FIT": [1.125, None, "<1, 2, 4>"],
            "Qty": pd.array([1, None, 3], dtype="Int64"),
            "law": pd.Series([0.1, None, 2], dtype="float32"),
            "failure rate": pd.to_timedelta(["90min", None, "1D"]),
        }
    )
    table = read(frame.set_index("Ref"))
    assert table.texts(table.find("ref")) == ["U1", "C6", "K1"]
    assert table.expressions(table.find("fit")) == ["1.125", "", "<1, 2, 4>"]
    assert table.numbers(table.find("qty"), empty=1) == [1, 1, 3]
    assert table.expressions(table.find("law")) == ["0.1", "", "2"]
    assert table.expressions(table.find("failure rate")) == ["1.5 h", "", "24 h"]
    with pytest.raises(ModelError, match=r"row 3, column C \(Qty\): the cell is empty"):
        table.numbers(table.find("qty"))


def test_a_text_file_needs_no_heavy_import():
    script = (
        "import sys; from relframe.sheets import Headers, read_table\n"
        "read_table(b'fit\\n1', Headers(numeric=['fit']))\n"
        "assert not {'pandas', 'python_calamine'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_row_of_units_and_a_total():
    table = read("ref,qty,failure rate,law\n,-,1/h,[%]\nU1,2,3,4\nTotal:,2,3,\n")
    assert table.find("failure rate").unit == "1/h"
    assert table.totals() == [1]
    assert table.without([1]).expressions(table.find("law")) == ["4%"]
    assert rates("fit\ntbd\n5\n") == ["tbd", "5"]


def test_columns_by_header():
    assert rates({"ref": ["a", "b", "c"], "FIT": (1.125, None, "2.250")}) == ["1.125", "", "2.250"]
    assert "length" in refusal({"ref": ["a"], "fit": [1, 2]}).message
    assert "not a list" in refusal({"fit": 5}).message
