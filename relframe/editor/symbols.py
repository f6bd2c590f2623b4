"""What each word of a model stands for, across its files."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from relframe.editor.documents import Document
from relframe.editor.outline import DECLARING, Mention, Statement
from relframe.syntax import nodes


class Symbol(NamedTuple):
    """A name of the model or, with a `scope`, of one statement: its file's key and its start."""

    name: str
    scope: tuple[str, int] | None = None


class Occurrence(NamedTuple):
    document: Document
    statement: Statement
    mention: Mention

    @property
    def span(self) -> tuple[int, int]:
        return self.statement.start + self.mention.start, self.statement.start + self.mention.end

    @property
    def declares(self) -> bool:
        return self.mention.role not in ("use", "call", "key")


class Symbols:
    """`declared` has each name's declarations, those in `under` last."""

    def __init__(self, documents: Sequence[Document]) -> None:
        self.documents = documents
        self.declared: dict[str, list[Occurrence]] = defaultdict(list)
        self.templates: dict[str, Occurrence] = {}
        declarations = [each for each in self.occurrences() if each.mention.role in DECLARING]
        for each in sorted(declarations, key=lambda each: each.statement.is_under):
            self.declared[each.mention.text].append(each)
            if each.mention.role == "template":
                self.templates.setdefault(each.mention.text.casefold(), each)

    def occurrences(self) -> Iterator[Occurrence]:
        for document in self.documents:
            for statement in document.statements:
                for mention in statement.mentions:
                    yield Occurrence(document, statement, mention)

    def symbol(self, occurrence: Occurrence) -> Symbol | None:
        """None for a word of the language."""
        document, statement, (_, _, text, role, callee) = occurrence
        if role in ("call", "key"):
            # Only a block uses templates. Elsewhere the same word is a law's.
            may_use = statement.node is None or isinstance(statement.node, nodes.Block)
            template = self.templates.get(callee or text) if may_use else None
            if template is None or role == "call":
                return template and Symbol(template.mention.text)
            own = (name for name in parameters_in(template.statement) if name.casefold() == text)
            name = next(own, None)
            return Symbol(name, (template.document.key, template.statement.start)) if name else None
        if role in ("group", "parameter") or (role == "use" and text in parameters_in(statement)):
            return Symbol(text, (document.key, statement.start))
        return Symbol(text)

    def uses(self, symbol: Symbol) -> list[Occurrence]:
        """Its declarations too."""
        folded = symbol.name.casefold()
        alike = (each for each in self.occurrences() if each.mention.text.casefold() == folded)
        return [each for each in alike if self.symbol(each) == symbol]

    def declarations(self, symbol: Symbol) -> list[Occurrence]:
        if symbol.scope is None:
            return self.declared.get(symbol.name, [])
        return [each for each in self.uses(symbol) if each.declares]


def parameters_in(statement: Statement) -> list[str]:
    names = []
    for mention in statement.mentions[1:]:  # they follow the template's name
        if mention.role != "parameter":
            break
        names.append(mention.text)
    return names


def occurrence_at(document: Document, offset: int) -> Occurrence | None:
    found = document.mention_at(offset)
    return Occurrence(document, *found) if found else None
