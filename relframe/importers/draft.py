"""The model that an importer writes: its statements, their comments, and where each came from."""

from __future__ import annotations

import os
import textwrap
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from attrs import Factory, define, frozen

from relframe.analysis.loaded_model import BUILT, LoadedModel
from relframe.errors import ModelError, printable
from relframe.importers.refusals import Origin, raise_together
from relframe.syntax import nodes
from relframe.syntax.printing import statement_text
from relframe.syntax.source import Fault, Source

_COMMENT_WIDTH = 98


class Entry(NamedTuple):
    statement: nodes.Statement
    origin: Origin
    remarks: Sequence[str] = ()


class Section(NamedTuple):
    """With `theories`, its statements stand `under` those."""

    heading: str
    entries: Sequence[Entry]
    theories: tuple[str, ...] = ()


class Objection(NamedTuple):
    """A fault that the checker finds in an entry of the draft."""

    entry: Entry
    fault: Fault


@frozen
class Translated:
    """`files` are all that were read, the included ones too."""

    text: str
    loaded: LoadedModel
    notes: tuple[str, ...]
    files: tuple[str, ...]


@define
class Draft:
    """`opening` says how to read the model, and `remarks` are the files' own."""

    files: Sequence[str]
    opening: str
    sections: list[Section]
    notes: list[str]
    remarks: Sequence[str] = Factory(list)

    def checked(self) -> Translated | list[Objection]:
        """The model, or what is wrong with it."""
        text, starts = self._written()
        try:
            loaded = LoadedModel(Source("", BUILT), list(self._statements()))
            is_sound = not loaded.faults()
        except ModelError:
            is_sound = False
        if is_sound:
            return Translated(text, loaded, tuple(self.notes), tuple(self.files))
        entries = [entry for section in self.sections for entry in section.entries]
        return [
            Objection(entries[max(bisect_right(starts, fault.at.line) - 1, 0)], fault)
            for fault in _faults_in(text)
        ]

    def finished(self) -> Translated:
        """The model. Whatever the checker objects to is refused at its place in the tree."""
        outcome = self.checked()
        if isinstance(outcome, Translated):
            return outcome
        refusals = (
            entry.origin.fault(f"'{name_of(entry.statement)}' cannot be imported: {fault.message}")
            for entry, fault in outcome
        )
        raise_together(refusals, self.files)
        raise AssertionError("a faulty model has a fault")

    def _statements(self) -> Iterator[nodes.Statement]:
        for _, entries, theories in self.sections:
            statements = (entry.statement for entry in entries)
            if not theories:
                yield from statements
            elif entries:
                yield nodes.Under(tuple(map(nodes.Name, theories)), tuple(statements))

    def _written(self) -> tuple[str, list[int]]:
        """The text, and the line at which each entry's statement starts."""
        files = ", ".join(map(os.path.basename, self.files))
        lines = _comments([f"Imported from {files}. {self.opening}", *self.notes, *self.remarks])
        starts = []
        for heading, entries, theories in self.sections:
            if not entries:
                continue
            lines += ["", *_comments([heading]), ""]
            depth, margin = (1, "    ") if theories else (0, "")
            if theories:
                lines.append(f"under {', '.join(theories)} {{")
            for statement, _, remarks in entries:
                if remarks:
                    lines += [margin + comment for comment in _comments(remarks)]
                starts.append(len(lines) + 1)
                lines += (margin + statement_text(statement, depth)).split("\n")
            if theories:
                lines.append("}")
        return "\n".join(lines) + "\n", starts


def name_of(statement: nodes.Statement) -> str:
    if isinstance(statement, nodes.Component):
        return statement.names[0].text
    return (
        statement.name.text if isinstance(statement, nodes.Let | nodes.Block | nodes.Common) else ""
    )


def free_name(wanted: str, taken: set[str]) -> str:
    """A name for something that the tree does not name. It is then taken too."""
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted}_{number}"
    taken.add(name)
    return name


def _faults_in(text: str) -> list[Fault]:
    """Only a model that is read from text has faults with places."""
    source = Source(text, BUILT)
    try:
        return LoadedModel(source).faults()
    except ModelError as error:
        return [Fault(diagnostic.message) for diagnostic in error.diagnostics]


def _comments(remarks: Iterable[str]) -> list[str]:
    """However a label is laid out, it stays a comment."""
    lines = []
    for remark in remarks:
        text = printable(" ".join(remark.split()))
        if len(text) > _COMMENT_WIDTH:
            lines += textwrap.wrap(
                text, _COMMENT_WIDTH, break_long_words=False, break_on_hyphens=False
            )
        elif text:
            lines.append(text)
    return [f"# {line}" for line in lines]
