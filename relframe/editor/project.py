"""The files that belong together: those that are open, those on disk, and what includes what."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

from relframe.editor.documents import Document, key_of
from relframe.errors import ModelError
from relframe.model.files import models_in
from relframe.numerics.graphs import breadth_first
from relframe.syntax.decoding import decode
from relframe.syntax.source import read_bytes

LONGEST = 2_000_000  # characters in a file that gets any help
MOST_FOLDERS = 2_000  # searched below one folder for the models that include a file


class Project:
    """`open` has the editor's texts by their keys, and `folders` those of its workspace."""

    def __init__(self) -> None:
        self.open: dict[str, Document] = {}
        self.folders: Sequence[str] = ()
        self._listings: dict[str, list[str]] = {}

    def forget_disk(self) -> None:
        self._listings.clear()

    def texts(self) -> dict[str, str]:
        return {key: document.text for key, document in self.open.items()}

    def document(self, path: str) -> Document | None:
        if document := self.open.get(key_of(path)):
            return document
        with suppress(OSError, ValueError, ModelError):
            if path.lower().endswith(".rel") and os.path.isfile(path):
                status = os.stat(path)
                if status.st_size <= LONGEST:
                    return _from_disk(path, (status.st_mtime_ns, status.st_size))
        return None

    def model(self, root: Document) -> list[Document]:
        """It and the .rel files that it includes, however deep."""
        known = {root.key: root}

        def included(key: str) -> Iterator[str]:
            for include in known[key].includes:
                if document := self.document(include.path):
                    yield known.setdefault(document.key, document).key

        return [known[key] for key in breadth_first([root.key], included)]

    def reached(self, path: str) -> set[str]:
        """The keys of a file and of all that it includes, parts lists too."""
        root = self.document(path)
        documents = self.model(root) if root else []
        return {key_of(path), *(key_of(each.path) for d in documents for each in d.includes)}

    def users(self, document: Document) -> list[Document]:
        """It and the files that include it, however deep."""
        near = filter(None, map(self.document, self._paths_near(document)))
        others = {each.key: each for each in (*self.open.values(), *near) if each.includes}
        others.pop(document.key, None)
        return [document, *(d for d in others.values() if document.key in self.reached(d.path))]

    def home(self, document: Document) -> Document:
        """The model as part of which a file is read: its own, if it has a system."""
        if document.has_system:
            return document
        users = self.users(document)
        whole = next((user for user in users if user.has_system), None)
        return whole or max(users, key=lambda user: len(self.model(user)))

    def _paths_near(self, document: Document) -> list[str]:
        if document.folder is None:
            return []
        if document.folder not in self._listings:
            paths = [*models_in(document.folder, MOST_FOLDERS)]
            paths += models_in(os.path.dirname(document.folder), 1)
            for folder in self.folders:
                if document.key.startswith(os.path.join(key_of(folder), "")):
                    paths += models_in(folder, MOST_FOLDERS)
            self._listings[document.folder] = list(dict.fromkeys(paths))
        return self._listings[document.folder]


@lru_cache(maxsize=512)
def _from_disk(path: str, stamp: tuple[int, int]) -> Document:
    return Document(decode(read_bytes(path, path), path).text, path)
