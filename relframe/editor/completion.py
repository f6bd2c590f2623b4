"""The words that can come next. The text before the cursor seldom parses, so patterns read it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from relframe.editor.documents import Document
from relframe.editor.jobs import Part
from relframe.editor.outline import NAME, Statement
from relframe.editor.symbols import Symbols, parameters_in
from relframe.laws import units
from relframe.model.attributes import ATTRIBUTES, RESOURCES
from relframe.model.common.factors import MODELS
from relframe.model.files import ENDINGS
from relframe.model.law_calls import keys_of
from relframe.syntax import nodes
from relframe.syntax.grammar import COMMENT, QUOTED, STATEMENT_WORDS
from relframe.syntax.names import theory_key
from relframe.syntax.printing import name_text
from relframe.theory.registry import registry
from relframe.theory.words import OTHER_KEYS, VALUE_FUNCTIONS

_PIECE = re.compile(
    rf'(?P<comment>{COMMENT})|{QUOTED}|"[^\n]*|[0-9][0-9_.]*(?:[eE][+-]?[0-9]+)?%?|\w+|->|<=|\S'
)
_IS_NAME = re.compile(NAME)
_FORMS = ("~", "works", "fails", "states")
_UNITS = (*units.SECONDS, *units.LETTERS, "FIT", "FPMH")


class Offer(NamedTuple):
    """`kind` is keyword, unit, theory, file, key, law, structure, or what a name declares."""

    text: str
    kind: str
    detail: str = ""


def _all(kind: str, words: Iterable[str]) -> list[Offer]:
    return [Offer(word, kind) for word in words]


def completions(
    document: Document, offset: int, symbols: Symbols, parts: Mapping[str, Part]
) -> tuple[int, list[Offer]]:
    """Where the word that is being typed starts, and what may stand in its place."""
    statement, text = document.statement_at(offset), document.source.plain
    pieces = list(_PIECE.finditer(text, statement.start, offset))
    start = offset
    if pieces and pieces[-1].end() == offset:
        last = pieces[-1]
        if last["comment"] or last[0][0].isdigit():
            return offset, []
        if last[0][0] == '"' or _IS_NAME.fullmatch(last[0]):
            start = pieces.pop().start()
    words = [piece[0].casefold() for piece in pieces if not piece["comment"]]
    if words == ["include"]:
        folder = re.sub(r"[^/\\]*\Z", "", text[start + 1 : offset])
        is_open = text[start:offset].startswith('"')
        return start + 1 + len(folder), list(_files(document, folder)) if is_open else []
    if words[:1] in (["theory"], ["under"]):
        typed = re.search(r"[\w-]*\Z", text[statement.start : offset])
        assert typed is not None
        return offset - len(typed[0]), _theory_words(text[statement.start : offset - len(typed[0])])
    return start, _Context(statement, symbols, parts).offers(words)


def _files(document: Document, folder: str) -> Iterator[Offer]:
    with suppress(OSError, ValueError):
        here = os.path.join(document.folder, folder) if document.folder else ""
        for name in sorted(os.listdir(here)):
            path = os.path.join(here, name)
            if name.startswith(".") or path == document.path:
                continue
            if os.path.isdir(path):
                yield Offer(f"{name}/", "file")
            elif name.lower().endswith(ENDINGS):
                yield Offer(name, "file")


def _theory_words(before: str) -> list[Offer]:
    theories = registry().theories
    if re.fullmatch(r"\s*(theory\s+|under\s+(.*,\s*)?)", before, re.I):
        return [Offer(name, "theory", theory.summary) for name, theory in theories.items()]
    found = re.fullmatch(r"\s*\w+\s+([\w-]+)\s*\((?:.*,)?\s*(?:([\w-]+)\s*=\s*)?", before, re.S)
    theory = theories.get(theory_key(found[1])) if found else None
    options = theory.options if theory else ()
    if found and found[2]:
        return _all(
            "keyword", (c for each in options if each.name == found[2] for c in each.choices)
        )
    return [Offer(f"{option.name}=", "key", option.help) for option in options]


class _Context:
    def __init__(self, statement: Statement, symbols: Symbols, parts: Mapping[str, Part]) -> None:
        self._statement, self._symbols, self._parts = statement, symbols, parts

    def offers(self, words: list[str]) -> list[Offer]:
        """After these words of a statement."""
        if not words:
            everywhere = (*STATEMENT_WORDS, "shared")
            return _all("keyword", ("let", "component") if self._statement.is_under else everywhere)
        if words == ["shared"]:
            return _all("keyword", ("component", "block"))
        keyword, *rest = words[1:] if words[0] == "shared" else words
        if keyword == "unit":
            return [] if rest else _all("unit", units.SECONDS)
        if keyword == "include":
            return _all("keyword", ["as"] if len(rest) == 1 else [])
        if keyword == "limit" and not rest:
            return _all("key", self._resources())
        if keyword == "component":
            return self._in_component(rest)
        if keyword == "mission":
            return self._in_expression(rest, keyword)
        sign = "<=" if keyword == "limit" else "="
        if sign in rest:
            return self._in_expression(rest[rest.index(sign) + 1 :], keyword)
        return self._names("value") if self._statement.is_under and not rest else []

    def _in_component(self, words: list[str]) -> list[Offer]:
        data = next((i for i, word in enumerate(words) if i and word in (*_FORMS, "=")), None)
        is_inside = bool(_open_calls(words))
        if data is None and (is_inside or not words):
            return self._names("component") if self._statement.is_under and not words else []
        if words[-1] == "," and not is_inside:
            keys = [key for key in (*ATTRIBUTES, *self._resources()) if key not in _given(words)]
            return _all("key", (f"{key}=" for key in keys))
        if data is None:
            return _all("keyword", _FORMS)
        if words[-2:] == ["label", "="]:
            return []
        return self._in_expression(words[data + (words[data] != "states") :], "component")

    def _in_expression(self, words: list[str], keyword: str) -> list[Offer]:
        last, calls = words[-1] if words else "", _open_calls(words)
        if last == "per":
            return _all("unit", (word.removesuffix("s") for word in units.SECONDS))
        if last in (")", ">") or last[:1].isdigit():
            return _all("unit", (*_UNITS, "per"))
        if _IS_NAME.fullmatch(last):
            return []
        if keyword == "common" and not words:
            return _all("structure", MODELS)
        offers = []
        if calls and last in ("(", ","):
            opener = calls[-1]
            keys = self._keys(words[opener - 1]) if opener else ()
            given = _given(words[opener + 1 :])
            offers += _all("key", (f"{key}=" for key in keys if key.casefold() not in given))
        offers += _all("value", map(name_text, parameters_in(self._statement)))
        vocabulary = registry().laws
        if keyword in ("block", "system", "common"):
            offers += self._names("component", "block", "system", "template")
            offers += [Offer(name_text(n), "component", p.text) for n, p in self._parts.items()]
        if keyword in ("block", "system"):
            offers += _all("structure", vocabulary.structures)
        if words or keyword not in ("block", "system"):
            offers += self._names("value") + _all("law", [*vocabulary, *VALUE_FUNCTIONS])
        return offers

    def _keys(self, word: str) -> Iterable[str]:
        vocabulary = registry().laws
        if template := self._symbols.templates.get(word):
            return map(name_text, parameters_in(template.statement))
        if word in vocabulary.structures:
            return vocabulary.structures[word].keys
        return keys_of(vocabulary[word]) if word in vocabulary else OTHER_KEYS.get(word, ())

    def _names(self, *roles: str) -> list[Offer]:
        offers = []
        for name, ((document, statement, mention), *_) in self._symbols.declared.items():
            if mention.role in roles and statement is not self._statement:
                line = document.source.text[statement.start : statement.end][:100]
                offers.append(Offer(name_text(name), mention.role, line.partition("\n")[0].strip()))
        return offers

    def _resources(self) -> list[str]:
        statements = (each.node for d in self._symbols.documents for each in d.statements)
        limited = (node.name.text for node in statements if isinstance(node, nodes.Limit))
        return list(dict.fromkeys([*RESOURCES, *limited]))


def _open_calls(words: list[str]) -> list[int]:
    """The places of the brackets that are still open."""
    opened = []
    for place, word in enumerate(words):
        if word in ("(", "<"):
            opened.append(place)
        elif word in (")", ">") and opened:
            opened.pop()
    return opened


def _given(words: list[str]) -> set[str]:
    """The keys that these words give, outside any further brackets."""
    keys, depth = set(), 0
    for word, following in pairwise(words):
        depth += (word in ("(", "<")) - (word in (")", ">"))
        if following == "=" and not depth:
            keys.add(word)
    return keys
