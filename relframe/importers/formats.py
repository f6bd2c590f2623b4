"""Reads the files, tells their format by what is in them, and hands them to its importer."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import Literal

from relframe.errors import Diagnostic, ModelError
from relframe.importers.draft import Translated
from relframe.syntax.decoding import check_encoding, marked_encoding
from relframe.syntax.names import quoted
from relframe.syntax.source import read_bytes

Format = Literal["open-psa", "galileo"]

_TOPLEVEL = re.compile(r"""(?:^|;|\*/)[ \t]*toplevel[\s"“]""", re.IGNORECASE | re.MULTILINE)
_MODEL = re.compile(r"^[ \t]*system[ \t][^\n;]*=", re.IGNORECASE | re.MULTILINE)
_CELLS = re.compile(r"^[^\n]*[,;\t][ \t]*[^\s/]", re.MULTILINE)
_PARTS_LISTS = (".csv", ".tsv", ".xlsx")
_TABLES = (*_PARTS_LISTS, ".xlsm", ".xls", ".ods")
_FORMATS = "import reads Open-PSA files, which are XML, and Galileo files, which have a 'toplevel'"


def translate(paths: Sequence[str | os.PathLike[str]], encoding: str | None) -> Translated:
    """Raises ModelError, with every place that cannot be imported."""
    if encoding is not None:
        check_encoding(encoding)
    files = dict.fromkeys(os.fspath(path) for path in paths)
    contents = {file: read_bytes(file, file) for file in files}
    formats = {file: _format_of(file, data, encoding) for file, data in contents.items()}
    galileo = next((file for file in formats if formats[file] == "galileo"), None)
    if galileo is None:
        from relframe.importers.open_psa.translation import translate_open_psa

        return translate_open_psa(contents, encoding)
    if len(contents) > 1:
        message = "a Galileo file is a whole model, so it cannot be imported with other files"
        raise ModelError([Diagnostic(message, galileo, hint="import each one on its own")])
    from relframe.importers.galileo.translation import translate_galileo

    return translate_galileo(galileo, contents[galileo], encoding)


def _format_of(file: str, data: bytes, encoding: str | None) -> Format:
    text = _roughly(data, encoding)
    ending = os.path.splitext(file)[1].lower()
    if not text.strip():
        raise ModelError([Diagnostic("the file is empty", file, hint=_FORMATS)])
    if text.lstrip().startswith("<"):
        return "open-psa"
    if ending == ".dft" or _TOPLEVEL.search(text):
        return "galileo"
    if ending == ".rel" or _MODEL.search(text):
        message, hint = "this is a model already", f"use it as it is: relframe eval {file}"
    elif ending == ".xml":
        return "open-psa"
    elif ending in _TABLES or (ending != ".json" and _CELLS.search(text[:4096])):
        message, hint = "this is a table, not a fault tree", _table_hint(os.path.basename(file))
    else:
        message, hint = "this is not a fault tree", _FORMATS
    raise ModelError([Diagnostic(message, file, hint=hint)])


def _table_hint(name: str) -> str:
    stem, ending = os.path.splitext(name)
    how = "with"
    if ending.lower() not in _PARTS_LISTS:
        name = stem + (".xlsx" if ending.lower() in _TABLES else ".csv")
        how = f"once it is saved as {name}, with"
    return (
        f"a model reads a parts list itself, {how} the line: include {quoted(name)} as parts. "
        "For failure times, use 'relframe fit'"
    )


def _roughly(data: bytes, encoding: str | None) -> str:
    """Text whose ASCII is right, which is enough to tell the format."""
    try:
        text = data.decode(marked_encoding(data) or encoding or "latin-1", "replace")
    except UnicodeError:  # a codec that cannot replace
        text = data.decode("latin-1")
    return text.replace("\0", "").replace("\r", "\n").lstrip("\ufeff")
