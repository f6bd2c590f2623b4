"""Splits text into the grammar's terminals, trying only those that the parser can take next.

Lark's contextual lexer does the same, but it counts lines and makes a token of each space, and
with it a large model takes markedly longer to parse. This one needs nothing of Lark's but
the list of terminals and the interactive parser's `choices`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

from lark import Lark, UnexpectedCharacters

from relframe import limits
from relframe.syntax.source import Fault, Source
from relframe.syntax.spans import Span

_LINE_END = "_NL"
_DEPTH_CHANGE = {"LPAR": 1, "ANGLE": 1, "RPAR": -1, "MORETHAN": -1}


class Token:
    """Lark reads `type`, and after a fault `start_pos`."""

    __slots__ = ("end_pos", "source", "start_pos", "type", "value")

    def __init__(self, kind: str, value: str, source: Source, start: int, end: int) -> None:
        self.type = kind
        self.value = value
        self.source = source
        self.start_pos = start
        self.end_pos = end

    @property
    def at(self) -> Span:
        return Span(self.source, self.start_pos, self.end_pos)


class _Matcher(NamedTuple):
    match: Callable[[str, int, int], Any]
    choices: Collection[str]  # held, so that nothing else can get its id


class Lexer:
    def __init__(self, grammar: Lark) -> None:
        ranked = sorted(
            grammar.terminals, key=lambda t: (-t.priority, -t.pattern.max_width, t.name)
        )
        self._patterns = {terminal.name: terminal.pattern.to_regexp() for terminal in ranked}
        self._ignored = "|".join(self._patterns[name] for name in grammar.ignore_tokens)
        self._matchers: dict[int, _Matcher] = {}

    def tokens(
        self,
        source: Source,
        text: str,
        choices_now: Callable[[], Collection[str]],
        start: int = 0,
        end: int | None = None,
    ) -> Iterator[Token]:
        """The tokens of the text, without the line ends inside brackets."""
        offset, end, depth = start, len(text) if end is None else end, 0
        while True:
            choices = choices_now()
            matcher = self._matchers.get(id(choices)) or self._add_matcher(choices)
            found = matcher.match(text, offset, end)
            kind, offset = found.lastgroup, found.end()
            if kind is None:
                if offset == end:
                    return
                raise UnexpectedCharacters(text, offset, 0, 0, allowed=set(choices))  # type: ignore[no-untyped-call]
            if kind in _DEPTH_CHANGE:
                depth += _DEPTH_CHANGE[kind]
                if depth > limits.NESTING:
                    raise Fault(limits.NESTING_MESSAGE, Span(source, offset - 1, offset))
            if kind != _LINE_END or depth <= 0:
                yield Token(kind, found[kind], source, found.start(kind), offset)

    def _add_matcher(self, choices: Collection[str]) -> _Matcher:
        terminals = "|".join(
            f"(?P<{name}>{pattern})"
            for name, pattern in self._patterns.items()
            if name in choices or name == _LINE_END
        )
        pattern = re.compile(f"(?:{self._ignored})*+(?:{terminals})?")
        matcher = self._matchers[id(choices)] = _Matcher(pattern.match, choices)
        return matcher
