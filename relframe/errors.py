"""The errors that relframe raises, and the one way a fault in a file is shown."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from typing import Any

from attrs import frozen

_EXCERPT_WIDTH = 100
_SHOWN = 50
_WORD = re.compile(r'"[^"]*"|[\w.%]+')


class RelframeError(Exception):
    """The base of every error that relframe raises."""


class EvaluationError(RelframeError):
    """A sound model that cannot be evaluated as asked."""


class BudgetError(EvaluationError):
    """An exact answer needs more room than an option allows."""


class PluginError(RelframeError):
    """A plugin failed or broke its contract."""


@frozen
class Diagnostic:
    """One fault or warning. `line` and `column` count from 1, and are 0 without a place."""

    message: str
    file: str = ""
    line: int = 0
    column: int = 0
    text: str = ""
    hint: str = ""
    severity: str = "error"

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}" if self.line else self.file
        lines = [f"{place}{': ' if place else ''}{self.severity}: {self.message}"]
        if self.text.strip():
            lines += self._excerpt()
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(printable(line) for line in lines)

    def _excerpt(self) -> list[str]:
        at = self.column - 1
        start = max(0, min(at - _EXCERPT_WIDTH // 2, len(self.text) - _EXCERPT_WIDTH))
        end = start + _EXCERPT_WIDTH
        before = ("..." if start else "") + self.text[start:at]
        after = self.text[at:end] + ("..." if end < len(self.text) else "")
        word = _WORD.match(after)
        caret = "^" * (display_width(word.group()) if word else 1)
        return [f"  {before}{after}", f"  {' ' * display_width(before)}{caret}"]


class ModelError(RelframeError):
    """A faulty model. `diagnostics` has each independent fault, in the order of the file."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        lines = [str(d) for d in self.diagnostics[:_SHOWN]]
        if len(self.diagnostics) > _SHOWN:
            lines.append(f"... and {len(self.diagnostics) - _SHOWN} more")
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.diagnostics,)


def printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def display_width(text: str) -> int:
    """The number of terminal cells that the text takes."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A hint that names the known word nearest to a misspelt one."""
    # The cap keeps a typo in a huge model from costing more than reading it.
    folded = {name.casefold(): name for name in islice(known, 5000)}
    near = difflib.get_close_matches(word.casefold()[:100], folded, n=1)
    return f"did you mean '{folded[near[0]]}'?" if near else otherwise


def choices(word: str, known: Iterable[str], plural: str) -> str:
    """A hint for an unknown word out of a short list."""
    names = list(known)
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    listing = f"the {plural} are {listed}" if names else f"there are no {plural}"
    return suggest(word, names, listing)
