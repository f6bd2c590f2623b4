"""Splits text into the grammar's terminals, trying only those that the parser can take next.

That is what Lark's own contextual lexer does. This one keeps no line counts and makes no token for
white space, so it is much faster, and it also drops the line ends inside brackets.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from lark import UnexpectedCharacters
from lark.lexer import Lexer

from relframe import limits
from relframe.syntax.source import Fault, Source
from relframe.syntax.spans import Span

READING: ContextVar[Source] = ContextVar("READING")
_DEPTH = {"LPAR": 1, "ANGLE": 1, "RPAR": -1, "MORETHAN": -1}


class Token:
    __slots__ = ("start_pos", "type", "value")
    line = column = end_line = end_column = end_pos = None  # Lark reads these, but needs none

    def __init__(self, kind: str, value: str, start_pos: int) -> None:
        self.type, self.value, self.start_pos = kind, value, start_pos

    @property
    def at(self) -> Span:
        return Span(READING.get(), self.start_pos, self.start_pos + len(self.value))


class ContextualLexer(Lexer):
    __future_interface__ = 2

    def __init__(self, grammar: Any) -> None:
        ranked = sorted(
            grammar.terminals, key=lambda t: (-t.priority, -t.pattern.max_width, t.name)
        )
        self._patterns = {terminal.name: terminal.pattern.to_regexp() for terminal in ranked}
        self._ignored = "|".join(self._patterns[name] for name in grammar.ignore)
        self._matchers: dict[int, Any] = {}

    def lex(self, lexer_state: Any, parser_state: Any) -> Iterator[Any]:
        text, stack, matchers = lexer_state.text.text, parser_state.state_stack, self._matchers
        actions = parser_state.parse_conf.states
        position = depth = 0
        while True:
            if stack[-1] not in matchers:
                matchers[stack[-1]] = self._matcher({*actions[stack[-1]], "_NL"})
            found = matchers[stack[-1]](text, position)
            kind, position = found.lastgroup, found.end()
            if kind is None:
                if position == len(text):
                    return
                raise UnexpectedCharacters(text, position, 0, 0, allowed=set(actions[stack[-1]]))  # type: ignore[no-untyped-call]
            if kind in _DEPTH:
                depth += _DEPTH[kind]
                if depth > limits.NESTING:
                    raise Fault(limits.NESTING_MESSAGE, Span(READING.get(), position - 1, position))
            if kind != "_NL" or depth <= 0:
                yield Token(kind, found[kind], found.start(kind))

    def _matcher(self, wanted: set[str]) -> Any:
        options = (
            f"(?P<{name}>{pattern})" for name, pattern in self._patterns.items() if name in wanted
        )
        return re.compile(f"(?:{self._ignored})*+(?:{'|'.join(options)})?").match
