"""Renames a name in every file that shares it, or refuses if the meaning could change."""

from __future__ import annotations

import os
from collections.abc import Iterator

from attrs import frozen

from relframe.editor.documents import Document, Edit
from relframe.editor.project import Project
from relframe.editor.symbols import Occurrence, Symbol, Symbols, parameters_in
from relframe.errors import RelframeError
from relframe.syntax.names import name_fault, unquoted
from relframe.syntax.printing import name_text
from relframe.syntax.source import tidy
from relframe.theory.registry import registry


@frozen
class Sharing:
    """A symbol's occurrences, and the symbols of each model that has any of them, by its path."""

    symbol: Symbol
    occurrences: list[Occurrence]
    models: dict[str, Symbols]


def sharing(project: Project, start: Occurrence) -> Sharing | None:
    """Two models that include one file share the names in it, and so on from their other files."""
    symbol = Symbols(project.model(project.home(start.document))).symbol(start)
    if symbol is None:
        return None
    found: dict[tuple[str, int], Occurrence] = {}
    models: dict[str, Symbols] = {}
    waiting, seen = [start.document], {start.document.key}
    for document in waiting:
        for root in project.users(document):
            if root.path in models:
                continue
            symbols = models[root.path] = Symbols(project.model(root))
            for each in symbols.uses(symbol):
                found[each.document.key, each.span[0]] = each
                if each.document.key not in seen:
                    seen.add(each.document.key)
                    waiting.append(each.document)
    return Sharing(symbol, [found[place] for place in sorted(found)], models)


def new_name(typed: str) -> str:
    name = tidy(typed).strip()
    if len(name) > 1 and name[0] == name[-1] == '"':
        name = unquoted(name)
    if fault := name_fault(name):
        raise RelframeError(fault)
    return name


def renamed(shared: Sharing, name: str) -> dict[Document, list[Edit]]:
    """Raises RelframeError if the new name could be taken for something else."""
    if name != shared.symbol.name:
        for symbols in shared.models.values():
            for reason in _clashes(shared, symbols, name):
                raise RelframeError(reason)
    edits: dict[Document, list[Edit]] = {}
    for each in shared.occurrences:
        edits.setdefault(each.document, []).append(Edit(*each.span, name_text(name)))
    return edits


def _clashes(shared: Sharing, symbols: Symbols, name: str) -> Iterator[str]:
    symbol, folded = shared.symbol, name.casefold()
    is_template = any(each.mention.role == "template" for each in shared.occurrences)
    words = registry().laws
    if is_template and (folded in words or folded in words.structures):
        yield f"'{name}' is a word of the language, which a template of that name would hide"
    for each in shared.occurrences:
        if each.statement.node is None:
            yield f"mend the fault on {_place(each)} first"
        others = [own for own in parameters_in(each.statement) if own != symbol.name]
        if each.mention.role == "use" and name in others:
            yield f"the template on {_place(each)} has an argument '{name}'"
        if each.mention.role == "parameter" and folded in map(str.casefold, others):
            yield f"the template on {_place(each)} has an argument '{name}'"
    for each in symbols.occurrences():
        text, role = each.mention.text, each.mention.role
        if text.casefold() == symbol.name.casefold() and each.statement.node is None:
            yield f"mend the fault on {_place(each)} first"
        if text.casefold() != folded or (other := symbols.symbol(each)) == symbol:
            continue
        if symbol.scope is None:
            is_called_alike = is_template and role in ("template", "call")
            is_taken = is_called_alike or other == Symbol(name)
        else:  # an argument hides the model's names within its template
            is_inside = (each.document.key, each.statement.start) == symbol.scope
            is_taken = is_inside and role == "use" and text == name
        if is_taken:
            yield f"'{text}' is already in use, on {_place(each)}"


def _place(occurrence: Occurrence) -> str:
    document = occurrence.document
    line = document.source.line_of(occurrence.span[0])
    return f"line {line} of {os.path.basename(document.path)}"
