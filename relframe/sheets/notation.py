"""Numbers and expressions as a locale writes them, in the notation of a model."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

POINT, COMMA = ".", ","
MARK_NAMES = {POINT: "point", COMMA: "comma"}

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_PLAIN = re.compile(rf"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++){_EXPONENT}%?")
# The usual decimal, which is quick to tell: no thousands mark has other than three digits after it.
_DECIMAL = re.compile(r"[0-9]++([.,])(?:[0-9]{1,2}+|[0-9]{4,}+)(?:[eE][+-]?[0-9]++)?")
_DIGITS = r"(?:[0-9]++(?:[.,'_ ][0-9]++)*+[.,]?|[.,][0-9]++)"
_NUMBER = re.compile(rf"(?P<sign>[+-]?) ?(?P<digits>{_DIGITS})(?P<tail>{_EXPONENT}(?: ?%)?)")
# Digits in an expression, but not those in a name or between quotes.
_NUMBER_INSIDE = re.compile(
    rf'"[^"]*+"|(?<![\w.])[0-9]++(?:[.,\'][0-9]++| [0-9]{{3}}(?![0-9]))*+{_EXPONENT}(?: ?%)?'
)
_GROUPED = re.compile(
    r"[1-9][0-9]{0,2}([.,'_ ])[0-9]{3}(?:\1[0-9]{3})*+"
    r"|[1-9][0-9]?(?:,[0-9]{2}(?=,))++,[0-9]{3}"  # lakhs and crores
)
_CURRENCY = re.compile(r"\A[$€£¥₹] ?| ?[$€£¥₹]\Z")
_IN_BRACKETS = re.compile(r"\(([0-9][0-9.,' ]*+%?)\)")
_MONTH = (
    "(?:jan|feb|f[eé]v|m[aä]r|mrz|apr|avr|abr|ma[iy]|ju[nli]|aug|ago|ao[uû]|sep|o[ck]t|nov"
    r"|d[eéi][cz]|ene)[^\W\d_]{0,6}\.?"
)
_DATE = re.compile(
    r"(?:[0-9]{4}([-/.])[0-9]{1,2}\1[0-9]{1,2}|[0-9]{1,2}([-/.]) ?[0-9]{1,2}\2 ?(?:[0-9]{2}){1,2})"
    r"\.?(?:[ T].*)?|[0-9]{1,2}\.[0-9]{1,2}\."
    rf"|[0-9]{{1,2}}(?:[-/ ]|\. ?){_MONTH}(?:[-/ ][0-9]{{2,4}})?"
    rf"|{_MONTH}[-/ ][0-9]{{1,4}}(?:, [0-9]+)?",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"[0-9]+(?::[0-9]{2}){1,2}(?:[.,][0-9]+)?(?: ?[AP]M)?", re.IGNORECASE)
_RANGE = re.compile(r"(?!1 ?- ?0[.,])[0-9][0-9.,]*+ ?- ?[0-9][0-9.,]*+")
_SIGNS = {ord("！") + index: ord("!") + index for index in range(ord("~") - ord("!") + 1)} | {
    ord(alike): ord(plain) for alike, plain in zip("−–’‘ʼ٫٬٪〈⟨‹", "--'''.'%<<<", strict=True)
}


class Unreadable(Exception):
    """A cell that has no one meaning as a number."""

    def __init__(self, message: str, hint: str) -> None:
        super().__init__(message)
        self.message, self.hint = message, hint


class Readings(NamedTuple):
    """A number as it is read if the decimal mark is a point, and if a comma; "" if it cannot be."""

    point: str
    comma: str

    @property
    def mark(self) -> str:
        """The decimal mark that the number gives away, or ""."""
        if self.point and self.comma:
            return ""
        return POINT if self.point else COMMA

    def under(self, mark: str) -> str:
        return self.point if mark == POINT else self.comma


def plain_number(expression: str) -> float | None:
    """The value of an expression that is just a finite number, with or without `%`."""
    if not _PLAIN.fullmatch(expression):
        return None
    value = float(expression[:-1]) / 100 if expression[-1] == "%" else float(expression)
    return value if math.isfinite(value) else None


def looks_like_number(cell: str) -> bool:
    return _readings(_bare(cell)) is not None


def marks_in(cells: Iterable[str]) -> Iterable[str]:
    """The decimal mark that each cell gives away, or ""."""
    for cell in cells:
        if POINT not in cell and COMMA not in cell and cell.isascii():
            yield ""
        elif decimal := _DECIMAL.fullmatch(cell):
            yield decimal[1]
        elif readings := _readings(text := _bare(cell)):
            yield readings.mark
        else:
            # A point in an expression is the language's own, and says nothing of the locale.
            is_local = ";" in text or not _has_lists(text)
            yield COMMA if is_local and _marks_inside(text) == {COMMA} else ""


def expression(cell: str, mark: str) -> str:
    """The cell in a model's notation. `mark` is the file's decimal mark, or "" if none is known."""
    if not cell or (cell.isdigit() and cell.isascii()):
        return cell
    if (decimal := _DECIMAL.fullmatch(cell)) and decimal[1] == mark:
        return cell.replace(COMMA, POINT)
    text = _bare(cell)
    if readings := _readings(text):
        if mark and not readings.under(mark):
            raise Unreadable(
                f"'{cell}' does not go with the decimal {MARK_NAMES[mark]} of the other numbers",
                f"use one decimal mark throughout; without thousands marks this would be "
                f"{readings.under(readings.mark).replace(POINT, mark)}",
            )
        return _chosen(text, readings, mark)
    _refuse_what_is_no_expression(text)
    return _with_local_numbers(text, mark)


def _bare(cell: str) -> str:
    """The cell in ASCII digits and signs, without what a spreadsheet's format put around it."""
    if not cell.isascii():
        cell = re.sub(r"\d", lambda digit: str(unicodedata.decimal(digit[0])), cell)
        cell = cell.translate(_SIGNS)
    if cell[:1].isdigit() and cell[-1].isdigit():
        return cell
    cell = _CURRENCY.sub("", cell.removeprefix("'"))
    negative = _IN_BRACKETS.fullmatch(cell)
    return f"-{negative[1]}" if negative else cell


def _readings(text: str) -> Readings | None:
    found = _NUMBER.fullmatch(text)
    if not found:
        return None
    sign, digits, tail = found["sign"], found["digits"], found["tail"].replace(" ", "")
    point, comma = _ungrouped(digits, POINT), _ungrouped(digits, COMMA)
    if tail and point and comma and point != comma:  # no one groups 1,250E-07 or 1,250%
        point, comma = (point, "") if POINT in digits else ("", comma)
    if not (point or comma):
        return None
    return Readings(point and sign + point + tail, comma and sign + comma + tail)


def _ungrouped(digits: str, mark: str) -> str:
    whole, has_mark, fraction = digits.partition(mark)
    if fraction and not fraction.isdigit():
        return ""
    if whole and not whole.isdigit():
        if not _GROUPED.fullmatch(whole):
            return ""
        whole = re.sub("[^0-9]", "", whole)
    return f"{whole}.{fraction}" if has_mark else whole


def _chosen(text: str, readings: Readings, mark: str) -> str:
    if readings.point == readings.comma:
        return readings.point
    if mark := readings.mark or mark:
        return readings.under(mark)
    decimal, whole = sorted(readings, key=len, reverse=True)
    raise Unreadable(
        f"'{text}' may be {whole} or {float(decimal):g}, and the other numbers do not tell which",
        f"write {whole} with no thousands mark, or add a zero after the decimals: {text}0",
    )


def _refuse_what_is_no_expression(text: str) -> None:
    if _DATE.fullmatch(text):
        raise Unreadable(
            f"'{text}' is a date, where a number belongs",
            "spreadsheets turn some numbers into dates: format the cell as a number, and retype it",
        )
    if _CLOCK.fullmatch(text):
        raise Unreadable(
            f"'{text}' is a time on a clock, where a number belongs", "write 1.5 hours as 1.5"
        )
    if text.startswith("="):
        raise Unreadable(
            "this is a formula whose value was not saved",
            "open the file in a spreadsheet and save it again",
        )
    if text.startswith("#"):
        raise Unreadable(f"the spreadsheet has {text:.20} here", "mend the formula or the cell")
    if "#" in text:
        raise Unreadable(f"'{text:.60}' is not a number", "put remarks in a column of their own")
    if _RANGE.fullmatch(text):
        raise Unreadable(
            f"'{text:.60}' may be a range, a date or a subtraction",
            "write one number, or a range as linear(LOW, HIGH)",
        )


def _has_lists(text: str) -> bool:
    return "(" in text or "<" in text


def _marks_inside(text: str) -> set[str]:
    found = (_readings(number) for number in _NUMBER_INSIDE.findall(text))
    return {readings.mark for readings in found if readings} - {""}


def _with_local_numbers(text: str, file_mark: str) -> str:
    """An expression may be in the file's notation, `<1,5; 2; 4>`, or the language's, `<1,2,4>`."""
    commas_may_separate = _has_lists(text) and ";" not in text
    is_spaced = ", " in text
    if commas_may_separate and not (is_spaced or "=" in text):
        own_marks = _marks_inside(text.replace(COMMA, ";"))
    else:
        own_marks = _marks_inside(text)
    if len(own_marks) == 1:
        (mark,) = own_marks
    elif commas_may_separate and not re.search("[0-9],[0-9]", text):
        mark = "" if file_mark == COMMA else POINT
    else:
        mark = "" if own_marks else file_mark

    def rewritten(found: re.Match[str]) -> str:
        number = found[0]
        readings = _readings(number)
        if readings is None:
            return number
        is_named = text.endswith(("=", "= "), 0, found.start())
        if commas_may_separate and COMMA in number and not is_named:
            is_stray = readings.mark == COMMA and file_mark == POINT
            if is_stray or not is_spaced:
                return number.replace(COMMA, ", ")
        return _chosen(number, readings, mark)

    return re.sub(" ?; ?", ", ", _NUMBER_INSIDE.sub(rewritten, text))
