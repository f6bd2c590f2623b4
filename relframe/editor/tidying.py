"""Formats a file as a whole: it checks the model, and keeps the file's encoding."""

from __future__ import annotations

from contextlib import suppress

from relframe.analysis.loaded_model import LoadedModel
from relframe.editor.documents import INCLUDE, has_system
from relframe.errors import Diagnostic, ModelError
from relframe.model.files import Files
from relframe.syntax.decoding import ENCODING_HINT, decode, encoded_like
from relframe.syntax.formatting import formatted, require_short
from relframe.syntax.source import Source
from relframe.syntax.typed import Typed


def checked_model(source: Source, files: Files) -> LoadedModel | None:
    """Raises ModelError with the model's faults. None for a file that cannot be judged alone: one
    without a system may lean on whatever includes it, and a stream can include nothing."""
    if not has_system(source) or (files.folder is None and INCLUDE.search(source.plain)):
        return None
    loaded = LoadedModel(source, files=files)
    loaded.verify()
    return loaded


def formatted_file(data: bytes, name: str, files: Files) -> tuple[bytes, LoadedModel | None]:
    """The file's new bytes, and its model if it has one. Raises ModelError."""
    decoded = decode(data, name, files.encoding)
    typed = Typed(decoded.text, name, decoded.guessed)
    require_short(typed.source)
    loaded = checked_model(typed.source, files)
    text = formatted(typed)
    if text == decoded.text:
        return data, loaded
    with suppress(UnicodeError, ModelError):
        written = encoded_like(data, text, decoded.encoding)
        if decode(written, name, files.encoding).text == text:
            return written, loaded
    message = f"its new layout cannot be written in {decoded.encoding}, so it is left as it is"
    raise ModelError([Diagnostic(message, name, hint=ENCODING_HINT)])
