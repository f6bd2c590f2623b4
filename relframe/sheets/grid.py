"""The cells of a sheet, before anything is known of their meaning."""

from __future__ import annotations

from datetime import date, time, timedelta

from attrs import frozen

from relframe.errors import Diagnostic, ModelError
from relframe.syntax.source import tidy


class Stored(str):
    """A cell that was stored as a number, so that no locale has a say in how it is read."""

    __slots__ = ()


@frozen
class Grid:
    """`rows[0]` is row 1. `separator` is that of a text file with more than one column."""

    rows: list[list[str]]
    size: int = 0
    separator: str = ""
    guessed_encoding: bool = False
    sheet: str = ""


def one_line(text: str) -> str:
    return " ".join(tidy(text).split())


def cell_of(value: object) -> str:
    """The cell for a value from a workbook or a DataFrame."""
    if isinstance(value, str):
        return one_line(value)
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float):
        return Stored(str(value).removesuffix(".0"))
    if isinstance(value, timedelta):
        return Stored(f"{cell_of(value / timedelta(hours=1))} h")
    if isinstance(value, date | time):
        return value.isoformat().removesuffix("T00:00:00")
    return one_line(str(value))


def column_letters(number: int) -> str:
    """A for 1, and AA for 27."""
    letters = ""
    while number:
        number, last = divmod(number - 1, 26)
        letters = chr(ord("A") + last) + letters
    return letters


def refusal(message: str, name: str, hint: str = "", row: int = 0, column: int = 1) -> ModelError:
    return ModelError([Diagnostic(message, name, row, column if row else 0, hint=hint)])
