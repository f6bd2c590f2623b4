"""The files that a model may include, and a record of them that can go to another process."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from attrs import field, frozen

from relframe.errors import RelframeError, suggest
from relframe.syntax import nodes
from relframe.syntax.source import Fault

_MODEL = ".rel"
ENDINGS = (_MODEL, ".csv", ".tsv", ".xlsx")
_KINDS = "only .rel, .csv, .tsv and .xlsx files can be included"

# The same for every path that leads to one file.
Identity = tuple[int, int] | str


class File(NamedTuple):
    """`name` is what messages call it, and `folder` is where its own includes start from."""

    name: str
    path: str
    folder: str
    identity: Identity

    @property
    def is_model(self) -> bool:
        return self.name.lower().endswith(_MODEL)


@frozen
class Files:
    """Asks the disk each question once. A pickled copy has the answers, and needs no disk."""

    folder: str | None = None
    encoding: str | None = None
    _models: dict[str, Identity | None] = field(factory=dict, hash=False)
    _found: dict[tuple[str, str], File] = field(factory=dict, hash=False)
    _contents: dict[Identity, bytes] = field(factory=dict, hash=False, repr=False)

    @classmethod
    def within(cls, folder: str | os.PathLike[str] | None, encoding: str | None) -> Files:
        if folder is not None and not isinstance(folder, str | os.PathLike):
            raise RelframeError(f"a folder is given by its path, not by {folder!r:.60}")
        return cls(None if folder is None else os.fspath(folder), encoding)

    def identity_of_model(self, name: str) -> Identity | None:
        """That of the model's own file, if it is one in the folder."""
        if name not in self._models:
            self._models[name] = None
            if self.folder is not None:
                try:
                    if os.path.samefile(name, os.path.join(self.folder, os.path.basename(name))):
                        self._models[name] = _identity(name, os.stat(name))
                except (OSError, ValueError):
                    return None
        return self._models[name]

    def find(self, written: nodes.Name, folder: str | None) -> File:
        """The file that an include in this folder names. Raises Fault."""
        if folder is None:
            message = f"'{written.text}' cannot be included, as the model is in no folder"
            hint = "read the model from its file; in Python, loads also takes folder="
            raise Fault(message, written.at, hint)
        key = (folder, written.text)
        if key not in self._found:
            self._found[key] = _located(written, folder)
        return self._found[key]

    def contents(self, file: File, written: nodes.Name, room: int) -> bytes:
        """The file's bytes, if there is room for them. Raises Fault."""
        if file.identity not in self._contents:
            try:
                with open(file.path, "rb") as stream:
                    data = stream.read(max(room, 0) + 1)
            except OSError as problem:
                raise _unreadable(file.name, written, problem) from None
            if len(data) > room:
                message = f"with {file.name} the model's files are over the size limit of 64 MB"
                raise Fault(message, written.at)
            self._contents[file.identity] = data
        return self._contents[file.identity]


def models_in(folder: str, most_folders: int | None = None) -> Iterator[str]:
    """The .rel files in a folder and below it, hidden ones apart."""
    for here, folders, names in islice(os.walk(folder), most_folders):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            is_model = name.lower().endswith(_MODEL) and not name.startswith(".")
            if is_model and os.path.isfile(path := os.path.join(here, name)):
                yield path


def _located(written: nodes.Name, folder: str) -> File:
    path = os.path.join(folder, written.text.replace("\\", "/"))  # as typed on Windows
    name = os.path.normpath(path)
    if not path.lower().endswith(ENDINGS):
        is_workbook = path.lower().endswith((".xls", ".xlsm", ".xlsb", ".ods", ".numbers"))
        raise Fault(_KINDS, written.at, "save it as .xlsx or .csv" if is_workbook else "")
    try:
        status = os.stat(path)
    except (OSError, ValueError) as problem:
        raise _unreadable(name, written, problem, _near_miss(path)) from None
    if not stat.S_ISREG(status.st_mode):  # a pipe or a device may never end
        raise Fault(f"{name} is not an ordinary file", written.at)
    if not os.path.realpath(path).lower().endswith(ENDINGS):
        raise Fault(f"{name} is a link to another kind of file", written.at, _KINDS)
    own, short = os.path.dirname(path), os.path.dirname(name)
    if os.path.realpath(own) != os.path.realpath(short):  # `..` after a linked folder
        short = os.path.realpath(own)
        name = os.path.join(short, os.path.basename(path))
    return File(name, path, short, _identity(path, status))


def _identity(path: str, status: os.stat_result) -> Identity:
    # Some network drives give every file the number 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def _unreadable(name: str, written: nodes.Name, problem: Exception, hint: str = "") -> Fault:
    reason = getattr(problem, "strerror", None) or problem
    return Fault(f"cannot read {name}: {reason}", written.at, hint)


def _near_miss(path: str) -> str:
    folder, missing = os.path.split(path)
    otherwise = "the path starts from the folder of the file that has the include"
    try:
        names = sorted(os.listdir(folder or os.curdir))
    except (OSError, ValueError):
        return otherwise
    others = (name for name in names if name != missing and name.lower().endswith(ENDINGS))
    return suggest(missing, others, otherwise)
