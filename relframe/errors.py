"""The errors that relframe raises, and the one way a fault in a file is shown."""

from __future__ import annotations

import difflib
import re
import sys
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from itertools import islice
from types import FrameType
from typing import Any

from attrs import frozen

_EXCERPT_WIDTH = 100
_MOST_NAMED = 5
_SHOWN = 50
_JOINERS = "\u200c\u200d"  # part of Persian and Indic spelling, and of emoji
_TAG = re.compile(r"[0-9]+|(?<![^\W_])[^\W\d_](?![^\W_])|(?<=[a-z0-9])[A-Z]\b|(?<=[0-9])[a-z]\b")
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
        heading = f"{self.severity}: {self.message}"
        lines = [f"{place}: {heading}" if place else heading]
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


class ModelWarning(UserWarning):
    """A model is valid, but may not say what was meant. `diagnostic` has the place and a hint."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic


def warn(diagnostic: Diagnostic) -> None:
    """Issue a ModelWarning from the line of the user's program that led here."""
    frame: FrameType | None = sys._getframe()  # noqa: SLF001
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("relframe."):
        frame, level = frame.f_back, level + 1
    warnings.warn(ModelWarning(diagnostic), stacklevel=level)


def printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(map(_printable_character, text))


def _printable_character(character: str) -> str:
    if character.isprintable() or character in _JOINERS:
        return character
    return " " if character.isspace() else "?"


def display_width(text: str) -> int:
    """The number of terminal cells that the text takes."""
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
        if not (unicodedata.combining(c) or c in _JOINERS)
    )


def _nearest(word: str, known: Iterable[str]) -> list[str]:
    """The known words like this one, nearest first. pump_b is no misspelling of pump_a."""
    # The cap keeps a typo in a huge model from costing more than reading it.
    folded = {name.casefold(): name for name in islice(known, 5000)}
    near = [folded[n] for n in difflib.get_close_matches(word.casefold()[:100], folded, n=5)]
    return [name for name in near if _tags(name) == _tags(word) or _bare(name) == _bare(word)]


def _tags(name: str) -> list[str]:
    """The numbers and single letters that tell like things apart."""
    return [tag.casefold() for tag in _TAG.findall(name)]


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def misspelt(word: str, known: Iterable[str]) -> str:
    """The known word that this one misses by a letter or, if it is long, two; or nothing."""
    for name in _nearest(word, known):
        changes = difflib.SequenceMatcher(None, word.casefold()[:100], name.casefold()[:100])
        kept = sum(block.size for block in changes.get_matching_blocks())
        if max(len(word), len(name)) - kept <= (2 if len(word) > 6 else 1):
            return name
    return ""


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A hint that names the known word nearest to a misspelt one."""
    near = _nearest(word, known)
    return f"did you mean '{near[0]}'?" if near else otherwise


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listing(known: Iterable[str], plural: str) -> str:
    names = list(dict.fromkeys(known))
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    return f"the {plural} are {listed}" if names else f"there are no {plural}"


def choices(word: str, known: Iterable[str], plural: str) -> str:
    """A hint for an unknown word out of a short list."""
    names = list(known)
    return suggest(word, names, listing(names, plural))


def some_of(names: Iterable[str]) -> str:
    """Names for a note: the first few, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    listed, more = ", ".join(distinct[:_MOST_NAMED]), len(distinct) - _MOST_NAMED
    return f"{listed} and {more:,} more" if more > 0 else listed


def loop_text(names: Sequence[str]) -> str:
    """A cycle, back to its first name. The middle of a long one is left out."""
    loop = [*names, names[0]]
    return " -> ".join(loop if len(loop) <= 8 else [*loop[:4], "...", *loop[-3:]])
