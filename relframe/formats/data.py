"""Results as JSON and as CSV."""

from __future__ import annotations

import csv
import io
import json
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from relframe.analysis.results import Row, filled, plain


def json_text(document: Any) -> str:
    digits = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # an exact count of cut sets can be very long
    try:
        return json.dumps(document, allow_nan=False, indent=2) + "\n"
    finally:
        sys.set_int_max_str_digits(digits)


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
