"""Puts the statements of each included file in the place of its `include`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import NamedTuple

from attrs import evolve, frozen

from relframe import limits
from relframe.errors import Diagnostic, ModelError, loop_text
from relframe.laws.units import DEFAULT_UNIT, unit_named
from relframe.model.attribute_columns import Surroundings
from relframe.model.attributes import RESOURCES
from relframe.model.files import File, Files, Identity
from relframe.model.parts_lists import HEADERS, PartsList
from relframe.model.vocabulary import Vocabulary
from relframe.sheets import read_table
from relframe.syntax import nodes
from relframe.syntax.decoding import ENCODING_HINT, decode
from relframe.syntax.parser import Parsed, parse
from relframe.syntax.slips import Slips
from relframe.syntax.source import Doubt, Fault, Source


@frozen
class Whole:
    """A model with nothing left to include. `remarks` are the warnings that only `check` gives."""

    parsed: Parsed
    doubts: tuple[Doubt, ...] = ()
    remarks: tuple[Fault, ...] = ()
    has_includes: bool = False


class _Open(NamedTuple):
    """A file whose statements are being gone through."""

    name: str
    identity: Identity | None
    folder: str | None
    rest: Iterator[nodes.Statement]


@frozen
class _Listed:
    """The place of a parts list's rows, and of each name that is given to their series."""

    parts: PartsList
    aliases: dict[str, nodes.Name]


def with_includes(
    parsed: Parsed, source: Source, files: Files, laws: Vocabulary | None = None
) -> Whole:
    """Raises a ModelError if a file cannot be read, as nothing is then known of its names."""
    if not any(type(statement) is nodes.Include for statement in parsed.statements):
        return Whole(parsed)
    return _Includes(parsed, source, files).whole(laws)


class _Includes:
    def __init__(self, parsed: Parsed, source: Source, files: Files) -> None:
        self._parsed, self._source, self._files = parsed, source, files
        self._room = limits.TEXT_BYTES - len(source.text.encode(errors="replace"))
        self._unit = next((s for s in parsed.statements if type(s) is nodes.Unit), None)
        word = self._unit.name.text if self._unit else DEFAULT_UNIT
        self._unit_word = unit_named(word) or word
        self._pieces: list[nodes.Statement | _Listed] = []
        self._open: list[_Open] = []
        self._seen: set[Identity | None] = set()
        self._lists: dict[Identity, _Listed] = {}
        self._faults, self._unread = list(parsed.faults), set(parsed.unread)
        self._refusals: list[Diagnostic] = []
        self._doubts: list[Doubt] = []
        self._remarks: list[Fault] = []

    def whole(self, laws: Vocabulary | None) -> Whole:
        self._gather()
        lets = {piece.name.text for piece in self._pieces if type(piece) is nodes.Let}
        limited = [piece.name.text for piece in self._pieces if type(piece) is nodes.Limit]
        around = Surroundings(lets, [*RESOURCES, *limited], laws)
        statements: list[nodes.Statement] = []
        for piece in self._pieces:
            if not isinstance(piece, _Listed):
                statements.append(piece)
                continue
            try:
                statements += self._rows(piece, around)
            except ModelError as error:
                self._refusals += error.diagnostics
        if self._refusals:
            raise ModelError([*self._source.error(self._faults).diagnostics, *self._refusals])
        parsed = Parsed(tuple(statements), tuple(self._faults), frozenset(self._unread))
        return Whole(parsed, tuple(self._doubts), tuple(self._remarks), has_includes=True)

    def _gather(self) -> None:
        name, own = self._source.name, self._files.identity_of_model(self._source.name)
        self._seen.add(own)
        self._open.append(_Open(name, own, self._files.folder, iter(self._parsed.statements)))
        while self._open:
            statement = next(self._open[-1].rest, None)
            if statement is None:
                self._open.pop()
            elif isinstance(statement, nodes.Include):
                try:
                    self._include(statement)
                except Fault as fault:
                    self._refusals.append(self._source.diagnostic(fault))
                except ModelError as error:
                    self._refusals += error.diagnostics
            else:
                self._pieces.append(statement)

    def _include(self, include: nodes.Include) -> None:
        file = self._files.find(include.path, self._open[-1].folder)
        if file.is_model and include.alias:
            hint = f"the blocks of {file.name} keep their own names"
            raise Fault("'as' names the series of a parts list", include.alias.at, hint)
        if file.identity in self._seen:
            self._refuse_cycle(file, include)
        else:
            self._seen.add(file.identity)
            data = self._files.contents(file, include.path, self._room)
            if file.is_model:
                self._room -= len(data)
                self._read_model(file, data, include)
            else:
                self._read_list(file, data, include)
        if include.alias and (listed := self._lists.get(file.identity)):
            listed.aliases.setdefault(include.alias.text, include.alias)

    def _refuse_cycle(self, file: File, include: nodes.Include) -> None:
        for depth, outer in enumerate(self._open):
            if outer.identity == file.identity:
                loop = [os.path.basename(each.name) for each in self._open[depth:]]
                message = f"the includes form a cycle: {loop_text(loop)}"
                hint = "move what the files need of each other to a file of its own"
                raise Fault(message, include.path.at, hint)

    def _read_model(self, file: File, data: bytes, include: nodes.Include) -> None:
        decoded = decode(data, file.name, self._files.encoding)
        source = Source(decoded.text, file.name, decoded.guessed, include.at)
        slips = Slips(source)
        points = slips.decimal_points()
        parsed = parse(source, points)
        self._faults += parsed.faults
        self._unread |= parsed.unread
        self._doubts += slips.doubts(points, parsed.statements)
        if source.garbled_at is not None:
            message = "the file is not UTF-8, and as Windows-1252 this looks garbled"
            self._doubts.append(Doubt(message, source.garbled_at, ENCODING_HINT))
        elif source.legacy_encoding:
            message = f"{file.name} is not UTF-8, so it was read as Windows-1252"
            self._remarks.append(Fault(message, include.path.at, ENCODING_HINT))
        units = [statement for statement in parsed.statements if type(statement) is nodes.Unit]
        for unit in units:
            self._agree_on(unit)
        if not units and not self._is_model_unit(DEFAULT_UNIT):
            message = f"{file.name} has no 'unit', so its plain numbers are in {self._unit_word}"
            hint = f"if that is meant, add 'unit {self._unit_word}' to it"
            self._doubts.append(Doubt(message, include.path.at, hint))
        self._open.append(_Open(file.name, file.identity, file.folder, _as_included(parsed)))

    def _is_model_unit(self, word: str) -> bool:
        return unit_named(word) == unit_named(self._unit_word)

    def _agree_on(self, unit: nodes.Unit) -> None:
        word = unit.name.text
        if not self._is_model_unit(word):
            message = f"this file's unit is {word}, but the model's is {self._unit_word}"
            hint = (
                f"give {self._source.name} the same unit, and write out the unit of each plain "
                "time and rate in the file whose unit you change"
            )
            self._faults.append(Fault(message, unit.name.at, hint))
        elif self._unit is None:  # `unit hours` labels the model, wherever it stands
            self._unit = unit
            self._pieces.append(unit)

    def _read_list(self, file: File, data: bytes, include: nodes.Include) -> None:
        encoding = self._files.encoding
        table = read_table(data, HEADERS, name=file.name, encoding=encoding, limit=self._room)
        self._room -= table.size
        self._lists[file.identity] = _Listed(PartsList(table, include.at), {})
        self._pieces.append(self._lists[file.identity])

    def _rows(self, listed: _Listed, around: Surroundings) -> list[nodes.Statement]:
        plain_unit = "" if self._is_model_unit(DEFAULT_UNIT) else self._unit_word
        rows = listed.parts.rows(around, plain_unit)
        self._doubts += listed.parts.doubts
        self._remarks += listed.parts.remarks
        statements: list[nodes.Statement] = [row.component for row in rows]
        first = None
        for alias in listed.aliases.values():
            # A second name is for the same parts, so it must not make copies of its own.
            value = first or nodes.Structure("series", tuple(r.item for r in rows), {}, alias.at)
            statements.append(nodes.Block(alias, value, is_system=False, at=alias.at))
            first = alias
        return statements


def _as_included(parsed: Parsed) -> Iterator[nodes.Statement]:
    for statement in parsed.statements:
        if isinstance(statement, nodes.Block):
            yield evolve(statement, is_system=False)
        elif not isinstance(statement, nodes.Theory | nodes.Mission | nodes.Unit):
            yield statement
