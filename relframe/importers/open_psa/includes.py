"""Puts what each include names in its place. Only ordinary local files are ever opened."""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Mapping
from urllib.parse import unquote

from relframe import limits
from relframe.errors import ModelError
from relframe.importers.open_psa.attributes import is_for_xml_itself
from relframe.importers.open_psa.elements import Document, Element
from relframe.importers.refusals import Refusal
from relframe.walk import Walk, run

_ROOTS = ("opsa-mef", "open-psa")
_ENDINGS = (".xml", ".opsa", ".mef")
_MOST_INCLUDES = 10_000
_REMOTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:|//")  # one letter and a colon is a drive
_POINTER = re.compile(r"xpointer\(((?:/(?:[\w-]+|\*))+)\)")


class Files:
    """`roots` are those of the given files, and `names` has the included ones too.

    `incomplete` says that an include failed, so that a name may be missing for that reason.
    """

    def __init__(self, contents: Mapping[str, bytes], encoding: str | None) -> None:
        self._encoding = encoding
        self._room = limits.TEXT_BYTES
        self._includes = self._elements = 0
        self._open: set[str] = set()
        self._whole: set[str] = set()  # read at the top level, where twice would add nothing
        self.names: list[str] = []
        self.roots: list[Element] = []
        self.refusals: list[Refusal] = []
        self.incomplete = False
        for file, data in contents.items():
            if (real := os.path.realpath(file)) not in self._whole:
                self._whole.add(real)
                self._room = limits.TEXT_BYTES - len(data)
                self.roots.append(self._model(file, data))

    def _model(self, file: str, data: bytes) -> Element:
        document = Document(file, data, self._encoding, None)
        root = document.root
        if root.tag not in _ROOTS:
            message = f"this is not an Open-PSA file: its root is <{root.tag}>, not <opsa-mef>"
            raise ModelError(filter(None, [root.fault(message).diagnostic]))
        run(self._expand(document, at_top=True))
        return root

    def _expand(self, document: Document, at_top: bool) -> Walk[None]:
        file = document.root.file
        if file not in self.names:
            self.names.append(file)
        self.refusals += document.refusals
        self._open.add(real := os.path.realpath(file))
        contents: dict[Element, list[Element]] = {}
        for include, parent in document.includes.items():
            contents[include] = []
            try:
                contents[include] = yield self._included(include, at_top and parent.tag in _ROOTS)
            except Refusal as refusal:
                self._record(refusal)
            except ModelError as error:
                self._record(*map(Refusal, error.diagnostics))
        self._open.remove(real)
        for parent in set(document.includes.values()):
            parent.children = [e for child in parent.children for e in contents.get(child, [child])]

    def _record(self, *refusals: Refusal) -> None:
        self.refusals += refusals
        self.incomplete = True

    def _included(self, include: Element, at_top: bool) -> Walk[list[Element]]:
        file, steps = _file_of(include), _steps_of(include)
        real = os.path.realpath(file)
        if real in self._open:
            raise include.fault(f"{file} is included in a cycle")
        is_whole = at_top and steps[1:] in ([], ["*"])
        if is_whole and real in self._whole:
            return []
        document = Document(file, self._read(file, include), self._encoding, self._elements)
        self._elements = document.elements
        if is_whole:
            self._whole.add(real)
        yield self._expand(document, is_whole)
        chosen = [document.root] if steps[0] in ("*", document.root.tag) else []
        for step in steps[1:]:
            chosen = [child for e in chosen for child in e.children if step in ("*", child.tag)]
        if not chosen:
            raise include.fault(f"the xpointer selects nothing in {file}")
        if chosen == [document.root] and document.root.tag in _ROOTS:
            return document.root.children
        return chosen

    def _read(self, file: str, include: Element) -> bytes:
        if self._includes == _MOST_INCLUDES:
            raise include.fault(f"the includes are over the limit of {_MOST_INCLUDES:,}")
        self._includes += 1
        try:
            if not stat.S_ISREG(os.stat(file).st_mode):  # a pipe or a device may never end
                raise include.fault(f"{file} is not an ordinary file")
            if not os.path.realpath(file).lower().endswith(_ENDINGS):
                raise include.fault(f"{file} is a link to another kind of file")
            with open(file, "rb") as stream:
                data = stream.read(max(self._room, 0) + 1)
        except (OSError, ValueError) as error:
            hint = "the path starts from the folder of the file that has the include"
            reason = getattr(error, "strerror", None) or error
            raise include.fault(f"cannot read {file}: {reason}", hint) from None
        self._room -= len(data)
        if self._room < 0:
            raise include.fault(f"with {file} the model's files are over the size limit of 64 MB")
        return data


def _file_of(include: Element) -> str:
    """XInclude has an `href`, and the format's own include a `file`."""
    key = "file" if "file" in include.attributes else "href"
    for other in include.attributes:
        if other not in (key, "xpointer", "parse") and not is_for_xml_itself(other):
            raise include.fault(f"<{include.tag}> has no attribute '{other}'")
    if include.attributes.get("parse", "xml") != "xml":
        raise include.outside("only XML is included")
    if include.children:
        raise include.children[0].outside("an include has no fallback here")
    written = include.attribute(key)
    path = (unquote(written) if key == "href" else written).replace("\\", "/")
    if _REMOTE.match(path):
        hint = "save a copy beside this file, and include it by its name"
        raise include.fault(f"'{written}' is not a local file, and no URL is opened", hint)
    if not path.lower().endswith(_ENDINGS) or "\0" in path:
        raise include.fault(f"'{written}' cannot be included: only .xml, .opsa and .mef files can")
    file = os.path.join(os.path.dirname(include.file), path)
    short = os.path.normpath(file)
    return short if os.path.realpath(short) == os.path.realpath(file) else file


def _steps_of(include: Element) -> list[str]:
    """The tags from the root down to what is included, with * for any."""
    pointer = include.attributes.get("xpointer", "xpointer(/*)")
    if not (found := _POINTER.fullmatch("".join(pointer.split()))):
        hint = "the xpointers read are plain paths, such as xpointer(/opsa-mef/*)"
        raise include.fault(f"the xpointer '{pointer}' cannot be imported", hint)
    return found[1].split("/")[1:]
