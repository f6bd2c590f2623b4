"""The words that a model can call."""

from __future__ import annotations

from relframe.laws.base import Law
from relframe.structures.reading import Word


class Vocabulary(dict[str, Law]):
    """The laws by name, and beside them the `structures`. No word is both."""

    def __init__(self) -> None:
        super().__init__()
        self.structures: dict[str, Word] = {}
