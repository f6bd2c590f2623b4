"""The work that needs the checked model, and so may take long. It runs in a worker's process.

Each job gets the path of a model, and the texts that the editor has open, by their keys.
"""

from __future__ import annotations

import codecs
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from attrs import field, frozen

from relframe.analysis.loaded_model import LoadedModel, Request
from relframe.analysis.model_warnings import diagnose
from relframe.editor.documents import Document, key_of
from relframe.editor.outline import nodes_of
from relframe.editor.tidying import checked_model
from relframe.errors import Diagnostic, ModelError, RelframeError
from relframe.model.cells import Cell
from relframe.model.files import File, Files
from relframe.output.wording import measure, moment
from relframe.syntax import nodes
from relframe.syntax.formatting import formatted
from relframe.syntax.printing import expression_text, statement_text
from relframe.syntax.source import Source

Texts = Mapping[str, str]

_MOST_NOTES = 3


class Part(NamedTuple):
    """A component of a parts list. `text` is the statement that its row stands for."""

    path: str
    row: int
    text: str


class Findings(NamedTuple):
    """`parts` is None if the files could not be read."""

    diagnostics: list[Diagnostic]
    parts: dict[str, Part] | None = None


@frozen
class _EditedFiles(Files):
    """What is open in the editor comes before what is on disk."""

    texts: Texts = field(factory=dict, hash=False)

    def contents(self, file: File, written: nodes.Name, room: int) -> bytes:
        text = self.texts.get(key_of(file.path))
        if text is None:
            return super().contents(file, written, room)
        return codecs.BOM_UTF8 + text.encode("utf-8", "replace")


def _loaded(path: str, texts: Texts) -> LoadedModel:
    text = texts.get(key_of(path))
    source = Source.open(path) if text is None else Source(text, path)
    return LoadedModel(source, files=_EditedFiles(Document("", path).folder, texts=texts))


def findings(path: str, texts: Texts) -> Findings:
    """What `relframe check` says."""
    try:
        loaded = _loaded(path, texts)
        parts = {
            row.names[0].text: Part(row.at.file, row.at.line, statement_text(row))
            for row in _rows(loaded)
        }
        return Findings(diagnose(loaded, Request()), parts)
    except ModelError as error:
        return Findings(list(error.diagnostics))


def _rows(loaded: LoadedModel) -> Iterator[nodes.Component]:
    for statement in loaded.declarations.statements:
        if isinstance(statement, nodes.Component) and isinstance(statement.at.source, Cell):
            yield statement


def figure(path: str, texts: Texts, name: str) -> list[str]:
    """An item's reliability at the mission time, and the notes on it. Raises RelframeError."""
    loaded, request = _loaded(path, texts), Request(system=name)
    if loaded.faults():
        return ["No reliability is shown while the model has faults."]
    system, evaluation = loaded.system(request), loaded.evaluate(request)
    if system.mission is None and not system.timeless:
        return ["To see its reliability here, give the model a time, such as: mission 5 years"]
    time = system.mission or 0.0
    value = measure(evaluation.reliability(time), evaluation.unreliability(time))
    when = "" if system.timeless else f" {moment(time, system.unit)}"
    stated = loaded.declarations.mission.value if loaded.declarations.mission else None
    if when and isinstance(stated, nodes.Measured) and isinstance(stated.value, nodes.Number):
        when = f" at {expression_text(stated)}"
    notes = [f"Note: {note}" for note in evaluation.notes]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = ["'relframe eval' gives further notes."]
    return [f"Reliability{when}, under {evaluation.theory}: {value}", *notes]


def layout(path: str, texts: Texts) -> str:
    """The file as `relframe fmt` would write it. Raises ModelError."""
    document = Document(texts[key_of(path)], path)
    checked_model(document.source, _EditedFiles(document.folder, texts=texts))
    return formatted(document)


def vet_renaming(path: str, before: Texts, after: Texts, names: set[str]) -> None:
    """Raises RelframeError if a parts list has one of the names, or the model gains a fault."""
    try:
        old = _loaded(path, before)
    except ModelError as error:
        raise RelframeError(f"mend this first: {heading(error)}") from None
    for statement in old.declarations.statements:
        declared = statement.names if isinstance(statement, nodes.Component) else ()
        for node in (*declared, *nodes_of(statement)):
            if type(node) is nodes.Name and node.text in names and type(node.at.source) is Cell:
                where = f"row {node.at.line} of {node.at.file}"
                raise RelframeError(f"'{node.text}' is in {where}, which is not edited here")
    new = _loaded(path, after)
    known = {(fault.at.file, fault.at.line) for fault in old.faults()}
    for fault in new.faults():
        if (fault.at.file, fault.at.line) not in known:
            raise RelframeError(f"the new name would cause a fault: {fault.message}")


def heading(error: RelframeError) -> str:
    """On one line."""
    return str(error).partition("\n")[0]
