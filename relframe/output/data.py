"""Results as JSON and as CSV."""

from __future__ import annotations

import csv
import io
import json
import sys
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from relframe.analysis.result import Row, filled, plain

_json = partial(json.dumps, allow_nan=False)


def json_text(document: Mapping[str, Any]) -> str:
    """Each entry of a top-level list on a line of its own."""
    digits = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # an exact count of cut sets can be very long
    try:
        return (
            "{"
            + ", ".join(f"{_json(key)}: {_lines(value)}" for key, value in document.items())
            + "}\n"
        )
    finally:
        sys.set_int_max_str_digits(digits)


def _lines(value: Any) -> str:
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join(map(_json, value)) + "\n]"
    return _json(value)


def csv_text(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    complete = filled(rows)
    writer.writerows([map(_cell, complete[0])] if complete else [])
    writer.writerows(map(_cell, row.values()) for row in complete)
    return text.getvalue()


def _cell(value: Any) -> Any:
    """A spreadsheet runs text that starts like a formula; an apostrophe keeps it text."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip()[:1] in tuple("=+-@＝＋－＠") else value
    return format(Decimal(value), "f") if type(value) is int else plain(value)
