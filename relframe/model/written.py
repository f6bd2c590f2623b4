"""A component's data in its author's words, for diagrams and reports."""

from __future__ import annotations

import re

from relframe.model.substitution import Lookup, spelt_out
from relframe.structures.component import Data, Lifetime
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text

_DECLARATION = re.compile(r"(shared|component)[ \t]", re.IGNORECASE)


class Written:
    """Its `str` is the text. That is made only on demand, since a model may have a million.

    A let or a template's argument shows as the value that it has, which `lookup` gives.
    """

    __slots__ = ("_data", "_declaration", "_lookup", "_text")

    def __init__(self, declaration: nodes.Component, data: Data, lookup: Lookup) -> None:
        self._declaration, self._data, self._lookup = declaration, data, lookup
        self._text: str | None = None

    def __str__(self) -> str:
        if self._text is None:
            self._text = self._made()
        return self._text

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)

    def _made(self) -> str:
        form, value = self._declaration.form, self._declaration.value
        if value is None:
            return ""
        text = self._typed(value)
        if not text:
            whole = spelt_out(value, self._lookup)
            if whole is None:
                return f"~ {self._data}" if type(self._data) is Lifetime else str(self._data)
            text = expression_text(whole)
        return text if form == "states" else f"{form} {text}"

    def _typed(self, value: nodes.Expr) -> str:
        """The file's own text, if that is one line which says it all. A table's cell does not."""
        if self._declaration.parameters or not _DECLARATION.match(self._declaration.at.text):
            return ""
        names = (node for node in nodes.nodes_in(value) if isinstance(node, nodes.Name))
        if any(self._lookup(name) is not None for name in names):
            return ""
        text = nodes.place(value).text
        return "" if "\n" in text else text
