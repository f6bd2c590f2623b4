"""Says in a user's words why the parser stopped, and guesses the mend."""

from __future__ import annotations

import re
import unicodedata

from lark import UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from relframe.errors import suggest
from relframe.syntax.decoding import ENCODING_HINT
from relframe.syntax.grammar import QUOTED, QUOTED_OR_COMMENT, STATEMENT_WORDS
from relframe.syntax.mends import UNIT_HINT, data_mend, mend
from relframe.syntax.source import COMMA_HINT, Fault, Source
from relframe.syntax.spans import Span

_BRACKET = re.compile(rf"{QUOTED_OR_COMMENT}|->|<=|[()<>{{}}]")
_FOUND = re.compile(rf"{QUOTED}|[0-9.]+[eE][+-][0-9]+|[\w.]+|.")
_AFTER_PER = re.compile(r"[0-9.)>%] *per +([^\W\d]\w*) *\Z", re.I)
_ASSIGNMENT = re.compile(r"\w+ *=")
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_CLOSERS = {"(": ")", "<": ">", "{": "}"}
_MARKS = {"COLON": "':'", "COMMA": "','", "LPAR": "'('"}

# The first entry whose terminal the parser would have taken says what is missing.
_EXPECTED = (
    ("TILDE", "the component's data"),
    ("ARROW", "'--' or '->'"),
    ("NUMBER", "a number, a name or a structure"),
    ("NODE_NUMBER", "the name of a node"),
    ("NAME", "a name"),
    ("THEORY_NAME", "the name of a theory or an option"),
    ("OPTION_VALUE", "the option's value"),
    ("_AT_MOST", "'<='"),
    ("LBRACE", "'{'"),
)


def explain(unexpected: UnexpectedInput, text: str, source: Source) -> Fault:
    at = unexpected.pos_in_stream or 0
    expected: set[str] = set()
    ended = False
    if isinstance(unexpected, UnexpectedToken):
        expected, ended = set(unexpected.expected), unexpected.token.type == "$END"
    elif isinstance(unexpected, UnexpectedCharacters):
        expected = set(unexpected.allowed or ())
    if ended:
        at = len(text.rstrip())
    opened = _open_brackets(text, at)
    if ended and opened:
        bracket = text[opened[-1]]
        hint = f"add a '{_CLOSERS[bracket]}' where it ends, which may be before the end of the line"
        if bracket == "{":
            hint = "add a '}' after the last statement that is only for these theories"
        return Fault(
            f"this '{bracket}' is never closed", Span(source, opened[-1], opened[-1] + 1), hint
        )
    match = _FOUND.match(text, at)
    found = match.group() if match and not ended else ""
    span = Span(source, at, at + len(found))
    is_plain = found.isascii() and found.isprintable()
    if found in ('"', "'") or (len(found) == 1 and not is_plain):
        odd = odd_character(found, span)
        return Fault(odd.message, span, mend(text, at) or odd.hint)
    if "LET" in expected and found:
        hint = suggest(
            found, STATEMENT_WORDS, "a statement starts with " + ", ".join(STATEMENT_WORDS)
        )
        if not found.isidentifier():
            hint = mend(text, at) or hint
        elif _ASSIGNMENT.match(text, at):
            hint = f"a value is let {found} = ..., and a structure is block {found} = ..."
        if re.match(r"<\?xml|<opsa-mef|<open-psa|toplevel\s", text[at:]):
            hint = "turn an Open-PSA or Galileo fault tree into a model with 'relframe import'"
        return Fault(f"'{found[:40]}' does not start a statement", span, hint)
    if found == ")" and not opened:
        return Fault("this ')' closes nothing", span, "remove it, or add the '(' that it needs")
    if "UNIT" in expected and (word := _AFTER_PER.search(text, max(0, at - 60), at)):
        place = Span(source, *word.span(1))
        return Fault(f"'per' needs a unit of time, and '{word[1]}' is none", place, UNIT_HINT)
    hint = data_mend(text, at, found) if "TILDE" in expected else mend(text, at)
    if hint == COMMA_HINT:
        if text[at - 1 : at] == ",":  # the parser took it for the comma before an attribute
            span = Span(source, at - 1, at)
        return Fault("this looks like a decimal comma", span, hint)
    shown = f"'{found[:40]}'" if found else "the end of the line"
    wanted = _wanted(expected, text[opened[-1]] if opened else "")
    return Fault(f"expected {wanted}, but found {shown}", span, hint)


def odd_character(character: str, at: Span) -> Fault:
    hint = "a name with such a character goes in double quotes"
    if character in _SUPERSCRIPTS:
        hint = "write a power with ^"
    elif character in "\x1b\ufffd":  # the escapes of ISO 2022, and what a wrong decoding leaves
        hint = ENCODING_HINT
    elif character in "\"'“”„‘’":
        return Fault("this quote is never closed", at, "a quoted name ends on its own line")
    label = unicodedata.name(character, f"U+{ord(character):04X}").lower()
    return Fault(f"unexpected character '{character}' ({label})", at, hint)


def _wanted(expected: set[str], bracket: str) -> str:
    for terminal, words in _EXPECTED:
        if terminal in expected:
            return words
    if "EQUAL" in expected:  # after a block's name, where a template's arguments could also come
        return "'='"
    for terminal, mark in _MARKS.items():
        if expected - {"_NL"} == {terminal}:
            return mark
    return {"(": "',' or ')'", "<": "',' or '>'"}.get(bracket, "the end of the line")


def _open_brackets(text: str, end: int) -> list[int]:
    opened: list[int] = []
    for found in _BRACKET.finditer(text, 0, end):
        if found.group() in ("(", "<", "{"):
            opened.append(found.start())
        elif found.group() in (")", ">", "}") and opened:
            opened.pop()
    return opened
