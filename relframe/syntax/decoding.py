"""Bytes to text: by the file's mark, by the encoding that the user names, or by a guess."""

from __future__ import annotations

import codecs
import re

from attrs import frozen

from relframe.errors import Diagnostic, ModelError, RelframeError
from relframe.syntax.grammar import COMMENT, QUOTED

ENCODING_HINT = (
    "save the file as UTF-8, or name its encoding with --encoding (encoding= in Python), "
    "such as gbk, big5, shift_jis, euc_kr, cp1251 or cp1250"
)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_QUOTED_OR_COMMENT = re.compile(f"(?P<quoted>{QUOTED})|{COMMENT}")
_LOWER, _UPPER = "ß-öø-ÿœšž", "À-ÖØ-ÞŒŠŽ"
_ACCENTS = f"(?:[{_LOWER}]{{1,2}}|[{_UPPER}]{{1,2}})"
# What Western text has beyond ASCII: an accent or two in a word, and signs that stand alone.
_WESTERN = re.compile(
    f"[“„‘«]?(?:(?<=[A-Za-z]){_ACCENTS}|{_ACCENTS}(?=[A-Za-z])|(?<= )[àèé](?= ))[”“’»]?"
    "|[“”„‘’«»–—×÷·°ºªµ§±€²³…]"
)
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]+")


@frozen
class Decoded:
    """`guessed` says that the text was taken as Windows-1252 for want of better knowledge."""

    text: str
    guessed: bool = False
    encoding: str = "utf-8"


def check_encoding(encoding: object) -> None:
    try:
        "a".encode(encoding)  # type: ignore[arg-type]
    except (LookupError, TypeError, ValueError):
        raise RelframeError(
            f"unknown encoding {encoding!r:.60}; some are utf-8, cp1252, cp1251, gbk and shift_jis"
        ) from None


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives."""
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def decode(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """A byte-order mark wins over `encoding`, since it leaves no doubt."""
    if encoding is not None:
        check_encoding(encoding)
    known = marked_encoding(data) or encoding
    line = column = 0
    candidates = [known] if known else _guesses(data)
    for candidate in candidates:
        try:
            text = data.decode(candidate)
        except UnicodeDecodeError as problem:
            before = data[: problem.start].decode(candidate, "replace")
            line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
        except UnicodeError:
            pass
        else:
            if "\0" not in text:
                return Decoded(text, not known and candidate == "cp1252", candidate)
    message = f"this is not text in {known or 'UTF-8, UTF-16 or Windows-1252'}"
    raise ModelError([Diagnostic(message, name, line, column, hint=ENCODING_HINT)])


def encoded_like(data: bytes, text: str, encoding: str) -> bytes:
    """New text for a file that was read in this encoding, with its mark and its byte order."""
    mark = next((mark for mark, _ in _MARKS if data.startswith(mark)), b"")
    if not mark:
        return text.encode(encoding)
    order = "-le" if mark.startswith(codecs.BOM_UTF16_LE) else "-be"
    return mark + text.encode("utf-8" if mark == codecs.BOM_UTF8 else encoding + order)


def garbled_at(text: str) -> int | None:
    """Where text read as Windows-1252 first looks like another script, comments apart."""
    code = _QUOTED_OR_COMMENT.sub(lambda found: found["quoted"] or " " * len(found[0]), text)
    for run in _BEYOND_ASCII.finditer(code):
        western = _WESTERN.match(code, run.start())
        if not western or western.end() < run.end():
            return run.start()
    return None


def _guesses(data: bytes) -> list[str]:
    head = data[:4096]
    if b"\0" in head:  # UTF-16 without a mark: every other byte of ASCII is zero
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]
