"""Guesses what was meant where the parser stopped. Following a hint must not silently change the
system, so one that could be taken two ways says what each way means."""

from __future__ import annotations

import re
from collections.abc import Iterator

from relframe.errors import misspelt
from relframe.syntax.source import COMMA_HINT

UNIT_HINT = (
    "a unit follows a number, a bracket or a law, as in 5 years or 2 per h; the units are "
    "s, min, h, d, week, month, y, FIT and FPMH"
)
LOGIC_HINT = (
    "series(a, b) works while both work, like a fault tree's OR gate; "
    "parallel(a, b) works while either does, like its AND gate"
)
_TIMES = ("second", "sec", "minute", "min", "hour", "hr", "day", "week", "month", "year", "yr")
UNITS = frozenset(
    (
        *_TIMES,
        *(f"{word}s" for word in _TIMES),
        "h",
        "d",
        "y",
        "fit",
        "fits",
        "fpmh",
        "cycles",
        "km",
    )
)
_COMPONENT_HINT = (
    "write '~ LAW' for a lifetime, 'works R' or 'fails Q' for a probability, or 'states(...)'"
)
_COMMENT_HINT = "if this is a comment, start it with #, which runs to the end of the line"

_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_NUMBER = rf"(?:{_DECIMAL}(?:[eE][+-]?[0-9]+)?%?)"
_AMOUNT = rf"{_NUMBER}(?: *(?:per +|/)?(?:{'|'.join(sorted(UNITS - {'cycles', 'km'}))}))?"
_START = r"(?<![\w.])"
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺–", "0123456789-+-")
_HERE = "\0"

# Patterns for the text around the fault, in which @ is its place, and their hints, in which {0},
# {1} and so on are the pattern's groups. The first that matches is taken.
_MENDS = (
    (rf"{_START}({_DECIMAL}) ?@x ?10 ?(?:\^|\*\*) ?\(?([+–-]?[0-9]+)", "write {0}e{1}"),
    (rf"{_START}({_DECIMAL}) ?@x ?10([–-][0-9]+)", "for a power of ten write {0}e{1}"),
    (rf"{_START}({_DECIMAL}) ?(?:\* ?10@|@x ?10)([⁻⁺]?[⁰¹²³⁴-⁹]+)", "write {0}e{1}"),
    (rf"{_START}10@([⁻⁺]?[⁰¹²³⁴-⁹]+)", "write 1e{0}"),
    (
        rf"{_START}({_DECIMAL}) ?@[ed] ?\^? ?([+–-]?) ?([0-9]+)",
        "for a power of ten write {0}e{1}{2}",
    ),
    (rf"@\[ *({_NUMBER}) *[,;] *({_NUMBER}) *\]", "a range is written linear({0}, {1})"),
    (
        rf"(?<!\w)\( *({_NUMBER})@, +({_NUMBER}) *\)",
        "a range is written linear({0}, {1})",
    ),
    (
        rf"{_START}({_NUMBER}) *@(?:to |~|…|\.\.+ ) *({_NUMBER})",
        "a range is written linear({0}, {1})",
    ),
    (r"[0-9]\.?@\.\.?[0-9]+\.[0-9]|[0-9]@\.\.|[0-9]\.@\.", "a range is written linear(LOW, HIGH)"),
    (
        rf"(?:@\[|(?<!\w)\() *({_NUMBER})@?, *({_NUMBER}), *({_NUMBER}) *[\])]",
        "an estimate of lowest, likeliest and highest is written <{0}, {1}, {2}>",
    ),
    (
        rf"{_START}({_NUMBER}) *(?:@±|\+@/-) *{_NUMBER}",
        "for a value within limits write <LOW, {0}, HIGH>; a life with a standard deviation is "
        "normal({0}, SD)",
    ),
    (
        rf"[0-9] ?(?:{'|'.join(_TIMES)}|h|d|y)s? +@[0-9]",
        "add times with +, as in 2 years + 3 months",
    ),
    (r"^ *(mission|unit|theory) *@[=:]", "there is no sign after {0}"),
    (r"^ *common +(\w+)@\(", "a group has a name: common NAME = {0}(...)"),
    (r"^ *limit +(\w+) *@[<=:]", "a limit is the most that may be used: limit {0} <= ..."),
    (r"^ *include +[\w./-]*@", "a file's name goes in double quotes"),
    (
        r"\bcost *= *(?:@[$€£¥]|[0-9._]+ *@(?:[$€£¥]|(?-i:[A-Z]{3})\b))",
        "a cost is a plain number, in one currency throughout",
    ),
    (
        r"^ *component\b.*(?:~|\bworks |\bfails ).*[^\s,] +@(\w+) *=",
        "put a comma before {0}",
    ),
    (r"[0-9] *@failures? +per\b", "leave the word out, as in 2 per year"),
    (r"[0-9]@,[0-9]|[0-9],@[0-9]", COMMA_HINT),
    (r"[0-9]@[∙•・٫][0-9]", "write a decimal point as '.', and a product with *"),
    (r"[0-9]\.[0-9]{3}@\.[0-9]{3}|[0-9]@['’_\"][0-9]{3}", "write no thousands separator"),
    (
        r"[0-9] @[0-9]{3}\b",
        "write one number without spaces, or put a comma between two numbers",
    ),
    (r"[0-9] % *@\w", "% means per cent; if this is a comment, write # in its place"),
    (
        r"\b(?:fails|works) +(?:at|rate|after|with|in|every) +@",
        "'works' and 'fails' take a probability; a failure rate is ~ exponential(rate=...), "
        "and a mean life ~ exponential(mean=...)",
    ),
    (r"~ *(\w+) +@[0-9.]", "a law's arguments go in brackets: {0}(...)"),
    (r"\*@\*", "write a power with ^"),
    (r"[0-9] */@/ *[0-9(]", f"write a division with one /; {_COMMENT_HINT}"),
    (r"^ *(?:block|system)\b.*/@/", f"{_COMMENT_HINT}; items in parallel are parallel(a, b)"),
    (r"@//|/@/|@/\*|/@\*|@%.*[a-z]|^ *@(?:--|;|!|rem\b)", _COMMENT_HINT),
    (r"@(?:[&|]|and\b|or\b)", LOGIC_HINT),
    (r"@;", "separate arguments with commas, and put each statement on its own line"),
    (
        r"\w@\[",
        "a name with square brackets goes in double quotes, and is one item; "
        "n like items are written n * pump in a structure",
    ),
    (r"@[\[\]]", "list the items without square brackets, and group arithmetic with round ones"),
    (
        r"\w@-\w",
        "a name with a hyphen goes in double quotes, and is one item; list several with commas",
    ),
    (rf"{_START}([0-9]+)@oo([0-9]+)", "write kofn({0}, ...) with the {1} items, if {0} must work"),
    (rf"{_START}({_NUMBER}) ?@(?:percent|pct|per cent)\b", "write {0}%"),
    (rf"{_START}({_DECIMAL}) ?@‰", "write {0}e-3"),
    (rf"{_START}({_DECIMAL}) ?@ppm\b", "write {0}e-6"),
    (rf"{_START}({_DECIMAL})@k\b(?! *,)", "for thousands write {0}e3"),
    (rf"{_START}{_NUMBER} ?@(?:per|{'|'.join(sorted(UNITS - {'d', 'h', 'y'}))})\b", UNIT_HINT),
    (
        rf"^ *(?:component|let)\b.*{_START}{_NUMBER} ?@[^\W\d]",
        f"write a product with *; {UNIT_HINT}",
    ),
    (
        rf"{_START}([0-9]+) ?@(?:x +)?([^\W\d]\w*)",
        "{0} separate physical items like {1} are written {0} * {1}",
    ),
)
_DATA_MENDS = (
    (
        rf"@(?:failure[ _]?)?(?:rate|lambda|λ)\b *[=:(]? *({_AMOUNT}(?=\)? *$))?",
        "a constant failure rate is written ~ exponential(rate={0})",
    ),
    (
        rf"@(?:mttf|mtbf|mean)\b *[=:(]? *({_AMOUNT}(?=\)? *$))?",
        "a mean life at a constant failure rate is written ~ exponential(mean={0})",
    ),
    (rf"@fit\b *=? *({_DECIMAL}) *$", "write ~ exponential(rate={0} FIT)"),
    (r"@(?:[=:] *)?(?!states)(\w+)\(", "a lifetime follows a tilde: ~ {0}(...)"),
    (
        r"@\w+ +(?:~|works\b|fails\b)",
        "put a comma between two components, or double quotes around one name with a space",
    ),
)


def mend(text: str, at: int) -> str:
    """The hint for a fault at this offset of the plain text, or nothing."""
    return _first(_MENDS, text, at)


def data_mend(text: str, at: int, found: str) -> str:
    """The hint for what stands in the place of a component's data."""
    near = misspelt(found, ("works", "fails", "states"))
    return (
        _first(_DATA_MENDS, text, at)
        or mend(text, at)
        or (f"did you mean '{near}'?" if near else _COMPONENT_HINT)
    )


def mended_stretch(text: str, at: int, hint: str) -> tuple[int, int] | None:
    """The start and the end of the text that gave this hint."""
    found = _matches((*_DATA_MENDS, *_MENDS), text, at)
    return next(((start, end) for own, start, end in found if own == hint), None)


def _first(mends: tuple[tuple[str, str], ...], text: str, at: int) -> str:
    return next((hint for hint, _, _ in _matches(mends, text, at)), "")


def _matches(
    mends: tuple[tuple[str, str], ...], text: str, at: int
) -> Iterator[tuple[str, int, int]]:
    before = text[max(0, at - 200) : at].rpartition("\n")[2]
    after = text[at : at + 80].partition("\n")[0].partition("#")[0]
    offset = at - len(before)
    for pattern, hint in mends:
        for found in re.finditer(pattern.replace("@", _HERE), before + _HERE + after, re.I):
            if _HERE in found[0]:
                parts = (part.translate(_RAISED) for part in found.groups("..."))
                yield hint.format(*parts), offset + found.start(), offset + found.end() - 1
